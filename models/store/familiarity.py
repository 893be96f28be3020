"""Whether music is like any that a user's genre model was trained on.

A classifier of jazz and blues calls metal one of the two, often with a high score. So the model
also stores where its training clips and the clips of a mixed library lie in the embedding of a
shipped model. A recording is unfamiliar if it is much nearer to that library than to those clips.
"""

from collections.abc import Sequence

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.embedding import embed, unit_rows
from earmark.models.recipes.genre.wide import GenreLite, GenreWide
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_artifact
from earmark.models.store.model import Model

_PREFIX = "familiar_"  # of these arrays' names, among those of the model's recipe
_DIMENSIONS = 64
_OWN_NEIGHBOURS, _LIBRARY_NEIGHBOURS = 8, 20
_FAMILIAR_SHARE = 0.93  # of the training clips, each judged without its own group
_MOST_PROBES = 2000
_BYTE = 127


def reference_recipe(networks: Sequence[str], settings: AnalysisSettings) -> GenreLite:
    """Return the recipe whose features are compared, which needs no more than these networks."""
    return (GenreWide if "musicnn" in networks else GenreLite)(settings, 1)


class Familiarity:
    """A model's record of the music that it knows. It takes the bags of a `reference_recipe`."""

    def __init__(self, recipe: GenreLite, arrays: Arrays) -> None:
        self.recipe = recipe
        self._arrays = {
            n.removeprefix(_PREFIX): a for n, a in arrays.items() if n.startswith(_PREFIX)
        }

    @classmethod
    def of(cls, model: Model) -> "Familiarity | None":
        """Return the model's record, or None if it has none, as a shipped model."""
        if f"{_PREFIX}limit" not in model.arrays:
            return None
        return cls(reference_recipe(model.card.networks, model.recipe.settings), model.arrays)

    @classmethod
    def fit(cls, recipe: GenreLite, bags: Sequence[Bag], groups: Array) -> "Familiarity":
        """Record the training clips, of which `groups` numbers those that belong together."""
        shipped = read_artifact(SHIPPED / recipe.name)[1]
        fitted = cls(recipe, {})
        arrays = fitted._arrays = {name: shipped[name] for name in ("mean", "scale")}
        arrays["projection"] = shipped["projection"][:, :_DIMENSIONS]
        arrays["library"] = _packed(shipped["support"][shipped["main"], :_DIMENSIONS])
        arrays["own"] = _packed(points := embed(arrays, recipe.rows(bags)))
        arrays["neighbours"] = np.array(np.clip(len(points) // 8, 1, _OWN_NEIGHBOURS))
        probes = slice(None, None, -(-len(points) // _MOST_PROBES))
        novelty = fitted._novelty(points[probes], groups[probes, None] == groups)
        # What is nearer to the training clips than to the library is familiar in any case.
        arrays["limit"] = np.array(max(0, np.quantile(novelty, _FAMILIAR_SHARE)), np.float32)
        return fitted

    def to_arrays(self) -> Arrays:
        """Return the arrays that are stored with the model."""
        return {_PREFIX + name: array for name, array in self._arrays.items()}

    def knows(self, bags: Sequence[Bag]) -> Array:
        """Return, for each bag, whether it is like the training clips."""
        points = embed(self._arrays, self.recipe.rows(bags))
        parts = np.array_split(points, -(-len(points) // _MOST_PROBES))
        return np.concatenate([self._novelty(part) <= self._arrays["limit"] for part in parts])

    def _novelty(self, points: Array, related: Array | None = None) -> Array:
        own = points @ unit_rows(self._arrays["own"]).T
        if related is not None:
            own[related] = -1
        library = points @ unit_rows(self._arrays["library"]).T
        count = int(self._arrays["neighbours"])
        novelty: Array = _nearest(library, _LIBRARY_NEIGHBOURS) - _nearest(own, count)
        return novelty


def _nearest(similarities: Array, count: int) -> Array:
    means: Array = np.sort(similarities, axis=1)[:, -count:].mean(axis=1)
    return means


def _packed(points: Array) -> Array:
    packed: Array = np.round(_BYTE * unit_rows(points)).astype(np.int8)
    return packed
