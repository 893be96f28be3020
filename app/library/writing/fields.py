"""The fields that a user can ask for, and a threshold of confidence for each."""

import math
from collections.abc import Iterable

from earmark.app.library.writing.formats.base import TAG_OF
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.tasks import TASKS

GENRE, STYLE = "genre", "style"
INSTRUMENT = "instrument"
"""No field of its own, but written beside the genre."""

FIELDS = {about.tag_field: task for task, about in TASKS.items() if about.tag_field} | {
    STYLE: Task.GENRE
}
"""The names that `--fields` takes, each with its task. A style is a second genre."""

_ALL = "all"
_NAMES = {task.value: name for name, task in FIELDS.items() if name != STYLE}
_NAMES |= {name: name for name in FIELDS}


def tag_of(field: str) -> str:
    """Return the tag into which a field goes."""
    return TAG_OF[FIELDS[field]]


def field_names(given: Iterable[str]) -> tuple[str, ...]:
    """Return the fields that these comma lists name. A task's name stands for its field.

    >>> field_names(["tempo, style"])
    ('genre', 'bpm', 'style')
    """
    asked = set()
    for name in _parts(given) or [""]:
        if name == _ALL:
            asked |= {field for field, task in FIELDS.items() if TASKS[task].in_all} - {STYLE}
        elif name in _NAMES:
            asked |= {_NAMES[name], GENRE} if name == STYLE else {_NAMES[name]}
        else:
            raise _invalid(f"There is no field {name!r}. Use: {', '.join(FIELDS)} or {_ALL}.")
    return tuple(name for name in FIELDS if name in asked)


def thresholds(given: Iterable[str]) -> dict[str, float]:
    """Return the least confidence for each field in these comma lists. A bare number is for all.

    >>> thresholds(["key=0.5,tempo=0.7"])
    {'key': 0.5, 'bpm': 0.7}
    """
    named: dict[str, float] = {}
    for part in _parts(given):
        name, _, number = (text.strip() for text in part.rpartition("="))
        if name and name != _ALL and name not in _NAMES:
            raise _invalid(f"There is no field {name!r} for a threshold. Use: {', '.join(FIELDS)}.")
        field, least = _NAMES.get(name, _ALL), _number(number)
        if not 0 <= least <= 1:
            raise _invalid(
                f"A confidence runs from 0 to 1, as in 0.8 or key=0.5,genre=0.7; not {part!r}."
            )
        if named.setdefault(field, least) != least:
            raise _invalid(f"There are two thresholds for {field}. Write decimals with a point.")
    if _ALL in named:
        return dict.fromkeys([*FIELDS, INSTRUMENT], named.pop(_ALL)) | named
    return named


def _parts(given: Iterable[str]) -> list[str]:
    return [name for item in given for part in item.lower().split(",") if (name := part.strip())]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _invalid(detail: str) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, detail)
