"""Kernel ridge regression that learns from sets of candidate labels."""

from typing import Self

import numpy as np

from earmark.models.arrays import Array
from earmark.models.classifiers.light import LightClassifier

_MOST_ROWS = 5000  # of one kernel matrix, which then takes 100 MB; more rows are fitted in shards
_ROUNDS, _SHARPNESS = 3, 8.0
_FLOOR = 0.05  # added to the regression's output, which can be negative, before the logarithm
_OWN_SHARE = 0.1  # of the kernel, that auxiliary and other rows do not share
_AUXILIARY_WEIGHT = 0.6


class CandidateRidge(LightClassifier):
    """A classifier with the Gaussian kernel exp(−gamma × squared distance), for unit-length rows.

    A row with several candidate classes divides its weight among them by what the rows of other
    groups predict for it, over a few rounds. Those predictions have a closed form, and are kept in
    `held_out_`, shaped (rows, classes), on the scale of `decision_function`.

    Auxiliary rows share only part of the kernel with the others (Daumé, "Frustratingly Easy Domain
    Adaptation", ACL 2007), so that what is peculiar to their collection stays out of the answers.
    """

    def __init__(self, *, gamma: float = 0.7, ridge: float = 0.4) -> None:
        self.gamma = gamma
        self.ridge = ridge

    def fit(
        self, x: Array, y: Array, groups: Array | None = None, auxiliary: Array | None = None
    ) -> Self:
        """Learn from rows `x`, shaped (rows, values).

        `y` holds each row's class or, as bools shaped (rows, classes), its candidates. `groups`
        names the rows that belong together, such as an artist's.
        """
        if (y := np.asarray(y)).ndim == 1:
            self.classes_ = np.unique(y)
            y = y[:, None] == self.classes_
        else:
            self.classes_ = np.arange(y.shape[1])
        numbers = np.arange(len(x)) if groups is None else np.unique(groups, return_inverse=True)[1]
        extra = np.zeros(len(x), bool) if auxiliary is None else auxiliary
        support, count = np.asarray(x, np.float16), -(-len(x) // _MOST_ROWS)
        weights, self.held_out_ = np.empty((2, *y.shape), np.float32)
        # Every shard gets its share of each class and group, however the rows are ordered.
        order = np.lexsort((numbers, y.argmax(axis=1)))
        for rows in (order[first::count] for first in range(count)):
            weights[rows], outputs = self._solve(support[rows], y[rows], numbers[rows], extra[rows])
            self.held_out_[rows] = _log(outputs)
        weights /= count
        self.arrays_ = {
            "support": support,
            "weights": weights * np.where(extra, 1 - _OWN_SHARE, 1).astype(np.float32)[:, None],
            "intercept": weights.sum(axis=0) + weights[~extra].sum(axis=0),
            "gamma": np.array(self.gamma, np.float32),
        }
        return self

    def decision_function(self, x: Array) -> Array:
        """Return the logarithm of each class's estimated share, shaped (rows, classes)."""
        kernel = gaussian_kernel(x, self.arrays_["support"], float(self.arrays_["gamma"]))
        return _log(kernel @ self.arrays_["weights"] + self.arrays_["intercept"])

    def _class_count(self) -> int:
        return len(self.arrays_["intercept"])

    def _solve(self, x: Array, y: Array, groups: Array, extra: Array) -> tuple[Array, Array]:
        """Return the dual weights, and what the other groups predict for each row."""
        kernel, alike = gaussian_kernel(x, x, self.gamma), extra[:, None] == extra
        kernel[~alike] *= 1 - _OWN_SHARE
        kernel += 1 + alike.astype(np.float32)
        kernel[np.diag_indices(len(x))] += self.ridge / np.where(extra, _AUXILIARY_WEIGHT, 1)
        inverse = _inverse(kernel)
        members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
        blocks = [np.linalg.inv(inverse[np.ix_(rows, rows)]) for rows in members]
        outputs = np.zeros(y.shape, np.float32)
        for _ in range(1 + _ROUNDS):
            shares = y * np.exp(_SHARPNESS * outputs.clip(-1, 2))
            shares /= shares.sum(axis=1, keepdims=True)
            weights = inverse @ shares
            for rows, block in zip(members, blocks, strict=True):
                outputs[rows] = shares[rows] - block @ weights[rows]
        return weights, outputs


def fit_blend(
    evidence: Array, candidates: Array, weights: Array, usual: Array
) -> tuple[Array, Array]:
    """Return the factors and offsets that make `evidence @ factors + offsets` log probabilities.

    `evidence` is shaped (rows, classes, kinds), and must be held out. The fit maximises the
    probability of each row's `candidates`, by the rows' `weights`. With few rows it stays near the
    `usual` factors.
    """
    from scipy.optimize import minimize
    from scipy.special import softmax

    start, kinds = np.concatenate([usual, np.zeros(candidates.shape[1])]), len(usual)

    def loss(values: Array) -> tuple[float, Array]:
        shares = softmax(evidence @ values[:kinds] + values[kinds:], axis=1)
        hit = (shares * candidates).sum(axis=1, keepdims=True)
        padded = hit + 1e-3  # a wrong label must not cost without bound
        slopes, moved = weights[:, None] * shares * (hit - candidates) / padded, values - start
        gradient = np.concatenate([np.einsum("rc,rck->k", slopes, evidence), slopes.sum(axis=0)])
        return moved @ moved / 2 - weights @ np.log(padded[:, 0]), gradient + moved

    # Held-out evidence points away from a class that has one group only. It must not be reversed.
    bounds = [(factor / 3, None) for factor in usual] + [(-2, 2)] * candidates.shape[1]
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x.astype(np.float32)
    return best[:kinds], best[kinds:]


def gaussian_kernel(x: Array, support: Array, gamma: float) -> Array:
    """Return exp(−gamma × squared distance), shaped (rows of `x`, rows of `support`)."""
    rows, others = np.asarray(x, np.float32), np.asarray(support, np.float32)
    exponents = (2 * gamma * rows) @ others.T
    exponents -= gamma * np.einsum("ij,ij->i", rows, rows)[:, None]
    exponents -= gamma * np.einsum("ij,ij->i", others, others)
    kernel: Array = np.exp(exponents, out=exponents)
    return kernel


def _inverse(positive: Array) -> Array:
    """Invert a positive definite matrix in place, at half the cost of any other."""
    from scipy.linalg import cholesky, get_lapack_funcs

    factor = cholesky(positive.T, lower=True, overwrite_a=True)
    lower: Array = get_lapack_funcs("potri", [factor])(factor, lower=True, overwrite_c=True)[0]
    lower += np.tril(lower, -1).T
    return lower.T


def _log(outputs: Array) -> Array:
    # The last term keeps the order of negative outputs.
    logs: Array = np.log(outputs.clip(0) + _FLOOR) + outputs.clip(None, 0)
    return logs
