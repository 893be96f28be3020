"""Genre from NMF bases (Holzapfel and Stylianou 2008). See docs/methods/nmf-bases.md."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.mixture import Covariance
from earmark.models.classifiers.mixture_classifier import MixtureClassifier
from earmark.models.features import nmf_basis
from earmark.models.features.mfcc import mfcc
from earmark.models.features.nmf_basis import COEFFICIENTS, HOP_LENGTH, SAMPLE_RATE, FrontEnd
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

# Windows 60 dB below the loudest are gaps, whose bases would describe noise or nothing.
_GAP = 1e-6


class GenreNmfParameters(RecipeParameters):
    """The parameters of `genre-nmf`."""

    features: Literal["nmf", "random", "mfcc"] = Field(
        default="nmf", description="NMF bases, or one of the paper's baselines."
    )
    front_end: FrontEnd = Field(default="log", description="The bands that are factorised.")
    exponent: float = Field(
        default=0.5, ge=0.1, le=1, description="1 for power, 0.5 for magnitude."
    )
    window_seconds: float = Field(default=0.5, ge=0.1, le=10, description="Timbre window.")
    rank: int = Field(default=3, ge=1, le=16, description="Bases for each window: d.")
    ratio: float = Field(default=0, ge=0, lt=1, description="If above 0, φ, which then sets d.")
    iterations: int = Field(default=15, ge=1, le=1000, description="NMF iterations.")
    floor: float = Field(default=1e-9, gt=0, le=1, description="Added to a basis before the log.")
    components: int = Field(default=10, ge=1, le=128, description="Gaussians for each label.")
    covariance: Covariance = Field(default="full", description="Their covariance matrices.")
    ridge: float = Field(default=0.01, ge=1e-6, le=10, description="Added to scaled variances.")
    max_rows: int = Field(default=50_000, ge=100, le=10**6, description="Most rows for a label.")


class GenreNmf(Recipe[GenreNmfParameters]):
    """The cepstra of each half second's spectral bases, and a mixture for each genre."""

    name = "genre-nmf"
    task = Task.GENRE
    description = "Spectral bases from NMF of half-second windows, with a mixture for each genre."
    limits = (
        "Hears timbre below 8 kHz only, not rhythm or harmony.",
        "Timbre tells of the artist and the studio too, so it is far weaker on unseen artists.",
    )
    feature_parameters = (
        "features",
        "front_end",
        "exponent",
        "window_seconds",
        "rank",
        "ratio",
        "iterations",
        "floor",
    )
    parameter_type = GenreNmfParameters

    def extract(self, clip: Clip) -> Bag:
        chosen, samples = self.parameters, clip.at(SAMPLE_RATE)
        if chosen.features == "mfcc":
            return {"cepstra": mfcc(samples, coefficients=COEFFICIENTS + 1)[:, 1:]}
        windows = nmf_basis.timbre_windows(
            nmf_basis.band_spectrogram(samples, front_end=chosen.front_end),
            frames=round(chosen.window_seconds * SAMPLE_RATE / HOP_LENGTH),
        )
        power = windows.sum(axis=(1, 2))
        windows = windows[power >= _GAP * power.max()] ** chosen.exponent
        ranks = np.full(len(windows), chosen.rank)
        if chosen.ratio:  # the paper found that a single basis upsets EM
            ranks = np.maximum(nmf_basis.rank_for_ratio(windows, chosen.ratio), 2)
        bases = np.vstack([self._bases(windows[ranks == d], int(d)) for d in np.unique(ranks)])
        return {"cepstra": nmf_basis.basis_cepstra(bases, floor=chosen.floor).astype(np.float32)}

    def fit(self, data: TrainingSet) -> Arrays:
        chosen = self.parameters
        classifier = MixtureClassifier(
            chosen.components,
            covariance=chosen.covariance,
            ridge=chosen.ridge,
            whiten=True,
            rows_per_component=2 * COEFFICIENTS,
            max_rows=chosen.max_rows,
        )
        return classifier.fit([bag["cepstra"] for bag in data.bags], data.targets).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        return MixtureClassifier.from_arrays(arrays).log_likelihood([b["cepstra"] for b in bags])

    def _bases(self, windows: Array, rank: int) -> Array:
        if self.parameters.features == "random":
            bases = nmf_basis.random_bases(windows, rank=rank)
        else:
            bases, _ = nmf_basis.nmf_bases(
                windows, rank=rank, iterations=self.parameters.iterations
            )
        return bases.reshape(-1, bases.shape[-1])
