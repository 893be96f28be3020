"""The cells of the tables about tempo and key."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from earmark.models.training.metrics import wilson_interval

Table = Iterator[Sequence[str]]

TRUST = ("Confident on", "Right when confident", "Mean confidence")


def share(hits: ArrayLike) -> str:
    """Return the share of true values, with its 95% interval."""
    found = np.asarray(hits, bool)
    if not found.size:
        return ""
    low, high = wilson_interval(int(found.sum()), found.size)
    return f"{found.mean():.1%} ({100 * low:.0f}–{100 * high:.0f})"


def trust(correct: ArrayLike, confident: ArrayLike, confidence: ArrayLike) -> list[str]:
    """Return the cells of `TRUST`."""
    sure = np.asarray(confident, bool)
    mean = np.asarray(confidence).mean()
    return [f"{sure.mean():.1%}", share(np.asarray(correct)[sure]), f"{mean:.1%}"]
