"""Pulse, tempo and metre, from how the onsets of three registers repeat."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.fourier import fast_length, rfft
from earmark.models.features.spectral.log_mel import FRAME_RATE
from earmark.models.features.timbre.texture import band_levels

_REGISTERS = (0, 1, 12, 30)  # of 30 bands: the bass drum, the middle, the cymbals
_LAGS = 256  # about 4 s
_BEATS_PER_MINUTE = np.geomspace(60, 200, 200)
_TEMPO_CLASSES = 10
_BEAT_FRACTIONS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4])


def rhythm_profile(mel: Array) -> Array:
    """Describe a segment's rhythm, by the autocorrelation of onsets in a low, middle and high band.

    Args:
        mel: Mel powers at unit level, shaped (frames, 96), 62.5 frames a second.

    Returns:
        55 values. Ten give the strength of tempo ranges from 60 to 200 BPM. Thirty give each
        register's autocorrelation at fractions and multiples of the strongest beat. Nine give the
        registers' cross-correlations within that beat, and six how clear the pulse is.

    Example:
        >>> mel = np.full((625, 96), 0.01)
        >>> mel[::30] = 1  # a click every 30 frames: 125 BPM
        >>> profile = rhythm_profile(mel)
        >>> profile.shape, sorted(profile[:10].argsort()[-2:].tolist())  # 60-68 and 124-139 BPM
        ((55,), [0, 6])
    """
    levels = band_levels(mel, 30)
    rises = np.maximum(levels[2:] - levels[:-2], 0)
    onsets = np.add.reduceat(rises, _REGISTERS[:-1], axis=1) / np.diff(_REGISTERS)
    onsets = (onsets - onsets.mean(axis=0)) / (onsets.std(axis=0) + 1e-3)
    spectra = rfft(onsets.T, fast_length(len(onsets) + _LAGS + 1))
    first, second = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    similarity = np.fft.irfft(spectra[first].conj() * spectra[second])[:, :_LAGS]
    similarity /= np.maximum(len(onsets) - np.arange(_LAGS), _LAGS / 2)

    overall, lags = similarity[:3].mean(axis=0), np.arange(_LAGS)
    periods = 60 * FRAME_RATE / _BEATS_PER_MINUTE
    strength = np.interp(periods[:, None] * [0.5, 1, 2, 4], lags, overall).mean(axis=1)
    preference = np.exp(-0.5 * np.log2(_BEATS_PER_MINUTE / 115) ** 2)
    beat = periods[np.argmax(strength * preference)]
    tempi = strength.reshape(_TEMPO_CLASSES, -1).max(axis=1)
    metre = [np.interp(beat * _BEAT_FRACTIONS, lags, row) for row in similarity[:3]]
    answers = [np.interp(beat * np.array([0, 0.5, 1]), lags, row) for row in similarity[3:]]
    clarity = [similarity[:3, 12:].max(axis=1), similarity[:3, 12:].std(axis=1)]
    return np.concatenate([tempi - tempi.mean(), *metre, *answers, *clarity])
