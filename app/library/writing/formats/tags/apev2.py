"""APEv2 tags, which end a Monkey's Audio, Musepack, TAK or WavPack file, and some MP3s."""

import struct
from collections.abc import Sequence
from types import MappingProxyType

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.blocks import Block, Item, Picture, decode, encode, little

MAGIC = b"APETAGEX"
FOOTER = 32

_VERSION = 2000
_HAS_HEADER, _IS_HEADER = 1 << 31, 1 << 29
_NOT_TEXT = 0b110
_KEYS = {
    "ALBUMARTIST": "Album Artist",
    "DATE": "Year",
    "DISCNUMBER": "Disc",
    "REMIXER": "MixArtist",
    "RELEASESTATUS": "MUSICBRAINZ_ALBUMSTATUS",
    "RELEASETYPE": "MUSICBRAINZ_ALBUMTYPE",
    "TRACKNUMBER": "Track",
} | {name: name.title() for name in ("ALBUM", "ARTIST", "COMMENT", "TITLE", base.GENRE, base.MOOD)}
_NAMES = {key.upper(): name for name, key in _KEYS.items()} | base.OTHER_NAMES
_COVERS = {b"cover art (front)": 3, b"cover art (back)": 4}


def tag_size(footer: bytes) -> int:
    """Return the size of the tag that ends in this footer."""
    return little(footer[12:16]) + (FOOTER if little(footer[20:24]) & _HAS_HEADER else 0)


class Ape(Block):
    """An APEv2 tag or, given no bytes, the place for a new one."""

    also = MappingProxyType({base.KEY: "KEY"})  # for Picard and Navidrome

    def __init__(self, start: int, tag: bytes = b"") -> None:
        self._version, _, count, self._flags = (
            struct.unpack("<4I", tag[-24:-8]) if tag else (_VERSION, 0, 0, _HAS_HEADER)
        )
        body = tag[FOOTER if self._flags & _HAS_HEADER else 0 : -FOOTER]
        raws: list[bytes] = []
        at = 0
        while len(raws) < count and (key_end := body.find(b"\0", at + 8)) > 0:
            end = key_end + 1 + little(body[at : at + 4])
            if end > len(body):
                break
            raws.append(body[at:end])
            at = end
        self._padding = body[at:]
        fault = "its APEv2 tag is damaged; repair it in a tag editor" if len(raws) < count else ""
        super().__init__(start, start + len(tag), raws, fault)

    def parse(self, raw: bytes) -> Item:
        key, _, value = raw[8:].partition(b"\0")
        if little(raw[4:8]) & _NOT_TEXT:
            return Item(raw)
        name = decode(key).upper()
        texts = decode(value).rstrip("\0").split("\0")
        return Item(raw, _NAMES.get(name, name), texts, decode(key) * (name in base.OTHER_NAMES))

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        key, value = (
            alias or _KEYS.get(name) or base.SPELLED.get(name, name),
            encode("\0".join(texts)),
        )
        if not (key.isascii() and key.isprintable() and 2 <= len(key) <= 255):
            return []
        return [struct.pack("<II", len(value), 0) + key.encode() + b"\0" + value]

    def pictures(self) -> list[Picture]:
        pictures = []
        for item in self.items:
            key, _, value = item.raw[8:].partition(b"\0")
            if not item.name and key.lower().startswith(b"cover art"):
                file_name, _, data = value.partition(b"\0")
                kind = _COVERS.get(key.lower(), 0)
                pictures.append(Picture(kind, file_name.decode(errors="replace"), data))
        return pictures

    def render(self) -> bytes:
        body = b"".join([*(item.raw for item in self.items), self._padding])
        header, footer = (
            MAGIC + struct.pack("<4I8x", self._version, len(body) + FOOTER, len(self.items), flags)
            for flags in (self._flags | _IS_HEADER, self._flags)
        )
        return body and header * bool(self._flags & _HAS_HEADER) + body + footer
