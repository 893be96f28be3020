"""A stretch of mono audio that every extractor shares."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import soxr

from earmark.models.arrays import Array, Samples

_T = TypeVar("_T")

# Above 16-bit dither (-96 dBFS), and far below any recording that can be heard.
_SILENCE_RMS = 3e-5


def resample(samples: Samples, rate: int, new_rate: int) -> Samples:
    """Return the samples at another rate."""
    if rate == new_rate:
        return samples
    resampled: Samples = soxr.resample(samples, rate, new_rate, quality="HQ")
    return resampled


class Clip:
    """Mono samples with their rate and their place in the file, in seconds."""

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
        """Return a clip without samples."""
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
        """Whether there is nothing to hear."""
        return self.level < _SILENCE_RMS

    def at(self, rate: int) -> Samples:
        """Return the samples at `rate`, resampled once however often asked. Do not alter them."""
        if rate not in self._resampled:
            self._resampled[rate] = resample(self.samples, self.sample_rate, rate)
        return self._resampled[rate]

    def derive(self, compute: Callable[["Clip"], _T]) -> _T:
        """Return `compute(self)`, computed once, so that models share their common work."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        value: _T = self._derived[compute]
        return value

    def cut(self, offset: float, duration: float) -> "Clip":
        """Return up to `duration` seconds, from `offset` seconds into this clip."""
        first = round(offset * self.sample_rate)
        samples = self.samples[first : first + round(duration * self.sample_rate)]
        return Clip(samples, self.sample_rate, start=self.start + offset)


def _level(clip: Clip) -> float:
    if not (count := clip.samples.size):
        return 0.0
    power, mean = float(clip.samples @ clip.samples) / count, float(clip.samples.sum()) / count
    # The quick difference would lose a faint sound on a large offset to rounding.
    return (power - mean**2) ** 0.5 if 2 * mean**2 < power else float(clip.samples.std())
