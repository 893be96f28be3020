"""Where notes begin."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array
from earmark.models.features.mfcc import mel_filters
from earmark.models.features.spectra import as_samples, normalise_level, power_spectrogram

_BLOCK_SECONDS = 0.003
_FRAME_SECONDS = 0.046
_FLUX_BANDS = 48
_FLUX_TOP_HZ = 7000.0
_LEAST_GAP_FRAMES = 8  # about 0.1 s
_LEAST_RISE_DB = 1.0


def attack_start(samples: Array, sample_rate: int, *, below_peak_db: float = 20.0) -> int:
    """Return the sample at which the level first comes within `below_peak_db` of its peak."""
    block = max(1, round(_BLOCK_SECONDS * sample_rate))
    samples = normalise_level(samples)
    blocks = np.pad(samples, (0, -len(samples) % block)).reshape(-1, block)
    energy = np.einsum("ij,ij->i", blocks, blocks)
    return block * int(np.argmax(energy >= energy.max() * 10 ** (-below_peak_db / 10)))


def detect_onsets(
    samples: Array, sample_rate: int, *, limit: int | None = None, below_peak_db: float = 20.0
) -> Array:
    """Return the samples at which notes begin, in order. The first attack is always one of them.

    Later onsets are peaks in the rise of mel band levels. Each band is compared with the loudest
    of itself and its neighbours a moment before, so that vibrato is not taken for a new note.
    With a `limit`, the sharpest are kept.
    """
    if limit is not None and limit < 1:
        raise ValueError(f"limit must be 1 or more, or None for all onsets, not {limit}.")
    first = attack_start(samples, sample_rate, below_peak_db=below_peak_db)
    if limit == 1:
        return np.array([first])
    length = 2 ** round(np.log2(_FRAME_SECONDS * sample_rate))
    hop = length // 4
    rise = _level_rise(normalise_level(samples), sample_rate, length, hop)
    around = sliding_window_view(np.pad(rise, _LEAST_GAP_FRAMES), 2 * _LEAST_GAP_FRAMES + 1)
    peaks = np.flatnonzero(
        (around.argmax(axis=1) == _LEAST_GAP_FRAMES) & (rise > around.mean(axis=1) + _LEAST_RISE_DB)
    )
    starts = peaks * hop + length // 2
    later = starts > first + _LEAST_GAP_FRAMES * hop
    sharpest = np.argsort(-rise[peaks[later]], kind="stable")[: limit and limit - 1]
    return np.append(first, np.sort(starts[later][sharpest]))


def frames_at(samples: Array, starts: Array, *, length: int) -> Array:
    """Return `length` samples from each start, shaped (starts, length), with zeros past the end."""
    padded = np.pad(as_samples(samples), (0, length))
    return np.stack([padded[start : start + length] for start in starts])


def _level_rise(samples: Array, sample_rate: int, length: int, hop: int) -> Array:
    """Return each frame's mean rise in dB since two frames before."""
    filters = mel_filters(sample_rate, length, _FLUX_BANDS, min(_FLUX_TOP_HZ, sample_rate / 2))
    mel = power_spectrogram(samples, length=length, hop=hop) @ filters
    level = 10 * np.log10(mel + 1e-5 * mel.max() + 1e-20)
    wide = np.pad(level, ((0, 0), (1, 1)), mode="edge")
    before = np.maximum(np.maximum(wide[:, :-2], wide[:, 2:]), level)
    rise = np.zeros(len(level))
    rise[2:] = np.maximum(level[2:] - before[:-2], 0).mean(axis=1)
    return rise
