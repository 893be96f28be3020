"""What kind of sound this is, which says whether a confident label makes sense at all.

A classifier picks among its labels even for speech or noise, sometimes with a high score. So a
small model of its own tells a band, a solo, a single note, speech and other sounds apart.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag, widened
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.features.families import EVERY_SECOND, describe_stretches, patches_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import read_artifact
from earmark.models.store.cards import ModelCard
from earmark.models.store.catalog import SHIPPED
from earmark.models.store.model import stored_recipe
from earmark.models.tasks import QUESTIONS
from earmark.models.tasks._labelled import LabelledQuestion

KINDS = ("band", "note", "other", "solo", "speech")

_FAMILIES = ("mfcc", "dynamics", "levels", "modulation", "chroma", "contrast")


class Screen(Recipe[RecipeParameters]):
    """The kind of sound, from hand-made features."""

    name = "_screen-classic"
    task = Task.GENRE
    description = "Tells a band, a solo, a single note, speech and other sounds apart."
    parameter_type = RecipeParameters
    screen = None

    def extract(self, clip: Clip) -> Bag:
        values = describe_stretches(clip.derive(patches_of)[EVERY_SECOND], _FAMILIES)
        return {"patches": np.hstack(list(values.values()))}

    def fit(self, data: TrainingSet) -> Arrays:
        rows = stacked_rows(data, [bag["patches"] for bag in data.bags])
        return Perceptron(hidden=(128,), steps=1500, smoothing=0.02).fit(*rows).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        model = Perceptron.from_arrays(arrays)
        shares = [np.exp(model.decision_function(bag["patches"])).mean(axis=0) for bag in bags]
        return np.log(np.maximum(shares, 1e-9))

    def kinds(self, bag: Bag) -> dict[str, float]:
        """Return each kind's probability, by the shipped screen."""
        shares = np.exp(self.score(_stored(self.name)[1], [bag])[0])
        return dict(zip(KINDS, shares.tolist(), strict=True))


class NetworkScreen(Screen):
    """The kind of sound, with the MSD network's help."""

    name = "_screen-fusion"
    networks = ("musicnn",)

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings).penultimate[EVERY_SECOND]
        return {"patches": np.hstack([super().extract(clip)["patches"], heard])}


def load_screen(name: str, settings: AnalysisSettings) -> Screen:
    """Return a shipped screen, at the version of its recipe that it was trained with."""
    screen = stored_recipe(_stored(name)[0], settings)
    assert isinstance(screen, Screen)
    return screen


def screen_for(recipe: Recipe[Any]) -> Screen:
    """Return the screen of a recipe that picks labels."""
    return load_screen(recipe.screen or Screen.name, recipe.settings)


def admits(kinds: Mapping[str, float], task: Task, label: str) -> bool:
    """Return whether a sound of these kinds leaves room for a confident `label` of the task."""
    question = QUESTIONS[task]
    return not isinstance(question, LabelledQuestion) or question.admits(kinds, label)


@cache
def _stored(name: str) -> tuple[ModelCard, Arrays]:
    card, arrays = read_artifact(SHIPPED / name)
    return card, widened(arrays)
