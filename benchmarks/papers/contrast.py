"""Jiang et al. 2002: spectral contrast against MFCC."""

from collections.abc import Iterator

from benchmarks.papers.corpus import Corpus
from benchmarks.papers.protocols import UNSEEN_ARTISTS, accuracy, fit_folds, table, unseen_artists
from earmark.models.arrays import Bag
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe

_LONG = {"features": "contrast", "segment_seconds": 10, "segment_hop": 2}
_PAPER = {**_LONG, "components": 16, "ridge": 1e-3}

# Each variant's figure in the paper, on clips and on pieces, and its parameters.
_VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    "**Default**: 11 values, 3 s, 8 full Gaussians": ("", {}),
    "12 values, 10 s, 2 full": ("", {**_LONG, "components": 2, "ridge": 0.1}),
    "12 values, 10 s, 16 diagonal, ridge 0.001": ("82.3 / 90.8", {**_PAPER, "covariance": "diag"}),
    "12 values, 10 s, 16 full, ridge 0.001": ("82.3 / 90.8", _PAPER),
    "MFCC, 3 s, 8 full": ("74.1", {"features": "mfcc"}),
    "MFCC and energy, 3 s, 8 full": ("78.0", {"features": "mfcc_energy"}),
}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the table, after a line on its protocol."""
    recipes = {name: make_recipe("genre-contrast", own) for name, (_, own) in _VARIANTS.items()}
    rows = []
    for name, data in corpus.describe_each(recipes, corpus.gtzan).items():
        scored, folds = corpus.reported(data), fit_folds(recipes[name], data, SplitBy.RANDOM)
        chosen = recipes[name].parameters
        count = round((10 - chosen.segment_seconds) / chosen.segment_hop) + 1
        middles = [_middle(bag, count) for bag in data.bags]
        random = [accuracy(folds.hits(scored, middles)), accuracy(folds.hits(scored))]
        rows.append([name, _VARIANTS[name][0], *random, *unseen_artists(recipes[name], data)])
    yield f"GTZAN, accuracy in percent. The random folds score {scored.sum()} clips."
    random_columns = ("Random 5-fold, one 10 s clip", "Random 5-fold, all 30 s")
    yield table(["Features", "Paper, clips / pieces", *random_columns, *UNSEEN_ARTISTS], rows)


def _middle(bag: Bag, count: int) -> Bag:
    return {key: rows[max(0, (len(rows) - count) // 2) :][:count] for key, rows in bag.items()}
