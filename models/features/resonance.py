"""Where an instrument's body rings, whatever the notes: its long-run spectrum."""

import numpy as np

from earmark.models.arrays import Array

# Edges in bins of 5 Hz: six bands an octave, from 50 Hz to 6.8 kHz.
_EDGES = np.rint(np.geomspace(10, 1360, 43)).astype(int)
_QUIETEST = 1e-2  # power, relative to the loudest frame


def resonance_profile(power: Array) -> Array:
    """Return each band's mean log power less their mean, that mean, and each band's log peak.

    `power` holds 200 ms frames at 16 kHz, shaped (frames, bins). A mean of logs follows the noise
    between the harmonics, which the body filters as it does the notes.
    """
    loudness = power.sum(axis=1) + 1e-20
    sounding = loudness >= _QUIETEST * loudness.max()
    shares = power[sounding, : _EDGES[-1]] / loudness[sounding, None]
    floor = np.add.reduceat(np.log10(shares + 1e-9).mean(axis=0), _EDGES[:-1]) / np.diff(_EDGES)
    peaks = np.log10(np.maximum.reduceat(shares.max(axis=0), _EDGES[:-1]) + 1e-7)
    return np.concatenate([floor - floor.mean(), [floor.mean()], peaks])
