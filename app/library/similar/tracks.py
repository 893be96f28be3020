"""What is told of a track that was found."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from earmark.app.library.errors import FILE_ERRORS
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.state.index import Record
from earmark.app.library.writing.formats.base import BPM, KEY, Tags
from earmark.models import system
from earmark.models.features.rhythm.tempo_range import LEAST_BPM, MOST_BPM
from earmark.models.labels.keys import camelot, key_name, parse_key
from earmark.models.names import Task

_NO_TAGS = Tags("", {})


@dataclass(frozen=True)
class Neighbour:
    """A track of the library. Its tempo and key are those of its tags, or else Earmark's.

    Attributes:
        path: The file.
        similarity: The dot product of its vector and the song's, which is at most 1. In a
            playlist, the song is the track before it.
        artist: From its tags; empty if they name none.
        title: From its tags, or else the file's name.
        duration: In seconds.
        bpm: Beats per minute.
        bpm_confident: False where `bpm` is only Earmark's best guess.
        key: As musicians spell it, such as `Bb major`.
        camelot: The same key on the Camelot wheel, such as `6B`.
        key_confident: False where `key` is only Earmark's best guess.
    """

    path: str
    similarity: float = 1.0
    artist: str = ""
    title: str = ""
    duration: float | None = None
    bpm: float | None = None
    bpm_confident: bool = False
    key: str | None = None
    camelot: str | None = None
    key_confident: bool = False

    @property
    def name(self) -> str:
        """The artist and the title, as players show them."""
        return f"{self.artist} - {self.title}" if self.artist else self.title

    def __fspath__(self) -> str:
        return self.path


def described(path: str, record: Record, similarity: float = 1.0) -> Neighbour:
    """Return what the index knows of a file."""
    tags = record.tags or _NO_TAGS
    bpm, bpm_confident = tempo_of(record)
    key, key_confident = key_of(record)
    return Neighbour(
        path=system.plain(path),
        similarity=round(min(similarity, 1.0), 4),
        artist=tags.artist,
        title=tags.title or os.path.splitext(os.path.basename(path))[0],
        duration=record.duration,
        bpm=bpm,
        bpm_confident=bpm_confident,
        key=key and key_name(key),
        camelot=key and camelot(key),
        key_confident=key_confident,
    )


def with_title(real: str, record: Record) -> Record:
    """Read the tags again if they lack a title, which the index of release 0.2 did not keep."""
    if record.tags and not record.tags.title:
        with suppress(*FILE_ERRORS):
            return record._replace(tags=read_tags(Path(real)))
    return record


def tempo_of(record: Record) -> tuple[float | None, bool]:
    """Return the tempo, and whether it is sure. The owner's tag counts first."""
    answer = record.answers.get(Task.TEMPO)
    found = float(answer.details.get("bpm") or answer.value) if answer else math.nan
    for text in (record.tags or _NO_TAGS).values(BPM):
        with suppress(ValueError):
            if LEAST_BPM <= (tagged := float(text.replace(",", "."))) <= MOST_BPM:
                rounded = tagged.is_integer() and abs(tagged - found) <= 0.5
                return found if rounded else tagged, True
    return (found, answer.confident) if answer else (None, False)


def key_of(record: Record) -> tuple[str | None, bool]:
    """Return the key's label, and whether it is sure. The owner's tag counts first."""
    for text in (record.tags or _NO_TAGS).values(KEY):
        if tagged := parse_key(text):
            return tagged, True
    answer = record.answers.get(Task.KEY)
    return (answer.value, answer.confident) if answer else (None, False)


def lacks_tempo_or_key(record: Record) -> bool:
    """Say whether only an analysis can tell one of them."""
    return tempo_of(record)[0] is None or key_of(record)[0] is None
