"""Genre from hand-made features of each 10 s, fused by a linear discriminant."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.discriminant import ShrunkDiscriminant
from earmark.models.features.groups import describe_segments, segments_of
from earmark.models.names import Task
from earmark.models.recipes._fused import FusedParameters
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, TrainingSet


class GenreClassicParameters(FusedParameters):
    """The parameters of `genre-classic`."""

    families: str = "mfcc,contrast,dynamics,levels,modulation,rhythm,chroma"
    shrinkage: float = Field(default=0.3, ge=0.01, le=1)


_P = TypeVar("_P", bound=GenreClassicParameters)


class _GenreDiscriminant(Recipe[_P], Generic[_P]):
    task = Task.GENRE
    feature_parameters = ("families",)

    def extract(self, clip: Clip) -> Bag:
        return describe_segments(clip.derive(segments_of), self.parameters.group_names)

    def fit(self, data: TrainingSet) -> Arrays:
        rows = stacked_rows(data, [self._rows(bag) for bag in data.bags], by_group=True)
        return ShrunkDiscriminant(shrinkage=self.parameters.shrinkage).fit(*rows).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        head = ShrunkDiscriminant.from_arrays(arrays)
        return np.array([head.decision_function(self._rows(bag)).mean(axis=0) for bag in bags])

    def _rows(self, bag: Bag) -> Array:
        return np.hstack([bag[name].reshape(len(bag[name]), -1) for name in self._columns()])

    def _columns(self) -> list[str]:
        return self.parameters.group_names


class GenreClassic(_GenreDiscriminant[GenreClassicParameters]):
    """Eleven genres, learned from GTZAN and Emotify, with no pretrained network."""

    name = "genre-classic"
    description = (
        "Spectral contrast and MFCCs with their dynamics, modulation spectra, rhythm and chroma, "
        "fused by a shrunk linear discriminant."
    )
    limits = (
        "It picks among its own labels: music of any other genre gets the nearest one.",
        "It hears nothing above 6.5 kHz.",
    )
    parameter_type = GenreClassicParameters
