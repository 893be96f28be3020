"""One-against-all support vector machines with a Gaussian kernel."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y

from earmark.models.arrays import Array, Arrays

# Up to here all the machines share one kernel matrix, which then takes 400 MB.
_SHARED_KERNEL_ROWS = 7000


class OneAgainstAllSvm(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """One support vector machine with a Gaussian kernel for each class, against all the others.

    `X` is shaped (rows, values), and each value is standardised first.

    Args:
        C: The penalty for a training row on the wrong side of the margin.
        gamma: The kernel is exp(−gamma × the mean squared difference), so `gamma` means the same
            for any number of values.

    Attributes:
        classes_: The sorted labels, shaped (classes,).
        support_vectors_: The scaled rows that any machine rests on, shaped (vectors, values).
        dual_coef_: Their weights in each machine, shaped (vectors, classes).
        intercept_: Each machine's bias, shaped (classes,).

    References:
        M. E. Özbek, N. Özkurt and F. A. Savacı, "Wavelet ridges for musical instrument
        classification", 2011.

    Example:
        No straight line parts these two classes.

        >>> X = [[0, 0], [1, 1], [0, 1], [1, 0]]
        >>> model = OneAgainstAllSvm().fit(X, ["same", "same", "other", "other"])
        >>> model.predict([[0.9, 0.9], [0.1, 0.9]]).tolist(), model.margins(X).shape
        (['same', 'other'], (4, 2))
    """

    def __init__(self, *, C: float = 10.0, gamma: float = 1.0) -> None:
        self.C = C
        self.gamma = gamma

    def fit(self, X: Array, y: Array, sample_weight: Array | None = None) -> Self:
        """Fit the machines, and keep the rows that any of them rests on."""
        X, y = check_X_y(X, y, dtype=np.float64)
        self.classes_ = np.unique(y)
        self.centre_, deviation = X.mean(axis=0), X.std(axis=0)
        self.scale_ = np.where(deviation > 1e-6, deviation, 1) * np.sqrt(X.shape[1] / self.gamma)
        rows = (X - self.centre_) / self.scale_
        shared = len(rows) <= _SHARED_KERNEL_ROWS
        inputs = rbf_kernel(rows, gamma=1) if shared else rows
        weights = np.zeros((len(rows), len(self.classes_)))
        self.intercept_ = np.zeros(len(self.classes_))
        for column, label in enumerate(self.classes_):
            machine = SVC(C=self.C, kernel="precomputed" if shared else "rbf", gamma=1)
            machine.fit(inputs, y == label, sample_weight=sample_weight)
            weights[machine.support_, column] = machine.dual_coef_[0]
            self.intercept_[column] = machine.intercept_[0]
        used = weights.any(axis=1)
        self.support_vectors_, self.dual_coef_ = rows[used], weights[used]
        return self

    def margins(self, X: Array) -> Array:
        """Return each machine's output, shaped (rows, classes)."""
        check_is_fitted(self)
        rows = (check_array(X, dtype=np.float64) - self.centre_) / self.scale_
        kernel = rbf_kernel(rows, self.support_vectors_, gamma=1)
        return np.asarray(kernel @ self.dual_coef_ + self.intercept_)

    def predict(self, X: Array) -> Array:
        """Return the class with the largest margin, for each row."""
        best = self.margins(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def to_arrays(self) -> Arrays:
        """Return all that scoring needs, as plain numbers. Classes become 0, 1, 2, ..."""
        return {
            "centre": self.centre_.astype(np.float32),
            "scale": self.scale_.astype(np.float32),
            "support_vectors": self.support_vectors_.astype(np.float16),
            "dual_coef": self.dual_coef_.astype(np.float32),
            "intercept": self.intercept_.astype(np.float32),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """Rebuild a fitted classifier from `to_arrays`."""
        classifier = cls()
        for name in ("centre", "scale", "support_vectors", "dual_coef", "intercept"):
            setattr(classifier, f"{name}_", arrays[name].astype(np.float64))
        classifier.classes_ = np.arange(len(classifier.intercept_))
        return classifier
