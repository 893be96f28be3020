"""A file's tags taken together: what they show, and how one value goes into all that need it.

A file can hold several tags, and readers differ in which one they show. So a value is looked for in
all of them, and written to the main tag, to each that held the field, and to each that some reader
prefers. A main tag without text is first given all that it would hide.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from earmark.app.library.writing.formats import base
from earmark.app.library.writing.formats.base import SEPARATOR, Fields, TagError, Tags
from earmark.app.library.writing.formats.blocks import Block, Item, Source, Splice, legible
from earmark.app.library.writing.formats.tags.id3v1 import Id3v1

_SLOT = re.compile(r"(?:(INFO|[A-Z0-9]+#\d+)_)?([^/]+)(?:/(.+))?", re.DOTALL)


@dataclass(frozen=True)
class Edit:
    """The slots that a write changed. A slot is a field in one tag: `GENRE`, or `INFO_GENRE`.

    `originals` has the replaced items' bytes in hexadecimal, and `positions` their places in their
    tag. `carried` says that the main tag was filled from the tags behind it, and `added` how many
    boxes or objects were made to hold it, which journals before format 3 do not say.
    """

    before: Fields
    after: Fields
    originals: Fields = field(default_factory=dict)
    carried: bool = False
    positions: dict[str, list[int]] = field(default_factory=dict)
    added: int | None = None


def parts_of(slot: str) -> tuple[str, str, str]:
    """Return a slot's place, field and alias."""
    parts = _SLOT.fullmatch(slot)
    assert parts is not None
    return parts[1] or "", parts[2], parts[3] or ""


