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
from earmark.models.networks.musicnn._banks import SPAN, TempoBank, TimbreBanks
from earmark.models.settings import AnalysisSettings

_NORM_EPSILON = 1e-3  # TensorFlow's default

# Weight decay left most front-end filters at almost zero: 89% in MSD and 63% in MTT. One whose
# largest possible gain on to the next layers is below this is replaced by its constant output.
_LEAST_GAIN = 2e-4
_LEAST_MIDDLE_GAIN = 1e-6  # likewise for the middle layers; less is lost in float32 anyway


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


class _Convolution:
    """A convolution in time, its ReLU and its normalisation, without the constant channels.

    `live` marks the input channels that vary, and `resting` holds the values of the others. The
    attributes of the same names say this of the output.
    """

    def __init__(self, weights: Arrays, index: int, live: Array, resting: Array) -> None:
        kernel = _layer(weights, "conv2d", index, "kernel")[:, :, 0]
        bias, (scale, shift) = _layer(weights, "conv2d", index, "bias"), _norm(weights, index + 1)
        self.live: Array = np.abs(kernel).sum(axis=(0, 1)) * np.abs(scale) > _LEAST_MIDDLE_GAIN
        self.resting: Array = np.maximum(bias, 0) * scale + shift
        # Constant inputs become one channel of ones, which zero padding still cuts at the edges.
        constant = np.einsum("c,scf->sf", resting * ~live, kernel)[:, None]
        kernel = np.concatenate([kernel[:, live], constant], axis=1)[:, :, self.live]
        self._weights = np.ascontiguousarray(kernel.reshape(-1, kernel.shape[2]))
        self._after = bias[self.live], scale[self.live], shift[self.live]

    def __call__(self, signal: Array) -> Array:
        """Map the live input channels, shaped (frames, channels), to all output channels."""
        frames, channels = signal.shape
        padded = np.zeros((frames + SPAN - 1, channels + 1), np.float32)
        inner = padded[SPAN // 2 : SPAN // 2 + frames]
        inner[:, :-1], inner[:, -1] = signal, 1
        spans = sliding_window_view(padded.ravel(), len(self._weights))[:: channels + 1]
        bias, scale, shift = self._after
        output = np.tile(self.resting, (frames, 1))
        output[:, self.live] = np.maximum(spans.copy() @ self._weights + bias, 0) * scale + shift
        return output


class Musicnn:
    """One network, built from its checkpoint's arrays."""

    def __init__(self, weights: Arrays) -> None:
        self.tags: list[str] = weights["tags"].tolist()
        self._input_norm = _norm(weights, 0)
        self._pool_norm, self._hidden_norm = _norm(weights, 9), _norm(weights, 10)
        self._hidden = weights["dense/kernel"], weights["dense/bias"]
        self._output = weights["dense_1/kernel"], weights["dense_1/bias"]

        kernels = [_layer(weights, "conv2d", index, "kernel")[:, :, 0] for index in range(5)]
        bias = np.concatenate([_layer(weights, "conv2d", index, "bias") for index in range(5)])
        scale, shift = np.concatenate([_norm(weights, index) for index in range(1, 6)], axis=1)
        live = (
            self._gains(kernels, _layer(weights, "conv2d", 5, "kernel")[:, :, 0]) * np.abs(scale)
            > _LEAST_GAIN
        )
        # A negative scale turns the maximum after it into a minimum before it: negate the filter.
        sign = np.where(scale < 0, -1, 1).astype(np.float32)
        banks, first = [], 0
        for kernel in kernels:
            own = slice(first, first := first + kernel.shape[2])
            banks.append((kernel * sign[own])[:, :, live[own]])
        self._banks: list[TimbreBanks | TempoBank] = [
            TimbreBanks(banks[:2]),
            *map(TempoBank, banks[2:]),
        ]
        self._front = sign[live], bias[live], scale[live], shift[live]
        self._live = live
        self._resting = np.maximum(bias, 0) * scale + shift
        one = _Convolution(weights, 5, live, self._resting)
        two = _Convolution(weights, 6, one.live, one.resting)
        three = _Convolution(weights, 7, np.ones_like(two.live), two.resting)
        self._middle = one, two, three

    def _gains(self, kernels: list[Array], middle: Array) -> Array:
        own = np.concatenate([np.sqrt((kernel**2).sum(axis=(0, 1))) for kernel in kernels])
        to_middle = np.sqrt((middle**2).sum(axis=(0, 2)))
        to_hidden = np.linalg.norm(self._hidden[0], axis=1) * np.abs(self._pool_norm[0])
        gains: Array = own * (to_middle + to_hidden.reshape(-1, 2).sum(axis=1)[: len(own)])
        return gains

    def __call__(self, patches: Array) -> Activations:
        """Run log-mel patches shaped (patches, frames, 96)."""
        return self.finish(np.stack([self.pool(patch) for patch in patches]))

    def finish(self, pooled: Array) -> Activations:
        """Run the dense layers on the stacked results of `pool`."""
        full = np.empty((len(pooled), len(self._hidden[0]) // 2, 2), np.float32)
        full[:, : len(self._live)] = self._resting[:, None]
        full[:, np.pad(self._live, (0, full.shape[1] - len(self._live)), constant_values=True)] = (
            pooled.transpose(0, 2, 1)
        )
        flat = full.reshape(len(pooled), -1) * self._pool_norm[0] + self._pool_norm[1]
        hidden = np.maximum(flat @ self._hidden[0] + self._hidden[1], 0)
        hidden = hidden * self._hidden_norm[0] + self._hidden_norm[1]
        logits = hidden @ self._output[0] + self._output[1]
        return Activations(0.5 + 0.5 * np.tanh(logits / 2), hidden, pooled.reshape(len(pooled), -1))

    def pool(self, patch: Array) -> Array:
        """Run the convolutions on one patch: each live channel's maximum and mean over time."""
        patch = patch.astype(np.float32) * self._input_norm[0] + self._input_norm[1]
        sign, bias, scale, shift = self._front
        peaks = np.concatenate([bank.peaks(patch) for bank in self._banks], axis=1)
        one, two, three = self._middle
        front = np.maximum(peaks * sign + bias, 0) * scale + shift
        first = one(front)
        second = two(first[:, one.live]) + first
        stacked = np.concatenate([front, first, second, three(second) + second], axis=1)
        return np.stack([stacked.max(axis=0), stacked.mean(axis=0)])


def load_network(name: str, settings: AnalysisSettings) -> Musicnn:
    """Return the network `msd` or `mtt`, built once in each process."""
    return _load(NETWORK.path(settings), name)


@lru_cache(maxsize=4)
def _load(path: Path, name: str) -> Musicnn:
    return Musicnn(NETWORK.read(path, f"{name}/"))
