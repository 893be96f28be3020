"""Formats whose tags lie around the audio: ID3v2 in front, APEv2 and ID3v1 behind."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from mutagen import MutagenError, mp3

from earmark.app.library.writing.formats.base import NoWriterError, TagError
from earmark.app.library.writing.formats.blocks import Block, Source, Splice
from earmark.app.library.writing.formats.container import Container, Edit
from earmark.app.library.writing.formats.tags import apev2, id3, id3v1
from earmark.app.library.writing.formats.tags.apev2 import Ape
from earmark.app.library.writing.formats.tags.comments import Comments
from earmark.app.library.writing.formats.tags.id3 import Id3
from earmark.app.library.writing.formats.tags.id3v1 import Id3v1

_JUNK_BYTES = 1 << 16
_SEEK_TABLE = re.compile(b"Xing|Info|VBRI")
_COMMENT_BLOCK, _LAST_BLOCK = 4, 0x80


class Surroundings:
    """The tags at both ends of a file, and the range `start` to `end` between them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.id3 = id3.tags_at(source, 0)
        self.start = self.id3[-1].end if self.id3 else 0
        self.end = source.size
        self.ape: list[Ape] = []
        self.version_1: list[Id3v1] = []
        while size := self._take_last():
            self.end -= size

    def ordered(self, main: Block) -> list[Block]:
        """Return the main tag and then the others, in the order in which readers fall back."""
        blocks = [main]
        kinds: dict[str, Sequence[Block]] = {"ID3": self.id3, "APE": self.ape, "V1": self.version_1}
        for kind, tags in kinds.items():
            for number, tag in enumerate((tag for tag in tags if tag is not main), 1):
                tag.place = f"{kind}#{number}"
                blocks.append(tag)
        return blocks

    def _take_last(self) -> int:
        """Note the tag that ends at `end`, and return its size."""
        room = self.end - self.start
        tail = self.source.at(self.end - min(room, id3v1.SIZE), min(room, id3v1.SIZE))
        if tail[-apev2.FOOTER :].startswith(apev2.MAGIC) and len(tail) >= apev2.FOOTER:
            size = apev2.tag_size(tail[-apev2.FOOTER :])
            if not apev2.FOOTER <= size <= room:
                raise TagError("its APEv2 tag is damaged; repair it in a tag editor")
            self.ape.append(Ape(self.end - size, self.source.at(self.end - size, size)))
            return size
        if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            return min(int(tail[-15:-9]) + 15, room)
        if tail[-10:].startswith(b"3DI\4") and (size := id3.tag_size(tail[-10:])) <= room:
            self.id3.append(Id3(self.end - size, self.source.at(self.end - size, size)))
            return size
        if tail.startswith(b"TAG") and len(tail) == id3v1.SIZE:
            self.version_1.append(Id3v1(self.end - id3v1.SIZE, tail))
            return id3v1.SIZE
        return 0


class Stream(Container):
    """Audio with tags around it."""

    def __init__(self, name: str, demuxer: str, around: Surroundings, main: Block) -> None:
        super().__init__(name, demuxer, around.source, around.ordered(main))
        self._around = around

    def audio(self) -> Iterator[range]:
        return self.source.pieces(self._around.start, self._around.end)


class Id3Stream(Stream):
    """AAC and TTA. The main tag is ID3v2, though FFmpeg prefers any that ends the file."""

    prefers_the_end = True

    def __init__(self, name: str, demuxer: str, around: Surroundings) -> None:
        for tag in (*around.ape, *around.version_1):
            tag.preferred = self.prefers_the_end and tag.has_text()
        self._front = next((tag for tag in around.id3 if tag.start == 0), None) or Id3(0)
        super().__init__(name, demuxer, around, self._front)
        self.limited = any(tag.preferred for tag in around.version_1)

    def restore(self, edit: Edit) -> bool:
        uncarried = super().restore(edit)
        if any(self._front.repeats(old) for old in self._around.version_1):
            self._front.items = []
            return True
        return uncarried


