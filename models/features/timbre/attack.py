"""How the note at each key frame began: the hammer, pluck, bow or breath before the tone."""

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features.spectral.bels import bels
from earmark.models.features.spectral.envelope import band_shares
from earmark.models.features.spectral.log_mel import HOP
from earmark.models.features.spectral.spectra import power_spectrogram
from earmark.models.features.timbre.harmonics import KeyFrames

# Edges in bins of `KeyFrames.power`: 28 bands from 47 Hz to 6.9 kHz.
_EDGES = np.unique(np.rint(np.geomspace(3, 442, 30)).astype(int))
_LOOK_BACK = 40  # frames, 0.64 s
_AFTER = np.array([0, 1, 2, 4, 7, 12, 20])  # frames
_SILENCE = -8.0  # bels under the loudest bin
_RANGE = 6.0  # bels under the attack's loudest band, below which all is alike

# The close look has 8 ms frames, 4 ms apart, from 32 ms before the rise.
_CLOSE_FRAME, _CLOSE_HOP, _CLOSE_FRAMES, _CLOSE_LEAD = 128, 64, 50, 512
_CLOSE_EDGES = np.array([1, 4, 10, 24, 56])  # bins of 125 Hz
_CLOSE_SEARCH = 20  # frames
_CLOSE_AFTER = np.array([-2, 0, 1, 2, 3, 5, 8, 12, 18, 26])

# At a rate equal to the FFT's size, edges are in bins; half a bin down, they split none.
_MEANS = band_shares(_EDGES - 0.5, 1024, 1024)[: _EDGES[-1]] / np.diff(_EDGES).astype(np.float32)
_CLOSE_SUMS = band_shares(_CLOSE_EDGES - 0.5, _CLOSE_FRAME, _CLOSE_FRAME)[: _CLOSE_EDGES[-1]]


def note_attack(samples: Samples, key_frames: KeyFrames) -> Array:
    """Describe the sharpest rise in the 0.64 s before each key frame: its spectrum and first 0.3 s.

    Args:
        samples: Mono audio at 16 kHz, shaped (samples,).
        key_frames: The result of `find_key_frames` on those samples.

    Returns:
        One row for each key frame. Its last two values are the logs of the rise's size and of its
        age in frames.

    Example:
        >>> from earmark.models.features.timbre.harmonics import find_key_frames
        >>> time = np.arange(16_000) / 16_000
        >>> pluck = np.sin(2 * np.pi * 220 * time) * np.exp(-5 * time)
        >>> note_attack(pluck, find_key_frames(pluck, 2)).shape
        (2, 112)
    """
    power = key_frames.power[:, : _EDGES[-1]] @ _MEANS
    levels = bels(power / (key_frames.power.max() + 1e-20) + 10**_SILENCE)
    earlier = np.vstack([np.full_like(levels[:2], _SILENCE), levels])[:-2]
    rise = np.maximum(levels - earlier, 0).sum(axis=1)
    before = np.maximum(key_frames.frames[:, None] + np.arange(-_LOOK_BACK, 1), 0)
    starts = before[np.arange(len(before)), rise[before].argmax(axis=1)]

    course = levels[np.minimum(starts[:, None] + _AFTER, len(levels) - 1)]
    course = np.maximum(course - course.max(axis=(1, 2), keepdims=True), -_RANGE)
    changes = np.diff(course.reshape(*course.shape[:2], -1, 4).mean(axis=3), axis=1)
    sizes = np.log1p(np.column_stack([rise[starts], key_frames.frames - starts]))
    parts = (course[:, 1], changes, _close_look(samples, starts), sizes)
    return np.hstack([part.reshape(len(starts), -1) for part in parts])


def _close_look(samples: Samples, starts: Array) -> Array:
    """Return four bands' levels over the first 0.1 s, which long frames would smear."""
    length = _CLOSE_FRAMES * _CLOSE_HOP
    silence = np.zeros(length, np.float32)
    padded = np.concatenate([silence[:_CLOSE_LEAD], samples, silence])
    attacks = [padded[first : first + length] for first in starts * HOP]
    joined = np.concatenate([*attacks, silence[:_CLOSE_HOP]])
    power = power_spectrogram(joined, length=_CLOSE_FRAME, hop=_CLOSE_HOP)
    bands = power[:, : _CLOSE_EDGES[-1]] @ _CLOSE_SUMS
    bands = bands.reshape(len(starts), _CLOSE_FRAMES, -1)[:, :-1]  # the last spans two attacks
    levels = bels(bands / (bands.max(axis=(1, 2), keepdims=True) + 1e-12) + 10**-_RANGE)
    rise = (levels[:, 2:] - levels[:, :-2]).sum(axis=2)
    onsets = rise[:, :_CLOSE_SEARCH].argmax(axis=1)[:, None] + 1
    since = np.arange(levels.shape[1]) >= onsets
    top = np.where(since[..., None], levels, -_RANGE).max(axis=1, keepdims=True)
    course = levels[np.arange(len(starts))[:, None], np.maximum(onsets + _CLOSE_AFTER, 0)]
    shape: Array = np.arcsinh(2 * (course - top))
    return shape
