"""The figures of an evaluation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from earmark.models.store.cards import Figure
from earmark.models.training.calibration import calibration_error

_Z = 1.96
_RESAMPLES = 2000


def wilson_interval(hits: int, count: int) -> list[float]:
    """Return the 95% interval of a share (Wilson 1927)."""
    centre = (hits + _Z**2 / 2) / (count + _Z**2)
    reach = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / (count + _Z**2)
    return [round(max(0.0, centre - reach), 4), round(min(1.0, centre + reach), 4)]


def share_figure(name: str, hits: Array, protocol: str) -> Figure:
    """Return the share of true values in `hits`, with its interval."""
    return Figure(
        name=name,
        value=round(float(hits.mean()), 4),
        interval=wilson_interval(int(hits.sum()), len(hits)),
        clips=len(hits),
        protocol=protocol,
    )


def best_candidates(scores: Array, candidates: Array) -> Array:
    """Return the index of each clip's best-scored candidate label, or −1 if it has none."""
    ranked = np.where(candidates, np.maximum(scores, -1e30), -np.inf).argmax(axis=1)
    return np.where(candidates.any(axis=1), ranked, -1)


@dataclass(frozen=True)
class Evaluation:
    """Each scored clip's true and predicted label, as indices into `labels`.

    Of several acceptable labels, the one that scored best counts as true. A clip that no label
    fits has the target −1: it counts only against the confident answers and the calibration.
    """

    protocol: str
    labels: Sequence[str]
    targets: Array
    predicted: Array
    confidence: Array
    confident: Array

    @property
    def correct(self) -> Array:
        """Which clips were answered rightly."""
        correct: Array = self.predicted == self.targets
        return correct

    def of(self, clips: Array, protocol: str) -> "Evaluation":
        """Return the evaluation of some clips alone, under a protocol that says which."""
        columns = (self.targets, self.predicted, self.confidence, self.confident)
        return Evaluation(protocol, self.labels, *(column[clips] for column in columns))

    def confusion(self) -> Array:
        """Return counts, shaped (true label, predicted label)."""
        counts = np.zeros((len(self.labels), len(self.labels)), int)
        labelled = self.targets >= 0
        np.add.at(counts, (self.targets[labelled], self.predicted[labelled]), 1)
        return counts

    def figures(self) -> list[Figure]:
        """Return accuracy, mean recall, calibration error and what `confident` is worth."""
        labelled = self.of(self.targets >= 0, self.protocol)
        figures = labelled._accuracies() if len(labelled.targets) else []
        figures.append(
            self._figure("calibration_error", calibration_error(self.confidence, self.correct))
        )
        figures.append(share_figure("confident_share", self.confident, self.protocol))
        if self.confident.any():
            hits = self.correct[self.confident]
            figures.append(share_figure("confident_accuracy", hits, self.protocol))
        return figures

    def _accuracies(self) -> list[Figure]:
        figures = [share_figure("accuracy", self.correct, self.protocol), self._mean_recall()]
        if all(label in INSTRUMENT_FAMILY for label in self.labels):
            families = np.array([INSTRUMENT_FAMILY[label] for label in self.labels])
            hits = families[self.targets] == families[self.predicted]
            figures.append(share_figure("family_accuracy", hits, self.protocol))
        return figures

    def _mean_recall(self) -> Figure:
        counts = np.bincount(self.targets)
        recalls = np.bincount(self.targets, self.correct)[counts > 0] / counts[counts > 0]
        counts = counts[counts > 0]
        draws = np.random.default_rng(0).binomial(counts, recalls, (_RESAMPLES, len(counts)))
        interval = np.quantile((draws / counts).mean(axis=1), [0.025, 0.975]).round(4).tolist()
        return self._figure("mean_recall", recalls.mean(), interval)

    def _figure(self, name: str, value: float, interval: list[float] | None = None) -> Figure:
        return Figure(
            name=name,
            value=round(float(value), 4),
            interval=interval,
            clips=len(self.targets),
            protocol=self.protocol,
        )
