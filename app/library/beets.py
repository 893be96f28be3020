"""Puts answers into beets' items and albums, and into their files. `beetsplug` stores the items."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from earmark.app._paths import legible
from earmark.app.library.answers import POOLED, Answer, Answers
from earmark.app.library.errors import FILE_ERRORS, reason_for
from earmark.app.library.pooling import Pooling
from earmark.app.library.run import Request, prepare
from earmark.app.library.scan.albums import Shared, album_basis, artist_key, credits_of
from earmark.app.library.scan.survey import Entry
from earmark.app.library.state.index import Record
from earmark.app.library.state.journal import Journal
from earmark.app.library.state.recall import Memory
from earmark.app.library.writing import beets_record
from earmark.app.library.writing.fields import GENRE
from earmark.app.library.writing.formats.base import Fields, Tags
from earmark.app.library.writing.rewrite import check_replaceable
from earmark.app.library.writing.writer import Writer
from earmark.models import system
from earmark.models.settings import AnalysisSettings

_MOST_WITNESSES = 12


class Filled(NamedTuple):
    """An item or album, changed in memory. An item has its answers, and what its file lacks."""

    model: Any
    answers: Answers = {}  # noqa: RUF012 (never changed in place)
    values: Fields = {}  # noqa: RUF012


class _Track(NamedTuple):
    """A file to analyse. One that is not `wanted` only has a say in its album's genre."""

    real: str
    item: Any
    wanted: bool
    group: int
    record: Record | None = None


class _Artists:
    """What a beets library knows of each artist whose track has been `met`."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._library: Any = None
        self._names: dict[str, list[str]] = {}

    def met(self, item: Any) -> str:
        """Return the key of an item's artist."""
        if self._library is None:
            self._library = item._db
            for (name,) in self._query("SELECT DISTINCT artist FROM items"):
                self._names.setdefault(artist_key(name or ""), []).append(name)
        return artist_key(item.artist)

    def genres_of(self, artist: str) -> dict[str, int]:
        """Return how many of an artist's tracks have each genre from their owner."""
        return Counter(filter(None, map(beets_record.owners_genre, self._items(artist))))

    def answers_by(self, artist: str) -> dict[str, Answer]:
        """Return the genres heard in some of an artist's tracks, by real path."""
        answers = {}
        for real in map(_real, self._items(artist, _MOST_WITNESSES)):
            with suppress(*FILE_ERRORS):  # which its own turn reports
                if not system.is_placeholder(real):
                    answers[real] = self._memory.learn(real)[0].answers[POOLED]
        return answers

    def _items(self, artist: str, most: int = -1) -> list[Any]:
        """Ordered by track number, the first few come from each album in turn."""
        names = self._names.get(artist, [])
        marks = ", ".join("?" * len(names))
        query = f"SELECT id FROM items WHERE artist IN ({marks}) ORDER BY track, id LIMIT ?"
        found = (self._library.get_item(number) for (number,) in self._query(query, *names, most))
        return [item for item in found if item is not None]

    def _query(self, statement: str, *values: object) -> list[Any]:
        with self._library.transaction() as transaction:
            return list(transaction.query(statement, values))


