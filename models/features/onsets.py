"""Where notes begin."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.models.arrays import Array
from earmark.models.features.mfcc import mel_filters
from earmark.models.features.spectral.spectra import as_samples, normalise_level, power_spectrogram

_BLOCK_SECONDS = 0.003
_FRAME_SECONDS = 0.046
_FLUX_BANDS = 48
_FLUX_TOP_HZ = 7000.0
_LEAST_GAP_FRAMES = 8  # about 0.1 s
_LEAST_RISE_DB = 1.0
_LEAST_QUIET_SECONDS = 0.02  # a period of the lowest notes
_OUT_OF_QUIET_DB = 6.0


def attack_start(samples: Array, sample_rate: int, *, below_peak_db: float = 20.0) -> int:
    """Find where a recording of one note begins, to the nearest 3 ms.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz.
        below_peak_db: How near to its peak the level must come.

    Returns:
        The first sample at which it does.

    Example:
        >>> attack_start(np.r_[np.zeros(4800), np.sin(np.arange(4800))], 16_000)
        4800
    """
    block = max(1, round(_BLOCK_SECONDS * sample_rate))
    samples = normalise_level(samples)
    blocks = np.pad(samples, (0, -len(samples) % block)).reshape(-1, block)
    energy = np.einsum("ij,ij->i", blocks, blocks)
    return block * int(np.argmax(energy >= energy.max() * 10 ** (-below_peak_db / 10)))


def detect_onsets(
    samples: Array, sample_rate: int, *, limit: int | None = None, below_peak_db: float = 20.0
) -> Array:
    """Find where the sound begins, and the onsets of the later notes.

    Later onsets are peaks in the rise of mel band levels (spectral flux). Each band is compared
    with the loudest of itself and its neighbours a moment before, so that vibrato is not taken for
    a new note. Stored models depend on these exact positions. In an excerpt that begins mid-note
    the first is merely the cut; `sharpest_onsets` leaves that out.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz.
        limit: The most to return: the first, and the sharpest of the others. None for all.
        below_peak_db: Passed to `attack_start`, which finds the first.

    Returns:
        Sample numbers in rising order, shaped (onsets,). There is at least one.

    Raises:
        ValueError: The samples are empty, not mono or not finite, or `limit` is below 1.

    References:
        M. E. Özbek, N. Özkurt and F. A. Savacı, "Wavelet ridges for musical instrument
        classification", 2011. Its features describe the frames that begin here.

    Example:
        >>> pluck = np.sin(np.arange(8000) / 5) * np.exp(-np.arange(8000) / 1000)
        >>> (detect_onsets(np.tile(pluck, 3), 16_000) / 16_000).round(1).tolist()
        [0.0, 0.5, 1.0]
    """
    _check_limit(limit)
    first = attack_start(samples, sample_rate, below_peak_db=below_peak_db)
    if limit == 1:
        return np.array([first])
    starts = _flux_peaks(normalise_level(samples), sample_rate)
    later = starts[starts > first + _least_gap(sample_rate)]
    return np.append(first, np.sort(later[: limit and limit - 1]))


def sharpest_onsets(
    samples: Array, sample_rate: int, *, limit: int | None = None, mid_file: bool = False
) -> Array:
    """Find the onsets that can be heard in an excerpt, each to within a few milliseconds.

    They are the peaks of `detect_onsets`, moved to the steepest rise in energy nearby. The start
    of the sound is one of them, and ranks first, only if it rises out of quiet.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz.
        limit: The most to return, keeping the sharpest. None for all.
        mid_file: Whether audio was cut off before the first sample. It then takes 20 ms of quiet
            to tell an onset from a dip in the waveform.

    Returns:
        Sample numbers in rising order, shaped (onsets,). It is empty for a steady sound.

    Example:
        >>> pluck = np.sin(np.arange(8000) / 5) * np.exp(-np.arange(8000) / 1000)
        >>> excerpt = np.tile(pluck, 3)[1600:]
        >>> (sharpest_onsets(excerpt, 16_000, mid_file=True) / 16_000).round(2).tolist()
        [0.4, 0.9]
    """
    _check_limit(limit)
    samples, frame = normalise_level(samples), _frame_length(sample_rate)
    first, starts = attack_start(samples, sample_rate), _flux_peaks(samples, sample_rate)
    starts = starts[starts + frame <= len(samples)]
    opens = first >= (_LEAST_QUIET_SECONDS * sample_rate if mid_file else 1) and (
        np.mean(samples[first : first + frame] ** 2)
        > 10 ** (_OUT_OF_QUIET_DB / 10) * np.mean(samples[:first] ** 2)
    )
    if opens:
        starts = starts[starts > first + _least_gap(sample_rate)]
    placed = [_steepest_rise(samples, start, frame) for start in starts[:limit]]
    return np.sort(np.array(([first, *placed] if opens else placed)[:limit], int))


def frames_at(samples: Array, starts: Array, *, length: int) -> Array:
    """Cut a frame from each start.

    Args:
        samples: Mono audio, shaped (samples,).
        starts: Sample numbers, shaped (starts,).
        length: Samples in a frame.

    Returns:
        The frames, shaped (starts, length), with zeros past the end of the audio.

    Example:
        >>> frames_at(np.array([1.0, 2.0, 3.0]), np.array([0, 2]), length=2).tolist()
        [[1.0, 2.0], [3.0, 0.0]]
    """
    padded = np.pad(as_samples(samples), (0, length))
    return np.stack([padded[start : start + length] for start in starts])


def _check_limit(limit: int | None) -> None:
    if limit is not None and limit < 1:
        raise ValueError(f"limit must be 1 or more, or None for all onsets, not {limit}.")


def _frame_length(sample_rate: int) -> int:
    return int(2 ** round(np.log2(_FRAME_SECONDS * sample_rate)))


def _least_gap(sample_rate: int) -> int:
    return _LEAST_GAP_FRAMES * (_frame_length(sample_rate) // 4)


def _flux_peaks(samples: Array, sample_rate: int) -> Array:
    """Return the middle sample of each frame at which the levels' rise peaks, sharpest first."""
    length = _frame_length(sample_rate)
    hop = length // 4
    rise = _level_rise(samples, sample_rate, length, hop)
    around = sliding_window_view(np.pad(rise, _LEAST_GAP_FRAMES), 2 * _LEAST_GAP_FRAMES + 1)
    peaks = np.flatnonzero(
        (around.argmax(axis=1) == _LEAST_GAP_FRAMES) & (rise > around.mean(axis=1) + _LEAST_RISE_DB)
    )
    return peaks[np.argsort(-rise[peaks], kind="stable")] * hop + length // 2


def _steepest_rise(samples: Array, near: int, frame: int) -> int:
    """Return the sample within half a frame of `near` at which the energy grows most."""
    span, low = frame // 4, max(0, near - 3 * frame // 4)
    # The first difference favours the treble, where an attack stands out from held notes.
    treble = np.diff(samples[low : near + 3 * frame // 4].astype(float))
    total = np.cumsum(treble**2)
    energy = total[span:] - total[:-span]
    floor = 1e-3 * energy.max() + 1e-20
    return int(low + span + 1 + np.argmax((energy[span:] + floor) / (energy[:-span] + floor)))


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
