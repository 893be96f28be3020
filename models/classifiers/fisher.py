"""Linear discriminant analysis that can be stored as plain arrays."""

from typing import Self

import numpy as np
import scipy.linalg
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y

from earmark.models.arrays import Array, Arrays


class LinearDiscriminant(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Fisher's linear discriminant with equal priors: the nearest class mean after whitening.

    `X` is shaped (rows, values). Unlike scikit-learn's, it can be fitted on a single row for each
    class, and on values that are constant within the classes, such as a median octave.

    Args:
        ridge: Added to the within-class variances, as a share of each value's whole variance.

    Attributes:
        classes_: The sorted labels, shaped (classes,).
        centre_: The mean of the class means, shaped (values,).
        functions_: The discriminant functions, shaped (values, functions), the best first.
        means_: Each class's mean on them, shaped (classes, functions).

    References:
        Shen, Li, Ma and Krishnan, "Parametric time-frequency analysis and its applications in
        music classification", EURASIP Journal on Advances in Signal Processing, 2010.

    Example:
        >>> X = [[0.0, 5.0], [0.2, -5.0], [1.0, 4.0], [1.2, -6.0]]
        >>> model = LinearDiscriminant().fit(X, ["low", "low", "high", "high"])
        >>> model.predict([[0.1, 3.0], [1.1, 3.0]]).tolist(), model.transform(X).shape
        (['low', 'high'], (4, 1))
    """

    def __init__(self, *, ridge: float = 1e-3) -> None:
        self.ridge = ridge

    def fit(self, X: Array, y: Array) -> Self:
        """Find the canonical discriminant functions, the best separating first."""
        X, y = check_X_y(X, y, dtype=np.float64)
        self.classes_, targets = np.unique(y, return_inverse=True)
        means = np.array([X[targets == c].mean(axis=0) for c in range(len(self.classes_))])
        self.centre_ = means.mean(axis=0)
        spread, apart = X - means[targets], means - self.centre_
        within = spread.T @ spread / max(len(X) - len(means), 1)
        within += np.diag(self.ridge * X.var(axis=0) + 1e-12)
        functions = scipy.linalg.eigh(apart.T @ apart, within)[1][:, ::-1]
        self.functions_ = functions[:, : max(len(means) - 1, 1)]
        self.means_ = apart @ self.functions_
        return self

    def transform(self, X: Array) -> Array:
        """Return the rows' scores on the discriminant functions, shaped (rows, functions)."""
        check_is_fitted(self)
        return np.asarray((check_array(X, dtype=np.float64) - self.centre_) @ self.functions_)

    def log_likelihood(self, X: Array) -> Array:
        """Return log-likelihoods up to a constant for each row, shaped (rows, classes)."""
        return np.asarray(self.transform(X) @ self.means_.T - (self.means_**2).sum(axis=1) / 2)

    def predict(self, X: Array) -> Array:
        """Return each row's likeliest class."""
        best = self.log_likelihood(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def to_arrays(self) -> Arrays:
        """Return all that scoring needs, as plain numbers. Classes become 0, 1, 2, ..."""
        return {name: getattr(self, f"{name}_") for name in ("centre", "functions", "means")}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """Rebuild a fitted classifier from `to_arrays`."""
        classifier = cls()
        classifier.centre_, classifier.functions_ = arrays["centre"], arrays["functions"]
        classifier.means_, classifier.classes_ = arrays["means"], np.arange(len(arrays["means"]))
        return classifier
