"""The forward pass of a musicnn network, on NumPy.

A patch of 187 × 96 log-mel values meets five banks of filters, each pooled over frequency. Three
convolutions in time follow, all layers are pooled over time, and two dense layers give the tags.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array, Arrays
from earmark.models.networks.musicnn import NETWORK
from earmark.models.settings import AnalysisSettings

BANDS = 96
_SPAN = 7  # frames under each timbre filter and each middle convolution
_NORM_EPSILON = 1e-3  # TensorFlow's default

# Weight decay left most front-end filters at almost zero: 89% in MSD and 63% in MTT. One whose
# largest possible gain on to the next layers is below this is replaced by its constant output.
_LEAST_GAIN = 2e-4


@dataclass(frozen=True)
class Activations:
    """A network's answer, one row per patch."""

    tags: Array
    penultimate: Array
    pooled: Array
    """Each live channel's maximum over time, then each one's mean."""


def _layer(weights: Arrays, kind: str, index: int, name: str) -> Array:
    return weights[f"{kind}_{index}/{name}" if index else f"{kind}/{name}"]


def _norm(weights: Arrays, index: int) -> tuple[Array, Array]:
    """Return a batch normalisation as a scale and a shift."""
    gamma, beta, mean, variance = (
        _layer(weights, "batch_normalization", index, name)
        for name in ("gamma", "beta", "moving_mean", "moving_variance")
    )
    scale = gamma / np.sqrt(variance + np.float32(_NORM_EPSILON))
    return scale, beta - mean * scale


