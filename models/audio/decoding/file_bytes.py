"""Random access to a file's bytes, and views of a range of them for FFmpeg to read."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

_BLOCK = 1 << 20
_OVERLAP = 64  # longer than any signature, so none is lost between two blocks


@dataclass(frozen=True)
class Part:
    """A range of a file that is a container of its own.

    `patches` are (file offset, bytes) pairs that stand in for wrong header fields.
    """

    start: int
    end: int
    demuxer: str | None = None
    patches: tuple[tuple[int, bytes], ...] = ()


class FileBytes:
    """An open file, read by position."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.size = file.seek(0, io.SEEK_END)

    def at(self, position: int, count: int) -> bytes:
        """Return up to `count` bytes."""
        self._file.seek(position)
        return self._file.read(count)

    def search(self, pattern: re.Pattern[bytes], start: int, end: int) -> Iterator[int]:
        """Yield where `pattern` matches, holding one block in memory."""
        for first in range(start, end, _BLOCK):
            for match in pattern.finditer(self.at(first, min(_BLOCK + _OVERLAP, end - first))):
                if match.start() < _BLOCK:
                    yield first + match.start()


class PartView:
    """A part as a file object. It has no name, so FFmpeg can only go by content."""

    def __init__(self, data: FileBytes, part: Part) -> None:
        self._data = data
        self._part = part
        self._position = part.start

    def read(self, count: int) -> bytes:
        first = self._position
        if first >= self._part.end:
            return b""
        block = self._data.at(first, min(count, self._part.end - first))
        self._position += len(block)
        for offset, patch in self._part.patches:
            low, high = max(offset, first), min(offset + len(patch), self._position)
            if low < high:
                mended = patch[low - offset : high - offset]
                block = block[: low - first] + mended + block[high - first :]
        return block

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = (self._part.start, self._position, self._part.end)[whence]
        if origin + offset < self._part.start:
            return -1
        self._position = origin + offset
        return self.tell()

    def tell(self) -> int:
        return self._position - self._part.start
