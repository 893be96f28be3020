"""From pulse autocorrelations to candidate tempi, the evidence for each, and its exact value."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.rhythm.pulse import LAGS, TIMING_STEPS
from earmark.models.features.spectral.fourier import dct1
from earmark.models.features.spectral.log_mel import FRAME_RATE
from earmark.models.features.spectral.moving import moving_max

CANDIDATES = 12
SLOWEST_BPM, FASTEST_BPM = 35.0, 300.0

_GRID = np.geomspace(SLOWEST_BPM, FASTEST_BPM, 660)  # steps of 0.33%
_PEAK_STEPS = 25  # so candidates lie 4% apart or more
_FRAMES_PER_MINUTE = 60 * FRAME_RATE
_CENTRE_BPM = 110.0
_SALIENCE_WEIGHTS = np.array([0.5, 0.1, 0.1, 0.1, 0.2, 0, 0])
# Amplitudes place an onset between two frames; a logarithm rounds it to the earlier one.
_TIMING_WEIGHTS = np.array([0.25, 0.5, 1, 1, 0.5, 0, 0])
_ATTACK_WEIGHT = 2
_BEATS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4, 6, 8])
_HARMONICS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 6])
_PRIOR_OCTAVES = np.linspace(-1.25, 1.25, 8)
_PRIOR_WIDTH = 0.3
_COARSE, _FINE = 4, 32  # interpolated values for each frame of lag
_SPECTRUM_SIZE = 4096
_METRE_MARGIN = 0.03  # of correlation, by which threes must beat twos
_SEARCH = 1 + np.linspace(-0.015, 0.015, 601)


def tempo_candidates(autocorrelation: Array) -> tuple[Array, Array]:
    """Return the most salient tempi, and a row of evidence for each.

    A row holds every curve's autocorrelation at fractions and multiples of the beat, its spectrum
    at fractions and multiples of the beat's frequency (the two views that Peeters 2007 combines,
    "Template-based estimation of time-varying tempo"), and the tempo itself.

    Args:
        autocorrelation: The first result of `pulse_autocorrelation`, or a mean of several.

    Returns:
        Beats per minute shaped (`CANDIDATES`,), and evidence shaped (`CANDIDATES`, features).
        Where there are fewer peaks, the least salient tempi fill the places.

    >>> pulses = np.tile(np.arange(LAGS) % 30 == 0, (7, 1)).astype(float)
    >>> round(tempo_candidates(pulses)[0][0])
    125
    """
    smooth = _interpolated(autocorrelation, _COARSE)
    taper = np.cos(np.pi / 2 * np.arange(LAGS) / LAGS) ** 2
    spectra = np.maximum(dct1(autocorrelation * taper, _SPECTRUM_SIZE // 2 + 1), 0)

    periods = _FRAMES_PER_MINUTE / _GRID[:, None]
    salience = _at(_SALIENCE_WEIGHTS @ smooth, _COARSE * periods * [1, 2, 3, 4]).mean(axis=1)
    salience += 0.02 * _at(np.sqrt(spectra[0]), _SPECTRUM_SIZE / periods * [1, 2]).mean(axis=1)
    salience = (salience - salience.min()) * np.exp(-(np.log2(_GRID / _CENTRE_BPM) ** 2) / 8)
    peaks = salience == moving_max(salience, _PEAK_STEPS)
    chosen = np.argsort(np.where(peaks, -salience, salience), kind="stable")[:CANDIDATES]

    periods, salience = periods[chosen], salience[chosen]
    by_lag = _at(smooth, _COARSE * periods * _BEATS)
    by_frequency = _at(moving_max(spectra, 3), _SPECTRUM_SIZE / periods * _HARMONICS)
    octaves = np.log2(_GRID[chosen, None] / _CENTRE_BPM)
    columns = [
        *by_lag,
        *np.log(by_frequency + 0.5),
        salience,
        salience / (salience.max() + 1e-6),
        octaves,
        octaves**2,
        np.exp(-0.5 * ((octaves - _PRIOR_OCTAVES) / _PRIOR_WIDTH) ** 2),
    ]
    return _GRID[chosen], np.column_stack(columns).astype(np.float32)


def refine_tempo(autocorrelation: Array, attacks: Array, bpm: float) -> float:
    """Return the tempo within 1.5% of `bpm` at whose every multiple the onsets repeat best.

    The error in the beat's period shrinks with the number of beats that the lags span, so 10 s of
    a steady beat give its tempo to a few hundredths of a beat per minute.

    Args:
        autocorrelation: As for `tempo_candidates`.
        attacks: The `attack_autocorrelation` of the same audio.
        bpm: A candidate tempo.

    >>> pulses = np.tile(np.arange(LAGS) % 30 == 0, (7, 1)).astype(float)
    >>> round(refine_tempo(pulses, np.zeros(LAGS * TIMING_STEPS), 124.0), 1)
    125.0
    """
    smooth = _interpolated(_TIMING_WEIGHTS @ autocorrelation, _FINE)
    smooth += _ATTACK_WEIGHT * _interpolated(attacks, _FINE // TIMING_STEPS)
    periods = _FRAMES_PER_MINUTE / (bpm * _SEARCH)
    beats = np.arange(1, (LAGS - 2) // periods.max() + 1)
    fit = _at(smooth, _FINE * periods[:, None] * beats).sum(axis=1)
    return float(bpm * _SEARCH[fit.argmax()])


def beat_in_threes(autocorrelation: Array, bpm: float) -> tuple[bool, bool]:
    """Return whether the beat divides into three, as in 6/8, and groups in threes, as in 3/4.

    Onsets show the division. The bar shows also in how the timbre and the harmony repeat.

    >>> lags = np.arange(LAGS)
    >>> quavers = np.tile(0.5 * (lags % 20 == 0) + 0.5 * (lags % 60 == 0), (7, 1))
    >>> beat_in_threes(quavers, 62.5), beat_in_threes(quavers, 187.5)
    ((True, False), (False, True))
    """
    smooth, period = _interpolated(autocorrelation, _COARSE), _COARSE * _FRAMES_PER_MINUTE / bpm
    onsets = _at(_SALIENCE_WEIGHTS @ smooth, period * np.array([1 / 3, 2 / 3, 1 / 2]))
    bars = _at(smooth.mean(axis=0), period * np.array([[3, 6], [2, 4]]))
    return (
        bool(onsets[:2].mean() > max(onsets[2], 0) + _METRE_MARGIN),
        bool(bars[0].min() > bars[1].max() + _METRE_MARGIN),
    )


def _interpolated(autocorrelation: Array, factor: int) -> Array:
    """Interpolate an even function by padding its spectrum with zeros."""
    lags = autocorrelation.shape[-1]
    spectrum = dct1(autocorrelation, lags + 1)
    smooth: Array = dct1(spectrum, factor * lags + 1) / (2 * lags)
    return smooth


def _at(table: Array, positions: Array) -> Array:
    """Read the last axis between its entries. Positions past the end read the last one."""
    positions = np.minimum(positions, table.shape[-1] - 1.001)
    below = positions.astype(int)
    share = positions - below
    values: Array = table[..., below] * (1 - share) + table[..., below + 1] * share
    return values