class _TimbreBank:
    """Filters of 7 frames by many bands, slid along frequency in the Fourier domain."""

    def __init__(self, kernels: Array) -> None:
        width = kernels.shape[1]
        spectra = np.fft.rfft(kernels, BANDS, axis=1).conj().transpose(1, 0, 2)
        real = np.concatenate([spectra.real, -spectra.imag], axis=1)
        imaginary = np.concatenate([spectra.imag, spectra.real], axis=1)
        self._weights = np.ascontiguousarray(np.stack([real, imaginary], axis=1), np.float32)
        unit = np.eye(len(spectra))
        inverse = np.stack([np.fft.irfft(unit), np.fft.irfft(1j * unit)], axis=1).reshape(-1, BANDS)
        self._inverse = np.ascontiguousarray(inverse[:, : BANDS - width + 1].T, dtype=np.float32)

    def peaks(self, patch: Array) -> Array:
        spectra = np.fft.rfft(np.pad(patch, ((_SPAN // 2, _SPAN // 2), (0, 0)))).T
        spans = sliding_window_view(spectra, _SPAN, axis=1)
        stacked = np.ascontiguousarray(np.concatenate([spans.real, spans.imag], axis=2))[:, None]
        peaks = []
        for block in np.array_split(stacked, 3, axis=2):  # each block's products stay in cache
            products = (block @ self._weights).reshape(self._inverse.shape[1], -1)
            peaks.append((self._inverse @ products).max(axis=0).reshape(block.shape[2], -1))
        return np.concatenate(peaks)


class _TempoBank:
    """Filters of many frames by one band."""

    def __init__(self, kernels: Array) -> None:
        self._weights = np.ascontiguousarray(kernels[:, 0])

    def peaks(self, patch: Array) -> Array:
        length = len(self._weights)
        padded = np.pad(patch, (((length - 1) // 2, length // 2), (0, 0)))
        spans = sliding_window_view(padded, length, axis=0)
        products = np.empty((BANDS, len(patch), self._weights.shape[1]), np.float32)
        np.matmul(spans, self._weights, out=products.transpose(1, 0, 2))
        peaks: Array = products.max(axis=0)
        return peaks


class Musicnn:
    """One network, built from its checkpoint's arrays."""

    def __init__(self, weights: Arrays) -> None:
        self.tags: list[str] = weights["tags"].tolist()
        self._input_norm = _norm(weights, 0)
        self._middle = [
            (_layer(weights, "conv2d", i, "kernel")[:, :, 0], _layer(weights, "conv2d", i, "bias"))
            for i in (5, 6, 7)
        ]
        self._middle_norms = [_norm(weights, index) for index in (6, 7, 8)]
        self._pool_norm, self._hidden_norm = _norm(weights, 9), _norm(weights, 10)
        self._hidden = weights["dense/kernel"], weights["dense/bias"]
        self._output = weights["dense_1/kernel"], weights["dense_1/bias"]

        kernels = [_layer(weights, "conv2d", index, "kernel")[:, :, 0] for index in range(5)]
        bias = np.concatenate([_layer(weights, "conv2d", index, "bias") for index in range(5)])
        scale, shift = np.concatenate([_norm(weights, index) for index in range(1, 6)], axis=1)
        live = self._gains(kernels) * np.abs(scale) > _LEAST_GAIN
        # A negative scale turns the maximum after it into a minimum before it: negate the filter.
        sign = np.where(scale < 0, -1, 1).astype(np.float32)
        self._banks: list[_TimbreBank | _TempoBank] = []
        first = 0
        for index, kernel in enumerate(kernels):
            own = slice(first, first := first + kernel.shape[2])
            bank = _TimbreBank if index < 2 else _TempoBank
            self._banks.append(bank((kernel * sign[own])[:, :, live[own]]))
        self._front = sign[live], bias[live], scale[live], shift[live]
        self._live = live
        self._resting = np.maximum(bias, 0) * scale + shift
        # The dead channels become one channel of ones, which zero padding still cuts at the edges.
        kernel, bias = self._middle[0]
        constant = np.einsum("c,scf->sf", self._resting * ~live, kernel)[:, None]
        self._middle[0] = np.concatenate([kernel[:, live], constant], axis=1), bias

    def _gains(self, kernels: list[Array]) -> Array:
        own = np.concatenate([np.sqrt((kernel**2).sum(axis=(0, 1))) for kernel in kernels])
        to_middle = np.sqrt((self._middle[0][0] ** 2).sum(axis=(0, 2)))
        to_hidden = np.linalg.norm(self._hidden[0], axis=1) * np.abs(self._pool_norm[0])
        gains: Array = own * (to_middle + to_hidden.reshape(-1, 2).sum(axis=1)[: len(own)])
        return gains

    def __call__(self, patches: Array) -> Activations:
        """Run log-mel patches shaped (patches, frames, 96)."""
        pooled = np.stack([self._pool(patch) for patch in patches.astype(np.float32)])
        full = np.empty((len(patches), len(self._hidden[0]) // 2, 2), np.float32)
        full[:, : len(self._live)] = self._resting[:, None]
        full[:, np.pad(self._live, (0, full.shape[1] - len(self._live)), constant_values=True)] = (
            pooled.transpose(0, 2, 1)
        )
        flat = full.reshape(len(patches), -1) * self._pool_norm[0] + self._pool_norm[1]
        hidden = np.maximum(flat @ self._hidden[0] + self._hidden[1], 0)
        hidden = hidden * self._hidden_norm[0] + self._hidden_norm[1]
        logits = hidden @ self._output[0] + self._output[1]
        return Activations(
            0.5 + 0.5 * np.tanh(logits / 2), hidden, pooled.reshape(len(patches), -1)
        )

    def _pool(self, patch: Array) -> Array:
        patch = patch * self._input_norm[0] + self._input_norm[1]
        sign, bias, scale, shift = self._front
        peaks = np.concatenate([bank.peaks(patch) for bank in self._banks], axis=1)
        layers = [np.maximum(peaks * sign + bias, 0) * scale + shift]
        signal = np.pad(layers[0], ((0, 0), (0, 1)), constant_values=1)
        for (kernel, bias), (scale, shift) in zip(self._middle, self._middle_norms, strict=True):
            padded = np.pad(signal, ((_SPAN // 2, _SPAN // 2), (0, 0)))
            summed = sum(padded[lag : lag + len(signal)] @ kernel[lag] for lag in range(_SPAN))
            output = np.maximum(summed + bias, 0) * scale + shift
            signal = output + signal if len(layers) > 1 else output
            layers.append(signal)
        stacked = np.concatenate(layers, axis=1)
        return np.stack([stacked.max(axis=0), stacked.mean(axis=0)])


def load_network(name: str, settings: AnalysisSettings) -> Musicnn:
    """Return the network `msd` or `mtt`, built once in each process."""
    return _load(NETWORK.path(settings), name)


@lru_cache(maxsize=4)
def _load(path: Path, name: str) -> Musicnn:
    return Musicnn(NETWORK.read(path, f"{name}/"))
