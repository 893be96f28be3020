"""The tempo and the drum pattern of dance music, which keeps one beat throughout."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.fourier import fast_length, rfft
from earmark.models.features.spectral.log_mel import FRAME_RATE
from earmark.models.features.timbre.texture import band_levels

_REGISTERS = (0, 1, 3, 12, 25)  # of 30 bands: bass drum, bass, middle, and cymbals up to 5 kHz
_TEMPI = np.geomspace(95, 190, 360, endpoint=False)  # one octave, so half and double are alike
_TEMPO_CLASSES = 18
_BEATS = np.array([0.25, 0.5, 1, 2, 4, 8])
_LAGS = 320  # eight beats at the slowest tempo
_PHASES = 8


def groove_profile(mel: Array) -> dict[str, Array]:
    """Describe a segment by its beat.

    Args:
        mel: Mel powers at unit level, shaped (frames, 96), 62.5 frames a second.

    Returns:
        `tempo`, which peaks at the beat's place among 18 classes from 95 to 190 BPM, the more the
        clearer it is. `pattern`, for each of four registers: how its onsets repeat after 1 to 16
        sixteenths, and its level at eight points of the beat, from the bass drum's on.

    Example:
        >>> mel = np.full((625, 96), 0.01)
        >>> mel[::30] = 1  # a click every 30 frames: 125 BPM
        >>> profile = groove_profile(mel)
        >>> round(95 * 2 ** (profile["tempo"].argmax() / 18)), profile["pattern"].shape
        (124, (96,))
    """
    bands = band_levels(mel, 30)[:, : _REGISTERS[-1]]
    levels = _standard(np.add.reduceat(bands, _REGISTERS[:-1], axis=1)[2:])
    rises = np.maximum(bands[2:] - bands[:-2], 0)
    onsets = _standard(np.add.reduceat(rises, _REGISTERS[:-1], axis=1))
    power = np.abs(rfft(onsets.T, 2 * fast_length((len(onsets) + _LAGS) // 2 + 1))) ** 2
    lags = np.arange(_LAGS)
    repeats = np.fft.irfft(power)[:, :_LAGS] / np.maximum(len(onsets) - lags, _LAGS / 2)

    periods = 60 * FRAME_RATE / _TEMPI
    strength = np.interp(periods[:, None] * _BEATS, lags, repeats.mean(axis=0)).mean(axis=1)
    best = int(strength.argmax())
    turns = best / len(_TEMPI) - np.arange(_TEMPO_CLASSES) / _TEMPO_CLASSES
    tempo = np.exp(8 * (np.cos(2 * np.pi * turns) - 1)) * np.tanh(5 * max(strength[best], 0))

    sixteenths = [np.interp(periods[best] * np.arange(1, 17) / 4, lags, row) for row in repeats]
    beats = np.arange(len(onsets)) / periods[best]
    kick = np.angle(onsets[:, 0] @ np.exp(2j * np.pi * beats)) / (2 * np.pi)
    points = np.round((beats - kick) * _PHASES) % _PHASES == np.arange(_PHASES)[:, None]
    folded = points @ levels / np.maximum(points.sum(axis=1, keepdims=True), 1)
    return {"tempo": tempo, "pattern": np.concatenate([*sixteenths, *(folded.T / 2)])}


def _standard(columns: Array) -> Array:
    standard: Array = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-3)
    return standard
