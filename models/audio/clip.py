"""A segment of mono audio that every extractor shares."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import soxr

from earmark.models.arrays import Array, Samples

_T = TypeVar("_T")

SILENCE_RMS = 3e-5
"""About -90 dBFS: above 16-bit dither, and far below any recording that can be heard."""


def resample(samples: Samples, rate: int, new_rate: int) -> Samples:
    """Return mono float32 `samples`, taken at `rate` Hz, at `new_rate` Hz (by libsoxr).

    >>> resample(np.zeros(44_100, np.float32), 44_100, 16_000).shape
    (16000,)
    """
    if rate == new_rate:
        return samples
    resampled: Samples = soxr.resample(samples, rate, new_rate, quality="HQ")
    return resampled


class Clip:
    """Mono samples with their rate and their place in a file.

    A clip remembers what has been computed from it, so all models share one resampling and one
    spectrogram. Do not alter its samples.

    Args:
        samples: Shaped (samples,), with full scale at 1. They are kept as float32.
        sample_rate: In Hz.
        start: Where the first sample lies in its file, in seconds.

    Raises:
        ValueError: The samples have more than one dimension.

    Example:
        >>> clip = Clip(np.sin(2 * np.pi * 440 * np.arange(88_200) / 44_100), 44_100)
        >>> clip.duration, round(clip.level, 3), clip.silent
        (2.0, 0.707, False)
        >>> clip.at(16_000).shape
        (32000,)
        >>> end = clip.cut(1.5, 10)
        >>> end.start, end.duration
        (1.5, 0.5)
    """

    def __init__(self, samples: Array, sample_rate: int, *, start: float = 0.0) -> None:
        if samples.ndim != 1:
            raise ValueError(f"A clip is mono, but got shape {samples.shape}: mix it down first.")
        self.samples: Samples = np.ascontiguousarray(samples, dtype=np.float32)
        self.sample_rate = sample_rate
        self.start = start
        self._resampled: dict[int, Samples] = {}
        self._derived: dict[object, Any] = {}

    @classmethod
    def empty(cls, sample_rate: int, *, start: float = 0.0) -> "Clip":
        """Return a clip at `sample_rate` Hz without samples, placed `start` seconds into a file."""
        return cls(np.zeros(0), sample_rate, start=start)

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.samples) / self.sample_rate

    @property
    def level(self) -> float:
        """The RMS level without any constant offset; full scale is 1."""
        return self.derive(_level)

    @property
    def silent(self) -> bool:
        """Whether the level is under `SILENCE_RMS`, as that of an empty clip is."""
        return self.level < SILENCE_RMS

    def at(self, rate: int) -> Samples:
        """Return the samples at `rate` Hz, resampled only once. Do not alter them."""
        if rate not in self._resampled:
            self._resampled[rate] = resample(self.samples, self.sample_rate, rate)
        return self._resampled[rate]

    def derive(self, compute: Callable[["Clip"], _T]) -> _T:
        """Return `compute(self)`, computed once, so that models share their common work.

        The result is kept under the function itself, so pass a named one and not a new lambda. It
        should not refer to the clip, or both stay in memory until the garbage collector comes.

        >>> def peak(clip):
        ...     print("computing")
        ...     return float(clip.samples.max())
        >>> clip = Clip(np.array([0.25, 0.5]), 16_000)
        >>> clip.derive(peak), clip.derive(peak)
        computing
        (0.5, 0.5)
        """
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        value: _T = self._derived[compute]
        return value

    def cut(self, offset: float, duration: float) -> "Clip":
        """Return up to `duration` seconds, from `offset` seconds into this clip.

        The new clip shares these samples, but none of what was derived from them.
        """
        first = round(offset * self.sample_rate)
        samples = self.samples[first : first + round(duration * self.sample_rate)]
        return Clip(samples, self.sample_rate, start=self.start + offset)


def _level(clip: Clip) -> float:
    if not (count := clip.samples.size):
        return 0.0
    power, mean = float(clip.samples @ clip.samples) / count, float(clip.samples.sum()) / count
    # The quick difference would lose a faint sound on a large offset to rounding.
    return (power - mean**2) ** 0.5 if 2 * mean**2 < power else float(clip.samples.std())
