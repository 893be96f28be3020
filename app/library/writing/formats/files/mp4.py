"""MP4 files. When their tags grow, every box around them and every later offset must follow."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.blocks import Block, Source, Splice
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.formats.tags.atoms import ItemList, UserText, box

_PARENTS = {
    b"moov",
    b"trak",
    b"mdia",
    b"minf",
    b"stbl",
    b"udta",
    b"meta",
    b"moof",
    b"traf",
    b"mfra",
}
_DEEPEST = 8
_HANDLER = box(b"hdlr", bytes(8) + b"mdirappl" + bytes(9))
_MAIN_PATH = (b"moov", b"udta", b"meta", b"ilst")
_DAMAGED_INDEX = "its seek index is damaged, and the new tags would move the audio"


class _Box(NamedTuple):
    name: bytes
    start: int
    body: int
    end: int
    parents: tuple["_Box", ...]


class Mp4(Container):
    """An ISO base media file, whole or in fragments."""

    hides = False

    def __init__(self, name: str, demuxer: str, source: Source) -> None:
        self._boxes = list(_walk(source, 0, source.size, ()))
        path: tuple[_Box, ...] = ()
        for step in _MAIN_PATH:
            found = next((b for b in self._boxes if (b.name, b.parents) == (step, path)), None)
            if found is None:
                break
            path += (found,)
        if not path or path[0].end > source.size:
            raise TagError("it is cut off before the end of its index")
        self._missing = _MAIN_PATH[len(path) :]
        self._homes: dict[Block, tuple[_Box, ...]] = {}
        if self._missing:
            ends = [b.end for b in self._boxes if b.parents == path]
            self._homes[ItemList(max(ends, default=_children_start(source, path[-1])))] = path
        others = [b for b in self._boxes if b != path[-1]]
        for number, found in enumerate(filter(_holds_tags, others), 1):
            block = self._add(source, found)
            block.place = f"ATOMS#{number}"
        if not self._missing:
            self._add(source, path[-1])
        super().__init__(name, demuxer, source, sorted(self._homes, key=lambda b: bool(b.place)))
        self.missing = len(self._missing)

    def audio(self) -> Iterator[range]:
        for found in self._boxes:
            if found.name == b"mdat":
                yield from self.source.pieces(found.body, found.end)

    def splices(self) -> list[Splice]:
        edits: list[Splice] = []
        growth: dict[_Box, int] = {}
        for block, parents in self._homes.items():
            for edit in block.splices():
                grown = parents
                if block is self.main and (added := self._added(parents)):
                    edit, grown = Splice(added.start, added.end, b""), added.parents
                elif block is self.main:
                    edit = edit._replace(content=_wrapped(edit.content, self._missing))
                edits.append(edit)
                for parent in grown:
                    growth[parent] = growth.get(parent, 0) + edits[-1].growth

        def moved(offset: int) -> int:
            return offset + sum(edit.growth for edit in edits if edit.end <= offset)

        sizes = [splice for parent, by in growth.items() for splice in self._resized(parent, by)]
        try:
            offsets = [splice for found in self._boxes for splice in self._mended(found, moved)]
        except (struct.error, OverflowError):
            raise TagError(_DAMAGED_INDEX) from None
        return edits + sizes + offsets

    def _added(self, path: tuple[_Box, ...]) -> _Box | None:
        """Return the outermost box that a write added, if an undo has left nothing in it."""
        if self.main.items or self._missing or not self.removable:
            return None
        outer, items = path[-self.removable], path[-1]
        frame = _wrapped(b"", _MAIN_PATH[-self.removable :])
        return outer if outer.end - outer.start == len(frame) + items.end - items.body else None

    def _add(self, source: Source, found: _Box) -> Block:
        block: Block
        if found.name == b"ilst":
            beside = (b for b in self._boxes if (b.name, b.parents) == (b"keys", found.parents))
            keys = next((source.at(b.body, b.end - b.body) for b in beside), b"")
            block = ItemList(found.body, source.at(found.body, found.end - found.body), keys)
            self._homes[block] = (*found.parents, found)
        else:
            block = UserText(found.start, source.at(found.start, found.end - found.start))
            self._homes[block] = found.parents
        return block

    def _resized(self, parent: _Box, by: int) -> list[Splice]:
        size = parent.end - parent.start + by
        if parent.body - parent.start > 8:
            return [Splice(parent.start + 8, parent.body, size.to_bytes(8))]
        open_ended = self.source.at(parent.start, 4) == bytes(4)
        return [] if open_ended else [Splice(parent.start, parent.start + 4, size.to_bytes(4))]

    def _mended(self, found: _Box, moved: Callable[[int], int]) -> list[Splice]:
        """Return a box that holds positions in the file, with each of them moved."""
        if found.name == b"sidx" and moved(self.source.size) - moved(found.end) != (
            self.source.size - found.end
        ):
            raise TagError("its segment index spans its tags, and would become wrong")
        if found.name not in (b"stco", b"co64", b"tfhd", b"tfra", b"saio", b"iloc"):
            return []
        if found.name == b"iloc":
            if any(moved(b.start) != b.start for b in self._boxes if b.name == b"mdat"):
                raise TagError("it has an item index, which the new tags would make wrong")
            return []
        body = bytearray(self.source.at(found.body, found.end - found.body))
        width, positions = _offsets(found, bytes(body))
        if positions and positions[-1] + width > len(body):
            raise TagError(_DAMAGED_INDEX)
        for at in positions:
            body[at : at + width] = moved(int.from_bytes(body[at : at + width])).to_bytes(width)
        return [Splice(found.body, found.body + len(body), bytes(body))]


def _wrapped(content: bytes, names: tuple[bytes, ...]) -> bytes:
    for name in reversed(names):
        content = box(name, bytes(4) + _HANDLER + content if name == b"meta" else content)
    return content


def _offsets(found: _Box, body: bytes) -> tuple[int, range]:
    """Return the width of the file offsets in a box, and where they lie (ISO/IEC 14496-12)."""
    version, flags = struct.unpack_from(">BxxB", body)
    width = 8 if version or found.name in (b"co64", b"tfhd") else 4
    if found.name == b"tfhd":
        return width, range(8, 9 if flags & 1 else 8)
    if found.name == b"tfra":
        sizes, count = struct.unpack_from(">II", body, 8)
        step = 2 * width + sum((sizes >> shift & 3) + 1 for shift in (0, 2, 4))
        return width, range(16 + width, 16 + count * step, step)
    if found.name == b"saio" and found.parents[0].name == b"moof":  # counted from the fragment
        return width, range(0)
    first = 16 if found.name == b"saio" and flags & 1 else 8
    [count] = struct.unpack_from(">I", body, first - 4)
    return width, range(first, first + count * width, width)


def _holds_tags(found: _Box) -> bool:
    parent = found.parents[-1].name if found.parents else b""
    return found.name == b"ilst" or (parent == b"udta" and found.name in (b"\xa9gen", b"gnre"))


def _children_start(source: Source, parent: _Box) -> int:
    """`meta` has four bytes of version and flags, except in QuickTime's own files."""
    versioned = parent.name == b"meta" and source.at(parent.body + 4, 4) != b"hdlr"
    return parent.body + 4 * versioned


def _walk(source: Source, at: int, end: int, parents: tuple[_Box, ...]) -> Iterator[_Box]:
    while at + 8 <= end:
        header = source.at(at, 16)
        size, body = int.from_bytes(header[:4]), at + 8
        if size == 1:
            size, body = int.from_bytes(header[8:]), at + 16
        elif size == 0 and not parents:
            size = end - at
        if at + size < body or (parents and at + size > end):
            return
        found = _Box(header[4:8], at, body, at + size, parents)
        yield found
        if found.name in _PARENTS and len(parents) < _DEEPEST:
            first = _children_start(source, found)
            yield from _walk(source, first, min(found.end, source.size), (*parents, found))
        at = found.end
