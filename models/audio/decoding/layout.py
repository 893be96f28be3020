"""Finding the audio in a file.

FFmpeg expects one well-formed container. Real files have tags and junk around it, wrong lengths in
it, or several containers end to end, and FFmpeg then drops audio without a word. So the file is
first cut into parts that each are one container.
"""

import heapq
import re
from typing import Literal

from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.boxes import boxes_end
from earmark.models.audio.decoding.file_bytes import FileBytes, Part
from earmark.models.audio.decoding.landmarks import OggPages, flac_landmarks
from earmark.models.audio.decoding.opening import holds_audio
from earmark.models.audio.decoding.reader import JOINED
from earmark.models.audio.decoding.transport import transport_end

_JUNK_SEARCH_BYTES = 16 << 20
_MAX_CHUNKS = 1000
_CHUNK_NAME = re.compile(rb"[A-Za-z_(][\w() ]{3}")
_TAG_CHUNK = re.compile(rb"LIST|id3 |ID3 ")


class Layout:
    """The parts of a file, and warnings about what lies between them."""

    def __init__(self, data: FileBytes) -> None:
        self._data = data
        self.parts: list[Part] = []
        self.warnings: list[str] = []
        self._end = signatures.before_tags(data, 0, data.size)
        position = signatures.after_tags(data, 0, self._end)
        while position < self._end:
            position = signatures.after_tags(data, self._read_from(position), self._end)

    def _read_from(self, start: int) -> int:
        """Take in whatever begins at `start`, and return where it ends."""
        head = self._data.at(start, 32)
        if signatures.WAV.match(head):
            return self._chunked(start, b"data", "little")
        if signatures.AIFF.match(head):
            return self._chunked(start, b"SSND", "big")
        if signatures.AU.match(head):
            first, size = start + int.from_bytes(head[4:8]), int.from_bytes(head[8:12])
            end, _ = self._samples_end(min(first, self._end), size, "big")
            return self._add(Part(start, end, "au"))
        if signatures.OGG_FIRST_PAGE.match(head):
            return self._add(self._ogg_link(start))
        if signatures.FLAC.match(head):
            landmarks = flac_landmarks(self._data, start, self._end)
            sure = landmarks[-1].byte if landmarks else start  # up to here it is one stream
            following = self._data.search(signatures.FLAC, sure + 1, self._end)
            end = self._before_last_tag(sure, next(following, self._end))
            return self._add(Part(start, end, "flac", landmarks=landmarks))
        if demuxer := signatures.bare_frames(self._data, start, self._end):
            tag = next(self._data.search(signatures.ID3, start + 1, self._end), self._end)
            return self._add(Part(start, signatures.before_tags(self._data, start, tag), demuxer))
        if signatures.WAVPACK.match(head):
            return self._add(Part(start, self._wavpack_end(start), "wv"))
        if boxed_end := boxes_end(self._data, start, self._end):
            return self._add(Part(start, boxed_end))
        if stream_end := transport_end(self._data, start, self._end):
            if self.parts or stream_end < self._end:
                self.warnings.append(JOINED)
            return self._add(Part(start, stream_end, "mpegts"))
        rare = signatures.RARE_CONTAINER.match(head)
        whole = Part(start, self._before_last_tag(start, self._end), rare and rare.lastgroup)
        if (rare or not self.parts) and holds_audio(self._data, whole):
            return self._add(whole)
        return self._skip_junk(start)

    def _add(self, part: Part) -> int:
        self.parts.append(part)
        return max(part.end, part.start + 1)

    def _skip_junk(self, start: int) -> int:
        data, limit = self._data, min(self._end, start + _JUNK_SEARCH_BYTES)
        end = next(data.search(signatures.CONTAINER, start + 1, limit), self._end)
        frames = data.search(signatures.FRAME_SYNC, start + 1, min(end, limit))
        tags = data.search(signatures.ID3, start + 1, min(end, limit))
        for position in heapq.merge(frames, tags):
            past = signatures.after_tags(data, position, self._end)
            if past > position or signatures.bare_frames(data, position, self._end):
                end = position
                break
        if not self.parts and (sync := signatures.first_sync(data, start, end)):
            self._add(Part(sync[0], end, sync[1]))
        padding = end - start < 1 << 16 and not data.at(start, end - start).strip(b"\0")
        if not padding and signatures.before_tags(data, start, end) > start:
            self.warnings.append("Bytes that are not audio were skipped.")
        return end

    def _ogg_link(self, start: int) -> Part:
        """Return one link of a chain. A link opens with a first page for each stream."""
        position, opening, pages = start, True, OggPages()
        while position < self._end:
            header = self._data.at(position, 27 + 255).ljust(27, b"\0")
            if not signatures.OGG_PAGE.match(header):
                # Junk, in the page before or after it. The link may go on beyond.
                page = next(self._data.search(signatures.OGG_PAGE, position, self._end), None)
                if page is None or signatures.OGG_FIRST_PAGE.match(self._data.at(page, 6)):
                    break
                position = page
                continue
            first = bool(signatures.OGG_FIRST_PAGE.match(header))
            if first and not opening:
                break
            opening = first
            position = pages.add(position, header)
        return Part(start, min(position, self._end), "ogg", landmarks=pages.landmarks(self._end))

    def _wavpack_end(self, start: int) -> int:
        """Return where a run of blocks ends. Each stands alone, so a later run is a new part."""
        position = start
        while signatures.WAVPACK.match(header := self._data.at(position, 10)):
            position += 8 + int.from_bytes(header[4:8], "little")
        return min(position, self._end)

    def _before_last_tag(self, start: int, end: int) -> int:
        """Return where an ID3v2 tag that ends at `end` begins, or `end`."""
        for tag in self._data.search(signatures.ID3, max(start, end - _JUNK_SEARCH_BYTES), end):
            if signatures.after_tags(self._data, tag, end) == end:
                return tag
        return end

    def _chunked(self, start: int, samples_name: bytes, order: Literal["little", "big"]) -> int:
        """Take in a WAV or AIFF file, with its two lengths set to what is really there."""
        position = start + 12
        for _ in range(_MAX_CHUNKS):
            header = self._data.at(position, 8)
            size = int.from_bytes(header[4:], order)
            if len(header) == 8 and header[:4] == samples_name:
                samples_end, end = self._samples_end(position + 8, size, order)
                lengths = {start + 4: end - start - 8, position + 4: samples_end - position - 8}
                patches = tuple(
                    (offset, min(length, 0xFFFFFFFF).to_bytes(4, order))
                    for offset, length in lengths.items()
                )
                return self._add(Part(start, end, patches=patches))
            position += 8 + size + size % 2
        return self._add(Part(start, self._end))

    def _samples_end(
        self, first: int, size: int, order: Literal["little", "big"]
    ) -> tuple[int, int]:
        """Return where samples that claim `size` bytes really end, and where their file ends."""
        claimed, end = first + size, max(first, self._end)
        unknown = size <= 8 or size >= 0x7F000000 > end - first  # as written to a pipe
        if not unknown and claimed <= end:
            after = self._after_chunks(min(claimed + size % 2, end), order)
            followed = after > claimed + 1 or signatures.begins_file(self._data, after, end)
            if followed or not signatures.could_be_samples(self._data, after, end):
                return claimed, after
        if not unknown:
            self.warnings.append(
                "The header's length is wrong or the file is cut off; all that is there was read."
            )
        tail = max(first, end - _JUNK_SEARCH_BYTES)
        for tag in self._data.search(_TAG_CHUNK, tail, end):
            if self._after_chunks(tag, order) == end:
                return tag, end
        end = self._before_last_tag(first, end)
        return end, end

    def _after_chunks(self, position: int, order: Literal["little", "big"]) -> int:
        """Return the first position past the well-formed chunks at `position`."""
        for _ in range(_MAX_CHUNKS):
            header = self._data.at(position, 12)
            size = int.from_bytes(header[4:8], order)
            if not _CHUNK_NAME.match(header) or signatures.CONTAINER.match(header):
                break
            if position + 8 + size > self._data.size:
                break
            position = min(position + 8 + size + size % 2, self._end)
            if position == self._end:
                break
        return position
