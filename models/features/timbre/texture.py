"""Timbre statistics of a segment of music: its spectral envelope, and how that moves.

`mel` always holds mel powers at unit level, shaped (frames, 96), as `Spectra.mel` does.
"""

from functools import cache

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.bels import bels
from earmark.models.features.spectral.fourier import cosine_basis, rfft
from earmark.models.features.spectral.log_mel import BANDS, FRAME_RATE

# Low-rate codecs cut the top of the band and dig holes in quiet places. So bands above 6.5 kHz are
# dropped, the rest are widened, and all that lies 35 dB under white noise of the same level is
# treated alike.
_KEPT_BANDS = 90
_FLOOR = 10 ** (-35 / 10) * 512 / 16_000  # a mel band holds 1/31.25 of a bin's power

_COEFFICIENTS = 20
_MODULATION_EDGES_HZ = (0.3, 0.7, 1.4, 2.8, 4.5, 7.0, 11.0, 18.0, 31.0)
_MODULATION_SIZE = 640


def band_levels(mel: Array, bands: int) -> Array:
    """Return log10 powers in `bands` equal shares of the lowest 90 bands of `mel`.

    The result is shaped (frames, bands). `bands` should divide 90.
    """
    levels: Array = bels(mel @ _merger(bands) + np.float32(_FLOOR))
    return levels


def cepstra(mel: Array) -> Array:
    """Return 20 mel cepstral coefficients for each frame of `mel`, shaped (frames, 20)."""
    coefficients: Array = band_levels(mel, 30) @ _cosines().T
    return coefficients


def cepstral_statistics(coefficients: Array) -> Array:
    """Summarise the `coefficients` of `cepstra`, shaped (frames, 20).

    Returns:
        55 values: each coefficient's mean, the log of each one's standard deviation, and the 15
        correlations among the first six.

    Example:
        >>> mel = np.random.default_rng(0).exponential(0.03, (625, 96))
        >>> cepstral_statistics(cepstra(mel)).shape
        (55,)
    """
    mean = coefficients.mean(axis=0)
    centred = coefficients - mean
    spread = np.sqrt((centred * centred).mean(axis=0)) + 1e-2
    unit = centred[:, :6] / spread[:6]
    correlations = (unit.T @ unit / len(unit))[np.triu_indices(6, 1)]
    return np.concatenate([mean, np.log(spread), correlations])


def cepstral_dynamics(coefficients: Array) -> Array:
    """Measure how fast the `coefficients` of `cepstra`, shaped (frames, 20), change.

    Returns:
        40 values: the log of each one's mean absolute change over 32 ms, then over 96 ms.
    """
    changes = [np.abs(coefficients[lag:] - coefficients[:-lag]).mean(axis=0) for lag in (2, 6)]
    return np.asarray(np.log(np.concatenate(changes) + 1e-2))


def level_distribution(mel: Array) -> Array:
    """Describe how the levels of ten bands of `mel` are distributed over time.

    Returns:
        60 values, ten for each of: the log distances between the 10th, 50th, 90th and 99th
        percentiles (three), the log sizes of a sharp fall and rise, and the median change.

    Example:
        >>> mel = np.random.default_rng(0).exponential(0.03, (625, 96))
        >>> level_distribution(mel).shape
        (60,)
    """
    levels = np.ascontiguousarray(band_levels(mel, 10).T)
    change = levels[:, 2:] - levels[:, :-2]
    low, middle, high, top = _quantiles(levels, (0.1, 0.5, 0.9, 0.99))
    fall, drift, rise = _quantiles(change, (0.03, 0.5, 0.97))
    spreads = np.log(np.concatenate([middle - low, high - middle, top - high]) + 0.03)
    edges = np.log(np.abs(np.concatenate([fall, rise])) + 0.02)
    return np.concatenate([spreads, edges, 10 * drift])


def modulation_spectrum(mel: Array) -> Array:
    """Measure how the levels of six bands of `mel` pulse, in eight ranges from 0.3 to 31 Hz.

    Only the first 640 frames, about 10 s, are used.

    Returns:
        96 values, which reshape to (2, 8 ranges, 6 bands): the log of the mean magnitude, then
        the log of the peak's ratio to it, which is high for a regular pulse.

    Example:
        >>> tremolo = 2 + np.sin(2 * np.pi * 6 * np.arange(625) / 62.5)  # 6 Hz
        >>> strength = modulation_spectrum(np.outer(tremolo, np.ones(96))).reshape(2, 8, 6)[0]
        >>> int(strength[:, 0].argmax())  # the range from 4.5 to 7 Hz
        4
    """
    levels = band_levels(mel, 6)[:_MODULATION_SIZE]
    taper = np.hanning(len(levels) + 2)[1:-1, None].astype(np.float32)
    spectrum = np.abs(rfft((levels - levels.mean(axis=0)) * taper, _MODULATION_SIZE, 0))
    spectrum = spectrum / np.sqrt(len(levels)) + 1e-3
    edges = (np.array(_MODULATION_EDGES_HZ) * _MODULATION_SIZE / FRAME_RATE).astype(int)
    means = np.add.reduceat(spectrum, edges)[:-1] / np.diff(edges)[:, None]
    peaks = np.maximum.reduceat(spectrum, edges)[:-1]
    return np.ravel(np.log(np.concatenate([means, peaks / means])))


def _quantiles(rows: Array, shares: tuple[float, ...]) -> Array:
    picks = [round(share * (rows.shape[1] - 1)) for share in shares]
    return np.sort(rows, axis=1)[:, picks].T


@cache
def _merger(bands: int) -> Array:
    width = _KEPT_BANDS // bands
    return np.asarray((np.arange(BANDS)[:, None] // width == np.arange(bands)) / width, np.float32)


@cache
def _cosines() -> Array:
    return cosine_basis(_COEFFICIENTS, 30)
