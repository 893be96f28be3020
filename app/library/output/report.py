"""One row for each audio file, written as CSV or JSON Lines while the run goes on."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import Any

from earmark.app._paths import legible
from earmark.app.library.answers import FIELDS, POOLED, detail_names
from earmark.app.library.errors import RunError, reason_for
from earmark.app.library.scan.albums import Basis
from earmark.app.library.writing.formats.base import SEPARATOR
from earmark.app.library.writing.plan import Write

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")

FURTHER_COLUMNS = dict.fromkeys(
    column
    for name, task in FIELDS.items()
    if task is not POOLED
    for column in (
        name,
        f"{name}_confidence",
        *detail_names(task),
        f"previous_{name}",
        f"{task}_model",
    )
)
"""The columns of the fields other than the genre, from the table of tasks."""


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
    """Values for FURTHER_COLUMNS, which take this field's place."""

    def cells(self) -> dict[str, object]:
        """Return every column's value."""
        cells = {**vars(self), **FURTHER_COLUMNS, **self.further}
        del cells["further"]
        return cells


@contextmanager
def open_report(path: Path | None) -> Iterator[Callable[[Row], object]]:
    """Yield a function that adds a row to the report, if there is to be one."""
    if path is None:
        yield lambda row: None
        return
    as_csv = path.suffix.lower() == ".csv"
    with _explained(path):
        # Without the byte-order mark, Excel takes a CSV file for the local code page.
        file = path.open("w", buffering=1, encoding="utf-8-sig" if as_csv else "utf-8", newline="")
    table = csv.writer(file)

    def add(row: Row) -> None:
        cells = row.cells()
        try:
            if as_csv:
                table.writerow(
                    [_CELLS[k](v) if (k := type(v)) in _CELLS else v for v in cells.values()]
                )
            else:
                print(json.dumps(cells | {"path": legible(row.path)}), file=file)
        except OSError as error:
            raise _unwritable(path, error) from error

    try:
        if as_csv:
            with _explained(path):
                table.writerow(Row("", Status.FAILED).cells())
        yield add
    finally:
        with _explained(path):
            file.close()


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    return legible("'" + text if _FORMULA.match(text) else text)


# By type, since a rescan spends much of its time here. Numbers and None are left to `csv`.
_CELLS: dict[type, Callable[[Any], str]] = {
    str: _text,
    bool: lambda value: "true" if value else "false",
    list: lambda values: _text(SEPARATOR.join(values)) if values else "",
}


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> RunError:
    return RunError(f"Cannot write the report {path}: {reason_for(error)}.")
