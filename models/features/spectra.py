"""Frames and short-time spectra, on which the other extractors build."""

from functools import lru_cache
from typing import Literal

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array, Samples

WindowName = Literal["hann", "hamming"]

# Frames are transformed this many samples at a time, which stays in the processor's cache.
_BLOCK_SAMPLES = 1 << 17


def as_samples(samples: Array) -> Samples:
    """Return mono float32 samples, or raise a ValueError that says what is wrong with them."""
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    if samples.ndim != 1:
        raise ValueError(f"Expected mono samples, but got shape {samples.shape}: mix them down.")
    if not samples.size:
        raise ValueError("There are no samples to analyse.")
    if not np.isfinite(samples).all():
        raise ValueError("The samples hold NaN or infinity: replace those first.")
    return samples


def normalise_level(samples: Array) -> Samples:
    """Return the samples with zero mean and unit RMS, so that gain no longer matters."""
    samples = as_samples(samples)
    peak = max(samples.max(), -samples.min())
    centred: Samples = samples / max(peak, np.finfo(np.float32).tiny)  # squares cannot overflow
    centred -= centred.mean()
    level = np.sqrt(np.dot(centred, centred) / len(centred))
    centred *= 1 / level if level > 1e-6 else 0  # less is the rounding error of a constant
    return centred


def split_frames(samples: Samples, *, length: int, hop: int) -> Array:
    """Return a view shaped (frames, length). Audio shorter than a frame is padded with zeros."""
    if length < 1 or hop < 1:
        raise ValueError(f"A frame and its hop need 1 sample or more, not {length} and {hop}.")
    if len(samples) < length:
        samples = np.pad(samples, (0, length - len(samples)))
    return sliding_window_view(samples, length)[::hop]


def power_spectrogram(
    samples: Array, *, length: int, hop: int, window: WindowName = "hann", fft_size: int = 0
) -> Array:
    """Return float32 powers shaped (frames, bins). Frame i starts at sample i × hop.

    White noise of unit variance has an expected power of 1 in every bin. `fft_size` pads each
    frame with zeros.
    """
    frames = split_frames(as_samples(samples), length=length, hop=hop)
    size = max(fft_size, length)
    taper = _taper(window, length)
    power = np.empty((len(frames), size // 2 + 1), np.float32)
    step = max(8, _BLOCK_SAMPLES // size // 8 * 8)
    for first in range(0, len(frames), step):
        spectrum = scipy.fft.rfft(frames[first : first + step] * taper, size)
        block = np.abs(spectrum, out=power[first : first + step])
        block *= block
    return power


def cosine_basis(rows: int, size: int) -> Array:
    """Return the first rows of the orthonormal DCT-II, shaped (rows, size)."""
    basis: Array = scipy.fft.dct(np.eye(size, dtype=np.float32), norm="ortho", axis=0)[:rows]
    return basis


@lru_cache(maxsize=32)
def _taper(window: WindowName, length: int) -> Array:
    taper = {"hann": np.hanning, "hamming": np.hamming}[window](length + 1)[:-1]
    return np.asarray(taper / np.linalg.norm(taper), np.float32)
