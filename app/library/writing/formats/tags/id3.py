"""ID3v2 tags.

mutagen's writer rebuilds the whole tag: it cannot write version 2.2, drops frames that it cannot
parse and merges repeated ones. So new frames are put between the others, whose bytes stay.
"""

import io
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress

from mutagen import id3

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.blocks import (
    Block,
    Item,
    Picture,
    Source,
    carried_fields,
    decode,
)
from earmark.app.library.writing.formats.tags.id3v1 import Id3v1

HEADER = re.compile(rb"ID3[\x02-\x04][^\xff].[\x00-\x7f]{4}", re.DOTALL)

_HEADER = 10
_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_NEW_VERSION = 3  # the newest that every player reads
_LONGEST_TEXT = 1 << 20
_FRAME_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 \0]?")
_FRAMES = {
    "ALBUM": "TALB",
    "ALBUMARTIST": "TPE2",
    "ARTIST": "TPE1",
    base.BPM: "TBPM",
    "COMMENT": "COMM",
    "COMPILATION": "TCMP",
    "COMPOSER": "TCOM",
    "CONDUCTOR": "TPE3",
    "COPYRIGHT": "TCOP",
    "DATE": "TDRC",
    "DISCNUMBER": "TPOS",
    "ENCODEDBY": "TENC",
    "ENCODING": "TSSE",
    base.GENRE: "TCON",
    "ISRC": "TSRC",
    base.KEY: "TKEY",
    "LABEL": "TPUB",
    "LANGUAGE": "TLAN",
    "LYRICIST": "TEXT",
    "LYRICS": "USLT",
    "MEDIA": "TMED",
    base.MOOD: "TMOO",
    "REMIXER": "TPE4",
    "SUBTITLE": "TIT3",
    "TITLE": "TIT2",
    "TRACKNUMBER": "TRCK",
    "WORK": "TIT1",
    "LENGTH": "TLEN",
    "ORIGINALALBUM": "TOAL",
    "ORIGINALARTIST": "TOPE",
    "ALBUMSORT": "TSOA",
    "ALBUMARTISTSORT": "TSO2",
    "ARTISTSORT": "TSOP",
    "TITLESORT": "TSOT",
}
_NAMES = {frame: name for name, frame in _FRAMES.items()} | {"TYER": "DATE"}
_LONG_NAMES = {name: kind.__mro__[1].__name__ for name, kind in id3.Frames_2_2.items()}
_SHORT_NAMES = {long: short for short, long in _LONG_NAMES.items()}
_DESCRIBED = ("TXXX", "COMM", "USLT")
_DESCRIPTIONS = base.SPELLED | {base.MOOD: "mood"}  # Picard reads no other case


def tag_size(header: bytes) -> int:
    """Return the size of the tag that has this header, or this footer."""
    footer = header[3] == 4 and header[5] & _FOOTER
    return _from_seven_bits(header[6:_HEADER]) + _HEADER * (2 if footer else 1)


def tags_at(source: Source, position: int) -> list["Id3"]:
    """Return the tags that follow each other from `position`."""
    tags = []
    while HEADER.match(header := source.at(position, _HEADER)):
        tags.append(Id3(position, source.at(position, tag_size(header))))
        position = tags[-1].end
    return tags


