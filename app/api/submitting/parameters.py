"""Reads a request's options as its sender meant them, and refuses by name what is unknown."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from fastapi import Request
from pydantic import BaseModel, ValidationError

from earmark.app.api.schemas import LONGEST_WAIT, QUERIES
from earmark.models.errors import EarmarkError, ErrorCode

Pairs = Sequence[tuple[str, str]]
_Query = TypeVar("_Query", bound=BaseModel)


def _is_choice(annotation: Any) -> bool:
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return True
    return any(map(_is_choice, get_args(annotation)))


_FIELDS = {name: field for query in QUERIES for name, field in query.model_fields.items()}
_CHOICES = {name for name, field in _FIELDS.items() if _is_choice(field.annotation)}
_LISTS = {name for name, field in _FIELDS.items() if get_origin(field.annotation) is list}


def spell_name(name: str) -> str:
    """Return `top_k` for `TOP_K`, `top-k` or `topK`, and `tasks` for `tasks[]`.

    An unknown name is returned as it is.
    """
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]$)", "_", name.removesuffix("[]"))
    for spelling in (name.removesuffix("[]"), words):
        if (known := spelling.lower().replace("-", "_")) in _FIELDS:
            return known
    return name


def normalise(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Spell names and choices as the schema does, and give each item of a comma list its pair."""
    spelt = []
    for given, value in pairs:
        name = spell_name(given)
        items = [item for item in value.split(",") if item.strip()] if name in _LISTS else []
        for item in items or [value]:
            choice = item.strip().lower().replace("-", "_")
            spelt.append((name, choice if name in _CHOICES else item))
    return spelt


def check_names(query: type[BaseModel] | None, pairs: Pairs, what: str = "parameter") -> None:
    """Refuse a name that the route would ignore, and a single value that is given twice."""
    fields, seen = query.model_fields if query else {}, set()
    for name, _ in pairs:
        if name not in fields:
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                f"Unknown {what} `{name[:100]}`. This route takes {', '.join(fields) or 'none'}.",
            )
        if name in seen and name not in _LISTS:
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST, f"`{name}` is given more than once. Give one value."
            )
        seen.add(name)


def read_options(query: type[_Query], pairs: Pairs) -> _Query:
    """Validate normalised pairs, from the query string and the body together."""
    check_names(query, pairs, "form field")
    values = {
        name: [item for each, item in pairs if each == name] if name in _LISTS else value
        for name, value in pairs
    }
    try:
        return query.model_validate(values)
    except ValidationError as error:
        faults = ((fault["loc"][0], fault["msg"]) for fault in error.errors())
        raise EarmarkError(ErrorCode.INVALID_REQUEST, describe_faults(faults)) from None


def describe_faults(faults: Iterable[tuple[object, str]]) -> str:
    """Return one sentence for each parameter's fault."""
    return " ".join(dict.fromkeys(f"`{name}`: {message}." for name, message in faults))


class Patience(NamedTuple):
    """How long to wait for a job, and the preference that decided it, if one did."""

    seconds: float
    applied: str | None = None

    @property
    def headers(self) -> dict[str, str]:
        return {"Preference-Applied": self.applied} if self.applied else {}


def patience_of(request: Request, wait: float, *, explicit: bool) -> Patience:
    """Combine the `wait` parameter with every `Prefer` header (RFC 7240).

    `Prefer: wait=N` replaces the default; against an explicit parameter, the shorter one wins.
    `respond-async` means no wait, unless `wait=N` accompanies it.
    """
    preferences: dict[str, str] = {}
    for preference in ",".join(request.headers.getlist("prefer")).split(","):
        name, _, value = preference.partition(";")[0].partition("=")
        preferences.setdefault(name.strip().lower(), value.strip().strip('"'))
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", preferences.get("wait", "")):
        preferred = min(float(preferences["wait"]), LONGEST_WAIT)
        if preferred <= wait or not explicit:
            return Patience(preferred, f"wait={preferred:g}")
    elif "respond-async" in preferences:
        return Patience(0, "respond-async")
    return Patience(wait)
