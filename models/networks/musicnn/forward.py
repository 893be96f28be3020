"""The forward pass of a musicnn network, on NumPy.

A patch of 187 × 96 log-mel values meets five banks of filters, each pooled over frequency. Three
convolutions in time follow, all layers are pooled over time, and two dense layers give the tags.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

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
        """Map the live input channels, shaped (frames, channels), to the live output channels."""
        frames, channels = signal.shape
        padded = np.zeros((frames + SPAN - 1, channels + 1), np.float32)
        inner = padded[SPAN // 2 : SPAN // 2 + frames]
        inner[:, :-1], inner[:, -1] = signal, 1
        spans = np.ndarray((frames, len(self._weights)), np.float32, padded, 0, padded.strides)
        return _rectified(spans.copy() @ self._weights, *self._after)

    def widened(self, output: Array) -> Array:
        """Put the constant channels back among the live ones."""
        whole = np.empty((len(output), len(self.live)), np.float32)
        whole[:], whole[:, self.live] = self.resting, output
        return whole


def _rectified(sums: Array, bias: Array, scale: Array, shift: Array) -> Array:
    """Apply the bias, the ReLU and the normalisation, in place."""
    np.maximum(np.add(sums, bias, out=sums), 0, out=sums)
    sums *= scale
    sums += shift
    return sums


def _gains(weights: Arrays, kernels: list[Array]) -> Array:
    """Return each front-end filter's largest gain on to the next layers."""
    own = np.concatenate([np.sqrt((kernel**2).sum(axis=(0, 1))) for kernel in kernels])
    to_middle = np.sqrt((_layer(weights, "conv2d", 5, "kernel")[:, :, 0] ** 2).sum(axis=(0, 2)))
    to_hidden = np.linalg.norm(weights["dense/kernel"], axis=1) * np.abs(_norm(weights, 9)[0])
    gains: Array = own * (to_middle + to_hidden.reshape(-1, 2).sum(axis=1)[: len(own)])
    return gains


def _hidden_layer(weights: Arrays, live: Array, resting: Array) -> tuple[Array, Array]:
    """Return the first dense layer for the live channels' maxima, then their means.

    The normalisation before it and the constant channels are folded into its weights and bias.
    """
    kernel, (scale, shift) = weights["dense/kernel"], _norm(weights, 9)
    varying = np.ones(len(kernel) // 2, bool)
    varying[: len(live)] = live
    constant = np.zeros(len(varying))
    constant[: len(live)] = resting * ~live
    bias = (constant.repeat(2) * scale + shift) @ kernel + weights["dense/bias"]
    rows = np.arange(len(kernel)).reshape(-1, 2)[varying].T.ravel()
    return kernel[rows] * scale[rows, None], bias.astype(np.float32)


class Musicnn:
    """One network, built from its checkpoint's arrays."""

    def __init__(self, weights: Arrays) -> None:
        self.tags: list[str] = weights["tags"].tolist()
        self._input_norm = _norm(weights, 0)
        self._hidden_norm = _norm(weights, 10)
        self._output = weights["dense_1/kernel"], weights["dense_1/bias"]

        kernels = [_layer(weights, "conv2d", index, "kernel")[:, :, 0] for index in range(5)]
        bias = np.concatenate([_layer(weights, "conv2d", index, "bias") for index in range(5)])
        scale, shift = np.concatenate([_norm(weights, index) for index in range(1, 6)], axis=1)
        live = _gains(weights, kernels) * np.abs(scale) > _LEAST_GAIN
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
        resting = np.maximum(bias, 0) * scale + shift
        self._hidden = _hidden_layer(weights, live, resting)
        one = _Convolution(weights, 5, live, resting)
        two = _Convolution(weights, 6, one.live, one.resting)
        three = _Convolution(weights, 7, np.ones_like(two.live), two.resting)
        self._middle = one, two, three

    def __call__(self, patches: Array) -> Activations:
        """Run log-mel patches shaped (patches, frames, 96)."""
        return self.finish(np.stack([self.pool(patch) for patch in patches]))

    def finish(self, pooled: Array) -> Activations:
        """Run the dense layers on the stacked results of `pool`."""
        flat = pooled.reshape(len(pooled), -1)
        hidden = _rectified(flat @ self._hidden[0], self._hidden[1], *self._hidden_norm)
        logits = hidden @ self._output[0] + self._output[1]
        return Activations(0.5 + 0.5 * np.tanh(logits / 2), hidden, flat)

    def pool(self, patch: Array) -> Array:
        """Run the convolutions on one patch: each live channel's maximum and mean over time."""
        patch = patch.astype(np.float32) * self._input_norm[0] + self._input_norm[1]
        sign, *after = self._front
        peaks = np.concatenate([bank.peaks(patch) for bank in self._banks], axis=1)
        one, two, three = self._middle
        front = _rectified(peaks * sign, *after)
        first = one.widened(live := one(front))
        second = two.widened(two(live)) + first
        third = three.widened(three(second)) + second
        stacked = np.concatenate([front, first, second, third], axis=1)
        return np.array([stacked.max(axis=0), stacked.sum(axis=0) / len(stacked)])


def load_network(name: str, settings: AnalysisSettings) -> Musicnn:
    """Return the network `msd` or `mtt`, built once in each process."""
    return _load(NETWORK.path(settings), name)


@lru_cache(maxsize=4)
def _load(path: Path, name: str) -> Musicnn:
    return Musicnn(NETWORK.read(path, f"{name}/"))
