"""The features that `instrument-wide`, its screen and `present` share: computed once for all."""

from collections.abc import Iterable, Sequence

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.features.groups import describe_segments, patches_of
from earmark.models.networks.musicnn import listening as musicnn
from earmark.models.networks.yamnet.forward import load_yamnet
from earmark.models.networks.yamnet.listening import listen
from earmark.models.recipes.base import join_bags
from earmark.models.settings import AnalysisSettings

MOST_PATCHES = 4
"""A longer recording is judged by this many 3 s patches, spread evenly over its windows."""

FIRST_MOST_PATCHES = 6
"""The same for version 1 of the recipe, and for `_screen-wide`."""


def spread(count: int, most: int = MOST_PATCHES) -> list[int]:
    """Return which of `count` patches are judged."""
    taken = min(count, most)
    return [int((index + 0.5) * count / taken) for index in range(taken)]


def judged_patches(windows: Iterable[Clip], most: int) -> list[tuple[Clip, int]]:
    """Return the window and the number of each judged patch."""
    patches = [(clip, index) for clip in windows for index in range(len(clip.derive(patches_of)))]
    return [patches[pick] for pick in spread(len(patches), most)]


def describe_spread(
    windows: Iterable[Clip], groups: Sequence[str], settings: AnalysisSettings, most: int
) -> Bag:
    """Return YAMNet's outputs and the hand-made feature `groups`, a row for each judged patch."""
    return join_bags(
        [
            describe_segments([clip.derive(patches_of)[index]], groups)
            | listen(clip, settings, [index])._asdict()
            for clip, index in judged_patches(windows, most)
        ]
    )


def msd_embedding(windows: Iterable[Clip], settings: AnalysisSettings) -> Array:
    """Return the MSD network's layers and log tags for every patch, which genre models run too."""
    each = [musicnn.listen(clip, "msd", settings) for clip in windows]
    return np.vstack([np.hstack([h.pooled, h.penultimate, np.log(h.tags + 1e-3)]) for h in each])


def with_msd(bag: Bag, every: Array) -> Bag:
    """Add the `msd_embedding` of every patch as `msd_every`, and of the judged ones as `msd`."""
    return bag | {"msd": every[spread(len(every), len(bag["logits"]))], "msd_every": every}


def layers(bag: Bag, *names: str) -> list[Array]:
    """Return the square roots of YAMNet's layers, whose activations are sparse and skewed."""
    return [np.sqrt(np.maximum(bag[name].astype(np.float32), 0)) for name in names]


def class_logits(bag: Bag, classes: Iterable[str], settings: AnalysisSettings) -> Array:
    """Return YAMNet's own logits for the named AudioSet classes, shaped (patches, classes)."""
    names = load_yamnet(settings).classes
    return bag["logits"][:, [names.index(name) for name in classes]].astype(np.float32)
