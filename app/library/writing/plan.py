"""Decides what a file's tags should become. Nothing here touches a file."""

import re
from dataclasses import dataclass
from enum import StrEnum

from earmark.app.library.answers import FIELDS, Answer, Answers
from earmark.app.library.names import KeyNotation
from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import SEPARATOR, TAG_OF, Fields, Tags
from earmark.app.library.writing.spelling import Spelling, key_of
from earmark.models.names import Task


class Existing(StrEnum):
    """What to do about a value that a file already has. Only genres are merged."""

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
    fields: tuple[str, ...] = ("genre",)
    key_notation: KeyNotation = KeyNotation.STANDARD

    def is_sure(self, answer: Answer) -> bool:
        """Say whether an answer is good enough to write."""
        if self.min_confidence is None:
            return answer.confident
        # Speech can score high for a genre, so only asking for every answer lets it through.
        least = self.min_confidence
        return least == 0 or (answer.in_scope and answer.confidence >= least)

    def sure_fields(self, answers: Answers) -> list[str]:
        """Return those of the fields whose answers are good enough to write."""
        return [name for name in self.fields if self.is_sure(answers[FIELDS[name]])]

    def text(self, field: str, answer: Answer) -> str:
        """Return an answer as it is written, or nothing if the map drops it."""
        tag = TAG_OF[FIELDS[field]]
        if tag != base.KEY:
            return answer.value if tag == base.BPM else self.spelling.name(answer.value)
        if self.key_notation is KeyNotation.CAMELOT:
            return str(answer.details["camelot"])
        return answer.value.replace(" minor", "m").replace(" major", "")  # as ID3 defines TKEY

    def styles(self, answers: Answers) -> list[str]:
        """Return the finer genres."""
        return self.spelling.names(answers[Task.GENRE].lists.get("styles", []))

    def instruments(self, answers: Answers) -> list[str]:
        """Return the leading instrument, if it is sure, and those heard in the mix."""
        answer = answers[Task.INSTRUMENT]
        leading = [answer.value] if self.is_sure(answer) else []
        return self.spelling.names(leading + answer.lists.get("present", []))

    def plan(self, tags: Tags, answers: Answers) -> Fields | Write:
        """Return the values to write for the sure answers, or why there are none.

        An empty list removes a field.
        """
        values: Fields = {}
        reasons = set()
        for field in self.sure_fields(answers):
            tag, text = TAG_OF[FIELDS[field]], self.text(field, answers[FIELDS[field]])
            new = self._genre_values(tags, text, answers) if tag == base.GENRE else {tag: [text]}
            if tag == base.MOOD and users_values(tags, tag) != [text]:
                new[base.OWN_MOOD] = [text]
            held = base.split(tags.fields.get(tag, []))
            has_own = bool(base.real(tag, held))
            may_change = self.existing is Existing.OVERWRITE or (
                self.existing is Existing.MERGE and tag == base.GENRE
            )
            if not text:
                reasons.add(Write.DROPPED)
            elif all(
                base.split(tags.fields.get(name, [])) == base.split(new[name]) for name in new
            ):
                reasons.add(Write.UNCHANGED)
            elif has_own and not may_change:
                ours = held == tags.fields.get(base.OWN_GENRE) == [text]
                reasons.add(Write.UNCHANGED if ours else Write.KEPT)
            else:
                values |= new
        order = (Write.KEPT, Write.UNCHANGED, Write.DROPPED)
        return values or next((reason for reason in order if reason in reasons), Write.UNCHANGED)

    def _genre_values(self, tags: Tags, genre: str, answers: Answers) -> Fields:
        theirs = users_values(tags, base.GENRE)
        known = {key_of(part) for name in theirs for part in [name, *re.split("[,/]", name)]}
        merging = self.existing is Existing.MERGE
        if key_of(genre) in known and (merging or theirs == tags.genres == [genre]):
            genres, own = theirs, ""  # the user said so first, and it stays theirs
        else:
            genres, own = [*theirs, genre] if merging else [genre], genre
        texts = {
            base.OWN_GENRE: own,
            base.OWN_STYLES: SEPARATOR.join(self.styles(answers)),
            base.OWN_INSTRUMENTS: SEPARATOR.join(self.instruments(answers)),
            base.OWN_CONFIDENCE: f"{answers[Task.GENRE].confidence:.2f}",
            base.OWN_MODEL: answers[Task.GENRE].model,
        }
        return {base.GENRE: genres} | {name: [text] if text else [] for name, text in texts.items()}


def users_values(tags: Tags, tag: str) -> list[str]:
    """Return a file's genres or moods, without placeholders and what Earmark put there."""
    ours = {key_of(name) for name in base.split(tags.fields.get(base.MARKS[tag], []))}
    values = base.real(tag, base.split(tags.fields.get(tag, [])))
    return [name for name in values if key_of(name) not in ours]
