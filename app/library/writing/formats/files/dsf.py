"""DSF files, whose header holds the file's size and points to an ID3v2 tag after the audio."""

import struct
from collections.abc import Iterator

from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.blocks import Source, Splice, little
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.formats.tags import id3

_SIZES, _FORMAT_CHUNK = 12, 28


class Dsf(Container):
    """Sony's DSD Stream File."""

    def __init__(self, name: str, demuxer: str, source: Source) -> None:
        data = _FORMAT_CHUNK + little(source.at(_FORMAT_CHUNK + 4, 8))
        self._audio_end = data + little(source.at(data + 4, 8))
        pointer = little(source.at(_SIZES + 8, 8))
        tags = id3.tags_at(source, pointer) if pointer else []
        super().__init__(name, demuxer, source, tags[:1] or [id3.Id3(source.size)])

    def audio(self) -> Iterator[range]:
        return self.source.pieces(_FORMAT_CHUNK, self._audio_end)

    def splices(self) -> list[Splice]:
        if self._audio_end > self.main.start:
            raise TagError("it is cut off, so a tag at its end would play as sound")
        splices = super().splices()
        for tag in list(splices):
            sizes = struct.pack("<QQ", self.source.size + tag.growth, tag.start * bool(tag.content))
            splices.append(Splice(_SIZES, _FORMAT_CHUNK, sizes))
        return splices
