"""The Gabor dictionary.

Octave j has Gaussian windows of 2^j samples, a quarter of a window apart, at the frequencies of
an FFT of that length.
"""

from functools import cache

import numpy as np

from earmark.models.arrays import Array

SAMPLE_RATE = 44_100
LOWEST_OCTAVE = 4
HIGHEST_OCTAVE = 14

# In units of the window's length squared. The window is then 54 dB down at its ends.
_VARIANCE = 0.02


def gabor_window(octave: int) -> Array:
    """Return the Gaussian of 2^octave samples, with unit energy and its peak at the middle."""
    window = np.exp(-((np.arange(2**octave) / 2**octave - 0.5) ** 2) / (2 * _VARIANCE))
    return np.asarray(window / np.linalg.norm(window))


def gabor_atom(octave: int, frequency_bin: int, phase: float = 0.0) -> Array:
    """Return a real atom of unit energy. `phase` is the cosine's at the first sample."""
    angles = 2 * np.pi * frequency_bin * np.arange(2**octave) / 2**octave + phase
    atom = gabor_window(octave) * np.cos(angles)
    return np.asarray(atom / np.linalg.norm(atom))


@cache
def conjugate_overlaps(octave: int) -> Array:
    """Return GG for each bin: the complex atom's inner product with its own conjugate.

    It is near zero except within a few bins of 0 Hz and of Nyquist. Do not alter the result.
    """
    size = 2**octave
    spectrum = np.fft.fft(gabor_window(octave) ** 2).conj()
    return np.asarray(spectrum[2 * np.arange(size // 2 + 1) % size])


def projection_weights(octave: int) -> tuple[Array, Array]:
    """Return a and b for each bin, such that the best real atom holds a·re² + b·im² of energy.

    re and im are the parts of the inner product with the complex atom. As the window is
    symmetric, its cosine and sine parts are orthogonal, and a and b are their inverse energies.
    """
    overlaps = conjugate_overlaps(octave).real
    sine = np.zeros_like(overlaps)  # there is no sine at 0 Hz or at Nyquist
    sine[1:-1] = 2 / (1 - overlaps[1:-1])
    return 2 / (1 + overlaps), sine
