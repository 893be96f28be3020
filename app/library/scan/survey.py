"""The first pass of a run: list the files, read the tags that changed, and group the albums.

The list is a temporary table beside the index, so memory does not grow with the library.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.errors import FILE_ERRORS, FileError, code_for, reason_for
from earmark.app.library.scan.albums import MOST_TRACKS, Basis, credits_of
from earmark.app.library.scan.reading import inspect
from earmark.app.library.scan.walk import Found, Kind, extension_of, sweep, walk_by_name
from earmark.app.library.state.index import COLUMNS, Index, Record, stamp_of, tags_from
from earmark.app.library.writing.formats.base import Tags

_PAGE = 500
_MOST_KINDS = 40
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
    """CREATE TEMP TABLE queue AS
        SELECT listed.rowid AS entry, coalesce(tracks, 1) AS tracks
        FROM listed LEFT JOIN albums USING (album)
        ORDER BY coalesce(first, listed.rowid), listed.rowid""",
)


class Entry(NamedTuple):
    """A file that gets a row. It is one of `tracks` files that come in a row and form an album."""

    path: str
    real: str
    stamp: str = ""
    record: Record = Record()
    basis: Basis = Basis.TRACK
    tracks: int = 1
    error: FileError | None = None


class _Seen(NamedTuple):
    found: Found
    stamp: str = ""
    is_audio: bool = True
    tags: Tags | None = None
    code: str | None = None
    reason: str | None = None


class Survey:
    """What lies under a folder. `skipped` counts what is not audio, by extension."""

    def __init__(self, index: Index, processes: Processes, *, albums: bool) -> None:
        self.total = 0
        self.skipped: Counter[str] = Counter()
        self._index, self._processes, self._albums = index, processes, albums
        self._known: dict[bytes, tuple[str, bool, str | None]] = {}

    def take(
        self, folder: Path, scheduler: Scheduler, *, sweeps: bool, advance: Callable[[], None]
    ) -> None:
        """Go through the folder. `sweeps` removes the copies that killed runs left."""
        self._index.execute(
            "CREATE TEMP TABLE listed "
            "(name, path, stamp, code, reason, album, title, owned, artist, folder)"
        )
        files = self._looked_up(self._candidates(folder, sweeps))
        seen = scheduler.in_order(files, self._recall, self._read)
        rows = self._rows(seen, advance)
        while page := list(islice(rows, _PAGE)):
            self._index.execute_many(f"INSERT INTO listed VALUES ({', '.join('?' * 10)})", page)
            self.total += len(page)
        for statement in _GROUPING:
            self._index.execute(statement)

    def entries(self) -> Iterator[Entry]:
        """Yield the files in the order of the walk, but each album's tracks together."""
        for first in range(0, self.total, _PAGE):
            for name, real, stamp, code, reason, title, tracks, *stored in self._index.execute(
                f"SELECT name, path, stamp, code, reason, title, tracks, {COLUMNS} FROM queue "
                "CROSS JOIN listed ON listed.rowid = entry LEFT JOIN records USING (path) "
                "LEFT JOIN analyses USING (audio) "
                "WHERE queue.rowid > ? AND queue.rowid <= ? ORDER BY queue.rowid",
                *(first, first + _PAGE),
            ):
                yield Entry(
                    os.fsdecode(name),
                    os.fsdecode(real),
                    stamp,
                    Record() if stored[0] is None else Record.of(stored),
                    Basis.TRACK if tracks == 1 else Basis.ALBUM if title else Basis.FOLDER,
                    tracks,
                    FileError(code, reason) if code else None,
                )

    def _candidates(self, folder: Path, sweeps: bool) -> Iterator[Found]:
        for found in walk_by_name(folder):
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
        if found.kind is Kind.SKIPPED_FOLDER:
            kind = "system or linked folders"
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
            stamp = stamp_of(found.real)
            is_audio, tags = self._processes.call(inspect, Path(found.real), unknown=unknown)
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
            credits = credits_of(tags) if self._albums and not code else None
            if credits is None:
                yield *row, None, None, True, None, None
                continue
            title, owner, artist = credits
            folder = real.rpartition(b"/")[0]
            whose = (owner or artist).encode() if title else b""
            album = title.encode() + b"\0" + (whose or folder)
            yield *row, album, title, bool(owner), artist, folder
