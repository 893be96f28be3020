"""The forward pass of Whisper's audio encoder, on NumPy.

A. Radford and others, "Robust Speech Recognition via Large-Scale Weak Supervision", ICML 2023.
Two convolutions turn 80 mel bands at 100 frames a second into 50 positions a second, and a stack
of transformer layers follows. The reference pads all audio to 30 s; this takes any length up to
that, at a cost in proportion.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array, Arrays
from earmark.models.features.mfcc import mel_filters
from earmark.models.features.spectra import power_spectrogram

SAMPLE_RATE = 16_000
BANDS = 80

_FRAME, _HOP = 400, 160
_HANN_ENERGY = 3 * _FRAME / 8  # our spectra are divided by it; Whisper's are not
_DECADES = 8  # of power below the loudest band, where the spectrogram is cut off
_HEAD_WIDTH = 64
_NORM_EPSILON = 1e-5
# tanh of this odd polynomial gives the GELU to within 3e-5, several times faster than erf.
_GELU, _GELU_LARGEST_SQUARE = (0.7975078, 0.0370056, -0.000351517), 49


def mel_power(samples: Array) -> Array:
    """Return Whisper's mel powers of 16 kHz `samples`, shaped (frames, 80)."""
    padded = np.pad(samples, _FRAME // 2, mode="reflect")
    power = power_spectrogram(padded, length=_FRAME, hop=_HOP)[:-1]
    mel: Array = _HANN_ENERGY * power @ mel_filters(SAMPLE_RATE, _FRAME, BANDS)
    return mel


def compressed(mel: Array) -> Array:
    """Return mel powers on the logarithmic scale that the encoder was trained on."""
    logs = np.log10(np.maximum(mel, 1e-10))
    scaled: Array = (np.maximum(logs, logs.max() - _DECADES) + 4) / 4
    return scaled


class Encoder:
    """The encoder, built from a checkpoint's arrays, named without the prefix `model.encoder.`."""

    def __init__(self, weights: Arrays) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in weights.items()}
        self._depth = sum(name.endswith("fc1.weight") for name in weights)

    def __call__(self, frames: Array) -> list[Array]:
        """Return each layer's output, shaped (positions, width), for `compressed` mel frames.

        `frames` is shaped (frames, 80), with at most 3,000 frames. As in the reference, only the
        last layer's output is normalised.
        """
        state = self._convolved("conv2", self._convolved("conv1", frames, stride=1), stride=2)
        state += self._weights["embed_positions.weight"][: len(state)]
        outputs = []
        for index in range(self._depth):
            layer = f"layers.{index}"
            normalised = self._normalised(f"{layer}.self_attn_layer_norm", state)
            state = state + self._attended(f"{layer}.self_attn", normalised)
            normalised = self._normalised(f"{layer}.final_layer_norm", state)
            state += self._dense(f"{layer}.fc2", _gelu(self._dense(f"{layer}.fc1", normalised)))
            outputs.append(state)
        return [*outputs[:-1], self._normalised("layer_norm", state)]

    def _dense(self, name: str, rows: Array) -> Array:
        weights = self._weights[f"{name}.weight"]
        output: Array = rows @ weights.reshape(len(weights), -1).T
        output += self._weights.get(f"{name}.bias", 0)
        return output

    def _convolved(self, name: str, rows: Array, *, stride: int) -> Array:
        spans = sliding_window_view(np.pad(rows, ((1, 1), (0, 0))), 3, axis=0)[::stride]
        return _gelu(self._dense(name, spans.reshape(len(spans), -1).astype(np.float32)))

    def _normalised(self, name: str, rows: Array) -> Array:
        centred: Array = rows - rows.mean(axis=1, keepdims=True)
        variance = np.einsum("ij,ij->i", centred, centred)[:, None] / rows.shape[1]
        centred *= 1 / np.sqrt(variance + _NORM_EPSILON)
        centred *= self._weights[f"{name}.weight"]
        centred += self._weights[f"{name}.bias"]
        return centred

    def _attended(self, name: str, rows: Array) -> Array:
        queries, keys, values = (self._dense(f"{name}.{part}_proj", rows) for part in "qkv")
        queries *= _HEAD_WIDTH**-0.5
        mixed = np.empty_like(rows)
        for first in range(0, rows.shape[1], _HEAD_WIDTH):  # one head's scores stay in cache
            head = slice(first, first + _HEAD_WIDTH)
            scores = queries[:, head] @ keys[:, head].T
            scores -= scores.max(axis=1, keepdims=True)
            np.exp(np.maximum(scores, -60, out=scores), out=scores)  # subnormal numbers are slow
            mixed[:, head] = scores @ values[:, head] / scores.sum(axis=1, keepdims=True)
        return self._dense(f"{name}.out_proj", mixed)


def _gelu(rows: Array) -> Array:
    """Apply the GELU in place, a few rows at a time so that they stay in cache."""
    for first in range(0, len(rows), 32):
        block = rows[first : first + 32]
        square = np.minimum(block * block, _GELU_LARGEST_SQUARE)
        gate = np.tanh(((_GELU[2] * square + _GELU[1]) * square + _GELU[0]) * block)
        block *= 0.5 + 0.5 * gate
    return rows
