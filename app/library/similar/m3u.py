"""Writes an .m3u8 playlist."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from earmark.app._paths import legible
from earmark.app.library.similar.tracks import Neighbour
from earmark.models import system
from earmark.models.atomic import replacing
from earmark.models.errors import EarmarkError, ErrorCode

_SUFFIXES = (".m3u8", ".m3u")
_BREAKS = "\0-\x1f\x7f-\x9f\u2028\u2029"  # some reader ends a line at each of these
_NOT_FOR_A_LINE = re.compile(rf"[{_BREAKS}\ud800-\udfff]|\s\Z")
_MISREAD_START = re.compile(r"[#\s\ufeff]|[^/\\]*:")  # as a comment, as padding, as an address


def check_output(output: Path) -> None:
    """Refuse a name that is not a playlist's, so that a slip cannot replace a song."""
    fault = None
    if output.suffix.lower() not in _SUFFIXES:
        fault = f"A playlist's name ends in .m3u8, and {output} does not."
    elif os.path.isdir(system.reachable(output)):
        fault = f"{output} is a folder. Name a file for the playlist."
    if fault:
        raise EarmarkError(ErrorCode.INVALID_REQUEST, fault)


def write_playlist(output: Path, tracks: Sequence[Neighbour]) -> None:
    """Write the tracks in UTF-8, each by its path from the playlist's folder if it has one."""
    check_output(output)
    folder = system.real_path(output.absolute().parent)
    lines = ["#EXTM3U"]
    for track in tracks:
        seconds = -1 if track.duration is None else round(track.duration)
        name = re.sub(f"[{_BREAKS}]+", " ", legible(track.name))
        lines += [f"#EXTINF:{seconds},{name}", _entry(track.path, folder)]
    with replacing(output) as file:
        file.write("".join(f"{line}\n" for line in lines).encode())


def _entry(path: str, folder: str) -> str:
    """A name that no line of UTF-8 can hold becomes a file: address, with its bytes escaped."""
    parent, name = os.path.split(os.path.abspath(path))
    whole = os.path.join(system.plain(system.real_path(parent)), name)  # `..` follows real folders
    entry = system.relative(whole, folder)
    if _NOT_FOR_A_LINE.search(entry):
        return Path(whole).as_uri()
    misread = _MISREAD_START.match(entry) and not os.path.isabs(entry)
    return os.path.join(os.curdir, entry) if misread else entry
