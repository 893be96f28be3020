"""Cutting a run of frames into segments, and taking the statistical moments of each."""

import numpy as np

from earmark.models.arrays import Array


def segment_starts(total: int, *, length: int, hop: int) -> Array:
    """Return where segments of `length` start among `total` items: at least one, about `hop` apart.

    They are centred as a group. A last segment that nearly fits is kept by moving them all
    closer, so that 29.9 s still gives three segments of 10 s.
    """
    if length < 1 or hop < 1:
        raise ValueError(f"A segment and its hop must be 1 or more, not {length} and {hop}.")
    room = max(total - length, 0)
    count = int(room / hop + 0.1) + 1
    span = min((count - 1) * hop, room)
    return np.linspace((room - span) / 2, (room + span) / 2, count).astype(int)


def segment_moments(frames: Array, *, length: int, hop: int) -> tuple[Array, Array]:
    """Return each segment's mean (segments, values) and covariance (segments, values, values).

    These are enough to give the mean and deviation after any linear map that is learned later.
    """
    starts = segment_starts(len(frames), length=length, hop=hop)
    segments = np.stack([frames[start : start + length] for start in starts])
    means = segments.mean(axis=1)
    centred = segments - means[:, None]
    return means, centred.transpose(0, 2, 1) @ centred / segments.shape[1]


def project_moments(means: Array, covariances: Array, basis: Array) -> Array:
    """Return the means, then the standard deviations, that `frames @ basis` has in each segment."""
    variances = ((covariances @ basis) * basis).sum(axis=1)
    return np.hstack([means @ basis, np.sqrt(np.maximum(variances, 0))])


def principal_axes(matrix: Array) -> Array:
    """Return a symmetric matrix's eigenvectors as columns, the largest eigenvalue's first.

    Each one's largest entry is positive, since solvers differ in the sign that they return.
    """
    axes = np.linalg.eigh(np.asarray(matrix, np.float64))[1][:, ::-1]
    return np.asarray(axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))]))
