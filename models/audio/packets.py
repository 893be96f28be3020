"""A digest of a file's audio that no tag, picture or padding changes."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av
from av.container import InputContainer

from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.layout import Layout
from earmark.models.audio.decoding.marks import Mark, mp3_marks
from earmark.models.audio.decoding.opening import open_part

_BLOCK = 1 << 20


class Packets(NamedTuple):
    """The SHA-256 of the audio packets, and FFmpeg's names for the first container."""

    digest: str
    demuxers: tuple[str, ...]


def read_packets(source: Path | BinaryIO) -> Packets | None:
    """Digest the packets without decoding them. None if there are none, or some cannot be read."""
    digest = hashlib.sha256()
    demuxers: tuple[str, ...] = ()
    with source.open("rb") if isinstance(source, Path) else nullcontext(source) as file:
        data = FileBytes(file)
        try:
            for part in Layout(data).parts:
                with open_part(data, part) as container:
                    if not (streams := container.streams.audio):
                        continue
                    demuxers = demuxers or tuple(container.format.name.split(","))
                    for codec in (stream.codec_context for stream in streams):
                        if codec:
                            digest.update(f"{codec.name} {codec.rate} {codec.channels}".encode())
                    for content in _contents(data, part, container):
                        digest.update(content)
        except (av.FFmpegError, UnicodeError):
            return None
    return Packets(digest.hexdigest(), demuxers) if demuxers else None


def _contents(data: FileBytes, part: Part, container: InputContainer) -> Iterator[bytes]:
    """Yield the audio packets' bytes. A run of regular MP3 frames is read without demuxing."""
    for packet in container.demux(*container.streams.audio):
        if part.demuxer == "mp3" and packet.pos is not None:
            first = Mark(0.0, 0, part.start + packet.pos)
            marks = list(mp3_marks(data, first, frame_seconds=0.1, until=math.inf, end=part.end))
            if marks:
                end = marks[-1].byte
                for start in range(first.byte, end, _BLOCK):
                    yield data.at(start, min(_BLOCK, end - start))
                with open_part(data, replace(part, start=end)) as rest:
                    yield from map(bytes, rest.demux(*rest.streams.audio))
                return
            part = replace(part, demuxer=None)  # a short or irregular start: demux it all
        yield bytes(packet)
