"""The features that `instrument-wide`, its screen and `present` share: computed once for all."""

from collections.abc import Iterable, Sequence

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.features.groups import describe_segments, patches_of
from earmark.models.networks.yamnet.forward import load_yamnet
from earmark.models.networks.yamnet.listening import listen
from earmark.models.recipes.base import join_bags
from earmark.models.settings import AnalysisSettings

MOST_PATCHES = 6
"""A longer recording is judged by this many 3 s patches, spread evenly over its windows."""


def spread(count: int) -> list[int]:
    """Return which of `count` patches are judged."""
    taken = min(count, MOST_PATCHES)
    return [int((index + 0.5) * count / taken) for index in range(taken)]


def describe_spread(
    windows: Iterable[Clip], groups: Sequence[str], settings: AnalysisSettings
) -> Bag:
    """Return YAMNet's outputs and the hand-made feature `groups`, a row for each judged patch."""
    clips = list(windows)
    patches = [(clip, index) for clip in clips for index in range(len(clip.derive(patches_of)))]
    return join_bags(
        [
            describe_segments([clip.derive(patches_of)[index]], groups)
            | listen(clip, settings, [index])._asdict()
            for clip, index in (patches[pick] for pick in spread(len(patches)))
        ]
    )


def layers(bag: Bag, *names: str) -> list[Array]:
    """Return the square roots of YAMNet's layers, whose activations are sparse and skewed."""
    return [np.sqrt(np.maximum(bag[name].astype(np.float32), 0)) for name in names]


def class_logits(bag: Bag, classes: Iterable[str], settings: AnalysisSettings) -> Array:
    """Return YAMNet's own logits for the named AudioSet classes, shaped (patches, classes)."""
    names = load_yamnet(settings).classes
    return bag["logits"][:, [names.index(name) for name in classes]].astype(np.float32)
