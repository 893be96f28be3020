"""Arrays as nested lists, without the digits that would only make the JSON longer."""

from typing import Any

import numpy as np

from earmark.models.arrays import Array


def rounded(values: Array, decimals: int) -> Any:
    """Keep this many decimals."""
    return (np.round(np.asarray(values, np.float64), decimals) + 0.0).tolist()  # and no -0.0


def significant(values: Array, digits: int = 6) -> Any:
    """Keep this many significant digits, for values that span many orders of magnitude."""
    values = np.asarray(values, np.float64)
    short = [float(f"{value:.{digits}g}") for value in values.ravel().tolist()]
    return np.reshape(short, values.shape).tolist()


def times(start: float, count: int, hop_seconds: float) -> Any:
    """Return evenly spaced times, in seconds."""
    return rounded(start + hop_seconds * np.arange(count), 6)
