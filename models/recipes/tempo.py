"""Tempo from the autocorrelation of onsets, with a learned choice among the candidate tempi."""

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.features.groups import segments_of
from earmark.models.features.rhythm.pulse import (
    LAGS,
    attack_autocorrelation,
    pulse_autocorrelation,
)
from earmark.models.features.rhythm.tempo_candidates import CANDIDATES, tempo_candidates
from earmark.models.features.rhythm.tempo_choice import TOLERANCE, TempoChances
from earmark.models.features.rhythm.tempo_range import BpmRange
from earmark.models.features.spectral.log_mel import FRAME_RATE
from earmark.models.names import Task
from earmark.models.recipes._ranked import NONE, RankedRecipe, mean_row, with_shared


class TempoClassic(RankedRecipe):
    """The tempo model. Its labels are the candidates, most salient first."""

    name = "tempo-classic"
    task = Task.TEMPO
    description = (
        "Twelve candidate tempi from the autocorrelation of onsets, of which a small neural "
        "network picks one by how the rhythm divides and groups its beat."
    )
    limits = (
        "Most errors are half or double the tempo, which `alternative_bpm` then usually holds.",
        "It gives one tempo, from 35 to 300 BPM, for all of a recording.",
        "It learned 6/8 mostly from synthetic loops, and may count a fast waltz by its bars.",
    )
    labels = (*(f"candidate_{rank + 1}" for rank in range(CANDIDATES)), NONE)
    source_weights: ClassVar[Mapping[str, float]] = {
        "synthetic": 0.5,
        "songs": 0.25,
        "electronic": 0.3,
    }

    def extract(self, clip: Clip) -> Bag:
        rows = clip.derive(_rows)
        return {name: own for name, own in rows.items() if self.version > 1 or name != "seconds"}

    def evidence(self, bag: Bag) -> Array:
        return with_shared(_candidates(bag)[1], mean_row(bag, "changes"))

    def label_of(self, bag: Bag, truth: str) -> str | None:
        """`truth` may also be a range that holds the tempo, such as `160-180`."""
        if truth == NONE:
            return NONE
        right = np.flatnonzero([is_right(bpm, truth) for bpm in _candidates(bag)[0]])
        if right.size:
            return self.labels[int(right[0])]
        return None if "-" in truth else NONE

    def ranker(self) -> CandidateRanker:
        return CandidateRanker(hidden=64, steps=1300, decay=0.55)

    def chances(self, bag: Bag, shares: Array) -> TempoChances:
        """Return the tempi that the labels stand for, with the labels' `shares`."""
        pulse, attacks = mean_row(bag, "autocorrelation"), mean_row(bag, "attacks")
        return TempoChances(_candidates(bag)[0], shares[:-1], pulse, attacks)


def is_right(bpm: float, truth: str) -> bool:
    """Return whether a tempo lies within 4% of a known one, or in a known range."""
    if "-" in truth:
        return BpmRange.parse(truth).holds(bpm)
    return truth not in (NONE, "") and abs(bpm / float(truth) - 1) <= TOLERANCE


def _rows(clip: Clip) -> Bag:
    segments = clip.derive(segments_of)
    autocorrelations, changes = zip(*(pulse_autocorrelation(s.mel) for s in segments), strict=True)
    rows = {
        "autocorrelation": autocorrelations,
        "attacks": [attack_autocorrelation(segment.samples) for segment in segments],
        "changes": changes,
        "seconds": [len(segment.mel) / FRAME_RATE for segment in segments],
    }
    return {name: np.array(values, np.float32) for name, values in rows.items()}


def _candidates(bag: Bag) -> tuple[Array, Array]:
    return _remembered(mean_row(bag, "autocorrelation").astype(np.float32).tobytes())


@lru_cache(maxsize=64)
def _remembered(autocorrelation: bytes) -> tuple[Array, Array]:
    """A segment's candidates are asked for after every further window, and take a millisecond."""
    return tempo_candidates(np.frombuffer(autocorrelation, np.float32).reshape(-1, LAGS))
