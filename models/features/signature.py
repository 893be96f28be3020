"""What stays alike all through one recording: its equalisation, its pulse and its notes."""

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.features.spectral.log_mel import FRAME_RATE
from earmark.models.features.spectral.moving import moving_mean

_BANDS = 90  # up to about 7 kHz, which every codec keeps
_PITCHED_BANDS = 60
_FLOOR = 1e-4  # of the mean band's power
_SEGMENT_FRAMES = 10 * FRAME_RATE
_LAGS = slice(12, 132)  # frames: 0.2 to 2.1 s
_FFT_SIZE = 2048


def signature(mel: Array) -> Bag:
    """Describe `mel`, shaped (frames, 96), by the means over its segments of about 10 s.

    Returns:
        One row for each of `spectrum` (the mean log and the log mean of 45 bands), `beats` (the
        peaks in the autocorrelation of the onsets) and `notes` (the peaks in the mean spectrum).
    """
    segments = np.array_split(mel[:, :_BANDS], max(1, round(len(mel) / _SEGMENT_FRAMES)))
    parts = zip(*map(_of_segment, segments), strict=True)
    means = (np.asarray(np.mean(rows, 0, np.float32, keepdims=True)) for rows in parts)
    return dict(zip(("spectrum", "beats", "notes"), means, strict=True))


def _of_segment(mel: Array) -> tuple[Array, Array, Array]:
    mel = mel / (mel.mean() + np.float32(1e-20))
    levels, overall = np.log(mel + np.float32(_FLOOR)), np.log(mel.mean(axis=0) + _FLOOR)
    spectrum = np.concatenate([levels.mean(axis=0), overall]).reshape(-1, 2).mean(axis=1)
    onsets = np.diff(levels, axis=0).clip(0).sum(axis=1, dtype=float)
    lagged = np.fft.irfft(np.abs(np.fft.rfft(onsets - onsets.mean(), _FFT_SIZE)) ** 2)
    beats = _peaks(lagged[: 2 * _LAGS.stop] / (lagged[0] + 1e-9), 15)[_LAGS]
    return spectrum, beats / (np.linalg.norm(beats) + 0.05), _peaks(overall, 7)[:_PITCHED_BANDS]


def _peaks(values: Array, width: int) -> Array:
    peaks: Array = values - moving_mean(values, width)
    return peaks
