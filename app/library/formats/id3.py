"""ID3v2 tags, and the MP3 files that start with one.

mutagen reads them, but its writer rebuilds the whole tag: it cannot write version 2.2, drops frames
that it cannot parse, merges repeated ones and rewrites ID3v1. So Earmark's frames are spliced in
between the others, whose bytes stay as they are.
"""

import io
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from mutagen import apev2, id3

from earmark.app.library.formats.base import (
    GENRE,
    OWN_FIELDS,
    Fields,
    Format,
    TagError,
    Tags,
    filled,
)

_HEADER = 10
_V1_SIZE = 128
_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_NEW_VERSION = 3  # the newest that every player reads
_FRAME_NAME = re.compile(rb"[A-Z0-9]{3}[A-Z0-9 \0]?")


class _Frame(NamedTuple):
    name: bytes
    flags: bytes
    body: bytes


class _Tag(NamedTuple):
    version: int
    flags: int
    frames: list[_Frame]
    padding: bytes


def take_tag(file: BinaryIO) -> bytes:
    """Read the ID3v2 tag at the file's position, or nothing if none starts there."""
    start = file.tell()
    header = file.read(_HEADER)
    if len(header) < _HEADER or not header.startswith(b"ID3"):
        file.seek(start)
        return b""
    footer = _HEADER if header[3] == 4 and header[5] & _FOOTER else 0
    return header + file.read(_from_seven_bits(header[6:]) + footer)


def read_tag(tag: bytes, format_name: str) -> Tags:
    """Return what an ID3v2 tag, which may be empty, says."""
    parsed = _load(tag)
    fields = {GENRE: list(parsed["TCON"].text)} if "TCON" in parsed else {}
    for frame in parsed.getall("TXXX"):
        if frame.desc in OWN_FIELDS:
            fields[frame.desc] = list(frame.text)
    return Tags(format_name, fields, _genres(parsed), _artist(parsed))


def other_frames(tag: bytes) -> dict[str, object]:
    """Return what mutagen finds in the frames that are not Earmark's to change."""
    ours = {"TCON", *(f"TXXX:{name}" for name in OWN_FIELDS)}
    return {
        key: getattr(frame, "data", None) or repr(frame)
        for key, frame in _load(tag).items()
        if key not in ours
    }


def edit_tag(tag: bytes, fields: Fields) -> bytes:
    """Return the tag with exactly these fields, or nothing if that leaves it empty."""
    old = _parse(tag) if tag else _Tag(_NEW_VERSION, 0, [], b"")
    new = {name: _field_frame(old.version, name, fields[name]) for name in fields}
    frames = []
    for frame in old.frames:
        name = _field_of(old, frame)
        if name is None:
            frames.append(frame)
        elif name in new:
            frames.append(new.pop(name))
    # In front, since some readers give up at the first large picture.
    frames[:0] = new.values()
    return _render(old._replace(frames=frames)) if frames or old.padding else b""


class Mpeg(Format):
    """MP3 files: ID3v2 in front, and perhaps APEv2 and ID3v1 behind, which are only read."""

    def read(self, path: Path) -> Tags:
        with path.open("rb") as file:
            tags = read_tag(take_tag(file), self.name)
            old = _version_1(file)
            genres = tags.genres or _ape_genres(file) or _genres(old)
        return Tags(self.name, tags.fields, genres, tags.artist or _artist(old))

    def others(self, path: Path) -> object:
        with path.open("rb") as file:
            return other_frames(take_tag(file)) or other_frames(_upgraded(file))

    def write(self, source: Path, target: Path, fields: Fields) -> None:
        with source.open("rb") as file, target.open("wb") as copy:
            upgraded = _upgraded(file)
            file.seek(0)
            tag = edit_tag(take_tag(file) or upgraded, fields)
            copy.write(b"" if tag == upgraded else tag)
            shutil.copyfileobj(file, copy)


def _load(tag: bytes) -> Any:
    return id3.ID3(io.BytesIO(tag), translate=False, load_v1=False) if tag else id3.ID3()


def _genres(parsed: Any) -> list[str]:
    return filled(parsed["TCON"].genres) if "TCON" in parsed else []


def _artist(parsed: Any) -> str:
    names = [name for key in ("TPE1", "TPE2") for frame in parsed.getall(key) for name in frame]
    return next(iter(filled(names)), "")


