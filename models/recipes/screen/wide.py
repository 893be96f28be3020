"""The screens of `instrument-wide`, which also give `content` whenever that model runs."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import TrainingSet
from earmark.models.recipes.instrument._yamnet_patches import (
    FIRST_MOST_PATCHES,
    MOST_PATCHES,
    class_logits,
    describe_spread,
    layers,
)
from earmark.models.recipes.screen.classic import KINDS, Screen

_GROUPS = ("dynamics", "levels", "modulation")
_CLASSES = ("Music", "Speech")
_CLASS_VOTE = 0.5  # YAMNet has heard far more kinds of noise than the perceptron has
# Some records that it learned as bands are solos, so real solos lean towards a band.
_PRIOR = np.log([2 if kind == "solo" else 1 for kind in KINDS])


class WideScreen(Screen):
    """The kind of sound, from YAMNet and from how the spectrum changes."""

    name = "_screen-wide"
    networks = ("yamnet",)
    _most_patches: ClassVar[int] = FIRST_MOST_PATCHES

    def extract(self, clip: Clip) -> Bag:
        return self.describe([clip])

    def describe(self, windows: Iterable[Clip]) -> Bag:
        return describe_spread(windows, _GROUPS, self.settings, self._most_patches)

    def fit(self, data: TrainingSet) -> Arrays:
        model = Perceptron(hidden=(64,), steps=800, decay=1, input_dropout=0.3, smoothing=0.01)
        return model.fit(*stacked_rows(data, [_rows(bag) for bag in data.bags])).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        rows = [_rows(bag) for bag in bags]
        logs = Perceptron.from_arrays(arrays).decision_function(np.concatenate(rows))
        own = np.concatenate([class_logits(bag, _CLASSES, self.settings) for bag in bags])
        weights = np.exp(logs + _CLASS_VOTE * _kinds_by_class(own) + _PRIOR)
        shares = weights / weights.sum(axis=1, keepdims=True)
        each = np.split(shares, np.cumsum([len(patches) for patches in rows])[:-1])
        return np.log(np.maximum([patches.mean(axis=0) for patches in each], 1e-9))


class WideScreenTwo(WideScreen):
    """The same on the fewer patches that version 2 of `instrument-wide` judges."""

    name = "_screen-wide-2"
    _most_patches = MOST_PATCHES


def _kinds_by_class(logits: Array) -> Array:
    """Return what YAMNet's own classes say of each kind, as log probabilities."""
    (music, speech), neither = -np.logaddexp(0, -logits).T, -np.logaddexp(0, logits).sum(axis=1)
    return np.column_stack([{"speech": speech, "other": neither}.get(k, music) for k in KINDS])


def _rows(bag: Bag) -> Array:
    return np.hstack([*layers(bag, "embedding"), bag["logits"], *(bag[name] for name in _GROUPS)])
