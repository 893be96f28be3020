"""Fitting and scoring under each protocol, and writing the figures down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.metrics import confusion_matrix

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.names import SplitBy
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import wilson_interval
from earmark.models.training.splits import make_protocol

UNSEEN_ARTISTS = ("Unseen artists, fitted on train", "Unseen artists, train + valid")


class Answers(NamedTuple):
    """The true and the predicted label of each scored clip."""

    truth: Array
    predicted: Array


@dataclass(frozen=True)
class Folds:
    """One model for each fold, with the labels that it knows and the rows that it may score."""

    recipe: Recipe[Any]
    data: Dataset
    models: list[tuple[Arrays, Array, Array]]

    def answers(
        self, scored: Array | None = None, bags: Sequence[Bag] | None = None
    ) -> list[Answers]:
        """Return each fold's true and predicted labels.

        `scored` masks the clips that count, and `bags` stands in for their features.
        """
        bags, truth = bags or self.data.bags, labels_of(self.data)
        answers = []
        for arrays, labels, rows in self.models:
            rows = rows if scored is None else rows[scored[rows]]
            if len(rows):
                scores = self.recipe.score(arrays, [bags[row] for row in rows])
                answers.append(Answers(truth[rows], labels[scores.argmax(axis=1)]))
        return answers


def labels_of(data: Dataset) -> Array:
    """Return each clip's label."""
    return np.array([example.label for example in data.examples])


def fit_folds(
    recipe: Recipe[Any], data: Dataset, folds: SplitBy | Iterable[tuple[Array, Array]]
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


def accuracy(answers: Sequence[Answers]) -> str:
    """Write the pooled accuracy in percent, with half the width of its 95% interval."""
    hits = np.equal(*_pooled(answers))
    low, high = wilson_interval(int(hits.sum()), len(hits))
    return f"{100 * hits.mean():.1f} ± {50 * (high - low):.0f}"


def mean_recall(answers: Sequence[Answers]) -> str:
    """Write the mean of the labels' recalls in percent."""
    truth, predicted = _pooled(answers)
    recalls = [np.mean(predicted[truth == label] == label) for label in np.unique(truth)]
    return f"{100 * np.mean(recalls):.1f}"


def confusion(answers: Sequence[Answers]) -> str:
    """Return the pooled counts as a table: a row for each true label, a column for each answer."""
    truth, predicted = _pooled(answers)
    labels = np.union1d(truth, predicted).tolist()
    counts = confusion_matrix(truth, predicted, labels=labels).tolist()
    rows = [
        [label, *(f"**{n}**" if column == row else n for column, n in enumerate(counts[row]))]
        for row, label in enumerate(labels)
    ]
    return table(["True / predicted", *labels], rows)


def unseen_artists(recipe: Recipe[Any], data: Dataset) -> list[str]:
    """Return the accuracy on the fault-filtered test split, in the order of `UNSEEN_ARTISTS`."""
    splits = (SplitBy.TRAIN, SplitBy.TRAIN_VALID)
    return [accuracy(fit_folds(recipe, data, split).answers()) for split in splits]


def unseen_source(recipe: Recipe[Any], data: Dataset) -> str:
    """Return the mean of the labels' recalls in percent, leaving one source out at a time."""
    return mean_recall(fit_folds(recipe, data, SplitBy.SOURCE).answers())


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _pooled(answers: Sequence[Answers]) -> Answers:
    return Answers(*map(np.concatenate, zip(*answers, strict=True)))
