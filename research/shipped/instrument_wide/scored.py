"""Held-out sounds with their raw scores, the sets that they are judged in, and the answers."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from earmark.models.arrays import Array
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from earmark.models.store.cards import Calibration
from earmark.models.tasks.instrument import TASK, family_confidence, tempered
from research.shipped.instrument_wide.audio.sounds import UNLISTED, Facts, Heard

_STEM_SOURCES = ("medleydb", "mt5")


@dataclass(frozen=True)
class Answer:
    """What a user would be told about one sound, and whether it is right."""

    shares: dict[str, float]
    confidence: float
    family_confidence: float
    in_scope: bool
    right: bool
    right_family: bool


@dataclass(frozen=True)
class Scored:
    """One sound's raw `scores` and its screen's `kinds`, from models that have not met it.

    `evidence` is the `present` model's, and `present` is the truth: 1, 0, or NaN if unknown.
    `plain_label` is the best label without the prior for commonly played instruments.
    """

    facts: Facts
    scores: dict[str, float]
    kinds: dict[str, float]
    evidence: Array = field(default_factory=lambda: np.zeros(0))
    present: Array = field(default_factory=lambda: np.zeros(0))
    plain_label: str = ""

    def answer(self, calibration: Calibration) -> Answer:
        """Apply a calibration and the screen, as the task does."""
        chances = tempered(np.array(list(self.scores.values())), self.kinds, calibration)
        shares = dict(zip(self.scores, chances.tolist(), strict=True))
        label = max(shares, key=shares.__getitem__)
        return Answer(
            shares,
            shares[label],
            family_confidence(label, shares) or 0,
            TASK.admits(self.kinds, label),
            label == self.facts.lead,
            INSTRUMENT_FAMILY[label] == INSTRUMENT_FAMILY.get(self.facts.lead),
        )


def _played(facts: Facts) -> bool:
    return facts.real and facts.kind == "solo" and facts.source not in _STEM_SOURCES


# Each set's test, and the most clips that one recording may put into it.
_SETS: dict[str, tuple[Callable[[Facts], bool], int]] = {
    "phrases": (lambda f: _played(f) and not f.excerpt, 3),
    "phrase_excerpts": (lambda f: _played(f) and f.excerpt, 3),
    "notes": (lambda f: f.real and f.kind == "note", 10),
    "stems": (lambda f: f.real and f.kind == "solo" and not _played(f) and not f.excerpt, 2),
    "real_mixes": (lambda f: f.real and f.kind == "band" and f.complete, 8),
    "records": (lambda f: f.finished_music, 4),
    "synthetic_mixes": (lambda f: not f.real and f.kind == "band", 1000),
}
SET_NAMES = tuple(_SETS)


def members(sounds: Iterable[Scored], name: str) -> list[Scored]:
    """Return a set's sounds whose lead is among the model's labels."""
    belongs, most = _SETS[name]
    return thinned([s for s in sounds if belongs(s.facts) and s.facts.lead in s.scores], most)


def unlisted(sounds: Iterable[Scored], most: int) -> list[Scored]:
    """Return the real notes and phrases of instruments outside the 32 labels."""
    real = (sound for sound in sounds if sound.facts.real and not sound.facts.excerpt)
    return thinned([sound for sound in real if sound.facts.lead == UNLISTED], most)


def thinned(sounds: Iterable[Scored], most: int) -> list[Scored]:
    """Keep at most `most` sounds of one instrument in one recording, evenly spread."""
    by_recording: dict[tuple[str, str], list[Scored]] = defaultdict(list)
    for sound in sounds:
        by_recording[sound.facts.recording, sound.facts.lead].append(sound)
    return [
        own[index * len(own) // min(len(own), most)]
        for own in by_recording.values()
        for index in range(min(len(own), most))
    ]


def with_excerpts(heard: Heard) -> Heard:
    """Add the middle 3 s of each real solo, since users send short clips too."""
    excerpts = [
        (
            {name: rows[len(rows) // 2 :][:1] for name, rows in bag.items()},
            replace(facts, excerpt=True),
        )
        for bag, facts in heard
        if facts.real and facts.kind == "solo"
    ]
    return heard + excerpts
