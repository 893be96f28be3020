"""The plan of the mood models."""

import csv
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.store.cards import ModelCard
from earmark.models.training.augmentation.effects import RATE, encode
from earmark.models.training.data.examples import Example
from earmark.models.training.evaluation import HeldOut, hold_out
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.synthesis.batches import samples_of

NAMES = ("mood-fusion", "mood-classic")

_BIT_RATE = 20_000  # of the labelled clips, which are all Opus
_EVERY_TWELFTH = slice(5, None, 12)
_OVERSHOOT = 2  # puts uncoded audio midway between a clip and its copy
_PROTOCOL = "5-fold over AllMusic's previews, no artist on both sides"
_CREDITS = {
    "allmusic": (
        "AllMusic's editors; sorted into quadrants by Panda, Malheiro and Paiva (2018)",
        "Commercial previews, without a licence",
    )
}


def score_held_out(name: str, corpus: Corpus) -> tuple[Recipe[Any], Dataset, HeldOut]:
    """Return a recipe, its training data, and their scores in folds by artist."""
    recipe = make_recipe(name)
    examples = _labelled_clips(corpus)
    data = _with_uncoded_copies(recipe, describe_all(recipe, examples, jobs=corpus.jobs), corpus)
    protocol = make_protocol(data, SplitBy.GROUP)
    return recipe, data, hold_out(recipe, data, protocol, jobs=corpus.jobs)


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""
    recipe, data, held_out = score_held_out(name, corpus)
    evaluation = held_out.evaluation()
    untouched = np.array([reserved(data.examples[row]) for row in held_out.rows])
    parts = {
        "the reserved artists": untouched,
        "all, the development artists included": np.ones_like(untouched),
    }
    figures = [
        figure
        for scope, clips in parts.items()
        for figure in evaluation.of(clips, f"{_PROTOCOL}, scored on {scope}").figures()
    ]
    return store(recipe, data, into / name, held_out.calibration(), figures, _CREDITS)


def reserved(example: Example) -> bool:
    """Return whether a clip's artist is in the half on which no setting of mood was chosen."""
    return zlib.crc32(example.group.encode()) % 2 == 1


def through_opus(clip: Clip) -> Clip:
    """Return a clip as it would be among the labelled ones."""
    samples = clip.at(RATE)
    with tempfile.NamedTemporaryFile() as file:
        encode(file, 0.9 * samples / np.abs(samples).max(), RATE, "ogg", "libopus", _BIT_RATE)
        file.flush()
        return Recording(file.name).read()


def _labelled_clips(corpus: Corpus) -> list[Example]:
    folder = corpus.folder / "genre"
    with (folder / "mixed.csv").open(newline="", encoding="utf-8") as file:
        return [
            Example(folder / row["path"], row["mood"], row["group"] or row["path"], "allmusic")
            for row in csv.DictReader(file)
            if row["mood"]
        ]


def _with_uncoded_copies(recipe: Recipe[Any], data: Dataset, corpus: Corpus) -> Dataset:
    """Add a copy of each clip's features, with what Opus did to some other recording undone.

    Without these, a model hears any cleaner file as calmer than it is.
    """
    changes: list[Bag] = []
    for example in corpus.music[_EVERY_TWELFTH]:
        clip = Clip(samples_of(example.path, 0, 10), RATE)
        plain, coded = recipe.extract(clip), recipe.extract(through_opus(clip))
        changes.append({name: plain[name].mean(0) - coded[name].mean(0) for name in plain})
    picks = np.random.default_rng(0).integers(len(changes), size=len(data.bags))
    bags = [
        {name: rows + _OVERSHOOT * changes[pick][name] for name, rows in bag.items()}
        for bag, pick in zip(data.bags, picks, strict=True)
    ]
    copies = [replace(example, synthetic=True, origin=example.path) for example in data.examples]
    return Dataset(data.examples + copies, data.bags + bags, data.digests * 2, data.skipped)
