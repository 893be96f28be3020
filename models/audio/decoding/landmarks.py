"""Places in a FLAC or Ogg stream whose time is known without demuxing what lies before them.

A stream that is irregular in any way that shows here has none, and FFmpeg reads all of it.
"""

import re
import struct
from collections.abc import Iterator
from itertools import pairwise

from earmark.models.audio.decoding.file_bytes import FileBytes, Landmark

_HOP_SECONDS = 4
_LEAST_HOPS = 8
_FLAC_SYNC = re.compile(rb"\xff\xf8")  # of a stream whose frames all hold as many samples
_LONGEST_FLAC_HEADER = 16
_UNKNOWN_FRAME_BYTES = 1 << 16
_MOST_BLOCKS = 1000
_OGG_PAGE = struct.Struct("<5xBqII4xB")  # flags, granule, serial, sequence, segments
_OGG_AUDIO = (b"\x01vorbis", b"OpusHead")
_LONGEST_OGG_PACKET = 5760  # samples: Opus's 120 ms


def flac_landmarks(data: FileBytes, start: int, end: int) -> tuple[Landmark, ...]:
    """Return a frame from every few seconds, and the last one, if they count up to the header.

    A second file that is joined on counts from zero again, and a file that is cut off never gets
    there.
    """
    info = data.at(start + 8, 18)
    block, largest = int.from_bytes(info[2:4]), int.from_bytes(info[7:10]) or _UNKNOWN_FRAME_BYTES
    rate, samples = int.from_bytes(info[10:13]) >> 4, int.from_bytes(info[13:18]) & (1 << 36) - 1
    hops, first = samples // (_HOP_SECONDS * rate or 1), _after_flac_blocks(data, start)
    reach = largest + _LONGEST_FLAC_HEADER
    if not block or not _LEAST_HOPS <= hops <= (end - first) // reach:
        return ()
    found = []
    for hop in range(hops):
        if not (
            frame := next(_flac_frames(data, first + (end - first) * hop // hops, reach), None)
        ):
            return ()
        found.append(frame)
    last = (samples - 1) // block
    found += [frame for frame in _flac_frames(data, end - reach, reach) if frame[0] == last][-1:]
    if found[0][0] or found[-1][0] != last or any(a >= b for (a, _), (b, _) in pairwise(found)):
        return ()
    return tuple(Landmark(number * block, byte) for number, byte in found)


def _after_flac_blocks(data: FileBytes, start: int) -> int:
    position = start + 4
    for _ in range(_MOST_BLOCKS):
        header = data.at(position, 4)
        position += 4 + int.from_bytes(header[1:])
        if not header or header[0] & 0x80:
            break
    return position


def _flac_frames(data: FileBytes, start: int, count: int) -> Iterator[tuple[int, int]]:
    """Yield the number and the offset of each frame whose header's checksum holds (RFC 9639)."""
    block = data.at(start, count)
    for sync in _FLAC_SYNC.finditer(block):
        header = block[sync.start() : sync.start() + _LONGEST_FLAC_HEADER].ljust(16, b"\0")
        ones = 8 - (header[4] ^ 0xFF).bit_length()  # the number is coded as UTF-8 would be
        number = header[4] & 0x7F >> ones
        for byte in header[5 : 4 + ones]:
            number = number << 6 | byte & 0x3F
        extra = {6: 1, 7: 2}.get(header[2] >> 4, 0) + {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)
        if ones != 1 and not _crc8(header[: 5 + max(ones, 1) + extra]):
            yield number, start + sync.start()


def _crc8(content: bytes) -> int:
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc


class OggPages:
    """Collects the pages of one link, as long as they are one unbroken Vorbis or Opus stream."""

    def __init__(self) -> None:
        self._found: list[Landmark] = []
        self._regular = True
        self._next: tuple[int, int, int] | None = None  # serial, sequence and offset
        self._granule = 0

    def add(self, position: int, page: bytes) -> int:
        """Take in the header of the page at `position`, and return where the page ends."""
        _, granule, serial, sequence, segments = _OGG_PAGE.unpack_from(page)
        body = _OGG_PAGE.size + segments
        end: int = position + body + sum(page[_OGG_PAGE.size : body])
        if self._next:
            self._regular &= self._next == (serial, sequence, position)
        else:
            self._regular = page.startswith(_OGG_AUDIO, body)
        self._next = serial, sequence + 1, end
        if granule > 0:
            if self._found:  # a broadcast may begin at any time, but it then has no holes
                self._regular &= 0 <= granule - self._granule <= segments * _LONGEST_OGG_PACKET
            self._granule = granule
            self._found.append(Landmark(granule, end))
        return end

    def landmarks(self, end: int) -> tuple[Landmark, ...]:
        """Return where each page that lies wholly before `end` ends, with the time there."""
        return tuple(mark for mark in self._found if mark.byte <= end) if self._regular else ()
