"""Spectral bases of short windows, found by NMF (Holzapfel and Stylianou 2008)."""

from functools import lru_cache
from typing import Literal

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.batch_nmf import factorise_batch
from earmark.models.features.spectral.envelope import (
    band_shares,
    bark_band_edges,
    ear_filters,
    log_band_edges,
)
from earmark.models.features.spectral.fourier import cosine_basis
from earmark.models.features.spectral.spectra import normalise_level, power_spectrogram

FrontEnd = Literal["log", "bark", "psychoacoustic"]

SAMPLE_RATE = 16_000
FRAME_LENGTH = 640
HOP_LENGTH = 320
WINDOW_FRAMES = 25
COEFFICIENTS = 20
ITERATIONS = 50


def band_edges(front_end: FrontEnd = "log") -> Array:
    """Return the edges in Hz of the 56 `log` bands, or of the 22 critical bands.

    `bark` sums the power in the critical bands; `psychoacoustic` adds the outer ear and masking.
    """
    if front_end == "log":
        return log_band_edges(per_octave=8, top=SAMPLE_RATE / 2)
    if front_end in ("bark", "psychoacoustic"):
        return bark_band_edges(SAMPLE_RATE / 2)
    raise ValueError(f"front_end is 'log', 'bark' or 'psychoacoustic', not {front_end!r}.")


def band_spectrogram(samples: Array, *, front_end: FrontEnd = "log") -> Array:
    """Return band powers shaped (frames, bands) of 16 kHz audio, with the level normalised."""
    power = power_spectrogram(
        normalise_level(samples), length=FRAME_LENGTH, hop=HOP_LENGTH, window="hamming"
    )
    return np.asarray(power @ _band_filters(front_end))


