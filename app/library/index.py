"""Remembers what is known of each file, so that a later run analyses only what changed."""

import json
import os
from dataclasses import asdict, dataclass
from typing import Self

from earmark.app.library.database import Database
from earmark.app.library.formats.base import Tags
from earmark.models.results import Result


@dataclass(frozen=True)
class Answer:
    """The part of a result that reports and tags use. Models are named `name@version`."""

    genre: str
    genre_confidence: float
    genre_confident: bool
    genre_in_scope: bool
    styles: list[str]
    instrument: str
    instrument_confidence: float
    instrument_confident: bool
    instrument_in_scope: bool
    present: list[str]
    genre_model: str
    instrument_model: str
    duration: float
    warnings: list[str]

    @classmethod
    def of(cls, result: Result) -> Self:
        """Keep what is needed of a result that answers both tasks."""
        genre, instrument = result.genre, result.instrument
        if genre is None or instrument is None:
            raise ValueError("the result lacks its genre or its instrument")
        return cls(
            genre=genre.label,
            genre_confidence=genre.confidence,
            genre_confident=genre.confident,
            genre_in_scope=genre.in_scope,
            styles=[style.label for style in genre.styles],
            instrument=instrument.label,
            instrument_confidence=instrument.confidence,
            instrument_confident=instrument.confident,
            instrument_in_scope=instrument.in_scope,
            present=[heard.label for heard in instrument.present],
            genre_model=f"{genre.model}@{genre.model_version}",
            instrument_model=f"{instrument.model}@{instrument.model_version}",
            duration=result.audio.duration,
            warnings=result.warnings,
        )


@dataclass(frozen=True)
class Record:
    """One file as it was last seen.

    While `stamp` holds, the file is not opened. While `audio`, the digest of its packets, holds,
    it is not analysed again. `audio` is empty, and `tags` None, where they cannot be read.
    """

    stamp: str
    audio: str
    tags: Tags | None
    answer: Answer


def stamp_of(path: str) -> str:
    """Return what changes with the file. Some taggers keep both size and mtime, hence ctime."""
    status = os.stat(path)
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


class Index(Database):
    """Records by real path. Paths are bytes, since file names need not be UTF-8."""

    file_name = "index.sqlite"
    format_version = 1
    schema = "CREATE TABLE IF NOT EXISTS files (path BLOB PRIMARY KEY, record TEXT NOT NULL)"
    synchronous = "NORMAL"  # a power cut may cost the last few answers, never the index
    if_damaged = "Delete it; the next run then analyses every file again."

    def get(self, real: str) -> Record | None:
        """Return the file's record, if it has one."""
        rows = self._execute("SELECT record FROM files WHERE path = ?", os.fsencode(real))
        if not rows:
            return None
        stored = json.loads(rows[0][0])
        tags = Tags(**stored["tags"]) if stored["tags"] else None
        return Record(stored["stamp"], stored["audio"], tags, Answer(**stored["answer"]))

    def put(self, real: str, record: Record) -> None:
        """Remember the record."""
        text = json.dumps(asdict(record), separators=(",", ":"))
        self._execute("INSERT OR REPLACE INTO files VALUES (?, ?)", os.fsencode(real), text)
