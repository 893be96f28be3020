"""Places in a track from which reading can go on, so that a long file is demuxed only once."""

from collections.abc import Iterator
from typing import NamedTuple

from av.audio.stream import AudioStream

from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.signatures import read_frame

MARK_SECONDS = 5.0
"""How far apart marks lie. Changing it can move a window by a codec's delay, and so a score."""

_BLOCK = 1 << 20
_LONGEST_FRAME = 2881  # Layer II at 160 kb/s and 8 kHz
_INFO_FRAMES = (b"Xing", b"Info", b"VBRI")


class Mark(NamedTuple):
    """A packet: its place in the audio, its part's index, its file offset and its time stamp."""

    seconds: float
    part: int
    byte: int
    stamp: int = 0


def is_info_frame(head: bytes) -> bool:
    """Return whether the first 64 bytes of an MP3 frame show that it states the file's length."""
    return any(marker in head for marker in _INFO_FRAMES)


def listed_marks(
    stream: AudioStream, part: Part, first: Mark, *, ticks: int, until: float
) -> Iterator[Mark]:
    """Yield the marks after `first`, up to the time `until`, from landmarks or an MP4's index.

    `ticks` is the length of the packet at `first`. An index is followed only while every packet
    is that long and lies inside the file.
    """
    tick = float(stream.time_base or 0)
    for stamp, byte in part.landmarks or _indexed(stream, part, first, ticks, tick):
        seconds = first.seconds + (stamp - first.stamp) * tick
        if seconds > until:
            return
        if stamp > first.stamp:
            yield Mark(seconds, first.part, byte, stamp)


def _indexed(
    stream: AudioStream, part: Part, first: Mark, ticks: int, tick: float
) -> Iterator[tuple[int, int]]:
    entries = stream.index_entries
    if part.demuxer == "flac" or not ticks * tick:  # a FLAC file's seek table proves nothing
        return
    here, step = entries.search_timestamp(first.stamp), int(MARK_SECONDS / (ticks * tick)) + 1
    for count in range(step, len(entries) - here, step):
        entry = entries[here + count]
        byte = part.start + entry.pos
        if entry.timestamp != first.stamp + count * ticks or byte + entry.size > part.end:
            return
        yield entry.timestamp, byte


def mp3_marks(
    data: FileBytes, first: Mark, *, frame_seconds: float, until: float, end: int
) -> Iterator[Mark]:
    """Yield the marks after `first`, up to the time `until` or the file offset `end`.

    Stepping from header to header is ten times as fast as demuxing. It stops at anything
    irregular, such as junk or another format, and leaves that to FFmpeg.
    """
    header = data.at(first.byte, 6)
    if not read_frame(header):
        return
    sizes = [0] * 256  # by a header's third byte, which holds the bit rate and the padding bit
    for third in range(header[2] & 0x0C, 256, 16):
        for flags in range(third, third + 4):
            frame = read_frame(header[:2] + bytes([flags]) + header[3:])
            sizes[flags] = frame[1] if frame else 0
    second = header[1]
    seconds, origin, due = first.seconds, first.byte, first.seconds + MARK_SECONDS
    while len(block := data.at(origin, max(0, min(_BLOCK, end - origin)))) > 2 * _LONGEST_FRAME:
        at, limit = 0, len(block) - 2 * _LONGEST_FRAME
        while at < limit:
            size = sizes[block[at + 2]]
            if not size or block[at] != 0xFF or block[at + 1] != second:
                return
            if seconds > due:
                # FFmpeg passes over a first frame that is an info frame or unlike the next.
                after = block[at + size : at + size + 4]
                if seconds > until:
                    return
                alike = after[:2] == header[:2] and sizes[after[2]]
                alike = alike and (after[3] ^ block[at + 3]) & 0xCF == 0
                if alike and not is_info_frame(block[at : at + 64]):
                    yield Mark(seconds, first.part, origin + at)
                    due = seconds + MARK_SECONDS
            at += size
            seconds += frame_seconds
        origin += at
