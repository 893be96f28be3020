"""The Karhunen-Loève transform that spectral contrast learns from labelled frames."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.spectral.segments import principal_axes


def karhunen_loeve_basis(means: Array, covariances: Array, targets: Array) -> Array:
    """Return the eigenvectors of the pooled within-class covariance as columns, widest first.

    The frames come as segments: `means` (segments, values) and `covariances` (segments, values,
    values), with each segment's class in `targets`. Every class weighs the same.
    """
    pooled = np.zeros(covariances.shape[1:])
    for target in np.unique(targets):
        own = targets == target
        pooled += covariances[own].mean(axis=0) + np.cov(means[own], rowvar=False, bias=True)
    return principal_axes(pooled)
