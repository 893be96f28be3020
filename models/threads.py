"""Keeps the numerical libraries to one thread a process.

Earmark works on several files at once, so further threads only spin and take each other's cores.
Standard library only: this must run before NumPy loads.
"""

import os
import sys
from collections.abc import Mapping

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
