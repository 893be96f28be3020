"""An audio file of any common format, read in segments so that memory stays flat."""

import math
import os
import stat
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path

from earmark.models.audio._windows import SHORTEST_WINDOW, audible, loudness_of, with_fades_joined
from earmark.models.audio.clip import Clip
from earmark.models.audio.decoding.file_bytes import FileBytes
from earmark.models.audio.decoding.layout import Layout
from earmark.models.audio.decoding.reader import Findings, Reader
from earmark.models.audio.decoding.refusals import no_audio, refuse_protected
from earmark.models.errors import EarmarkError, ErrorCode

WHOLE_SECONDS = 40.0
"""Audio up to this long is heard whole."""

WINDOW_SECONDS = 10.0

_MAX_TRACKS_TRIED = 8
_SHORTEST_GAP = 0.05  # seconds; less is only the rounding of two neighbouring windows

_Span = tuple[float, float]


class Recording:
    """The audio in a file, recognised by its content and read on demand.

    Opening it counts the file's packets, and decodes it only if it lasts 40 s or less. No file
    stays open between calls. All times are in seconds from the beginning of the audio.

    Args:
        path: A regular file in any format of docs/audio.md. Its name does not matter.
        max_seconds: The longest audio to accept.

    Attributes:
        duration: The true length, whatever the header claims.
        sample_rate: The file's rate in Hz. Clips keep it, up to 96 kHz.
        channels: The file's number of channels. Clips are mixed down to one.
        codec: FFmpeg's name for the codec, such as `mp3` or `pcm_s16le`.

    Raises:
        EarmarkError: `undecodable_audio`, with the cause, or `audio_too_long`.
        OSError: The file cannot be read.

    Example:
        >>> import tempfile, wave
        >>> import numpy as np
        >>> tone = 9000 * np.sin(2 * np.pi * 440 * np.arange(62 * 8000) / 8000)
        >>> folder = tempfile.TemporaryDirectory()
        >>> with wave.open(f"{folder.name}/tone.wav", "wb") as file:
        ...     file.setparams((1, 2, 8000, 0, "NONE", ""))
        ...     file.writeframes(tone.astype("<i2").tobytes())
        >>> recording = Recording(f"{folder.name}/tone.wav")
        >>> round(recording.duration), recording.sample_rate, recording.codec
        (62, 8000, 'pcm_s16le')
        >>> recording.read(start=5, duration=2).samples.shape
        (16000,)
        >>> [round(window.duration) for window in recording.windows()]
        [10, 10, 10, 10, 10, 12]
        >>> [round(window.start, 2) for window in recording.excerpt()]
        [2.75, 18.25, 33.75, 49.25]
        >>> folder.cleanup()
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
            refuse_protected(data)
            self._layout = Layout(data)
        self._measure(track=0)
        if self._findings.tracks > 1:
            self._choose_track()
        if not self.duration:
            with self._path.open("rb") as file:
                raise no_audio(FileBytes(file), self._layout.parts)
        self.sample_rate = self._findings.sample_rate
        self.channels = self._findings.channels
        self.codec = self._findings.codec

    @property
    def warnings(self) -> list[str]:
        """What was skipped or repaired in the reading so far."""
        return list(dict.fromkeys([*self._layout.warnings, *self._findings.warnings]))

    def span(self, start: float = 0.0, duration: float | None = None) -> float:
        """Return how many seconds exist of the segment from `start` that lasts `duration`.

        Here and in the other methods, a `duration` of None means up to the end.
        """
        return max(0.0, min(self.duration - start, math.inf if duration is None else duration))

    def read(self, start: float = 0.0, duration: float | None = None) -> Clip:
        """Return the segment from `start` that lasts `duration`, as one clip in memory.

        The clip is shorter where the audio ends first, and empty if `start` is past the end.
        """
        span = self.span(start, duration)
        clip = next(self._grid(start, span, span), None)
        return clip or Clip.empty(self.sample_rate, start=start)

    def windows(
        self, start: float = 0.0, duration: float | None = None, *, seconds: float = WINDOW_SECONDS
    ) -> Iterator[Clip]:
        """Yield the segment from `start` that lasts `duration`, as consecutive windows.

        Windows last `seconds`, and no more than three are in memory at once. A remainder of up to
        3 s joins the last window. So does the end of a fade, where it is all that a window would
        hold: the window before it is then longer.
        """
        return with_fades_joined(self._grid(start, self.span(start, duration), seconds))

    def excerpt(self, start: float = 0.0, duration: float | None = None) -> list[Clip]:
        """Return the clips that stand for the segment from `start` that lasts `duration`.

        Up to 40 s, that is one clip with all of it. Beyond, it is four to eight windows of 10 s,
        spread evenly over the sound: silence and faint hiss are passed over.

        Raises:
            EarmarkError: `silent_audio`, when the segment has no sound.
        """
        span = self.span(start, duration)
        if span <= WHOLE_SECONDS:
            clips = [clip for clip in [self.read(start, duration)] if not clip.silent]
        else:
            count = _window_count(span)
            clips = self._sample(start, span, count)
            if 2 * sum(not clip.derive(loudness_of).hiss for clip in clips) <= count:
                clips = self._search(start, span, count, clips)
        if not clips:
            raise EarmarkError(
                ErrorCode.SILENT_AUDIO, "The audio is silent. Send a recording with sound in it."
            )
        return clips

    def between(
        self, heard: Sequence[Clip], start: float = 0.0, duration: float | None = None
    ) -> Generator[Clip, None, None]:
        """Yield all that the `heard` windows leave of a segment, as windows of about 10 s.

        Silence and faint hiss are passed over, and one window is in memory at a time.
        """
        gaps = _gaps(heard, start, start + self.span(start, duration))
        yield from self._sounding([span for gap in gaps for span in _divided(*gap)], heard)

    def beyond(
        self, heard: Sequence[Clip], start: float = 0.0, duration: float | None = None
    ) -> Generator[Clip, None, None]:
        """Yield the windows of `between` that last 3 s or more, the most telling first.

        They come in rounds through the segment, each of which takes the middle of every part that
        is still unheard. So a listener that stops early has heard some of everything.
        """
        gaps = _gaps(heard, start, start + self.span(start, duration))
        runs = [_divided(*gap) for gap in gaps if gap[1] - gap[0] >= SHORTEST_WINDOW]
        while runs:
            yield from self._sounding([run[len(run) // 2] for run in runs], heard)
            halves = ((run[: len(run) // 2], run[len(run) // 2 + 1 :]) for run in runs)
            runs = [half for pair in halves for half in pair if half]

    def _sounding(self, spans: Iterable[_Span], beside: Sequence[Clip]) -> Iterator[Clip]:
        known = [clip.derive(loudness_of) for clip in beside]
        with self._reader() as reader:
            for span in spans:
                clip = self._segment(reader, *span)
                if clip and 0 in audible([loudness_of(clip), *known]):
                    yield clip

    def _grid(self, start: float, span: float, seconds: float) -> Iterator[Clip]:
        if not span:
            return
        count = max(1, math.ceil((span - SHORTEST_WINDOW) / seconds))
        with self._reader() as reader:
            for index in range(count):
                first = start + index * seconds
                last = start + span if index == count - 1 else first + seconds
                if clip := self._segment(reader, first, last):
                    yield clip

    def _sample(self, start: float, span: float, count: int) -> list[Clip]:
        """Take the middle window of each of `count` equal shares, or the next with sound."""
        share, clips = span / count, []
        with self._reader() as reader:
            for index in range(count):
                first = start + (index + 0.5) * share - WINDOW_SECONDS / 2
                while first + WINDOW_SECONDS <= start + (index + 1) * share + 1e-6:
                    clip = self._segment(reader, first, first + WINDOW_SECONDS)
                    if clip and not clip.silent:
                        clips.append(clip)
                        break
                    first += WINDOW_SECONDS
        return _audible(clips)

    def _search(self, start: float, span: float, count: int, sampled: list[Clip]) -> list[Clip]:
        """Read all of a segment that is mostly silence or hiss, and spread the windows anew."""
        heard = [
            (clip.start, clip.start + clip.duration, loudness_of(clip))
            for clip in self._grid(start, span, WINDOW_SECONDS)
        ]
        spans = [heard[index][:2] for index in audible([loudness for *_, loudness in heard])]
        if len(spans) == len(heard) and len(sampled) == count:  # it is all equally faint
            return sampled
        count = min(count, len(spans))
        picks = [spans[int((index + 0.5) * len(spans) / count)] for index in range(count)]
        with self._reader() as reader:
            return _audible([clip for pick in picks if (clip := self._segment(reader, *pick))])

    def _segment(self, reader: Reader, start: float, end: float) -> Clip | None:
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
            windows = self._grid(0, self.duration, WINDOW_SECONDS)
            lengths.append(self.duration * any(not clip.silent for clip in windows))
        chosen = next(track for track, length in enumerate(lengths) if 2 * length >= max(lengths))
        self._measure(chosen)
        self._findings.warn(f"The file has {count} audio tracks, of which one was analysed.")


def _window_count(seconds: float) -> int:
    """Four windows for a song, and one more for each doubling beyond five minutes."""
    return 4 + max(0, min(4, round(math.log2(seconds / 300))))


def _gaps(heard: Sequence[Clip], start: float, end: float) -> list[_Span]:
    ends = [start, *(clip.start + clip.duration for clip in heard)]
    gaps = zip(ends, [*(clip.start for clip in heard), end], strict=True)
    return [(first, last) for first, last in gaps if last - first >= _SHORTEST_GAP]


def _divided(start: float, end: float) -> list[_Span]:
    count = max(1, round((end - start) / WINDOW_SECONDS))
    return list(pairwise(start + (end - start) * index / count for index in range(count + 1)))


def _audible(clips: list[Clip]) -> list[Clip]:
    return [clips[index] for index in audible([clip.derive(loudness_of) for clip in clips])]
