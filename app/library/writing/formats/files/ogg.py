"""Ogg files: Vorbis, Opus, Speex and FLAC, whose second packet holds the comments."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from mutagen import MutagenError
from mutagen.ogg import OggPage

from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.blocks import Source, Splice
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.formats.tags.comments import Comments

_HEADER = 27
_SEGMENT = 255  # also the most segments on a page
_LARGEST_PAGE = _HEADER + _SEGMENT + _SEGMENT**2
_PREFIXES = {b"\x01vorbis": 7, b"OpusHead": 8, b"Speex   ": 0, b"\x7fFLAC": 4}


class Ogg(Container):
    """An Ogg file's first stream. Later links of a chain keep their own comments."""

    def __init__(self, name: str, demuxer: str, source: Source) -> None:
        pages = _pages(source, 0)
        first = next(pages, None)
        self._pages: list[OggPage] = []
        for page in pages:
            if first and page.serial == first.serial:
                self._pages.append(page)
                if page.complete:
                    break
        if first is None or not self._pages or not self._pages[-1].complete:
            raise TagError("it is cut off before its audio, or its first Ogg pages are damaged")
        self._identity = first.packets[0]
        self._identity_at = _span(first)[1] - sum(map(len, first.packets))
        self._packets = OggPage.to_packets(self._pages)
        self._skip = next(n for magic, n in _PREFIXES.items() if self._identity.startswith(magic))
        super().__init__(name, demuxer, source, [Comments(0, self._packets[0][self._skip :])])

    def audio(self) -> Iterator[range]:
        yield range(self._identity_at, self._identity_at + len(self._identity))
        at, began = _span(self._pages[-1])[1], False
        while (header := self.source.at(at, _HEADER + _SEGMENT)).startswith(b"OggS"):
            lacing = header[_HEADER : _HEADER + int.from_bytes(header[26:_HEADER])]
            at += _HEADER + len(lacing)
            # Further headers, such as pictures and padding, have a position of 0 or -1.
            if began := began or int.from_bytes(header[6:14], "little", signed=True) > 0:
                yield from self.source.pieces(at, at + sum(lacing))
            at += sum(lacing)
        yield from self.source.pieces(at, self.source.size)

    def splices(self) -> list[Splice]:
        changed = self.main.splices()
        if not changed:
            return []
        if any(page.position > 0 for page in self._pages[:-1]):
            raise TagError("its comments share their Ogg pages with audio; remux it")
        content, prefix = changed[0].content, self._packets[0][: self._skip]
        if self._identity.startswith(b"\x7fFLAC"):
            prefix = prefix[:1] + len(content).to_bytes(3)
        pages = self._paginated([prefix + content, *self._packets[1:]])
        first, *others = (Splice(*_span(old), b"") for old in self._pages)
        splices = [first._replace(content=b"".join(page.write() for page in pages)), *others]
        return splices + self._renumbered(len(pages) - len(self._pages))

    def _paginated(self, packets: list[bytes]) -> list[OggPage]:
        """Spread the packets over as many pages as before where they fit, to renumber nothing."""
        segments = [p[at : at + _SEGMENT] for p in packets for at in range(0, len(p) + 1, _SEGMENT)]
        pages: list[OggPage] = []
        for first, last in pairwise(self._breaks(len(segments))):
            page = OggPage()
            page.serial, page.sequence = self._pages[0].serial, self._pages[0].sequence + len(pages)
            page.continued = bool(pages) and not pages[-1].complete
            page.packets = [b""]
            for segment in segments[first:last]:
                page.packets[-1] += segment
                page.packets += [b""] * (len(segment) < _SEGMENT)
            page.complete = not page.packets[-1]
            if page.complete:
                page.packets.pop()
            page.position = 0 if page.complete or len(page.packets) > 1 else -1
            pages.append(page)
        pages[-1].position, pages[-1].last = self._pages[-1].position, self._pages[-1].last
        return pages

    def _breaks(self, segments: int) -> list[int]:
        """Return each page's first segment. The last alone grows, so that an undo is exact."""
        counts = [page.write()[_HEADER - 1] for page in self._pages]
        counts[-1] += segments - sum(counts)
        # An edit from a journal before format 3 spread them evenly, and is taken back that way.
        if 0 < counts[-1] <= _SEGMENT and self.removable is not None:
            return list(accumulate(counts, initial=0))
        count = min(segments, max(len(counts), -(-segments // _SEGMENT)))
        return [segments * n // count for n in range(count + 1)]

    def _renumbered(self, shift: int) -> list[Splice]:
        splices: list[Splice] = []
        at = _span(self._pages[-1])[1]
        for page in _pages(self.source, at) if shift else []:
            start, at = _span(page)
            if page.serial == self._pages[0].serial:
                page.sequence += shift
                splices.append(Splice(start, start + _HEADER, page.write()[:_HEADER]))
                if page.last:
                    return splices
        if shift and self.source.size - at > _LARGEST_PAGE:
            raise TagError("its Ogg pages are damaged, and the new tags would renumber them")
        return splices


def _span(page: OggPage) -> tuple[int, int]:
    start: int = page.offset or 0
    return start, start + page.size


def _pages(source: Source, at: int) -> Iterator[OggPage]:
    """Yield pages until one is cut off or damaged."""
    while True:
        source.file.seek(at)
        try:
            page = OggPage(source.file)
        except (EOFError, MutagenError):
            return
        at = source.file.tell()
        yield page
