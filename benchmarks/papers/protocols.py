"""Fitting and scoring under each protocol, and writing the figures down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.names import SplitBy
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.training.extraction import Described
from earmark.models.training.metrics import wilson_interval
from earmark.models.training.splits import make_protocol

UNSEEN_ARTISTS = ("Unseen artists, fitted on train", "Unseen artists, train + valid")


@dataclass(frozen=True)
class Folds:
    """One model for each fold, with the labels that it knows and the rows that it may score."""

    recipe: Recipe[Any]
    data: Described
    models: list[tuple[Arrays, Array, Array]]

    def hits(self, scored: Array | None = None, bags: Sequence[Bag] | None = None) -> list[Array]:
        """Return, by fold, which clips are answered rightly.

        `scored` masks the clips that count, and `bags` stands in for their features.
        """
        bags, truth = bags or self.data.bags, labels_of(self.data)
        hits = []
        for arrays, labels, rows in self.models:
            rows = rows if scored is None else rows[scored[rows]]
            if len(rows):
                scores = self.recipe.score(arrays, [bags[row] for row in rows])
                hits.append(labels[scores.argmax(axis=1)] == truth[rows])
        return hits


def labels_of(data: Described) -> Array:
    """Return each clip's label."""
    return np.array([example.label for example in data.examples])


def fit_folds(
    recipe: Recipe[Any], data: Described, folds: SplitBy | Iterable[tuple[Array, Array]]
) -> Folds:
    """Fit the recipe on each fold's training rows."""
    truth, models = labels_of(data), []
    for fitted, rows in make_protocol(data, folds).folds if isinstance(folds, SplitBy) else folds:
        labels, targets = np.unique(truth[fitted], return_inverse=True)
        bags = [data.bags[row] for row in fitted]
        # The papers' recipes use neither groups nor sources.
        arrays = recipe.fit(TrainingSet(bags, targets, labels.tolist(), fitted, fitted))
        models.append((arrays, labels, rows))
    return Folds(recipe, data, models)


def accuracy(hits: Sequence[Array]) -> str:
    """Write the pooled share in percent, with half the width of its 95% interval."""
    pooled = np.concatenate(hits)
    low, high = wilson_interval(int(pooled.sum()), len(pooled))
    return f"{100 * pooled.mean():.1f} ± {50 * (high - low):.0f}"


def unseen_artists(recipe: Recipe[Any], data: Described) -> list[str]:
    """Return the accuracy on the fault-filtered test split, in the order of `UNSEEN_ARTISTS`."""
    splits = (SplitBy.TRAIN, SplitBy.TRAIN_VALID)
    return [accuracy(fit_folds(recipe, data, split).hits()) for split in splits]


def unseen_source(recipe: Recipe[Any], data: Described) -> str:
    """Return the mean of the labels' recalls in percent, leaving one source out at a time."""
    folds = fit_folds(recipe, data, SplitBy.SOURCE)
    truth = labels_of(data)[np.concatenate([rows for _, _, rows in folds.models])]
    hits = np.concatenate(folds.hits())
    return f"{100 * np.mean([hits[truth == label].mean() for label in np.unique(truth)]):.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
