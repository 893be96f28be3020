"""WAV and AIFF files, whose tags are chunks.

Both take an ID3 chunk, which TagLib, mutagen and beets prefer. FFmpeg and Windows prefer a WAV
file's INFO list, so the genre goes there too, unless a new list would hide an ID3 chunk from them.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.blocks import (
    Block,
    Item,
    Source,
    Splice,
    decode,
    encode,
    little,
)
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.formats.tags.id3 import Id3

_ByteOrder = Literal["little", "big"]

_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_FIRST_CHUNK = 12
_LARGEST = 0xFFFFFFFE
_SAMPLES, _FORMAT = (b"data", b"SSND"), (b"fmt ", b"COMM")
_INFO_NAMES = {
    b"IART": "ARTIST",
    b"IBPM": base.BPM,
    b"IBSU": "ARTISTWEBPAGE",
    b"ICMT": "COMMENT",
    b"ICNT": "RELEASECOUNTRY",
    b"ICOP": "COPYRIGHT",
    b"ICRD": "DATE",
    b"IDIT": "ENCODINGTIME",
    b"IEDT": "REMIXER",
    b"IENG": "ARRANGER",
    b"IGNR": base.GENRE,
    b"ILNG": "LANGUAGE",
    b"IMED": "MEDIA",
    b"IMUS": "COMPOSER",
    b"INAM": "TITLE",
    b"IPRD": "ALBUM",
    b"IPRT": "TRACKNUMBER",
    b"IPUB": "LABEL",
    b"ISFT": "ENCODING",
    b"ISTR": "PERFORMER",
    b"ITCH": "ENCODEDBY",
    b"ITRK": "TRACKNUMBER",
    b"IWRI": "LYRICIST",
    b"PRT1": "DISCSUBTITLE",
}
_INFO_CODES = {base.GENRE: b"IGNR", base.BPM: b"IBPM"}


class _Chunk(NamedTuple):
    name: bytes
    start: int
    end: int  # after the padding byte
    body: bytes = b""  # of tag chunks only


class Info(Block):
    """A RIFF INFO list. It declares no encoding: new programs write UTF-8, old ones a code page."""

    exact_tempo = None

    def __init__(self, start: int, body: bytes) -> None:
        raws, at = [], len(b"INFO")
        while _CHUNK_NAME.fullmatch(body[at : at + 4]):
            end = at + 8 + little(body[at + 4 : at + 8])
            if end > len(body):
                break
            end += (end - at) % 2 and body[end : end + 1] == b"\0"  # some writers do not pad
            raws.append(body[at:end])
            at = end
        self._padding = body[at:]
        fault = "its INFO list is damaged; repair it in a tag editor"
        super().__init__(start, start, raws, fault if self._padding.strip(b"\0") else "")

    def parse(self, raw: bytes) -> Item:
        text = raw[8 : 8 + little(raw[4:8])].partition(b"\0")[0]
        return Item(raw, _INFO_NAMES.get(raw[:4], decode(raw[:4])), [decode(text)])

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        codes = [_INFO_CODES[name]] if name in _INFO_CODES else []
        return [_pack(code, encode(text) + b"\0", "little") for code in codes for text in texts]

    def add(self, items: list[Item]) -> None:
        # After an item that lacks its padding byte, strict readers find nothing more.
        at = next((at for at, item in enumerate(self.items) if len(item.raw) % 2), len(self.items))
        self.items[at:at] = items

    def render(self) -> bytes:
        content = b"".join([*(item.raw for item in self.items), self._padding])
        return content and b"INFO" + content


class Chunked(Container):
    """A RIFF (little-endian) or IFF (big-endian) file."""

    def __init__(self, name: str, demuxer: str, source: Source) -> None:
        riff = source.at(0, 4) == b"RIFF"
        self._order: _ByteOrder = "little" if riff else "big"
        self._declared = int.from_bytes(source.at(4, 4), self._order)
        self._chunks, free = self._layout(source, name)
        tags = [chunk for chunk in self._chunks if chunk.name.upper() == b"ID3 "]
        lists = [chunk for chunk in self._chunks if chunk.name == b"LIST" and chunk.body]
        self._homes: dict[Block, _Chunk] = {}
        for number, chunk in enumerate(tags or [_Chunk(b"id3 " if riff else b"ID3 ", free, free)]):
            self._add(Id3(chunk.start, chunk.body), chunk, f"ID3#{number}" if number else "")
        # FFmpeg ignores the ID3 chunk of a file that has a `bext` chunk or any INFO item.
        hides_nothing = not any(tag.items for tag in self._homes) or any(
            chunk.name == b"bext" for chunk in self._chunks
        )
        for number, chunk in enumerate((lists or [_Chunk(b"LIST", free, free)]) if riff else []):
            info = Info(chunk.start, chunk.body)
            info.preferred = hides_nothing or bool(info.items)
            self._add(info, chunk, f"INFO#{number}" if number else "INFO")
        super().__init__(name, demuxer, source, list(self._homes))

    def audio(self) -> Iterator[range]:
        for chunk in self._chunks:
            if chunk.name in _SAMPLES + _FORMAT:
                yield from self.source.pieces(chunk.start + 8, chunk.end)

    def splices(self) -> list[Splice]:
        splices = [
            Splice(chunk.start, chunk.end, _pack(chunk.name, splice.content, self._order))
            for block, chunk in reversed(self._homes.items())  # a new list before a new ID3 chunk
            for splice in block.splices()
        ]
        if 0 < self._declared <= self.source.size:  # else a streamed file's placeholder
            end = self._declared + 8  # some programs append a tag and leave the size as it was
            inside = (s.growth for s in splices if s.start < end or s.start == s.end == end)
            size = self._declared + sum(inside)
            if not 0 < size <= _LARGEST:
                raise TagError(f"its {self.name} header cannot hold its new size")
            splices.append(Splice(4, 8, size.to_bytes(4, self._order)))
        return splices

    def _add(self, block: Block, chunk: _Chunk, place: str) -> None:
        block.place = place
        self._homes[block] = chunk

    def _layout(self, source: Source, format_name: str) -> tuple[list[_Chunk], int]:
        """Return the chunks, and where a new one can go."""
        chunks: list[_Chunk] = []
        at = _FIRST_CHUNK
        while at + 8 <= source.size:
            header = source.at(at, 12)
            name, length = header[:4], int.from_bytes(header[4:8], self._order)
            end = at + 8 + length + length % 2
            if name in _SAMPLES and (length == 0 or end > source.size):
                # Streamed or cut off: whatever came after would play as sound.
                return [*chunks, _Chunk(name, at, source.size)], at
            if not _CHUNK_NAME.fullmatch(name) or at + 8 + length > source.size:
                break
            is_tag = name.upper() == b"ID3 " or (name, header[8:]) == (b"LIST", b"INFO")
            chunks.append(
                _Chunk(name, at, min(end, source.size), source.at(at + 8, length * is_tag))
            )
            at = end
        samples = next((chunk for chunk in chunks if chunk.name in _SAMPLES), None)
        if samples is None:
            raise TagError(f"its {format_name} chunks are damaged")
        return chunks, at if at == source.size == self._declared + 8 else samples.start


def _pack(name: bytes, body: bytes, order: _ByteOrder) -> bytes:
    """Return a chunk, or nothing for an empty body."""
    return body and name + len(body).to_bytes(4, order) + body + b"\0" * (len(body) % 2)