class Mpeg(Id3Stream):
    """MPEG audio, which may begin with junk or in the middle of a frame."""

    prefers_the_end = False

    def __init__(self, name: str, demuxer: str, around: Surroundings) -> None:
        source = around.source
        head = source.at(around.start, _JUNK_BYTES)
        if not head.startswith(b"\xff"):
            if late := id3.HEADER.search(head):  # TagLib finds a tag behind junk
                tags = id3.tags_at(source, around.start + late.start())
                if not tags[0].fault and tags[-1].end <= around.end:
                    around.id3 += tags
                    around.start = tags[-1].end
            if not _has_frames(source, around.start):
                raise NoWriterError
        super().__init__(name, demuxer, around)

    def audio(self) -> Iterator[range]:
        start = self._around.start
        if _SEEK_TABLE.search(self.source.at(start, 44)):  # a frame that remuxing rewrites
            self.source.file.seek(start)
            with suppress(MutagenError):
                mp3.MPEGFrame(self.source.file)
                start = self.source.file.tell()
        return self.source.pieces(start, self._around.end)


class ApeStream(Stream):
    """Monkey's Audio, Musepack, TAK and WavPack. FFmpeg misses APEv2 in front of ID3v1."""

    def __init__(self, name: str, demuxer: str, around: Surroundings) -> None:
        for tag in around.version_1:
            tag.preferred = tag.has_text() or not around.id3
        for tag_in_front in around.id3:
            tag_in_front.preferred = bool(around.version_1)
        super().__init__(name, demuxer, around, around.ape[0] if around.ape else Ape(around.end))
        self.limited = bool(around.version_1)


class Flac(Stream):
    """FLAC, whose seek table counts from the first frame and so needs no mending."""

    def __init__(self, name: str, demuxer: str, around: Surroundings) -> None:
        source, at = around.source, around.start + 4
        self._headers: list[tuple[int, int]] = []  # each block's position and first byte
        comments = []
        while not (self._headers and self._headers[-1][1] & _LAST_BLOCK):
            header = source.at(at, 4)
            size = int.from_bytes(header[1:])
            if at + 4 + size > source.size:
                raise TagError("it is cut off before its audio, or its FLAC header is damaged")
            if header[0] & ~_LAST_BLOCK == _COMMENT_BLOCK:
                comments.append(Comments(at + 4, source.at(at + 4, size)))
            self._headers.append((at, header[0]))
            at += 4 + size
        around.start = at
        self._comments = comments or [Comments(at)]
        super().__init__(name, demuxer, around, self._comments[0])
        for number, block in enumerate(self._comments[1:], 1):
            block.place = f"COMMENTS#{number}"
            self.blocks.insert(number, block)

    def splices(self) -> list[Splice]:
        splices = [s for b in self.blocks if b not in self._comments for s in b.splices()]
        kinds = dict(self._headers)
        last, last_kind = self._headers[-1]
        for block in self._comments:
            for start, end, content in block.splices():
                if len(content) >= 1 << 24:
                    raise TagError("its comments are as large as FLAC allows")
                size = len(content).to_bytes(3)
                if start == self._around.start:  # a new block, after the last
                    kind = bytes([_COMMENT_BLOCK | _LAST_BLOCK])
                    splices.append(Splice(last, last + 1, bytes([last_kind & ~_LAST_BLOCK])))
                    splices.append(Splice(start, end, kind + size + content))
                elif start - 4 == last and len(kinds) > 1 and not (block.items or block.vendor):
                    previous, kind_before = self._headers[-2]
                    splices.append(
                        Splice(previous, previous + 1, bytes([kind_before | _LAST_BLOCK]))
                    )
                    splices.append(Splice(last, end, b""))
                else:
                    splices.append(Splice(start - 3, end, size + content))
        return splices


def _has_frames(source: Source, start: int) -> bool:
    try:
        return not mp3.MPEGInfo(source.file, start).sketchy
    except MutagenError:
        return False
