"""Holzapfel and Stylianou 2008: NMF bases against MFCC and random bases."""

from collections.abc import Iterator

from earmark.models.classifiers.mixture_classifier import MixtureClassifier, stability
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.training.extraction import Dataset
from research.papers.corpus import Corpus
from research.papers.protocols import (
    UNSEEN_ARTISTS,
    Folds,
    accuracy,
    confusion,
    fit_folds,
    table,
    unseen_artists,
)

_POWERS: dict[str, object] = {"exponent": 1, "iterations": 50}
_MFCC: dict[str, object] = {"features": "mfcc", "max_rows": 24_000}
_PAPER, _BASELINE = "**Paper's**: NMF of powers, log bands", "MFCC, 30 Gaussians"

# Each variant's accuracy and stability in the paper, and its parameters.
_VARIANTS: dict[str, tuple[str, str, dict[str, object]]] = {
    _PAPER: ("74.0", "1.33", _POWERS),
    "Bark bands only": ("72.8", "", {**_POWERS, "front_end": "bark"}),
    "Outer ear, Bark bands and masking": ("68.1", "", {**_POWERS, "front_end": "psychoacoustic"}),
    "Random bases": ("20.2", "", {**_POWERS, "features": "random"}),
    _BASELINE: ("73.0", "0.89", {**_MFCC, "components": 30}),
    "**Default**: NMF of magnitudes, 15 iterations": ("", "", {}),
}

# The paper's accuracy and stability by number of Gaussians, from its tables II and VI.
_SWEEPS = {
    ("NMF", _PAPER): {5: (71.7, 0.85), 10: (74.0, 1.33), 15: (73.9, 1.62), 20: (73.2, 1.53)},
    ("MFCC", _BASELINE): {10: (70.3, 0.88), 20: (71.6, 0.86), 30: (73.0, 0.89), 40: (72.3, 0.92)},
}
_STABILITIES = ("Paper's stability", "Stability")


def features(corpus: Corpus) -> Iterator[str]:
    """Yield the accuracy and stability of each feature, and the confusion matrix."""
    rows, answers = [], {}
    for name, data in _describe(corpus).items():
        published, published_stability, parameters = _VARIANTS[name]
        recipe, scored = make_recipe("genre-nmf", parameters), corpus.reported(data)
        folds = fit_folds(recipe, data, SplitBy.RANDOM)
        answers[name] = folds.answers(scored)
        figures = [accuracy(answers[name]), *unseen_artists(recipe, data)]
        rows.append([name, published, *figures, published_stability, _stability(folds)])
    yield f"GTZAN, accuracy in percent. The random folds score {scored.sum()} clips."
    yield table(["Features", "Paper", "Random 5-fold", *UNSEEN_ARTISTS, *_STABILITIES], rows)
    yield "The paper's configuration, random 5-fold."
    yield confusion(answers[_PAPER])


def gaussians(corpus: Corpus) -> Iterator[str]:
    """Yield the paper's sweep over the size of the mixtures."""
    described, rows = _describe(corpus), []
    for (feature, name), sweep in _SWEEPS.items():
        for count, (published, published_stability) in sweep.items():
            recipe = make_recipe("genre-nmf", {**_VARIANTS[name][2], "components": count})
            folds = fit_folds(recipe, described[name], SplitBy.RANDOM)
            figure = accuracy(folds.answers(corpus.reported(described[name])))
            rows.append([feature, count, published, figure, published_stability, _stability(folds)])
    yield "The paper's configuration with each number of Gaussians that it reports for GTZAN."
    yield table(["Features", "Gaussians", "Paper", "Random 5-fold", *_STABILITIES], rows)


def _describe(corpus: Corpus) -> dict[str, Dataset]:
    recipes = {name: make_recipe("genre-nmf", own) for name, (*_, own) in _VARIANTS.items()}
    return corpus.describe_each(recipes, corpus.gtzan)


def _stability(folds: Folds) -> str:
    return f"{stability([MixtureClassifier.from_arrays(model[0]) for model in folds.models]):.2f}"
