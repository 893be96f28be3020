"""Locking, replacing and recognising files."""

import errno
import os
import shutil
import stat
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache

from earmark.models.system._paths import AnyPath, plain, reachable

if sys.platform == "win32":
    from earmark.models.system import _kernel32

_IN_USE = "another program has it open"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; a virus scanner lets go within these
_SET_ASIDE = ".earmark-old"
_LONGEST_NAME = 255


class FileInUseError(OSError):
    """Another program holds the file, or the lock."""


@contextmanager
def locked(path: AnyPath) -> Iterator[None]:
    """Hold a lock that dies with the process, or raise FileInUseError at once."""
    from filelock import FileLock, Timeout

    lock = FileLock(reachable(path), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise FileInUseError(errno.EBUSY, _IN_USE, os.fspath(path)) from None
    try:
        yield
    finally:
        lock.release()


def explain(error: OSError) -> str:
    """Return the cause in words. Windows says "Permission denied" of a file that is in use."""
    if isinstance(error, PermissionError) and _is_in_use(error):
        return _IN_USE
    return error.strerror or str(error)


def _is_in_use(error: OSError) -> bool:
    if sys.platform == "win32":
        names = [name for name in (error.filename, error.filename2) if isinstance(name, str)]
        return error.winerror in _kernel32.IN_USE or any(map(_kernel32.is_held, names))
    return False


def _patiently(action: Callable[[], object], path: AnyPath) -> None:
    """Try again for a moment on Windows, where whoever reads a file keeps it from being moved."""
    for pause in (*_PAUSES, None):
        try:
            action()
        except OSError as error:
            in_use = _is_in_use(error)
            if in_use and not pause:
                raise FileInUseError(errno.EBUSY, _IN_USE, plain(path)) from error
            denied = sys.platform == "win32" and isinstance(error, PermissionError)
            if not (pause and (in_use or denied)):
                raise
            time.sleep(pause)
        else:
            return


def rename(source: AnyPath, target: AnyPath) -> None:
    """Move a file or folder of our own, in place of any file at `target`."""
    _patiently(lambda: os.replace(reachable(source), reachable(target)), target)


def discard(path: AnyPath) -> None:
    """Remove a file of our own, if it is there and can be removed."""
    with suppress(OSError):
        _patiently(lambda: os.unlink(reachable(path)), path)


def is_writable(path: AnyPath) -> bool:
    """Say whether a file or folder is meant to be changed, even by root, who may do anything."""
    path = reachable(path)
    mode = os.stat(path).st_mode
    if sys.platform == "win32" and stat.S_ISDIR(mode):
        return True  # Explorer sets "read-only" to mark a folder that has its own icon
    return bool(mode & 0o222) and os.access(path, os.W_OK)


def owns(path: AnyPath) -> bool:
    """Say whether this user may set the file's dates."""
    return sys.platform == "win32" or os.geteuid() in (0, os.stat(path).st_uid)


def check_free(path: AnyPath) -> None:
    """Raise what `swap` would, as when another program holds the file."""
    _check_name(path)

    def attempt() -> None:
        if sys.platform == "win32" and _kernel32.is_held(reachable(path)):
            raise PermissionError(errno.EACCES, _IN_USE, reachable(path))

    _patiently(attempt, path)


def _check_name(path: AnyPath) -> None:
    """A share may hold a.mp3 and A.mp3. Once one is set aside, its name would mean the other."""
    folder, name = os.path.split(reachable(path))
    if sys.platform == "win32" and name.lower() in _ambiguous_names(folder):
        _ambiguous_names.cache_clear()
        reason = "another file's name differs from its own only in case; rename one of them"
        raise FileExistsError(errno.EEXIST, reason, plain(path))


@lru_cache(maxsize=16)
def _ambiguous_names(folder: str) -> set[str]:
    counts = Counter(name.lower() for name in os.listdir(folder or os.curdir))
    return {name for name, count in counts.items() if count > 1}


def copy_permissions(source: AnyPath, copy: AnyPath) -> None:
    """Give a copy the source's owner, mode, ACLs and extended attributes, or raise OSError.

    Its time of modification is now. On Windows, `swap` carries all of this over.
    """
    if sys.platform != "win32":
        old, new = os.stat(source), os.stat(copy)
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            try:
                os.chown(copy, old.st_uid, old.st_gid)
            except PermissionError:
                reason = "it would change its owner; run as the user who owns it"
                raise PermissionError(errno.EPERM, reason) from None
        with suppress(PermissionError):  # shares that have no modes refuse, and need none
            shutil.copystat(source, copy)
        if sys.platform == "darwin":
            _copy_finder_data(source, copy)
            os.utime(copy, (old.st_birthtime,) * 2)  # which takes the creation date back too
        if stat.S_IMODE(os.stat(copy).st_mode) != stat.S_IMODE(old.st_mode):
            raise PermissionError(errno.EPERM, "its permissions would not survive")
        os.utime(copy)


def _copy_finder_data(source: AnyPath, copy: AnyPath) -> None:
    """On macOS, `copystat` leaves out ACLs and extended attributes, such as Finder's tags."""
    import ctypes

    acl_and_attributes = 0b101  # see copyfile(3)
    copyfile = ctypes.CDLL(None, use_errno=True).copyfile
    failed = copyfile(os.fsencode(source), os.fsencode(copy), None, acl_and_attributes)
    if failed and ctypes.get_errno() != errno.ENOTSUP:
        raise PermissionError(errno.EPERM, "its extended attributes would not survive")


def swap(copy: AnyPath, original: AnyPath, check: Callable[[], object] = lambda: None) -> None:
    """Put a closed copy in the place of a user's file, or raise and leave both as they were.

    `check` runs just before each attempt, and may raise. Windows takes two steps, so the original
    is set aside under a name from which `put_back` restores it, should the run be killed between.
    """
    copy, original = reachable(copy), reachable(original)
    _check_name(original)

    def attempt() -> None:
        check()
        if sys.platform == "win32" and (aside := _set_aside(original)):
            try:
                _kernel32.replace(copy, original, aside)
            finally:
                put_back(original)
        else:
            os.replace(copy, original)

    _patiently(attempt, original)


def _set_aside(path: str) -> str | None:
    length = len(os.path.basename(path).encode("utf-16-le", "surrogatepass")) // 2
    return reachable(path + _SET_ASIDE) if length + len(_SET_ASIDE) <= _LONGEST_NAME else None


def put_back(path: AnyPath) -> None:
    """Clear up after a `swap` of this file: restore the original if nothing took its place."""
    path = reachable(path)
    if (aside := _set_aside(path)) and os.path.lexists(aside):
        if os.path.lexists(path):
            discard(aside)
        else:
            rename(aside, path)


def listing(folder: AnyPath) -> list[os.DirEntry[str]]:
    """Return a folder's entries by name, with any file that a killed `swap` had set aside."""
    folder = reachable(folder)
    with os.scandir(folder) as found:
        entries = list(found)
    if left := [entry.path for entry in entries if entry.name.endswith(_SET_ASIDE)]:
        for path in left:
            with suppress(OSError):
                put_back(path.removesuffix(_SET_ASIDE))
        with os.scandir(folder) as found:
            entries = [entry for entry in found if not entry.name.endswith(_SET_ASIDE)]
    return sorted(entries, key=lambda entry: entry.name)


def stamp(path: AnyPath) -> str:
    """Return what changes with the file. Some taggers keep both size and mtime, hence ctime."""
    if sys.platform == "win32":  # where Python's ctime is the date of creation
        status = os.stat(path := reachable(path))
        return f"{status.st_size}:{status.st_mtime_ns}:{_kernel32.change_time(path)}"
    status = os.stat(path)
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def file_number(path: AnyPath) -> str:
    """Return the number that a file keeps when it is moved, or "" where the disk has none."""
    drive = os.path.splitdrive(os.path.abspath(plain(path)))[0].upper()
    if sys.platform == "win32" and drive not in _drives_with_numbers():
        return ""
    return str(os.stat(reachable(path)).st_ino or "")


@cache
def _drives_with_numbers() -> set[str]:
    """FAT numbers a file by its place in the folder, and a share as its server likes."""
    import psutil

    local = psutil.disk_partitions()
    return {disk.device[:2].upper() for disk in local if disk.fstype in ("NTFS", "ReFS")}
