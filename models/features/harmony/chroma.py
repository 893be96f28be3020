"""Harmony, described the same way in every key."""

from functools import cache

import numpy as np

from earmark.models.arrays import Array

_LOW_HZ, _HIGH_HZ = 110.0, 2200.0
_STEPS = 36  # three to a semitone, which shows the tuning


def harmony_profile(power: Array, sample_rate: int) -> Array:
    """Describe a segment's harmony by statistics of its chroma that are the same in every key.

    Transposing shifts a chroma vector round, which leaves its Fourier magnitudes unchanged.

    Args:
        power: Powers of frames of about 200 ms, shaped (frames, bins), from 0 Hz to half the rate.
        sample_rate: In Hz.

    Returns:
        32 logs: the mean and deviation of each frame's six Fourier magnitudes, those of the mean
        chroma, its change over five lags, three measures of tuning, and six ranks of its values.

    Example:
        >>> harmony_profile(np.random.default_rng(0).exponential(size=(99, 1601)), 16_000).shape
        (32,)
    """
    bins, folding = _folding(power.shape[1], sample_rate)
    fine = np.sqrt(power[:, bins]) @ folding + 1e-3
    fine /= fine.mean(axis=1, keepdims=True)
    tuning = fine @ np.exp(2j * np.pi * np.arange(_STEPS) / 3) / _STEPS
    shift = round(float(np.angle(tuning.mean())) * 3 / (2 * np.pi))
    chroma = np.roll(fine, 1 - shift, axis=1).reshape(len(fine), 12, 3) @ [0.25, 0.5, 0.25]
    intervals = np.abs(np.fft.rfft(chroma)[:, 1:]) / 12
    overall = np.abs(np.fft.rfft(chroma.mean(axis=0))[1:]) / 12
    changes = [np.abs(chroma - np.roll(chroma, lag, axis=0)).mean() for lag in (1, 2, 5, 10, 20)]
    tuned = [abs(tuning.mean()), np.abs(tuning).mean(), np.abs(tuning).std()]
    parts = [intervals.mean(axis=0), intervals.std(axis=0), overall, changes, tuned]
    shape = np.sort(chroma, axis=1).mean(axis=0)[[0, 3, 6, 9, 10, 11]]
    return np.log(np.concatenate([*parts, shape]) + 5e-3)


@cache
def _folding(count: int, sample_rate: int) -> tuple[slice, Array]:
    """Return the bins in use, and weights that average them into 36 pitch classes."""
    hertz = np.linspace(0, sample_rate / 2, count)
    bins = slice(*np.searchsorted(hertz, [_LOW_HZ, _HIGH_HZ]))
    distance = _STEPS * np.log2(hertz[bins, None] / 440) - np.arange(_STEPS)
    weights = np.maximum(1 - np.abs((distance + _STEPS / 2) % _STEPS - _STEPS / 2), 0)
    return bins, np.asarray(weights / weights.sum(axis=0), np.float32)
