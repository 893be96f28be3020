"""The true cause for which a file gives no audio."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from uuid import UUID

import av

from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.opening import open_part
from earmark.models.errors import EarmarkError, ErrorCode

_HEAD_BYTES = 1 << 16
_MAX_BOXES = 1000
_TO_SAMPLE_DESCRIPTION = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")
_PROTECTED_ENTRIES = (b"drms", b"aavd", b"enca")  # FairPlay, Audible AAX, Common Encryption
_PROTECTED_ASF = {
    UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le,  # Content Encryption Object
    UUID("298ae614-2622-4c17-b935-dae07ee9289c").bytes_le,  # Extended Content Encryption Object
    UUID("9a04f079-9840-4286-ab92-e65be0885f95").bytes_le,  # PlayReady
}
_AUDIBLE = re.compile(rb"....\x57\x90\x75\x36", re.DOTALL)
# An MPEG audio header whose bit-rate index is 0, without its padding and private bits.
_FREE_HEADER = re.compile(rb"\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd](?=[\x00-\x0b])")
_FREE_FRAMES = 8
_FREE_FRAME_BYTES = range(48, 6000)


def protected(data: FileBytes, start: int) -> bool:
    """Return whether the MP4, WMA or Audible file at `start` declares its audio encrypted."""
    head = data.at(start, 32)
    if signatures.MP4.match(head):
        entries = _descend(data, start, data.size, _TO_SAMPLE_DESCRIPTION)
        return any(data.at(entry + 12, 4) in _PROTECTED_ENTRIES for entry in entries)
    if signatures.WMA.match(head):
        position = start + 30
        for _ in range(min(int.from_bytes(head[24:28], "little"), _MAX_BOXES)):
            header = data.at(min(position, data.size), 24)
            if header[:16] in _PROTECTED_ASF:
                return True
            position += int.from_bytes(header[16:], "little")
    return bool(_AUDIBLE.match(head))


def free_format(data: FileBytes, start: int) -> bool:
    """Return whether evenly spaced MPEG audio frames that state no bit rate follow `start`."""
    block = data.at(start, _HEAD_BYTES)
    places = {match.start() for match in _FREE_HEADER.finditer(block)}
    for first, second in combinations(sorted(places)[:_FREE_FRAMES], 2):
        size, position = second - first, first
        if size not in _FREE_FRAME_BYTES or len(block) - first < _FREE_FRAMES * size:
            continue
        # A padding byte makes frames differ by one. They must run on to the end of the block.
        while following := places & {position + size + padding for padding in (-1, 0, 1)}:
            position = min(following)
        if first < _FREE_FRAME_BYTES.stop and position > 0.8 * len(block):
            return True
    return False


def refuse_protected(data: FileBytes) -> None:
    """Raise for DRM before any decoding, since a decoder may play encrypted packets as noise."""
    if protected(data, signatures.after_tags(data, 0, data.size)):
        raise _refusal(
            "is copy-protected (DRM), so its audio is encrypted. Send a copy without DRM."
        )


def no_audio(data: FileBytes, parts: Sequence[Part]) -> EarmarkError:
    """Return the error for a file of which nothing could be decoded."""
    start = signatures.after_tags(data, 0, data.size)
    cause = "holds no audio that can be decoded" if data.size else "is empty"
    if data.at(start, 4) == b"MThd":
        return _refusal("is MIDI, which holds notes and no sound. Render it to audio first.")
    if free_format(data, start) and not signatures.CONTAINER.match(data.at(start, 32)):
        return _refusal(
            "is a free-format MP3 (its frames state no bit rate), which FFmpeg cannot decode. "
            "Convert it with mpg123 or LAME."
        )
    try:
        with open_part(data, parts[0] if parts else Part(start, data.size)) as container:
            tracks = container.streams.audio
            if any("enc_key_id" in track.metadata for track in tracks):
                cause = "is copy-protected (DRM), so its audio is encrypted"
            elif tracks and not any(track.codec_context for track in tracks):
                cause = "holds audio in a codec that FFmpeg cannot decode"
            elif not tracks and container.streams.video:
                cause = "has pictures but no audio track"
    except (av.FFmpegError, UnicodeError):
        pass
    return _refusal(
        f"{cause}. Send WAV, FLAC, MP3, Ogg, Opus, M4A, AIFF, AU, WMA, WavPack or a video with "
        "sound."
    )


def _refusal(rest: str) -> EarmarkError:
    return EarmarkError(ErrorCode.UNDECODABLE_AUDIO, f"The file {rest}")


def _descend(data: FileBytes, start: int, end: int, path: Sequence[bytes]) -> Iterator[int]:
    """Yield where the content of each MP4 box at the end of `path` begins."""
    for _ in range(_MAX_BOXES):
        header = data.at(start, 16)
        size, content = int.from_bytes(header[:4]), start + 8
        if size == 1:
            size, content = int.from_bytes(header[8:]), start + 16
        if header[4:8] == path[0]:
            box_end = min(end, start + size) if size else end
            yield from _descend(data, content, box_end, path[1:]) if path[1:] else [content]
        start += size
        if size < 8 or start >= end:
            return
