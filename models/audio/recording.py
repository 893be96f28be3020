"""An audio file of any common format, read in stretches so that memory stays flat."""

import math
import os
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from earmark.models.audio._bytes import FileBytes
from earmark.models.audio._layout import Layout
from earmark.models.audio._reader import Findings, Reader
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError, ErrorCode

WHOLE_SECONDS = 40.0
"""Audio up to this long is heard whole."""

WINDOW_SECONDS = 10.0

_MAX_TRACKS_TRIED = 8
_SHORTEST_WINDOW = 3.0
_QUIETEST_WINDOW = 10 ** (-40 / 20)  # relative to the loudest; below it lies hiss between pieces


class Recording:
    """The audio in a file, recognised by content.

    Raises `EarmarkError` when the file holds no audio or more than `max_seconds` of it, and
    `OSError` when it cannot be read. `duration` is the true length, whatever the header claims.
    """

    def __init__(self, path: str | os.PathLike[str], *, max_seconds: float = 6 * 3600) -> None:
        self._path = Path(path)
        self._max_seconds = max_seconds
        mode = self._path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or device"
            raise EarmarkError(ErrorCode.UNDECODABLE_AUDIO, f"This is {kind}: name an audio file.")
        with self._path.open("rb") as file:
            data = FileBytes(file)
            self._layout = Layout(data)
        self._measure(track=0)
        if self._findings.tracks > 1:
            self._choose_track()
        if not self.duration:
            cause = "holds no audio that can be decoded" if data.size else "is empty"
            raise EarmarkError(
                ErrorCode.UNDECODABLE_AUDIO,
                f"The file {cause}. Send WAV, FLAC, MP3, Ogg, Opus, M4A, AIFF, AU, WMA, WavPack "
                "or a video with sound.",
            )
        self.sample_rate = self._findings.sample_rate
        self.channels = self._findings.channels
        self.codec = self._findings.codec

    @property
    def warnings(self) -> list[str]:
        """What was skipped or repaired in the reading so far."""
        return list(dict.fromkeys([*self._layout.warnings, *self._findings.warnings]))

    def span(self, start: float = 0.0, duration: float | None = None) -> float:
        """Return how many seconds of the stretch exist."""
        return max(0.0, min(self.duration - start, math.inf if duration is None else duration))

    def read(self, start: float = 0.0, duration: float | None = None) -> Clip:
        """Return a stretch, which is empty past the end. All of it is held in memory."""
        span = self.span(start, duration)
        clip = next(self.windows(start, span, seconds=span), None) if span else None
        return clip or Clip.empty(self.sample_rate, start=start)

    def windows(
        self, start: float = 0.0, duration: float | None = None, *, seconds: float = WINDOW_SECONDS
    ) -> Iterator[Clip]:
        """Yield consecutive windows of a stretch. A short rest joins the last window."""
        span = self.span(start, duration)
        if not span:
            return
        count = max(1, math.ceil((span - _SHORTEST_WINDOW) / seconds))
        with self._reader() as reader:
            for index in range(count):
                first = start + index * seconds
                last = start + span if index == count - 1 else first + seconds
                if clip := self._stretch(reader, first, last):
                    yield clip

    def excerpt(self, start: float = 0.0, duration: float | None = None) -> list[Clip]:
        """Return what stands for a stretch: all of a short one, else windows spread over it.

        Silence is passed over, and a stretch with nothing else raises `silent_audio`.
        """
        span = self.span(start, duration)
        if span <= WHOLE_SECONDS:
            clips = _audible([self.read(start, duration)])
        else:
            count = _window_count(span)
            clips = self._sample(start, span, count)
            if 2 * len(clips) <= count:
                clips = self._search(start, span, count)
        if not clips:
            raise EarmarkError(
                ErrorCode.SILENT_AUDIO, "The audio is silent. Send a recording with sound in it."
            )
        return clips

    def _sample(self, start: float, span: float, count: int) -> list[Clip]:
        """Take the middle window of each of `count` equal shares, or the next with sound."""
        share, clips = span / count, []
        with self._reader() as reader:
            for index in range(count):
                first = start + (index + 0.5) * share - WINDOW_SECONDS / 2
                while first + WINDOW_SECONDS <= start + (index + 1) * share + 1e-6:
                    clip = self._stretch(reader, first, first + WINDOW_SECONDS)
                    if clip and not clip.silent:
                        clips.append(clip)
                        break
                    first += WINDOW_SECONDS
        return _audible(clips)

    def _search(self, start: float, span: float, count: int) -> list[Clip]:
        """Listen to all of a mostly silent stretch, and spread the windows over its sound."""
        heard = [(c.start, c.duration, c.level) for c in self.windows(start, span) if not c.silent]
        floor = _QUIETEST_WINDOW * max((level for *_, level in heard), default=0.0)
        spans = [(first, first + length) for first, length, level in heard if level >= floor]
        count = min(count, len(spans))
        picks = [spans[int((index + 0.5) * len(spans) / count)] for index in range(count)]
        with self._reader() as reader:
            return _audible([clip for pick in picks if (clip := self._stretch(reader, *pick))])

    def _stretch(self, reader: Reader, start: float, end: float) -> Clip | None:
        return self._whole.cut(start, end - start) if self._whole else reader.read(start, end)

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        with self._path.open("rb") as file:
            reader = Reader(FileBytes(file), self._layout.parts, self._track, self._findings)
            with closing(reader):
                yield reader

    def _measure(self, track: int) -> None:
        """Learn a track's length from its packets, and keep its samples if it is short."""
        self._track, self._findings = track, Findings()
        self._whole: Clip | None = None
        with self._reader() as reader:
            reader.skip_to(1e-6)  # opens the file, which gives the estimate
            hopeful = self._findings.estimate <= WHOLE_SECONDS
            clip = reader.read(0, WHOLE_SECONDS + 1) if hopeful else None
            reader.skip_to(self._max_seconds + 1)
        self.duration = reader.position
        if self.duration <= WHOLE_SECONDS and not hopeful:
            with self._reader() as reader:
                clip = reader.read(0, WHOLE_SECONDS + 1)
                reader.skip_to(self._max_seconds + 1)
            self.duration = reader.position
        if self.duration <= WHOLE_SECONDS:
            self._whole, self.duration = clip, clip.duration if clip else 0.0
        if self.duration > self._max_seconds + 0.1:  # a codec's padding does not count
            raise EarmarkError(
                ErrorCode.AUDIO_TOO_LONG,
                f"The audio is longer than the limit of {self._max_seconds:g} s. Send a shorter "
                "piece, or raise EARMARK_MAX_AUDIO_SECONDS.",
            )

    def _choose_track(self) -> None:
        """Of several audio tracks, take the first with sound that is not a mere fragment."""
        count, lengths = self._findings.tracks, []
        for track in range(min(count, _MAX_TRACKS_TRIED)):
            if track:
                self._measure(track)
            lengths.append(self.duration * any(not clip.silent for clip in self.windows()))
        chosen = next(track for track, length in enumerate(lengths) if 2 * length >= max(lengths))
        self._measure(chosen)
        self._findings.warn(f"The file has {count} audio tracks, of which one was analysed.")


def _window_count(seconds: float) -> int:
    """Four windows for a song, and one more for each doubling beyond five minutes."""
    return 4 + max(0, min(4, round(math.log2(seconds / 300))))


def _audible(clips: list[Clip]) -> list[Clip]:
    floor = _QUIETEST_WINDOW * max((clip.level for clip in clips), default=0.0)
    return [clip for clip in clips if not clip.silent and clip.level >= floor]
