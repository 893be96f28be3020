"""The reasons for which any task's answer is not confident, each as a sentence."""

from earmark.models.rounding import percent
from earmark.models.tasks.base import Excerpt


def too_short(excerpt: Excerpt, seconds: float, noun: str) -> str | None:
    """Return a doubt if less than `seconds` were heard."""
    if excerpt.seconds >= seconds - 0.1:  # a codec may trim a clip that was just long enough
        return None
    return f"Less than {seconds:g} s of audio is too little to be sure of a {noun}."


def below_threshold(confidence: float, threshold: float | None) -> str | None:
    """Return a doubt unless `confidence` reaches the model's threshold."""
    if threshold is None:
        return "This model is not right often enough to be sure of any answer."
    if confidence >= threshold:
        return None
    score, least = percent(confidence), percent(threshold)
    relation = "It is just below" if score == least else f"{score} is below"
    return f"{relation} the {least} that this model needs to be sure."
