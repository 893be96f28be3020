"""How a path is spelt, and what a folder's entry stands for.

Paths are compared as strings: `Path` ignores case on Windows, though a share may hold both names.
"""

import os
import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import PurePath

AnyPath = str | os.PathLike[str]

_VERBATIM, _VERBATIM_SHARE = "\\\\?\\", "\\\\?\\UNC\\"
_LONG = 200  # Windows stops at 260 characters, and files are made beside this one
# Windows drops a name's last dots and spaces, and takes some names for devices.
_ODD_NAME = re.compile(r"[^\\.]\.*[. ](\\|$)|\\(aux|con|nul|prn|com\d|lpt\d)(\.|\\|$)", re.I)
_IN_THE_CLOUD = 0x1000 | 0x40000 | 0x400000  # OFFLINE, RECALL_ON_OPEN, RECALL_ON_DATA_ACCESS
_DATALESS = 0x40000000  # SF_DATALESS of macOS


def reachable(path: AnyPath) -> str:
    r"""Return the spelling that opens the path: with `\\?\` if Windows finds it long or odd."""
    path = os.fspath(path)
    if sys.platform == "win32" and not path.startswith((_VERBATIM, "\\\\.\\")):
        whole = _whole(path)
        if _ODD_NAME.search(whole) and os.path.lexists(_verbatim(whole)):
            return _verbatim(whole)
        if len(whole) >= _LONG:
            return _verbatim(os.path.abspath(path))
    return path


def _whole(path: str) -> str:
    """Unlike `abspath` on Windows, this leaves an odd name as it is."""
    return os.path.normpath(os.path.join(os.getcwd(), path))


def _verbatim(whole: str) -> str:
    return _VERBATIM_SHARE + whole[2:] if whole.startswith("\\\\") else _VERBATIM + whole


def plain(path: AnyPath) -> str:
    """Return the path as people and other programs write it: the reverse of `reachable`."""
    path = os.fspath(path)
    if sys.platform == "win32":
        if path.startswith(_VERBATIM_SHARE):
            return "\\\\" + path.removeprefix(_VERBATIM_SHARE)
        if path.startswith(_VERBATIM) and path[5:6] == ":":
            return path.removeprefix(_VERBATIM)
    return path


def real_path(path: AnyPath) -> str:
    """Return a file's one name: links and junctions resolved, spelt as on the disk, reachable."""
    path, real = reachable(path), ""
    if not (path.startswith(_VERBATIM) and path.endswith((".", " "))):
        with suppress(OSError):
            real = os.path.realpath(path)
    if not real:  # on Windows, not every driver can name every file
        parent, name = os.path.split(_whole(plain(path)))
        real = os.path.join(real_path(parent), name) if name else parent
    if sys.platform == "darwin":  # where `realpath` keeps the case and accents as they were typed
        import fcntl

        with suppress(OSError):
            handle = os.open(real, os.O_EVTONLY | os.O_NONBLOCK)
            try:
                stored = os.fsdecode(fcntl.fcntl(handle, fcntl.F_GETPATH, bytes(1024)))
            finally:
                os.close(handle)
            stored = stored.partition("\0")[0]
            real = stored if _folded(stored) == _folded(real) else real  # not another hard link
    return reachable(plain(real))


def is_within(path: AnyPath, folder: AnyPath) -> bool:
    """Say whether an absolute path is the folder or lies under it. No link is resolved.

    Names that differ in case or in how accents are composed match where the disk says so.
    """
    names, top = (os.path.normpath(plain(p)).rstrip(os.sep).split(os.sep) for p in (path, folder))
    if names[: len(top)] == top:
        return True
    start = os.sep.join(names[: len(top)]) + os.sep
    if _folded(start) != _folded(os.sep.join(top) + os.sep):
        return False
    try:
        return os.path.samefile(reachable(start), reachable(folder))
    except OSError:
        return sys.platform in ("win32", "darwin")


def relative(path: AnyPath, start: AnyPath) -> str:
    """Return the way from the folder `start` to the path; across drives, the absolute path."""
    goal, folder = PurePath(_whole(plain(path))), PurePath(_whole(plain(start)))
    for steps, above in enumerate([folder, *folder.parents]):
        if goal.is_relative_to(above):
            return str(PurePath(*[os.pardir] * steps, goal.relative_to(above)))
    return str(goal)


def existing(path: AnyPath) -> str | None:
    """Return the file that a list from any system means, or None.

    Its slashes may lean either way, and its case and accents (NFC, NFD) differ from the disk's.
    """
    path = os.fspath(path)
    if os.path.lexists(reachable(path)):
        return path
    parent, name = os.path.split(os.path.normpath(plain(path).replace("\\", "/")))
    if name and (folder := existing(parent) if parent else "") is not None:
        with suppress(OSError, ValueError):
            names = os.listdir(reachable(folder or os.curdir))
            alike = [other for other in names if _folded(other) == _folded(name)]
            if name in alike or len(alike) == 1:
                return os.path.join(folder, name if name in alike else alike[0])
    return None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFD", text).casefold()


def is_link(entry: os.DirEntry[str]) -> bool:
    """Say whether an entry of a real path is a symbolic link, a junction or their like."""
    if sys.platform == "win32" and not entry.is_symlink() and entry.is_dir():
        return _folded(plain(real_path(entry))) != _folded(plain(entry))
    return entry.is_symlink()


def is_placeholder(file: os.DirEntry[str] | str) -> bool:
    """Say whether reading the file would download it, from OneDrive, iCloud or their like."""
    if sys.platform in ("win32", "darwin"):
        with suppress(OSError):
            status = os.stat(reachable(file)) if isinstance(file, str) else file.stat()
            attributes, flags = (getattr(status, f, 0) for f in ("st_file_attributes", "st_flags"))
            if attributes & _IN_THE_CLOUD or flags & _DATALESS:
                return True
    name = os.path.basename(file) if isinstance(file, str) else file.name
    return name.endswith(".icloud") and name.startswith(".")  # macOS before 14
