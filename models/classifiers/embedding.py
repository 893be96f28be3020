"""One unit vector from several blocks of features, in which distance means musical difference."""

from collections.abc import Sequence

import numpy as np

from earmark.models.arrays import Array, Arrays
from earmark.models.classifiers.discriminant import standardised, standardiser

_MOST_ROWS = 4000  # more change the principal axes too little to be worth their time


def fit_embedding(blocks: Sequence[Array], weights: Sequence[float], *, dimensions: int) -> Arrays:
    """Return the arrays that `embed` takes, for blocks that are each shaped (rows, values).

    Each block is standardised, whitened halfway, so that its few strongest directions do not
    decide every distance, and scaled to a total variance of its weight. The embedding is the first
    `dimensions` principal components of all blocks together, strongest first.
    """
    step = -(-len(blocks[0]) // _MOST_ROWS)
    joined = np.hstack([block[::step] for block in blocks])
    arrays = standardiser(joined.mean(axis=0), joined.std(axis=0))
    edges = np.cumsum([block.shape[1] for block in blocks])[:-1]
    parts, maps = np.split(standardised(arrays, joined), edges, axis=1), []
    for part, weight in zip(parts, weights, strict=True):
        variances, axes = _principal_axes(part, dimensions)
        gains = (variances + 0.5 * part.var(axis=0).mean() + 1e-6) ** -0.25
        maps.append(axes * gains * np.sqrt(weight / (variances @ gains**2 + 1e-6)))
    whitened = np.hstack([part @ own for part, own in zip(parts, maps, strict=True)])
    edges = np.cumsum([own.shape[1] for own in maps])[:-1]
    shares = np.split(_principal_axes(whitened, dimensions)[1], edges)
    projection = np.vstack([own @ share for own, share in zip(maps, shares, strict=True)])
    return arrays | {
        "projection": (projection / (np.abs(projection).max() or 1)).astype(np.float16)
    }


def embed(arrays: Arrays, x: Array) -> Array:
    """Return unit vectors shaped (rows, dimensions), for rows of the blocks side by side."""
    return unit_rows(standardised(arrays, x) @ arrays["projection"].astype(np.float32, copy=False))


def unit_rows(x: Array) -> Array:
    """Return the rows scaled to unit length. A row of zeros stays so."""
    rows = x.astype(np.float32)
    scaled: Array = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
    return scaled


def _principal_axes(centred: Array, most: int) -> tuple[Array, Array]:
    """Return the largest variances, and their directions as columns."""
    rows, wide = len(centred), centred.shape[1] > len(centred)
    # The smaller of the two products has the same eigenvalues, and is much quicker to decompose.
    variances, axes = np.linalg.eigh((centred @ centred.T if wide else centred.T @ centred) / rows)
    count = max(1, min(most, rows - 1))
    variances, axes = variances[::-1][:count].clip(0), axes[:, ::-1][:, :count]
    if wide:
        axes = unit_rows(axes.T @ centred).T * (variances > 1e-6 * variances[0])
    return variances, axes
