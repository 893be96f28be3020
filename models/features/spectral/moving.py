"""Moving means and maxima along the last axis, with the edges that `scipy.ndimage` gives them."""

from typing import Literal

import numpy as np

from earmark.models.arrays import Array

Edge = Literal["reflect", "nearest", "constant"]

_PADDING: dict[Edge, Literal["symmetric", "edge", "constant"]] = {
    "reflect": "symmetric",
    "nearest": "edge",
    "constant": "constant",
}


def moving_mean(values: Array, size: int, *, mode: Edge = "reflect") -> Array:
    """Return the mean of the `size` values around each one.

    >>> moving_mean(np.array([0.0, 3.0, 0.0, 0.0]), 3).tolist()
    [1.0, 1.0, 1.0, 0.0]
    """
    sums = np.cumsum(_padded(values, size, mode), axis=-1, dtype=np.float64)
    totals = sums[..., size - 1 :].copy()
    totals[..., 1:] -= sums[..., :-size]
    return (totals / size).astype(values.dtype)


def moving_max(values: Array, size: int, *, mode: Edge = "reflect") -> Array:
    """Return the largest of the `size` values around each one.

    >>> moving_max(np.array([0.0, 3.0, 0.0, 0.0]), 3).tolist()
    [3.0, 3.0, 3.0, 0.0]
    """
    largest, covered = _padded(values, size, mode), 1
    while step := min(covered, size - covered):
        largest, covered = np.maximum(largest[..., step:], largest[..., :-step]), covered + step
    return largest


def _padded(values: Array, size: int, mode: Edge) -> Array:
    widths = [(0, 0)] * (values.ndim - 1) + [(size // 2, (size - 1) // 2)]
    return np.pad(values, widths, _PADDING[mode])
