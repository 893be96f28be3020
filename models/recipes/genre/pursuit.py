"""Genre from Gabor atoms (Shen et al. 2010). See docs/methods/matching-pursuit.md."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.fisher import LinearDiscriminant
from earmark.models.features.pursuit import SAMPLE_RATE, matching_pursuit
from earmark.models.features.pursuit.search import Search
from earmark.models.features.spectral.segments import segment_starts
from earmark.models.features.spectral.spectra import normalise_level
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet


class GenrePursuitParameters(RecipeParameters):
    """The parameters of `genre-pursuit`."""

    features: Literal["paper", "profile"] = Field(
        default="profile", description="The paper's five features, or those and the book's profile."
    )
    atoms: int = Field(default=1000, ge=10, le=10_000, description="Atoms for each segment.")
    segment_seconds: float = Field(default=5, ge=0.5, le=40, description="A segment's length.")
    segment_hop: float = Field(default=15, ge=0.5, le=40, description="Seconds between segments.")
    search: Search = Field(default="lazy", description="How the next atom is found.")
    maxima: int = Field(default=100, ge=10, le=1000, description="Size of the `maxima` set.")
    ridge: float = Field(default=0.05, ge=1e-9, le=100, description="Added to scaled variances.")


class GenrePursuit(Recipe[GenrePursuitParameters]):
    """Statistics of each segment's atoms, and a linear discriminant."""

    name = "genre-pursuit"
    task = Task.GENRE
    description = "Statistics of a matching pursuit's Gabor atoms, with a linear discriminant."
    limits = (
        "Tells sustained music from percussive music well, and similar genres poorly.",
        "Listens to 5 s in every 15 s, and mostly to what is loudest there.",
    )
    feature_parameters = ("atoms", "segment_seconds", "segment_hop", "search", "maxima")
    parameter_type = GenrePursuitParameters

    def extract(self, clip: Clip) -> Bag:
        chosen, samples = self.parameters, clip.at(SAMPLE_RATE)
        length = round(chosen.segment_seconds * SAMPLE_RATE)
        starts = segment_starts(
            len(samples), length=length, hop=round(chosen.segment_hop * SAMPLE_RATE)
        )
        segments = [samples[start : start + length] for start in starts]
        heard = [segment for segment in segments if segment.std() > 1e-2 * clip.level]
        if not heard:  # all the sound lies between the segments
            first = max(0, int(np.abs(samples - samples.mean()).argmax()) - length // 2)
            heard = [samples[first : first + length]]
        books = [
            matching_pursuit(
                normalise_level(segment),
                # Shorter audio gets fewer atoms, so that the pursuit digs equally deep.
                atoms=max(10, chosen.atoms * len(segment) // length),
                search=chosen.search,
                maxima=chosen.maxima,
            )
            for segment in heard
        ]
        return {
            "features": np.array([book.features() for book in books], np.float32),
            "profile": np.array([book.profile() for book in books], np.float32),
        }

    def fit(self, data: TrainingSet) -> Arrays:
        discriminant = LinearDiscriminant(ridge=self.parameters.ridge)
        return discriminant.fit(self.summarise(data.bags), data.targets).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        return LinearDiscriminant.from_arrays(arrays).log_likelihood(self.summarise(bags))

    def summarise(self, bags: Sequence[Bag]) -> Array:
        """Return the discriminant's input: each recording's mean over its segments."""
        keys = ("features", "profile") if self.parameters.features == "profile" else ("features",)
        return np.array([np.hstack([bag[key] for key in keys]).mean(axis=0) for bag in bags])
