"""What a command's arguments stand for: folders, files and playlists, in any mix."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from earmark.app.library.scan.playlists import PLAYLIST_TYPES, Listed, read_playlist
from earmark.app.library.scan.walk import Found, Kind, extension_of, walk_by_name
from earmark.models import system


def expanded(paths: Sequence[Path], encoding: str | None = None) -> list[Listed]:
    """Return the paths, with each playlist's entries in its place. A playlist may name others."""
    found, read = [], set()
    waiting = [Listed(os.fspath(path)) for path in reversed(paths)]
    while waiting:
        entry = waiting.pop()
        if entry.is_address or not _is_playlist(entry.name):
            found.append(entry)
        elif (real := system.real_path(entry.name)) not in read:
            read.add(real)
            waiting += reversed(read_playlist(entry.name, encoding))
    return found


def places(entries: Sequence[Listed]) -> list[Path]:
    """Return the files and folders among the entries."""
    return [Path(entry.name) for entry in entries if not entry.is_address]


def walk_all(paths: Sequence[Path], encoding: str | None = None) -> Iterator[Found]:
    """Yield all that the paths stand for, in their order. What several of them reach comes once."""
    return walk_listed(expanded(paths, encoding))


def walk_listed(entries: Sequence[Listed]) -> Iterator[Found]:
    """Yield what `walk_all` does, for paths that have been `expanded`."""
    reached: set[str] = set()
    for entry in entries:
        if entry.is_address:
            yield Found(Kind.ADDRESS, entry.name, entry.name)
            continue
        own, missing = [], not os.path.lexists(system.reachable(entry.name))
        # A missing file keeps its spelling, which may be another system's, and is reported.
        files = [Found(Kind.AUDIO, entry.name, entry.name)] if missing else walk_by_name(entry.name)
        for found in files:
            if found.real not in reached:
                yield found
                if entry is not entries[-1]:  # so that one folder needs no memory for its names
                    own.append(found.real)
        reached.update(own)


def _is_playlist(name: str) -> bool:
    path = system.reachable(name)
    return extension_of(name) in PLAYLIST_TYPES and os.path.isfile(path)
