"""Mood from the features that the genre models compute anyway.

A linear discriminant judges the whole recording and a small neural network each segment. Their
scores are added, as they err on different clips.
"""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.discriminant import ShrunkDiscriminant
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.features.groups import describe_segments, segments_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

_GROUPS = ("mfcc", "contrast", "dynamics", "levels", "modulation", "rhythm", "chroma")
_LINEAR_SCALE = 0.2  # brings the discriminant to the scale of log probabilities


class MoodParameters(RecipeParameters):
    """`shrinkage` draws the features' covariance towards the identity."""

    shrinkage: float = Field(default=0.7, ge=0.01, le=1)


class MoodClassic(Recipe[MoodParameters]):
    """The default mood model where the pretrained network is not installed."""

    name = "mood-classic"
    task = Task.MOOD
    description = (
        "Timbre, dynamics, rhythm and harmony, judged by a linear discriminant and a small neural "
        "network."
    )
    limits = (
        "It hears the sound and not the words.",
        "It tells energy better than valence: most errors confuse sad with calm.",
    )
    parameter_type = MoodParameters

    def extract(self, clip: Clip) -> Bag:
        groups = describe_segments(clip.derive(segments_of), _GROUPS)
        return {"features": np.hstack(list(groups.values()))}

    def fit(self, data: TrainingSet) -> Arrays:
        segments = [self._segments(bag) for bag in data.bags]
        means = [rows.mean(axis=0, keepdims=True) for rows in segments]
        linear = ShrunkDiscriminant(shrinkage=self.parameters.shrinkage)
        neural = Perceptron(hidden=(64,), steps=250, input_dropout=0.5, decay=1)
        heads = {
            "linear_": linear.fit(*stacked_rows(data, means, by_group=True)).to_arrays(),
            "neural_": neural.fit(*stacked_rows(data, segments, by_group=True)).to_arrays(),
        }
        return {prefix + name: a for prefix, own in heads.items() for name, a in own.items()}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        linear = ShrunkDiscriminant.from_arrays(arrays, "linear_")
        neural = Perceptron.from_arrays(arrays, "neural_")
        segments = [self._segments(bag) for bag in bags]
        whole = linear.decision_function(np.array([rows.mean(axis=0) for rows in segments]))
        parts = np.array([neural.decision_function(rows).mean(axis=0) for rows in segments])
        return np.asarray(_LINEAR_SCALE * whole + parts)

    def _segments(self, bag: Bag) -> Array:
        return bag["features"]


class MoodFusion(MoodClassic):
    """The default mood model."""

    name = "mood-fusion"
    description = (
        "The features of mood-classic and the musicnn MSD network (Pons and Serra 2019), judged "
        "by a linear discriminant and a small neural network."
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings)
        layers = np.hstack([heard.pooled, heard.penultimate, np.log(heard.tags + 1e-3)])
        return super().extract(clip) | {"embedding": layers}

    def _segments(self, bag: Bag) -> Array:
        patches = np.array_split(bag["embedding"], len(bag["features"]))
        return np.hstack([bag["features"], [own.mean(axis=0) for own in patches]])
