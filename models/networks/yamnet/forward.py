"""YAMNet's forward pass: the log-mel spectrogram in NumPy, the 8-bit network in LiteRT."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array, Arrays, Samples
from earmark.models.features.spectral.fourier import mean_rfft
from earmark.models.networks.yamnet import NETWORK
from earmark.models.settings import AnalysisSettings

WINDOW_SAMPLES = 15_600
"""The length of the network's input: 0.975 s at 16 kHz."""

_FRAME, _HOP, _FFT_SIZE = 400, 160, 512
# Each output is averaged over time and within this many bands of frequency.
_BANDS = (2, 1, 1, 1, 1)


class Activations(NamedTuple):
    """YAMNet's outputs, each shaped (windows, values)."""

    inner: Array
    """Three convolutional layers, averaged over time: 1,536 values."""
    embedding: Array
    """The last layer before the classes: 1,024 values."""
    logits: Array
    """One for each of the 521 classes."""


class Yamnet:
    """The network, built from its installed arrays. Threads may share it."""

    def __init__(self, arrays: Arrays) -> None:
        from ai_edge_litert.interpreter import Interpreter

        self.classes: list[str] = arrays["classes"].tolist()
        self._taper, self._floor = arrays["taper"], arrays["mel_floor"]
        mel = arrays["mel_weights"].reshape(len(self._floor), -1).T
        self._mel = np.ascontiguousarray(mel * _FFT_SIZE)  # which `mean_rfft` divides by
        with _without_stderr():
            self._interpreter = Interpreter(model_content=arrays["graph"].tobytes(), num_threads=1)
            self._interpreter.allocate_tensors()
        [self._input], self._outputs = (
            [(tensor["index"], *tensor["quantization"]) for tensor in tensors]
            for tensors in (
                self._interpreter.get_input_details(),
                self._interpreter.get_output_details(),
            )
        )
        self._lock = threading.Lock()

    def __call__(self, windows: Sequence[Samples]) -> Activations:
        """Run the network on windows of `WINDOW_SAMPLES` samples at 16 kHz, full scale being 1."""
        layers = zip(*(self._run(patch) for patch in self._log_mel(windows)), strict=True)
        *inner, embedding, logits = (
            (_pooled(np.concatenate(layer), bands) - zero) * scale
            for layer, bands, (_, scale, zero) in zip(layers, _BANDS, self._outputs, strict=True)
        )
        return Activations(np.hstack(inner), embedding, logits)

    def _log_mel(self, windows: Sequence[Samples]) -> Array:
        """Return the network's 8-bit input, shaped (windows, 96, 64)."""
        frames = sliding_window_view(np.asarray(windows), _FRAME, axis=1)[:, ::_HOP]
        padded = np.zeros((*frames.shape[:2], _FFT_SIZE), np.float32)
        np.multiply(frames, self._taper, out=padded[..., :_FRAME])
        log_mel = np.log(np.abs(mean_rfft(padded)) @ self._mel + self._floor)
        _, scale, zero = self._input
        quantised: Array = np.clip(np.rint(log_mel / scale) + zero, -128, 127).astype(np.int8)
        return quantised

    def _run(self, patch: Array) -> list[Array]:
        with self._lock:
            self._interpreter.set_tensor(self._input[0], patch[None, :, :, None])
            self._interpreter.invoke()
            return [self._interpreter.get_tensor(output) for output, *_ in self._outputs]


def load_yamnet(settings: AnalysisSettings) -> Yamnet:
    """Return the network, built once in each process."""
    return _load(NETWORK.path(settings))


@lru_cache(maxsize=2)
def _load(path: Path) -> Yamnet:
    return Yamnet(NETWORK.read(path))


def _pooled(layer: Array, bands: int) -> Array:
    """Average a layer shaped (windows, time, frequency, channels), or pass a flat one on."""
    if layer.ndim == 2:
        return layer.astype(np.float32)
    count, times, frequencies, channels = layer.shape
    sums = layer.sum(axis=1, dtype=np.int16).reshape(count, bands, -1, channels).sum(2, np.int16)
    means: Array = sums.reshape(count, -1) * np.float32(bands / (times * frequencies))
    return means


@contextmanager
def _without_stderr() -> Iterator[None]:
    """Hide the line that LiteRT's native code prints as it starts, for which it has no switch."""
    try:
        kept = os.dup(2)
    except OSError:  # the process has no standard error
        yield
        return
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
