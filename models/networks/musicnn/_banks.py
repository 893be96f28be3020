"""musicnn's first layer: banks of filters, each followed by a maximum over frequency.

Both kinds of bank are rewritten as a few large matrix products, which BLAS runs near the
processor's peak with or without AVX-512. They differ from plain convolution only by rounding.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array

BANDS = 96
SPAN = 7
"""The frames under each timbre filter and each middle convolution."""

_BINS = BANDS // 2 + 1
_ANGLES = 2 * np.pi * np.arange(_BINS) / BANDS
_PHASES = np.outer(_ANGLES, np.arange(BANDS))
_DFT = np.stack([np.cos(_PHASES), -np.sin(_PHASES)], axis=1).reshape(-1, BANDS).astype(np.float32)
_FILTERS_AT_ONCE = 8  # their products then fit in 1 MB of cache


class TimbreBanks:
    """Filters of 7 frames by many bands, slid along frequency in the Fourier domain.

    The outputs at equal distances on either side of the middle position are `even + odd` and
    `even - odd`, where `even` is the inverse transform's cosine part and `odd` its sine part. The
    larger is `even + |odd|`, so only half of the positions are computed.

    Each bank's kernels are shaped (7, bands, filters).
    """

    def __init__(self, banks: list[Array]) -> None:
        self._groups: list[tuple[Array, Array]] = []
        for kernels in banks:
            positions = BANDS - kernels.shape[1] + 1
            middle = (positions - 1) / 2
            phases = np.outer(np.arange(positions // 2, positions) - middle, _ANGLES)
            inverse = np.stack([np.cos(phases), np.sin(phases)]).astype(np.float32) / BANDS
            inverse[:, :, 1:-1] *= 2  # these bins stand for their mirror images too
            spectra = np.fft.rfft(kernels.astype(np.float64), BANDS, axis=1).conj()
            spectra = (spectra * np.exp(1j * middle * _ANGLES)[:, None]).transpose(1, 2, 0)
            real = np.concatenate([spectra.real, -spectra.imag], axis=2)
            imaginary = np.concatenate([spectra.imag, spectra.real], axis=2)
            weights = np.stack([real, imaginary], axis=1).astype(np.float32)
            count = math.ceil(kernels.shape[2] / _FILTERS_AT_ONCE)
            for group in np.array_split(weights, count, axis=2):
                self._groups.append((group.reshape(_BINS, -1, 2 * SPAN).copy(), inverse))

    def peaks(self, patch: Array) -> Array:
        """Return each filter's maximum, shaped (frames, filters), for a patch (frames, 96)."""
        frames = len(patch)
        spectra = np.zeros((2 * _BINS, frames + SPAN - 1), np.float32)
        np.matmul(_DFT, patch.T, out=spectra[:, SPAN // 2 : SPAN // 2 + frames])
        lagged = sliding_window_view(spectra, frames, axis=1).reshape(_BINS, 2 * SPAN, frames)
        peaks = []
        for weights, inverse in self._groups:
            even, odd = inverse @ (weights @ lagged).reshape(_BINS, 2, -1).transpose(1, 0, 2)
            even += np.abs(odd, out=odd)
            peaks.append(even.max(axis=0))
        return np.concatenate(peaks).reshape(-1, frames).T


class TempoBank:
    """Filters of many frames by one band, with kernels shaped (frames, 1, filters).

    There are too few filters for an efficient matrix product, so a Toeplitz matrix computes a
    block of consecutive outputs of each.
    """

    def __init__(self, kernels: Array) -> None:
        self._length, _, filters = kernels.shape
        self._block = max(4, self._length // 8)
        weights = np.zeros((self._length + self._block - 1, self._block, filters), np.float32)
        for lag in range(self._block):
            weights[lag : lag + self._length, lag] = kernels[:, 0]
        self._weights = weights.reshape(len(weights), -1)

    def peaks(self, patch: Array) -> Array:
        """Return each filter's maximum, shaped (frames, filters), for a patch (frames, 96)."""
        blocks = math.ceil(len(patch) / self._block)
        padded = np.zeros((blocks * self._block + self._length - 1, BANDS), np.float32)
        padded[(self._length - 1) // 2 :][: len(patch)] = patch
        spans = sliding_window_view(padded, len(self._weights), axis=0)[:: self._block]
        products = np.empty((BANDS, blocks, self._weights.shape[1]), np.float32)
        np.matmul(spans, self._weights, out=products.transpose(1, 0, 2))
        peaks: Array = products.max(axis=0).reshape(blocks * self._block, -1)
        return peaks[: len(patch)]
