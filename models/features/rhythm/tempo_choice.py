"""From the chances of the candidate tempi to one tempo, its chance and its alternative."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features.rhythm.tempo_candidates import (
    SLOWEST_BPM,
    beat_in_threes,
    refine_tempo,
)
from earmark.models.features.rhythm.tempo_range import BpmRange

TOLERANCE = 0.04
"""A tempo counts as right within this share of the true one."""

_OCTAVES = 2.0 ** np.arange(-3, 4)
_COUNTS = np.array([*_OCTAVES, 1 / 3, 3])
_CLEAR, _RULED_OUT = 0.7, 0.1
_USUAL_BPM = 115.0
_LEAST_SHARE = 1e-3  # an alternative that is no candidate is judged by its tempo alone
_TRIPLE_SHARE = 0.1  # what the metre adds to a third or a triple
_FASTEST_ALTERNATIVE = 365.0
_LEAST_IN_RANGE = 0.1  # the chance from which a tempo in the range beats a likelier one outside
_LEADERS = 4  # the likeliest candidates, of which a range may favour one


class Choice(NamedTuple):
    """A tempo, the likeliest other count of the same beat, and the chance that it is right."""

    bpm: float
    alternative: float
    chance: float


@dataclass(frozen=True)
class TempoChances:
    """Candidate tempi with the chance of each, and the autocorrelations that they come from."""

    tempi: Array
    shares: Array
    pulse: Array
    attacks: Array

    @property
    def likeliest(self) -> float:
        """The likeliest candidate, to a third of a percent."""
        return float(self.tempi[self.shares.argmax()])

    def chance(self, bpm: float, factors: Array = _OCTAVES) -> float:
        """Return the chance of `bpm` times any of the factors, by default its octaves."""
        return float(self.shares[related(self.tempi, bpm, factors)].sum())

    def supports(self, bpm: float) -> bool:
        """Return whether the beat is more likely than not a count of `bpm`."""
        return self.chance(bpm, _COUNTS) > 0.5

    def contradicts(self, bpm: float) -> bool:
        """Return whether there is a clear beat, and it is no count of `bpm`."""
        return self.chance(self.likeliest) >= _CLEAR and self.chance(bpm, _COUNTS) <= _RULED_OUT

    def choose(self, within: BpmRange | None = None) -> Choice:
        """Return the likeliest tempo. In a range, the candidates that fold together add up.

        Where no count of the beat lies in the range, the nearest is returned, with no chance.

        >>> pulse, attacks = np.tile(np.arange(512) % 30 == 0, (7, 1)) * 1.0, np.zeros(4096)
        >>> chances = TempoChances(np.array([125, 62.5]), np.array([0.5, 0.25]), pulse, attacks)
        >>> np.round(chances.choose(), 1).tolist(), chances.choose(BpmRange(70, 140)).chance
        ([125.0, 62.5, 0.5], 0.75)
        """
        if within is None:
            bpm = refine_tempo(self.pulse, self.attacks, self.likeliest)
            return Choice(bpm, self._alternative(bpm), float(self.shares.max()))
        leaders = self.tempi[np.argsort(-self.shares)[:_LEADERS]]
        leader = max(leaders, key=lambda own: self._folded_chance(own, within))
        if self._folded_chance(leader, within) < _LEAST_IN_RANGE:
            leader = self.likeliest
        exact = refine_tempo(self.pulse, self.attacks, leader)
        bpm, other = within.fold(exact), self._alternative(exact)
        if not within.holds(bpm) and within.holds(other):  # a third or a triple
            return Choice(other, exact, self.chance(exact, np.array([1, other / exact])))
        octaves = round(np.log2(exact / bpm))
        other = bpm * 2.0 ** np.sign(octaves) if octaves else other
        return Choice(bpm, other, self._folded_chance(exact, within))

    def _folded_chance(self, bpm: float, within: BpmRange) -> float:
        folded = within.fold(bpm)
        if not within.holds(folded):
            return 0.0
        if within.high <= 2 * within.low:
            return self.chance(bpm)
        alike = [np.isclose(within.fold(bpm * octave), folded) for octave in _OCTAVES]
        return self.chance(bpm, _OCTAVES[alike])

    def _alternative(self, bpm: float) -> float:
        divides, groups = beat_in_threes(self.pulse, bpm)

        def support(factor: float) -> float:
            other = bpm * factor
            triple = factor in (3, 1 / 3) and SLOWEST_BPM <= other <= _FASTEST_ALTERNATIVE
            usual = _LEAST_SHARE / (1 + abs(np.log2(other / _USUAL_BPM)))
            return float(self.chance(bpm, np.array([factor])) + _TRIPLE_SHARE * triple + usual)

        return bpm * max(1 / 3 if groups else 1 / 2, 3 if divides else 2, key=support)


def related(tempi: Array, bpm: float, factors: Array = _OCTAVES) -> Array:
    """Return which tempi lie within `TOLERANCE` of `bpm` times any of the factors."""
    return np.asarray((np.abs(tempi[:, None] / (bpm * factors) - 1) <= TOLERANCE).any(axis=1))
