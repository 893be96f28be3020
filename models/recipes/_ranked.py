"""What the tempo and key recipes share: candidates, of which a ranker picks one or none."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

NONE = "none"
"""The label of audio that has no tempo or no key."""

_CLIP_SEGMENTS = 6  # a recording with more is a song
_PART_SEGMENTS = 3


class RankedRecipe(Recipe[RecipeParameters]):
    """A recipe with fixed labels. The last is `NONE`, which does the work of a screen.

    From version 2 on, a row has its `seconds`, by which it is weighed, and the task may listen for
    longer. The scores are then multiplied by the array `sharpness`, read at the seconds that were
    heard among `sharpness_seconds`, which calibrates them for each length of listening.
    """

    labels: ClassVar[tuple[str, ...]]
    source_weights: ClassVar[Mapping[str, float]]
    """What all the recordings of a source weigh together in training. Others weigh 1."""
    parameter_type = RecipeParameters
    screen = None
    versions = (1, 2)

    @abstractmethod
    def evidence(self, bag: Bag) -> Array:
        """Return a recording's features, shaped (candidates, features)."""

    @abstractmethod
    def label_of(self, bag: Bag, truth: str) -> str | None:
        """Return the label that stands for a recording's known tempo or key, or for `NONE`.

        None says that the recording teaches nothing.
        """

    @abstractmethod
    def ranker(self) -> CandidateRanker:
        """Return the estimator, not yet fitted."""

    def fit(self, data: TrainingSet) -> Arrays:
        """Learn from recordings labelled with their tempo or key, each also part by part."""
        rows, targets, weights = [], [], []
        for bag, target, source in zip(data.bags, data.targets, data.sources, strict=True):
            weight = self.source_weights.get(source, 1) / np.count_nonzero(data.sources == source)
            for view, part in _views(bag):
                if label := self.label_of(view, data.labels[target]):
                    rows.append(self.evidence(view))
                    targets.append(self.labels.index(label))
                    weights.append(weight * part)
        return self.ranker().fit(np.array(rows), np.array(targets), np.array(weights)).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        evidence = np.array([self.evidence(bag) for bag in bags])
        scores = CandidateRanker.from_arrays(arrays).decision_function(evidence)
        if "sharpness" not in arrays:
            return scores
        heard = [bag["seconds"].sum() for bag in bags]
        sharpness = np.interp(heard, arrays["sharpness_seconds"], arrays["sharpness"])
        return np.asarray(scores * sharpness[:, None])


def row_count(bag: Bag) -> int:
    """Return the number of segments that a bag describes."""
    return len(next(iter(bag.values())))


def rows_of(bag: Bag, rows: slice) -> Bag:
    """Return the bag of some segments."""
    return {name: values[rows] for name, values in bag.items()}


def each_row(bag: Bag) -> list[Bag]:
    """Return a bag for each segment."""
    return [rows_of(bag, slice(row, row + 1)) for row in range(row_count(bag))]


def row_weights(bag: Bag) -> Array:
    """Return each segment's share of what was heard."""
    lengths = bag.get("seconds", np.ones(row_count(bag), np.float32))
    return np.asarray(lengths / lengths.sum())


def mean_row(bag: Bag, name: str) -> Array:
    """Return the mean of one feature over the segments."""
    return np.asarray(np.tensordot(row_weights(bag), bag[name], 1))


def with_shared(candidates: Array, shared: Array) -> Array:
    """Append to every candidate's row the features that describe the whole recording."""
    return np.hstack([candidates, np.tile(shared, (len(candidates), 1))], dtype=np.float32)


def _views(bag: Bag) -> list[tuple[Bag, float]]:
    """Return a recording whole and in parts, with their weights.

    A clip's parts are its segments. A song's are sets of them, since its intro alone may well have
    another tempo or key.
    """
    count = row_count(bag)
    step = count if count <= _CLIP_SEGMENTS else count // _PART_SEGMENTS
    parts = [rows_of(bag, slice(first, None, step)) for first in range(step)]
    return [(bag, 1.0)] if count == 1 else [(bag, 0.5), *((part, 0.5 / step) for part in parts)]
