"""From held-out scores to probabilities that mean what they say."""

import numpy as np
from scipy.optimize import minimize_scalar

from earmark.models.arrays import Array
from earmark.models.store.cards import Calibration
from earmark.models.store.model import softmax

PRECISION = 0.9
"""How often confident answers must be right."""

_FEWEST_CONFIDENT = 10
_LEAST_COVERAGE = 0.05  # a shorter run of right answers at the top is luck
_LEAST_THRESHOLD = 0.5
_ONE_SIDED_95 = 1.645
_ERROR_BINS = 10


def calibrate(scores: Array, targets: Array, folds: Array | None = None) -> Calibration:
    """Learn a temperature and a threshold from scores of clips that the model has not met.

    `folds` numbers the clips that were held out together, and whose errors are thus related.
    """
    known = np.isfinite(scores[np.arange(len(targets)), targets])
    temperature = fit_temperature(scores[known], targets[known]) if known.any() else 1.0
    shares = softmax(scores / temperature)
    threshold = confident_threshold(shares.max(axis=1), shares.argmax(axis=1) == targets, folds)
    return Calibration(temperature=float(f"{temperature:.4g}"), threshold=threshold)


def calibration_error(confidence: Array, correct: Array) -> float:
    """Return the mean gap between confidence and accuracy, over ten bins of equal width."""
    bins = np.minimum((confidence * _ERROR_BINS).astype(int), _ERROR_BINS - 1)
    return float(np.abs(np.bincount(bins, confidence - correct)).sum() / len(confidence))


def fit_temperature(scores: Array, targets: Array) -> float:
    """Minimise the Brier score, which a few wild misses cannot sway as they do the log loss."""
    # Platt's soft target: a small set without errors must not prove certainty.
    doubt = 1 / (len(targets) + 2)
    wanted = np.eye(scores.shape[1])[targets] * (1 - doubt) + doubt / scores.shape[1]

    def loss(log_temperature: float) -> float:
        return float(((softmax(scores / np.exp(log_temperature)) - wanted) ** 2).sum())

    grid = np.linspace(-7, 12, 39)
    best = min(grid, key=loss)
    return float(np.exp(minimize_scalar(loss, bounds=(best - 0.5, best + 0.5)).x))


def confident_threshold(confidence: Array, correct: Array, folds: Array | None) -> float | None:
    """Return the lowest confidence above which answers reach `PRECISION`.

    The lowest passing point is a lucky one, so it must pass with 95% confidence, by the standard
    error of single clips or, where it is larger, that between the folds.
    """
    order = np.argsort(-confidence, kind="stable")
    counts = np.arange(1, len(order) + 1)
    precision = np.cumsum(correct[order]) / counts
    variance = precision * (1 - precision) / counts
    if folds is not None and len(names := np.unique(folds)) > 1:
        members = folds[order, None] == names
        surplus = (members * correct[order, None]).cumsum(0) - precision[:, None] * members.cumsum(
            0
        )
        between = (surplus**2).sum(axis=1) / counts**2 * len(names) / (len(names) - 1)
        variance = np.maximum(variance, between)
    assured = precision - _ONE_SIDED_95 * np.sqrt(variance)
    enough = counts >= max(_FEWEST_CONFIDENT, _LEAST_COVERAGE * len(order))
    passing = np.flatnonzero((assured >= PRECISION) & enough)
    if not passing.size:
        return None
    return max(_LEAST_THRESHOLD, float(np.floor(confidence[order[passing[-1]]] * 1e4) / 1e4))
