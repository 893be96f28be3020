"""Held-out answers of a 17-genre model, as users meet them: a genre, a family or neither."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from earmark.models.arrays import Array
from earmark.models.labels.families import FAMILIES
from earmark.models.store.cards import Calibration, Figure
from earmark.models.store.model import calibrated, for_songs
from earmark.models.tasks.genre_family import likeliest_family
from earmark.models.training.calibration import library_threshold, top_temperature
from earmark.models.training.evaluation import HeldOut
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import Evaluation, share_figure
from research.shipped.genre.mixed_library import LibraryScores
from research.shipped.genre.music import SONGS, judged

_SMOOTHING = 0.05  # one in twenty of the surest answers disagrees with the labels
_GENRE_PRECISION, _FAMILY_PRECISION = 0.9, 0.86


class Answers(NamedTuple):
    """Each clip's genre, whether its family stands in for it, and whether that one is right."""

    genres: Evaluation
    by_family: Array
    family_right: Array
    judged: Array
    acceptable: Array

    def of(self, clips: Array, protocol: str) -> "Answers":
        """Return some of the clips alone, under a protocol that says which."""
        return Answers(self.genres.of(clips, protocol), *(column[clips] for column in self[1:]))

    def figures(self) -> list[Figure]:
        """Return the genres' figures, then what a genre or a family is worth, and the baselines."""
        protocol, labels = self.genres.protocol, list(self.genres.labels)
        named = self.genres.confident | self.by_family
        right = np.where(self.by_family, self.family_right, self.genres.correct)
        accepted = self.acceptable[self.acceptable.any(axis=1)]
        families: list[Array] = [accepted @ np.isin(labels, own) for own in FAMILIES.values()]
        hits: dict[str, Array] = {
            "named_share": named,
            "named_accuracy": right[named & self.judged],
            "family_accuracy": self.family_right[self.by_family & self.judged],
            "commonest_genre": accepted[:, accepted.sum(axis=0).argmax()],
            "commonest_family": max(families, key=np.count_nonzero),
        }
        return self.genres.of(self.judged, protocol).figures() + [
            share_figure(name, own, protocol) for name, own in hits.items() if len(own)
        ]


def _unset() -> Array:
    return np.zeros(0, bool)


@dataclass(frozen=True)
class MusicScores(LibraryScores):
    """Held-out scores of all the music.

    Each clip is a `whole` song or not, can be `judged` or not, and if `auxiliary` teaches the
    calibration nothing.
    """

    whole: Array = field(default_factory=_unset)
    judged: Array = field(default_factory=_unset)
    auxiliary: Array = field(default_factory=_unset)

    @classmethod
    def of_held_out(cls, held_out: HeldOut, data: Dataset) -> "MusicScores":
        clips = [data.examples[row] for row in held_out.rows]
        return cls(
            **vars(LibraryScores.of_held_out(held_out, data)),
            whole=np.array([clip.source == SONGS for clip in clips]),
            judged=np.array([judged(clip) for clip in clips]),
            auxiliary=np.array([clip.auxiliary for clip in clips]),
        )

    def calibration(self) -> Calibration:
        assert self.admitted is not None
        own = self.of(self.judged & ~self.auxiliary & self.admitted)
        assert own.candidates is not None
        correct, whole = own.scores.argmax(axis=1) == own.targets, own.whole
        common = song = top_temperature(own.scores[~whole], correct[~whole], _SMOOTHING)
        if whole.any():
            # Halfway, since a few collections cannot tell their length's effect from their music's.
            alone = top_temperature(own.scores[whole], correct[whole], _SMOOTHING)
            song = round((common * alone) ** 0.5, 4)
        found = Calibration(
            temperature=common, song_temperature=song, threshold=None, smoothing=_SMOOTHING
        )
        shares = own._shares(found)
        threshold = library_threshold(shares.max(axis=1), correct, _GENRE_PRECISION)
        unsure = shares.max(axis=1) < (threshold or 1)
        confidence, right = (column[unsure] for column in own._families(shares, found))
        least = library_threshold(confidence, right, _FAMILY_PRECISION)
        return found.model_copy(update={"threshold": threshold, "family_threshold": least})

    def probabilities(self, calibration: Calibration | None = None) -> tuple[Array, Array]:
        shares, confident = np.empty_like(self.scores), np.empty(len(self.rows), bool)
        for clips, used in self._calibrations(calibration):
            shares[clips] = self.of(clips)._shares(used)
            confident[clips] = shares[clips].max(axis=1) >= (used.threshold or np.inf)
        return shares, confident & self.admitted

    def answers(self, calibration: Calibration | None = None) -> Answers:
        """Return the answers. Without a `calibration`, each fold gets that of the others."""
        assert self.candidates is not None
        assert self.admitted is not None
        shares = np.empty_like(self.scores)
        confident, sure, right = np.empty((3, len(self.rows)), bool)
        for clips, used in self._calibrations(calibration):
            shares[clips], confident[clips] = (own := self.of(clips)).probabilities(used)
            confidence, right[clips] = own._families(shares[clips], used)
            sure[clips] = confidence >= (used.family_threshold or np.inf)
        genres = Evaluation(
            self.protocol, self.labels, self.targets, shares.argmax(1), shares.max(1), confident
        )
        return Answers(
            genres, sure & ~confident & self.admitted, right, self.judged, self.candidates
        )

    def _calibrations(self, given: Calibration | None) -> Iterator[tuple[Array, Calibration]]:
        for fold in np.unique(self.folds):
            clips = self.folds == fold
            yield clips, given or self.of(~clips).calibration()

    def _shares(self, calibration: Calibration) -> Array:
        songs, clips = (
            calibrated(self.scores, self.labels, own)
            for own in (for_songs(calibration), calibration)
        )
        return np.where(self.whole[:, None], songs, clips)

    def _families(self, shares: Array, calibration: Calibration) -> tuple[Array, Array]:
        """Return the confidence of each clip's family, and whether it is right."""
        assert self.candidates is not None
        found = [
            likeliest_family(dict(zip(self.labels, row, strict=True)), calibration)
            for row in shares.tolist()
        ]
        right = [
            own is not None and any(accepted[self.labels.index(genre)] for genre in own.members)
            for own, accepted in zip(found, self.candidates, strict=True)
        ]
        return np.array([own.confidence if own else 0 for own in found]), np.array(right)