class Id3(Block):
    """An ID3v2 tag of any version or, given no bytes, the place for a new one."""

    exact_tempo = "fBPM"  # beaTunes' name, since the standard makes TBPM a whole number

    def __init__(self, start: int, tag: bytes = b"") -> None:
        self.version, self._flags, self._padding = _NEW_VERSION, 0, b""
        self._is_new = not tag
        frames = self._read(tag) if HEADER.match(tag) else []
        damaged = tag and (not HEADER.match(tag) or self._padding[:_HEADER].strip(b"\0"))
        fault = "its ID3 tag is damaged; repair it in a tag editor" if damaged else ""
        super().__init__(start, start + len(tag), frames, fault)

    def parse(self, raw: bytes) -> Item:
        short = self.version == 2
        frame = raw[: 3 if short else 4].rstrip(b"\0 ").decode("latin-1")
        frame = _LONG_NAMES.get(frame, frame)
        if not (frame.startswith("T") or frame in _DESCRIBED) or not (body := self._body(raw)):
            return Item(raw)
        texts = _texts(body[0], body[4 if frame in ("COMM", "USLT") else 1 :])
        name = _NAMES.get(frame, frame)
        if frame not in _DESCRIBED:
            return Item(raw, name, texts, frame * (name == base.MOOD and self.version < 4))
        description, *texts = texts
        if frame != "TXXX":
            return Item(raw, f"{name}:{description}" if description else name, texts)
        key = description.upper()
        name = "ALBUMARTIST" if key == "ALBUM ARTIST" else base.field_of(key)
        standard = name == key and self._frame_for(name, texts) == "TXXX"
        is_alias = name in base.STANDARD_FIELDS and not standard
        return Item(raw, name, texts or [""], description * is_alias)

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        frame = "TXXX" if alias else self._frame_for(name, texts)
        if alias == "TMOO" and self.version == 3:
            frame = alias
        if frame in ("COMM", "USLT"):
            encoded = [self._encoded(["", text]) for text in texts]
            return [self._frame(frame, body[:1] + b"eng" + body[1:]) for body in encoded]
        described = [alias or _DESCRIPTIONS.get(name, name)] if frame == "TXXX" else []
        return [self._frame(frame, self._encoded([*described, *texts]))]

    def shown(self, item: Item) -> list[str]:
        texts = super().shown(item)
        if item.name != base.GENRE:
            return texts
        # A genre may be a number in ID3v1's list, where 255 stands for none.
        lists = [[t] if t.strip("()") == "255" else id3.TCON(text=t).genres for t in texts]
        return base.filled([genre for genres in lists for genre in genres])

    def carried(self, hidden: Sequence[Block]) -> list[Item]:
        twin = next((block for block in hidden if isinstance(block, Id3) and block.items), None)
        if twin and self._is_new:
            self.version = twin.version
        same = list(twin.items) if twin and twin.version == self.version else []
        held = {name for item in same for name in (item.name, item.alias)}
        fields = {n: texts for n, texts in carried_fields(hidden).items() if n not in held}
        lists = any(len(texts) > 1 for texts in fields.values())
        if self._is_new and not twin and (lists or not _is_year(fields.get("DATE", ["2000"]))):
            self.version = 4  # 2.3 has neither lists nor whole dates
        raws = [raw for name, texts in fields.items() for raw in self.make(name, texts)]
        pictures = [picture for block in hidden for picture in block.pictures()]
        return same + [self.parse(raw) for raw in [*raws, *map(self._picture, pictures)]]

    def add(self, items: list[Item]) -> None:
        self.items[:0] = items  # some readers give up at the first large picture

    def render(self) -> bytes:
        content = b"".join([*(item.raw for item in self.items), self._padding])
        header = bytes([self.version, 0, self._flags]) + _to_seven_bits(len(content))
        return content and b"ID3" + header + content + (b"3DI" + header) * self._has_footer()

    def repeats(self, old: Id3v1) -> bool:
        """Say whether this is the copy of an ID3v1 tag that release 0.1.0 put in front of it."""
        frames, copy = id3.ID3(), io.BytesIO()
        for name, frame in (id3.ParseID3v1(old.tag, _NEW_VERSION) or {}).items():
            if name != "TCON":
                frames.add(frame)
        frames.save(copy, v1=0, v2_version=_NEW_VERSION, padding=lambda _: 0)
        return self.render() == copy.getvalue()

    def _has_footer(self) -> bool:
        return self.version == 4 and bool(self._flags & _FOOTER)

    def _read(self, tag: bytes) -> list[bytes]:
        self.version, self._flags = tag[3], tag[5] & ~_EXTENDED
        body = tag[_HEADER : _HEADER + _from_seven_bits(tag[6:_HEADER])]
        if self.version < 4 and self._flags & _UNSYNCHRONISED:
            body = body.replace(b"\xff\0", b"\xff")
            self._flags &= ~_UNSYNCHRONISED
        if tag[5] & _EXTENDED and not _FRAME_NAME.fullmatch(body[:4]):
            # It holds only a checksum and limits, which an edit would make untrue.
            size = _from_seven_bits(body[:4]) if self.version == 4 else 4 + int.from_bytes(body[:4])
            body = body[size:]
        frames, self._padding = _split(body, self.version, seven_bits=self.version == 4)
        if self.version == 4 and self._padding[:_HEADER].strip(b"\0"):
            # Old iTunes wrote version 2.4 with the plain frame sizes of 2.3.
            plain, padding = _split(body, self.version, seven_bits=False)
            if not padding[:_HEADER].strip(b"\0"):
                frames = [f[:4] + _to_seven_bits(len(f) - _HEADER) + f[8:] for f in plain]
                self._padding = padding
        return frames

    def _body(self, raw: bytes) -> bytes:
        """Return a frame's content, or nothing if it is encrypted or cannot be unpacked."""
        if self.version == 2:
            return raw[6:]
        flags, body = int.from_bytes(raw[9:_HEADER]), raw[_HEADER:]
        if self.version == 3:
            packed, encrypted, grouped, sized = (
                flags & 0x80,
                flags & 0x40,
                flags & 0x20,
                flags & 0x80,
            )
        else:
            packed, encrypted, grouped, sized = flags & 8, flags & 4, flags & 0x40, flags & 1
            if flags & 2 or self._flags & _UNSYNCHRONISED:
                body = body.replace(b"\xff\0", b"\xff")
        body = body[bool(grouped) + 4 * bool(sized) :]
        with suppress(zlib.error):
            if not encrypted:
                return zlib.decompressobj().decompress(body, _LONGEST_TEXT) if packed else body
        return b""

    def _frame_for(self, name: str, texts: Sequence[str]) -> str:
        frame = _FRAMES.get(name, "TXXX")
        if self.version < 4 and frame == "TDRC" and _is_year(texts):
            return "TYER"
        if self.version < 4 and frame == "TMOO":  # which only 2.4 defines
            return "TXXX"
        return "TXXX" if self.version == 2 and frame not in _SHORT_NAMES else frame

    def _encoded(self, texts: Sequence[str]) -> bytes:
        if self.version == 4:
            body = b"\3" + "\0".join(texts).encode(errors="surrogateescape")
        elif all(ord(letter) < 0x100 for text in texts for letter in text):
            body = b"\0" + "\0".join(texts).encode("latin-1")
        else:
            body = b"\1" + b"\0\0".join(text.encode("utf-16") for text in texts)
        if not texts or not texts[-1]:
            body += b"\0\0" if body[0] == 1 else b"\0"  # or an empty value would read as none
        return body

    def _picture(self, picture: Picture) -> bytes:
        png = picture.data.startswith(b"\x89PNG")
        short, long = (b"PNG", b"image/png\0") if png else (b"JPG", b"image/jpeg\0")
        text = self._encoded([picture.description, "."])
        description = text[1:].removesuffix(".".encode("utf-16" if text[0] == 1 else "ascii"))
        kind = (short if self.version == 2 else long) + bytes([picture.kind])
        return self._frame("APIC", text[:1] + kind + description + picture.data)

    def _frame(self, frame: str, body: bytes) -> bytes:
        if self.version == 2:
            return _SHORT_NAMES[frame].encode() + len(body).to_bytes(3) + body
        size = _to_seven_bits(len(body)) if self.version == 4 else len(body).to_bytes(4)
        return frame.encode() + size + b"\0\0" + body