class Container(ABC):
    """An open file of one format. `blocks` starts with the main tag.

    `demuxer` is FFmpeg's name for the format. `hides` says that a reader which finds the main tag
    ignores the others.
    """

    hides = True

    def __init__(self, name: str, demuxer: str, source: Source, blocks: Sequence[Block]) -> None:
        self.name, self.demuxer, self.source = name, demuxer, source
        self.blocks = list(blocks)
        self.main = self.blocks[0]
        self.limited = False
        """Whether some reader may be left with a tag that cannot take the new values."""
        self.missing = 0
        """How many of the boxes or objects that hold the main tag the file lacks."""
        self.removable: int | None = 0
        """How many of them go, if an undo empties the tag."""

    @abstractmethod
    def audio(self) -> Iterator[range]:
        """Yield where the encoded audio lies, without any byte that an edit of tags changes."""

    def splices(self) -> list[Splice]:
        """Return the edits that store the changed tags, with the sizes and offsets they affect."""
        return [splice for block in self.blocks for splice in block.splices()]

    def tags(self) -> Tags:
        """Return what the tags show."""
        shown = [(block, _shown(block)) for block in self.blocks]

        def first(*names: str) -> str:
            return next(
                (fields[name][0] for name in names for _, fields in shown if name in fields), ""
            )

        fields: Fields = {}
        for name in base.WRITTEN_FIELDS:
            found: list[str] = []
            for block, held in shown:
                # ID3v1 has a short list of genres, so beside another tag it is only the nearest.
                if not (isinstance(block, Id3v1) and base.real(name, found)):
                    known = base.split(found)
                    found += [v for v in held.get(name, []) if not set(base.split([v])) <= {*known}]
            if name == base.BPM:  # of a tempo that is held both whole and exact, the exact one
                rounded = {base.whole(text) for text in found if base.whole(text) != text}
                found = [text for text in found if text not in rounded]
            if found:
                fields[name] = base.real(name, found) or found
        compilation = first("COMPILATION").casefold() in ("1", "true", "yes")
        artist = first("ARTIST", "ALBUMARTIST")
        album, owner = first("ALBUM"), first("ALBUMARTIST")
        return Tags(self.name, fields, artist, album, owner, compilation, first("TITLE"))

    def slots(self) -> Fields:
        """Return the text in every slot that Earmark may change, exactly as stored."""
        return {
            slot: [text for item in items.values() for text in item.texts]
            for slot, items in self._items().items()
        }

    def contents(self) -> list[bytes]:
        """Return the bytes of every item of every tag, sorted."""
        return sorted(item.raw for block in self.blocks for item in block.items)

    def write(self, values: Fields) -> Edit:
        """Give fields these values, in memory. An empty list removes a field."""
        self._refuse_guesses(values)
        try:
            carried, blocks = self._carried(), self.blocks
        except UnicodeError:  # a new tag would hide or misspell that text, so none is made
            carried, blocks = [], [block for block in self.blocks[1:] if block.items]
            self.limited = True
        self.main.add(carried)
        before, items = self.slots(), self._items()
        for name, texts in values.items():
            for block in blocks:
                self._set(block, name, texts, alone=self.main not in blocks)
        if self.main not in blocks:
            self._require(values)
        after = self.slots()
        changed = [slot for slot in before | after if before.get(slot) != after.get(slot)]
        replaced = {slot: items[slot] for slot in changed if slot in items}
        return Edit(
            {slot: before[slot] for slot in changed if slot in before},
            {slot: after[slot] for slot in changed if slot in after},
            {slot: [item.raw.hex() for item in old.values()] for slot, old in replaced.items()},
            bool(carried),
            {slot: list(old) for slot, old in replaced.items()},
            self.missing,
        )

    def restore(self, edit: Edit) -> bool:
        """Take back an edit, in memory. Return whether carried values were removed with it."""
        blocks = {block.place: block for block in self.blocks}
        for slot in edit.before | edit.after:
            place, name, alias = parts_of(slot)
            if block := blocks.get(place):
                raws = [bytes.fromhex(raw) for raw in edit.originals.get(slot, [])]
                texts = edit.before.get(slot, [])
                items = [block.parse(raw) for raw in raws]
                # Another program may have converted the tag since, to another ID3 version, say.
                if [text for item in items if item.name == name for text in item.texts] != texts:
                    raws = block.make(name, texts, alias)
                block.replace(name, alias, raws)
        for block in self.blocks:
            self._reorder(block, edit)
        self.removable = edit.added
        with suppress(UnicodeError):
            carried = self.main.carried(self.blocks[1:]) if edit.carried else []
            copies = sorted(map(_content, carried))
            left = [item for item in self.main.items if any(item.texts) or item in carried]
            if carried and sorted(map(_content, left)) == copies:
                self.main.items = [item for item in self.main.items if item not in left]
                return True
        return False

    def _items(self) -> dict[str, dict[int, Item]]:
        """Return each slot's items, by their positions in their tag."""
        slots: dict[str, dict[int, Item]] = {}
        for block in self.blocks:
            for at, item in enumerate(block.items):
                if item.name in base.WRITTEN_FIELDS:
                    slots.setdefault(_slot_of(block, item), {})[at] = item
        return slots

    def _reorder(self, block: Block, edit: Edit) -> None:
        """Move the restored items back to where they were among the others."""
        positions = {s: list(at) for s, at in edit.positions.items() if s in edit.before}
        placed, others = {}, []
        for item in block.items:
            if free := positions.get(_slot_of(block, item)):
                placed[free.pop(0)] = item
            else:
                others.append(item)
        for at in sorted(placed):
            others.insert(at, placed[at])
        block.items = others

    def _carried(self) -> list[Item]:
        needed = self.hides and not self.main.has_text()
        return self.main.carried(self.blocks[1:]) if needed else []

    def _set(self, block: Block, name: str, texts: list[str], *, alone: bool) -> None:
        held = [item for item in block.items if item.name == name]
        aliases = {item.alias for item in held}
        wholes = [base.whole(text) for text in texts] if name == base.BPM else texts
        if block is self.main or (name in base.STANDARD_FIELDS and (alone or block.preferred)):
            further = block.also.get(name) if wholes == texts else block.exact_tempo
            if further and further.upper() not in {alias.upper() for alias in aliases}:
                aliases.add(further)
            aliases.add("")
        elif isinstance(block, Id3v1):  # no reader prefers it to the main tag
            return
        for alias in sorted(aliases - {item.alias for item in held if item.is_record}):
            old = [text for item in held if item.alias == alias for text in item.texts]
            new = texts if alias or block.exact_tempo == "" else wholes
            new = new if block.lists or len(old) > 1 else [SEPARATOR.join(new)]
            if old != new:
                block.replace(name, alias, block.make(name, new, alias) if texts else [])

    def _refuse_guesses(self, values: Fields) -> None:
        for item in (item for block in self.blocks for item in block.items if item.name in values):
            guesses = {
                legible(text) for text in base.split(list(item.texts)) if legible(text) != text
            }
            if guesses & set(values[item.name]):
                raise TagError(
                    f"its {item.name.lower()} is in an unknown code page; retype it in a tag editor"
                )

    def _require(self, values: Fields) -> None:
        shown = self.tags().fields
        for name in (name for name in values if name in base.STANDARD_FIELDS):
            held, wanted = (SEPARATOR.join(fields.get(name, [])) for fields in (shown, values))
            if held.casefold() not in (wanted.casefold(), base.whole(wanted)):
                raise TagError(
                    "its old tag is in an unknown code page and has no place for the new value, "
                    "and a second tag would hide it; convert it in a tag editor"
                )


def _slot_of(block: Block, item: Item) -> str:
    slot = "_".join(filter(None, (block.place, item.name)))
    return f"{slot}/{item.alias}" if item.alias else slot


def _content(item: Item) -> tuple[str, list[str], bytes]:
    """Return what an item says, however its name is spelled."""
    return item.name, list(item.texts), b"" if item.name else item.raw


def _shown(block: Block) -> Fields:
    fields: Fields = {}
    for item in block.items:
        for text in map(legible, block.shown(item) if item.name and not item.is_record else []):
            if text not in fields.setdefault(item.name, []):
                fields[item.name].append(text)
    return fields
