"""How a segment's onsets and timbre repeat in time, from which tempo is estimated."""

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features.spectral.fourier import fast_length, rfft
from earmark.models.features.spectral.log_mel import HOP
from earmark.models.features.spectral.moving import moving_mean

LAGS = 512
"""The autocorrelations reach this many frames, about 8 s."""

TIMING_STEPS = 8
"""`attack_autocorrelation` takes this many steps, of 2 ms, to a frame."""

CURVES = (
    "log_flux",
    "low_flux",
    "middle_flux",
    "high_flux",
    "band_flux",
    "timbre",
    "harmony",
)
"""The rows of `pulse_autocorrelation`. The first five follow onsets, the last two the spectrum."""

_KEPT_BANDS = 90  # up to 6.5 kHz, above which low-rate codecs keep nothing
_REGISTERS = (0, 4, 30)  # first mel bands: the bass drum, then from about 140 Hz and 950 Hz
_HARMONY_BANDS = slice(3, 48)
_WIDE_BANDS = 15
_FLOOR = 1e-3  # of the mean power
_TREND_FRAMES = 125  # changes slower than 2 s are dynamics, not rhythm
_LEAST_OVERLAP = 0.3


def pulse_autocorrelation(mel: Array) -> tuple[Array, Array]:
    """Return the autocorrelation of each of `CURVES`, and what kind of changes they follow.

    Spectral flux shows the beat and its subdivisions. The self-similarity of the spectrum (Foote
    and Uchihashi 2001, "The beat spectrum") shows the bar, as a bass drum does not match a snare.

    Args:
        mel: Mel powers at 62.5 frames a second and any gain, shaped (frames, 96).

    Returns:
        Autocorrelations shaped (7, `LAGS`), each 1 at lag 0, and 11 further values: each curve's
        log variance, then the skewness and kurtosis of the changes in level, on two scales. A note
        rises faster than it fades, while two tones that beat against each other do not.

    >>> mel = np.full((625, 96), 1e-4)
    >>> mel[::30] = 1
    >>> int(pulse_autocorrelation(mel)[0][0, 1:45].argmax()) + 1
    30
    """
    power = np.ascontiguousarray(mel[:, :_KEPT_BANDS].T, dtype=np.float32)
    power = power / (power.mean() + np.float32(1e-20))
    magnitude = np.sqrt(power)
    wide = np.sqrt(np.sqrt(power.reshape(_WIDE_BANDS, -1, len(mel)).mean(axis=1)))
    registers = np.add.reduceat(_rises(magnitude, 2), _REGISTERS)
    levels = np.log(power + np.float32(_FLOOR))
    groups = [
        _rises(levels, 1).sum(axis=0, keepdims=True),
        *registers[:, None],
        _rises(wide, 1),
        wide,
        np.sqrt(magnitude[_HARMONY_BANDS]),
    ]
    curves = np.concatenate(groups)
    curves -= moving_mean(curves, _TREND_FRAMES)
    size = 2 * fast_length((len(mel) + LAGS + 1) // 2)
    spectra = rfft(curves, size)
    firsts = np.cumsum([0, *map(len, groups[:-1])])
    products = np.fft.irfft(np.add.reduceat(spectra.real**2 + spectra.imag**2, firsts))[:, :LAGS]
    overlap = np.maximum(1 - np.arange(LAGS) / len(mel), _LEAST_OVERLAP)
    energy = products[:, :1] + 1e-6
    variances = np.log(energy[:, 0] / len(mel) + 1e-4)
    return products / energy / overlap, np.array([*variances, *_shape(wide), *_shape(levels)])


def attack_autocorrelation(samples: Samples) -> Array:
    """Return the autocorrelation of the attacks in a waveform, which times them within a frame.

    A spectrogram draws a beat of nearly 30 frames towards exactly 30, an error of up to 0.1 BPM.

    Args:
        samples: Mono audio at 16 kHz and any gain, of 0.1 s or more.

    Returns:
        Values shaped (`LAGS` × `TIMING_STEPS`,), the first of which is 1.

    >>> clicks = (np.arange(160_000) % 7712 == 9).astype(np.float32)  # 241 steps apart
    >>> int(attack_autocorrelation(clicks)[200:300].argmax()) + 200
    241
    """
    step, lags = HOP // TIMING_STEPS, LAGS * TIMING_STEPS
    treble = np.diff(samples)
    blocks = treble[: len(treble) // step * step].reshape(-1, step)
    levels = np.sqrt(np.einsum("ij,ij->i", blocks, blocks))
    attacks = _rises(moving_mean(levels, 3)[None], 3)[0]
    size = 2 * fast_length((len(attacks) + lags + 1) // 2)
    products = np.fft.irfft(np.abs(rfft(attacks - attacks.mean(), size)) ** 2)[:lags]
    overlap = np.maximum(1 - np.arange(lags) / len(attacks), _LEAST_OVERLAP)
    return np.asarray(products / (products[0] + 1e-12) / overlap)


def _shape(levels: Array) -> tuple[float, float]:
    """Return the compressed skewness and kurtosis of the changes over two frames."""
    changes = (levels[:, 2:] - levels[:, :-2]).ravel()
    squares = changes * changes
    variance = float(squares.mean()) + 1e-8
    skewness = float(squares @ changes) / len(changes) / variance**1.5
    return np.arcsinh(2 * skewness), np.log1p(float(squares @ squares) / len(changes) / variance**2)


def _rises(levels: Array, lag: int) -> Array:
    rises = np.zeros_like(levels)
    np.maximum(levels[:, lag:] - levels[:, :-lag], 0, out=rises[:, lag:])
    return rises
