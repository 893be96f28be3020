"""Octave-based spectral contrast (Jiang, Lu, Zhang, Tao and Cai 2002)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.spectra import normalise_level, power_spectrogram

SAMPLE_RATE = 16_000
FRAME_SECONDS = 0.2
HOP_SECONDS = 0.1
BAND_EDGES = (0.0, 200.0, 400.0, 800.0, 1600.0, 3200.0, 8000.0)

_SHORT_ROW = 256  # NumPy sorts rows up to this long in vector registers
_MOST_COMPILED = 64  # bins in a peak; for more, sorting is quicker than the compiled selection


def band_contrast(band: Array, *, alpha: float = 0.02, floor: float = 1e-5) -> tuple[Array, Array]:
    """Return each frame's peak-to-valley contrast and its valley, as natural logs of magnitude.

    `band` holds powers, shaped (frames, bins). Peak and valley each average the magnitudes of the
    outer `alpha` of the bins, at least one. `floor` is added to both before the log.
    """
    return _logs(_outer_means(band, _count(alpha, band.shape[1])), floor)


def contrast_of_spectrogram(
    power: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    alpha: float = 0.02,
    edges: Sequence[float] = BAND_EDGES,
    floor: float = 1e-5,
) -> tuple[Array, Array]:
    """Return contrast and valley, each (frames, bands), from powers shaped (frames, bins).

    A band holds the bins from its lower edge, in Hz, up to but not including its upper edge.
    """
    bands = _bands(edges, power.shape[1], sample_rate, alpha)
    means = [_outer_means(power[:, low:high], count) for low, high, count in bands]
    return _logs(np.stack(means, axis=-1), floor)


def spectral_contrast(
    samples: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    alpha: float = 0.02,
    edges: Sequence[float] = BAND_EDGES,
    floor: float = 1e-5,
) -> tuple[Array, Array]:
    """Measure how far the spectral peaks stand above the valleys, in each octave band.

    Harmonics make a band's peaks and noise fills its valleys. Frames last 200 ms and are 100 ms
    apart. The level is normalised first, so gain does not matter: a magnitude of 1 is that of
    white noise as loud as the whole of `samples`. The inner loops are compiled on the first call.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz; at least twice the last edge.
        alpha: The share of a band's bins that is averaged into its peak, and into its valley. Above
            0 and up to 0.5; at least one bin is used.
        edges: The bands' rising edges in Hz.
        floor: Added to each peak and valley before the log.

    Returns:
        The contrast, log(peak / valley), and the log of the valley, each shaped (frames, bands).
        The logs are natural, of magnitudes.

    Raises:
        ValueError: The samples are empty, not mono or not finite, or a parameter is out of range.

    References:
        D.-N. Jiang, L. Lu, H.-J. Zhang, J.-H. Tao and L.-H. Cai, "Music type classification by
        spectral contrast feature", 2002.

    Example:
        A tone of 1 kHz stands out of the noise in the fourth band, from 800 to 1,600 Hz.

        >>> import numpy as np
        >>> noise = np.random.default_rng(0).normal(scale=0.1, size=16_000)
        >>> tone = np.sin(2 * np.pi * 1000 * np.arange(16_000) / 16_000)
        >>> contrast, valley = spectral_contrast(tone + noise)
        >>> contrast.shape, int(contrast.mean(axis=0).argmax())
        ((9, 6), 3)
    """
    samples = normalise_level(samples)
    length, hop = round(FRAME_SECONDS * sample_rate), round(HOP_SECONDS * sample_rate)
    bands = _bands(edges, length // 2 + 1, sample_rate, alpha)
    if (
        sample_rate == SAMPLE_RATE
        and len(samples) >= length
        and bands[:, 2].max() <= _MOST_COMPILED
    ):
        from earmark.models.features.contrast._kernel import outer_means  # which loads numba

        return _logs(outer_means(samples, bands), floor)
    power = power_spectrogram(samples, length=length, hop=hop)
    return contrast_of_spectrogram(power, sample_rate, alpha=alpha, edges=edges, floor=floor)


def _bands(edges: Sequence[float], size: int, sample_rate: int, alpha: float) -> Array:
    """Return a row for each band: its first bin, its end, and the bins in its peak."""
    bins = np.ceil(np.asarray(edges) * 2 * (size - 1) / sample_rate).astype(int)
    if len(bins) < 2 or bins[0] < 0 or bins[-1] > size or (np.diff(bins) < 1).any():
        raise ValueError(
            f"Band edges must rise from 0 to at most {sample_rate / 2:g} Hz, with a bin or more"
            f" between them, but are {list(edges)}."
        )
    return np.array([(a, b, _count(alpha, b - a)) for a, b in pairwise(bins.tolist())])


def _count(alpha: float, bins: int) -> int:
    if not 0 < alpha <= 0.5:
        raise ValueError(f"alpha is a share of the bins above 0 and up to 0.5, not {alpha}.")
    return max(1, round(alpha * bins))


def _outer_means(band: Array, count: int) -> Array:
    """Return the mean magnitude of each row's `count` least powers, and of its greatest."""
    values = band.astype(np.result_type(band, np.float32), order="C")
    bits = values.view(f"i{values.itemsize}")  # which rank as the powers do, and more quickly
    if band.shape[1] <= max(_SHORT_ROW, 2 * count):
        bits.sort()
    else:
        bits.partition(count - 1)
        bits[:, count:].partition(-count)
    ends = np.sqrt([values[:, :count], values[:, -count:]])
    return np.asarray(np.einsum("efb->ef", ends) / count)


def _logs(means: Array, floor: float) -> tuple[Array, Array]:
    valley, peak = np.log(means + floor)
    return peak - valley, valley
