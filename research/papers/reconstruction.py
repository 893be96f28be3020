"""Holzapfel and Stylianou 2008: how well d components of NMF and of ICA rebuild a spectrogram."""

from collections.abc import Iterator

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.recording import Recording
from earmark.models.features import nmf_basis
from research.papers.corpus import Corpus
from research.papers.protocols import table

_RANKS = (3, 5, 10, 20, 30)
_WINDOW_FRAMES = (25, 50, 125, 375, 1450)
_FRAMES_A_SECOND = nmf_basis.SAMPLE_RATE / nmf_basis.HOP_LENGTH


def errors(corpus: Corpus) -> Iterator[str]:
    """Yield each method's squared error, by window length and number of components."""
    clips = (Recording(example.path).read(0, 30) for example in corpus.gtzan[::50])
    spectrograms = [nmf_basis.band_spectrogram(clip.at(nmf_basis.SAMPLE_RATE)) for clip in clips]
    shortest, rows = min(map(len, spectrograms)), []
    for frames in _WINDOW_FRAMES:
        by_clip = np.array(
            [nmf_basis.timbre_windows(bands[:shortest], frames=frames) for bands in spectrograms]
        )
        windows, energies = np.vstack(list(by_clip)), np.sum(by_clip**2, axis=(1, 2, 3))
        for name, error in (("NMF", nmf_error), ("ICA", ica_error), ("Centred ICA", centred_error)):
            shares = [
                np.mean(error(windows, rank).reshape(len(by_clip), -1).sum(axis=1) / energies)
                for rank in _RANKS
                if rank < frames
            ]
            cells = [f"{100 * share:.2g}" if share >= 1e-4 else "< 0.01" for share in shares]
            blanks = [""] * (len(_RANKS) - len(cells))
            rows.append([f"{frames / _FRAMES_A_SECOND:g} s", name, *cells, *blanks])
    yield (
        "Squared error with d components, in percent of the squared band powers; the mean of"
        f" {len(spectrograms)} clips."
    )
    yield table(["Window", "Method", *(f"d = {rank}" for rank in _RANKS)], rows)


def nmf_error(windows: Array, rank: int) -> Array:
    """Return each window's squared error after 200 iterations of KL-NMF."""
    bases, activations = nmf_basis.nmf_bases(windows, rank=rank, iterations=200)
    return np.asarray(np.sum((windows - bases.transpose(0, 2, 1) @ activations) ** 2, axis=(1, 2)))


def ica_error(windows: Array, rank: int) -> Array:
    """Return each window's squared error for ICA on its first `rank` singular vectors.

    ICA only changes the basis of that subspace, so the error is that of the truncated SVD.
    """
    singular_values = np.linalg.svd(windows.astype(np.float64), compute_uv=False)
    return np.asarray(np.sum(singular_values[:, rank:] ** 2, axis=1))


def centred_error(windows: Array, rank: int) -> Array:
    """Return the same for ICA about the mean spectrum, which counts as one of the components."""
    return ica_error(windows - windows.mean(axis=2, keepdims=True), rank - 1)
