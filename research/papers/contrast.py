"""Jiang et al. 2002: spectral contrast against MFCC."""

from collections.abc import Iterator

from earmark.models.arrays import Bag
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from research.papers.corpus import Corpus
from research.papers.protocols import (
    UNSEEN_ARTISTS,
    accuracy,
    confusion,
    fit_folds,
    table,
    unseen_artists,
)

_LONG = {"features": "contrast", "segment_seconds": 10, "segment_hop": 2}
# The paper does not say which kind of covariance matrix its Gaussians have, so both are run.
_FULL = {**_LONG, "components": 16, "ridge": 1e-3}
_DIAGONAL = {**_FULL, "covariance": "diag"}
_PAPER = "**Paper's**: contrast, 10 s, 16 diagonal"

# Each variant's figure in the paper, on clips and on pieces, and its parameters.
_VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    _PAPER: ("82.3 / 90.8", _DIAGONAL),
    "MFCC, 10 s, 16 diagonal": ("74.1", {**_DIAGONAL, "features": "mfcc"}),
    "MFCC and energy, 10 s, 16 diagonal": ("78.0", {**_DIAGONAL, "features": "mfcc_energy"}),
    "Contrast, 10 s, 16 full": ("82.3 / 90.8", _FULL),
    "MFCC, 10 s, 16 full": ("74.1", {**_FULL, "features": "mfcc"}),
    "MFCC and energy, 10 s, 16 full": ("78.0", {**_FULL, "features": "mfcc_energy"}),
    "Contrast, 10 s, 2 full": ("", {**_LONG, "components": 2, "ridge": 0.1}),
    "**Default**: trimmed contrast, 3 s, 8 full": ("", {}),
    "MFCC, 3 s, 8 full": ("", {"features": "mfcc"}),
    "MFCC and energy, 3 s, 8 full": ("", {"features": "mfcc_energy"}),
}


def features(corpus: Corpus) -> Iterator[str]:
    """Yield the accuracy of each feature and mixture, and the confusion matrix."""
    recipes = {name: make_recipe("genre-contrast", own) for name, (_, own) in _VARIANTS.items()}
    rows, on_clips = [], {}
    for name, data in corpus.describe_each(recipes, corpus.gtzan).items():
        scored, folds = corpus.reported(data), fit_folds(recipes[name], data, SplitBy.RANDOM)
        chosen = recipes[name].parameters
        count = round((10 - chosen.segment_seconds) / chosen.segment_hop) + 1
        on_clips[name] = folds.answers(scored, [_middle(bag, count) for bag in data.bags])
        random = [accuracy(on_clips[name]), accuracy(folds.answers(scored))]
        rows.append([name, _VARIANTS[name][0], *random, *unseen_artists(recipes[name], data)])
    yield f"GTZAN, accuracy in percent. The random folds score {scored.sum()} clips."
    random_columns = ("Random 5-fold, one 10 s clip", "Random 5-fold, all 30 s")
    yield table(["Features", "Paper, clips / pieces", *random_columns, *UNSEEN_ARTISTS], rows)
    yield "The paper's configuration on one 10 s clip of each piece, random 5-fold."
    yield confusion(on_clips[_PAPER])


def _middle(bag: Bag, count: int) -> Bag:
    return {key: rows[max(0, (len(rows) - count) // 2) :][:count] for key, rows in bag.items()}
