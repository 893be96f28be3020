"""Mel-frequency cepstral coefficients, the baseline of three of the papers."""

from functools import lru_cache

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.fourier import cosine_basis
from earmark.models.features.spectral.spectra import normalise_level, power_spectrogram

SAMPLE_RATE = 16_000
FRAME_SECONDS = 0.04
HOP_SECONDS = 0.02
MEL_BANDS = 40

# Slaney's mel scale: 15 even steps up to 1 kHz, then 27 steps for each factor of 6.4.
_KNEE_HZ, _KNEE_MEL, _LOG_STEP = 1000.0, 15.0, np.log(6.4) / 27


@lru_cache(maxsize=16)
def mel_filters(sample_rate: int, fft_size: int, bands: int, top: float | None = None) -> Array:
    """Return triangles of unit area from 0 Hz to `top`, shaped (bins, bands). Do not alter them."""
    top = top or sample_rate / 2
    top_mel = _KNEE_MEL * min(top / _KNEE_HZ, 1) + np.log(max(top / _KNEE_HZ, 1)) / _LOG_STEP
    mels = np.linspace(0, top_mel, bands + 2)
    corners = _KNEE_HZ * np.where(
        mels < _KNEE_MEL, mels / _KNEE_MEL, np.exp(_LOG_STEP * (mels - _KNEE_MEL))
    )
    hertz = np.fft.rfftfreq(fft_size, 1 / sample_rate)[:, None]
    low, centre, high = corners[:-2], corners[1:-1], corners[2:]
    triangles = np.minimum((hertz - low) / (centre - low), (high - hertz) / (high - centre))
    return np.asarray(np.maximum(triangles, 0) * 2 / (high - low), np.float32)


def mfcc_of_spectrogram(
    power: Array, sample_rate: int = SAMPLE_RATE, *, coefficients: int = 13, bands: int = MEL_BANDS
) -> Array:
    """Return the DCT of mel band levels in dB, shaped (frames, coefficients).

    `power` is shaped (frames, bins). Coefficient 0 is the energy term.
    """
    if not 1 <= coefficients <= bands:
        raise ValueError(f"{bands} mel bands give 1 to {bands} coefficients, not {coefficients}.")
    mel = power @ mel_filters(sample_rate, 2 * (power.shape[1] - 1), bands)
    cepstra: Array = 10 * np.log10(np.maximum(mel, 1e-10)) @ cosine_basis(coefficients, bands).T
    return cepstra


def mfcc(
    samples: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    coefficients: int = 13,
    bands: int = MEL_BANDS,
    frame_seconds: float = FRAME_SECONDS,
    hop_seconds: float = HOP_SECONDS,
) -> Array:
    """Compute mel-frequency cepstral coefficients: the DCT of each frame's mel band levels in dB.

    Frames have a Hann window, and the bands follow Slaney's mel scale from 0 Hz to Nyquist. The
    level is normalised first, so gain does not matter.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz.
        coefficients: How many to keep, from 1 to `bands`.
        bands: The number of mel bands.
        frame_seconds: The length of a frame.
        hop_seconds: The time between frames.

    Returns:
        An array shaped (frames, coefficients). Coefficient 0 is the energy term.

    Raises:
        ValueError: The samples are empty, not mono or not finite, or a parameter is out of range.

    References:
        S. B. Davis and P. Mermelstein, "Comparison of parametric representations for monosyllabic
        word recognition in continuously spoken sentences", IEEE Transactions on Acoustics, Speech,
        and Signal Processing 28(4), 1980.

    Example:
        >>> import numpy as np
        >>> noise = np.random.default_rng(0).normal(size=16_000)
        >>> mfcc(noise).shape
        (49, 13)
        >>> np.allclose(mfcc(noise), mfcc(0.01 * noise), atol=1e-3)
        True
    """
    length = round(frame_seconds * sample_rate)
    power = power_spectrogram(
        normalise_level(samples),
        length=length,
        hop=round(hop_seconds * sample_rate),
        fft_size=length + length % 2,
    )
    return mfcc_of_spectrogram(power, sample_rate, coefficients=coefficients, bands=bands)
