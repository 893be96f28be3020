"""The first pass of a run: list the files, read the tags that changed, and group the albums.

The list is a temporary table beside the index, so memory does not grow with the library.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import IntEnum
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import POOLED, Answer
from earmark.app.library.errors import FILE_ERRORS, FileError, code_for, reason_for
from earmark.app.library.scan.albums import MOST_TRACKS, Basis, artist_key, credits_of
from earmark.app.library.scan.reading import inspect
from earmark.app.library.scan.walk import Found, Kind, extension_of, sweep
from earmark.app.library.state.index import COLUMNS, Record, stamp_of, tags_from
from earmark.app.library.state.recall import Memory
from earmark.app.library.writing.formats.base import GENRE, Tags
from earmark.app.library.writing.plan import users_values

_PAGE = 500
_MOST_KINDS = 40
_MOST_WITNESSES = 12  # of an artist's tracks; the errors of more are too alike to add anything
_LISTED = "name, path, stamp, code, reason, album, title, owned, artist, genre, folder"
_SKIPPED = {
    Kind.SKIPPED_FOLDER: "system or linked folders",
    Kind.PLACEHOLDER: "in the cloud only",
    Kind.ADDRESS: "addresses on the network",
}


class Turn(IntEnum):
    """When a file's answers are found."""

    BEFORE = 0
    """In an earlier run, or never, as the file cannot be opened."""
    NOW = 1
    AHEAD = 2
    """Now, for the sake of an earlier track by its artist. Its own row comes later."""
    ALREADY = 3
    """This is that later row."""


_GROUPING = (
    # Without an album artist, many artists under one title are a compilation. Without a title,
    # two artists in a folder are a mixed folder.
    """UPDATE listed SET album = NULL WHERE NOT owned AND (title, folder) IN (
        SELECT title, folder FROM (
            SELECT title, folder, count(*) AS tracks FROM listed
            WHERE NOT owned AND artist != '' GROUP BY title, folder, artist)
        GROUP BY title, folder
        HAVING CASE title WHEN '' THEN count(*) > 1
            ELSE count(*) > 2 AND 2 * max(tracks) <= sum(tracks) END)""",
    "CREATE TEMP TABLE albums (album PRIMARY KEY, first, tracks) WITHOUT ROWID",
    f"""INSERT INTO albums SELECT album, min(rowid), count(*) FROM listed WHERE album NOT NULL
        GROUP BY album HAVING count(*) BETWEEN 2 AND
            CASE max(title) WHEN '' THEN {MOST_TRACKS[Basis.FOLDER]}
            ELSE {MOST_TRACKS[Basis.ALBUM]} END""",
    """CREATE TEMP TABLE places AS
        SELECT listed.rowid AS entry, coalesce(first, listed.rowid) AS place,
            coalesce(tracks, 1) AS tracks, artist, pending
        FROM listed LEFT JOIN albums USING (album)""",
    # The tracks that speak for an artist are taken from each album in turn.
    f"""CREATE TEMP TABLE witnesses AS
        SELECT entry, artist, start, pending AND place > start AS ahead FROM (
            SELECT *, row_number() OVER own AS rank, first_value(place) OVER own AS start FROM (
                SELECT *, row_number() OVER (PARTITION BY artist, place ORDER BY entry) AS round
                FROM places WHERE artist != '')
            WINDOW own AS (PARTITION BY artist ORDER BY round, place))
        WHERE rank <= {_MOST_WITNESSES}""",
    "CREATE INDEX temp.witnesses_by_artist ON witnesses (artist)",
    "CREATE INDEX temp.genres_by_artist ON listed (artist) WHERE genre != ''",
    f"""CREATE TEMP TABLE queue AS SELECT entry, tracks, turn FROM (
            SELECT entry, place, tracks, iif(
                entry IN (SELECT entry FROM witnesses WHERE ahead), {Turn.ALREADY}, pending) AS turn
            FROM places
            UNION ALL SELECT entry, start, 1, {Turn.AHEAD} FROM witnesses WHERE ahead)
        ORDER BY place, turn != {Turn.AHEAD}, entry""",
)


