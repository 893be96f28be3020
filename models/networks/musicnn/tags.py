"""From a network's 50 tags to our own labels, each of which a group of tags stands for."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from earmark.models.arrays import Array
from earmark.models.networks.musicnn.forward import load_network
from earmark.models.settings import AnalysisSettings


def tag_members(network: str, groups: Iterable[Sequence[str]], settings: AnalysisSettings) -> Array:
    """Return 1 where a tag of the `network` (`msd` or `mtt`) is in a group, shaped (50, groups)."""
    tags = load_network(network, settings).tags
    return np.array([[tag in group for tag in tags] for group in groups], np.float32).T


def tag_scores(
    network: str, groups: Mapping[str, Sequence[str]], scores: Array, settings: AnalysisSettings
) -> dict[str, float]:
    """Return each label's score: the highest of the 50 `scores` among its group's tags."""
    best = (scores[:, None] * tag_members(network, groups.values(), settings)).max(axis=0)
    return dict(zip(groups, best.tolist(), strict=True))
