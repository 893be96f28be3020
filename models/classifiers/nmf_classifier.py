"""Nearest neighbours among NMF codes (Benetos, Kotti and Kotropoulos 2006)."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import normalize
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y

from earmark.models.arrays import Array, Arrays
from earmark.models.classifiers.factorisations import Variant, factorise, random_start


class NmfClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Classify by the nearest training row, by cosine, among the codes of an NMF basis.

    `X` is shaped (rows, values). Each value is scaled to 0..1 and the training set is factorised.
    A row's code is the pseudo-inverse of the basis times the row.

    Args:
        rank: The number of bases. It is cut down to the number of values or of rows.
        variant: `standard`, `local`, `sparse` or `discriminant`; see `factorisations.factorise`.
        iterations: The number of multiplicative updates.
        sparsity: The weight λ of sparse NMF.
        within: The weight γ of the scatter within classes, in discriminant NMF.
        between: The weight δ of the scatter between classes, in discriminant NMF.
        stored_codes: Compare with the factorisation's own codes H, as the paper does. Otherwise
            the training rows are encoded as new rows are.
        whiten: Whiten the scatter within the classes, in place of the scaling to 0..1, so that the
            few bases are spent on what parts the classes.
        ridge: Added to that scatter, as a share of each value's variance.
        random_state: The seed of the factorisation's start.

    Attributes:
        classes_: The sorted labels, shaped (classes,).
        basis_: The bases, shaped (values, rank).
        codes_: The training rows' codes at unit length, shaped (rows, rank).

    References:
        E. Benetos, M. Kotti and C. Kotropoulos, "Musical instrument classification using
        non-negative matrix factorization algorithms", 2006.

    Example:
        >>> X = [[9, 1, 0], [8, 2, 1], [0, 1, 9], [1, 2, 8]]
        >>> model = NmfClassifier(2).fit(X, ["dull", "dull", "bright", "bright"])
        >>> model.predict([[7, 1, 1], [1, 1, 7]]).tolist(), model.transform(X).shape
        (['dull', 'bright'], (4, 2))
    """

    def __init__(
        self,
        rank: int = 10,
        *,
        variant: Variant = "standard",
        iterations: int = 500,
        sparsity: float = 0.1,
        within: float = 0.1,
        between: float = 0.001,
        stored_codes: bool = False,
        whiten: bool = False,
        ridge: float = 0.01,
        random_state: int = 0,
    ) -> None:
        self.rank = rank
        self.variant = variant
        self.iterations = iterations
        self.sparsity = sparsity
        self.within = within
        self.between = between
        self.stored_codes = stored_codes
        self.whiten = whiten
        self.ridge = ridge
        self.random_state = random_state

    def fit(self, X: Array, y: Array) -> Self:
        """Learn the basis, and keep every training row's code."""
        X, y = check_X_y(X, y, dtype=np.float64)
        self.classes_, self.targets_ = np.unique(y, return_inverse=True)
        self.centre_ = X.mean(axis=0)
        self.scaling_ = self._scaling(X)
        scaled = (X - self.centre_) @ self.scaling_
        self.offset_ = scaled.min(axis=0)
        data = (scaled - self.offset_).T
        self.basis_, codes = factorise(
            data,
            *random_start(data, min(self.rank, *X.shape), seed=self.random_state),
            variant=self.variant,
            iterations=self.iterations,
            sparsity=self.sparsity,
            targets=self.targets_,
            within=self.within,
            between=self.between,
        )
        self.encoder_ = np.linalg.pinv(self.basis_, rcond=1e-4)
        self.codes_ = normalize(codes.T if self.stored_codes else self.transform(X))
        return self

    def transform(self, X: Array) -> Array:
        """Return the rows' codes, shaped (rows, rank)."""
        check_is_fitted(self)
        scaled = (check_array(X, dtype=np.float64) - self.centre_) @ self.scaling_
        return np.asarray(np.maximum(scaled - self.offset_, 0) @ self.encoder_.T)

    def similarity(self, X: Array) -> Array:
        """Return the cosine to each class's nearest training row, shaped (rows, classes)."""
        cosines = normalize(self.transform(X)) @ self.codes_.T
        classes = range(len(self.classes_))
        return np.stack([cosines[:, self.targets_ == c].max(axis=1) for c in classes], axis=1)

    def predict(self, X: Array) -> Array:
        """Return the class of each row's nearest training row."""
        best = self.similarity(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def to_arrays(self) -> Arrays:
        """Return all that scoring needs, as plain numbers. Classes become 0, 1, 2, ..."""
        return {
            "offset": self.offset_.astype(np.float32),
            "centre": self.centre_.astype(np.float32),
            "scaling": self.scaling_.astype(np.float32),
            "encoder": self.encoder_.astype(np.float32),
            "codes": self.codes_.astype(np.float16),
            "targets": self.targets_.astype(np.int32),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """Rebuild a fitted classifier from `to_arrays`."""
        classifier = cls()
        for name in ("centre", "scaling", "offset", "encoder", "targets"):
            setattr(classifier, f"{name}_", arrays[name])
        classifier.codes_ = normalize(arrays["codes"].astype(np.float64))
        classifier.classes_ = np.arange(classifier.targets_.max() + 1)
        return classifier

    def _scaling(self, X: Array) -> Array:
        span = np.ptp(X, axis=0)
        scaling = np.diag(1 / np.where(span > 1e-9, span, 1))
        if not self.whiten:
            return scaling
        rows = X @ scaling
        means = np.array([rows[self.targets_ == c].mean(axis=0) for c in range(len(self.classes_))])
        spread = rows - means[self.targets_]
        # Few rows cannot show the scatter in every direction, so they get a wider ridge.
        ridge = max(self.ridge, min(1.0, 0.1 * X.shape[1] / len(X)))
        within = spread.T @ spread / len(X) + np.diag(ridge * rows.var(axis=0) + 1e-9)
        variances, axes = np.linalg.eigh(within)
        whitening = axes / np.sqrt(variances) @ axes.T
        # The penalties' weights suit values that span about 0..1.
        return np.asarray(scaling @ whitening / max(np.ptp(rows @ whitening, axis=0).mean(), 1e-9))