class Entry(NamedTuple):
    """A file that gets a row. It is one of `tracks` files that come in a row and form an album.

    `artist` is a key, and `genre` the first that its owner gave it; both only where tracks pool.
    """

    path: str
    real: str
    stamp: str = ""
    record: Record = Record()
    basis: Basis = Basis.TRACK
    tracks: int = 1
    error: FileError | None = None
    artist: str = ""
    genre: str = ""
    turn: Turn = Turn.NOW


class _Seen(NamedTuple):
    found: Found
    stamp: str = ""
    is_audio: bool = True
    tags: Tags | None = None
    code: str | None = None
    reason: str | None = None


class Survey:
    """What a run is about: `total` files, of which `pending` lack an answer.

    `skipped` counts what is not audio, by extension. Without `albums`, each track stands alone.
    """

    def __init__(self, memory: Memory, *, albums: bool) -> None:
        self.total = self.pending = 0
        self.skipped: Counter[str] = Counter()
        self._memory, self._index, self._albums = memory, memory.index, albums
        self._known: dict[bytes, tuple[str, bool, str | None]] = {}

    def take(
        self,
        files: Iterable[Found],
        scheduler: Scheduler,
        *,
        sweeps: bool,
        advance: Callable[[], None],
    ) -> None:
        """Go through what a walk finds. `sweeps` removes the copies that killed runs left."""
        index = self._index
        index.execute(f"CREATE TEMP TABLE listed ({_LISTED}, pending)")
        candidates = self._looked_up(self._candidates(files, sweeps))
        rows = self._rows(scheduler.in_order(candidates, self._recall, self._read), advance)
        complete, values = self._memory.completeness()
        while page := list(islice(rows, _PAGE)):
            index.execute_many(f"INSERT INTO listed VALUES ({'?, ' * len(page[0])}0)", page)
            self.total += len(page)
        index.execute(
            f"""UPDATE listed SET pending = 1 WHERE code IS NULL AND NOT EXISTS (
                SELECT 1 FROM records JOIN analyses USING (audio) WHERE records.path = listed.path
                AND seen = stamp AND heard = stamp AND {complete})""",
            *values,
        )
        [(self.pending,)] = index.execute("SELECT count(*) FROM listed WHERE pending")
        for statement in _GROUPING:
            index.execute(statement)

    def entries(self) -> Iterator[Entry]:
        """Yield the files in the order of the walk, but each album's tracks together.

        Before an artist's first track come those of the others that must be heard AHEAD.
        """
        [(rows,)] = self._index.execute("SELECT count(*) FROM queue")
        query = (
            "SELECT name, path, stamp, code, reason, title, tracks, artist, genre, turn, "
            f"{COLUMNS} FROM queue CROSS JOIN listed ON listed.rowid = entry "
            "LEFT JOIN records USING (path) LEFT JOIN analyses USING (audio) "
            "WHERE queue.rowid > ? AND queue.rowid <= ? ORDER BY queue.rowid"
        )
        turns = list(Turn)
        for first in range(0, rows, _PAGE):
            for row in self._index.execute(query, first, first + _PAGE):
                name, real, stamp, code, reason, title, tracks, artist, genre, turn, *stored = row
                yield Entry(
                    os.fsdecode(name),
                    os.fsdecode(real),
                    stamp,
                    Record() if stored[0] is None else Record.of(stored),
                    Basis.TRACK if tracks == 1 else Basis.ALBUM if title else Basis.FOLDER,
                    tracks,
                    FileError(code, reason) if code else None,
                    artist,
                    genre,
                    turns[turn],
                )

    def answers_by(self, artist: str) -> dict[str, Answer]:
        """Return the genres heard in an artist's tracks, by real path.

        They are known once the album of the artist's first track is.
        """
        rows = self._index.execute(
            f"SELECT path, {COLUMNS} FROM witnesses CROSS JOIN listed ON listed.rowid = entry "
            "JOIN records USING (path) JOIN analyses USING (audio) WHERE witnesses.artist = ?",
            artist,
        )
        records = {os.fsdecode(real): Record.of(stored) for real, *stored in rows}
        current = self._memory.is_complete
        return {real: r.answers[POOLED] for real, r in records.items() if current(r, r.seen)}

    def genres_of(self, artist: str) -> dict[str, int]:
        """Return how many of an artist's tracks had each genre from their owner before the run."""
        return dict(
            self._index.execute(
                "SELECT genre, count(DISTINCT path) FROM listed "
                "WHERE artist = ? AND genre != '' GROUP BY genre",
                artist,
            )
        )

    def _candidates(self, files: Iterable[Found], sweeps: bool) -> Iterator[Found]:
        for found in files:
            if found.kind in (Kind.AUDIO, Kind.UNKNOWN, Kind.UNREADABLE_FOLDER):
                yield found
            elif found.kind is not Kind.STRAY_COPY:
                self._skip(found)
            elif sweeps:
                sweep(found)

    def _looked_up(self, files: Iterator[Found]) -> Iterator[Found]:
        """Pass the files on, and keep their rows at hand: one query serves a page of them."""
        while page := list(islice(files, _PAGE)):
            paths = [os.fsencode(found.real) for found in page]
            query = "SELECT path, seen, is_audio, tags FROM records WHERE path IN ({})"
            rows = self._index.execute(query.format(", ".join("?" * len(page))), *paths)
            self._known = {row[0]: row[1:] for row in rows}
            yield from page

    def _skip(self, found: Found) -> None:
        name = os.path.basename(found.path)
        if found.kind in _SKIPPED:
            kind = _SKIPPED[found.kind]
        elif name.startswith("._"):
            kind = "._*"
        else:
            kind = f".{extension}" if (extension := extension_of(name)) else "without extension"
        room = kind in self.skipped or len(self.skipped) < _MOST_KINDS
        self.skipped[kind if room else "others"] += 1

    def _recall(self, found: Found) -> _Seen | None:
        if found.error:
            return _Seen(found, code="unreadable_folder", reason=reason_for(found.error))
        try:
            stamp = stamp_of(found.real)
        except OSError as error:
            return _Seen(found, code=code_for(error), reason=reason_for(error))
        seen, is_audio, tags = self._known.get(os.fsencode(found.real), ("", True, None))
        if seen != stamp:
            return None
        return _Seen(found, stamp, is_audio or found.kind is Kind.AUDIO, tags_from(tags))

    def _read(self, found: Found) -> _Seen:
        unknown = found.kind is Kind.UNKNOWN
        with suppress(*FILE_ERRORS):
            stamp, call = stamp_of(found.real), self._memory.processes.call
            is_audio, tags = call(inspect, Path(found.real), unknown=unknown)
            old = self._index.get(found.real)
            self._index.put(
                found.real, old._replace(seen=stamp, is_audio=is_audio, tags=tags, answers={})
            )
            return _Seen(found, stamp, is_audio, tags)
        return _Seen(found, is_audio=not unknown)  # its analysis meets the cause, and reports it

    def _rows(
        self, files: Iterable[_Seen], advance: Callable[[], None]
    ) -> Iterator[tuple[object, ...]]:
        for found, stamp, is_audio, tags, code, reason in files:
            advance()
            if not is_audio:
                self._skip(found)
                continue
            real = os.fsencode(found.real)
            row = os.fsencode(found.path), real, stamp, code, reason
            pools = self._albums and not code
            artist = artist_key(tags.artist) if pools and tags else ""
            given = users_values(tags, GENRE) if pools and tags and tags.genres else []
            genre = given[0] if given and given[0].isprintable() else ""
            if not (credits := pools and credits_of(tags)):
                yield *row, None, None, True, artist, genre, None
                continue
            title, owner, _ = credits
            folder = os.path.dirname(real)
            whose = (owner or artist).encode() if title else b""
            album = title.encode() + b"\0" + (whose or folder)
            yield *row, album, title, bool(owner), artist, genre, folder
