"""Decides what a file's tags should become. Nothing here touches a file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from earmark.app.library.answers import Answer, Answers
from earmark.app.library.names import KeyNotation
from earmark.app.library.writing.fields import FIELDS, GENRE, INSTRUMENT, STYLE, tag_of
from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import SEPARATOR, Fields, Tags
from earmark.app.library.writing.spelling import Spelling, key_of
from earmark.models.labels.families import FAMILIES
from earmark.models.labels.keys import key_tag
from earmark.models.labels.styles import ELECTRONIC_STYLES, STYLE_GENRES
from earmark.models.names import Task
from earmark.models.tasks import TASKS

_GENRES_OF = dict.fromkeys(ELECTRONIC_STYLES, ("electronic",)) | STYLE_GENRES
_STYLED = {genre for genres in (*_GENRES_OF.values(), *FAMILIES.values()) for genre in genres}
_GENRE_TAGS = {base.GENRE, *(name for name, tag in base.OWN_FIELDS.items() if tag == base.GENRE)}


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


class Fate(StrEnum):
    """What becomes of one field. It is UNSURE only if a surer answer would be written."""

    WRITE = "write"
    UNCHANGED = "unchanged"
    KEPT = "kept"
    DROPPED = "dropped"
    UNSURE = "unsure"


class Choice(NamedTuple):
    """A field's answer in the words in which it is written; in none if the map drops it."""

    text: str
    confidence: float
    sure: bool
    is_family: bool = False


class Plan(NamedTuple):
    """The tags to write, where an empty list removes one, and each field's fate.

    `reason` says why none of the sure answers is written, and is None if no answer is sure.
    """

    values: Fields
    fates: dict[str, Fate]
    reason: Write | None

    @property
    def fields(self) -> list[str]:
        """The fields that are written."""
        return [name for name, fate in self.fates.items() if fate is Fate.WRITE]