def _ape_genres(file: BinaryIO) -> list[str]:
    with suppress(apev2.error):
        return filled(str(apev2.APEv2(file).get("Genre", "")).split("\0"))
    return []


def _version_1(file: BinaryIO) -> Any:
    file.seek(max(0, file.seek(0, io.SEEK_END) - _V1_SIZE))
    tail = file.read()
    parsed = id3.ID3()
    if tail.startswith(b"TAG"):
        for frame in (id3.ParseID3v1(tail, _NEW_VERSION) or {}).values():
            parsed.add(frame)
    return parsed


def _upgraded(file: BinaryIO) -> bytes:
    """Return the ID3v1 tag but its genre as ID3v2, since players ignore v1 once a v2 exists."""
    parsed = _version_1(file)
    parsed.delall("TCON")
    if not parsed:
        return b""
    tag = io.BytesIO()
    parsed.save(tag, v1=0, v2_version=_NEW_VERSION, padding=lambda _: 0)
    return tag.getvalue()


def _parse(tag: bytes) -> _Tag:
    version, flags = tag[3], tag[5]
    body = tag[_HEADER : _HEADER + _from_seven_bits(tag[6:_HEADER])]
    if version < 4 and flags & _UNSYNCHRONISED:
        body = body.replace(b"\xff\0", b"\xff")
        flags &= ~_UNSYNCHRONISED
    if flags & _EXTENDED and not _FRAME_NAME.fullmatch(body[:4]):
        # It holds only a checksum and limits, which an edit would make untrue.
        body = body[_from_seven_bits(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4]) :]
    flags &= ~(_EXTENDED | _FOOTER)
    # Old iTunes wrote version 2.4 with the plain frame sizes of 2.3.
    for seven_bits in (True, False) if version == 4 else (False,):
        frames, padding = _split(body, version, seven_bits)
        if not padding[:_HEADER].strip(b"\0"):
            return _Tag(version, flags, frames, padding)
    raise TagError("its ID3 tag is damaged; repair it in a tag editor")


def _split(body: bytes, version: int, seven_bits: bool) -> tuple[list[_Frame], bytes]:
    width, header = (3, 6) if version == 2 else (4, 10)
    frames = []
    at = 0
    while _FRAME_NAME.fullmatch(name := body[at : at + width]):
        digits = body[at + width : at + 2 * width]
        end = at + header + (_from_seven_bits(digits) if seven_bits else int.from_bytes(digits))
        if end > len(body) or (seven_bits and max(digits) > 0x7F):
            break
        frames.append(_Frame(name, body[at + 2 * width : at + header], body[at + header : end]))
        at = end
    return frames, body[at:]


def _render(tag: _Tag) -> bytes:
    parts = []
    for name, flags, body in tag.frames:
        size = _to_seven_bits(len(body)) if tag.version == 4 else len(body).to_bytes(len(name))
        parts += [name, size, flags, body]
    content = b"".join([*parts, tag.padding])
    return b"ID3" + bytes([tag.version, 0, tag.flags]) + _to_seven_bits(len(content)) + content


def _field_of(tag: _Tag, frame: _Frame) -> str | None:
    name = frame.name.rstrip(b"\0")
    if name in (b"TCON", b"TCO"):
        return GENRE
    if name in (b"TXXX", b"TXX"):
        alone = _render(tag._replace(frames=[frame], padding=b""))
        return next(iter(read_tag(alone, "").fields), None)
    return None


def _field_frame(version: int, field: str, values: list[str]) -> _Frame:
    name, texts = (b"TCON", values) if field == GENRE else (b"TXXX", [field, *values])
    if version == 4:
        body = b"\3" + "\0".join(texts).encode()
    elif all(ord(letter) < 0x100 for text in texts for letter in text):
        body = b"\0" + "\0".join(texts).encode("latin-1")
    else:
        body = b"\1" + b"\0\0".join(text.encode("utf-16") for text in texts)
    if not texts or not texts[-1]:
        body += b"\0\0" if body[0] == 1 else b"\0"  # or an empty value would read as none
    return _Frame(name[:3], b"", body) if version == 2 else _Frame(name, b"\0\0", body)


def _from_seven_bits(digits: bytes) -> int:
    return sum((digit & 0x7F) << 7 * place for place, digit in enumerate(reversed(digits)))


def _to_seven_bits(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
