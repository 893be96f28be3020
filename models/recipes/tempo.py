"""Tempo from the autocorrelation of onsets, with a learned choice among the candidate tempi."""

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.features.groups import segments_of
from earmark.models.features.rhythm.pulse import attack_autocorrelation, pulse_autocorrelation
from earmark.models.features.rhythm.tempo_candidates import (
    CANDIDATES,
    refine_tempo,
    tempo_candidates,
)
from earmark.models.names import Task
from earmark.models.recipes._ranked import NONE, RankedRecipe, with_shared

TOLERANCE = 0.04
"""A tempo counts as right within this share of the true one."""

_USUAL_BPM = 115.0
_LEAST_SHARE = 1e-3  # a half or double that is no candidate is judged by its tempo alone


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
        "Its recordings hold no electronic music, which it learned from synthetic loops.",
    )
    labels = (*(f"candidate_{rank + 1}" for rank in range(CANDIDATES)), NONE)

    def extract(self, clip: Clip) -> Bag:
        segments = clip.derive(segments_of)
        pulses = [pulse_autocorrelation(segment.mel) for segment in segments]
        autocorrelations, changes = zip(*pulses, strict=True)
        return {
            "autocorrelation": np.array(autocorrelations, np.float32),
            "attacks": np.array([attack_autocorrelation(s.samples) for s in segments], np.float32),
            "changes": np.array(changes, np.float32),
        }

    def evidence(self, bag: Bag) -> Array:
        return with_shared(_candidates(bag)[1], bag["changes"].mean(axis=0))

    def label_of(self, bag: Bag, truth: str) -> str:
        if truth == NONE:
            return NONE
        errors = np.abs(_candidates(bag)[0] / float(truth) - 1)
        return self.labels[errors.argmin()] if errors.min() <= TOLERANCE else NONE

    def ranker(self) -> CandidateRanker:
        return CandidateRanker(hidden=64, steps=900, decay=0.7)

    def tempi(self, bag: Bag, shares: Array) -> tuple[float, float]:
        """Return the likeliest tempo and its likelier half or double, by the labels' shares."""
        candidates, shares = _candidates(bag)[0], shares[:-1]
        pulse, attacks = (bag[name].mean(axis=0) for name in ("autocorrelation", "attacks"))
        bpm = refine_tempo(pulse, attacks, candidates[shares.argmax()])

        def support(other: float) -> float:
            near = np.abs(candidates / other - 1) <= TOLERANCE
            return float(shares[near].sum() + _LEAST_SHARE / (1 + abs(np.log2(other / _USUAL_BPM))))

        return bpm, max(bpm / 2, bpm * 2, key=support)


def _candidates(bag: Bag) -> tuple[Array, Array]:
    return tempo_candidates(bag["autocorrelation"].mean(axis=0))
