"""The greedy decomposition, with its three ways to search for the next atom."""

import heapq
from typing import Literal

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.pursuit import _kernels, _tables
from earmark.models.features.pursuit.book import Book
from earmark.models.features.pursuit.dictionary import HIGHEST_OCTAVE, LOWEST_OCTAVE, SAMPLE_RATE
from earmark.models.features.spectral.spectra import as_samples

Search = Literal["lazy", "exact", "maxima"]

# An atom with less than this share of the signal's energy is float32's rounding error.
_NEGLIGIBLE = 1e-12


def matching_pursuit(
    samples: Array,
    sample_rate: int = SAMPLE_RATE,
    *,
    atoms: int = 1000,
    residual: float = 0.0,
    octaves: tuple[int, int] = (LOWEST_OCTAVE, HIGHEST_OCTAVE),
    search: Search = "lazy",
    maxima: int = 100,
) -> Book:
    """Decompose audio into Gabor atoms, each the best match to what the earlier ones left.

    A Gabor atom is a cosine under a Gaussian window; one of octave j is 2^j samples long. Atoms
    lie wholly inside the signal. The inner loops are compiled on the first call.

    Args:
        samples: Mono audio, shaped (samples,).
        sample_rate: In Hz. It only sets the book's times and frequencies.
        atoms: The most atoms to extract.
        residual: Also stop once only this share of the energy is left.
        octaves: The lowest and the highest octave of the dictionary, within 4 to 14.
        search: `exact` transforms every frame that the last atom touched. `maxima`, the paper's,
            works through a set of the strongest local maxima before it transforms again. `lazy`,
            the fastest, transforms a touched frame when its old maximum reaches the top.
        maxima: The size of the set of the `maxima` search.

    Returns:
        A `Book` of the atoms, in the order in which they were picked, with the residual.

    Raises:
        ValueError: The samples are too few, not mono or not finite, or a parameter is out of range.

    References:
        Shen, Li, Ma and Krishnan, "Parametric time-frequency analysis and its applications in
        music classification", EURASIP Journal on Advances in Signal Processing, 2010.

    Example:
        One atom of 1,024 samples, planted in silence, is found again.

        >>> import numpy as np
        >>> from earmark.models.features.pursuit import gabor_atom
        >>> samples = np.zeros(8192)
        >>> samples[2048:3072] = gabor_atom(10, frequency_bin=32)
        >>> book = matching_pursuit(samples, atoms=1)
        >>> book.octave.tolist(), book.start.tolist(), book.frequency.tolist()
        ([10], [2048], [1378.125])
        >>> np.allclose(book.resynthesise(), samples, atol=1e-5)
        True
    """
    samples = as_samples(samples)
    lowest, highest = octaves
    if not LOWEST_OCTAVE <= lowest <= highest <= HIGHEST_OCTAVE:
        raise ValueError(f"octaves must rise within 4 to 14, but are {octaves}.")
    if len(samples) < 2**lowest:
        raise ValueError(f"Octave {lowest} needs {2**lowest} samples, not {len(samples)}.")
    if atoms < 1 or maxima < 1 or not 0 <= residual < 1:
        raise ValueError("atoms and maxima must be 1 or more, and residual from 0 to below 1.")
    if search not in ("lazy", "exact", "maxima"):
        raise ValueError(f"search is 'lazy', 'exact' or 'maxima', not {search!r}.")

    # A power of two changes no digit, and keeps the squares within float32's range.
    exponent = int(np.frexp(np.abs(samples).max())[1])
    state = _tables.start(np.ldexp(samples, -exponent), lowest, highest)
    energy = float(np.square(state.residual).sum(dtype=np.float64))
    wanted = energy * (1 - residual) if residual else np.inf
    rows = np.zeros((atoms, 6))
    if search == "maxima":
        count = _pursue_maxima(state, rows, wanted, energy * _NEGLIGIBLE, maxima)
    else:
        count = _kernels.pursue(state, rows, wanted, energy * _NEGLIGIBLE, search == "exact")

    octave, start, frequency_bin, real, imaginary, energies = rows[:count].T
    gain = 2.0**exponent
    return Book(
        sample_rate=sample_rate,
        signal_energy=energy * gain**2,
        octave=octave.astype(int),
        start=start.astype(int),
        frequency_bin=frequency_bin.astype(int),
        inner_product=(real + 1j * imaginary) * gain,
        energy=energies * gain**2,
        residual=np.ldexp(state.residual, exponent),
    )


def _pursue_maxima(
    state: _tables.State, rows: Array, wanted: float, negligible: float, size: int
) -> int:
    count = 0
    while count < len(rows) and wanted > 0:
        _kernels.refresh_all(state)
        if state.tree[-1] <= negligible:
            break
        candidates = _strongest_maxima(state, size)
        weakest = max(-max(candidates)[0], negligible)
        first = count
        while candidates and count < len(rows) and wanted > 0:
            _, frame, frequency_bin = heapq.heappop(candidates)
            _kernels.project(state, frame, frequency_bin, rows[count])
            energy = rows[count, _kernels.ENERGY]
            if count > first and energy < weakest:
                continue
            if count > first and candidates and energy < -candidates[0][0] * (1 - 1e-5):
                heapq.heappush(candidates, (-energy, frame, frequency_bin))
                continue
            _kernels.subtract(state, rows[count])
            wanted -= energy
            count += 1
    return count


def _strongest_maxima(state: _tables.State, size: int) -> list[tuple[float, int, int]]:
    """Return (−energy, frame, bin) in order, for frames that no neighbour outdoes at that bin."""
    energy = state.energy
    alike = np.abs(np.diff(state.best_bin)) <= 1
    peak = np.ones(len(energy), bool)
    peak[:-1] &= ~(alike & (energy[1:] > energy[:-1]))
    peak[1:] &= ~(alike & (energy[:-1] > energy[1:]))
    frames = np.flatnonzero(peak)
    frames = frames[np.argpartition(-energy[frames], min(size, len(frames)) - 1)[:size]]
    return sorted((-float(energy[f]), int(f), int(state.best_bin[f])) for f in frames)
