"""Counters and histograms that every process adds to. Redis holds the sums."""

from bisect import bisect_left
from collections import defaultdict

METRICS_KEY = "earmark:metrics"
# Upper bounds in seconds, spelt as Prometheus shows them.
BUCKETS = ("0.005", "0.025", "0.1", "0.25", "0.5", "1", "2.5", "10", "60", "600", "+Inf")
_BOUNDS = [float(bound) for bound in BUCKETS]


class Tally:
    """What this process has counted and not yet added to the hash at `METRICS_KEY`.

    A field of that hash is a series' name and its label values, joined by "|". A histogram has
    one more part: a bucket's bound, or "sum".
    """

    def __init__(self) -> None:
        self._amounts: defaultdict[str, float] = defaultdict(float)

    def add(self, *series: str, amount: float = 1) -> None:
        self._amounts["|".join(series)] += amount

    def observe(self, *series: str, seconds: float) -> None:
        self.add(*series, BUCKETS[bisect_left(_BOUNDS, seconds)])
        self.add(*series, "sum", amount=seconds)

    def pending(self) -> dict[str, float]:
        """Return the amounts by field."""
        return dict(self._amounts)

    def drain(self) -> dict[str, float]:
        """Return the amounts by field, and start again from nothing."""
        amounts, self._amounts = self._amounts, defaultdict(float)
        return amounts
