"""The arrays that the compiled search works on."""

from functools import cache
from typing import NamedTuple

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features._lanes import LANES
from earmark.models.features.pursuit.dictionary import (
    HIGHEST_OCTAVE,
    LOWEST_OCTAVE,
    gabor_window,
    projection_weights,
)

LONGEST = 2**HIGHEST_OCTAVE
COLUMNS = 2 * LANES
"""A frame is viewed as a matrix this wide. Bin `low + rows × high` comes from its row `low`."""
GROUP = COLUMNS * LANES
"""The bins of eight `low`s, which are finished together."""

# The rows of an octave's table. The first three go by sample or by bin, and the others by group.
WINDOW, COSINE_WEIGHT, SINE_WEIGHT, TURNS, WEIGHTS, BIN = range(6)

# Since a frame was last transformed, its residual has not changed, has changed only far from its
# best atom's frequency, or has changed near it.
FRESH, GRAZED, STALE = 0, 1, 2


class State(NamedTuple):
    """A pursuit under way. Frames are numbered through all octaves, from the lowest."""

    residual: Samples
    first_frame: Array
    """For each octave, and one past the highest."""
    tree: Array
    """The energy of each frame's best atom, then the maximum of every eight, and so on to one."""
    levels: Array
    """Where each level of the tree starts."""
    best_bin: Array
    status: Array
    table: Array
    pairs: Array
    """For each octave: where the column transform leaves each row `low`, and its mirror image."""
    circle: Array
    """Cosine and sine of 2πn / LONGEST, as two rows."""
    turns: Array
    """From 6 × span / 4 on: cosine and sine of 1, 2 and 3 times each angle of a pass of radix 4."""
    work: Array

    @property
    def energy(self) -> Array:
        """The energy of each frame's best atom, as last seen."""
        return self.tree[: len(self.status)]


def start(samples: Samples, lowest: int, highest: int) -> State:
    """Lay out the frames that lie wholly inside `samples`.

    No spectrum is taken yet. Each frame starts stale, with all its energy as an upper bound.
    """
    blocks = np.square(samples)
    bounds = [np.empty(0, np.float32)] * (HIGHEST_OCTAVE + 1)
    for octave in range(3, highest + 1):
        blocks = blocks[:-1:2] + blocks[1::2]  # each is now a quarter of this octave's window
        if octave >= lowest:
            bounds[octave] = blocks[:-3] + blocks[1:-2] + blocks[2:-1] + blocks[3:]
    first_frame = np.cumsum([0, *map(len, bounds)])
    frames = int(first_frame[-1])
    levels = [np.concatenate(bounds)]
    while len(levels) == 1 or len(levels[-1]) > 1:
        levels[-1] = below = np.pad(levels[-1], (0, -len(levels[-1]) % LANES))
        levels.append(np.maximum.reduce([below[lane::LANES] for lane in range(LANES)]))
    return State(
        _aligned(samples),
        first_frame,
        _aligned(np.concatenate(levels)),
        np.cumsum([0, *map(len, levels[:-1])]),
        np.zeros(frames, np.int32),
        np.full(frames, STALE, np.int32),
        *_constants(),
        _aligned(np.zeros(LONGEST + 4 * GROUP, np.float32)),
    )


@cache
def _constants() -> tuple[Array, Array, Array, Array]:
    table = _aligned(np.zeros((HIGHEST_OCTAVE + 1, 6, LONGEST + 2 * GROUP), np.float32))
    pairs = np.zeros((HIGHEST_OCTAVE + 1, LONGEST // COLUMNS + 2 * LANES), np.int32)
    reversal = np.zeros(1, int)
    for octave in range(LOWEST_OCTAVE, HIGHEST_OCTAVE + 1):
        size, rows = 2**octave, len(reversal)
        low = np.minimum(np.arange((rows // 2 // LANES + 1) * LANES), rows // 2)
        pairs[octave, : 2 * len(low)] = COLUMNS * reversal[np.c_[low, -low].ravel() % rows]
        reversal = np.append(2 * reversal, 2 * reversal + 1)

        # Along a row: four transforms of 4 that share three turns, then four with three each.
        low = low.reshape(-1, 1, LANES)
        firsts = np.concatenate([4 * low, low + rows * np.arange(4)[:, None]], axis=1)
        angles = 2 * np.pi / size * firsts[:, :, None] * np.arange(1, 4)[:, None]
        turns = np.stack([np.cos(angles), np.sin(angles)], axis=3)
        bins = low + rows * np.arange(COLUMNS).reshape(4, 4).T.reshape(-1, 1)
        bins = np.minimum(bins, size - bins)
        cosine, sine = projection_weights(octave)
        # Only the first group has bins near 0 Hz or Nyquist; the others' weights are all alike.
        # Parting the columns doubles them, hence the quarter.
        weights = np.stack([cosine[bins[:2]], sine[bins[:2]]], axis=2) / 4
        for row, entry in enumerate([gabor_window(octave), cosine, sine, turns, weights, bins]):
            table[octave, row, : entry.size] = entry.ravel()

    angles = 2 * np.pi * np.arange(LONGEST) / LONGEST
    circle = np.array([np.cos(angles), np.sin(angles)], np.float32)
    quarters = 2 ** np.arange((LONGEST // COLUMNS // 4).bit_length())
    steps = np.concatenate([[0], *(np.arange(n) * (LONGEST // 4 // n) for n in quarters)])
    return table, pairs, circle, circle.T[np.outer(steps, [1, 2, 3])].ravel()


def _aligned(values: Array) -> Array:
    """Return a float32 copy that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(values.size + 16, np.float32)
    copy = spare[-spare.ctypes.data % 64 // 4 :][: values.size].reshape(values.shape)
    copy[...] = values
    return copy
