"""The plan of the 11-genre models, which learn from GTZAN and Emotify alone."""

from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.artifact import rewrite_card
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.store.model import Model
from earmark.models.training.augmentation.copies import altered_copies
from earmark.models.training.evaluation import HeldOut, evaluate_recipe, hold_out, screened
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import share_figure
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.genre.mixed_library import LibraryScores, mixed_clips
from research.shipped.genre.plan import require_networks

NAMES = ("genre-fusion", "genre-classic", "genre-contrast", "genre-nmf", "genre-pursuit")

_PROTOCOL = "commercial previews of a mixed library, none of which it was trained on"
_ON_GTZAN = "GTZAN"
_SLOW_RECIPE_STEP = 3  # the papers' methods are calibrated on every third clip


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Calibrate one model on the mixed library, and store it.

    Its weights are released, so those in `into` are kept. Only where there are none is it fitted.
    """
    recipe, folder = make_recipe(name), into / name
    require_networks(recipe)
    if not folder.exists():
        data, plain = described(recipe, corpus), Calibration(temperature=1, threshold=None)
        store(recipe, data, folder, plain, _gtzan_figures(recipe, data, corpus.jobs), CREDITS)
    model = Model.load(folder)
    scores = library_scores(model, corpus)[1]
    earlier = [f for f in model.card.figures if _ON_GTZAN in f.protocol and f.name == "accuracy"]
    update = {
        "calibration": scores.calibration(),
        "figures": scores.evaluation().figures() + earlier,
    }
    return rewrite_card(folder, model.card.model_copy(update=update))


def library_scores(model: Model, corpus: Corpus) -> tuple[Dataset, LibraryScores]:
    """Return the mixed library and the model's scores of it, in five folds for calibration."""
    step = 1 if _is_fused(model.recipe) else _SLOW_RECIPE_STEP
    data = describe_all(model.recipe, mixed_clips(corpus)[::step], jobs=corpus.jobs)
    labels = [*model.card.labels, *sorted(set(data.labels()) - set(model.card.labels))]
    scores = np.full((len(data.bags), len(labels)), -np.inf)
    scores[:, : len(model.card.labels)] = model.scores(data.bags)
    rows, folds = np.arange(len(scores)), np.zeros(len(scores), int)
    for fold, (_, scored) in enumerate(make_protocol(data, SplitBy.GROUP).folds):
        folds[scored] = fold
    held_out = HeldOut(_PROTOCOL, labels, rows, folds, rows, scores)
    held_out = screened(held_out, model.recipe, data, jobs=corpus.jobs)
    return data, LibraryScores.of_held_out(held_out, data)


def described(recipe: Recipe[Any], corpus: Corpus) -> Dataset:
    """Return a recipe's training data. The papers' methods get the real clips alone."""
    count = 1 if _is_fused(recipe) else 0
    copies = altered_copies(corpus.music, count, recipe.settings, jobs=corpus.jobs)
    return describe_all(recipe, corpus.music + copies, jobs=corpus.jobs)


def gtzan_only(data: Dataset) -> Dataset:
    """Return the clips that published GTZAN figures use."""
    return data.subset([i for i, example in enumerate(data.examples) if example.source == "gtzan"])


def _is_fused(recipe: Recipe[Any]) -> bool:
    return recipe.name.endswith(("classic", "fusion"))


def _gtzan_figures(recipe: Recipe[Any], data: Dataset, jobs: int | None) -> list[Figure]:
    held_out = hold_out(recipe, data, make_protocol(data, SplitBy.GROUP), jobs=jobs)
    correct = held_out.scores.argmax(axis=1) == held_out.targets
    folds = "5-fold over GTZAN and Emotify, no artist on both sides"
    # Settings were chosen on the other clips. The listed split has nine artists on both sides, so
    # its test clips are first scored under the stricter folds.
    untouched = np.array([data.examples[row].split == "test" for row in held_out.rows])
    hits = {f"{folds}, scored on GTZAN's test clips": correct[untouched]}
    for by, fitted in ((SplitBy.TRAIN_VALID, "train + valid"), (SplitBy.TRAIN, "train")):
        listed = evaluate_recipe(recipe, gtzan_only(data), by, calibrated=False, jobs=jobs)
        hits[f"GTZAN's fault-filtered test split, fitted on {fitted}"] = listed.correct
    hits[f"{folds}, scored on all clips, those that settings were chosen on included"] = correct
    return [share_figure("accuracy", own, protocol) for protocol, own in hits.items()]
