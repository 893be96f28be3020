"""The mixed library, on which the 11-genre models are measured and calibrated."""

from dataclasses import dataclass, replace

import numpy as np

from earmark.models.arrays import Array
from earmark.models.store.cards import Calibration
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
