"""The fields that Earmark reads and writes, under names that no one format owns."""

import math
import re
from dataclasses import dataclass

from earmark.models.tasks import TASKS

Fields = dict[str, list[str]]
"""Values by field name. A field that is absent has no key."""

GENRE = "GENRE"
BPM = "BPM"
KEY = "INITIALKEY"
MOOD = "MOOD"

_DECLARED = {
    task: definition.tag_names or (definition.tag_field.upper(),)
    for task, definition in TASKS.items()
    if definition.tag_field
}

TAG_OF = {task: names[0].upper() for task, names in _DECLARED.items()}
"""The tag that each task fills. One that a format has no standard for becomes a free-form item."""

STANDARD_FIELDS = tuple(dict.fromkeys(TAG_OF.values()))

SPELLED = {names[0].upper(): names[0] for names in _DECLARED.values()}
"""Each tag's name in the case in which it is written, where a format leaves that open."""

# Converters carry one format's name for a tag into another.
_FORMATS_NAMES = {
    GENRE: ("TCON", "WM/Genre"),
    BPM: ("TBPM", "tmpo", "WM/BeatsPerMinute"),
    KEY: ("TKEY", "WM/InitialKey"),
    MOOD: ("TMOO", "WM/Mood"),
}

OTHER_NAMES = {
    other.upper(): tag
    for task, tag in TAG_OF.items()
    for other in (*_DECLARED[task][1:], *_FORMATS_NAMES.get(tag, ()))
    if other.upper() not in STANDARD_FIELDS
}
"""Names, in upper case, under which a value counts as that of a task's tag."""

OWN_GENRE = "EARMARK_GENRE"
OWN_FAMILY = "EARMARK_FAMILY"
OWN_STYLES = "EARMARK_STYLES"
OWN_INSTRUMENTS = "EARMARK_INSTRUMENTS"
OWN_CONFIDENCE = "EARMARK_CONFIDENCE"
OWN_MODEL = "EARMARK_MODEL"
OWN_MOOD = "EARMARK_MOOD"

MARKS = {GENRE: OWN_GENRE, MOOD: OWN_MOOD}
"""For each tag that models can learn from, the field that names what Earmark put into it."""

OWN_FIELDS = {OWN_MOOD: MOOD} | dict.fromkeys(
    (OWN_GENRE, OWN_FAMILY, OWN_STYLES, OWN_INSTRUMENTS, OWN_CONFIDENCE, OWN_MODEL), GENRE
)
"""Earmark's own fields, each with the tag that it describes."""

WRITTEN_FIELDS = (*STANDARD_FIELDS, *OWN_FIELDS)

SEPARATOR = "; "
"""Joins several values in one text, since most players show only the first of a list."""

_UNKNOWN = r"unknown|undefined|none|null|n/a|[-?]*"
_ZERO = r"0+([.,]0*)?\s*[^\d]{0,20}"  # with or without a unit, in any language
_PLACEHOLDERS = {
    GENRE: rf"255|other|music|genre|no genre|unknown genre|{_UNKNOWN}",
    BPM: rf"(bpm:?\s*)?{_ZERO}|{_UNKNOWN}",
    KEY: rf"0|{_UNKNOWN}",
    "ENERGYLEVEL": rf"{_ZERO}|{_UNKNOWN}",
}
# Base64, JSON, XML or binary. Mixed In Key keeps such records under KEY and ENERGY.
_RECORD = re.compile(
    r'(?=.*[0-9=])[\w+/=\r\n-]{16,}\Z|\s*[{<]\W|\[[{"]|.*[\0-\x08]|.{64}', re.DOTALL
)
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")


class TagError(Exception):
    """A file's tags cannot be read, or cannot be changed without risk."""


class NoWriterError(TagError):
    """The file is in a format whose tags Earmark does not write."""

    def __str__(self) -> str:
        return "Earmark writes no tags in this file format"


@dataclass(frozen=True)
class Tags:
    """What a file's tags show, wherever in the file each value is kept.

    `fields` has those of WRITTEN_FIELDS that are not blank. It has a placeholder only where the
    file holds no real value.
    """

    format: str
    fields: Fields
    artist: str = ""
    album: str = ""
    album_artist: str = ""
    compilation: bool = False
    title: str = ""

    @property
    def genres(self) -> list[str]:
        """The genres that a player shows."""
        return self.fields.get(GENRE, [])

    def values(self, name: str) -> list[str]:
        """Return a field's values, without placeholders."""
        return real(name, self.fields.get(name, []))


def filled(values: list[str]) -> list[str]:
    """Return the values that are not blank, trimmed."""
    return [trimmed for value in values if (trimmed := value.strip(" \t\r\n\0"))]


def split(values: list[str]) -> list[str]:
    """Return the values that semicolons join, each on its own."""
    return filled([part for value in values for part in value.split(";")])


def real(name: str, values: list[str]) -> list[str]:
    """Drop what rippers and shops write when they know nothing, such as `Unknown` or 0 BPM."""
    placeholder = _PLACEHOLDERS.get(name, _UNKNOWN)
    return [v for v in values if not re.fullmatch(placeholder, v.strip("<>()[] "), re.IGNORECASE)]


def field_of(key: str) -> str:
    """Return the field that a free-form item with this name holds."""
    return OTHER_NAMES.get(key.upper(), key.upper())


def is_record(name: str, text: str) -> bool:
    """Say whether a text under another of a field's names is a program's data, and no value."""
    return name not in MARKS and bool(_RECORD.match(text))


def whole(tempo: str) -> str:
    """Return a tempo without its decimals, and any other text as it is."""
    return str(math.floor(float(tempo) + 0.5)) if _DECIMAL.fullmatch(tempo) else tempo
