"""What the tempo and key recipes share: candidates, of which a ranker picks one or none."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

NONE = "none"
"""The label of audio that has no tempo or no key."""


class RankedRecipe(Recipe[RecipeParameters]):
    """A recipe with fixed labels. The last is `NONE`, which does the work of a screen."""

    labels: ClassVar[tuple[str, ...]]
    parameter_type = RecipeParameters
    screen = None

    @abstractmethod
    def evidence(self, bag: Bag) -> Array:
        """Return a recording's features, shaped (candidates, features)."""

    @abstractmethod
    def label_of(self, bag: Bag, truth: str) -> str:
        """Return the label that stands for a recording's known tempo or key, or for `NONE`."""

    @abstractmethod
    def ranker(self) -> CandidateRanker:
        """Return the estimator, not yet fitted."""

    def fit(self, data: TrainingSet) -> Arrays:
        """Learn from recordings labelled with their tempo or key, each also segment by segment.

        A source of recordings weighs twice as much as all the synthetic audio.
        """
        rows, targets, weights = [], [], []
        synthetic = data.sources == "synthetic"
        share = np.where(synthetic, 0.5 / max(synthetic.sum(), 1), 1 / max((~synthetic).sum(), 1))
        for bag, target, weight in zip(data.bags, data.targets, share, strict=True):
            count = len(next(iter(bag.values())))
            parts = [{name: a[i : i + 1] for name, a in bag.items()} for i in range(count)]
            views = [(bag, 1.0)] if count == 1 else [(bag, 0.5), *((p, 0.5 / count) for p in parts)]
            for view, part in views:
                rows.append(self.evidence(view))
                targets.append(self.labels.index(self.label_of(view, data.labels[target])))
                weights.append(weight * part)
        return self.ranker().fit(np.array(rows), np.array(targets), np.array(weights)).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        evidence = np.array([self.evidence(bag) for bag in bags])
        return CandidateRanker.from_arrays(arrays).decision_function(evidence)


def with_shared(candidates: Array, shared: Array) -> Array:
    """Append to every candidate's row the features that describe the whole recording."""
    return np.hstack([candidates, np.tile(shared, (len(candidates), 1))], dtype=np.float32)
