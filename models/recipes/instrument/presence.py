"""Which instruments can be heard in a mix: one calibrated probability for each name.

A multi-label perceptron on YAMNet's layers is added to YAMNet's own class, pooled over the patches,
and passed through a logistic curve that was fitted on held-out audio (Platt 1999).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.perceptron import MultiLabelPerceptron
from earmark.models.labels.instruments import AUDIOSET_CLASS, PRESENT, SEXES
from earmark.models.recipes.instrument._yamnet_patches import class_logits, layers
from earmark.models.settings import AnalysisSettings

_CLASS_VOTE = 0.8
_SURE = 0.85
_KEYS = ("embedding", "inner", "logits")


@dataclass(frozen=True)
class Presence:
    """A fitted model. Its arrays are the perceptron's and each name's `slope`, `offset`, `least`.

    `least` is the lowest probability at which a name is listed; above 1, it never is.
    """

    names: Sequence[str]
    arrays: Arrays
    settings: AnalysisSettings

    def evidence(self, bags: Sequence[Bag]) -> Array:
        """Return uncalibrated logits, shaped (bags, names)."""
        joined = {key: np.concatenate([bag[key] for bag in bags]) for key in _KEYS}
        model = MultiLabelPerceptron.from_arrays(self.arrays, "perceptron/")
        own = class_logits(joined, [AUDIOSET_CLASS[name] for name in self.names], self.settings)
        logits = model.decision_function(patch_rows(joined)) + _CLASS_VOTE * own
        each = np.split(logits, np.cumsum([len(bag["logits"]) for bag in bags])[:-1])
        # An instrument need not play all the time, so the stronger half of the patches counts.
        return np.array([np.sort(rows, axis=0)[len(rows) // 2 :].mean(axis=0) for rows in each])

    def chances(
        self, evidence: Array, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> Array:
        """Return the chance that each name plays in one recording: at least that it leads.

        `shares` are the probabilities of the leading instrument, and `kinds` are the screen's.
        """
        logits = evidence * self.arrays["slope"] + self.arrays["offset"]
        music = 1 - kinds.get("speech", 0) - kinds.get("other", 0)
        leads = [sum(shares.get(label, 0) for label in PRESENT[name]) for name in self.names]
        return np.asarray(np.maximum(0.5 + 0.5 * np.tanh(logits / 2), music * np.minimum(leads, 1)))

    def listed(
        self, evidence: Array, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the names whose `chances` reach their thresholds."""
        chances = self.chances(evidence, shares, kinds).tolist()
        rows = zip(self.names, chances, self.arrays["least"], strict=True)
        return {name: chance for name, chance, least in rows if chance >= least}

    def confident(self, listed: Mapping[str, float]) -> list[str]:
        """Return the listed names that are sure. This model often mistakes the singer's sex."""
        return [name for name, chance in listed.items() if chance >= _SURE and name not in SEXES]


def patch_rows(bag: Bag) -> Array:
    """Return the perceptron's input, one row for each patch."""
    return np.hstack(layers(bag, "embedding", "inner"))
