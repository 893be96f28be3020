"""Scoring a recipe on held-out clips, or a trained model on any."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.names import SplitBy, Task
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.store.cards import Calibration
from earmark.models.store.familiarity import Familiarity, reference_recipe
from earmark.models.store.model import Model, calibrated, is_confident
from earmark.models.store.screens import kinds_by, screen_for
from earmark.models.tasks import TASKS
from earmark.models.tasks._labelled import LabelledTask
from earmark.models.training.calibration import calibrate
from earmark.models.training.candidates import fit_recipe
from earmark.models.training.extraction import Dataset, bags_by
from earmark.models.training.metrics import Evaluation, best_candidates
from earmark.models.training.parallel import run_all
from earmark.models.training.splits import Protocol, make_protocol


@dataclass(frozen=True)
class HeldOut:
    """Raw scores of clips, each from a model that had not been fitted on it.

    `targets` are as in `Evaluation`. `candidates` holds the acceptable labels, unless every clip
    has exactly one. A clip that is not `admitted` cannot be confident, whatever its scores.
    """

    protocol: str
    labels: list[str]
    rows: Array
    folds: Array
    targets: Array
    scores: Array
    candidates: Array | None = None
    admitted: Array | None = None

    def of(self, clips: Array) -> Self:
        """Return some of the clips alone."""
        arrays = {n: a[clips] for n, a in vars(self).items() if isinstance(a, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    def calibration(self) -> Calibration:
        """Return the calibration that all these scores teach."""
        targets = self.targets if self.candidates is None else self.candidates
        return calibrate(self.scores, targets, self.folds)

    def probabilities(self, calibration: Calibration | None = None) -> tuple[Array, Array]:
        """Return the probabilities, and which clips are confident.

        Without a `calibration`, each fold gets the one that the other folds teach.
        """
        shares = np.empty_like(self.scores)
        confident = np.empty(len(self.rows), bool)
        for fold in set(self.folds):
            own = self.folds == fold
            used = calibration or self.of(~own).calibration()
            shares[own] = calibrated(self.scores[own], self.labels, used)
            confident[own] = is_confident(shares[own].max(axis=1), used)
        return shares, confident if self.admitted is None else confident & self.admitted

    def evaluation(self, calibration: Calibration | None = None) -> Evaluation:
        """Judge the `probabilities`."""
        shares, confident = self.probabilities(calibration)
        return Evaluation(
            self.protocol, self.labels, self.targets, shares.argmax(1), shares.max(1), confident
        )


def hold_out(
    recipe: Recipe[Any], data: Dataset, protocol: Protocol, *, jobs: int | None = None
) -> HeldOut:
    """Fit the recipe once for each fold, and pool the scores of the held-out clips."""
    labels = data.labels()
    work = [(data.training_set(fit), [data.bags[i] for i in rows]) for fit, rows in protocol.folds]
    rows = np.concatenate([rows for _, rows in protocol.folds])
    folds = np.concatenate([np.full(len(r), i) for i, (_, r) in enumerate(protocol.folds)])
    scores = np.full((len(rows), len(labels)), -np.inf)
    outcomes = run_all(partial(_fit_and_score, recipe), work, f"Folds of {recipe.name}", jobs)
    for fold, outcome in enumerate(outcomes):
        scores[np.ix_(folds == fold, np.searchsorted(labels, work[fold][0].labels))] = outcome
    candidates = data.candidates(labels)[rows]
    targets = best_candidates(scores, candidates)
    several = None if (candidates.sum(axis=1) == 1).all() else candidates
    return HeldOut(protocol.description, labels, rows, folds, targets, scores, several)


def screened(
    held_out: HeldOut,
    recipe: Recipe[Any],
    data: Dataset,
    *,
    exempt: Collection[str] = (),
    jobs: int | None = None,
) -> HeldOut:
    """Return the scores with the screen's say on which may be confident, as users meet them."""
    kinds = _kinds(recipe, data.subset(held_out.rows), jobs)
    answers = [held_out.labels[best] for best in held_out.scores.argmax(axis=1)]
    return replace(held_out, admitted=_admitted(recipe, kinds, answers, exempt))


def as_trained(
    recipe: Recipe[Any], data: Dataset, protocol: Protocol, *, jobs: int | None = None
) -> HeldOut:
    """Hold out the clips with every check that a model from `earmark train` makes."""
    held_out = hold_out(recipe, data, protocol, jobs=jobs)
    held_out = screened(held_out, recipe, data, exempt=unscreened(recipe, data, jobs), jobs=jobs)
    if recipe.task is not Task.GENRE:
        return held_out
    reference = reference_recipe(recipe.networks, recipe.settings)
    real = np.flatnonzero([not example.synthetic for example in data.examples])
    bags = dict(zip(real, bags_by(reference, data.subset(real), jobs=jobs), strict=True))
    groups, known = data.groups(), []
    for fitted, scored in protocol.folds:
        rows = [row for row in fitted if row in bags and data.examples[row].candidates]
        familiarity = Familiarity.fit(reference, [bags[row] for row in rows], groups[rows])
        known.append(familiarity.knows([bags[row] for row in scored]))
    return replace(held_out, admitted=held_out.admitted & np.concatenate(known))


