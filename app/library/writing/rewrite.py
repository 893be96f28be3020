"""Changes a file's tags without risking the file: tag a copy, check it, then swap it in."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.scan.reading import audio_digest
from earmark.app.library.scan.walk import COPY_NAME
from earmark.app.library.state.index import stamp_of
from earmark.app.library.writing.formats import opened
from earmark.app.library.writing.formats.base import Fields, TagError, Tags
from earmark.app.library.writing.formats.container import Edit, parts_of


class Copy(NamedTuple):
    """A checked copy: its tags, the edit that made it, its audio's digest and its inode."""

    tags: Tags
    edit: Edit
    audio: str
    inode: str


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
    change: Fields | Edit,
    processes: Processes,
    before_swap: Callable[[Copy], None] = lambda copy: None,
) -> Copy | None:
    """Give the file new values, or take back an edit; or raise and leave the file as it was.

    Returns None if its tags hold all of the values that they can.
    The swap happens here and not in the child, so a child that outlives its run changes nothing.
    """
    check_replaceable(real)
    source = Path(real)
    target = source.with_name(COPY_NAME.format(secrets.token_hex(8)))
    try:
        target.touch(mode=0o600, exist_ok=False)
        copy = processes.call(make_copy, source, target, change)
        if not (copy.edit.before or copy.edit.after):
            return None
        before_swap(copy)
        if stamp_of(real) != stamp:
            raise TagError("another program changed it meanwhile; run again")
        os.replace(target, source)
    finally:
        with suppress(OSError):
            target.unlink()
    return copy


def rehearse(source: Path, values: Fields) -> bool:
    """Say whether these values would change the file, or raise TagError. Nothing is written."""
    with opened(source) as container:
        edit = container.write(values)
        container.splices()
    return bool(edit.before or edit.after)


def make_copy(source: Path, target: Path, change: Fields | Edit) -> Copy:
    """Write a copy that differs from the source by this change only, and prove it."""
    from earmark.app.library.writing.checks import (
        Original,  # only the children pay for loading FFmpeg
    )

    with opened(source) as container:
        original, undoing = Original(source, container), isinstance(change, Edit)
        if isinstance(change, Edit):
            edit, uncarried = change, container.restore(change)
        else:
            edit, uncarried = container.write(change), False
        container.save(target)
    with opened(target) as copy:
        if copy.contents() != container.contents():
            raise TagError("its tags did not read back from a tagged copy")
        tags = copy.tags()
    original.check_audio(target)
    if not uncarried:  # else FFmpeg rightly loses sight of what only the removed tag showed it
        changed = {parts_of(slot)[1] for slot in edit.before | edit.after}
        original.check_tags(target, changed, undoing=undoing)
    with target.open("rb+") as file:
        _copy_permissions(source, target)
        os.fsync(file.fileno())
    return Copy(tags, edit, audio_digest(target), str(target.stat().st_ino))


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
