"""WAV and AIFF files, whose tags are chunks.

Both take an ID3 chunk. A WAV file also gets the genre in its INFO list, because FFmpeg and Windows
look there while mutagen and beets look only at ID3.
"""

import io
import re
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from earmark.app.library.formats import id3
from earmark.app.library.formats.base import INFO_GENRE, Fields, Format, TagError, Tags, filled

_ByteOrder = Literal["little", "big"]

_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_FIRST_CHUNK = 12
_LARGEST = 0xFFFFFFFE
_BLOCK = 1 << 20


class _Chunk(NamedTuple):
    name: bytes
    start: int
    end: int  # after the padding byte
    body: bytes  # of tag chunks only


class _Layout(NamedTuple):
    chunks: list[_Chunk]
    free: int  # where a new chunk can go
    declared: int | None  # the size in the file's header; None for a streamed file's placeholder

    def find(self, name: bytes) -> _Chunk:
        """Return the chunk, or an empty one at the place where it would go."""
        missing = _Chunk(name, self.free, self.free, b"")
        return next((chunk for chunk in self.chunks if chunk.name.lower() == name.lower()), missing)


class Chunked(Format):
    """A RIFF (little-endian) or IFF (big-endian) file."""

    def __init__(self, name: str, demuxer: str, order: _ByteOrder, id3_chunk: bytes) -> None:
        super().__init__(name, demuxer)
        self._order = order
        self._id3_chunk = id3_chunk

    def read(self, path: Path) -> Tags:
        layout = self._layout(path)
        tags = id3.read_tag(layout.find(self._id3_chunk).body, self.name)
        info = {name: text.rstrip(b"\0") for name, text in _info_items(layout.find(b"INFO").body)}
        fields = dict(tags.fields)
        if b"IGNR" in info:
            fields[INFO_GENRE] = [info[b"IGNR"].decode(errors="surrogateescape")]
        genres = tags.genres or filled([_legible(info.get(b"IGNR", b""))])
        return Tags(self.name, fields, genres, tags.artist or _legible(info.get(b"IART", b"")))

    def others(self, path: Path) -> object:
        layout = self._layout(path)
        return (
            id3.other_frames(layout.find(self._id3_chunk).body),
            [item for item in _info_items(layout.find(b"INFO").body) if item[0] != b"IGNR"],
            [(chunk.name, chunk.end - chunk.start) for chunk in layout.chunks if not chunk.body],
        )

    def write(self, source: Path, target: Path, fields: Fields) -> None:
        layout = self._layout(source)
        info, tag = layout.find(b"INFO"), layout.find(self._id3_chunk)
        frames = {name: values for name, values in fields.items() if name != INFO_GENRE}
        edits = [
            (info, _pack(b"LIST", _edit_info(info.body, fields.get(INFO_GENRE)), self._order)),
            (tag, _pack(tag.name, id3.edit_tag(tag.body, frames), self._order)),
        ]
        growth = sum(len(new) - (old.end - old.start) for old, new in edits)
        with source.open("rb") as file, target.open("wb") as copy:
            for old, new in sorted(edits, key=lambda edit: (edit[0].start, edit[0].end)):
                _copy_until(file, copy, old.start)
                copy.write(new)
                file.seek(old.end)
            _copy_until(file, copy, source.stat().st_size)
            if layout.declared is not None:
                if layout.declared + growth > _LARGEST:
                    raise TagError(f"it is as large as a {self.name} file can be")
                copy.seek(4)
                copy.write((layout.declared + growth).to_bytes(4, self._order))

    def _layout(self, path: Path) -> _Layout:
        chunks = []
        size = path.stat().st_size
        at, free = _FIRST_CHUNK, None
        with path.open("rb") as file:
            declared = int.from_bytes(file.read(8)[4:], self._order)
            while at + 8 <= size:
                file.seek(at)
                name, length = file.read(4), int.from_bytes(file.read(4), self._order)
                end = at + 8 + length + length % 2
                is_audio = name in (b"data", b"SSND")
                if is_audio and (length == 0 or end > size):
                    free = at  # streamed or cut off: whatever came after would play as sound
                    break
                if not _CHUNK_NAME.fullmatch(name) or at + 8 + length > size:
                    break
                if name == b"LIST" and file.read(4) == b"INFO":
                    name = b"INFO"
                file.seek(at + 8)
                body = file.read(length) if name.upper() in (b"INFO", b"ID3 ") else b""
                chunks.append(_Chunk(name, at, min(end, size), body))
                at = end
        if free is None:
            audio = next((chunk for chunk in chunks if chunk.name in (b"data", b"SSND")), None)
            if audio is None:
                raise TagError(f"its {self.name} chunks are damaged")
            free = at if at == size == declared + 8 else audio.start
        return _Layout(chunks, free, declared if 0 < declared <= size else None)


def _pack(name: bytes, body: bytes, order: _ByteOrder) -> bytes:
    """Return a chunk, or nothing for an empty body."""
    return body and name + len(body).to_bytes(4, order) + body + b"\0" * (len(body) % 2)


def _info_items(body: bytes) -> list[tuple[bytes, bytes]]:
    items = []
    at = len(b"INFO")
    while _CHUNK_NAME.fullmatch(name := body[at : at + 4]):
        end = at + 8 + int.from_bytes(body[at + 4 : at + 8], "little")
        items.append((name, body[at + 8 : end]))
        at = end + (end % 2 if body[end : end + 1] == b"\0" else 0)  # some writers do not pad
    if body[at:].strip(b"\0"):
        raise TagError("its INFO list is damaged; repair it in a tag editor")
    return items


def _edit_info(body: bytes, genre: list[str] | None) -> bytes:
    items = _info_items(body)
    place = next((at for at, item in enumerate(items) if item[0] == b"IGNR"), len(items))
    items = [item for item in items if item[0] != b"IGNR"]
    if genre:
        items.insert(place, (b"IGNR", genre[0].encode(errors="surrogateescape") + b"\0"))
    content = b"".join(_pack(name, text, "little") or name + bytes(4) for name, text in items)
    return content and b"INFO" + content


def _legible(text: bytes) -> str:
    """INFO declares no encoding: new programs write UTF-8, old ones the Windows code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def _copy_until(file: BinaryIO, copy: io.BufferedWriter, end: int) -> None:
    while block := file.read(max(0, min(_BLOCK, end - file.tell()))):
        copy.write(block)
