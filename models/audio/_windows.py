"""Judging windows by their level: which hold only hiss, and which only the end of a fade."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import SILENCE_RMS, Clip, resample

SHORTEST_WINDOW = 3.0
"""Seconds. The models' patches are this long, so less sound makes no window of its own."""

_BLOCK_SECONDS = 0.1
# Ratios of RMS levels.
_FAINT = 10 ** (-35 / 20)  # to full scale: a steady sound below it may be hiss
_VERY_FAINT = 10 ** (-65 / 20)  # to full scale: any sound below it may be
_INAUDIBLE = 10 ** (-40 / 20)  # to the loudest window
_HISS = 10 ** (-15 / 20)  # to the loudest window, for a steady sound
_STEADY = 10 ** (2.5 / 20)  # the 9th decile of a window's blocks to the 1st
_FADED = 10 ** (-15 / 20)  # to a window's loudest block
_DIED_AWAY = 10 ** (-30 / 20)  # to the window before


class Loudness(NamedTuple):
    """A window's RMS level, and whether it may be the noise of a tape or a room."""

    level: float
    hiss: bool


def loudness_of(clip: Clip) -> Loudness:
    """Measure a window. Hiss is faint and keeps its level, which music seldom does for long."""
    if not _VERY_FAINT <= clip.level < _FAINT:
        return Loudness(clip.level, clip.level < _FAINT)
    # Differencing removes rumble, whose level wanders even in steady noise.
    low, high = np.quantile(_block_levels(np.diff(clip.samples), clip.sample_rate), (0.1, 0.9))
    return Loudness(clip.level, bool(high <= _STEADY * low))


def audible(windows: Sequence[Loudness]) -> list[int]:
    """Return the indices of the windows that count beside the loudest."""
    loudest = max((window.level for window in windows), default=0.0)
    return [
        index
        for index, (level, hiss) in enumerate(windows)
        if level >= max(SILENCE_RMS, loudest * (_HISS if hiss else _INAUDIBLE))
    ]


def with_fades_joined(windows: Iterable[Clip]) -> Iterator[Clip]:
    """Yield the windows, with the end of a fade moved into the window that it belongs to.

    Alone and brought to full level, such a scrap sounds like another piece.
    """
    rest = iter(windows)
    before, window = next(rest, None), next(rest, None)
    while before and window:
        after = next(rest, None)
        if tail := _tail_seconds(before, window, last=after is None):
            before = _joined(before, window.cut(0, tail))
            window = window.cut(tail, window.duration)
        if window.samples.size:
            yield before
            before = window
        window = after
    if before:
        yield before


def _tail_seconds(before: Clip, window: Clip, *, last: bool) -> float:
    """Return how much of a window only ends the sound of the one before."""
    if before.silent or window.silent:
        return 0.0
    levels = _block_levels(window.samples, window.sample_rate)
    fades = _seconds_until_below(levels, _FADED * levels.max()) <= SHORTEST_WINDOW
    if last and (fades or window.level < _DIED_AWAY * before.level):
        return window.duration
    sound = _seconds_until_below(levels, SILENCE_RMS)
    return sound if fades and sound <= window.duration - SHORTEST_WINDOW else 0.0


def _seconds_until_below(levels: Array, floor: float) -> float:
    return _BLOCK_SECONDS * float(np.flatnonzero(levels >= floor).max(initial=-1) + 1)


def _block_levels(samples: Array, rate: int) -> Array:
    size = max(1, min(len(samples), round(_BLOCK_SECONDS * rate)))
    levels: Array = samples[: len(samples) // size * size].reshape(-1, size).std(axis=1)
    return levels


def _joined(first: Clip, second: Clip) -> Clip:
    more = resample(second.samples, second.sample_rate, first.sample_rate)
    return Clip(np.concatenate([first.samples, more]), first.sample_rate, start=first.start)
