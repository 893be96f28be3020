"""Decides what a file's tags should become. Nothing here touches a file."""

import re
from dataclasses import dataclass
from enum import StrEnum

from earmark.app.library.formats import base
from earmark.app.library.formats.base import Fields, Tags
from earmark.app.library.index import Answer
from earmark.app.library.spelling import Spelling, key_of

SEPARATOR = "; "


class Existing(StrEnum):
    """What to do about a genre that a file already has."""

    KEEP = "keep"
    OVERWRITE = "overwrite"
    MERGE = "merge"


class Write(StrEnum):
    """The report's `write` column."""

    WRITTEN = "written"
    WOULD_WRITE = "would_write"
    UNCHANGED = "unchanged"
    KEPT = "kept"
    DROPPED = "dropped"
    FAILED = "failed"


@dataclass(frozen=True)
class Policy:
    """Which answers are written, where, and in which words."""

    spelling: Spelling
    existing: Existing = Existing.KEEP
    min_confidence: float | None = None

    def is_sure(self, answer: Answer) -> bool:
        """Say whether the genre is good enough to write."""
        return self._trusts(answer.genre_confidence, answer.genre_confident, answer.genre_in_scope)

    def instruments(self, answer: Answer) -> list[str]:
        """Return the leading instrument, if it is sure, and those heard in the mix."""
        sure = self._trusts(
            answer.instrument_confidence, answer.instrument_confident, answer.instrument_in_scope
        )
        return self.spelling.names(([answer.instrument] if sure else []) + answer.present)

    def plan(self, tags: Tags, answer: Answer) -> Fields | Write:
        """Return the fields to write for a sure answer, or why there is nothing to write."""
        genre = self.spelling.name(answer.genre)
        if not genre:
            return Write.DROPPED
        fields = self._genre_fields(tags, genre) | {
            name: [text]
            for name, text in {
                base.OWN_STYLES: SEPARATOR.join(self.spelling.names(answer.styles)),
                base.OWN_INSTRUMENTS: SEPARATOR.join(self.instruments(answer)),
                base.OWN_CONFIDENCE: f"{answer.genre_confidence:.2f}",
                base.OWN_MODEL: answer.genre_model,
            }.items()
            if text
        }
        if fields == tags.fields:
            return Write.UNCHANGED
        return Write.KEPT if tags.genres and self.existing is Existing.KEEP else fields

    def _trusts(self, confidence: float, confident: bool, in_scope: bool) -> bool:
        if self.min_confidence is None:
            return confident
        # Speech can score high for a genre, so only asking for every answer lets it through.
        return self.min_confidence == 0 or (in_scope and confidence >= self.min_confidence)

    def _genre_fields(self, tags: Tags, genre: str) -> Fields:
        theirs = users_genres(tags)
        known = {key_of(part) for name in theirs for part in [name, *re.split("[,/]", name)]}
        merging = self.existing is Existing.MERGE
        if key_of(genre) in known and (merging or theirs == tags.genres == [genre]):
            if theirs == _split(tags.genres):  # the user said so first, and it stays theirs
                places = (base.GENRE, base.INFO_GENRE)
                return {name: tags.fields[name] for name in places if name in tags.fields}
            return _stored(tags, theirs)
        return _stored(tags, [*theirs, genre] if merging else [genre]) | {base.OWN_GENRE: [genre]}


def users_genres(tags: Tags) -> list[str]:
    """Return the file's genres without those that Earmark put there."""
    ours = {key_of(name) for name in _split(tags.fields.get(base.OWN_GENRE, []))}
    return [name for name in _split(tags.genres) if key_of(name) not in ours]


def _split(values: list[str]) -> list[str]:
    return base.filled([part for value in values for part in value.split(";")])


def _stored(tags: Tags, genres: list[str]) -> Fields:
    """Join several genres, since most players show only the first of a list.

    Lists are the custom in Vorbis comments, and stay wherever the file already has one.
    """
    joined = [SEPARATOR.join(genres)]
    listed = tags.format in ("FLAC", "Ogg", "Opus") or len(tags.fields.get(base.GENRE, [])) > 1
    fields = {base.GENRE: genres if listed else joined}
    if tags.format == "WAV":
        fields[base.INFO_GENRE] = joined
    return fields
