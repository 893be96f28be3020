"""The range into which a tempo is folded, as DJ programs have it."""

import re
from typing import NamedTuple

LEAST_BPM, MOST_BPM = 20.0, 600.0

_HAIR = 1.002
_NUMBER = r"(\d+(?:\.\d+)?)"
_TEXT = re.compile(rf"{_NUMBER}\s*(?:[-–—,:]|\.\.|to)\s*{_NUMBER}(?:\s*bpm)?", re.IGNORECASE)


class BpmRange(NamedTuple):
    """The slowest and the fastest tempo that may be answered, both included."""

    low: float
    high: float

    @classmethod
    def parse(cls, given: object) -> "BpmRange":
        """Read a text such as `70-140`, or a pair of numbers. The ends may come in either order.

        Raises:
            ValueError: It is no range, or lies outside 20 to 600 BPM.

        >>> BpmRange.parse("70-140") == BpmRange.parse((140, 70))
        True
        """
        found = _TEXT.fullmatch(given.strip()) if isinstance(given, str) else None
        ends = found.groups() if found else given if isinstance(given, list | tuple) else ()
        try:
            low, high = sorted(map(float, ends))
        except (TypeError, ValueError):
            raise ValueError("give the slowest and the fastest tempo, such as 70-140") from None
        if not LEAST_BPM <= low <= high <= MOST_BPM:
            raise ValueError(
                f"both ends must lie from {LEAST_BPM:g} to {MOST_BPM:g} BPM, as in 70-140"
            )
        if high - low < 1:
            raise ValueError("the ends must lie at least 1 BPM apart, as in 70-140")
        return cls(low, high)

    def __str__(self) -> str:
        return f"{self.low:g}-{self.high:g}"

    def holds(self, bpm: float) -> bool:
        """Return whether a tempo lies in the range."""
        return self.low <= bpm <= self.high

    def distance(self, bpm: float) -> float:
        """Return the factor by which a tempo lies outside the range: 1 inside it."""
        return max(self.low / bpm, bpm / self.high, 1.0)

    def fold(self, bpm: float) -> float:
        """Halve or double a tempo as few times as bring it into the range, or nearest to it.

        A tempo that is measured a hair beyond an end is that end, and not half or double it.

        >>> [BpmRange(70.0, 140.0).fold(bpm) for bpm in (174, 140.03)], BpmRange(120, 130).fold(50)
        ([87.0, 140.0], 100.0)
        """
        multiples = [bpm * 2.0**octave for octave in sorted(range(-5, 6), key=abs)]
        for multiple in multiples:
            if self.distance(multiple) <= _HAIR:
                return min(max(multiple, self.low), self.high)
        return min(multiples, key=self.distance)