def _split(body: bytes, version: int, *, seven_bits: bool) -> tuple[list[bytes], bytes]:
    width, header = (3, 6) if version == 2 else (4, 10)
    frames, at = [], 0
    while _FRAME_NAME.fullmatch(body[at : at + width]):
        digits = body[at + width : at + 2 * width]
        end = at + header + (_from_seven_bits(digits) if seven_bits else int.from_bytes(digits))
        if end > len(body) or (seven_bits and max(digits) > 0x7F):
            break
        frames.append(body[at:end])
        at = end
    return frames, body[at:]


def _texts(encoding: int, content: bytes) -> list[str]:
    if encoding in (1, 2):
        big = encoding == 2 or content.startswith(b"\xfe\xff")
        even = content[: len(content) // 2 * 2]
        text = even.decode("utf-16-be" if big else "utf-16-le", "replace").replace("\ufeff", "")
    else:
        text = decode(content) if encoding == 3 else content.decode("latin-1")
    return text.rstrip("\0").split("\0")


def _is_year(texts: Sequence[str]) -> bool:
    return all(re.fullmatch("[0-9]{4}", text) for text in texts)


def _from_seven_bits(digits: bytes) -> int:
    return sum((digit & 0x7F) << 7 * place for place, digit in enumerate(reversed(digits)))


def _to_seven_bits(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
