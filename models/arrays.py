"""The arrays that pass between extractors, estimators and artifacts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

Samples = NDArray[np.float32]
"""Mono audio, shaped (samples,)."""

Arrays = dict[str, Array]
"""Plain numeric arrays by name: all that a trained model stores."""

Bag = dict[str, Array]
"""One recording's features. Axis 0 of each array counts rows (frames, patches or onsets)."""


def widened(arrays: Arrays) -> Arrays:
    """Return stored arrays with half floats as float32, so that no answer has to convert them."""
    return {
        name: a.astype(np.float32) if a.dtype == np.float16 else a for name, a in arrays.items()
    }


def softmax(scores: Array) -> Array:
    """Return probabilities along the last axis."""
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    shares: Array = weights / weights.sum(axis=-1, keepdims=True)
    return shares
