"""What the shipped genre models are trained on, and how their cards are measured."""

from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.augmentation.copies import altered_copies
from earmark.models.training.evaluation import evaluate_recipe, hold_out
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.metrics import share_figure
from earmark.models.training.shipped.corpus import Corpus
from earmark.models.training.shipped.credits import CREDITS
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store

NAMES = ("genre-fusion", "genre-classic", "genre-contrast", "genre-nmf", "genre-pursuit")


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on held-out clips, fit it on all, and store it."""
    recipe = make_recipe(name)
    data = described(recipe, corpus)
    return store(recipe, data, into / name, *_measure(recipe, data, corpus.jobs), CREDITS)


def described(recipe: Recipe[Any], corpus: Corpus) -> Described:
    """Return a recipe's training data. The papers' methods get the real clips alone."""
    default = recipe.name.endswith(("classic", "fusion"))
    copies = altered_copies(corpus.music, 1, recipe.settings, jobs=corpus.jobs) if default else []
    return describe_all(recipe, corpus.music + copies, jobs=corpus.jobs)


def gtzan_only(data: Described) -> Described:
    """Return the clips that published GTZAN figures use."""
    return data.subset([i for i, example in enumerate(data.examples) if example.source == "gtzan"])


def _measure(
    recipe: Recipe[Any], data: Described, jobs: int | None
) -> tuple[Calibration, list[Figure]]:
    figures = []
    for by, fitted in ((SplitBy.TRAIN_VALID, "train + valid"), (SplitBy.TRAIN, "train")):
        correct = evaluate_recipe(recipe, gtzan_only(data), by, calibrated=False, jobs=jobs).correct
        protocol = f"GTZAN's fault-filtered test split, fitted on {fitted}"
        figures.append(share_figure("accuracy", correct, protocol))
    held_out = hold_out(recipe, data, make_protocol(data, SplitBy.GROUP), jobs=jobs)
    folds, everything = (
        "5-fold over GTZAN and Emotify, no artist on both sides",
        held_out.evaluation(),
    )
    # Settings were chosen on the other clips. The listed split has nine artists on both sides, so
    # the headline scores its test clips under the stricter folds.
    untouched = np.array([data.examples[row].split == "test" for row in held_out.rows])
    headline = everything.of(untouched, f"{folds}, scored on GTZAN's test clips").figures()
    protocol = f"{folds}, scored on all clips, those that settings were chosen on included"
    figures.append(share_figure("accuracy", everything.correct, protocol))
    return held_out.calibration(), headline + figures
