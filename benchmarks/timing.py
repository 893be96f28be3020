"""Timing ours against a peer: in turn, in one run, warm, on one thread, by CPU time."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Comparison:
    """Median CPU seconds of each side, and the median of peer ÷ ours over the turns."""

    ours: float
    peer: float
    ratio: float


def cpu_seconds(work: Callable[[], object]) -> float:
    """Return the CPU time that this process spends on `work`."""
    began = time.process_time()
    work()
    return time.process_time() - began


def compare(
    ours: Callable[[], object], peer: Callable[[], object], *, repeats: int = 7
) -> Comparison:
    """Time two functions of this process. The first turn only warms up."""
    ours(), peer()
    with threadpool_limits(1):
        turns = [(cpu_seconds(ours), cpu_seconds(peer)) for _ in range(repeats)]
    return Comparison(
        ours=statistics.median(mine for mine, _ in turns),
        peer=statistics.median(theirs for _, theirs in turns),
        ratio=statistics.median(theirs / mine for mine, theirs in turns),
    )
