"""Key from the notes, chords and bass that a recording dwells on, scored alike in every key."""

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.ranker import CandidateRanker
from earmark.models.features.groups import segments_of
from earmark.models.features.harmony import tonality
from earmark.models.labels.keys import KEYS
from earmark.models.names import Task
from earmark.models.recipes._ranked import NONE, RankedRecipe, with_shared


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
        "It calls a blues minor, as its training labels do.",
        "A loop that fits a key and its relative alike, such as C G Am F, may get either.",
    )
    labels = (*KEYS, NONE)

    def extract(self, clip: Clip) -> Bag:
        heard = [tonality.semitone_spectrogram(s.long_power) for s in clip.derive(segments_of)]
        return {
            "profiles": np.array([tonality.tonal_profiles(h.strengths) for h in heard], np.float32),
            "tuning": np.array([h.tuning for h in heard], np.complex64),
            "clarity": np.array([tonality.tonal_clarity(h) for h in heard], np.float32),
        }

    def evidence(self, bag: Bag) -> Array:
        profiles = tonality.pool_profiles(bag["profiles"], bag["tuning"])
        return with_shared(tonality.tonic_evidence(profiles), bag["clarity"].mean(axis=0))

    def label_of(self, bag: Bag, truth: str) -> str:
        return truth

    def ranker(self) -> CandidateRanker:
        return CandidateRanker(variants=2, hidden=64, input_dropout=0.3)
