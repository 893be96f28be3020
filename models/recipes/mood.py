"""Mood from the features that the genre models compute anyway, in a linear discriminant."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.discriminant import ShrunkDiscriminant
from earmark.models.features.families import describe_stretches, segments_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

_GROUPS = ("mfcc", "contrast", "dynamics", "levels", "modulation", "rhythm", "chroma")


class MoodParameters(RecipeParameters):
    """`shrinkage` draws the features' covariance towards the identity."""

    shrinkage: float = Field(default=0.7, ge=0.01, le=1)


class MoodClassic(Recipe[MoodParameters]):
    """The default mood model where the pretrained network is not installed."""

    name = "mood-classic"
    task = Task.MOOD
    description = "Timbre, dynamics, rhythm and harmony in a shrunk linear discriminant."
    limits: tuple[str, ...] = (
        "It hears the sound and not the words.",
        "It tells energy better than valence: most errors confuse sad with calm.",
    )
    parameter_type = MoodParameters

    def extract(self, clip: Clip) -> Bag:
        groups = describe_stretches(clip.derive(segments_of), _GROUPS)
        return {"features": np.hstack(list(groups.values()))}

    def fit(self, data: TrainingSet) -> Arrays:
        rows = stacked_rows(data, [self._rows(bag) for bag in data.bags], by_group=True)
        return ShrunkDiscriminant(shrinkage=self.parameters.shrinkage).fit(*rows).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        head = ShrunkDiscriminant.from_arrays(arrays)
        return np.array([head.decision_function(self._rows(bag)).mean(axis=0) for bag in bags])

    def _rows(self, bag: Bag) -> Array:
        return bag["features"]


class MoodFusion(MoodClassic):
    """The default mood model."""

    name = "mood-fusion"
    description = (
        "The features of mood-classic and the musicnn MSD network (Pons and Serra 2019) in one "
        "shrunk linear discriminant."
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings)
        layers = np.hstack([heard.pooled, heard.penultimate, np.log(heard.tags + 1e-3)])
        return super().extract(clip) | {"embedding": layers}

    def _rows(self, bag: Bag) -> Array:
        return np.hstack([bag["features"].mean(axis=0), bag["embedding"].mean(axis=0)])[None]
