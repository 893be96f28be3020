"""Recognising audio, tags and junk by their bytes."""

import re
from collections import Counter

import numpy as np

from earmark.models.audio.decoding.file_bytes import FileBytes

FLAC = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
OGG_FIRST_PAGE = re.compile(rb"OggS\x00\x02")
ID3 = re.compile(rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", re.DOTALL)
WAV = re.compile(rb"RIFF....WAVE", re.DOTALL)
AIFF = re.compile(rb"FORM....AIF[FC]", re.DOTALL)
AU = re.compile(rb"\.snd\x00\x00")
OGG_PAGE = re.compile(rb"OggS\x00[\x00-\x07]")
MP4 = re.compile(rb"\x00\x00\x00.ftyp", re.DOTALL)
WAVPACK = re.compile(rb"wvpk...\x00.\x04", re.DOTALL)
WMA = re.compile(rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11")
MATROSKA = re.compile(rb"\x1a\x45\xdf\xa3.{1,8}\x42[\x86\x82]", re.DOTALL)
AVI = re.compile(rb"RIFF....AVI ", re.DOTALL)
CAF = re.compile(rb"caff\x00\x01\x00\x00")
WAVE64 = re.compile(rb"riff\x2e\x91\xcf\x11")
_CONTAINERS = (FLAC, OGG_FIRST_PAGE, WAV, AIFF, AU, MP4, WAVPACK, WMA, MATROSKA, AVI, CAF, WAVE64)
CONTAINER = re.compile(b"|".join(kind.pattern for kind in _CONTAINERS), re.DOTALL)
# Each group is named for its demuxer. Where these containers end, only the demuxer can tell.
RARE_CONTAINER = re.compile(
    rb"(?P<tta>TTA1[\x01\x02]\x00)|(?P<ape>MAC .\x0f)|(?P<tak>tBaK\x01)|(?P<mpc8>MPCKSH)"
    rb"|(?P<dsf>DSD \x1c\x00)",
    re.DOTALL,
)
TRANSPORT = re.compile(rb"(?:\x47..[\x10-\xff].{184}){8}", re.DOTALL)
FRAME_SYNC = re.compile(rb"\xff(?=[\xe2-\xfd]|[\xfe\xff][\x10-\xeb])|\x56(?=[\xe0-\xff])")
BARE_DEMUXERS = ("mp3", "aac", "loas")
"""The demuxers of frames without a container, which can be read from any frame on."""

# Streams whose frames carry a long sync word: (demuxer, the word, its offset within a frame).
_SYNC_WORDS = (
    ("dts", re.compile(rb"\x7f\xfe\x80\x01|\xfe\x7f\x01\x80|\x1f\xff\xe8\x00|\xff\x1f\x00\xe8"), 0),
    ("truehd", re.compile(rb"\xf8\x72\x6f\xba"), 4),
    ("mlp", re.compile(rb"\xf8\x72\x6f\xbb"), 4),
    ("flac", re.compile(rb"\xff[\xf8\xf9][\x10-\xfe](?=[\x02-\xae])"), 0),
)
_SYNC_SEARCH_BYTES = 1 << 18

# Random bytes hold many single frame headers, but never this many in a row.
_FRAMES_IN_A_ROW = 6

# kb/s by bit-rate index, keyed by (MPEG-1?, layer).
_LOW_RATES = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_BIT_RATES = {
    (True, 1): (*range(0, 480, 32), 0),
    (False, 1): (0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256, 0),
    (True, 2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0),
    (True, 3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    (False, 2): _LOW_RATES,
    (False, 3): _LOW_RATES,
}


def begins_file(data: FileBytes, start: int, end: int) -> bool:
    """Return whether an audio file, or the tag before one, begins at `start`."""
    head = data.at(start, 32)
    if CONTAINER.match(head) or RARE_CONTAINER.match(head) or ID3.match(head):
        return True
    return bool(bare_frames(data, start, end) or transport_packet_size(data, start))


def transport_packet_size(data: FileBytes, start: int) -> int | None:
    """Return 188 if an MPEG transport stream begins at `start`, or 192 for Blu-ray's kind."""
    head = data.at(start, 8 * 192)
    for size in (188, 192):
        syncs, controls = head[size - 188 :: size][:8], head[size - 185 :: size][:8]
        # Each packet says that it has a payload or an adaptation field, which "GGGG" does not.
        if syncs == b"\x47" * 8 and all(control & 0x30 for control in controls):
            return size
    return None


def first_sync(data: FileBytes, start: int, end: int) -> tuple[int, str] | None:
    """Return the first whole frame of a DTS, TrueHD, MLP or FLAC stream, and its demuxer."""
    block = data.at(start, min(end - start, _SYNC_SEARCH_BYTES))
    for demuxer, pattern, offset in _SYNC_WORDS:
        matches = [
            match
            for match in pattern.finditer(block, offset)
            if demuxer != "flac" or _is_flac_header(block[match.start() : match.start() + 16])
        ]
        for word, count in Counter(match[0] for match in matches).most_common(1):
            if count >= _FRAMES_IN_A_ROW:
                first = next(match for match in matches if match[0] == word)
                return start + first.start() - offset, demuxer
    return None


def _is_flac_header(header: bytes) -> bool:
    """Check a frame header's CRC-8 (RFC 9639, 9.1), since its sync word is common in PCM."""
    if len(header) < 16:
        return False
    number_bytes = max(1, 8 - (header[4] ^ 0xFF).bit_length())  # coded like UTF-8
    size_bytes = {6: 1, 7: 2}.get(header[2] >> 4, 0)
    rate_bytes = {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)
    crc = 0
    for byte in header[: 5 + number_bytes + size_bytes + rate_bytes]:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc == 0


def bare_frames(data: FileBytes, start: int, end: int) -> str | None:
    """Return one of `BARE_DEMUXERS` if a run of its frames begins at `start`."""
    kind, position, first = None, start, data.at(start, 4)
    for _ in range(_FRAMES_IN_A_ROW):
        frame = read_frame(header := data.at(position, 6))
        if frame is None or kind not in (None, frame[0]):
            return None
        # Quiet PCM is full of Layer I's sync word, so its frames must also agree in their format.
        if first[1] & 0xE6 == 0xE6 and int.from_bytes(first) & 0xFFFC80 != (
            int.from_bytes(header[:4]) & 0xFFFC80
        ):
            return None
        kind = frame[0]
        position += frame[1]
        if position == end:
            break
    return kind


def read_frame(header: bytes) -> tuple[str, int] | None:
    """Return the demuxer and the length in bytes of the frame that begins with these 6 bytes."""
    if len(header) == 6 and header[0] == 0x56 and header[1] >= 0xE0:
        return "loas", 3 + (int.from_bytes(header[1:3]) & 0x1FFF)
    if len(header) < 6 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    if header[1] & 0xF6 == 0xF0:
        length = int.from_bytes(header[3:6]) >> 5 & 0x1FFF
        return ("aac", length) if length > 7 else None
    version, layer, rate_index = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3), header[2] >> 2 & 3
    if version == 1 or layer == 4 or rate_index == 3:
        return None
    bit_rate = 1000 * _BIT_RATES[version == 3, layer][header[2] >> 4]
    rate = (44100, 48000, 32000)[rate_index] >> (2, 0, 1, 0)[version]
    slots_per_bit = 12 if layer == 1 else 72 if layer == 3 and version != 3 else 144
    slots = slots_per_bit * bit_rate // rate + (header[2] >> 1 & 1)
    return ("mp3", slots * (4 if layer == 1 else 1)) if bit_rate else None


def after_tags(data: FileBytes, start: int, end: int) -> int:
    """Return the first position past any ID3v2 tags at `start`."""
    while ID3.match(header := data.at(start, 10)):
        size = sum(byte << shift for byte, shift in zip(header[6:], (21, 14, 7, 0), strict=True))
        size += 20 if header[5] & 0x10 else 10
        if start + size > end:
            break
        start += size
    return start


def before_tags(data: FileBytes, start: int, end: int) -> int:
    """Return where the ID3v1, Lyrics3 and APE tags that end at `end` begin."""
    while end - start >= 32:
        tail = data.at(max(start, end - 128), min(128, end - start))
        if tail[-32:-24] == b"APETAGEX":
            size = int.from_bytes(tail[-20:-16], "little") + (32 if tail[-9] & 0x80 else 0)
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            size = int(tail[-15:-9]) + 15
        else:
            size = 128 if tail.startswith(b"TAG") else 0
        if not 0 < size <= end - start:
            break
        end -= size
    return end


def could_be_samples(data: FileBytes, start: int, end: int) -> bool:
    """Tell uncompressed audio from padding, text and compressed data."""
    lanes = 12  # a multiple of every sample width, so each lane holds one byte of the samples
    count = min(end - start, 4096 * lanes) // lanes * lanes
    if count < 256 * lanes:
        return False
    for first in np.linspace(start, end - count, 8).astype(int):
        block = np.frombuffer(data.at(first, count), np.uint8).reshape(-1, lanes)
        text = ((block >= 32) & (block < 127) | np.isin(block, (0, 9, 10, 13))).all()
        # Only the high bytes of real samples favour some values.
        commonest = max(np.bincount(lane >> 4).max() for lane in block.T) / len(block)
        if not text and block.min() < block.max() and commonest > 0.15:
            return True
    return False
