"""What tempo and key share: a model whose last label says that the audio has none."""

from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field

from earmark.models.schema import Schema
from earmark.models.tasks._doubts import below_threshold, too_short
from earmark.models.tasks.base import BaseTask, Excerpt

if TYPE_CHECKING:
    from earmark.models.arrays import Array
    from earmark.models.store.model import Model


class RankedAnswer(Schema):
    """How far to trust an answer, and which model gave it."""

    confidence: float = Field(ge=0, le=1, description="Estimated chance that the answer is right.")
    confident: bool = Field(
        description="True above a threshold set so that 90% of held-out answers are right."
    )
    doubt: str | None = Field(
        default=None, description="Why the answer is not `confident`, in a sentence; else null."
    )
    model: str = Field(description="The model that answered.")
    model_version: str = Field(description="Changes whenever the model's content does.")


R = TypeVar("R", bound=RankedAnswer)


class RankedTask(BaseTask[R]):
    """A task that always gives its best candidate, and no confidence where there is none."""

    noun: ClassVar[str]
    absent: ClassVar[str]
    """The doubt about audio that has no such thing."""
    shortest_seconds: ClassVar[float]

    def trust(self, excerpt: Excerpt, model: "Model", shares: "Array") -> dict[str, Any]:
        """Return the fields of a `RankedAnswer`, given the probability of each label."""
        confidence, threshold = round(float(shares[:-1].max()), 4), model.card.calibration.threshold
        doubt = (
            too_short(excerpt, self.shortest_seconds, self.noun)
            or (self.absent if shares[-1] > 0.5 else None)
            or below_threshold(confidence, threshold)
        )
        return {
            "confidence": confidence,
            "confident": doubt is None,
            "doubt": doubt,
            "model": model.card.name,
            "model_version": model.card.version,
        }
