"""A trained model, ready to answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag, softmax, widened
from earmark.models.errors import EarmarkError
from earmark.models.networks import NETWORKS
from earmark.models.recipes import RECIPES, SCREENS, recipe_type
from earmark.models.recipes.base import Recipe
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import damaged, read_artifact, too_new
from earmark.models.store.cards import Calibration, ModelCard


def calibrated(scores: Array, labels: Sequence[str], calibration: Calibration) -> Array:
    """Return the probabilities of raw `scores`, both shaped (clips, labels)."""
    own = calibration.label_temperatures
    temperatures = np.array([own.get(label, calibration.temperature) for label in labels])
    shares = softmax(scores / temperatures[scores.argmax(axis=1), None])
    possible = np.isfinite(scores)
    even: Array = possible / possible.sum(axis=1, keepdims=True)
    return (1 - calibration.smoothing) * shares + calibration.smoothing * even


def for_songs(calibration: Calibration) -> Calibration:
    """Return the calibration that holds for several windows of a long track."""
    temperature = calibration.song_temperature or calibration.temperature
    return calibration.model_copy(update={"temperature": temperature})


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
        recipe = stored_recipe(card, settings)
        return cls(card, recipe, widened(arrays))

    def scores(self, bags: Sequence[Bag]) -> Array:
        """Return the recipe's raw scores, one row for each bag."""
        try:
            return np.asarray(self.recipe.score(self.arrays, bags), dtype=np.float64)
        except (KeyError, IndexError, ValueError, TypeError) as error:
            cause = f"its arrays do not fit its recipe ({error!r})"
            raise damaged(self.card.name, cause) from error

    def probabilities(self, bags: Sequence[Bag]) -> Array:
        """Return calibrated probabilities, shaped (bags, labels), for a task that picks a label."""
        scores, labels = self.scores(bags), self.card.labels
        if scores.shape != (len(bags), len(labels)) or not np.isfinite(scores.max(axis=1)).all():
            raise damaged(self.card.name, "its arrays do not give one score for each label")
        return calibrated(scores, labels, self.card.calibration)


def stored_recipe(card: ModelCard, settings: AnalysisSettings | None = None) -> Recipe[Any]:
    """Return the recipe as it was when the card was written, or refuse a card from the future."""
    if card.recipe not in RECIPES | SCREENS:
        raise too_new(card.name, f"its recipe {card.recipe!r} is unknown here")
    if card.screen not in (None, *SCREENS):
        raise too_new(card.name, f"its screen {card.screen!r} is unknown here")
    if unknown := [name for name in card.networks if name not in NETWORKS]:
        raise too_new(card.name, f"its network {unknown[0]!r} is unknown here")
    kind = recipe_type(card.recipe)
    if card.recipe_version not in kind.versions:
        raise too_new(card.name, f"it uses version {card.recipe_version} of {card.recipe}")
    try:
        recipe = kind(settings, card.recipe_version, **card.parameters)
    except EarmarkError as error:
        raise too_new(card.name, error.detail.rstrip(".")) from None
    recipe.screen = card.screen
    return recipe


def load_cached(folder: Path, checksum: str, settings: AnalysisSettings) -> Model:
    """Return a model, opening it only if this process has not opened the same content before."""
    return _load(folder, checksum, settings.cache_dir)


@lru_cache(maxsize=16)
def _load(folder: Path, _checksum: str, cache_dir: Path) -> Model:
    return Model.load(folder, AnalysisSettings(cache_dir=cache_dir))
