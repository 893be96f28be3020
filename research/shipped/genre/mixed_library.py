"""The mixed library, on which every shipped genre model is measured and calibrated."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from earmark.models.arrays import Array
from earmark.models.store.cards import Calibration, Figure
from earmark.models.training.calibration import calibrate_on_library
from earmark.models.training.data.examples import Example
from earmark.models.training.data.lists import read_examples
from earmark.models.training.evaluation import HeldOut
from earmark.models.training.extraction import Dataset
from earmark.models.training.metrics import best_candidates
from research.shipped.corpus import Corpus

_NO_GENRE = "spoken"


def mixed_clips(corpus: Corpus) -> list[Example]:
    """Return the clips of mixed.csv. Speech has no label, like music that none of ours fits."""
    examples = read_examples(corpus.folder / "genre" / "mixed.csv")
    return [
        replace(e, label="" if e.label == _NO_GENRE else e.label, group=e.group.lower())
        for e in examples
    ]


def auxiliary_clips(corpus: Corpus) -> list[Example]:
    """Return GTZAN and Emotify, to be trained on beside the mixed library."""
    return [replace(e, auxiliary=True, group=e.group.lower()) for e in corpus.music]


def for_development(example: Example) -> bool:
    """Return whether the clip is by the half of the artists on which settings are chosen."""
    return zlib.crc32(example.group.lower().encode()) % 2 == 0


@dataclass(frozen=True)
class LibraryScores(HeldOut):
    """Held-out scores of the mixed library, under its own rules for labels and calibration."""

    @classmethod
    def of_held_out(cls, held_out: HeldOut, data: Dataset) -> "LibraryScores":
        """Take over the scores. As the list's description asks, `rock` also counts for `punk`."""
        labels = held_out.labels
        acceptable = data.candidates(labels)[held_out.rows]
        acceptable[:, labels.index("rock")] |= acceptable[:, labels.index("punk")]
        targets = best_candidates(held_out.scores, acceptable)
        return cls(**vars(replace(held_out, candidates=acceptable, targets=targets)))

    def calibration(self) -> Calibration:
        assert self.candidates is not None
        clips: Array | slice = slice(None) if self.admitted is None else self.admitted
        lacks_genres = bool(np.isinf(self.scores).all(axis=0).any())
        return calibrate_on_library(
            self.scores[clips], self.candidates[clips], self.labels, by_label=lacks_genres
        )

    def figures(self, data: Dataset) -> list[Figure]:
        """Return the figures of all clips, then those of the artists that chose no setting."""
        evaluation = self.evaluation()
        reserved = np.array([not for_development(data.examples[row]) for row in self.rows])
        protocol = f"{self.protocol}, on the half of the artists that chose no setting"
        return evaluation.figures() + evaluation.of(reserved, protocol).figures()
