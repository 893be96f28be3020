"""Training a recipe that takes one label a clip on clips that have several candidates."""

from dataclasses import replace
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays
from earmark.models.recipes.base import Recipe, TrainingSet
from earmark.models.training.metrics import best_candidates

_ENOUGH_ALONE = 5  # clips with a label as their only one; with fewer, shared clips teach it too


def fit_recipe(recipe: Recipe[Any], data: TrainingSet) -> Arrays:
    """Fit any recipe, whether or not its clips have several acceptable labels.

    Unless the recipe learns from those itself, a first model is fitted on the clips whose label is
    certain, and picks the most likely candidate of each other clip for the final fit.
    """
    if (candidates := data.candidates) is None or recipe.learns_candidates:
        return recipe.fit(data)
    certain = candidates & (candidates.sum(axis=1, keepdims=True) == 1)
    scores = recipe.score(recipe.fit(_paired(data, _filled(certain, candidates))), data.bags)
    picked = best_candidates(scores, candidates)[:, None] == np.arange(len(data.labels))
    return recipe.fit(_paired(data, _filled(picked, candidates)))


def _filled(chosen: Array, candidates: Array) -> Array:
    """Give a label that has too few `chosen` clips all those that accept it."""
    return np.where(chosen.sum(axis=0) < _ENOUGH_ALONE, candidates, chosen)


def _paired(data: TrainingSet, pairs: Array) -> TrainingSet:
    """Return one recording for each pair of a clip and a label."""
    rows, targets = np.nonzero(pairs)
    return replace(
        data,
        bags=[data.bags[row] for row in rows.tolist()],
        targets=targets,
        groups=data.groups[rows],
        sources=data.sources[rows],
        candidates=None,
        auxiliary=None if data.auxiliary is None else data.auxiliary[rows],
    )
