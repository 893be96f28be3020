"""One Gaussian mixture for each class, over recordings that are sets of feature rows."""

from collections.abc import Sequence
from itertools import combinations, compress
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted

from earmark.models.arrays import Array, Arrays
from earmark.models.classifiers.mixture import (
    Covariance,
    Mixture,
    fit_mixture,
    quadratic_terms,
    split_clusters,
    symmetric_divergence,
)

Recordings = Sequence[Array] | Array


class MixtureClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Classify recordings by one Gaussian mixture for each class.

    A recording is a set of feature rows, such as one for each frame, whose order does not matter.
    It gets the class under whose mixture its rows are likeliest. `X` is a list of arrays shaped
    (rows, values), or a matrix with one row for each recording. The fit is deterministic.

    Args:
        n_components: The most Gaussians for each class.
        covariance: `full` or `diag` covariance matrices.
        ridge: Added to every variance, as a share of that value's variance within classes.
        whiten: Take `ridge` as a share of the whole within-class covariance matrix, which spares
            its narrow directions.
        rows_per_component: A class gets at most one Gaussian for this many rows.
        max_rows: A class with more rows is thinned evenly.
        max_iter: The most iterations of EM.

    Attributes:
        classes_: The sorted labels, shaped (classes,).
        mixtures_: The fitted `Mixture` of each class.

    References:
        A. Holzapfel and Y. Stylianou, "Musical genre classification using nonnegative matrix
        factorization-based features", IEEE Transactions on Audio, Speech, and Language Processing,
        2008. doi:10.1109/TASL.2007.909434

    Example:
        >>> import numpy as np
        >>> random = np.random.default_rng(0)
        >>> narrow, wide = random.normal(0, 1, (3, 100, 2)), random.normal(0, 5, (3, 100, 2))
        >>> model = MixtureClassifier(2).fit([*narrow[:2], *wide[:2]], ["a", "a", "b", "b"])
        >>> model.predict([narrow[2], wide[2]]).tolist()
        ['a', 'b']
    """

    def __init__(
        self,
        n_components: int = 10,
        *,
        covariance: Covariance = "full",
        ridge: float = 1e-3,
        whiten: bool = False,
        rows_per_component: int = 10,
        max_rows: int = 50_000,
        max_iter: int = 100,
    ) -> None:
        self.n_components = n_components
        self.covariance = covariance
        self.ridge = ridge
        self.whiten = whiten
        self.rows_per_component = rows_per_component
        self.max_rows = max_rows
        self.max_iter = max_iter

    def fit(self, X: Recordings, y: Array) -> Self:
        """Fit each class's mixture to the rows of all its recordings."""
        check_consistent_length(X, y)
        if self.covariance not in ("full", "diag") or self.n_components < 1 or self.ridge <= 0:
            raise ValueError("covariance is 'full' or 'diag'; n_components and ridge are positive.")
        self.classes_, targets = np.unique(y, return_inverse=True)
        classes = []
        for target in range(len(self.classes_)):
            rows = check_array(np.vstack(list(compress(X, targets == target))))
            kept = np.linspace(0, len(rows) - 1, min(len(rows), self.max_rows)).round().astype(int)
            classes.append(rows[kept].astype(np.float64))
        centre = np.mean([rows.mean(axis=0) for rows in classes], axis=0)
        within = np.mean([np.atleast_2d(np.cov(rows.T, bias=True)) for rows in classes], axis=0)
        if not self.whiten:
            within = np.diag(np.diag(within))
        root = np.linalg.cholesky(within + np.diag(1e-3 * np.vstack(classes).var(axis=0) + 1e-12))
        self.mixtures_ = [self._fit_class(rows, centre, root) for rows in classes]
        return self

    def log_likelihood(self, X: Recordings) -> Array:
        """Return the mean over each recording's rows, shaped (recordings, classes).

        It ranks the classes as the papers' sum does, and does not grow with length.
        """
        check_is_fitted(self)
        bags = [np.atleast_2d(bag) for bag in X]
        scores = []
        for first in range(0, len(bags), 16):  # bounds the memory that the terms take
            batch = bags[first : first + 16]
            terms = quadratic_terms(check_array(np.vstack(batch), dtype=np.float64))
            density = np.stack([m.log_density_of_terms(terms) for m in self.mixtures_], axis=1)
            ends = np.cumsum([len(bag) for bag in batch])
            scores += [part.mean(axis=0) for part in np.split(density, ends[:-1])]
        return np.array(scores)

    def predict(self, X: Recordings) -> Array:
        """Return each recording's likeliest class."""
        best = self.log_likelihood(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def to_arrays(self) -> Arrays:
        """Return all that scoring needs, as plain numbers. Classes become 0, 1, 2, ..."""
        arrays = {"components": np.array([len(mixture.weights) for mixture in self.mixtures_])}
        for name in ("weights", "means", "covariances"):
            arrays[name] = np.concatenate([getattr(m, name) for m in self.mixtures_], dtype="f4")
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """Rebuild a fitted classifier from `to_arrays`."""
        cuts = np.cumsum(arrays["components"])[:-1]
        parts = (np.split(arrays[name], cuts) for name in ("weights", "means", "covariances"))
        classifier = cls()
        classifier.mixtures_ = [Mixture(*part) for part in zip(*parts, strict=True)]
        classifier.classes_ = np.arange(len(classifier.mixtures_))
        return classifier

    def _fit_class(self, rows: Array, centre: Array, root: Array) -> Mixture:
        scaled = (rows - centre) @ np.linalg.inv(root).T
        count = max(1, min(self.n_components, len(rows) // self.rows_per_component))
        # Few rows cannot show how far a class spreads, so they get a wider ridge.
        ridge = max(self.ridge, min(1.0, count / len(rows)))
        mixture = fit_mixture(
            scaled,
            split_clusters(scaled, count),
            covariance=self.covariance,
            ridge=ridge,
            max_iter=self.max_iter,
        )
        return Mixture(
            mixture.weights, mixture.means @ root.T + centre, root @ mixture.covariances @ root.T
        )


def stability(folds: Sequence[MixtureClassifier], *, samples: int = 2000) -> float:
    """Return D_inter / D_intra over classifiers fitted on the folds of a cross-validation.

    That is the least divergence between two classes in one fold, over the greatest between two
    folds' mixtures of one class (Holzapfel and Stylianou 2008). Below 1, the choice of training
    data moves a class further than the classes lie apart.
    """
    table = [fold.mixtures_ for fold in folds]
    if len(table) < 2 or len(table[0]) < 2:
        raise ValueError("Stability needs two or more fitted folds, of two or more classes.")

    def distances(lines: Sequence[Sequence[Mixture]]) -> list[float]:
        pairs = (pair for line in lines for pair in combinations(line, 2))
        return [symmetric_divergence(*pair, samples=samples) for pair in pairs]

    intra = max(distances(list(zip(*table, strict=True))))
    return min(distances(table)) / intra if intra > 0 else float("inf")