def unscreened(recipe: Recipe[Any], data: Dataset, jobs: int | None = None) -> list[str]:
    """Return the labels, such as `podcast` or `brass_band`, whose own clips the screen stops."""
    real = data.subset([row for row, example in enumerate(data.examples) if not example.synthetic])
    kinds, labels, stopped = _kinds(recipe, real, jobs), real.labels(), []
    for label, members in zip(labels, real.candidates(labels).T, strict=True):
        own = [kinds[row] for row in np.flatnonzero(members)]
        if _admitted(recipe, own, [label] * len(own), ()).mean() <= 0.5:
            stopped.append(label)
    return stopped


def fit_familiarity(recipe: Recipe[Any], data: Dataset, jobs: int | None = None) -> Familiarity:
    """Record what a genre model's training clips sound like."""
    real = data.subset([i for i, e in enumerate(data.examples) if e.candidates and not e.synthetic])
    reference = reference_recipe(recipe.networks, recipe.settings)
    return Familiarity.fit(reference, bags_by(reference, real, jobs=jobs), real.groups())


def evaluate_recipe(
    recipe: Recipe[Any],
    data: Dataset,
    by: SplitBy = SplitBy.AUTO,
    *,
    calibrated: bool = True,
    jobs: int | None = None,
) -> Evaluation:
    """Judge a recipe on clips that neither its fit nor its calibration has met.

    Where only the labels matter, `calibrated=False` saves all the work on confidence.
    """
    protocol = make_protocol(data, by)
    if not calibrated:
        plain = Calibration(temperature=1, threshold=None)
        return hold_out(recipe, data, protocol, jobs=jobs).evaluation(plain)
    held_out = as_trained(recipe, data, protocol, jobs=jobs)
    if len(protocol.folds) > 1:
        return held_out.evaluation()
    training = data.subset(protocol.folds[0][0])
    inner = hold_out(recipe, training, make_protocol(training, SplitBy.AUTO), jobs=jobs)
    return held_out.evaluation(inner.calibration())


def evaluate_model(model: Model, data: Dataset, *, jobs: int | None = None) -> Evaluation:
    """Judge a trained model as it answers. A label that it does not know counts as a miss."""
    card, recipe, definition = model.card, model.recipe, TASKS[model.card.task]
    assert isinstance(definition, LabelledTask)
    labels = [*card.labels, *sorted(set(data.labels()) - set(card.labels))]
    kinds = _kinds(recipe, data, jobs)
    shares = np.full((len(data.bags), len(labels)), -1.0)
    shares[:, : len(card.labels)] = [
        definition.shares(model, bag, own) for bag, own in zip(data.bags, kinds, strict=True)
    ]
    predicted, confidence = shares.argmax(axis=1), shares.max(axis=1)
    answers = [labels[best] for best in predicted]
    admitted = _admitted(recipe, kinds, answers, card.calibration.unscreened)
    if familiarity := Familiarity.of(model):
        admitted &= familiarity.knows(bags_by(familiarity.recipe, data, jobs=jobs))
    return Evaluation(
        f"{card.name} as it is, on every listed clip; too good if it was trained on them",
        labels,
        best_candidates(shares, data.candidates(labels)),
        predicted,
        confidence,
        is_confident(confidence, card.calibration) & admitted,
    )


def _kinds(recipe: Recipe[Any], data: Dataset, jobs: int | None) -> list[dict[str, float]]:
    if not recipe.screen:
        return [{} for _ in data.examples]
    screen = screen_for(recipe)
    return [kinds_by(screen, bag) for bag in bags_by(screen, data, jobs=jobs)]


def _admitted(
    recipe: Recipe[Any],
    kinds: Sequence[dict[str, float]],
    answers: Sequence[str],
    exempt: Collection[str],
) -> Array:
    pairs = zip(kinds, answers, strict=True)
    task = TASKS[recipe.task]
    admits = task.admits if isinstance(task, LabelledTask) else lambda kinds, label: True
    return np.array([not k or a in exempt or admits(k, a) for k, a in pairs], bool)


def _fit_and_score(recipe: Recipe[Any], fold: tuple[TrainingSet, list[Bag]]) -> Array:
    return recipe.score(fit_recipe(recipe, fold[0]), fold[1])
