"""Changes a file's tags without risking the file: tag a copy, check it, then swap it in."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.scan.walk import COPY_NAME
from earmark.app.library.state.index import stamp_of
from earmark.app.library.writing import in_place
from earmark.app.library.writing.copying import Copy, make_copy
from earmark.app.library.writing.formats.base import Fields, TagError
from earmark.app.library.writing.formats.container import Edit
from earmark.models import system


def check_replaceable(real: str, *, keep_dates: bool = False) -> None:
    """Raise TagError or OSError if the file is protected, or if there is no room to write it."""
    status, folder = os.stat(real), os.path.dirname(real)
    if not system.is_writable(real):
        raise TagError("it is read-only")
    # A folder that only others may write leaves the file itself to be written.
    if not system.is_writable(folder) and system.owns(folder):
        raise TagError("its folder is read-only")
    if status.st_nlink > 1:
        raise TagError("it has other hard links, which replacing it would break")
    if keep_dates and not system.owns(real):
        raise TagError("only its owner can keep its date; run as that user, or let the date change")
    room = shutil.disk_usage(folder)
    if room.total and room.free < status.st_size:  # some shares report no sizes
        raise OSError(errno.ENOSPC, "its disk has no room for a copy of it")
    system.check_free(real)


def rewrite(
    real: str,
    stamp: str,
    change: Fields | Edit,
    processes: Processes,
    before_swap: Callable[[Copy], None] = lambda copy: None,
    *,
    home: Path | None = None,
    keep_dates: bool = False,
) -> Copy | None:
    """Give the file new values, or take back an edit; or raise and leave the file as it was.

    Returns None if its tags hold all of the values that they can. A file that no copy can stand in
    for is written in place, given a `home` for its refuge.
    The swap happens here and not in the child, so a child that outlives its run changes nothing.
    """

    def check_unchanged() -> None:
        if stamp_of(real) != stamp:
            raise TagError("another program changed it meanwhile; run again")

    check_replaceable(real, keep_dates=keep_dates)
    status, source, refuge = os.stat(real), Path(real), None
    dates = status.st_atime_ns, status.st_mtime_ns
    target = source.with_name(COPY_NAME.format(secrets.token_hex(8)))
    with ExitStack() as stack:
        stack.callback(system.discard, target)
        try:
            target.touch(mode=0o600, exist_ok=False)
            system.copy_permissions(source, target)
        except PermissionError:
            if home is None:
                raise
            refuge = stack.enter_context(in_place.refuge_for(real, home))
            source, target = refuge.old, refuge.new
        copy = processes.call(make_copy, source, target, change)
        if not copy.differs:
            return None
        before_swap(copy._replace(inode=system.file_number(real if refuge else target)))
        if refuge:
            check_unchanged()
            in_place.overwrite(real, refuge)
        else:
            if keep_dates:
                os.utime(target, ns=dates)
            system.swap(target, source, check_unchanged)
    if keep_dates and os.stat(real).st_mtime_ns != status.st_mtime_ns:
        os.utime(real, ns=dates)
    return copy
