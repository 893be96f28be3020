"""What FFmpeg shows of a file's tags, as a check on the tagger's own reading of them."""

from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

import av

from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.opening import open_part


class Metadata(NamedTuple):
    """The texts by FFmpeg's keys in lower case, and how many chapters and streams there are.

    Cover art counts as a stream.
    """

    texts: dict[str, str]
    chapters: int
    streams: int


def read_metadata(source: Path | BinaryIO, demuxer: str | None = None) -> Metadata | None:
    """Return what `ffprobe` would list for the file and its audio, or None if it cannot open it."""
    with source.open("rb") if isinstance(source, Path) else nullcontext(source) as file:
        data = FileBytes(file)
        try:
            with open_part(data, Part(0, data.size, demuxer)) as container:
                holders = [*(s.metadata for s in container.streams.audio[:1]), container.metadata]
                texts = {key.lower(): text for held in holders for key, text in held.items()}
                return Metadata(texts, len(container.chapters()), len(container.streams))
        except (av.FFmpegError, UnicodeError):
            return None
