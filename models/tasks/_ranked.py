"""What tempo and key share: a model whose last label says that the audio has none."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

from pydantic import Field

from earmark.models.schema import Schema
from earmark.models.tasks._doubts import below_threshold, too_short
from earmark.models.tasks.base import BaseTask, Excerpt

if TYPE_CHECKING:
    from earmark.models.arrays import Bag
    from earmark.models.store.model import Model

_DOUBTFUL_CHANCE = (
    0.45  # for audio that changes or is too short: a lower threshold leaves it out too
)
_CLIP_SEGMENTS = 3  # among so few, one that differs is no change
_SONG_WINDOWS = 4  # a track of over seven minutes begins with more


class RankedAnswer(Schema):
    """How far to trust an answer, and which model gave it."""

    confidence: float = Field(ge=0, le=1, description="Estimated chance that the answer is right.")
    confident: bool = Field(
        description="True from the model's threshold on, which is set so that 90% of such answers "
        "are right on held-out recordings. Expect fewer on music of another kind."
    )
    doubt: str | None = Field(
        default=None, description="Why the answer is not `confident`, in a sentence; else null."
    )
    model: str = Field(description="The model that answered.")
    model_version: str = Field(description="Changes whenever the model's content does.")


class Finding(NamedTuple):
    """What a model makes of all that was heard, before the parts are compared."""

    value: Any
    """The task's own account of the answer, such as a key's label."""
    chance: float
    none: float
    """The chance that the audio has no tempo, or no key."""
    doubt: str | None = None
    """A reason of the task's own not to be confident."""


R = TypeVar("R", bound=RankedAnswer)


class RankedTask(BaseTask[R]):
    """A task that always gives its best candidate, and no confidence where there is none."""

    noun: ClassVar[str]
    absent: ClassVar[str]
    """The doubt about audio that has no such thing."""
    shortest_seconds: ClassVar[float]
    changes_from: ClassVar[float]
    """The `dissent` from which the tempo or key is said to change."""
    longest_seconds: ClassVar[float]
    """`listen=auto` hears no more than this."""

    @abstractmethod
    def find(self, bag: "Bag", model: "Model", options: Any) -> Finding:
        """Return the likeliest answer for a recording's rows."""

    @abstractmethod
    def votes(self, bag: "Bag", model: "Model", found: Finding) -> tuple[list[bool], list[bool]]:
        """Return which segments bear the answer out, and which clearly have another."""

    @abstractmethod
    def fields(self, found: Finding) -> dict[str, Any]:
        """Return the answer's fields beyond those of a `RankedAnswer`."""

    def enough(self, seconds: float) -> float:
        """Return the chance from which more listening would seldom change the answer."""
        return 0.0

    def dissent(self, bag: "Bag", model: "Model", found: Finding) -> float:
        """Return the share of the segments with a clear answer of their own that have another."""
        from earmark.models.recipes._ranked import row_weights

        if len(weights := row_weights(bag)) == 1:
            return 0.0
        same, other = (float(weights @ votes) for votes in self.votes(bag, model, found))
        share = other / (other + same) if other else 0.0
        return share if len(weights) > _CLIP_SEGMENTS or share > 0.45 else 0.0

    def wants_more(self, excerpt: Excerpt, model: "Model | None") -> bool:
        """Listen on while the answer is open, and for a second round if any part disagrees.

        A track that is long enough to be a mix always gets that second round.
        """
        assert model
        if model.recipe.version == 1 or excerpt.seconds >= self.longest_seconds:
            return False
        second_round = len(excerpt.spans) <= 2 * len(excerpt.windows)
        if second_round and len(excerpt.windows) > _SONG_WINDOWS:
            return True
        bag = self.bag(excerpt, model)
        found = self.find(bag, model, excerpt.options)
        if max(found.chance, found.none) < self.enough(excerpt.seconds):
            return True
        return second_round and self.dissent(bag, model, found) > 0

    def answer(self, excerpt: Excerpt, model: "Model | None") -> R:
        assert model
        short = too_short(excerpt, self.shortest_seconds, self.noun)
        return self.answer_rows(self.bag(excerpt, model), model, excerpt.options, short)

    def answer_rows(
        self, bag: "Bag", model: "Model", options: Any = None, doubt: str | None = None
    ) -> R:
        """Answer for a recording's rows. A `doubt` that is given comes before any other."""
        found = self.find(bag, model, options)
        if self.dissent(bag, model, found) >= self.changes_from:
            doubt = doubt or (
                f"The {self.noun} changes within the recording, so no one {self.noun} holds for "
                "all of it. A timeline shows each part's."
            )
        confidence = round(min(found.chance, _DOUBTFUL_CHANCE if doubt else 1.0), 4)
        doubt = (
            doubt
            or (self.absent if found.none > 0.5 else None)
            or found.doubt
            or below_threshold(confidence, model.card.calibration.threshold)
        )
        return self.schema(
            **self.fields(found),
            confidence=confidence,
            confident=doubt is None,
            doubt=doubt,
            model=model.card.name,
            model_version=model.card.version,
        )
