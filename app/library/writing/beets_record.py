"""Decides for a track that has two records, its file's tags and beets' database, and edits beets'.

A field is empty only if both lack it.
"""

from collections.abc import Iterable
from typing import Any

from earmark.app.library.answers import Answers
from earmark.app.library.writing.fields import GENRE, tag_of
from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import SEPARATOR, Fields, Tags
from earmark.app.library.writing.plan import Choice, Existing, Fate, Policy, users_values
from earmark.models.labels.keys import parse_key

_NAMES = {base.GENRE: "genres", base.KEY: "initial_key"}
_GENRE_MARKS = (base.OWN_GENRE, base.OWN_FAMILY)


def name_of(tag: str) -> str:
    """Return beets' name for a tag."""
    return _NAMES.get(tag, tag.lower())


def update(item: Any, file: Tags | None, answers: Answers, policy: Policy) -> Fields:
    """Fill an item's fields, from the answers or else from its file. Return what the file gets."""
    file, stored = file or Tags("", {}), _stored(item, answers, policy)
    for_file, for_item = plans = [policy.decide(tags, answers) for tags in (file, stored)]
    kept = {
        tag_of(field)
        for plan in plans
        for field, fate in plan.fates.items()
        if fate is Fate.KEPT and tag_of(field) not in plan.values
    }
    values = {n: new for n, new in for_file.values.items() if base.OWN_FIELDS.get(n, n) not in kept}
    final = Tags("", file.fields | values)
    for tag in dict.fromkeys(map(tag_of, policy.fields)):
        replaced = tag in for_item.values and tag not in kept
        if final.values(tag) and (replaced or not stored.values(tag)):
            for name in (tag, *_GENRE_MARKS) if tag == base.GENRE else (tag,):
                _set(item, name, final.values(name))
    if GENRE in policy.fields:
        lists = {"STYLES": policy.styles(answers), "INSTRUMENTS": policy.instruments(answers)}
        for tag, names in lists.items():
            if names and (policy.existing is Existing.OVERWRITE or not _get(item, tag)):
                _set(item, tag, names)
    return values


def owners_genre(item: Any) -> str:
    """Return the first genre that Earmark did not give an item, if it has one."""
    tags = Tags("", {tag: _get(item, tag) for tag in (base.GENRE, base.OWN_GENRE)})
    return next(iter(users_values(tags, base.GENRE)), "")


def families(items: Iterable[Any]) -> set[str]:
    """Return the families that Earmark gave these items, as they are spelled."""
    marked = (item for item in items if _get(item, base.OWN_FAMILY))
    return {name for item in marked for name in _get(item, base.OWN_GENRE)[:1]}


def update_album(album: Any, choice: Choice, earlier: set[str], policy: Policy) -> bool:
    """Give an album its genre if it has none, or an `earlier` family. Say if it changed."""
    held = base.real(base.GENRE, list(album.genres))
    forced = policy.existing is Existing.OVERWRITE and not choice.is_family
    if changes := held != [choice.text] and (forced or earlier.issuperset(held)):
        album.genres = [choice.text]
    return changes


def _stored(item: Any, answers: Answers, policy: Policy) -> Tags:
    """Beets rounds a tempo and respells a key, so one that means the answer counts as that."""
    fields = {
        tag: held for tag in (*base.STANDARD_FIELDS, *_GENRE_MARKS) if (held := _get(item, tag))
    }
    for field in policy.fields if policy.existing is Existing.KEEP else ():
        tag, text = tag_of(field), policy.choice(field, answers).text
        value = SEPARATOR.join(fields.get(tag, []))
        if (tag == base.BPM and value in (base.whole(text), text.partition(".")[0])) or (
            tag == base.KEY and parse_key(value) == parse_key(text)
        ):
            fields[tag] = [text]
    return Tags("", fields)


def _get(item: Any, tag: str) -> list[str]:
    held = item.get(name_of(tag), with_album=False)
    return base.split([str(text) for text in held] if isinstance(held, list) else [str(held or "")])


def _set(item: Any, tag: str, texts: list[str]) -> None:
    name = name_of(tag)
    if not texts:
        if _get(item, tag):
            del item[name]
    elif tag == base.BPM:
        item.set_parse(name, base.whole(texts[0].replace(",", ".").split()[0]))
    else:
        item.set_parse(name, texts[0] if tag == base.KEY else SEPARATOR.join(base.split(texts)))
