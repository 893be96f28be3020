"""Key from the notes, chords and bass that a recording dwells on, scored alike in every key."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.features.groups import segments_of
from earmark.models.features.harmony import tonality
from earmark.models.features.spectral.log_mel import LONG_HOP, SAMPLE_RATE, spectra_of
from earmark.models.labels.keys import KEYS
from earmark.models.names import Task
from earmark.models.recipes._ranked import NONE, RankedRecipe, mean_row, row_weights, with_shared

_FRAME_RATE = SAMPLE_RATE / LONG_HOP
_SEGMENT_SECONDS = 10
_QUIETEST_SEGMENT = 10 ** (-35 / 10)  # power, relative to the loudest


class KeyClassic(RankedRecipe):
    """The key model. Its candidates are the twelve tonics, each major or minor."""

    name = "key-classic"
    task = Task.KEY
    description = (
        "Tuning-corrected profiles of notes, triads and bass, scored from each of the twelve "
        "tonics by one small neural network."
    )
    limits = (
        "It gives one major or minor key for all of a recording, and knows no other mode.",
        "On whole songs it learned from two other analysers, and may share their errors.",
        "It calls a blues minor, as its training labels do.",
        "A loop that fits a key and its relative alike, such as C G Am F, may get either.",
    )
    labels = (*KEYS, NONE)
    source_weights: ClassVar[Mapping[str, float]] = {"synthetic": 0.35, "songs": 0.8}

    def extract(self, clip: Clip) -> Bag:
        if self.version == 1:
            return _described([segment.long_power for segment in clip.derive(segments_of)])
        return dict(clip.derive(_rows))

    def evidence(self, bag: Bag) -> Array:
        profiles = tonality.pool_profiles(bag["profiles"], bag["tuning"], row_weights(bag))
        return with_shared(tonality.tonic_evidence(profiles), mean_row(bag, "clarity"))

    def label_of(self, bag: Bag, truth: str) -> str:
        return truth

    def ranker(self) -> CandidateRanker:
        return CandidateRanker(variants=2, hidden=64, input_dropout=0.3)


def _rows(clip: Clip) -> Bag:
    """Describe the segments with sound. This needs none of the short spectra of other tasks."""
    power = clip.derive(spectra_of).long_power
    parts = np.array_split(power, max(1, round(len(power) / (_SEGMENT_SECONDS * _FRAME_RATE))))
    levels = np.array([part.mean() for part in parts])
    powers = [parts[i] for i in np.flatnonzero(levels >= _QUIETEST_SEGMENT * levels.max())]
    seconds = np.array([len(part) / _FRAME_RATE for part in powers], np.float32)
    return _described(powers) | {"seconds": seconds}


def _described(powers: Sequence[Array]) -> Bag:
    heard = [tonality.semitone_spectrogram(power) for power in powers]
    return {
        "profiles": np.array([tonality.tonal_profiles(h.strengths) for h in heard], np.float32),
        "tuning": np.array([h.tuning for h in heard], np.complex64),
        "clarity": np.array([tonality.tonal_clarity(h) for h in heard], np.float32),
    }
