"""The electronic styles of a 17-genre model: held out in the genre's own folds, and fitted."""

from dataclasses import dataclass, replace

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.labels.styles import ELECTRONIC_GENRES
from earmark.models.recipes.genre.styles import CLASSES, StyleClassifier, grooves, style_shares
from earmark.models.recipes.genre.wide import GenreLite
from earmark.models.store.cards import Figure
from earmark.models.training.calibration import library_threshold
from earmark.models.training.extraction import Dataset, bags_by
from earmark.models.training.metrics import share_figure
from research.shipped.genre.answers import MusicScores
from research.shipped.genre.style_names import styles_of

_PRECISION = 0.8
_TEMPERATURES = np.geomspace(0.1, 1, 60).round(4)
_TAKEN_FOR_ELECTRONIC = 0.4


class _Grooves(GenreLite):
    """Lets the feature cache hold what the styles need beyond the genre's features."""

    name = "_grooves"
    screen = None

    def extract(self, clip: Clip) -> Bag:
        return grooves([clip])


@dataclass(frozen=True)
class StyleData:
    """The clips whose style is known, and those of other music that was taken for electronic.

    `electronic` is the held-out probability of the genres that have styles; 0 for what is no music.
    """

    recipe: GenreLite
    data: Dataset
    acceptable: Array
    folds: Array
    electronic: Array

    @classmethod
    def of(
        cls, recipe: GenreLite, data: Dataset, genres: MusicScores, jobs: int | None
    ) -> "StyleData":
        """Select the clips, and describe their beats."""
        clips = data.subset(genres.rows)
        acceptable = np.array([np.isin(CLASSES, styles_of(clip)) for clip in clips.examples])
        shares = genres.probabilities()[0][:, np.isin(genres.labels, ELECTRONIC_GENRES)]
        electronic = shares.sum(axis=1) * genres.admitted
        listed = [c.source == "ishkur" or "electronic" in c.candidates for c in clips.examples]
        taken = electronic >= _TAKEN_FOR_ELECTRONIC
        kept = np.flatnonzero(acceptable.any(axis=1) & (taken | listed))
        clips = clips.subset(kept)
        beats = bags_by(_Grooves(recipe.settings), clips, jobs=jobs)
        clips = replace(clips, bags=[a | b for a, b in zip(clips.bags, beats, strict=True)])
        return cls(recipe, clips, acceptable[kept], genres.folds[kept], electronic[kept])

    def fitted(self, clips: Array) -> StyleClassifier:
        """Return a classifier that learned from the clips where `clips` is true."""
        own = self.data.subset(np.flatnonzero(clips))
        return StyleClassifier(self.recipe, {}).fit(own.bags, self.acceptable[clips], own.groups())

    def held_out(self) -> Array:
        """Return each clip's scores by a classifier that met nothing of its group."""
        scores = np.empty(self.acceptable.shape)
        for fold in np.unique(self.folds):
            own = self.folds == fold
            scores[own] = self.fitted(~own).scores(self.data.subset(np.flatnonzero(own)).bags)
        return scores

    def calibration(self, scores: Array, clips: Array) -> tuple[float, float]:
        """Return the temperature and the threshold that some clips' held-out scores teach."""
        right = self._right(scores)[clips]
        confidences = {
            float(temperature): self._confidence(scores, temperature)[clips]
            for temperature in _TEMPERATURES
        }
        best = min(confidences, key=lambda own: ((confidences[own] - right) ** 2).sum())
        return best, library_threshold(confidences[best], right, _PRECISION) or np.inf

    def answers(self, scores: Array) -> tuple[Array, Array]:
        """Return which clips get a style and whether it is right, calibrated on other folds."""
        named = np.empty(len(scores), bool)
        for fold in np.unique(self.folds):
            own = self.folds == fold
            temperature, threshold = self.calibration(scores, ~own)
            named[own] = self._confidence(scores, temperature)[own] >= threshold
        return named, self._right(scores)

    def figures(self, scores: Array, clips: Array, protocol: str) -> list[Figure]:
        """Return how many tracks of the eight styles get one, and how many given are right."""
        named, right = self.answers(scores)
        styled = self.acceptable[clips & self.acceptable[:, :-1].any(axis=1)]
        hits = {
            "style_share": named[clips & self.acceptable[:, :-1].any(axis=1)],
            "style_accuracy": right[clips & named],
            "commonest_style": styled[:, styled.sum(axis=0).argmax()],
        }
        return [share_figure(name, own, protocol) for name, own in hits.items()]

    def arrays(self, scores: Array) -> Arrays:
        """Return the classifier of all clips, calibrated by their held-out `scores`."""
        everything = np.ones(len(scores), bool)
        return self.fitted(everything).to_arrays(*self.calibration(scores, everything))

    def _confidence(self, scores: Array, temperature: float) -> Array:
        best: Array = style_shares(scores, self.electronic, temperature).max(axis=1)
        return best

    def _right(self, scores: Array) -> Array:
        right: Array = self.acceptable[np.arange(len(scores)), scores[:, :-1].argmax(axis=1)]
        return right
