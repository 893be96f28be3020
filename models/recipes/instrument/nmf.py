"""Instruments from MPEG-7 features and NMF (Benetos et al.). See docs/methods/nmf-classifier.md."""

import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.factorisations import Variant
from earmark.models.classifiers.nmf_classifier import NmfClassifier
from earmark.models.features import mpeg7
from earmark.models.features.spectral.segments import project_moments, segment_moments
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet, join_bags


class InstrumentNmfParameters(RecipeParameters):
    """The parameters of `instrument-nmf`."""

    features: Literal["descriptors", "projection"] = Field(
        default="projection", description="The paper's feature set 1 or 2."
    )
    range_db: float = Field(default=50, ge=3, le=120, description="Quieter frames are left out.")
    projections: int = Field(default=34, ge=1, le=34, description="Size of the spectrum basis.")
    ica: bool = Field(default=False, description="Turn that basis into independent components.")
    whiten: bool = Field(default=True, description="Scale by the scatter within the labels.")
    variant: Variant = Field(default="standard", description="The factorisation.")
    rank: int = Field(default=20, ge=1, le=128, description="Number of NMF bases.")
    iterations: int = Field(default=500, ge=1, le=10_000, description="NMF iterations.")
    sparsity: float = Field(default=0.1, ge=0, le=100, description="λ of sparse NMF.")
    within: float = Field(default=0.1, ge=0, le=100, description="γ of discriminant NMF.")
    between: float = Field(default=0.001, ge=0, le=100, description="δ of discriminant NMF.")
    stored_codes: bool = Field(default=False, description="Compare with H itself.")


class InstrumentNmf(Recipe[InstrumentNmfParameters]):
    """Means and deviations of MPEG-7 features, encoded by NMF and matched to the nearest clip."""

    name = "instrument-nmf"
    task = Task.INSTRUMENT
    description = "MPEG-7 spectral features, encoded by NMF, with a nearest-neighbour search."
    limits = (
        "Expects one instrument at a time.",
        "Matches the room and the microphone too, so it is often wrong on other recordings.",
    )
    feature_parameters = ("range_db",)
    parameter_type = InstrumentNmfParameters

    def extract(self, clip: Clip) -> Bag:
        found = mpeg7.mpeg7_descriptors(clip.at(mpeg7.SAMPLE_RATE))
        heard = found.power >= found.power.max() * 10 ** (-self.parameters.range_db / 10)
        shapes, lengths = mpeg7.normalised_envelope(found.envelope[heard])
        means, covariances = segment_moments(shapes, length=len(shapes), hop=1)
        texture = np.log(
            [found.zero_crossing_rate + 1e-3, found.delta_spectrum + 1e-2, found.rolloff + 20]
        ).T
        descriptors = np.column_stack([found.centroid, found.spread, found.flatness])
        return {
            "texture": _summary(texture[heard]),
            "descriptors": _summary(descriptors[heard]),
            "lengths": _summary(lengths[:, None]),
            "means": means,
            "covariances": covariances,
        }

    def fit(self, data: TrainingSet) -> Arrays:
        chosen, every = self.parameters, join_bags(data.bags)
        basis = self._spectrum_basis(every).astype(np.float32)
        classifier = NmfClassifier(
            chosen.rank,
            variant=chosen.variant,
            iterations=chosen.iterations,
            sparsity=chosen.sparsity,
            within=chosen.within,
            between=chosen.between,
            stored_codes=chosen.stored_codes,
            whiten=chosen.whiten,
        )
        targets = np.repeat(data.targets, [len(bag["means"]) for bag in data.bags])
        return {"basis": basis, **classifier.fit(self._rows(every, basis), targets).to_arrays()}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        classifier = NmfClassifier.from_arrays(arrays)
        cosines = (classifier.similarity(self._rows(bag, arrays["basis"])) for bag in bags)
        # Ratios of distances tell more than their differences, so the score is a log distance.
        return np.array([-np.log(1.001 - own).mean(axis=0) for own in cosines])

    def _spectrum_basis(self, every: Bag) -> Array:
        means = every["means"].astype(np.float64)
        products = every["covariances"].mean(axis=0) + means.T @ means / len(means)
        basis = mpeg7.spectrum_basis(products, components=self.parameters.projections)
        if not self.parameters.ica:
            return basis
        projected = means @ basis
        rank = np.linalg.matrix_rank(projected - projected.mean(axis=0), tol=1e-5)
        if rank < 2:
            return basis
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            unmixing = FastICA(int(rank), random_state=0).fit(projected).components_
        return np.asarray(basis @ unmixing.T)

    def _rows(self, bag: Bag, basis: Array) -> Array:
        if self.parameters.features == "descriptors":
            return np.hstack([bag["texture"], bag["descriptors"]])
        means, deviations = np.hsplit(project_moments(bag["means"], bag["covariances"], basis), 2)
        return np.hstack([bag["texture"], bag["lengths"], means, np.log(deviations + 1e-4)])


def _summary(frames: Array) -> Array:
    deviations = np.log(frames.std(axis=0) + 1e-3)  # or a few lively clips would fill the range
    return np.concatenate([frames.mean(axis=0), deviations], dtype=np.float32)[None]
