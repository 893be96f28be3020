"""What the 20-label instrument models are trained on, and how their cards are measured."""

from pathlib import Path
from typing import Any

from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import ModelCard
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.instrument.data import instrument_audio
from research.shipped.instrument.recalibrate import recalibrate, remeasure

NAMES = ("instrument-fusion", "instrument-classic", "instrument-ridge", "instrument-nmf")

_ON_PLAYED_MUSIC = {"instrument-fusion": recalibrate, "instrument-classic": remeasure}


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure one model on held-out sources, fit it on all, and store it."""
    recipe = make_recipe(name)
    data = described(recipe, corpus)
    held_out = hold_out(recipe, data, make_protocol(data, SplitBy.SOURCE), jobs=corpus.jobs)
    figures = held_out.evaluation().figures()
    figures.sort(key=lambda figure: figure.name != "mean_recall")
    card = store(recipe, data, into / name, held_out.calibration(), figures, CREDITS)
    return _ON_PLAYED_MUSIC[name](into / name, corpus) if name in _ON_PLAYED_MUSIC else card


def described(recipe: Recipe[Any], corpus: Corpus) -> Dataset:
    """Return a recipe's training data. The papers' methods get the real clips alone."""
    default = recipe.name.endswith(("classic", "fusion"))
    examples = instrument_audio(corpus) if default else corpus.notes
    return describe_all(recipe, examples, jobs=corpus.jobs)
