"""Vorbis comments, the tags of FLAC and Ogg files."""

from collections.abc import Sequence
from types import MappingProxyType

from earmark.app.library.writing.formats.base import KEY, OTHER_NAMES, TagError
from earmark.app.library.writing.formats.blocks import Block, Item, decode, encode, little

_NAMES = {"ALBUM ARTIST": "ALBUMARTIST", "ALBUM_ARTIST": "ALBUMARTIST"} | OTHER_NAMES


class Comments(Block):
    """A vendor string, the comments, and whatever follows them: a framing bit, or padding."""

    lists = True
    also = MappingProxyType({KEY: "KEY"})  # for Picard and Navidrome

    def __init__(self, start: int, content: bytes = b"") -> None:
        whole = content or bytes(8)
        at = 8 + little(whole[:4])
        self.vendor, count = whole[4 : at - 4], little(whole[at - 4 : at])
        raws: list[bytes] = []
        while len(raws) < count and at < len(whole):
            end = at + 4 + little(whole[at : at + 4])
            raws.append(whole[at + 4 : end])
            at = end
        if len(raws) < count or at > len(whole):
            raise TagError("its Vorbis comments are damaged; repair them in a tag editor")
        self._rest = whole[at:]
        super().__init__(start, start + len(content), raws)

    def parse(self, raw: bytes) -> Item:
        key, equals, value = decode(raw).partition("=")
        name = key.upper()
        if not equals or name in ("METADATA_BLOCK_PICTURE", "COVERART"):
            return Item(raw)
        return Item(raw, _NAMES.get(name, name), [value], key * (name in OTHER_NAMES))

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        return [encode(f"{alias or name}={text}") for text in texts]

    def render(self) -> bytes:
        count = len(self.items).to_bytes(4, "little")
        comments = [_sized(item.raw) for item in self.items]
        return b"".join([_sized(self.vendor), count, *comments, self._rest])


def _sized(text: bytes) -> bytes:
    return len(text).to_bytes(4, "little") + text
