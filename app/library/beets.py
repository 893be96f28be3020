"""Puts answers into beets' items and albums. The plugin in `beetsplug` stores and writes them."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import groupby
from typing import Any, NamedTuple

from earmark.app._paths import legible
from earmark.app.library.answers import FIELDS, POOLED, Answers
from earmark.app.library.errors import FILE_ERRORS, reason_for
from earmark.app.library.run import Request, prepare
from earmark.app.library.scan.albums import MOST_TRACKS, Basis, Shared, credits_of, shared
from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import SEPARATOR, TAG_OF, Tags
from earmark.app.library.writing.plan import Existing
from earmark.models.settings import AnalysisSettings

_BEETS_FIELDS = {base.GENRE: "genres", base.KEY: "initial_key"}  # the others keep their names


class _Track(NamedTuple):
    """A file to analyse. One that is not `wanted` only has a say in its album's genre."""

    real: str
    item: Any
    wanted: bool
    group: int
    basis: Basis


class Filler:
    """Analyses items, with the index, the map and the rules of `earmark tag`."""

    def __init__(self, request: Request, stack: ExitStack, warn: Callable[[str], object]) -> None:
        self._memory, self._policy, scheduler = prepare(request, AnalysisSettings(), stack, warn)
        self._scheduler = stack.enter_context(scheduler)
        self._pools = POOLED in self._memory.tasks and not request.per_track
        self._warn = warn

    def fill(self, albums: Iterable[list[Any]]) -> Iterator[Any]:
        """Change the items, given album by album, and yield each item or album that changed."""
        tracks = (t for group, items in enumerate(albums) for t in self._tracks(group, items))
        heard = self._scheduler.in_order(tracks, lambda track: None, self._hear)
        for _, members in groupby(filter(lambda pair: pair[1], heard), lambda pair: pair[0].group):
            album = list(members)
            genres = self._genres(album)
            for (track, answers), genre in zip(album, genres, strict=True):
                final = answers | {POOLED: genre.answer} if genre else answers
                if track.wanted and self._update(track.item, self._values(final)):
                    yield track.item
            pooled = next(
                (g.answer for g in genres if g and g.tracks > 1 and g.answer.in_scope), None
            )
            if pooled and self._policy.is_sure(pooled):
                record, name = album[0][0].item.get_album(), self._policy.text("genre", pooled)
                # An album whose tracks kept other genres is not given one that none of them has.
                agreed = any(name in track.item.genres for track, _ in album)
                if agreed and self._update(record, {base.GENRE: name}):
                    yield record

    def _tracks(self, group: int, items: list[Any]) -> Iterator[_Track]:
        album = items[0].get_album() if self._pools else None
        wanted = {item.id: item for item in items}
        members = [wanted.get(item.id, item) for item in album.items()] if album else items
        basis = _basis(members) if album else Basis.TRACK
        for item in items if basis is Basis.TRACK else members:
            real = os.path.realpath(os.fsdecode(item.path))
            yield _Track(real, item, item.id in wanted, group, basis)

    def _hear(self, track: _Track) -> tuple[_Track, Answers]:
        try:
            record, _ = self._memory.learn(track.real)
        except FILE_ERRORS as error:
            self._warn(f"{legible(track.real)}: {reason_for(error)}")
            return track, {}
        return track, record.answers

    def _genres(self, album: list[tuple[_Track, Answers]]) -> list[Shared] | list[None]:
        if POOLED not in self._memory.tasks:
            return [None] * len(album)
        card = self._memory.analyser.cards[POOLED]
        return shared([answers[POOLED] for _, answers in album], card, album[0][0].basis)

    def _values(self, answers: Answers) -> dict[str, str]:
        policy = self._policy
        values = {
            TAG_OF[FIELDS[name]]: policy.text(name, answers[FIELDS[name]])
            for name in policy.sure_fields(answers)
        }
        if POOLED in self._memory.tasks:
            values["STYLES"] = SEPARATOR.join(policy.styles(answers))
            values["INSTRUMENTS"] = SEPARATOR.join(policy.instruments(answers))
        return values

    def _update(self, model: Any, values: dict[str, str]) -> bool:
        changed, is_item = False, hasattr(model, "try_write")
        for tag, text in values.items():
            name = _BEETS_FIELDS.get(tag, tag.lower())
            held = model.get(name, with_album=False) if is_item else model.get(name)
            old = base.filled(
                [str(v) for v in held] if isinstance(held, list) else [str(held or "")]
            )
            kept = base.real(tag, old) and self._policy.existing is Existing.KEEP
            if text and old != [text] and not kept:
                model.set_parse(name, text)
                changed = True
                if tag == base.GENRE and is_item:
                    model[base.OWN_GENRE.lower()] = text
        return changed


def _basis(items: list[Any]) -> Basis:
    """Say how the tracks of a beets album are pooled."""
    credits = [credits_of(Tags("", {}, i.artist, i.album, i.albumartist, i.comp)) for i in items]
    known = [credit for credit in credits if credit]
    if len(known) < len(items):
        return Basis.TRACK
    basis = Basis.ALBUM if known[0].title else Basis.FOLDER
    mixed = basis is Basis.FOLDER and len({credit.artist for credit in known} - {""}) > 1
    return Basis.TRACK if mixed or len(items) > MOST_TRACKS[basis] else basis
