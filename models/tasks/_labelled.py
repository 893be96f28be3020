"""What the tasks share whose answer is one of a model's labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field

from earmark.models.rounding import percent
from earmark.models.tasks._doubts import below_threshold, too_short
from earmark.models.tasks.base import BaseTask, Excerpt, LabelScore, Row, Verdict

if TYPE_CHECKING:
    from earmark.models.arrays import Array, Bag
    from earmark.models.store.model import Model

_DIGITS = 4


class LabelledAnswer(Verdict):
    """The best of a model's labels, with the others' scores."""

    in_scope: bool = Field(
        description="False if the task does not fit the sound, such as a genre for speech, "
        "one instrument for a band, or music unlike all that a genre model of your own was trained "
        "on. `confidence` then means little, and `confident` is false."
    )
    doubt: str | None = Field(
        default=None, description="Why the answer is not `confident`, in a sentence; else null."
    )
    scores: list[LabelScore] = Field(description="The `top_k` best labels, best first.")
    model: str = Field(description="The model that answered.")
    model_version: str = Field(description="Changes whenever the model's content does.")


@dataclass(frozen=True)
class Judgement:
    """What a model and its screen make of a recording."""

    model: "Model"
    bag: "Bag"
    scores: list[LabelScore]
    """Of every label, best first."""
    kinds: Mapping[str, float]
    misfit: str | None
    """Why the task does not fit the sound, whatever the scores."""

    @property
    def best(self) -> LabelScore:
        """The label with the highest score."""
        return self.scores[0]

    def doubt(self) -> str | None:
        """Return why the best label is not confident, or None if it is."""
        return self.misfit or below_threshold(
            self.best.score, self.model.card.calibration.threshold
        )

    def fields(self, top_k: int) -> dict[str, Any]:
        """Return the fields of a `LabelledAnswer`."""
        doubt = self.doubt()
        return {
            "label": self.best.label,
            "confidence": self.best.score,
            "confident": doubt is None,
            "in_scope": self.misfit is None,
            "doubt": doubt,
            "scores": self.scores[:top_k],
            "model": self.model.card.name,
            "model_version": self.model.card.version,
        }


L = TypeVar("L", bound=LabelledAnswer)


class LabelledTask(BaseTask[L]):
    """A task whose models give a probability for each label, and which users can train."""

    noun: ClassVar[str]
    """What is being named, as in "the genre means little"."""
    expects: ClassVar[str] = "a piece of music"
    shortest_seconds: ClassVar[float] = 0.0

    def fitting_kinds(self, label: str) -> tuple[str, ...]:
        """Return the kinds of sound for which `label` can be confident."""
        return "band", "solo"

    def admits(self, kinds: Mapping[str, float], label: str) -> bool:
        """Return whether a sound of these kinds leaves room for a confident `label`."""
        return sum(kinds[kind] for kind in self.fitting_kinds(label)) > 0.5

    def shares(self, model: "Model", bag: "Bag", kinds: Mapping[str, float]) -> "Array":
        """Return the calibrated probability of each of the model's labels."""
        shares: Array = model.probabilities([bag])[0]
        return shares

    def judge(self, excerpt: Excerpt, model: "Model | None") -> Judgement:
        """Run the model and its screen."""
        assert model
        bag, screen = self.bag(excerpt, model), model.card.screen
        kinds = excerpt.kinds(screen) if screen else {}
        scores = ranked(dict(zip(model.card.labels, self.shares(model, bag, kinds), strict=True)))
        label, misfit = scores[0].label, None
        if label not in model.card.calibration.unscreened:
            misfit = too_short(excerpt, self.shortest_seconds, self.noun)
            if not misfit and kinds and not self.admits(kinds, label):
                misfit = (
                    f"This does not sound like {self.expects}, so the {self.noun} means little."
                )
        return Judgement(model, bag, scores, kinds, misfit)

    def rows(self, answer: L) -> list[Row]:
        others = listed([score for score in answer.scores[1:] if score.score >= 0.01])
        text = f"{answer.label} {percent(answer.confidence)}"
        return [Row(self.noun.capitalize(), text, answer.confident, others and f"then {others}")]


def ranked(scores: Mapping[str, float]) -> list[LabelScore]:
    """Return the scores rounded, best first."""
    return [
        LabelScore(label=label, score=round(float(score), _DIGITS))
        for label, score in sorted(scores.items(), key=lambda item: -item[1])
    ]


def listed(scores: Sequence[LabelScore]) -> str:
    """Return labels with their percentages, as one line."""
    return ", ".join(f"{score.label} {percent(score.score)}" for score in scores)
