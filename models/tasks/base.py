"""What a task is: an answer's schema, and how that answer is found, shown and tagged."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import BaseModel, Field

from earmark.models.schema import Schema

if TYPE_CHECKING:
    from earmark.models.audio.clip import Clip
    from earmark.models.settings import AnalysisSettings
    from earmark.models.store.model import Model

Cell = str | float | bool | None


class LabelScore(Schema):
    """A label with its score."""

    label: str = Field(description="The label, in lower snake case for shipped models.")
    score: float = Field(ge=0, le=1, description="From 0 to 1.")


class Verdict(Schema):
    """A model's best label, and how far to trust it."""

    label: str = Field(description="The best label, given even when the model is unsure.")
    confidence: float = Field(ge=0, le=1, description="Estimated chance that `label` is right.")
    confident: bool = Field(
        description="True above a threshold set so that 90% of held-out answers are right."
    )


class Row(NamedTuple):
    """One line of an answer as a person reads it."""

    title: str
    text: str
    confident: bool | None = None
    """None for a line that makes no such claim."""
    detail: str = ""
    """What is shown more faintly, such as the runners-up."""


@dataclass(frozen=True)
class Excerpt:
    """The audio that is being judged, shared by all tasks of one analysis."""

    windows: Sequence["Clip"]
    settings: "AnalysisSettings"
    top_k: int = 5
    warnings: list[str] = field(default_factory=list)
    """A task adds to these what the caller should be told."""
    _kinds: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        """The length of all the windows."""
        return sum(window.duration for window in self.windows)

    def kinds(self, screen: str) -> Mapping[str, float]:
        """Return the probability of each kind of sound, such as speech, by the named screen."""
        from earmark.models.store.screens import kinds_by, load_screen

        if screen not in self._kinds:
            loaded = load_screen(screen, self.settings)
            self._kinds[screen] = kinds_by(loaded, loaded.describe(self.windows))
        return self._kinds[screen]


A = TypeVar("A", bound=BaseModel)


class BaseTask(ABC, Generic[A]):
    """One task. Its answer is the field of the result that bears the task's name."""

    schema: type[A]
    """The answer. With `models` it has the fields `model` and `model_version`. A field that is
    added after a release needs a default, since stored results lack it."""

    models: ClassVar[tuple[str, ...]] = ()
    """The shipped models, best first: the default is the first whose networks are installed. A
    task with models gets the option `TASK_model`; one without is answered by its code alone."""

    by_default: ClassVar[bool] = False
    """Whether it is answered when no tasks are named."""

    in_timeline: ClassVar[bool] = False
    """Whether each window of a timeline gets a `verdict`."""

    tag_field: ClassVar[str | None] = None
    """The name under which `earmark tag --fields` writes `tag_value`."""

    @abstractmethod
    def answer(self, excerpt: Excerpt, model: "Model | None") -> A:
        """Answer for the audio. `model` is None only for a task without `models`."""

    @abstractmethod
    def rows(self, answer: A) -> list[Row]:
        """Return the lines that the command and a notebook show. The first is the answer itself."""

    def verdict(self, excerpt: Excerpt, model: "Model | None") -> Verdict:
        """Return the best label alone."""
        return Verdict.model_validate(self.answer(excerpt, model), from_attributes=True)

    def cells(self, answer: A | None) -> dict[str, Cell]:
        """Return the answer's plain fields, for one row of a table; all None for no answer."""
        plain = (str, float, int, bool, str | None, float | None, bool | None)
        return {
            name: getattr(answer, name, None)
            for name, about in self.schema.model_fields.items()
            if about.annotation in plain and name not in ("model", "model_version")
        }

    def tag_value(self, answer: A) -> str | None:
        """Return what goes into a file's `tag_field`, before the owner's spelling or notation."""
        return getattr(answer, "label", None)


Question, Hearing = BaseTask, Excerpt  # the names of release 0.2, for tasks written against it
