"""Keeps the numerical libraries to one thread a process.

Earmark works on several files at once, so further threads only spin and take each other's cores.
Standard library only: this must run before NumPy loads.
"""

import math
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

ONE_THREAD: Mapping[str, str] = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ),
    "1",
)
"""The variables that a library reads as it loads. A process born with them starts no pool."""


def use_one_thread() -> None:
    """Limit this process's pools for good: those it has, those it loads later, and its children's.

    Call it first thing in a process of our own. OpenBLAS starts its threads as it loads, and they
    spin for a tenth of a second each even if they are limited straight afterwards.
    """
    os.environ.update(ONE_THREAD)
    if "numpy" in sys.modules:  # every library with a pool loads it
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Return how many processes can run at once, within the affinity and a container's quota.

    joblib knows this too, but takes a tenth of a second to import.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no quota reads `max` or -1
            quota, period = " ".join((cgroup / name).read_text("ascii") for name in names).split()
            if int(quota) > 0:
                return min(cores or 1, math.ceil(int(quota) / int(period)))
    return cores or 1
