"""Many small non-negative factorisations at once."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features._lanes import LANES, load, spread, store
from earmark.models.features.compiled import jit

# Keeps quotients finite and products clear of denormal numbers, for matrices of mean 1.
_TINY = np.float32(1e-12)


def factorise_batch(
    matrices: Array, bases: Array, activations: Array, *, iterations: int
) -> tuple[Array, Array]:
    """Return W and H with X ≈ WH for every X, by Lee and Seung's updates for the KL cost.

    `matrices` is shaped (count, rows, columns). The start is `bases` (count, rows, rank) and
    `activations` (count, rank, columns). Each iteration updates W, then H.
    """
    count, rows, columns = matrices.shape
    rank = bases.shape[-1]
    if bases.shape != (count, rows, rank) or activations.shape != (count, rank, columns):
        raise ValueError(
            f"Bases {bases.shape} times activations {activations.shape} do not give"
            f" matrices {matrices.shape}."
        )
    if min(matrices.min(), bases.min(), activations.min()) < 0:
        raise ValueError("The matrices and the start must not be negative.")
    level = np.maximum(matrices.mean(axis=(1, 2), keepdims=True), np.finfo(np.float32).tiny)
    x, w, h = (_side_by_side(part) for part in (matrices / level, bases, activations / level))
    for group in range(len(x)):
        _iterate(x[group].ravel(), w[group].ravel(), h[group].ravel(), rows, rank, iterations)
    return _one_by_one(w)[:count], _one_by_one(h)[:count] * level


def _side_by_side(stack: Array) -> Array:
    padded = np.ones((len(stack) + -len(stack) % LANES, *stack.shape[1:]), np.float32)
    np.maximum(stack, _TINY, out=padded[: len(stack)])
    return np.ascontiguousarray(padded.reshape(-1, LANES, *stack.shape[1:]).transpose(0, 2, 3, 1))


def _one_by_one(groups: Array) -> Array:
    return groups.transpose(0, 3, 1, 2).reshape(-1, *groups.shape[1:3])


@jit
def _iterate(x: Array, w: Array, h: Array, rows: int, rank: int, iterations: int) -> None:
    """Update a group of matrices, one in each lane. The arrays are flat, with the lanes last."""
    width, tiny = len(x) // rows, spread(_TINY)
    quotient, h_gain = np.empty(width, np.float32), np.empty_like(h)
    h_sums, w_sums = np.empty(rank * LANES, np.float32), np.empty(rank * LANES, np.float32)
    for _ in range(iterations):
        h_gain[:], w_sums[:] = 0, 0
        for k in range(rank):
            total = spread(0)
            for j in range(0, width, LANES):
                total = total + load(h, k * width + j)
            store(h_sums, k * LANES, total)
        # A row of W depends on that row of X alone, so both updates share one sweep.
        for i in range(rows):
            row = i * rank * LANES
            for j in range(0, width, LANES):
                model = spread(0)
                for k in range(rank):
                    model = model + load(w, row + k * LANES) * load(h, k * width + j)
                store(quotient, j, load(x, i * width + j) / model)
            for k in range(rank):
                gain = spread(0)
                for j in range(0, width, LANES):
                    gain = gain + load(h, k * width + j) * load(quotient, j)
                value = load(w, row + k * LANES) * gain / load(h_sums, k * LANES) + tiny
                store(w, row + k * LANES, value)
                store(w_sums, k * LANES, load(w_sums, k * LANES) + value)
            for j in range(0, width, LANES):
                model = spread(0)
                for k in range(rank):
                    model = model + load(w, row + k * LANES) * load(h, k * width + j)
                ratio = load(x, i * width + j) / model
                for k in range(rank):
                    at = k * width + j
                    store(h_gain, at, load(h_gain, at) + load(w, row + k * LANES) * ratio)
        for k in range(rank):
            for at in range(k * width, (k + 1) * width, LANES):
                store(h, at, load(h, at) * load(h_gain, at) / load(w_sums, k * LANES) + tiny)
