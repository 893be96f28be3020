"""A digest of a file's audio that no tag, picture or padding changes."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import av

from earmark.models.audio._bytes import FileBytes
from earmark.models.audio._layout import Layout
from earmark.models.audio._reader import open_part


class Packets(NamedTuple):
    """The SHA-256 of the audio packets, and FFmpeg's names for the first container."""

    digest: str
    demuxers: tuple[str, ...]


def read_packets(path: Path) -> Packets | None:
    """Digest the packets without decoding them. None if there are none, or some cannot be read."""
    digest = hashlib.sha256()
    demuxers: tuple[str, ...] = ()
    with path.open("rb") as file:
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
                    for packet in container.demux(*streams):
                        digest.update(bytes(packet))
        except (av.FFmpegError, UnicodeError):
            return None
    return Packets(digest.hexdigest(), demuxers) if demuxers else None
