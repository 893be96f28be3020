"""Frames and short-time spectra, on which the other extractors build."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array, Samples
from earmark.models.features.spectral.fourier import mean_rfft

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
    """Return mono samples with zero mean and unit RMS, so that gain no longer matters.

    Silence and a constant give zeros.

    Example:
        >>> normalise_level(np.array([0.1, 0.3, 0.1, 0.3])).round(3).tolist()
        [-1.0, 1.0, -1.0, 1.0]
    """
    samples = as_samples(samples)
    peak = max(samples.max(), -samples.min())
    centred: Samples = samples / max(peak, np.finfo(np.float32).tiny)  # squares cannot overflow
    centred -= centred.mean()
    level = np.sqrt(np.dot(centred, centred) / len(centred))
    centred *= 1 / level if level > 1e-6 else 0  # less is the rounding error of a constant
    return centred


def split_frames(samples: Samples, *, length: int, hop: int) -> Array:
    """Return a read-only view of frames of `length` samples, `hop` apart, shaped (frames, length).

    Audio shorter than a frame is padded with zeros. Otherwise an incomplete last frame is dropped.

    Example:
        >>> split_frames(np.arange(6), length=3, hop=2).tolist()
        [[0, 1, 2], [2, 3, 4]]
    """
    if length < 1 or hop < 1:
        raise ValueError(f"A frame and its hop need 1 sample or more, not {length} and {hop}.")
    if len(samples) < length:
        samples = np.pad(samples, (0, length - len(samples)))
    return sliding_window_view(samples, length)[::hop]


def power_spectrogram(
    samples: Array, *, length: int, hop: int, window: WindowName = "hann", fft_size: int = 0
) -> Array:
    """Compute the squared magnitudes of a short-time Fourier transform.

    Args:
        samples: Mono audio, shaped (samples,).
        length: The samples in a frame.
        hop: The samples between frames. Frame i starts at sample i × hop.
        window: The periodic window that tapers each frame.
        fft_size: If above `length`, each frame is padded with zeros to this size.

    Returns:
        float32 powers shaped (frames, bins), with `max(fft_size, length) // 2 + 1` bins. White
        noise of unit variance has an expected power of 1 in every bin.

    Example:
        >>> tone = np.sin(2 * np.pi * 1000 * np.arange(16_000) / 16_000)
        >>> power = power_spectrogram(tone, length=512, hop=256)
        >>> power.shape, int(power[0].argmax()) * 16_000 / 512
        ((61, 257), 1000.0)
    """
    frames = split_frames(as_samples(samples), length=length, hop=hop)
    size = max(fft_size, length)
    taper = _taper(window, length) * size
    power = np.empty((len(frames), size // 2 + 1), np.float32)
    step = max(8, _BLOCK_SAMPLES // size // 8 * 8)
    for first in range(0, len(frames), step):
        spectrum = mean_rfft(frames[first : first + step] * taper, size)
        block = np.abs(spectrum, out=power[first : first + step])
        block *= block
    return power


@lru_cache(maxsize=32)
def _taper(window: WindowName, length: int) -> Array:
    taper = {"hann": np.hanning, "hamming": np.hamming}[window](length + 1)[:-1]
    return np.asarray(taper / np.linalg.norm(taper), np.float32)
