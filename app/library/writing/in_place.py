"""Writes into the file itself, where a copy could not take over its owner or its name.

That is not atomic, so the old and the new content first go into a refuge beside the journal. If
the write is cut short, the old content is put back: at once, or by the next run that writes.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from earmark.app.library.errors import reason_for
from earmark.app.library.output import progress as display
from earmark.app.library.writing.copying import save
from earmark.app.library.writing.formats.base import TagError
from earmark.models import system

_REFUGES = "unfinished"
_PIECE = 1 << 20
_SECTOR = 512  # the least that a disk writes whole


class Refuge(NamedTuple):
    """A file's two contents. While there is a `note` of its path, it may be a mix of them."""

    old: Path
    new: Path
    note: Path

    @classmethod
    def at(cls, folder: Path) -> "Refuge":
        """Return the refuge in a folder."""
        return cls(*(folder / name for name in cls._fields))


@contextmanager
def refuge_for(real: str, home: Path) -> Iterator[Refuge]:
    """Yield a refuge under `home` that holds the file's content. It stays only if it is needed."""
    (home / _REFUGES).mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=home / _REFUGES))
    refuge = Refuge.at(folder)
    try:
        with open(real, "rb") as file:
            save(file, refuge.old)
        yield refuge
    finally:
        if not refuge.note.exists():
            shutil.rmtree(folder, ignore_errors=True)


def overwrite(real: str, refuge: Refuge) -> None:
    """Give the file the refuge's new content, or raise and leave it with the old."""
    with open(real, "r+b", buffering=0) as file:
        with refuge.note.open("wb") as note:
            note.write(os.fsencode(real))
            note.flush()
            os.fsync(note.fileno())
        try:
            _pour(refuge.new, file)
        except OSError as error:
            try:
                _roll_back(refuge.old, file)
            except OSError:
                raise TagError(
                    f"{reason_for(error)}, and it is half written. The next run that writes "
                    f"mends it, from {refuge.old}"
                ) from error
            refuge.note.unlink()
            raise
    refuge.note.unlink()


def recover(home: Path) -> None:
    """Put back each file that a killed run left half written. No other run may be writing."""
    for folder in sorted((home / _REFUGES).glob("tmp*")):
        refuge = Refuge.at(folder)
        real = os.fsdecode(refuge.note.read_bytes()) if refuge.note.exists() else ""
        try:
            if real and not _mended(real, refuge):
                kept = folder.with_name(f"old-{folder.name}{Path(real).suffix[:12]}")
                system.rename(refuge.old, kept)
                display.warn(
                    f"{system.plain(real)}: A write was cut short, and the file has changed "
                    f"since. If it is damaged, its old content is {kept}."
                )
        except OSError as error:
            display.warn(
                f"{system.plain(real)}: A write was cut short, and cannot be mended yet: "
                f"{reason_for(error)}. Its old content is {refuge.old}."
            )
        else:
            system.discard(refuge.note)
            shutil.rmtree(folder, ignore_errors=True)


def _mended(real: str, refuge: Refuge) -> bool:
    """Return False if the file holds bytes of neither content, since they are someone else's."""
    with open(real, "r+b") as file, refuge.old.open("rb") as old, refuge.new.open("rb") as new:
        finished = True
        while any(sectors := [source.read(_SECTOR) for source in (file, old, new)]):
            now, before, after = sectors
            finished &= now == after
            if now not in (before, after) and not _is_mix(now, before, after):
                return False
        if not finished:
            _roll_back(refuge.old, file)
            display.warn(f"{system.plain(real)}: A write was cut short. The file is as before it.")
    return True


def _is_mix(now: bytes, before: bytes, after: bytes) -> bool:
    """A disk may also show zeros where a file grew."""
    return len(now) >= min(len(before), len(after)) and all(
        bytes([byte]) in (before[at : at + 1] or b"\0", after[at : at + 1])
        for at, byte in enumerate(now)
    )


def _pour(content: Path, file: BinaryIO) -> None:
    """The end is written first, so that a full disk stops the write before anything is lost."""
    size, end = content.stat().st_size, file.seek(0, os.SEEK_END)
    with content.open("rb") as source:
        for first, last in ((end, size), (0, min(end, size))):
            position = source.seek(file.seek(first))
            while position < last:
                position = source.seek(
                    position + file.write(source.read(_PIECE)[: last - position])
                )
            os.fsync(file.fileno())
    file.truncate(size)
    os.fsync(file.fileno())


def _roll_back(old: Path, file: BinaryIO) -> None:
    file.truncate(min(old.stat().st_size, file.seek(0, os.SEEK_END)))
    _pour(old, file)
