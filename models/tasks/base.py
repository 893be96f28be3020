"""What a task is: an answer's schema, and how that answer is found, shown and tagged."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import BaseModel, Field

from earmark.models.schema import Schema

if TYPE_CHECKING:
    from earmark.models.arrays import Bag
    from earmark.models.audio.clip import Clip
    from earmark.models.settings import AnalysisSettings
    from earmark.models.store.model import Model

Cell = str | float | bool | None
Span = tuple[float, float]


class LabelScore(Schema):
    """A label with its score."""

    label: str = Field(description="The label, in lower snake case for shipped models.")
    score: float = Field(ge=0, le=1, description="From 0 to 1.")


class Verdict(Schema):
    """A model's best label, and how far to trust it."""

    label: str = Field(description="The best label, given even when the model is unsure.")
    confidence: float = Field(ge=0, le=1, description="Estimated chance that `label` is right.")
    confident: bool = Field(
        description="True from the model's threshold on. Its card says how many such answers were "
        "right on held-out clips; expect fewer on music of another kind."
    )


class Row(NamedTuple):
    """One line of an answer as a person reads it."""

    title: str
    text: str
    confident: bool | None = None
    """None for a line that makes no such claim."""
    detail: str = ""
    """What is shown more faintly, such as the runners-up."""


@dataclass
class Excerpt:
    """What one task has heard of a track.

    Every task begins with the same `windows`. What it hears beyond them is not kept as audio, but
    only as the rows that its `describe` made of it.
    """

    windows: Sequence["Clip"]
    settings: "AnalysisSettings"
    top_k: int = 5
    warnings: list[str] = field(default_factory=list)
    """A task adds to these what the caller should be told."""
    options: Any = None
    """The request's options, with the fields of each task's `parameters`. None: the defaults."""
    parts: list[tuple[Span, "Bag"]] = field(default_factory=list)
    """Each window that the task has described, with its rows, in the order of the track."""
    screened: dict[str, dict[str, float]] = field(default_factory=dict)
    """The screens' findings, which the tasks of one analysis share."""

    @property
    def spans(self) -> list[Span]:
        """Where each window that was heard lies in the track."""
        return [span for span, _ in self.parts] or [span_of(window) for window in self.windows]

    @property
    def seconds(self) -> float:
        """The length of all that was heard."""
        return sum(end - start for start, end in self.spans)

    def kinds(self, screen: str) -> Mapping[str, float]:
        """Return the probability of each kind of sound, such as speech, by the named screen."""
        from earmark.models.store.screens import kinds_by, load_screen

        if screen not in self.screened:
            loaded = load_screen(screen, self.settings)
            self.screened[screen] = kinds_by(loaded, loaded.describe(self.windows))
        return self.screened[screen]


def span_of(window: "Clip") -> Span:
    """Return where a window begins and ends in its track."""
    return window.start, window.start + window.duration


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

    in_all: ClassVar[bool] = True
    """Whether `all` includes it."""

    parameters: ClassVar[type[BaseModel] | None] = None
    """Its own options, which join those of a classification and arrive as `excerpt.options`."""

    in_timeline: ClassVar[bool] = False
    """Whether each window of a timeline gets a `verdict`."""

    tag_field: ClassVar[str | None] = None
    """The name under which `earmark tag --fields` writes `tag_value`."""

    tag_names: ClassVar[tuple[str, ...]] = ()
    """The tag that is written, then other names under which a file's value counts as filled.
    Default: `tag_field` in capitals."""

    page_cells: ClassVar[Mapping[str, str]] = {}
    """The page's columns: each heading, with a text in which `{name}` is a field of the answer.
    Default: the label, or else the first plain field."""

    def describe(self, windows: Sequence["Clip"], model: "Model | None") -> "Bag":
        """Return the rows that `bag` keeps of some windows. Default: the model's features."""
        return model.recipe.describe(windows) if model else {}

    def wants_more(self, excerpt: Excerpt, model: "Model | None") -> bool:
        """Return whether to hear more of a long track. It is asked again after each window."""
        return False

    def bag(self, excerpt: Excerpt, model: "Model | None") -> "Bag":
        """Return the rows of all that the task has heard, in the order of the track."""
        from earmark.models.recipes.base import join_bags

        if not excerpt.parts:
            return self.describe(excerpt.windows, model)
        return join_bags([rows for _, rows in excerpt.parts])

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
        """Return the answer's plain fields, as the columns of a report; all None for no answer."""
        plain = (str, float, int, bool, str | None, float | None, bool | None)
        return {
            name: getattr(answer, name, None)
            for name, about in self.schema.model_fields.items()
            if about.annotation in plain and name not in ("model", "model_version")
        }

    def tag_value(self, answer: A) -> str | None:
        """Return what goes into a file's `tag_field`, before the owner's spelling or notation.

        Default: the label, or else the first plain field.
        """
        cells = self.cells(answer)
        value = cells.get("label", next(iter(cells.values()), None))
        return None if value is None else str(value)


Question, Hearing = BaseTask, Excerpt  # the names of release 0.2, for tasks written against it
