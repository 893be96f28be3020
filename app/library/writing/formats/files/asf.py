"""Windows Media files. Their indexes count from the first data packet, and need no mending."""

import struct
from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import NamedTuple
from uuid import UUID

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.blocks import Block, Item, Source, Splice, little
from earmark.app.library.writing.formats.container import Container

_FILE_PROPERTIES = UUID("8CABDCA1-A947-11CF-8EE4-00C00C205365").bytes_le
_DESCRIPTION = UUID("75B22633-668E-11CF-A6D9-00AA0062CE6C").bytes_le
_EXTENSION = UUID("5FBF03B5-A92E-11CF-8EE3-00C00C205365").bytes_le
_HOMES = (
    UUID("D2D0A440-E307-11D2-97F0-00A0C95EA850").bytes_le,  # Extended Content Description
    UUID("C5F8CBEA-5BAF-4877-8467-AA8C44FA4CCA").bytes_le,  # Metadata
    UUID("44231C94-9498-49D1-A141-1D134E457054").bytes_le,  # Metadata Library
)
_FIRST_OBJECT, _OBJECT_HEADER, _EXTENSION_HEADER, _DATA_HEADER = 30, 24, 46, 50
_KEYS = base.SPELLED | {
    base.GENRE: "WM/Genre",
    base.BPM: "WM/BeatsPerMinute",
    base.KEY: "WM/InitialKey",
    base.MOOD: "WM/Mood",
    "ALBUM": "WM/AlbumTitle",
    "ALBUMARTIST": "WM/AlbumArtist",
    "ARTIST": "Author",
    "TITLE": "Title",
    "COMPILATION": "WM/IsCompilation",
}
_NAMES = {key.upper(): name for name, key in _KEYS.items()} | base.OTHER_NAMES
_DESCRIBED = ("TITLE", "ARTIST")
_TEXT, _NUMBERS = 0, (2, 3, 4, 5)
_DAMAGED = "its Windows Media header is damaged"


class _Object(NamedTuple):
    guid: bytes
    start: int
    end: int


class Attributes(Block):
    """The attributes of three objects, which readers show as one list.

    An item's first byte is its object's number in `_HOMES`, or 3 or 4 for the title and the
    author, which are only read.
    """

    also = MappingProxyType({base.KEY: "INITIALKEY"})  # for beets

    def parse(self, raw: bytes) -> Item:
        if raw[0] >= len(_HOMES):
            return Item(raw, _DESCRIBED[raw[0] - len(_HOMES)], [_text(raw[1:])])
        if raw[0] == 0:
            end = 3 + little(raw[1:3])
            key, kind, value = _text(raw[3:end]), little(raw[end : end + 2]), raw[end + 4 :]
        else:
            end = 13 + little(raw[5:7])
            key, kind, value = _text(raw[13:end]), little(raw[7:9]), raw[end:]
        if kind != _TEXT and kind not in _NUMBERS:
            return Item(raw)
        name = _NAMES.get(key.upper(), key.upper())
        text = _text(value) if kind == _TEXT else str(little(value[:8]))
        return Item(
            raw, name, [text], key * (name in base.STANDARD_FIELDS and key != _KEYS.get(name, name))
        )

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        key = _sized(alias or _KEYS.get(name, name))
        return [b"\0" + key + _TEXT.to_bytes(2, "little") + _sized(text) for text in texts]

    def render(self, home: int = 0) -> bytes:
        raws = [item.raw[1:] for item in self.items if item.raw[0] == home]
        content = len(raws).to_bytes(2, "little") + b"".join(raws)
        return _HOMES[home] + (_OBJECT_HEADER + len(content)).to_bytes(8, "little") + content


class Asf(Container):
    """An Advanced Systems Format file."""

    def __init__(self, name: str, demuxer: str, source: Source) -> None:
        self._header = source.at(0, little(source.at(16, 8)))
        if len(self._header) < _FIRST_OBJECT or len(self._header) == source.size:
            raise TagError(f"it is cut off before its audio, or {_DAMAGED}")
        self._objects: dict[bytes, _Object] = {}
        self._find(_FIRST_OBJECT, len(self._header))
        if extension := self._objects.get(_EXTENSION):
            self._find(extension.start + _EXTENSION_HEADER, extension.end)
        raws = [raw for home in range(len(_HOMES)) for raw in self._attributes(home)]
        if description := self._objects.get(_DESCRIPTION):
            at = description.start + _OBJECT_HEADER
            title, author = struct.unpack_from("<HH", self._header, at)
            raws.append(bytes([len(_HOMES)]) + self._header[at + 10 :][:title])
            raws.append(bytes([len(_HOMES) + 1]) + self._header[at + 10 + title :][:author])
        self._list, self._stored = Attributes(0, 0, raws), Attributes(0, 0, raws)
        super().__init__(name, demuxer, source, [self._list])
        self.missing = int(_HOMES[0] not in self._objects)

    def audio(self) -> Iterator[range]:
        data = len(self._header)
        size = little(self.source.at(data + 16, 8))
        end = data + size if size > _DATA_HEADER else self.source.size
        return self.source.pieces(data + _DATA_HEADER, end)

    def splices(self) -> list[Splice]:
        end = len(self._header)
        splices, objects, extended = [], 0, 0
        for home, guid in enumerate(_HOMES):
            if (content := self._list.render(home)) != self._stored.render(home):
                old = self._objects.get(guid, _Object(guid, end, end))
                if home and guid not in self._objects:
                    raise TagError("another program has rebuilt its header since")
                added = old.end == end if self.removable is None else self.removable
                if not home and added and all(item.raw[0] for item in self._list.items):
                    content = b""
                splices.append(Splice(old.start, old.end, content))
                objects += bool(content) - (guid in self._objects)
                extended += splices[-1].growth * bool(home)
        growth = sum(splice.growth for splice in splices)
        numbers = [(16, 8, growth), (24, 4, objects)]
        if extended:
            start = self._objects[_EXTENSION].start
            numbers += [(start + 16, 8, extended), (start + _EXTENSION_HEADER - 4, 4, extended)]
        if properties := self._objects.get(_FILE_PROPERTIES):
            numbers.append((properties.start + 40, 8, growth))
        for at, width, by in numbers:
            if number := little(self._header[at : at + width]):  # a live stream has no size
                splices.append(Splice(at, at + width, (number + by).to_bytes(width, "little")))
        return splices

    def _find(self, at: int, end: int) -> None:
        while at < end:
            found = _Object(
                self._header[at : at + 16], at, at + little(self._header[at + 16 : at + 24])
            )
            if not at + _OBJECT_HEADER <= found.end <= end:
                raise TagError(_DAMAGED)
            self._objects.setdefault(found.guid, found)
            at = found.end

    def _attributes(self, home: int) -> Iterator[bytes]:
        found = self._objects.get(_HOMES[home])
        body = self._header[found.start + _OBJECT_HEADER : found.end] if found else b""
        at = 2
        for _ in range(little(body[:2])):
            if home:
                end = at + 12 + little(body[at + 4 : at + 6]) + little(body[at + 8 : at + 12])
            else:
                end = at + 6 + little(body[at : at + 2])
                end += little(body[end - 2 : end])
            if end > len(body):
                raise TagError(_DAMAGED)
            yield bytes([home]) + body[at:end]
            at = end


def _text(content: bytes) -> str:
    return content.decode("utf-16-le", "replace").rstrip("\0")


def _sized(text: str) -> bytes:
    content = f"{text}\0".encode("utf-16-le")
    return len(content).to_bytes(2, "little") + content
