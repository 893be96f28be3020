"""One row for each audio file, written as CSV or JSON Lines while the run goes on."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from enum import StrEnum
from pathlib import Path

from earmark.app._csv import CsvWriter
from earmark.app._paths import legible
from earmark.app.library.answers import POOLED, Answers, detail_names
from earmark.app.library.errors import RunError, reason_for
from earmark.app.library.scan.albums import Basis, Shared
from earmark.app.library.state.index import Record
from earmark.app.library.writing.fields import FIELDS, STYLE, tag_of
from earmark.app.library.writing.plan import Policy, Write
from earmark.models import system
from earmark.models.names import Task
from earmark.models.tasks import TASKS

# Released columns keep their names and places. Any other is named after its field, and follows.
_RELEASED = (
    *("bpm", "bpm_confidence", "alternative_bpm", "previous_bpm", "tempo_model"),
    *("key", "key_confidence", "camelot", "previous_key", "key_model"),
    *("mood", "mood_confidence", "energy", "valence", "previous_mood", "mood_model"),
)
_BARE_DETAILS = {
    Task.TEMPO: ("bpm", "alternative_bpm"),
    Task.KEY: ("camelot",),
    Task.MOOD: ("energy", "valence"),
}


class Status(StrEnum):
    """The report's `status` column."""

    CLASSIFIED = "classified"
    UNSURE = "unsure"
    FAILED = "failed"


@dataclass
class Row:
    """The report's columns, in their order."""

    path: str
    status: Status
    genre: str | None = None
    genre_confidence: float | None = None
    instrument: str | None = None
    instrument_confidence: float | None = None
    error: str | None = None
    error_code: str | None = None
    genre_name: str | None = None
    styles: list[str] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)
    previous_genre: list[str] = field(default_factory=list)
    write: Write | None = None
    duration: float | None = None
    genre_model: str | None = None
    instrument_model: str | None = None
    remembered: bool = False
    warnings: list[str] = field(default_factory=list)
    content: str | None = None
    album: str | None = None
    genre_basis: Basis | None = None
    genre_tracks: int | None = None
    track_genre: str | None = None
    track_genre_confidence: float | None = None
    sure_fields: list[str] = field(default_factory=list)
    written_fields: list[str] = field(default_factory=list)
    further: dict[str, object] = field(default_factory=dict)
    """Values for the columns that the tasks declare, which take this field's place."""

    def cells(self) -> dict[str, object]:
        """Return every column's value."""
        cells = {**vars(self), **_FURTHER_COLUMNS, **self.further}
        del cells["further"]
        return cells


def _columns(name: str, task: Task) -> dict[str, str]:
    """Return a field's further columns, each with the part of an answer that it holds."""
    definition, bare = TASKS[task], _BARE_DETAILS.get(task, ())
    taken = {own.name for own in fields(Row)}.union(*_BARE_DETAILS.values())
    columns = {
        name: "value",
        f"{name}_confidence": "confidence"
        if "confidence" in definition.schema.model_fields
        else "",
        f"previous_{name}": "previous",
        f"{task}_model": "model" if definition.models else "",
    }
    details = {d if d in bare else f"{name}_{d}": f".{d}" for d in detail_names(task)}
    return {c: part for c, part in columns.items() if part and c not in taken} | details


_COLUMNS_OF = {name: _columns(name, task) for name, task in FIELDS.items() if name != STYLE}
_FURTHER_COLUMNS = dict.fromkeys([*_RELEASED, *(c for own in _COLUMNS_OF.values() for c in own)])


def row_of(
    path: str, record: Record, answers: Answers, genre: Shared | None, policy: Policy
) -> Row:
    """Return a file's row before anything is written. `answers` holds the pooled `genre`."""
    tags, first = record.tags, next(iter(answers.values()))
    row = Row(path, Status.UNSURE, duration=record.duration, content=first.content)
    row.warnings = list(dict.fromkeys(w for answer in answers.values() for w in answer.warnings))
    if tags:
        row.previous_genre, row.album = tags.genres, tags.album or None
    choices = {name: policy.choice(name, answers) for name in policy.fields}
    row.sure_fields = [name for name, choice in choices.items() if choice.sure]
    if row.sure_fields:
        row.status = Status.CLASSIFIED
    if genre:
        own, instrument = record.answers[POOLED], answers[Task.INSTRUMENT]
        row.track_genre, row.track_genre_confidence = own.value, own.confidence
        row.genre, row.genre_confidence = genre.label or genre.answer.value, genre.answer.confidence
        row.genre_basis, row.genre_tracks, row.genre_model = genre.basis, genre.tracks, own.model
        row.genre_name = choices["genre"].text or None
        row.instrument, row.instrument_confidence = instrument.value, instrument.confidence
        row.instrument_model = instrument.model
        row.styles, row.instruments = policy.styles(answers), policy.instruments(answers)
    for name in policy.fields:
        for column, part in _COLUMNS_OF.get(name, {}).items():
            answer = answers[FIELDS[name]]
            if part == "previous":
                row.further[column] = tags.fields.get(tag_of(name), []) if tags else []
            elif part.startswith("."):
                row.further[column] = answer.details.get(part[1:])
            else:
                row.further[column] = getattr(answer, part)
    return row


@contextmanager
def open_report(path: Path | None) -> Iterator[Callable[[Row], object]]:
    """Yield a function that adds a row to the report, if there is to be one."""
    if path is None:
        yield lambda row: None
        return
    with _explained(path):
        target = Path(system.reachable(path))
        file = target.open("w", buffering=1, encoding="utf-8", newline="")

    def add(row: Row) -> None:
        try:
            if table:
                table.add(row.cells().values())
            else:
                print(json.dumps(row.cells() | {"path": legible(row.path)}), file=file)
        except OSError as error:
            raise _unwritable(path, error) from error

    try:
        with _explained(path):
            columns = Row("", Status.FAILED).cells()
            table = CsvWriter(file, columns, marked=True) if path.suffix.lower() == ".csv" else None
        yield add
    finally:
        with _explained(path):
            file.close()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> RunError:
    return RunError(f"Cannot write the report {path}: {reason_for(error)}.")
