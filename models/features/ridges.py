"""Wavelet ridges of a note's attack (Özbek, Özkurt and Savacı 2011)."""

from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.scalogram import OCTAVES, OMEGA, scale_frequencies, scalogram
from earmark.models.features.spectral.spectra import normalise_level

SAMPLE_RATE = 44_100
FRAME_LENGTH = 2048
INSTANTS = 8
STEP = 32
"""Samples between the scalogram's columns."""

_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


@dataclass(frozen=True)
class Ridges:
    """The wavelet ridges of one frame, as `wavelet_ridges` returns them.

    Attributes:
        frequencies: Each scale's centre frequency in Hz, shaped (scales,).
        scalogram: The energy at each scale and instant, shaped (scales, columns).
        energy: The same shape, with the energy on the ridges and zeros elsewhere.
        rank: How many singular components were kept.

    Example:
        >>> import numpy as np
        >>> ridges = wavelet_ridges(np.sin(2 * np.pi * 1000 * np.arange(2048) / 44_100))
        >>> ridges.scalogram.shape, round(ridges.band_energies(instants=4).sum().item(), 3)
        ((120, 64), 1.0)
    """

    frequencies: Array
    scalogram: Array
    energy: Array
    rank: int

    def band_energies(self, instants: int = INSTANTS) -> Array:
        """Return the ridges' energy as shares that sum to 1, shaped (10 octaves, instants)."""
        if not 1 <= instants <= self.energy.shape[1]:
            raise ValueError(f"instants must be 1 to {self.energy.shape[1]}, not {instants}.")
        bands = self.energy.reshape(OCTAVES, -1, self.energy.shape[1]).sum(axis=1)
        cells = np.add.reduceat(bands, np.arange(instants) * bands.shape[1] // instants, axis=1)
        shares: Array = cells / max(cells.sum(), 1e-30)
        return shares

    def strongest_frequency(self) -> float:
        """Return the frequency of the strongest ridge in Hz, refined between the scales."""
        row = int(np.clip(self.energy.sum(axis=1).argmax(), 1, len(self.frequencies) - 2))
        near = slice(row - 1, row + 2)
        # Without the wavelet's 1/√a weight a tone peaks at its own frequency, not below it.
        below, at, above = np.log(self.scalogram[near].sum(axis=1) * self.frequencies[near] + 1e-30)
        bend = below - 2 * at + above
        offset = np.clip((below - above) / (2 * bend), -1, 1) if bend < 0 else 0
        return float(self.frequencies[row] * (self.frequencies[1] / self.frequencies[0]) ** offset)


def wavelet_ridges(
    frame: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    scales_per_octave: int = 12,
    omega: float = OMEGA,
    keep: float = 0.95,
    step: int = STEP,
) -> Ridges:
    """Find the curves along which a short frame's energy gathers in time and frequency.

    The scalogram is cut down to its dominant singular components, and the ridges are the maxima of
    that along scale. They follow a note's partials. Gain does not matter.

    Args:
        frame: Mono audio, shaped (samples,). The paper takes 2,048 samples of a note's attack.
        sample_rate: In Hz.
        scales_per_octave: The scalogram's resolution in frequency.
        omega: The Morlet wavelet's ω0.
        keep: The share of the sum of singular values that is kept, above 0 and up to 1.
        step: The samples between the scalogram's columns.

    Returns:
        The `Ridges`, whose `band_energies` are the paper's 80 features.

    Raises:
        ValueError: The frame is empty, not mono or not finite, or a parameter is out of range.

    References:
        M. E. Özbek, N. Özkurt and F. A. Savacı, "Wavelet ridges for musical instrument
        classification", 2011.

    Example:
        >>> import numpy as np
        >>> ridges = wavelet_ridges(np.sin(2 * np.pi * 440 * np.arange(2048) / 44_100))
        >>> note_name(ridges.strongest_frequency()), ridges.band_energies().shape
        ('A4', (10, 8))
    """
    full = scalogram(
        normalise_level(frame), scales_per_octave=scales_per_octave, omega=omega, step=step
    )
    smooth, rank = dominant_components(full, keep=keep)
    inner = smooth[1:-1]
    energy = np.zeros_like(full)
    energy[1:-1] = np.where((inner > smooth[:-2]) & (inner >= smooth[2:]) & (inner > 0), inner, 0)
    frequencies = scale_frequencies(sample_rate, scales_per_octave=scales_per_octave)
    return Ridges(frequencies, full, energy, rank)


def dominant_components(matrix: Array, *, keep: float) -> tuple[Array, int]:
    """Return the matrix rebuilt from its largest singular components, and how many those are."""
    if not 0 < keep <= 1:
        raise ValueError(f"keep is a share above 0 and up to 1, not {keep}.")
    if matrix.shape[1] > matrix.shape[0]:
        rebuilt, rank = dominant_components(matrix.T, keep=keep)
        return rebuilt.T, rank
    tall = matrix.astype(np.float64)
    squares, vectors = np.linalg.eigh(tall.T @ tall)  # a third of the cost of an SVD
    totals = np.sqrt(np.maximum(squares[::-1], 0)).cumsum()
    rank = int(np.searchsorted(totals, keep * totals[-1])) + 1
    return (tall @ vectors[:, -rank:] @ vectors[:, -rank:].T).astype(np.float32), rank


def mean_variance_skewness(values: Array) -> Array:
    """Return the paper's `mvs` along the last axis, shaped (..., 3). A constant has no skew."""
    values = np.asarray(values, np.float64)
    mean = values.mean(axis=-1)
    centred = values - mean[..., None]
    variance = (centred * centred).mean(axis=-1)
    varies = variance > 1e-12 * mean**2 + 1e-100
    skew = (centred * centred * centred).mean(axis=-1) / np.where(varies, variance, np.inf) ** 1.5
    return np.stack([mean, variance, skew], axis=-1)


def note_name(frequency: float) -> str:
    """Name the nearest equal-tempered note, in scientific pitch notation.

    Args:
        frequency: In Hz, above 0. A4 is 440.

    Returns:
        The note with its octave, spelled with sharps.

    Example:
        >>> note_name(261.6), note_name(470)
        ('C4', 'A#4')
    """
    octave, degree = divmod(round(69 + 12 * np.log2(frequency / 440)), 12)
    return f"{_NOTE_NAMES[degree]}{octave - 1}"
