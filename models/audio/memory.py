"""Keeping freed memory for the next analysis."""

from functools import cache

import numpy as np

_LARGEST_BLOCK = 31 << 20  # glibc stops adapting at 32 MiB


@cache
def keep_freed_memory() -> None:
    """Have glibc hold on to about 60 MB, where it would fault those pages in for every file.

    It keeps twice the largest block that it has seen freed (mallopt(3), M_MMAP_THRESHOLD). The
    block is never touched, so this costs nothing, and does nothing under another allocator.
    """
    np.empty(_LARGEST_BLOCK, np.uint8)