@dataclass(frozen=True)
class Policy:
    """Which answers are written, where, and in which words."""

    spelling: Spelling
    existing: Existing = Existing.KEEP
    min_confidence: Mapping[str, float] | float | None = None
    fields: tuple[str, ...] = (GENRE,)
    key_notation: KeyNotation = KeyNotation.STANDARD
    bpm_decimals: bool = False
    keep_dates: bool = False

    def threshold(self, field: str) -> float | None:
        """Return the confidence from which a field is written, or None to trust the model."""
        least = self.min_confidence
        return least.get(field) if isinstance(least, Mapping) else least

    def is_sure(self, answer: Answer, field: str = GENRE) -> bool:
        """Say whether a field's answer is good enough to write."""
        if (least := self.threshold(field)) is None:
            return answer.confident
        # Speech can score high for a genre, so only asking for every answer lets it through.
        return least == 0 or (answer.in_scope and answer.confidence >= least)

    def sure_fields(self, answers: Answers) -> list[str]:
        """Return those of the fields whose answers are good enough to write."""
        return [name for name in self.fields if self.choice(name, answers).sure]

    def choice(self, field: str, answers: Answers) -> Choice:
        """Return what a field would get. Where only its family is sure, a genre gives way to it."""
        answer = answers[FIELDS[field]]
        if field == STYLE:
            return self._style(answers)
        sure = self.is_sure(answer, field) and bool(answer.value)
        if field == GENRE and not sure and (label := answer.details.get("family")):
            family = answer._replace(
                confidence=float(answer.details.get("family_confidence") or 0),
                confident=bool(answer.details.get("family_confident")) and answer.in_scope,
            )
            if self.is_sure(family):
                return Choice(self.spelling.name(str(label)), family.confidence, True, True)
        return Choice(self.text(field, answer), answer.confidence, sure)

    def text(self, field: str, answer: Answer) -> str:
        """Return an answer as it is written, or nothing if the map drops it."""
        tag, exact = tag_of(field), answer.details.get("bpm")
        if tag == base.KEY:
            return key_tag(answer.value, self.key_notation)
        if tag == base.BPM and self.bpm_decimals and exact:
            return f"{round(float(exact), 2):g}"
        is_label = "label" in TASKS[FIELDS[field]].schema.model_fields
        if is_label and not answer.details.get("spelled"):
            return self.spelling.name(answer.value)
        return answer.value

    def styles(self, answers: Answers) -> list[str]:
        """Return the finer genres that are sure."""
        return self.spelling.names(answers[Task.GENRE].lists.get("styles_confident", []))

    def instruments(self, answers: Answers) -> list[str]:
        """Return the leading instrument and those heard in the mix, as far as they are sure."""
        answer = answers[Task.INSTRUMENT]
        leading = [answer.value] if self.is_sure(answer, INSTRUMENT) else []
        return self.spelling.names(leading + answer.lists.get("present_confident", []))

    def decide(self, tags: Tags, answers: Answers) -> Plan:
        """Return what is to be written into a file with these tags."""
        values: Fields = {}
        fates, settled = {}, set()
        for field in self.fields:
            choice = self.choice(field, answers)
            if field == GENRE:
                fate, new = self._genre_change(tags, choice, answers)
            elif field == STYLE:
                fate, new = self._style_change(tags, values, choice, answers)
            else:
                fate, new = self._change(tags, tag_of(field), choice.text)
            if fate in (Fate.WRITE, Fate.DROPPED) and not choice.sure:
                fate = Fate.UNSURE
            elif choice.sure and not choice.text:
                fate = Fate.DROPPED
            if fate is Fate.WRITE:
                values |= new
            fates[field] = fate
            settled |= {fate} if choice.sure else set()
        if STYLE in fates and all(_holds(tags, name, new) for name, new in _of_genre(values)):
            # The style put back what the genre alone would have removed.
            values = {name: new for name, new in values.items() if name not in _GENRE_TAGS}
            fates |= {f: Fate.UNCHANGED for f in (GENRE, STYLE) if fates.get(f) is Fate.WRITE}
            settled |= {Fate.UNCHANGED} if Fate.WRITE in settled else set()
        order = (Fate.KEPT, Fate.UNCHANGED, Fate.DROPPED)
        reasons = (Write(fate) for fate in order if fate in settled and not values)
        return Plan(values, fates, next(reasons, None))

    def _style(self, answers: Answers) -> Choice:
        """A track's style counts only under the genre that it gets, which may be its album's."""
        answer = answers[Task.GENRE]
        genre = self.choice(GENRE, answers).text
        for label in answer.lists.get("styles_confident", []):
            fits = answer.value not in _STYLED or answer.value in _GENRES_OF.get(label, _STYLED)
            if fits and key_of(text := self.spelling.name(label)) != key_of(genre):
                confidence = float(answer.details.get("style_confidence") or answer.confidence)
                style = answer._replace(confidence=confidence, confident=answer.in_scope)
                return Choice(text, confidence, self.is_sure(style, STYLE))
        return Choice("", 0.0, False)

    def _change(self, tags: Tags, tag: str, text: str) -> tuple[Fate, Fields]:
        new = {tag: [text]}
        if tag in base.MARKS and users_values(tags, tag) != [text]:
            new[base.MARKS[tag]] = [text]
        if text and all(_holds(tags, name, texts) for name, texts in new.items()):
            return Fate.UNCHANGED, {}
        if tags.values(tag) and self.existing is not Existing.OVERWRITE:
            return Fate.KEPT, {}
        return Fate.WRITE if text else Fate.DROPPED, new

    def _genre_change(self, tags: Tags, choice: Choice, answers: Answers) -> tuple[Fate, Fields]:
        genre, answer = choice.text, answers[Task.GENRE]
        held = base.real(base.GENRE, base.split(tags.genres))
        theirs = users_values(tags, base.GENRE)
        family = next(iter(tags.fields.get(base.OWN_FAMILY, [])), "") if not theirs else ""
        if choice.is_family:  # which never takes the place of a genre, or stands beside one
            may_change = not held or (bool(family) and self.existing is not Existing.KEEP)
        else:
            by_owner = bool(family and answer.details.get("spelled"))  # from their other tracks
            sharpens = by_owner or answer.value in FAMILIES.get(family, ())
            may_change = not held or self.existing is not Existing.KEEP or sharpens
        if not may_change:
            return Fate.UNCHANGED if not theirs and held[0] == genre else Fate.KEPT, {}
        if not genre:
            return Fate.DROPPED, {}

        known = {key_of(part) for name in theirs for part in [name, *re.split("[,/]", name)]}
        merging = self.existing is Existing.MERGE
        if key_of(genre) in known and (merging or theirs == held[:1] == [genre]):
            genres, own = theirs, ""  # the user said so first, and it stays theirs
        else:
            genres, own = [*theirs, genre] if merging else [genre], genre
        texts = {
            base.OWN_GENRE: own,
            base.OWN_FAMILY: str(answer.details["family"]) if choice.is_family else "",
            base.OWN_STYLES: SEPARATOR.join(self.styles(answers)),
            base.OWN_INSTRUMENTS: SEPARATOR.join(self.instruments(answers)),
            base.OWN_CONFIDENCE: f"{choice.confidence:.2f}",
            base.OWN_MODEL: answer.model,
        }
        new = {base.GENRE: genres} | {name: [text] if text else [] for name, text in texts.items()}
        same = all(_holds(tags, name, texts) for name, texts in new.items())
        return Fate.UNCHANGED if same else Fate.WRITE, new

    def _style_change(
        self, tags: Tags, values: Fields, choice: Choice, answers: Answers
    ) -> tuple[Fate, Fields]:
        """A style follows a lone genre that agrees with the answer; with `merge`, any genres."""
        fields = tags.fields | values
        genres = base.real(base.GENRE, base.split(fields.get(base.GENRE, [])))
        if not genres or not choice.text:
            return Fate.DROPPED if genres else Fate.UNSURE, {}
        if key_of(choice.text) in map(key_of, genres):
            return Fate.UNCHANGED, {}
        answer = answers[Task.GENRE]
        names = (answer.value, self.text(GENRE, answer), self.choice(GENRE, answers).text)
        follows = len(genres) == 1 and key_of(genres[0]) in map(key_of, names)
        if not follows and self.existing is not Existing.MERGE:
            return Fate.KEPT, {}
        own = [*base.split(fields.get(base.OWN_GENRE, [])), choice.text]
        return Fate.WRITE, {
            base.GENRE: [*genres, choice.text],
            base.OWN_GENRE: [SEPARATOR.join(own)],
        }


def _holds(tags: Tags, name: str, texts: list[str]) -> bool:
    return base.split(tags.fields.get(name, [])) == base.split(texts)


def _of_genre(values: Fields) -> list[tuple[str, list[str]]]:
    return [(name, texts) for name, texts in values.items() if name in _GENRE_TAGS]


def users_values(tags: Tags, tag: str) -> list[str]:
    """Return a file's genres or moods, without placeholders and what Earmark put there."""
    ours = {key_of(name) for name in base.split(tags.fields.get(base.MARKS[tag], []))}
    values = base.real(tag, base.split(tags.fields.get(tag, [])))
    return [name for name in values if key_of(name) not in ours]
