"""What an analysis returns. It has one field for each task."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field, create_model

from earmark.models.names import Task
from earmark.models.payloads import FeaturePayloads
from earmark.models.plots import as_html
from earmark.models.rounding import clock, percent
from earmark.models.schema import Schema
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import LabelScore, Row, Verdict
from earmark.models.tasks.content import Content
from earmark.models.tasks.energy import EnergyAnswer
from earmark.models.tasks.genre import GenreAnswer
from earmark.models.tasks.instrument import InstrumentAnswer
from earmark.models.tasks.key import KeyAnswer
from earmark.models.tasks.mood import MoodAnswer
from earmark.models.tasks.similarity import SimilarityAnswer
from earmark.models.tasks.tempo import TempoAnswer

__all__ = [
    "AudioInfo",
    "EnergyAnswer",
    "GenreAnswer",
    "InstrumentAnswer",
    "KeyAnswer",
    "LabelScore",
    "MoodAnswer",
    "Result",
    "SimilarityAnswer",
    "TempoAnswer",
    "TimelineWindow",
    "Verdict",
]

# Stored results hold these; any other task's field is optional, since older ones lack it.
_IN_EVERY_RESULT = (Task.GENRE, Task.INSTRUMENT)


class Span(Schema):
    """A part of the audio."""

    start: float = Field(description="Seconds from the beginning of the file.")
    end: float = Field(description="Seconds from the beginning of the file.")


class Heard(Schema):
    """What one task listened to. Silence is passed over."""

    task: str = Field(description="The task's name.", examples=["key"])
    seconds: float = Field(description="The length of all its spans.")
    spans: list[Span] = Field(description="The parts of the audio, in order.")


class AudioInfo(Schema):
    """The audio that was found in the file."""

    duration: float = Field(description="True length in seconds, whatever the header claims.")
    analysed: float = Field(description="Seconds that any task listened to.")
    sample_rate: int = Field(description="In Hz; the first, if it changes midway.")
    channels: int = Field(description="The first count, if it changes midway.")
    codec: str = Field(description="Recognised by content.", examples=["mp3"])
    heard: list[Heard] = Field(default=[], description="What each task listened to.")


class _Sound(Schema):
    audio: AudioInfo
    content: Content | None = Field(default=None, description="Null unless a task was asked for.")


def _with_tasks(base: type[Schema], schemas: dict[Task, type[BaseModel]]) -> type[Schema]:
    about = "Null unless the task was asked for."
    fields: dict[str, Any] = {
        task.value: (
            schema | None,
            Field(... if task in _IN_EVERY_RESULT else None, description=about),
        )
        for task, schema in schemas.items()
    }
    return create_model(f"{base.__name__}WithTasks", __base__=base, **fields)


if TYPE_CHECKING:  # hints for editors; a task that is not listed works all the same

    class _Verdicts(Span):
        genre: Verdict | None
        instrument: Verdict | None
        tempo: Verdict | None = None
        key: Verdict | None = None
        mood: Verdict | None = None

    class _Answers(_Sound):
        genre: GenreAnswer | None
        instrument: InstrumentAnswer | None
        tempo: TempoAnswer | None = None
        key: KeyAnswer | None = None
        mood: MoodAnswer | None = None
        energy: EnergyAnswer | None = None
        similarity: SimilarityAnswer | None = None

        def __getattr__(self, task: str) -> Any: ...

else:
    _Verdicts = _with_tasks(Span, {t: Verdict for t, q in TASKS.items() if q.in_timeline})
    _Answers = _with_tasks(_Sound, {task: q.schema for task, q in TASKS.items()})


class TimelineWindow(_Verdicts):
    """The labels of one window. They are null where the window is silent."""

    level: float | None = Field(default=None, description="RMS level, where full scale is 1.")

    def verdicts(self) -> dict[Task, Verdict]:
        """Return the verdicts that are not null."""
        return {task: verdict for task in Task if (verdict := getattr(self, task, None))}


class Result(_Answers):
    """Everything that was learned from one audio file."""

    features: FeaturePayloads
    timeline: list[TimelineWindow] | None = Field(description="Null unless `timeline=true`.")
    warnings: list[str] = Field(description="What was skipped, repaired or is in doubt.")

    def answers(self) -> dict[Task, Any]:
        """Return the answer of each task that was asked for."""
        return {task: answer for task in Task if (answer := getattr(self, task)) is not None}

    def rows(self) -> list[Row]:
        """Return the answers as lines for a person.

        Speech or noise is named in place of answers that are not confident.
        """
        answers, rows = self.answers(), []
        if self.content and self.content.label != "music":
            name = "speech" if self.content.label == "speech" else "not music"
            rows.append(Row("Content", f"{name} {percent(self.content.confidence)}", True))
            answers = {t: a for t, a in answers.items() if getattr(a, "confident", True)}
        return rows + [row for t, answer in answers.items() for row in TASKS[t].rows(answer)]

    def __repr__(self) -> str:
        parts = [f"{clock(self.audio.duration)} {self.audio.codec}"]
        for row in self.rows():
            doubt = " (not sure)" if row.confident is False else ""
            parts.append(f"{row.title.lower()}: {row.text}{doubt}")
        if names := [name for name, payload in self.features if payload is not None]:
            parts.append(f"features: {', '.join(names)}")
        if self.timeline:
            parts.append(f"timeline: {len(self.timeline)} windows")
        if self.warnings:
            parts.append(f"warnings: {len(self.warnings)}")
        return f"<Result {' | '.join(parts)}>"

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        audio = self.audio
        rows = [Row("Audio", f"{clock(audio.duration)}, {audio.codec}, {audio.sample_rate} Hz")]
        rows += self.rows()
        for window in self.timeline or []:
            verdicts = window.verdicts().values()
            labels = ", ".join(f"{v.label} {percent(v.confidence)}" for v in verdicts)
            rows.append(Row(f"{clock(window.start)}–{clock(window.end)}", labels or "silence"))
        rows += [Row("Note", warning) for warning in self.warnings]
        return as_html(rows, self.features)
