"""Fourier and cosine transforms on NumPy alone, since importing SciPy's costs more than a clip."""

from functools import cache

import numpy as np

from earmark.models.arrays import Array


def rfft(values: Array, size: int | None = None, axis: int = -1) -> Array:
    """Return the transform of real `values`, padded or cut to `size`, in their own precision.

    >>> rfft(np.ones(4, np.float32)).tolist()
    [(4+0j), 0j, 0j]
    """
    spectrum = mean_rfft(values, size, axis)
    spectrum *= size or values.shape[axis]
    return spectrum


def mean_rfft(values: Array, size: int | None = None, axis: int = -1) -> Array:
    """Return `rfft` divided by its size, which saves a pass where a window can hold that factor."""
    length = values.shape[axis]
    if size and size > length:  # NumPy transforms several rows at once only if it need not pad
        shape, first = list(values.shape), [slice(None)] * values.ndim
        shape[axis], first[axis] = size, slice(length)
        values, short = np.zeros(shape, values.dtype), values
        values[tuple(first)] = short
    # Under its default `norm`, NumPy widens float32 and takes eight times as long.
    return np.fft.rfft(values, size, axis, norm="forward")


def dct1(values: Array, size: int) -> Array:
    """Return the DCT-I along the last axis of `values`, padded with zeros or cut to `size`.

    >>> dct1(np.array([1.0, 1.0]), 3).round(6).tolist()
    [3.0, 1.0, -1.0]
    """
    whole = 2 * (size - 1)
    return np.fft.irfft(values[..., :size] + np.complex64(0), whole)[..., :size] * whole


def cosine_basis(rows: int, size: int) -> Array:
    """Return the first `rows` rows of the orthonormal DCT-II of `size`, shaped (rows, size)."""
    basis = np.cos(np.pi * np.outer(np.arange(min(rows, size)), np.arange(size) + 0.5) / size)
    basis[0] /= np.sqrt(2)
    return np.asarray(basis * np.sqrt(2 / size), np.float32)


@cache
def fast_length(least: int) -> int:
    """Return the smallest size from `least` on with no prime factor above 5.

    >>> fast_length(881)
    900
    """
    size = max(least, 1)
    while pow(30, size.bit_length(), size):
        size += 1
    return size
