"""The instrument from the layers of YAMNet and the MSD network, and the leading note's harmonics.

A perceptron judges each 3 s patch. YAMNet's own class for each label is added to its scores: the
network has heard far more real music, which counts most for labels with few real recordings.

Version 1 has no MSD network, and judges six patches where version 2 judges four.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.labels.instruments import AUDIOSET_CLASS
from earmark.models.names import Task
from earmark.models.networks.yamnet.forward import load_yamnet
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.recipes.instrument._yamnet_patches import (
    FIRST_MOST_PATCHES,
    MOST_PATCHES,
    describe_spread,
    layers,
    msd_embedding,
    with_msd,
)

PATCH_GROUPS = ("mfcc", "dynamics", "levels", "modulation")
KEY_FRAME_GROUPS = ("harmonics", "envelope", "vibrato", "attack")


_FEWEST_STEPS, _MOST_STEPS = 150, 1600
_CLASS_VOTE = 0.6
_UNLISTED_ODDS = 10  # the few other instruments that it has heard stand for very many
_PATCHES_POWER = 0.2


class WideParameters(RecipeParameters):
    """`width` is the size of the perceptron's hidden layer; `effort` scales its training."""

    width: int = Field(default=256, ge=4, le=1024)
    effort: float = Field(default=1, ge=0.05, le=10)


class InstrumentWide(Recipe[WideParameters]):
    """The default instrument model."""

    name = "instrument-wide"
    task = Task.INSTRUMENT
    description = (
        "The layers of YAMNet (Plakal and Ellis 2019) and of the musicnn MSD network (Pons and "
        "Serra 2019), with the harmonics, attack and vibrato of the leading note, judged by a "
        "small perceptron."
    )
    limits = (
        "It names one instrument, alone or leading; any other gets the nearest of its labels.",
        "Neighbours in a family, such as violin and viola, are often confused.",
        "It judges at most four 3 s patches of a recording, and hears nothing above 7.5 kHz.",
    )
    networks = ("yamnet", "musicnn")
    screen = "_screen-wide-2"
    versions = (1, 2)
    parameter_type = WideParameters

    def extract(self, clip: Clip) -> Bag:
        return self.describe([clip])

    def describe(self, windows: Iterable[Clip]) -> Bag:
        clips, groups = list(windows), (*PATCH_GROUPS, *KEY_FRAME_GROUPS)
        bag = describe_spread(clips, groups, self.settings, self._most_patches)
        return bag if self.version == 1 else with_msd(bag, msd_embedding(clips, self.settings))

    def fit(self, data: TrainingSet) -> Arrays:
        return self.fit_with_unlisted(data, len(data.labels), np.ones(len(data.bags)))

    def fit_with_unlisted(self, data: TrainingSet, listed: int, emphasis: Array) -> Arrays:
        """Learn the first `listed` labels; one more may stand for all other instruments.

        Labels and their sources weigh the same, times each recording's `emphasis`.
        """
        rows = [_rows(bag) for bag in data.bags]
        x, y, weights = stacked_rows(data, rows)
        # Small data needs few steps: about twenty passes over the rows.
        steps = self.parameters.effort * min(_MOST_STEPS, max(_FEWEST_STEPS, len(x) // 12))
        model = Perceptron(
            hidden=(self.parameters.width,),
            steps=round(steps),
            decay=2,
            input_dropout=0.3,
            dropout=0.4,
        ).fit(x, y, weights * np.repeat(emphasis, [len(own) for own in rows]))
        arrays = {f"perceptron/{name}": array for name, array in model.to_arrays().items()}
        return arrays | self._own_classes(data, listed) | {"listed": np.array(listed)}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        rows, listed = [_rows(bag) for bag in bags], int(arrays["listed"])
        logs = Perceptron.from_arrays(arrays, "perceptron/").decision_function(np.concatenate(rows))
        each = np.split(logs, np.cumsum([len(own) for own in rows])[:-1])
        votes = np.array([own.mean(axis=0) for own in each])
        scores = votes[:, :listed] + arrays.get("prior", 0)
        if "short_prior" in arrays:  # for a single patch, such as one note
            scores = scores + np.outer([len(own) == 1 for own in rows], arrays["short_prior"])
        if "classes" in arrays:
            scores = scores + _CLASS_VOTE * (_logits(bags, arrays["classes"]) - arrays["middles"])
        # The likelier another instrument is, the flatter the scores, at any temperature.
        known, other = (np.exp(part).sum(axis=1) for part in np.hsplit(votes, [listed]))
        sharpness = known / (known + _UNLISTED_ODDS * other)
        # The same mean score is right more often when more patches agree on it.
        sharpness *= np.minimum([len(own) for own in rows], self._most_patches) ** _PATCHES_POWER
        sharpened: Array = sharpness[:, None] * (scores - scores.max(axis=1, keepdims=True))
        return sharpened

    @property
    def presence(self) -> str:
        """The shipped model that fills `present`. Stored models rely on it: never rebuild one."""
        return "_present-wide" if self.version == 1 else "_present-wide-2"

    @property
    def _most_patches(self) -> int:
        return FIRST_MOST_PATCHES if self.version == 1 else MOST_PATCHES

    def _own_classes(self, data: TrainingSet, listed: int) -> Arrays:
        """Return each label's YAMNet class, and the logit midway between its clips and all clips.

        A label of the user's own has no class, and then none is used.
        """
        labels, names = data.labels[:listed], load_yamnet(self.settings).classes
        if not all(label in AUDIOSET_CLASS for label in labels):
            return {}
        classes = np.array([names.index(AUDIOSET_CLASS[label]) for label in labels])
        logits = _logits(data.bags, classes)
        means = np.array([logits[data.targets == target].mean(axis=0) for target in range(listed)])
        return {"classes": classes, "middles": (means.diagonal() + means.mean(axis=0)) / 2}


def _logits(bags: Sequence[Bag], classes: Array) -> Array:
    return np.array([bag["logits"][:, classes].mean(axis=0, dtype=np.float32) for bag in bags])


def _rows(bag: Bag) -> Array:
    hand_made = [bag[name] for name in PATCH_GROUPS]
    notes = [bag[name].mean(axis=1, dtype=np.float32) for name in KEY_FRAME_GROUPS]
    msd = [bag["msd"]] if "msd" in bag else []
    return np.hstack([*layers(bag, "embedding", "inner"), *hand_made, *notes, *msd])
