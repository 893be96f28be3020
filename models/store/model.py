"""A trained model, ready to answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.errors import EarmarkError
from earmark.models.recipes import RECIPES, make_recipe
from earmark.models.recipes.base import Recipe
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import damaged, read_artifact, too_new
from earmark.models.store.cards import Calibration, ModelCard


def softmax(scores: Array) -> Array:
    """Return probabilities along the last axis."""
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    shares: Array = weights / weights.sum(axis=-1, keepdims=True)
    return shares


def is_confident(confidence: Array, calibration: Calibration) -> Array:
    """Return which confidences reach the model's threshold."""
    return confidence >= (np.inf if calibration.threshold is None else calibration.threshold)


@dataclass(frozen=True)
class Model:
    """A card, with the recipe and the arrays that it names."""

    card: ModelCard
    recipe: Recipe[Any]
    arrays: Arrays

    @classmethod
    def load(cls, folder: Path, settings: AnalysisSettings | None = None) -> "Model":
        """Open an artifact, or refuse it by name."""
        card, arrays = read_artifact(folder)
        if card.recipe not in RECIPES:
            raise too_new(card.name, f"its recipe {card.recipe!r} is unknown here")
        try:
            recipe = make_recipe(card.recipe, card.parameters, settings)
        except EarmarkError as error:
            raise too_new(card.name, error.detail.rstrip(".")) from None
        if card.recipe_version > recipe.version:
            raise too_new(card.name, f"it uses version {card.recipe_version} of {card.recipe}")
        return cls(card, recipe, arrays)

    def probabilities(self, bags: Sequence[Bag]) -> Array:
        """Return calibrated probabilities, shaped (bags, labels)."""
        try:
            scores = np.asarray(self.recipe.score(self.arrays, bags), dtype=np.float64)
        except (KeyError, IndexError, ValueError, TypeError) as error:
            cause = f"its arrays do not fit its recipe ({error!r})"
            raise damaged(self.card.name, cause) from error
        shares = softmax(scores / self.card.calibration.temperature)
        if shares.shape != (len(bags), len(self.card.labels)) or not np.isfinite(shares).all():
            raise damaged(self.card.name, "its arrays do not give one score for each label")
        return shares


def load_cached(folder: Path, checksum: str, settings: AnalysisSettings) -> Model:
    """Return a model, opening it only if this process has not opened the same content before."""
    return _load(folder, checksum, settings.cache_dir)


@lru_cache(maxsize=16)
def _load(folder: Path, _checksum: str, cache_dir: Path) -> Model:
    return Model.load(folder, AnalysisSettings(cache_dir=cache_dir))
