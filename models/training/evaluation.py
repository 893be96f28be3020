"""Scoring a recipe on held-out clips, or a trained model on any."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.names import SplitBy
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.recipes.screen import admits, screen_for
from earmark.models.store.cards import Calibration
from earmark.models.store.model import Model, is_confident, softmax
from earmark.models.training.calibration import calibrate
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.metrics import Evaluation
from earmark.models.training.parallel import run_all
from earmark.models.training.splits import Protocol, make_protocol


@dataclass(frozen=True)
class HeldOut:
    """Raw scores of clips, each from a model that had not been fitted on it."""

    protocol: str
    labels: list[str]
    rows: Array
    folds: Array
    targets: Array
    scores: Array

    def calibration(self) -> Calibration:
        """Return the calibration that all these scores teach."""
        return calibrate(self.scores, self.targets, self.folds)

    def evaluation(self, calibration: Calibration | None = None) -> Evaluation:
        """Judge the scores under `calibration`, or each fold under what the others teach."""
        shares = np.empty_like(self.scores)
        confident = np.empty(len(self.rows), bool)
        for fold in set(self.folds):
            own = self.folds == fold
            used = calibration or calibrate(self.scores[~own], self.targets[~own], self.folds[~own])
            shares[own] = softmax(self.scores[own] / used.temperature)
            confident[own] = is_confident(shares[own].max(axis=1), used)
        return Evaluation(
            self.protocol, self.labels, self.targets, shares.argmax(1), shares.max(1), confident
        )


def hold_out(
    recipe: Recipe[Any], data: Described, protocol: Protocol, *, jobs: int | None = None
) -> HeldOut:
    """Fit the recipe once for each fold, and pool the scores of the held-out clips."""
    labels = sorted({example.label for example in data.examples})
    work = [(data.training_set(fit), [data.bags[i] for i in rows]) for fit, rows in protocol.folds]
    rows = np.concatenate([rows for _, rows in protocol.folds])
    folds = np.concatenate([np.full(len(r), i) for i, (_, r) in enumerate(protocol.folds)])
    scores = np.full((len(rows), len(labels)), -np.inf)
    outcomes = run_all(partial(_fit_and_score, recipe), work, f"Folds of {recipe.name}", jobs)
    for fold, outcome in enumerate(outcomes):
        scores[np.ix_(folds == fold, np.searchsorted(labels, work[fold][0].labels))] = outcome
    targets = np.searchsorted(labels, [data.examples[row].label for row in rows])
    return HeldOut(protocol.description, labels, rows, folds, targets, scores)


def evaluate_recipe(
    recipe: Recipe[Any],
    data: Described,
    by: SplitBy = SplitBy.AUTO,
    *,
    calibrated: bool = True,
    jobs: int | None = None,
) -> Evaluation:
    """Judge a recipe on clips that neither its fit nor its calibration has met.

    Where only the labels matter, `calibrated=False` saves the folds that a listed split needs.
    """
    protocol = make_protocol(data, by)
    held_out = hold_out(recipe, data, protocol, jobs=jobs)
    if not calibrated:
        return held_out.evaluation(Calibration(temperature=1, threshold=None))
    if len(protocol.folds) > 1:
        return held_out.evaluation()
    training = data.subset(protocol.folds[0][0])
    inner = hold_out(recipe, training, make_protocol(training, SplitBy.AUTO), jobs=jobs)
    return held_out.evaluation(inner.calibration())


def evaluate_model(model: Model, data: Described, *, jobs: int | None = None) -> Evaluation:
    """Judge a trained model as it answers. A label that it does not know counts as a miss."""
    own = model.card.labels
    labels = [*own, *sorted({example.label for example in data.examples} - set(own))]
    shares = model.probabilities(data.bags)
    predicted, confidence = shares.argmax(axis=1), shares.max(axis=1)
    screen, exempt = screen_for(model.recipe), model.card.calibration.unscreened
    kinds = describe_all(screen, data.examples, jobs=jobs).bags
    undoubted = [
        own[best] in exempt or admits(screen.kinds(bag), model.card.task, own[best])
        for bag, best in zip(kinds, predicted, strict=True)
    ]
    return Evaluation(
        f"{model.card.name} as it is, on every listed clip; too good if it was trained on them",
        labels,
        np.array([labels.index(example.label) for example in data.examples]),
        predicted,
        confidence,
        is_confident(confidence, model.card.calibration) & undoubted,
    )


def _fit_and_score(recipe: Recipe[Any], fold: tuple[TrainingSet, list[Bag]]) -> Array:
    return recipe.score(recipe.fit(fold[0]), fold[1])