def timbre_windows(bands: Array, *, frames: int = WINDOW_FRAMES) -> Array:
    """Cut (frames, bands) into whole windows, shaped (windows, bands, frames): at least one."""
    if frames < 1:
        raise ValueError(f"A window needs 1 frame or more, not {frames}.")
    frames = min(frames, len(bands))
    whole = bands[: len(bands) // frames * frames]
    return whole.reshape(-1, frames, bands.shape[1]).transpose(0, 2, 1)


def rank_for_ratio(windows: Array, ratio: float) -> Array:
    """Return, for each window, how many singular values make up `ratio` (φ) of their sum."""
    if not 0 < ratio < 1:
        raise ValueError(f"The singular-value ratio lies between 0 and 1, not at {ratio}.")
    totals = np.linalg.svd(windows, compute_uv=False).cumsum(axis=1)
    return np.asarray((totals < ratio * totals[:, -1:]).sum(axis=1) + 1)


def first_guess(windows: Array, rank: int) -> tuple[Array, Array]:
    """Return a start for W and H that leaves nothing to chance.

    Each basis begins as the window's mean spectrum, leaning towards one part of its frames.
    """
    frames = windows.shape[2]
    distance = (np.arange(frames) + 0.5) / frames * rank - (np.arange(rank)[:, None] + 0.5)
    leaning = (np.exp(-2 * distance**2) + 0.1).astype(np.float32)
    bases = windows @ leaning.T + np.finfo(np.float32).tiny
    activations = leaning / leaning.sum(axis=0) * windows.sum(axis=1, keepdims=True)
    return bases / bases.sum(axis=1, keepdims=True), activations


def nmf_bases(
    windows: Array, *, rank: int = 3, iterations: int = ITERATIONS
) -> tuple[Array, Array]:
    """Factorise each window of a spectrogram into a few spectra and their activations.

    This is non-negative matrix factorisation under the Kullback-Leibler cost, from a start that
    needs no seed. The inner loop is compiled on the first call.

    Args:
        windows: Non-negative band powers or magnitudes, shaped (windows, bands, frames), as
            `timbre_windows` returns them.
        rank: The number of bases for each window: the paper's d.
        iterations: The number of multiplicative updates.

    Returns:
        The bases, shaped (windows, rank, bands), and their activations, shaped (windows, rank,
        frames). Every basis sums to 1, and a window's strongest comes first.

    Raises:
        ValueError: A value is negative, or `rank` or `iterations` is below 1.

    References:
        A. Holzapfel and Y. Stylianou, "Musical genre classification using nonnegative matrix
        factorization-based features", IEEE Transactions on Audio, Speech, and Language Processing,
        2008. doi:10.1109/TASL.2007.909434

    Example:
        One sound fills the first two of three bands, and then another the last.

        >>> import numpy as np
        >>> window = np.array([[3, 3, 0, 0], [1, 1, 0, 0], [0, 0, 2, 2]], np.float32)
        >>> bases, activations = nmf_bases(window[None], rank=2)
        >>> bases[0].astype(float).round(2).tolist()
        [[0.75, 0.25, 0.0], [0.0, 0.0, 1.0]]
        >>> activations[0].round().tolist()
        [[4.0, 4.0, 0.0, 0.0], [0.0, 0.0, 2.0, 2.0]]
    """
    if rank < 1 or iterations < 1:
        raise ValueError(f"rank and iterations must be 1 or more, not {rank} and {iterations}.")
    w, h = factorise_batch(windows, *first_guess(windows, rank), iterations=iterations)
    bases = w.transpose(0, 2, 1)
    sums = bases.sum(axis=2, keepdims=True)
    bases, h = bases / sums, h * sums
    order = np.argsort(-h.sum(axis=2, keepdims=True), axis=1, kind="stable")
    return np.take_along_axis(bases, order, axis=1), np.take_along_axis(h, order, axis=1)


def random_bases(windows: Array, *, rank: int = 3) -> Array:
    """Return the paper's baseline: frames drawn from each window, seeded, in place of its bases."""
    count, _, frames = windows.shape
    drawn = np.random.default_rng(0).random((count, frames)).argsort(axis=1)[:, :rank, None]
    bases = np.take_along_axis(windows.transpose(0, 2, 1), drawn, axis=1) + 1e-20
    return np.asarray(bases / bases.sum(axis=2, keepdims=True))


def decibels(shares: Array, *, floor: float = 1e-9) -> Array:
    """Return shares of power in dB."""
    return np.asarray(10 * np.log10(shares + floor))


def basis_cepstra(bases: Array, *, floor: float = 1e-9) -> Array:
    """Return rows 1 to 20 of the DCT of each basis in dB, along the last axis."""
    cosines = cosine_basis(COEFFICIENTS + 1, bases.shape[-1])[1:]
    return np.asarray(decibels(bases, floor=floor) @ cosines.T)


def nmf_basis_features(samples: Array, *, rank: int = 3, iterations: int = ITERATIONS) -> Array:
    """Describe timbre by the cepstra of the spectral bases that NMF finds in each half second.

    The spectrogram has 56 logarithmic bands from 62.5 Hz to 8 kHz. Each basis is turned to dB and
    reduced to coefficients 1 to 20 of its DCT. Gain does not matter.

    Args:
        samples: Mono audio at 16 kHz, shaped (samples,).
        rank: The number of bases for each window: the paper's d.
        iterations: The number of multiplicative updates.

    Returns:
        One row for each basis, shaped (windows × rank, 20). A last, partial window is left out,
        unless it is the only one.

    Raises:
        ValueError: The samples are empty, not mono or not finite, or a parameter is below 1.

    References:
        A. Holzapfel and Y. Stylianou, "Musical genre classification using nonnegative matrix
        factorization-based features", IEEE Transactions on Audio, Speech, and Language Processing,
        2008. doi:10.1109/TASL.2007.909434

    Example:
        >>> import numpy as np
        >>> noise = np.random.default_rng(0).normal(size=round(2.1 * 16_000))
        >>> nmf_basis_features(noise).shape  # four windows of three bases
        (12, 20)
    """
    bases, _ = nmf_bases(
        timbre_windows(band_spectrogram(samples)), rank=rank, iterations=iterations
    )
    return basis_cepstra(bases).reshape(-1, COEFFICIENTS)


@lru_cache(maxsize=3)
def _band_filters(front_end: FrontEnd) -> Array:
    if front_end == "psychoacoustic":
        return ear_filters(SAMPLE_RATE, FRAME_LENGTH)
    return band_shares(band_edges(front_end), SAMPLE_RATE, FRAME_LENGTH)
