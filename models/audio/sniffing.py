"""Telling audio from other files by their content, without decoding."""

import os
import re
import stat
from enum import StrEnum
from pathlib import Path

import av
from av.stream import Disposition

from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.opening import open_part
from earmark.models.audio.decoding.refusals import free_format, protected

_HEAD_BYTES = 512
_FIRST_FRAME_BYTES = 1 << 14  # a stream that starts inside a frame has a whole one by then
_ONLY_AUDIO = (
    signatures.WAV,
    signatures.AIFF,
    signatures.AU,
    signatures.FLAC,
    signatures.WAVPACK,
    signatures.CAF,
    signatures.WAVE64,
)
# Pictures, documents, archives, disc images, programs and databases. Some may hold audio inside.
_CLUTTER = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8|RIFF....WEBP|II\*\x00|MM\x00\*|%PDF|PK\x03\x04|Rar!|7z\xbc\xaf"
    rb"|\x1f\x8b\x08|\x7fELF|MZ\x90|SQLite|\xd0\xcf\x11\xe0|\x00\x05\x16\x07|.{257}ustar"
    rb"|\x00\x00\x00\x01Bud1|MThd|PAR2\x00",
    re.DOTALL,
)
_TEXT = re.compile(rb"[\t\n\r\x20-\x7e\x80-\xfe]*|\xff\xfe(?:[\t\n\r\x20-\x7e]\x00)+")


class Media(StrEnum):
    """What a file holds."""

    AUDIO = "audio"
    VIDEO = "video"
    """Moving pictures with sound."""
    OTHER = "other"


def sniff(path: str | os.PathLike[str]) -> Media:
    """Return what a file holds, judged by its headers and never by its name.

    Cover art does not make audio a video. Audio that `Recording` refuses for a named cause (DRM,
    free-format MP3) is still audio. Raises `OSError` when the file cannot be read.

    >>> sniff(__file__)
    <Media.OTHER: 'other'>
    """
    if not stat.S_ISREG(Path(path).stat().st_mode):
        return Media.OTHER
    with Path(path).open("rb") as file:
        data = FileBytes(file)
        start = signatures.after_tags(data, 0, data.size)
        head = data.at(start, _HEAD_BYTES)
        if any(kind.match(head) for kind in _ONLY_AUDIO):
            return Media.AUDIO
        if signatures.bare_frames(data, start, data.size):
            return Media.AUDIO
        if _CLUTTER.match(head) or _TEXT.fullmatch(head):
            return Media.OTHER
        if media := _probe(data, Part(start, signatures.before_tags(data, start, data.size))):
            return media
        return Media.AUDIO if protected(data, start) or _frames_follow(data, start) else Media.OTHER


def _probe(data: FileBytes, part: Part) -> Media | None:
    """Ask FFmpeg, which gives None when it knows no such container."""
    try:
        with open_part(data, part) as container:
            streams = container.streams
            if not streams.audio:
                return Media.OTHER
            moving = any(not s.disposition & Disposition.attached_pic for s in streams.video)
            return Media.VIDEO if moving else Media.AUDIO
    except (av.FFmpegError, UnicodeError):
        return None


def _frames_follow(data: FileBytes, start: int) -> bool:
    """Whether a stream begins soon, after padding or the rest of a frame."""
    syncs = data.search(signatures.FRAME_SYNC, start, start + _FIRST_FRAME_BYTES)
    return bool(
        any(signatures.bare_frames(data, position, data.size) for position in syncs)
        or signatures.first_sync(data, start, data.size)
        or next(data.search(signatures.WAVPACK, start, start + (1 << 18)), None)
        or free_format(data, start)
    )
