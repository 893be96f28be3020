"""One tag inside a file, as a list of items that keep their bytes and their order."""

import io
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO, ClassVar, NamedTuple

from earmark.app.library.writing.formats.base import (
    KEY,
    OTHER_NAMES,
    Fields,
    TagError,
    filled,
    is_record,
)

_READ_SIZE = 1 << 20


class Source:
    """An open file, read by position."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.size = file.seek(0, io.SEEK_END)

    def at(self, position: int, count: int) -> bytes:
        """Return up to `count` bytes. Sizes come from the file, so neither number is trusted."""
        if position < 0 or count <= 0 or position >= self.size:
            return b""
        self.file.seek(position)
        return self.file.read(min(count, self.size - position))

    def pieces(self, start: int, end: int) -> Iterator[range]:
        """Yield the positions from `start` to `end` that the file has, a megabyte at a time."""
        end = min(end, self.size)
        for position in range(start, end, _READ_SIZE):
            yield range(position, min(position + _READ_SIZE, end))


class Splice(NamedTuple):
    """Bytes to put in place of a range of the file."""

    start: int
    end: int
    content: bytes

    @property
    def growth(self) -> int:
        """By how many bytes the file grows."""
        return len(self.content) - (self.end - self.start)


class Item(NamedTuple):
    """A frame, atom, comment or attribute.

    `name` is the field in upper case, as Vorbis comments call it, and empty for an item without
    text. `alias` is set where the item is not the format's standard one for that field. Bytes that
    are not UTF-8 appear in `texts` as lone surrogates.
    """

    raw: bytes
    name: str = ""
    texts: Sequence[str] = ()
    alias: str = ""

    @property
    def is_record(self) -> bool:
        """Whether it holds another program's data, which is no value and is never changed."""
        return bool(self.alias) and any(is_record(self.name, text) for text in self.texts)


class Picture(NamedTuple):
    """Cover art. `kind` is ID3's picture type: 3 is the front cover."""

    kind: int
    description: str
    data: bytes


class Block(ABC):
    """A tag, or the place where one would go.

    `place` tells it from the file's other tags, and is empty for the main one. `preferred` says
    that some reader shows it instead of the main one, so that it needs each new value too.
    """

    lists = False
    """Whether several values are customarily stored as a list, and not joined."""

    also: ClassVar[Mapping[str, str]] = {}
    """For a field that some readers look for elsewhere, the alias that is written as well."""

    exact_tempo: ClassVar[str | None] = ""
    """The alias that takes a tempo's decimals: empty for the standard item, None if none does."""

    def __init__(self, start: int, end: int, raws: Iterable[bytes], fault: str = "") -> None:
        self.start, self.end = start, end
        self.place = ""
        self.preferred = False
        self.fault = fault
        self.items = [self.parse(raw) for raw in raws]
        self._stored = list(self.items)

    @abstractmethod
    def parse(self, raw: bytes) -> Item:
        """Return what an item's bytes say."""

    @abstractmethod
    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        """Return the items that store a field, or none if this kind of tag cannot."""

    @abstractmethod
    def render(self) -> bytes:
        """Return the bytes that take the tag's place."""

    def shown(self, item: Item) -> list[str]:
        """Return an item's values as a player displays them."""
        return filled(list(item.texts))

    def has_text(self) -> bool:
        """Say whether a reader that finds this tag has anything to show."""
        return any(any(item.texts) for item in self.items)

    def pictures(self) -> list[Picture]:
        """Return the cover art that a tag in front of this one would hide."""
        return []

    def carried(self, hidden: Sequence["Block"]) -> list[Item]:
        """Return items with all that the hidden tags show. The first to hold a field wins.

        Raises UnicodeError for text in an unknown code page.
        """
        fields = carried_fields(hidden)
        return [self.parse(raw) for name in fields for raw in self.make(name, fields[name])]

    def add(self, items: list[Item]) -> None:
        """Put new items among the old."""
        self.items += items

    def replace(self, name: str, alias: str, raws: list[bytes]) -> None:
        """Put these items where the field's first one was, and remove its others."""
        old = [at for at, item in enumerate(self.items) if (item.name, item.alias) == (name, alias)]
        new = [self.parse(raw) for raw in raws]
        if not old:
            self.add(new)
            return
        rest = [item for at, item in enumerate(self.items) if at > old[0] and at not in old]
        self.items[old[0] :] = new + rest

    def splices(self) -> list[Splice]:
        """Return the edit that stores the items, if they changed."""
        if self.items == self._stored:
            return []
        if self.fault:
            raise TagError(self.fault)
        return [Splice(self.start, self.end, self.render())]


def carried_fields(hidden: Sequence[Block]) -> Fields:
    """Return each field of the hidden tags, from the first of them that holds it.

    A value under another of its field's names keeps that name, unless it is a key.
    """
    fields: Fields = {}
    for block in hidden:
        own: Fields = {}
        for item in block.items:
            if item.name and (texts := block.shown(item)):
                apart = item.alias.upper() in OTHER_NAMES and (item.name != KEY or item.is_record)
                held = own.setdefault(item.alias if apart else item.name, [])
                held += [text for text in texts if not (item.alias and text in held)]
        fields |= {name: texts for name, texts in own.items() if name not in fields}
    "".join(text for texts in fields.values() for text in texts).encode()
    return fields


def decode(text: bytes) -> str:
    """Read UTF-8 so that `encode` gives back the same bytes, whatever they are."""
    return text.decode(errors="surrogateescape")


def encode(text: str) -> bytes:
    """The inverse of `decode`."""
    return text.encode(errors="surrogateescape")


def legible(text: str) -> str:
    """Guess the commonest code page for text that is not UTF-8. Such a guess is never written."""
    try:
        return encode(text).decode()
    except UnicodeDecodeError:
        return encode(text).decode("cp1252", errors="replace")


def little(digits: bytes) -> int:
    """Return a little-endian number."""
    return int.from_bytes(digits, "little")
