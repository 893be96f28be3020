"""Genre from spectral contrast (Jiang et al. 2002). See docs/methods/spectral-contrast.md."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.karhunen_loeve import karhunen_loeve_basis
from earmark.models.classifiers.mixture import Covariance
from earmark.models.classifiers.mixture_classifier import MixtureClassifier
from earmark.models.features import contrast
from earmark.models.features.mfcc import mfcc
from earmark.models.features.spectral.segments import project_moments, segment_moments
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet, join_bags


class GenreContrastParameters(RecipeParameters):
    """The parameters of `genre-contrast`."""

    features: Literal["trimmed_contrast", "contrast", "mfcc", "mfcc_energy"] = Field(
        default="trimmed_contrast",
        description="Contrast without or with the top band's valley, or a baseline of the paper.",
    )
    alpha: float = Field(default=0.02, gt=0, le=0.5, description="Share of bins in a peak.")
    top_frequency: float = Field(default=8000, ge=3300, le=8000, description="Last edge, in Hz.")
    floor: float = Field(default=1e-5, gt=0, le=1, description="Added to peaks and valleys.")
    segment_seconds: float = Field(default=3, ge=0.5, le=40, description="A segment's length.")
    segment_hop: float = Field(default=1, ge=0.5, le=40, description="Seconds between segments.")
    components: int = Field(default=8, ge=1, le=128, description="Gaussians for each label.")
    covariance: Covariance = Field(default="full", description="Their covariance matrices.")
    ridge: float = Field(default=0.2, ge=1e-6, le=10, description="Added to scaled variances.")


class GenreContrast(Recipe[GenreContrastParameters]):
    """Contrast by octave, a K-L transform, mean and deviation, and a mixture for each genre."""

    name = "genre-contrast"
    task = Task.GENRE
    description = "Octave-based spectral contrast with a Gaussian mixture for each genre."
    limits = (
        "Hears the texture of the spectrum below 8 kHz only, not rhythm or harmony.",
        "Lossy coding deepens the spectral valleys that it measures, so bit rate can sway it.",
    )
    feature_parameters = (
        "features",
        "alpha",
        "top_frequency",
        "floor",
        "segment_seconds",
        "segment_hop",
    )
    parameter_type = GenreContrastParameters

    def extract(self, clip: Clip) -> Bag:
        means, covariances = segment_moments(
            self._frames(clip.at(contrast.SAMPLE_RATE)),
            length=round(self.parameters.segment_seconds / contrast.HOP_SECONDS),
            hop=round(self.parameters.segment_hop / contrast.HOP_SECONDS),
        )
        return {"means": means, "covariances": covariances}

    def fit(self, data: TrainingSet) -> Arrays:
        chosen = self.parameters
        every = join_bags(data.bags)
        if chosen.features.endswith("contrast"):
            targets = np.repeat(data.targets, [len(bag["means"]) for bag in data.bags])
            basis = karhunen_loeve_basis(every["means"], every["covariances"], targets)
        else:  # the DCT has already done this job
            basis = np.eye(every["means"].shape[1])
        basis = basis.astype(np.float32)
        classifier = MixtureClassifier(
            chosen.components, covariance=chosen.covariance, ridge=chosen.ridge
        ).fit(_summaries(data.bags, basis), data.targets)
        return {"basis": basis, **classifier.to_arrays()}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        classifier = MixtureClassifier.from_arrays(arrays)
        return classifier.log_likelihood(_summaries(bags, arrays["basis"]))

    def _frames(self, samples: Array) -> Array:
        chosen = self.parameters
        if chosen.features.endswith("contrast"):
            edges = (*contrast.BAND_EDGES[:-1], chosen.top_frequency)
            contrasts, valleys = contrast.spectral_contrast(
                samples, alpha=chosen.alpha, edges=edges, floor=chosen.floor
            )
            if chosen.features == "contrast":
                return np.hstack([contrasts, valleys])
            # Just below 8 kHz, a codec or a resampler decides the valley. The peak is the music's.
            top_peak = contrasts[:, -1:] + valleys[:, -1:]
            return np.hstack([contrasts[:, :-1], valleys[:, :-1], top_peak])
        cepstra = mfcc(
            samples, frame_seconds=contrast.FRAME_SECONDS, hop_seconds=contrast.HOP_SECONDS
        )
        return cepstra if chosen.features == "mfcc_energy" else cepstra[:, 1:]


def _summaries(bags: Sequence[Bag], basis: Array) -> list[Array]:
    return [project_moments(bag["means"], bag["covariances"], basis) for bag in bags]
