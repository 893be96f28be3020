"""Changes a file's tags without risking the file: tag a copy, check it, then swap it in."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from earmark.app.library.formats import format_of, tag_errors
from earmark.app.library.formats.base import Fields, TagError, Tags
from earmark.app.library.index import stamp_of
from earmark.app.library.processes import Processes
from earmark.app.library.walk import COPY_NAME
from earmark.models.audio.packets import read_packets


def check_replaceable(real: str) -> None:
    """Raise TagError if the file is protected, or if a copy could not stand in for it."""
    status = os.stat(real)
    # The mode is looked at too, since root may write anything.
    if not status.st_mode & 0o222 or not os.access(real, os.W_OK):
        raise TagError("it is read-only")
    folder = os.path.dirname(real)
    if not os.stat(folder).st_mode & 0o222 or not os.access(folder, os.W_OK):
        raise TagError("its folder is read-only")
    if status.st_nlink > 1:
        raise TagError("it has other hard links, which replacing it would break")


def rewrite(
    real: str,
    stamp: str,
    fields: Fields,
    processes: Processes,
    before_swap: Callable[[], None] = lambda: None,
) -> Tags:
    """Give the file these fields and return its new tags, or raise and leave it as it was.

    The swap happens here and not in the child, so a child that outlives its run changes nothing.
    """
    check_replaceable(real)
    source = Path(real)
    copy = source.with_name(COPY_NAME.format(secrets.token_hex(8)))
    try:
        copy.touch(mode=0o600, exist_ok=False)
        tags = processes.call(make_copy, source, copy, fields)
        before_swap()
        if stamp_of(real) != stamp:
            raise TagError("another program changed it meanwhile; run again")
        os.replace(copy, source)
    finally:
        with suppress(OSError):
            copy.unlink()
    return tags


def make_copy(source: Path, copy: Path, fields: Fields) -> Tags:
    """Write a copy that differs from the source in these fields only, and prove it."""
    packets = read_packets(source)
    with tag_errors():
        kind = format_of(source)
        if packets is None:
            raise TagError("its audio is too damaged to check a tagged copy against")
        if kind.demuxer not in packets.demuxers:
            raise TagError("Earmark writes no tags in this file format")
        kind.write(source, copy, fields)
        tags = kind.read(copy)
        if tags.fields != fields:
            raise TagError("the new tags did not read back from a tagged copy")
        if kind.others(copy) != kind.others(source):
            raise TagError("its other tags would not survive")
    if read_packets(copy) != packets:
        raise TagError("its audio would not survive")
    with copy.open("rb+") as file:
        _copy_permissions(source, copy)
        os.fsync(file.fileno())
    return tags


def _copy_permissions(source: Path, copy: Path) -> None:
    old, new = source.stat(), copy.stat()
    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.chown(copy, old.st_uid, old.st_gid)
        except PermissionError:
            raise TagError("it would change its owner; run as the user who owns it") from None
    # Mode, ACLs and extended attributes. Shares that have no modes refuse, and need none.
    with suppress(PermissionError):
        shutil.copystat(source, copy)
    if stat.S_IMODE(copy.stat().st_mode) != stat.S_IMODE(old.st_mode):
        raise TagError("its permissions would not survive")
    os.utime(copy)  # players and backups notice new tags by the time of change
