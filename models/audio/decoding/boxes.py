"""Containers made of boxes that each state their size, so that their end can be walked to."""

import re
from collections.abc import Callable

from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.file_bytes import FileBytes

_HEADER_BYTES = 24
_MAX_BOXES = 100_000  # a fragmented MP4 has two for every second or so


def boxes_end(data: FileBytes, start: int, end: int) -> int | None:
    """Return where the container at `start` ends, or None if it is not of such a kind.

    Unless another file follows, all up to `end` is kept, since a size may be wrong.
    """
    head = data.at(start, 32)
    size_of = next((size_of for kind, size_of in _KINDS.items() if kind.match(head)), None)
    if size_of is None:
        return None
    position = start
    for _ in range(_MAX_BOXES):
        size = size_of(data.at(position, _HEADER_BYTES))
        if not 8 <= size < end - position:
            break
        position += size
        if signatures.begins_file(data, position, end):
            return position
    return end


def _mp4(header: bytes) -> int:
    size = int.from_bytes(header[:4])
    return int.from_bytes(header[8:16]) if size == 1 else size


def _after_guid(header: bytes) -> int:
    return int.from_bytes(header[16:24], "little")


def _avi(header: bytes) -> int:
    return 8 + int.from_bytes(header[4:8], "little") if header.startswith(b"RIFF") else 0


def _caf(header: bytes) -> int:
    return 8 if header.startswith(b"caff") else 12 + int.from_bytes(header[4:12])


def _matroska(header: bytes) -> int:
    """The size's leading zeros give its own width. A live recording's is all ones: too large."""
    width = 9 - int.from_bytes(header[4:5]).bit_length()
    size = int.from_bytes(header[4 : 4 + width]) & (1 << 7 * width) - 1
    return 4 + width + size


_KINDS: dict[re.Pattern[bytes], Callable[[bytes], int]] = {
    signatures.MP4: _mp4,
    signatures.WMA: _after_guid,
    signatures.WAVE64: _after_guid,
    signatures.AVI: _avi,
    signatures.CAF: _caf,
    signatures.MATROSKA: _matroska,
}
