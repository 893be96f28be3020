"""Where an instrument's body rings, whatever the notes: its long-run spectrum."""

import numpy as np

from earmark.models.arrays import Array

# Edges in bins of 5 Hz: six bands an octave, from 50 Hz to 6.8 kHz.
_EDGES = np.rint(np.geomspace(10, 1360, 43)).astype(int)
_QUIETEST = 1e-2  # power, relative to the loudest frame


def resonance_profile(power: Array) -> Array:
    """Describe a segment's long-term spectrum in 42 bands, six to an octave from 50 Hz.

    A mean of logs follows the noise between the harmonics, which an instrument's body filters as it
    does the notes. Frames 20 dB under the loudest are left out.

    Args:
        power: Powers of 200 ms frames at 16 kHz, shaped (frames, 1601).

    Returns:
        85 values: each band's mean log power less their mean, that mean, and each band's log peak.

    Example:
        >>> resonance_profile(np.ones((30, 1601))).shape
        (85,)
    """
    loudness = power.sum(axis=1) + 1e-20
    sounding = loudness >= _QUIETEST * loudness.max()
    shares = power[sounding, : _EDGES[-1]] / loudness[sounding, None]
    floor = np.add.reduceat(np.log10(shares + 1e-9).mean(axis=0), _EDGES[:-1]) / np.diff(_EDGES)
    peaks = np.log10(np.maximum.reduceat(shares.max(axis=0), _EDGES[:-1]) + 1e-7)
    return np.concatenate([floor - floor.mean(), [floor.mean()], peaks])
