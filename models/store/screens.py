"""The shipped screens, which every model shares."""

from functools import cache
from typing import Any

import numpy as np

from earmark.models.arrays import Arrays, Bag, widened
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.screen.classic import KINDS, Screen
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_artifact
from earmark.models.store.cards import ModelCard
from earmark.models.store.model import stored_recipe


def load_screen(name: str, settings: AnalysisSettings) -> Screen:
    """Return a shipped screen, at the version of its recipe that it was trained with."""
    screen = stored_recipe(_stored(name)[0], settings)
    assert isinstance(screen, Screen)
    return screen


def screen_for(recipe: Recipe[Any]) -> Screen:
    """Return the screen of a recipe that picks labels."""
    return load_screen(recipe.screen or Screen.name, recipe.settings)


def kinds_by(screen: Screen, bag: Bag) -> dict[str, float]:
    """Return the probability of each kind of sound, from a bag that the screen described."""
    shares = np.exp(screen.score(_stored(screen.name)[1], [bag])[0])
    return dict(zip(KINDS, shares.tolist(), strict=True))


@cache
def _stored(name: str) -> tuple[ModelCard, Arrays]:
    card, arrays = read_artifact(SHIPPED / name)
    return card, widened(arrays)
