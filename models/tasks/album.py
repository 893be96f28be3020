"""One genre for an album, from the probabilities of its tracks.

It needs only the answers and the model's card, so a client of the service can use it too.
"""

from typing import NamedTuple

import numpy as np

from earmark.models.arrays import Array
from earmark.models.store.cards import ModelCard
from earmark.models.tasks.genre_family import Family, family_of

_DIGITS = 4
_FLOOR = 0.02  # added to each probability, so that one odd track cannot veto a genre
_CORRELATION = 0.5  # between the errors of one album's tracks
_LEAST_LIKENESS = 0.65


class Pooled(NamedTuple):
    """An album's genre. `alike` says whether its tracks agree as those of one artist do."""

    label: str
    confidence: float
    confident: bool
    alike: bool
    family: Family | None
    shares: dict[str, float]

    @property
    def is_named(self) -> bool:
        """Whether the genre is confident, or at least its family."""
        return self.confident or bool(self.family and self.family.confident)


def pool(scores: Array, card: ModelCard) -> Pooled:
    """Return the one genre of several tracks, with the chance that it is right.

    `scores` holds the probabilities that the model gave each track, shaped (tracks, labels) in
    the order of `card.labels`. Leave out the tracks that are not `in_scope`.
    """
    scores = np.asarray(scores, np.float64)
    if scores.ndim != 2 or not len(scores) or scores.shape[1] != len(card.labels):
        raise ValueError(
            f"Expected a row of {len(card.labels)} probabilities for each track, as {card.name} "
            f"gives them, but got shape {scores.shape}."
        )
    shares = pooled_probabilities(scores)
    threshold, smoothing = card.calibration.threshold, card.calibration.smoothing
    surest = 1 - smoothing + smoothing / len(shares)  # as for a single track
    confidence = round(min(float(shares.max()), surest), _DIGITS)
    confident = threshold is not None and confidence >= threshold
    alike = likeness(scores) >= _LEAST_LIKENESS
    by_label = dict(zip(card.labels, shares.tolist(), strict=True))
    label = card.labels[shares.argmax()]
    return Pooled(label, confidence, confident, alike, family_of(by_label, card), by_label)


def pooled_probabilities(scores: Array, *, correlation: float = _CORRELATION) -> Array:
    """Return an album's probabilities, shaped (labels,), from its tracks'.

    Their geometric mean is sharpened by the number of independent tracks that they are worth,
    given the `correlation` of their errors.
    """
    independent = len(scores) / (1 + (len(scores) - 1) * correlation)
    weights: Array = (np.exp(np.log(scores + _FLOOR).mean(axis=0)) - 0.999 * _FLOOR) ** independent
    return weights / float(weights.sum())


def likeness(scores: Array) -> float:
    """Return the mean Bhattacharyya coefficient between the tracks' probabilities, from 0 to 1."""
    if (count := len(scores)) < 2:
        return 1.0
    roots = np.sqrt(scores)
    return float(((roots.sum(axis=0) ** 2).sum() - scores.sum()) / (count * (count - 1)))
