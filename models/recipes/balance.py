"""Rows for an estimator, weighted so that no label, source or long recording outweighs another."""

from collections.abc import Sequence

import numpy as np

from earmark.models.arrays import Array
from earmark.models.recipes.base import TrainingSet

_FULL_SOURCE = 60  # clips of a label; a source with fewer counts for less than the others


def stacked_rows(
    data: TrainingSet, rows: Sequence[Array], *, by_group: bool = False
) -> tuple[Array, Array, Array]:
    """Join each recording's rows into one matrix, and return it with targets and weights.

    Labels weigh the same. Within a label sources do or, `by_group`, an artist counts by the root
    of their clips.
    """
    keys = np.unique(data.groups if by_group else data.sources, return_inverse=True)[1]
    cells = data.targets * (keys.max() + 1) + keys
    clips = np.bincount(cells)[cells]
    weights = (np.sqrt(clips) if by_group else np.minimum(clips, _FULL_SOURCE)) / clips
    weights /= np.bincount(data.targets, weights)[data.targets]
    counts = [len(own) for own in rows]
    return (
        np.concatenate(rows),
        np.repeat(data.targets, counts),
        np.repeat(weights / counts, counts),
    )
