"""Makes a copy of a file that differs by one change of its tags, and proves it. Runs in a child."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from earmark.app.library.scan.reading import digest_of
from earmark.app.library.writing.formats import opened
from earmark.app.library.writing.formats.base import Fields, TagError, Tags
from earmark.app.library.writing.formats.container import Edit, parts_of
from earmark.app.library.writing.formats.edited import edited

_HELD_IN_MEMORY = 64 << 20  # the checks go through a file three times, and its disk may be far away
_PIECE = 1 << 20


class Copy(NamedTuple):
    """A checked copy: its tags, the edit that made it, its audio's digest and its file number."""

    tags: Tags
    edit: Edit
    audio: str
    inode: str = ""

    @property
    def differs(self) -> bool:
        """Whether the change altered anything."""
        return bool(self.edit.before or self.edit.after)


def make_copy(source: Path, target: Path | None, change: Fields | Edit) -> Copy:
    """Give a copy new values, or take back an edit in it; or raise TagError.

    It is checked before a byte is written, so without a `target` it is refused for the same causes.
    """
    from earmark.app.library.writing.checks import Original  # which loads FFmpeg

    with _read(source) as file, opened(file) as container:
        original, undoing = Original(container), isinstance(change, Edit)
        if isinstance(change, Edit):
            edit, uncarried = change, container.restore(change)
        else:
            edit, uncarried = container.write(change), False
        copy = edited(container.source, container.splices())
        with opened(copy) as reread:
            if reread.contents() != container.contents():
                raise TagError("its tags did not read back from a tagged copy")
            made = Copy(reread.tags(), edit, digest_of(reread))
        original.check_audio(copy)
        if not uncarried:  # else FFmpeg rightly loses sight of what only the removed tag showed it
            changed = {parts_of(slot)[1] for slot in edit.before | edit.after}
            original.check_tags(copy, changed, undoing=undoing)
        if target:
            save(copy, target)
    return made


def save(content: BinaryIO, target: Path) -> None:
    """Write a file, and wait until it is on the disk."""
    size = content.seek(0, io.SEEK_END)
    content.seek(0)
    with target.open("wb") as file:
        shutil.copyfileobj(content, file, _PIECE)
        file.flush()
        os.fsync(file.fileno())
        if file.tell() != size:
            raise TagError("another program changed it meanwhile; run again")


@contextmanager
def _read(path: Path) -> Iterator[BinaryIO]:
    with path.open("rb") as file:
        small = os.fstat(file.fileno()).st_size <= _HELD_IN_MEMORY
        yield io.BytesIO(file.read()) if small else file
