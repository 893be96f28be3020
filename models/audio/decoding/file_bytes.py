"""Random access to a file's bytes, and views of a range of them for FFmpeg to read."""

import io
import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

_BLOCK = 1 << 20
_OVERLAP = 64  # longer than any signature, so none is lost between two blocks


class Landmark(NamedTuple):
    """A file offset at which a frame or a page begins, and its time stamp."""

    stamp: int
    byte: int


@dataclass(frozen=True)
class Part:
    """A range of a file that is a container of its own.

    `patches` are (file offset, bytes) pairs that stand in for wrong header fields.
    """

    start: int
    end: int
    demuxer: str | None = None
    patches: tuple[tuple[int, bytes], ...] = ()
    landmarks: tuple[Landmark, ...] = ()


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
        self._omitted: tuple[int, int] | None = None

    def omit_until(self, byte: int) -> bool:
        """Leave out all from the next landmark to the one at `byte`; say if there is any."""
        landmarks = self._part.landmarks
        ahead = bisect_left(landmarks, self._position, key=lambda landmark: landmark.byte)
        if ahead < len(landmarks) and landmarks[ahead].byte < byte:
            self._omitted = landmarks[ahead].byte, byte
        return self._omitted is not None

    def read(self, count: int) -> bytes:
        if self._omitted and self._position == self._omitted[0]:
            self._position, self._omitted = self._omitted[1], None
        first, end = self._position, self._omitted[0] if self._omitted else self._part.end
        if first >= end:
            return b""
        block = self._data.at(first, min(count, end - first))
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
        self._position, self._omitted = origin + offset, None
        return self.tell()

    def tell(self) -> int:
        return self._position - self._part.start
