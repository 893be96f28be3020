"""Running a whole command in a plain environment, and what it cost with all its children."""

import os
import resource
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from earmark.models.threads import ONE_THREAD

# An installed program has its bytecode, so a checkout must be allowed to write its own.
_NOT_PLAIN = (*ONE_THREAD, "PYTHONDONTWRITEBYTECODE")


class Cost(NamedTuple):
    """Seconds of CPU and of the clock, and the bytes that were read (on Linux)."""

    cpu: float
    wall: float
    read: int


def run(
    *command: str | Path, variables: Mapping[str, str] | None = None, folder: Path | None = None
) -> Cost:
    """Run a command in `folder`, with no stored data and no thread variable but those given."""
    plain = {name: value for name, value in os.environ.items() if name not in _NOT_PLAIN}
    with tempfile.TemporaryDirectory() as empty:
        environment = {**plain, "EARMARK_DATA_DIR": empty, **(variables or {})}
        before = _so_far()
        subprocess.run(command, check=True, capture_output=True, env=environment, cwd=folder)
        cpu, wall, read = (now - then for now, then in zip(_so_far(), before, strict=True))
    return Cost(cpu, wall, int(read))


def in_turns(sides: Sequence[Callable[[], Cost]], repeats: int) -> list[list[Cost]]:
    """Return each side's costs over `repeats` turns."""
    turns = [[side() for side in sides] for _ in range(repeats)]
    return [list(costs) for costs in zip(*turns, strict=True)]


def median(costs: Sequence[Cost], of: str = "cpu") -> float:
    """Return the median of one field."""
    return float(statistics.median(getattr(cost, of) for cost in costs))


def ratio(above: Sequence[Cost], below: Sequence[Cost], of: str = "cpu") -> float:
    """Return the median of the turns' ratios, which holds when the machine's speed drifts."""
    pairs = zip(above, below, strict=True)
    return float(statistics.median(getattr(a, of) / getattr(b, of) for a, b in pairs))


def _so_far() -> Cost:
    usage, counters = resource.getrusage(resource.RUSAGE_CHILDREN), Path("/proc/self/io")
    read = int(counters.read_text().split()[1]) if counters.exists() else 0
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter(), read)
