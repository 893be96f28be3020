"""The tracks that sound most like a song."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from earmark.app.library.similar.copies import File, is_copy
from earmark.app.library.similar.library import Library, Song, Tracks, check_sources, opened
from earmark.app.library.similar.tracks import Neighbour, described, with_title
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.settings import AnalysisSettings


def find_similar(
    song: Path,
    sources: Sequence[Path],
    *,
    tracks: int = 10,
    scan: bool = True,
    model: str | None = None,
    jobs: int | None = None,
) -> list[Neighbour]:
    """Return the nearest tracks of some folders, files and playlists, the nearest first."""
    check_sources(sources)
    with opened(model=model, jobs=jobs) as library:
        first = library.song(song)
        return nearest(library, first, some_tracks(library, sources, scan=scan), tracks)


def nearest_among(
    songs: Sequence[Path],
    paths: Iterable[Path],
    *,
    tracks: int = 10,
    settings: AnalysisSettings | None = None,
) -> list[list[Neighbour]]:
    """Return each song's nearest tracks among the files that another program keeps a list of."""
    with opened(settings) as library:
        firsts = [library.song(song) for song in songs]
        found = library.tracks(list(paths))
        return [nearest(library, first, found, tracks) for first in firsts]


def some_tracks(library: Library, sources: Sequence[Path], *, scan: bool) -> Tracks:
    """Return the library's tracks, or say why it has none."""
    found = library.tracks(sources, scan=scan)
    if not found.paths:
        names = ", ".join(map(str, sources))
        detail = f"There is no usable audio file in {names}."
        if not scan:
            detail = f"The index holds no vector for {names}. Run without --no-scan first."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
    return found


def nearest(library: Library, song: Song, found: Tracks, count: int) -> list[Neighbour]:
    """Return up to `count` tracks, none of which is a copy of the song or of another."""
    if not found.paths:
        return []
    similarities = found.similarities(song.vector)
    rows: list[int] = []
    files: list[File] = []
    vectors = song.vector[None]
    for row in map(int, np.argsort(-similarities, kind="stable")):
        if len(rows) >= count:
            break
        if not os.path.isfile(real := found.reals[row]):  # without a scan, it may be gone
            continue
        file = File(real, with_title(real, library.file(real).record))
        vector = found.vectors([row])[0]
        pairs = zip([song.file, *files], (vectors @ vector).tolist(), strict=True)
        if not any(is_copy(other, file, similarity) for other, similarity in pairs):
            rows.append(row)
            files.append(file)
            vectors = np.vstack([vectors, vector])
    return [
        described(found.paths[row], with_title(*file), float(similarities[row]))
        for row, file in zip(rows, library.completed(files), strict=True)
    ]
