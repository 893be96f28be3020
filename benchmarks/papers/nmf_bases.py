"""Holzapfel and Stylianou 2008: NMF bases against MFCC, random bases and ICA."""

import warnings
from collections.abc import Iterator

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from benchmarks.papers.corpus import Corpus
from benchmarks.papers.protocols import UNSEEN_ARTISTS, accuracy, fit_folds, table, unseen_artists
from earmark.models.arrays import Array
from earmark.models.audio.recording import Recording
from earmark.models.classifiers.mixture_classifier import MixtureClassifier, stability
from earmark.models.features import nmf_basis
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe

# Each variant's accuracy and stability in the paper, and its parameters.
_VARIANTS: dict[str, tuple[str, str, dict[str, object]]] = {
    "**Default**: NMF of magnitudes, 15 iterations": ("", "", {}),
    "NMF of powers, 50 iterations": ("74.0", "1.33", {"exponent": 1, "iterations": 50}),
    "Psychoacoustic front end": ("68.1", "", {"front_end": "psychoacoustic"}),
    "Random bases": ("20.2", "", {"features": "random"}),
    "MFCC, 30 Gaussians": (
        "73.0",
        "0.89",
        {"features": "mfcc", "components": 30, "max_rows": 24_000},
    ),
}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the table of accuracies and that of errors, each after a line on its protocol."""
    recipes = {name: make_recipe("genre-nmf", own) for name, (*_, own) in _VARIANTS.items()}
    rows = []
    for name, data in corpus.describe_each(recipes, corpus.gtzan).items():
        scored, folds = corpus.reported(data), fit_folds(recipes[name], data, SplitBy.RANDOM)
        steady = stability([MixtureClassifier.from_arrays(model[0]) for model in folds.models])
        published, published_stability, _ = _VARIANTS[name]
        figures = [accuracy(folds.hits(scored)), *unseen_artists(recipes[name], data)]
        rows.append([name, published, *figures, published_stability, f"{steady:.2f}"])
    yield f"GTZAN, accuracy in percent. The random folds score {scored.sum()} clips."
    stabilities = ("Paper's stability", "Stability")
    yield table(["Features", "Paper", "Random 5-fold", *UNSEEN_ARTISTS, *stabilities], rows)

    clips = (Recording(example.path).read(0, 30) for example in corpus.gtzan[::50])
    spectrograms = [nmf_basis.band_spectrogram(clip.at(nmf_basis.SAMPLE_RATE)) for clip in clips]
    yield (
        f"Squared error of three components, in percent of the squared band powers; the mean of"
        f" {len(spectrograms)} clips."
    )
    errors = []
    for frames in (25, 75, 375, 1500):
        windows = [nmf_basis.timbre_windows(bands, frames=frames) for bands in spectrograms]
        nmf, ica = 100 * np.mean([_errors(own) for own in windows], axis=0)
        errors.append([f"{frames / 50:g} s", f"{nmf:.1f}", f"{ica:.1f}"])
    yield table(["Window", "NMF", "ICA"], errors)


def _errors(windows: Array) -> Array:
    bases, activations = nmf_basis.nmf_bases(windows, iterations=200)
    # The rotation that ICA iterates on leaves the error as it is, so few iterations will do.
    ica = FastICA(3, max_iter=10, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        by_ica = [ica.inverse_transform(ica.fit_transform(w.T.astype(float))).T for w in windows]
    models = (bases.transpose(0, 2, 1) @ activations, np.array(by_ica))
    return np.array([np.sum((windows - model) ** 2) / np.sum(windows**2) for model in models])
