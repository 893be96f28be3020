"""The tags of an MP4 file: iTunes' item list, and the older texts of QuickTime and 3GPP."""

from collections.abc import Iterator, Sequence

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.blocks import Block, Item, decode, encode
from earmark.app.library.writing.formats.tags.id3v1 import GENRES

_UTF_8, _UTF_16, _INTEGER = 1, 2, 21
_NAMES = {
    b"\xa9gen": base.GENRE,
    b"gnre": base.GENRE,
    b"tmpo": base.BPM,
    b"\xa9nam": "TITLE",
    b"\xa9ART": "ARTIST",
    b"aART": "ALBUMARTIST",
    b"\xa9alb": "ALBUM",
    b"cpil": "COMPILATION",
}
_FREE_FORM = {name: name for name in base.WRITTEN_FIELDS} | base.OTHER_NAMES
_SPELLED = base.SPELLED | {base.KEY: "initialkey"}
_MEAN = b"com.apple.iTunes"


def box(name: bytes, body: bytes) -> bytes:
    """Return a box with this content."""
    return (len(body) + 8).to_bytes(4) + name + body


def boxes(content: bytes) -> Iterator[bytes]:
    """Yield the whole boxes at the start of `content`."""
    at = 0
    while 8 <= (size := int.from_bytes(content[at : at + 4])) <= len(content) - at:
        yield content[at : at + size]
        at += size


class ItemList(Block):
    """The content of an `ilst` box. With QuickTime's `keys`, items are named by their number."""

    exact_tempo = "BPM"  # which Mixxx prefers to the whole number in `tmpo`

    def __init__(self, start: int, content: bytes = b"", keys: bytes = b"") -> None:
        self._keys = [decode(key[8:]).rpartition(".")[2].upper() for key in boxes(keys[8:])]
        raws = list(boxes(content))
        self._rest = content[sum(map(len, raws)) :]
        fault = "its iTunes tags are damaged; repair them in a tag editor"
        super().__init__(start, start + len(content), raws, fault * any(self._rest))

    def parse(self, raw: bytes) -> Item:
        atom, parts = raw[4:8], list(boxes(raw[8:]))
        name, alias, number = _NAMES.get(atom, ""), "", int.from_bytes(atom)
        if atom == b"----":
            key = next((decode(part[12:]) for part in parts if part[4:8] == b"name"), "")
            name = _FREE_FORM.get(key.upper(), "")
            alias = key * (key.upper() in (base.GENRE, base.BPM, *base.OTHER_NAMES))
            mean = next((part[12:] for part in parts if part[4:8] == b"mean"), b"")
            if mean != _MEAN:
                alias = f"{decode(mean)}:{key}"
        elif 0 < number <= len(self._keys):
            name, alias = base.field_of(self._keys[number - 1]), f"#{number}"
        texts = [_text(atom, part) for part in parts if part[4:8] == b"data"] if name else []
        return Item(raw, name, texts, alias)

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        if name == base.BPM and not alias:
            return [
                box(b"tmpo", _data(_INTEGER, int(base.whole(text)).to_bytes(2))) for text in texts
            ]
        values = b"".join(_data(_UTF_8, encode(text)) for text in texts)
        if alias.startswith("#"):
            return [box(int(alias[1:]).to_bytes(4), values)]
        if name == base.GENRE and not alias:
            return [box(b"\xa9gen", values)]
        mean, colon, key = encode(alias or _SPELLED.get(name, name)).rpartition(b":")
        mean = mean if colon else _MEAN
        return [box(b"----", box(b"mean", bytes(4) + mean) + box(b"name", bytes(4) + key) + values)]

    def render(self) -> bytes:
        return b"".join([*(item.raw for item in self.items), self._rest])


class UserText(Block):
    """A genre that lies directly in a `udta` box: QuickTime's `©gen`, or 3GPP's `gnre`."""

    def __init__(self, start: int, raw: bytes) -> None:
        self._raw = raw
        super().__init__(start, start + len(raw), [raw])

    def parse(self, raw: bytes) -> Item:
        if raw[12:16] == b"data":
            return ItemList(0).parse(raw)
        if raw[4:8] == b"gnre":  # version, flags and language come first
            text = raw[14:]
        else:  # length and language, which some writers leave out
            size = int.from_bytes(raw[8:10])
            text = raw[12 : 12 + size] if size <= len(raw) - 12 else raw[8:]
        wide = text.startswith(b"\xfe\xff")
        value = text.decode("utf-16", "replace") if wide else decode(text)
        return Item(raw, base.GENRE, [value.rstrip("\0")])

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        text = encode(base.SEPARATOR.join(texts))
        if self._raw[12:16] == b"data":
            return ItemList(0).make(name, texts)
        if self._raw[4:8] == b"gnre":
            return [box(b"gnre", self._raw[8:14] + text + b"\0")]
        return [box(b"\xa9gen", len(text).to_bytes(2) + b"\x55\xc4" + text)]  # language `und`

    def render(self) -> bytes:
        return b"".join(item.raw for item in self.items)


def _data(kind: int, value: bytes) -> bytes:
    return box(b"data", kind.to_bytes(4) + bytes(4) + value)


def _text(atom: bytes, data: bytes) -> str:
    kind, value = int.from_bytes(data[9:12]), data[16:]
    if kind == _UTF_16:
        return value.decode("utf-16-be", "replace")
    if kind != _UTF_8 and atom == b"gnre":  # ID3v1's number, plus one
        number = int.from_bytes(value[:2])
        return GENRES[number - 1] if 0 < number <= len(GENRES) else ""
    if kind == _INTEGER or (kind != _UTF_8 and atom in (b"tmpo", b"cpil")):
        return str(int.from_bytes(value[:8]))
    return decode(value)
