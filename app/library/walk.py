"""Finds the audio files under a folder, in a fixed order and without looping."""

import os
import re
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.formats import format_of
from earmark.app.library.formats.base import TagError

_AUDIO = re.compile(
    r"\.(aac|ac3|aif[cf]?|alac|ape|asf|au|caf|dff|dsf|flac|m4[abpr]|mka|mp[234c]|og[ag]|opus"
    r"|snd|spx|tta|w64|wave?|webm|wma|wv)\Z",
    re.IGNORECASE,
)
_ANY_EXTENSION = re.compile(r"\.[\w!~-]{1,12}\Z")
# Named one by one, because albums can start with a dot too.
_SYSTEM_FOLDER = re.compile(
    r"@eaDir|@Recycle|@Recently-Snapshot|\.@__thumb|#recycle|#snapshot|\.snapshots?|\.zfs"
    r"|\.AppleDouble|__MACOSX|\.Trash.*|\.Spotlight-V100|\.fseventsd|\.TemporaryItems"
    r"|\$RECYCLE\.BIN|System Volume Information|lost\+found|\.git|\.stversions",
    re.IGNORECASE,
)

COPY_NAME = ".earmark-{}.tmp"
"""The name of a copy that is being tagged, around 16 hexadecimal digits."""
_COPY = re.compile(re.escape(COPY_NAME).replace(r"\{\}", "[0-9a-f]{16}"))


class Kind(Enum):
    """What the walk made of a name."""

    AUDIO = auto()
    OTHER = auto()
    UNREADABLE_FOLDER = auto()
    STRAY_COPY = auto()


class Found(NamedTuple):
    """A name in the library. `real` has its symbolic links resolved.

    Paths are strings here: making 50,000 Path objects would be a large part of a rescan.
    """

    kind: Kind
    path: str
    real: str
    error: OSError | None = None


def walk(root: Path) -> Iterator[Found]:
    """Yield all that lies under `root`, which may also be one file.

    Links to folders elsewhere are followed once. Links into the library, or to a folder above
    it, are not: the first would list files twice and the second would leave the library.
    """
    top, real_top = os.path.abspath(root), os.path.realpath(root)
    if not os.path.isdir(top):
        yield Found(Kind.AUDIO, top, real_top)
        return
    visited = set()
    folders = [(top, real_top)]
    while folders:
        folder, real_folder = folders.pop()
        if real_folder in visited:
            continue
        visited.add(real_folder)
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            yield Found(Kind.UNREADABLE_FOLDER, folder, real_folder, error)
            continue
        below = []
        for entry in entries:
            linked = entry.is_symlink()
            real = os.path.realpath(entry) if linked else os.path.join(real_folder, entry.name)
            if not (os.path.isdir(real) if linked else entry.is_dir()):
                yield Found(_kind(entry, real), entry.path, real)
            elif _SYSTEM_FOLDER.fullmatch(entry.name) or (linked and _nested(real, real_top)):
                yield Found(Kind.OTHER, entry.path, real)
            else:
                below.append((entry.path, real))
        folders += reversed(below)


def _nested(first: str, second: str) -> bool:
    return os.path.commonpath([first, second]) in (first, second)


def _kind(entry: os.DirEntry[str], real: str) -> Kind:
    if _COPY.fullmatch(entry.name):
        return Kind.STRAY_COPY
    regular = entry.is_file(follow_symlinks=False) or os.path.isfile(real)
    # Opening a pipe would block for ever. A broken link goes on, to be reported.
    if entry.name.startswith("._") or (not regular and os.path.exists(real)):
        return Kind.OTHER
    if _AUDIO.search(entry.name):
        return Kind.AUDIO
    if _ANY_EXTENSION.search(entry.name):
        return Kind.OTHER
    try:
        format_of(Path(real))
    except (OSError, TagError):
        return Kind.OTHER
    return Kind.AUDIO
