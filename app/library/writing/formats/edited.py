"""A file as it would be after some splices, which can be read and checked before it exists."""

import io
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, BinaryIO

from earmark.app.library.writing.formats.blocks import Source, Splice


def edited(source: Source, splices: Iterable[Splice]) -> BinaryIO:
    """Return a view that is valid while the source is open."""
    return io.BufferedReader(_Edited(source, splices))


class _Edited(io.RawIOBase):
    def __init__(self, source: Source, splices: Iterable[Splice]) -> None:
        self._source, self._position = source, 0
        self._parts: list[range | bytes] = []
        at = 0
        for start, end, content in sorted(splices, key=lambda splice: splice[:2]):
            self._parts += [range(at, min(start, source.size)), content]
            at = end
        self._parts.append(range(at, source.size))
        self._starts = list(accumulate(map(len, self._parts), initial=0))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, (0, self._position, self._starts[-1])[whence] + offset)
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._starts[-1]:
            return 0
        number = bisect_right(self._starts, self._position) - 1
        offset = self._position - self._starts[number]
        part = self._parts[number][offset : offset + len(buffer)]
        content = self._source.at(part.start, len(part)) if isinstance(part, range) else part
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)
