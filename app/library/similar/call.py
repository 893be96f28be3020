"""`earmark.similar`."""

import os
from collections.abc import Sequence
from pathlib import Path

from earmark.app.library.errors import RunError
from earmark.app.library.similar.search import find_similar
from earmark.app.library.similar.tracks import Neighbour
from earmark.models.audio.sources import Source, as_file
from earmark.models.errors import EarmarkError, ErrorCode

_AnyPath = str | os.PathLike[str]


def similar(
    source: Source,
    library: _AnyPath | Sequence[_AnyPath],
    tracks: int = 10,
    *,
    sample_rate: int | None = None,
    scan: bool = True,
    similarity_model: str | None = None,
) -> list[Neighbour]:
    """Find the tracks of a library that sound most like a song, as `earmark similar` does.

    Files that the index lacks are analysed first, with progress on standard error.

    Args:
        source: The song, as for `classify`. It need not lie in the library.
        library: A folder or a playlist, or a list of folders, playlists and files.
        tracks: How many to return at most.
        sample_rate: As for `classify`.
        scan: False searches only the index, and does not look for new files.
        similarity_model: Default: the best one.

    Returns:
        The tracks, the nearest first, each with its `path`, `similarity`, `artist`, `title`, `bpm`
        and `key`. Copies of the song are left out, and no recording comes twice.

    Raises:
        EarmarkError: The song, the library or the index cannot be used.
    """
    if isinstance(tracks, bool) or not isinstance(tracks, int) or tracks < 1:
        detail = f"tracks is a whole number from 1 up, and not {tracks!r}."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
    named = [library] if isinstance(library, str | os.PathLike) else library
    sources = [Path(name).expanduser() for name in named]
    try:
        with as_file(source, sample_rate) as song:
            return find_similar(song, sources, tracks=tracks, scan=scan, model=similarity_model)
    except RunError as error:
        raise EarmarkError(ErrorCode.UNAVAILABLE, str(error)) from error
