"""What kind of sound this is, which says whether a confident label makes sense at all.

A classifier picks among its labels even for speech or noise, sometimes with a high score. So a
small model of its own tells a band, a solo, a single note, speech and other sounds apart.
"""

from collections.abc import Sequence

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.features.groups import EVERY_SECOND, describe_segments, patches_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

KINDS = ("band", "note", "other", "solo", "speech")

_GROUPS = ("mfcc", "dynamics", "levels", "modulation", "chroma", "contrast")


class Screen(Recipe[RecipeParameters]):
    """The kind of sound, from hand-made features."""

    name = "_screen-classic"
    task = Task.GENRE
    description = "Tells a band, a solo, a single note, speech and other sounds apart."
    parameter_type = RecipeParameters
    screen = None

    def extract(self, clip: Clip) -> Bag:
        values = describe_segments(clip.derive(patches_of)[EVERY_SECOND], _GROUPS)
        return {"patches": np.hstack(list(values.values()))}

    def fit(self, data: TrainingSet) -> Arrays:
        rows = stacked_rows(data, [bag["patches"] for bag in data.bags])
        return Perceptron(hidden=(128,), steps=1500, smoothing=0.02).fit(*rows).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        model = Perceptron.from_arrays(arrays)
        shares = [np.exp(model.decision_function(bag["patches"])).mean(axis=0) for bag in bags]
        return np.log(np.maximum(shares, 1e-9))


class NetworkScreen(Screen):
    """The kind of sound, with the MSD network's help."""

    name = "_screen-fusion"
    networks = ("musicnn",)

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings).penultimate[EVERY_SECOND]
        return {"patches": np.hstack([super().extract(clip)["patches"], heard])}
