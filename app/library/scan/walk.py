"""Finds the audio files under a folder, in a fixed order and without looping."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from earmark.models import system

# A file with one of these names gets a row even if it is broken, so that its owner hears of it.
_AUDIO = re.compile(
    r"aac|ac3|aif[cf]?|alac|amr|ape|asf|au|bwf|caf|dff|dsf|dts|e-?ac3|ec3|flac|m4[abpr]|mka"
    r"|mp[1234ac+]|og[ag]|opus|shn|snd|spx|tak|tta|w64|wave?|web[am]|wma|wv"
)
# What lies beside music and is not worth opening. Unfinished downloads and backups are among it,
# since they hold audio but must not be tagged.
_CLUTTER = re.compile(
    r"bmp|gif|jpe?g|png|psd|tiff?|webp"
    r"|accurip|csv|cue|docx?|html?|ini|json|jsonl|log|lrc|md|nfo|pdf|rtf|srt|toc|txt|url|xml|ya?ml"
    r"|m3u8?|pls|wpl|xspf|ffp|md5|par2|sfv|sha1|sha256|st5|torrent"
    r"|7z|gz|iso|rar|tar|zip|asd|db|ds_store|itc2?|itl|mid|pkf|reapeaks|sfk|sqlite|wvc"
    r"|!qb|!ut|backup|bak|crdownload|download|orig|part|partial|temp|tmp|.*~"
)
_EXTENSION = re.compile(r"\.([\w!~+-]{1,12})\Z")
# Named one by one, because albums can start with a dot too.
_SYSTEM_FOLDER = re.compile(
    r"@eaDir|@Recycle|@Recently-Snapshot|\.@__thumb|#recycle|#snapshot|\.snapshots?|\.zfs"
    r"|\.AppleDouble|__MACOSX|\.Trash.*|\.Spotlight-V100|\.fseventsd|\.TemporaryItems"
    r"|\$RECYCLE\.BIN|(?-i:RECYCLE[RD])|System Volume Information|lost\+found"
    r"|\.git|\.stversions",
    re.IGNORECASE,
)

COPY_NAME = ".earmark-{}.tmp"
"""The name of a copy that is being tagged, around 16 hexadecimal digits."""
_COPY = re.compile(re.escape(COPY_NAME).replace(r"\{\}", "[0-9a-f]{16}"))


class Kind(Enum):
    """What the walk made of a name. Only its content can tell whether an UNKNOWN file is audio."""

    AUDIO = auto()
    UNKNOWN = auto()
    OTHER = auto()
    SKIPPED_FOLDER = auto()
    UNREADABLE_FOLDER = auto()
    STRAY_COPY = auto()
    PLACEHOLDER = auto()
    """Reading it would download it from a cloud."""
    ADDRESS = auto()
    """An entry of a playlist that lies on the network."""


class Found(NamedTuple):
    """A name in the library. `real` has its symbolic links resolved.

    Paths are strings here: making 50,000 Path objects would be a large part of a rescan.
    """

    kind: Kind
    path: str
    real: str
    error: OSError | None = None


def extension_of(name: str) -> str:
    """Return a file name's extension in lower case, without the dot; it may have none."""
    extension = _EXTENSION.search(name[-13:])
    return extension[1].lower() if extension else ""


def walk(root: Path) -> Iterator[Found]:
    """Yield what `walk_by_name` does, with each UNKNOWN file judged by its content."""
    from earmark.models.audio.sniffing import Media, sniff

    for found in walk_by_name(root):
        kind = found.kind
        if kind is Kind.UNKNOWN:
            kind = Kind.OTHER
            with suppress(OSError):
                kind = Kind.OTHER if sniff(found.real) is Media.OTHER else Kind.AUDIO
        yield found._replace(kind=kind)


def sweep(found: Found) -> None:
    """Remove the file if it is a copy that a killed run left."""
    if found.kind is Kind.STRAY_COPY:
        system.discard(found.path)


def walk_by_name(root: Path | str) -> Iterator[Found]:
    """Yield all that lies under `root`, which may also be one file.

    Links to folders elsewhere are followed once. Links into the library, or to a folder above
    it, are not: the first would list files twice and the second would leave the library.
    """
    top, real_top = os.path.abspath(system.plain(root)), system.real_path(root)
    if not os.path.isdir(real_top):
        yield Found(_kind_of_named(real_top), top, real_top)
        return
    visited = set()
    folders = [(top, real_top)]
    while folders:
        folder, real_folder = folders.pop()
        if real_folder in visited:
            continue
        visited.add(real_folder)
        try:
            entries = system.listing(real_folder)
        except OSError as error:
            yield Found(Kind.UNREADABLE_FOLDER, folder, real_folder, error)
            continue
        below = []
        for entry in entries:
            linked, path = system.is_link(entry), os.path.join(folder, entry.name)
            real = system.real_path(entry) if linked else system.reachable(entry.path)
            if not (os.path.isdir(real) if linked else entry.is_dir()):
                yield Found(_kind(entry, real), path, real)
            elif _SYSTEM_FOLDER.fullmatch(entry.name) or (linked and _nested(real, real_top)):
                yield Found(Kind.SKIPPED_FOLDER, path, real)
            else:
                below.append((path, real))
        folders += reversed(below)


def _nested(first: str, second: str) -> bool:
    return system.is_within(first, second) or system.is_within(second, first)


def _kind_of_named(real: str) -> Kind:
    if system.is_placeholder(real):
        return Kind.PLACEHOLDER
    return Kind.OTHER if os.path.exists(real) and not os.path.isfile(real) else Kind.AUDIO


def _kind(entry: os.DirEntry[str], real: str) -> Kind:
    if _COPY.fullmatch(entry.name):
        return Kind.STRAY_COPY
    regular = entry.is_file(follow_symlinks=False) or os.path.isfile(real)
    # Opening a pipe would block for ever. A broken link to audio goes on, to be reported.
    if entry.name.startswith("._") or (not regular and os.path.exists(real)):
        return Kind.OTHER
    extension = extension_of(entry.name)
    if not _AUDIO.fullmatch(extension) and (_CLUTTER.fullmatch(extension) or not regular):
        return Kind.OTHER
    if system.is_placeholder(entry):
        return Kind.PLACEHOLDER
    return Kind.AUDIO if _AUDIO.fullmatch(extension) else Kind.UNKNOWN
