"""Sub-band energies of the discrete wavelet transform, the baseline for wavelet ridges."""

from typing import Literal

import numpy as np
import pywt

from earmark.models.arrays import Array
from earmark.models.features.ridges import mean_variance_skewness
from earmark.models.features.spectral.spectra import normalise_level

WaveletName = Literal["db2", "db8", "bior4.4"]

BANDS = 10


def dwt_band_edges(sample_rate: float) -> Array:
    """Return the 11 nominal edges of the sub-bands in Hz, rising from 0."""
    return np.append(0, sample_rate / 2.0 ** np.arange(BANDS, 0, -1))


def dwt_energy(frame: Array, *, wavelet: WaveletName = "db2") -> Array:
    """Share out a frame's energy among the ten sub-bands of a discrete wavelet transform.

    The transform has nine levels and wraps around at the ends. Gain does not matter.

    Args:
        frame: Mono audio, shaped (samples,). The paper takes 2,048 samples of a note's attack.
        wavelet: `db2`, `db8` or `bior4.4`.

    Returns:
        Shares that sum to 1, shaped (10,), from the lowest band to the highest; zeros for silence.
        `dwt_band_edges` gives the bands' frequencies.

    Raises:
        ValueError: The frame is empty, not mono or not finite.

    References:
        M. E. Özbek, N. Özkurt and F. A. Savacı, "Wavelet ridges for musical instrument
        classification", 2011.

    Example:
        >>> import numpy as np
        >>> tone = np.sin(2 * np.pi * 1000 * np.arange(2048) / 44_100)
        >>> band = dwt_energy(tone, wavelet="db8").argmax()
        >>> dwt_band_edges(44_100)[band : band + 2].round().tolist()
        [689.0, 1378.0]
    """
    return np.array([band.sum() for band in _coefficient_shares(frame, wavelet)])


def dwt_moments(frame: Array, *, wavelet: WaveletName = "db2") -> Array:
    """Return the mean, variance and skewness of the energies in each sub-band, shaped (10, 3)."""
    return np.array([mean_variance_skewness(band) for band in _coefficient_shares(frame, wavelet)])


def _coefficient_shares(frame: Array, wavelet: WaveletName) -> list[Array]:
    approximation = normalise_level(frame).astype(np.float64)
    energies = []
    for _ in range(BANDS - 1):  # pywt.wavedec warns at this depth, which the paper asks for
        approximation, detail = pywt.dwt(approximation, wavelet, mode="periodization")
        energies.append(detail**2)
    energies.append(approximation**2)
    total = max(sum(band.sum() for band in energies), 1e-30)
    return [band / total for band in reversed(energies)]