class Filler:
    """Analyses and writes items, with the index, the journal and the rules of `earmark tag`."""

    def __init__(self, request: Request, stack: ExitStack, warn: Callable[[str], object]) -> None:
        self._request, self._stack, self._warn = request, stack, warn
        self._settings = AnalysisSettings()
        self._memory, self._policy, scheduler = prepare(request, self._settings, stack, warn)
        self._scheduler = stack.enter_context(scheduler)
        self._pools = POOLED in self._memory.tasks and not request.per_track

    def fill(self, albums: Iterable[list[Any]]) -> Iterator[Filled]:
        """Change the items, given album by album, and yield each of them and each changed album."""
        tracks = (t for group, items in enumerate(albums) for t in self._tracks(group, items))
        heard = self._scheduler.in_order(tracks, lambda track: None, self._hear)
        artists = _Artists(self._memory)
        for _, members in groupby(heard, lambda track: track.group):
            album = list(members)
            known = [(track, track.record) for track in album if track.record]
            genres = self._genres(known, artists)
            families = beets_record.families(track.item for track in album)
            for (track, record), genre in zip(known, genres, strict=True):
                answers = record.answers | ({POOLED: genre.answer} if genre else {})
                if track.wanted:
                    values = beets_record.update(track.item, record.tags, answers, self._policy)
                    yield Filled(track.item, answers, values)
            if POOLED in self._memory.tasks:
                yield from self._album([track.item for track in album], genres, families)

    def refill(self, filled: Filled) -> Filled:
        """Decide again for an item whose file or fields may have changed since it was filled."""
        item = filled.model
        record = self._hear(_Track(_real(item), item, True, 0)).record
        tags = record and record.tags
        values = beets_record.update(item, tags, filled.answers, self._policy) if record else {}
        return filled._replace(values=values)

    def can_write(self, item: Any) -> bool:
        """Say whether an item's file is open to a checked write."""
        try:
            check_replaceable(_real(item), keep_dates=self._policy.keep_dates)
        except FILE_ERRORS:
            return False
        return True

    def write(self, filled: Filled, *, pretend: bool = False) -> bool:
        """Give an item's file what it lacks. Say whether it changes; a refusal is reported."""
        if not filled.values:
            return False
        index, path, real = self._memory.index, os.fsdecode(filled.model.path), _real(filled.model)
        dry = Writer(index, self._memory.processes, None, self._policy.keep_dates)
        writer = dry if pretend else self._writer
        try:
            return writer.write(path, real, index.get(real), filled.values)
        except FILE_ERRORS as error:
            self._warn(f"{legible(path)}: Not tagged: {reason_for(error).rstrip('.')}.")
            return False

    @cached_property
    def _writer(self) -> Writer:
        """All that one beets command writes is one run, for `earmark tag --undo`."""
        journal = self._stack.enter_context(Journal(self._settings.data_dir))
        self._stack.enter_context(journal.exclusive())
        run = journal.begin(self._request.paths)
        self._stack.callback(journal.finish, run)
        note = partial(journal.add, run)
        return Writer(self._memory.index, self._memory.processes, note, self._policy.keep_dates)

    def _tracks(self, group: int, items: list[Any]) -> Iterator[_Track]:
        album = items[0].get_album() if self._pools else None
        wanted = {item.id: item for item in items}
        members = [wanted.get(item.id, item) for item in album.items()] if album else items
        for item in members if all(credits_of(_credits(item)) for item in members) else items:
            yield _Track(_real(item), item, item.id in wanted, group)

    def _hear(self, track: _Track) -> _Track:
        if system.is_placeholder(track.real):
            self._warn(f"{legible(track.real)}: Skipped, since it would have to be downloaded.")
            return track
        try:
            record, _ = self._memory.learn(track.real)
        except FILE_ERRORS as error:
            self._warn(f"{legible(track.real)}: {reason_for(error)}")
            return track
        return track._replace(record=record)

    def _genres(
        self, known: list[tuple[_Track, Record]], artists: _Artists
    ) -> list[Shared] | list[None]:
        if POOLED not in self._memory.tasks:
            return [None] * len(known)
        if not (self._pools and known):
            return [Shared(record.answers[POOLED]) for _, record in known]
        basis = album_basis([_credits(track.item) for track, _ in known])
        entries = [
            Entry(
                track.real,
                track.real,
                record=record._replace(tags=_credits(track.item)),
                basis=basis,
                artist=artists.met(track.item),
                genre=beets_record.owners_genre(track.item),
            )
            for track, record in known
        ]
        card = self._memory.analyser.cards[POOLED]
        genres = Pooling(artists, card, self._policy).genres(entries)
        # Here, more than one track means that the album shares the genre.
        return [
            genres.of[track.real]._replace(
                tracks=len(known) if track.real in genres.together else 1
            )
            for track, _ in known
        ]

    def _album(
        self, items: list[Any], genres: list[Shared] | list[None], families: set[str]
    ) -> Iterator[Filled]:
        album = items[0].get_album()
        alone = album is not None and len(album.items()) == 1
        shared = (g for g in genres if g and (g.tracks > 1 or alone) and g.answer.in_scope)
        if album is not None and (genre := next(shared, None)):
            choice = self._policy.choice(GENRE, {POOLED: genre.answer})
            # An album whose tracks kept other genres is not given one that none of them has.
            agreed = choice.sure and any(choice.text in item.genres for item in items)
            if agreed and beets_record.update_album(album, choice, families, self._policy):
                yield Filled(album)


def similar_items(
    songs: list[Any], items: Iterable[Any], tracks: int, playlist: Path | None
) -> list[list[tuple[float, Any]]]:
    """Return each song's nearest items with their similarity. A playlist gets them all."""
    from earmark.app.library.similar.m3u import check_output, write_playlist
    from earmark.app.library.similar.search import nearest_among

    if playlist:
        check_output(playlist)
    by_path = {Path(os.fsdecode(item.path)): item for item in items}
    found = nearest_among([Path(os.fsdecode(s.path)) for s in songs], by_path, tracks=tracks)
    if playlist:
        write_playlist(playlist, list({n.path: n for near in found for n in near}.values()))
    return [[(n.similarity, by_path[Path(n.path)]) for n in near] for near in found]


def _real(item: Any) -> str:
    return system.real_path(os.fsdecode(item.path))


def _credits(item: Any) -> Tags:
    return Tags("", {}, item.artist, item.album, item.albumartist, bool(item.comp))
