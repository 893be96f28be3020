"""How good each track's nearest neighbours are, in a pool of labelled tracks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.data.examples import Example

FOR_ARTIST, FOR_GENRE = 10, 5
"""How many neighbours each measure looks at."""


@dataclass(frozen=True)
class Neighbours:
    """One method's results, track by track."""

    artist_found: Array
    """Whether its artist is among its ten nearest; only for tracks whose artist has another."""
    genre_shared: Array
    """The share of its five nearest by other artists that have one of its genres, if it has any."""
    chosen: Array
    """Among how many tracks' ten nearest it is."""

    @classmethod
    def of(cls, similarities: Array, pool: Sequence[Example]) -> "Neighbours":
        """Judge a square matrix in which larger means more alike."""
        others = np.where(np.eye(len(pool), dtype=bool), -np.inf, similarities)
        artists = np.array([clip.group for clip in pool])
        same = artists[:, None] == artists
        nearest = np.argsort(-others, axis=1)[:, :FOR_ARTIST]
        found: Array = np.take_along_axis(same, nearest, axis=1).sum(axis=1) > 0
        labels = sorted({label for clip in pool for label in clip.candidates})
        genres = np.array([[label in clip.candidates for label in labels] for clip in pool])
        strangers = np.argsort(-np.where(same, -np.inf, others), axis=1)[:, :FOR_GENRE]
        shared = (genres[strangers] & genres[:, None]).any(axis=2).mean(axis=1)
        chosen = np.bincount(nearest.ravel(), minlength=len(pool))
        return cls(found[same.sum(axis=1) > 1], shared[genres.any(axis=1)], chosen)
