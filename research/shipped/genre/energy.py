"""The plan of the energy models, which learn from the arousal that DEAM's listeners rated."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.recipes.energy import EnergyClassic, level_edges
from earmark.models.store.artifact import rewrite_card
from earmark.models.store.cards import Calibration, Figure, ModelCard
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import share_figure
from earmark.models.training.splits import make_protocol
from earmark.models.training.train import store
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.genre.music import MIXED, SONGS, all_music, reserved
from research.shipped.genre.plan import require_networks

NAMES = ("energy-fusion", "energy-classic")

NEAR = 0.125
"""One point of the listeners' scale from 1 to 9."""

_PROTOCOL = "10 s of DEAM's songs, 5-fold with no artist on both sides"


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""
    recipe, data = rated(name, corpus)
    truths, scores = ratings_of(data), held_out(recipe, data)
    untouched = np.array([reserved(example) for example in data.examples])
    figures = [
        *_figures(truths[untouched], scores[untouched], "the reserved artists"),
        *_figures(truths, scores, "all, the development artists included"),
    ]
    library = described(recipe, corpus, *MIXED, SONGS)
    more = level_edges(recipe.score(recipe.fit(data.training_set()), library.bags))
    more["near_share"] = np.array(np.mean(abs(scores - truths) <= NEAR))
    plain = Calibration(temperature=1, threshold=None)
    card = store(recipe, data, into / name, plain, figures, CREDITS, more=more)
    levels = [str(level) for level in range(1, 11)]
    return rewrite_card(into / name, card.model_copy(update={"labels": levels}))


def rated(name: str, corpus: Corpus) -> tuple[EnergyClassic, Dataset]:
    """Return a recipe, and DEAM's clips with their arousal from 0 to 1 as labels."""
    recipe = make_recipe(name)
    assert isinstance(recipe, EnergyClassic)
    data = described(recipe, corpus, "deam")
    examples = [
        replace(e, label=f"{(float(e.extra['arousal']) - 1) / 8:.4f}", alternatives=())
        for e in data.examples
    ]
    return recipe, replace(data, examples=examples)


def described(recipe: EnergyClassic, corpus: Corpus, *sources: str) -> Dataset:
    """Return the clips of some sources, with the features that the genre models have cached."""
    require_networks(recipe)
    clips = [example for example in all_music(corpus) if example.source in sources]
    return describe_all(recipe.features(recipe.settings, 1), clips, jobs=corpus.jobs, along=())


def ratings_of(data: Dataset) -> Array:
    """Return the listeners' rating of each clip."""
    return np.array([float(example.label) for example in data.examples])


def held_out(recipe: EnergyClassic, data: Dataset) -> Array:
    """Return each clip's score by a model that was fitted on other artists."""
    halves = [replace(e, label=str(float(e.label) > 0.5)) for e in data.examples]
    scores = np.empty(len(halves))
    for fitted, scored in make_protocol(replace(data, examples=halves), SplitBy.GROUP).folds:
        arrays = recipe.fit(data.training_set(fitted))
        scores[scored] = recipe.score(arrays, data.subset(scored).bags)[:, 0]
    return scores


def _figures(truths: Array, scores: Array, scope: str) -> list[Figure]:
    protocol, count = f"{_PROTOCOL}, scored on {scope}", len(truths)
    value = float(np.corrcoef(truths, scores)[0, 1])
    reach = np.array([-1.96, 1.96]) / np.sqrt(count - 3)
    interval = np.tanh(np.arctanh(value) + reach).round(4).tolist()  # Fisher's
    errors = abs(scores - truths)
    mean_error = round(float(errors.mean()), 4)
    return [
        Figure(
            name="correlation",
            value=round(value, 4),
            interval=interval,
            clips=count,
            protocol=protocol,
        ),
        Figure(name="mean_error", value=mean_error, clips=count, protocol=protocol),
        share_figure("within_one_point", errors <= NEAR, protocol),
    ]
