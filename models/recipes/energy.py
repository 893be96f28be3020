"""Listeners' arousal, by kernel ridge regression on the features of the default genre models."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.candidate_ridge import gaussian_kernel
from earmark.models.classifiers.discriminant import standardised, standardiser
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.recipes.genre.wide import GenreLite, GenreWide

_GAMMA, _RIDGE, _DIMENSIONS = 0.2, 0.4, 128


class EnergyClassic(Recipe[RecipeParameters]):
    """The default energy model where the pretrained network is not installed.

    Its labels are ratings from 0 to 1, written as numbers, and its one score is such a rating.
    """

    name = "energy-classic"
    task = Task.ENERGY
    description = "Timbre, dynamics, rhythm and harmony, fitted to listeners' ratings of arousal."
    limits = (
        "It hears the sound and not the words.",
        "The levels divide a varied library evenly, so one of dance music fills the upper half.",
    )
    parameter_type = RecipeParameters

    features: ClassVar[type[GenreLite]] = GenreLite
    """The recipe whose first version describes the audio."""

    shares: ClassVar[dict[str, float]] = {"handmade": 1}
    """What each array of a bag contributes to the distance between two windows."""

    def extract(self, clip: Clip) -> Bag:
        return self.features(self.settings, 1).extract(clip)

    def fit(self, data: TrainingSet) -> Arrays:
        ratings = np.array(data.labels, float)[data.targets]
        rows = np.array([self._windows(bag).mean(axis=0) for bag in data.bags])
        arrays = standardiser(rows.mean(axis=0), rows.std(axis=0))
        widths = np.array([data.bags[0][name].shape[1] for name in self.shares])
        gains = np.repeat(np.sqrt(np.array(list(self.shares.values())) / widths), widths)
        axes = np.linalg.svd(standardised(arrays, rows) * gains, full_matrices=False)[2]
        arrays["projection"] = (gains * axes[:_DIMENSIONS]).T.astype(np.float16)
        support = (standardised(arrays, rows) @ arrays["projection"]).astype(np.float16)
        kernel = gaussian_kernel(support, support, _GAMMA) + _RIDGE * np.eye(len(rows))
        weights = np.linalg.solve(kernel, ratings - ratings.mean()).astype(np.float32)
        return arrays | {"support": support, "weights": weights, "usual": np.array(ratings.mean())}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        """Return the mean rating of each bag's windows, shaped (bags, 1)."""
        points = (standardised(arrays, self._windows(bag)) @ arrays["projection"] for bag in bags)
        offsets = [
            [(gaussian_kernel(own, arrays["support"], _GAMMA) @ arrays["weights"]).mean()]
            for own in points
        ]
        return np.asarray(np.clip(offsets + arrays["usual"], 0, 1))

    def _windows(self, bag: Bag) -> Array:
        return np.hstack([bag[name] for name in self.shares])


class EnergyFusion(EnergyClassic):
    """The default energy model."""

    name = "energy-fusion"
    description = (
        "The features of energy-classic and the musicnn MSD network (Pons and Serra 2019), fitted "
        "to listeners' ratings of arousal."
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"
    features = GenreWide
    shares: ClassVar[dict[str, float]] = {"handmade": 0.25, "pooled": 0.5, "penultimate": 0.25}


def level_edges(scores: Array) -> Arrays:
    """Return the arrays by which `level_of` divides a library with these scores into tenths."""
    return {"level_edges": np.quantile(scores, np.arange(1, 10) / 10)}


def level_of(score: float, arrays: Arrays) -> int:
    """Return a score's level, from 1 to 10."""
    return 1 + int(np.searchsorted(arrays["level_edges"], score))
