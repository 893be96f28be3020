"""Filter banks that gather a power spectrum into bands: logarithmic, or as the ear does."""

import numpy as np

from earmark.models.arrays import Array

LOWEST_EDGE = 62.5


def log_band_edges(*, per_octave: int, top: float) -> Array:
    """Return the edges in Hz of bands, `per_octave` to an octave, from 62.5 Hz to about `top` Hz.

    Example:
        >>> log_band_edges(per_octave=1, top=500).tolist()
        [62.5, 125.0, 250.0, 500.0]
    """
    bands = round(per_octave * np.log2(top / LOWEST_EDGE))
    return np.asarray(LOWEST_EDGE * 2 ** (np.arange(bands + 1) / per_octave))


def band_shares(edges: Array, sample_rate: int, fft_size: int) -> Array:
    """Return the share of each FFT bin that lies in each band, shaped (bins, bands).

    As in MPEG-7's AudioSpectrumEnvelope, a bin's power is taken as even across its width.

    Args:
        edges: The bands' edges in Hz, rising.
        sample_rate: In Hz.
        fft_size: The transform's length, which gives `fft_size // 2 + 1` bins.

    Example:
        >>> band_shares(np.array([1000, 3000]), 8000, 8).ravel().tolist()
        [0.0, 0.5, 1.0, 0.5, 0.0]
    """
    centres = np.arange(fft_size // 2 + 1)[:, None]
    below = np.clip(np.asarray(edges) * fft_size / sample_rate - centres + 0.5, 0, 1)
    return np.asarray(np.diff(below, axis=1), np.float32)


def bark(frequency: Array) -> Array:
    """Return the critical-band rate in Bark of each `frequency` in Hz (Zwicker and Fastl).

    Example:
        >>> bark(np.array([1000.0])).round(1).tolist()
        [8.5]
    """
    return np.asarray(
        13 * np.arctan(0.00076 * frequency) + 3.5 * np.arctan((frequency / 7500) ** 2)
    )


def bark_band_edges(top: float) -> Array:
    """Return the edges in Hz of the critical bands below `top`; there are 22 below 8 kHz."""
    grid = np.linspace(0, top, 8001)
    rates = bark(grid)
    return np.asarray(np.interp(np.arange(np.ceil(rates[-1]) + 1), rates, grid))


def hearing_threshold(frequency: Array) -> Array:
    """Return the threshold in quiet in dB, for frequencies in Hz (Terhardt 1979)."""
    khz = np.maximum(frequency, 10) / 1000
    return np.asarray(3.64 * khz**-0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + 1e-3 * khz**4)


def spreading(bands: int) -> Array:
    """Return the power that band j spreads to band i, at [j, i] (Schroeder et al. 1979)."""
    distance = np.arange(bands) - np.arange(bands)[:, None] + 0.474
    return np.asarray(10 ** ((15.81 + 7.5 * distance - 17.5 * np.sqrt(1 + distance**2)) / 10))


def ear_filters(sample_rate: int, fft_size: int) -> Array:
    """Return the outer ear, the critical bands and their masking as one matrix (bins, bands).

    Multiply it on the right of powers from an FFT of `fft_size` samples at `sample_rate` Hz.

    Example:
        >>> ear_filters(16_000, 512).shape
        (257, 22)
    """
    outer = 10 ** (-hearing_threshold(np.fft.rfftfreq(fft_size, 1 / sample_rate)) / 10)
    shares = band_shares(bark_band_edges(sample_rate / 2), sample_rate, fft_size)
    filters = outer[:, None] * shares @ spreading(shares.shape[1])
    return np.where(filters > 1e-20, filters, 0).astype(np.float32)  # denormal numbers are slow
