"""A quick common logarithm."""

import math

import numpy as np

from earmark.models.arrays import Array


def bels(power: Array) -> Array:
    """Return log10 of `power`. Without AVX-512, NumPy vectorises only the natural logarithm.

    >>> bels(np.array([1.0, 1000.0])).round(6).tolist()
    [0.0, 3.0]
    """
    levels: Array = np.log(power)
    levels *= 1 / math.log(10)
    return levels
