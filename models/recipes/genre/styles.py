"""The style of electronic music, by a second classifier that is stored with a genre model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag, softmax
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.candidate_ridge import CandidateRidge
from earmark.models.classifiers.embedding import embed, fit_embedding
from earmark.models.features.groups import segments_of
from earmark.models.features.rhythm.groove import groove_profile
from earmark.models.labels.styles import ELECTRONIC_STYLES, NO_STYLE
from earmark.models.recipes.base import Recipe
from earmark.models.recipes.genre.wide import GenreLite, bag_means

CLASSES = (*ELECTRONIC_STYLES, NO_STYLE)

_PREFIX = "style_"  # of these arrays' names, among those of the genre model
_DIMENSIONS, _RIDGE = 64, 0.8
_TEMPO_WEIGHT = 0.4  # beside an embedding of unit length


class StyleClassifier:
    """Kernel ridge regression on a genre model's `blocks` of features, the beat and its tempo.

    `fit` and `scores` take the genre model's bags, joined with those of `grooves`.
    """

    def __init__(self, recipe: GenreLite, arrays: Arrays) -> None:
        self._blocks = (*recipe.blocks, "pattern")
        self._arrays = {
            n.removeprefix(_PREFIX): a for n, a in arrays.items() if n.startswith(_PREFIX)
        }

    @classmethod
    def of(cls, recipe: Recipe[Any], arrays: Arrays) -> "StyleClassifier | None":
        """Return the classifier among a model's arrays, or None if it has none, as a user's."""
        stored = f"{_PREFIX}threshold" in arrays
        return cls(recipe, arrays) if stored and isinstance(recipe, GenreLite) else None

    def fit(self, bags: Sequence[Bag], candidates: Array, groups: Array) -> "StyleClassifier":
        """Learn from each bag's acceptable `CLASSES`, as bools shaped (bags, classes)."""
        blocks = [bag_means(bags, name) for name in self._blocks]
        self._arrays = fit_embedding(blocks, [1.0] * len(blocks), dimensions=_DIMENSIONS)
        ridge = CandidateRidge(ridge=_RIDGE).fit(self._points(bags), candidates, groups)
        self._arrays |= ridge.to_arrays()
        return self

    def scores(self, bags: Sequence[Bag]) -> Array:
        """Return raw scores, shaped (bags, classes)."""
        return CandidateRidge.from_arrays(self._arrays).decision_function(self._points(bags))

    def to_arrays(self, temperature: float, threshold: float) -> Arrays:
        """Return what is stored with the genre model, given the calibration of `scores`."""
        calibration = {"temperature": np.array(temperature), "threshold": np.array(threshold)}
        return {_PREFIX + name: array for name, array in (self._arrays | calibration).items()}

    def confident(self, bag: Bag, windows: Iterable[Clip], electronic: float) -> dict[str, float]:
        """Return the best style with its probability, or nothing unless it is confident.

        `bag` is the genre model's, and `electronic` its probability of the `ELECTRONIC_GENRES`.
        """
        if electronic < (threshold := self._arrays["threshold"]):
            return {}
        scores = self.scores([bag | grooves(windows)])
        shares = style_shares(scores, np.array([electronic]), self._arrays["temperature"])[0]
        best = int(shares.argmax())
        return {CLASSES[best]: float(shares[best])} if shares[best] >= threshold else {}

    def _points(self, bags: Sequence[Bag]) -> Array:
        rows = np.hstack([bag_means(bags, name) for name in self._blocks])
        return np.hstack([embed(self._arrays, rows), _TEMPO_WEIGHT * bag_means(bags, "tempo")])


def style_shares(scores: Array, electronic: Array, temperature: float | Array) -> Array:
    """Return each style's probability, from raw scores and each row's chance to be electronic."""
    shares: Array = softmax(scores / temperature)[:, :-1] * electronic[:, None]
    return shares


def grooves(windows: Iterable[Clip]) -> Bag:
    """Return the `groove_profile` of each segment of the windows."""
    found = [groove_profile(part.mel) for clip in windows for part in clip.derive(segments_of)]
    return {name: np.array([own[name] for own in found], np.float32) for name in found[0]}
