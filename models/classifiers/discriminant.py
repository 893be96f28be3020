"""Linear discriminant analysis for many features and few recordings."""

import numpy as np

from earmark.models.arrays import Array, Arrays
from earmark.models.classifiers.light import LightClassifier

_CLIP = 5.0  # standard deviations; a sound unlike any in training must not get extreme scores


class ShrunkDiscriminant(LightClassifier):
    """LDA on standardised features, with the covariance shrunk towards the identity.

    It has a closed form and does well from 20 recordings a class. scikit-learn's own takes no
    sample weights, and `fisher.LinearDiscriminant` is the papers' form, for few features. Classes
    count as equally likely, however many rows each has.
    """

    def __init__(self, *, shrinkage: float = 0.3) -> None:
        self.shrinkage = shrinkage

    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> "ShrunkDiscriminant":
        """Learn from rows `x`, shaped (rows, values), and their classes `y`."""
        self.classes_, y = np.unique(y, return_inverse=True)
        weights = np.ones(len(x)) if sample_weight is None else sample_weight
        weights = weights / weights.sum()
        mean = weights @ x
        spread = np.sqrt(weights @ (x - mean) ** 2)
        self.arrays_ = standardiser(mean, spread)
        z = standardised(self.arrays_, x)
        members = (y == np.arange(y.max() + 1)[:, None]) * weights
        centres = members @ z / members.sum(axis=1, keepdims=True)
        residuals = ((z - centres[y]) * np.sqrt(weights)[:, None]).astype(np.float32)
        covariance = (residuals.T @ residuals).astype(np.float64)
        ridge = self.shrinkage * np.trace(covariance) / len(covariance) + 1e-3
        shrunk = (1 - self.shrinkage) * covariance + ridge * np.eye(len(covariance))
        directions = np.linalg.solve(shrunk, centres.T)
        self.arrays_["directions"] = directions.astype(np.float32)
        self.arrays_["offsets"] = (-0.5 * (centres * directions.T).sum(axis=1)).astype(np.float32)
        return self

    def decision_function(self, x: Array) -> Array:
        """Return log-likelihoods up to a constant, shaped (rows, classes)."""
        scores: Array = standardised(self.arrays_, x) @ self.arrays_["directions"]
        return np.asarray(scores + self.arrays_["offsets"])

    def _class_count(self) -> int:
        return len(self.arrays_["offsets"])


def standardiser(mean: Array, spread: Array) -> Arrays:
    """Return the arrays that `standardised` takes. A feature that never varies is left out."""
    scale = np.where(spread > 1e-3, 1 / np.maximum(spread, 1e-3), 0)
    return {"mean": mean.astype(np.float32), "scale": scale.astype(np.float32)}


def standardised(arrays: Arrays, x: Array) -> Array:
    """Return rows centred and scaled by the arrays `mean` and `scale`, with outliers cut."""
    standard: Array = (x.astype(np.float32, copy=False) - arrays["mean"]) * arrays["scale"]
    return standard.clip(-_CLIP, _CLIP, out=standard)
