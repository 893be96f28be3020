"""What tempo and key share: a model whose last label says that the audio has none."""

from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field

from earmark.models.tasks.base import Hearing, Question, Schema
from earmark.models.tasks.rounding import percent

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


class RankedQuestion(Question[R]):
    """A task that always gives its best candidate, and no confidence where there is none."""

    noun: ClassVar[str]
    absent: ClassVar[str]
    """The doubt about audio that has no such thing."""
    shortest_seconds: ClassVar[float]

    def trust(self, hearing: Hearing, model: "Model", shares: "Array") -> dict[str, Any]:
        """Return the fields of a `RankedAnswer`, given the probability of each label."""
        confidence, threshold = round(float(shares[:-1].max()), 4), model.card.calibration.threshold
        doubt = None
        # A codec may trim a few frames from a clip that was just long enough.
        if hearing.seconds < self.shortest_seconds - 0.1:
            doubt = (
                f"Less than {self.shortest_seconds:g} s of audio is too little to be sure of a "
                f"{self.noun}."
            )
        elif shares[-1] > 0.5:
            doubt = self.absent
        elif threshold is None or confidence < threshold:
            needed = percent(threshold or 1)
            doubt = f"It takes {needed} for nine such answers in ten to be right."
        return {
            "confidence": confidence,
            "confident": doubt is None,
            "doubt": doubt,
            "model": model.card.name,
            "model_version": model.card.version,
        }
