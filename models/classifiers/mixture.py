"""A Gaussian mixture whose EM steps are one matrix product each.

A Gaussian's log-density is linear in (1, x, xxᵀ). Those terms are formed once, which makes a fit
several times faster than scikit-learn's, where each step loops over the components.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from earmark.models.arrays import Array

Covariance = Literal["full", "diag"]


@dataclass(frozen=True)
class Mixture:
    """Weights (components,), means (components, values) and a covariance matrix for each."""

    weights: Array
    means: Array
    covariances: Array

    def log_density(self, rows: Array) -> Array:
        """Return the log-density of each of the rows, which are shaped (rows, values)."""
        return self.log_density_of_terms(quadratic_terms(np.asarray(rows, np.float64)))

    def log_density_of_terms(self, terms: Array) -> Array:
        """Do the same from ready `quadratic_terms`, which several mixtures can share."""
        return _posteriors(_coefficients(self) @ terms.T)[1]

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Draw rows shaped (count, values)."""
        weights = self.weights.astype(np.float64)
        counts = random.multinomial(count, weights / weights.sum())
        parts = zip(self.means, np.linalg.cholesky(self.covariances), counts, strict=True)
        return np.vstack([m + random.standard_normal((n, len(m))) @ c.T for m, c, n in parts])


def quadratic_terms(rows: Array) -> Array:
    """Return 1, the values and their products in pairs, for each row."""
    first, second = np.triu_indices(rows.shape[1])
    columns = np.ascontiguousarray(rows.T)
    return np.vstack([np.ones_like(columns[:1]), columns, columns[first] * columns[second]]).T


def split_clusters(rows: Array, count: int) -> Array:
    """Return a cluster number for each row, with nothing left to chance.

    As in G-means (Hamerly and Elkan 2003), a cluster is halved across its principal axis and the
    halves are refined by 2-means. The widest cluster goes first. Equal rows are never parted, so
    there may be fewer than `count`.
    """
    clusters = np.zeros(len(rows), int)
    for new in range(1, count):
        scatter = [
            rows[clusters == c].var(axis=0).sum() * np.sum(clusters == c) for c in range(new)
        ]
        members = np.flatnonzero(clusters == np.argmax(scatter))
        centred = rows[members] - rows[members].mean(axis=0)
        side = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        for _ in range(5):
            if side.all() or not side.any():
                return clusters
            one, other = centred[side].mean(axis=0), centred[~side].mean(axis=0)
            side = (centred - (one + other) / 2) @ (one - other) > 0
        clusters[members[side != side[0]]] = new
    return clusters


def fit_mixture(
    rows: Array,
    clusters: Array,
    *,
    covariance: Covariance = "full",
    ridge: float = 1e-3,
    max_iter: int = 100,
    tol: float = 1e-3,
) -> Mixture:
    """Fit by EM from a first clustering of the rows, which should be of about unit scale.

    `ridge` is added to every variance. EM stops when the mean log-density moves less than `tol`.
    """
    terms = quadratic_terms(rows.astype(np.float32))
    posteriors = (np.unique(clusters)[:, None] == clusters).astype(np.float32)
    mixture = _from_moments(posteriors @ terms, rows.shape[1], covariance, ridge)
    previous = -np.inf
    for _ in range(max_iter):
        posteriors, density = _posteriors(_coefficients(mixture).astype(np.float32) @ terms.T)
        mixture = _from_moments(posteriors @ terms, rows.shape[1], covariance, ridge)
        if abs(density.mean() - previous) < tol:
            break
        previous = density.mean()
    return mixture


def symmetric_divergence(one: Mixture, other: Mixture, *, samples: int = 2000) -> float:
    """Return KL(one ‖ other) + KL(other ‖ one) in nats, estimated from seeded samples."""
    random = np.random.default_rng(0)
    total = 0.0
    for source, target in ((one, other), (other, one)):
        terms = quadratic_terms(source.sample(samples, random))
        total += np.mean(source.log_density_of_terms(terms) - target.log_density_of_terms(terms))
    return float(total)


def _posteriors(joint: Array) -> tuple[Array, Array]:
    """Turn log p(row, component), shaped (components, rows), into posteriors and log p(row)."""
    top = joint.max(axis=0)
    shares = np.exp(np.maximum(joint - top, -40))  # denormal numbers are slow
    total = shares.sum(axis=0)
    return shares / total, top + np.log(total)


def _coefficients(mixture: Mixture) -> Array:
    """Return what multiplies `quadratic_terms` to give log p(row, component)."""
    means, covariances = mixture.means.astype(float), mixture.covariances.astype(float)
    precisions = np.linalg.inv(covariances)
    linear = np.einsum("kij,kj->ki", precisions, means)
    log_volume = np.linalg.slogdet(2 * np.pi * covariances)[1]
    constant = np.log(mixture.weights) - (log_volume + (linear * means).sum(axis=1)) / 2
    first, second = np.triu_indices(means.shape[1])
    quadratic = precisions[:, first, second] * np.where(first == second, -0.5, -1)
    return np.hstack([constant[:, None], linear, quadratic])


def _from_moments(sums: Array, size: int, covariance: Covariance, ridge: float) -> Mixture:
    counts = sums[:, 0].astype(np.float64)
    means, products = np.hsplit(sums[:, 1:] / counts[:, None], [size])
    first, second = np.triu_indices(size)
    covariances = np.empty((len(sums), size, size))
    covariances[:, first, second] = covariances[:, second, first] = products
    covariances -= means[:, :, None] * means[:, None, :]
    if covariance == "diag":
        covariances *= np.eye(size)
    # The second term outweighs float32's rounding, which could leave a variance below zero.
    floor = ridge + 1e-5 * products.max(axis=1)
    return Mixture(counts / counts.sum(), means, covariances + floor[:, None, None] * np.eye(size))
