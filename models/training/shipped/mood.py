"""The plan of the mood models."""

from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import ModelCard
from earmark.models.training.evaluation import HeldOut, hold_out
from earmark.models.training.extraction import Described, describe_all
from earmark.models.training.shipped.corpus import Corpus
from earmark.models.training.shipped.tempo_key_data import listed_clips, reserved
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store

NAMES = ("mood-fusion", "mood-classic")

_PROTOCOL = "5-fold over AllMusic's previews, no artist on both sides"
_CREDITS = {
    "allmusic": (
        "AllMusic's editors; sorted into quadrants by Panda, Malheiro and Paiva (2018)",
        "Commercial previews, without a licence",
    )
}


def score_held_out(name: str, corpus: Corpus) -> tuple[Recipe[Any], Described, HeldOut]:
    """Return a recipe, its training data, and their scores in folds by artist."""
    recipe = make_recipe(name)
    examples = listed_clips(corpus, "mixed.csv", "mood", "allmusic")
    data = describe_all(recipe, examples, jobs=corpus.jobs)
    protocol = make_protocol(data, SplitBy.GROUP)
    return recipe, data, hold_out(recipe, data, protocol, jobs=corpus.jobs)


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""
    recipe, data, held_out = score_held_out(name, corpus)
    evaluation = held_out.evaluation()
    untouched = np.array([reserved(data.examples[row]) for row in held_out.rows])
    parts = {
        "artists that chose no setting": untouched,
        "all, half of whom chose the settings": np.ones_like(untouched),
    }
    figures = [
        figure
        for scope, clips in parts.items()
        for figure in evaluation.of(clips, f"{_PROTOCOL}, scored on {scope}").figures()
    ]
    return store(recipe, data, into / name, held_out.calibration(), figures, _CREDITS)
