"""Proof that a tagged copy differs from its source only as intended. FFmpeg is the judge."""

from collections.abc import Collection
from typing import BinaryIO

from earmark.app.library.scan.reading import ffmpeg_keys
from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import NoWriterError, TagError
from earmark.app.library.writing.formats.container import Container
from earmark.models.audio.metadata import Metadata, read_metadata
from earmark.models.audio.packets import read_packets

_NOTHING = Metadata({}, 0, 0)


class Original:
    """What FFmpeg finds in a file before it is edited."""

    def __init__(self, container: Container) -> None:
        self._packets = read_packets(container.source.file)
        if self._packets is None:
            raise TagError("its audio is too damaged to check a tagged copy against")
        if container.demuxer not in self._packets.demuxers:
            raise NoWriterError
        self._container = container
        self._metadata = read_metadata(container.source.file, container.demuxer) or _NOTHING
        self._tags = container.tags()
        self._held = {
            text for block in container.blocks for item in block.items for text in block.shown(item)
        }

    def check_audio(self, copy: BinaryIO) -> None:
        """Raise TagError unless the copy has the same audio packets."""
        if read_packets(copy) != self._packets:
            raise TagError("its audio would not survive")

    def check_tags(self, copy: BinaryIO, changed: Collection[str], *, undoing: bool) -> None:
        """Raise TagError unless FFmpeg shows all but the changed fields of the copy as before."""
        before = self._metadata
        after = read_metadata(copy, self._container.demuxer) or _NOTHING
        ours = {key for name in changed for key in ffmpeg_keys(name)}
        renamed = {text for key, text in after.texts.items() if key not in before.texts}
        for key, text in before.texts.items():
            shown = after.texts.get(key, "").strip()
            # Where two of its tags disagree, either one's text will do.
            same = shown == text.strip() or shown in self._held or not text.strip()
            if not same and key not in ours and text not in renamed:
                raise TagError(f"its {key} tag would not survive")
        if after.chapters != before.chapters or after.streams < before.streams:
            raise TagError("its chapters or pictures would not survive")
        if base.GENRE in changed and not undoing:
            self._check_genre(before.texts.get("genre", ""), after.texts.get("genre", ""))

    def _check_genre(self, before: str, after: str) -> None:
        if base.real(base.GENRE, base.split([before])) and not self._tags.genres:
            raise TagError(f"it has the genre {before} in a place that Earmark cannot change")
        if not after and self._metadata is not _NOTHING and not self._container.limited:
            raise TagError("a new genre would not show in players that are built on FFmpeg")
