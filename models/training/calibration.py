"""From held-out scores to probabilities that mean what they say."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from earmark.models.arrays import Array, softmax
from earmark.models.store.cards import Calibration
from earmark.models.store.model import calibrated

PRECISION = 0.9
"""How often confident answers must be right."""

_FEWEST_CONFIDENT = 10
_LEAST_COVERAGE = 0.05  # a shorter run of right answers at the top is luck
_LEAST_THRESHOLD = 0.5
_ONE_SIDED_95 = 1.645
_ERROR_BINS = 10
_LIBRARY_PRECISION = 0.89
_BY_LABEL_MARGIN = 0.025  # many temperatures flatter the clips that they were fitted on
_FEWEST_IN_LIBRARY = 50  # confident clips
_SMOOTHING = 0.05  # one in twenty of the surest answers disagrees with the library's labels
_LABEL_PULL = 1.0  # towards the common temperature, in squared errors for each squared log ratio


def calibrate(scores: Array, targets: Array, folds: Array | None = None) -> Calibration:
    """Learn a temperature and a threshold from scores of clips that the model has not met.

    `targets` holds each clip's label or, as bools shaped like `scores`, its acceptable labels.
    `folds` numbers the clips that were held out together, and whose errors are thus related.
    """
    if targets.ndim == 2:
        correct = targets[np.arange(len(scores)), scores.argmax(axis=1)]
        temperature = top_temperature(scores, correct)
        confidence = softmax(scores / temperature).max(axis=1)
        threshold = confident_threshold(confidence, correct, folds)
        return Calibration(temperature=temperature, threshold=threshold)
    known = np.isfinite(scores[np.arange(len(targets)), targets])
    temperature = fit_temperature(scores[known], targets[known]) if known.any() else 1.0
    shares = softmax(scores / temperature)
    threshold = confident_threshold(shares.max(axis=1), shares.argmax(axis=1) == targets, folds)
    return Calibration(temperature=float(f"{temperature:.4g}"), threshold=threshold)


def calibrate_on_library(
    scores: Array, acceptable: Array, labels: Sequence[str], *, by_label: bool = False
) -> Calibration:
    """Learn a calibration from a large sample of a library, whose labels are not all right.

    The sample stands for what users send, so the threshold aims at about nine right answers in ten,
    without the margin that `calibrate` keeps. `by_label` gives each label a temperature of its own.
    That suits a model which lacks some of the genres, and calls them by their neighbours' names.
    """
    best = scores.argmax(axis=1)
    correct = acceptable[np.arange(len(best)), best]
    common = top_temperature(scores, correct, _SMOOTHING)
    own = {
        labels[i]: top_temperature(scores[best == i], correct[best == i], _SMOOTHING, near=common)
        for i in (np.unique(best) if by_label else ())
    }
    calibration = Calibration(
        temperature=common, threshold=None, smoothing=_SMOOTHING, label_temperatures=own
    )
    confidence = calibrated(scores, labels, calibration).max(axis=1)
    wanted = _LIBRARY_PRECISION + _BY_LABEL_MARGIN * by_label
    return calibration.model_copy(
        update={"threshold": library_threshold(confidence, correct, wanted)}
    )


def library_threshold(confidence: Array, correct: Array, wanted: float) -> float | None:
    """Return the lowest confidence above which the share `wanted` of a large sample is right."""
    order, counts = np.argsort(-confidence, kind="stable"), np.arange(1, len(correct) + 1)
    # The mean of the observed and the predicted precision is steadier than the observed alone.
    precision = np.cumsum((correct + confidence)[order]) / (2 * counts)
    passing = order[(precision >= wanted) & (counts >= _FEWEST_IN_LIBRARY)]
    return round(float(confidence[passing[-1]]), 4) if passing.size else None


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

    return _least(loss)


def top_temperature(
    scores: Array, correct: Array, smoothing: float = 0, *, near: float | None = None
) -> float:
    """Minimise the Brier score of the best label alone, since the others' truth is not known."""
    chance = 1 / np.isfinite(scores).sum(axis=1)
    doubt = 0 if smoothing else 1 / (len(correct) + 2)
    wanted = correct * (1 - doubt) + doubt * chance

    def loss(log_temperature: float) -> float:
        top = softmax(scores / np.exp(log_temperature)).max(axis=1)
        confidence = (1 - smoothing) * top + smoothing * chance
        pull = _LABEL_PULL * (log_temperature - np.log(near)) ** 2 if near else 0
        return float(((confidence - wanted) ** 2).sum() + pull)

    return float(f"{_least(loss):.4g}")


def _least(loss: Callable[[float], float]) -> float:
    """Return the temperature whose logarithm has the least loss."""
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
