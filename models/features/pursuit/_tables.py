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

# The rows of an octave's table. The first three go by sample or
# by bin; the others follow the layout in which the kernels' FFT leaves a spectrum.
WINDOW, COSINE_WEIGHT, SINE_WEIGHT = 0, 1, 2
TWIDDLE_RE, TWIDDLE_IM, WEIGHT_RE, WEIGHT_IM, BIN = 3, 4, 5, 6, 7

# Since a frame was last transformed, its residual has not changed, has changed only far from its
# best atom's frequency, or has changed near it.
FRESH, GRAZED, STALE = 0, 1, 2


class State(NamedTuple):
    """A pursuit under way. Frames are numbered through all octaves, from the lowest."""

    residual: Samples
    first_frame: Array
    """For each octave, and one past the highest."""
    tree: Array
    """A binary max-heap whose second half holds the energy of each frame's best atom."""
    best_bin: Array
    status: Array
    table: Array
    shapes: Array
    """For each octave: a frame's rows and columns, and the width of the transposed matrix."""
    circle: Array
    """Cosine and sine of 2πn / LONGEST, as two rows."""
    reversal: Array
    """Bit-reversed n for an FFT of length m, at m + n."""
    work: Array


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
    leaves = 1 << frames.bit_length()
    tree = np.zeros(2 * leaves, np.float32)
    tree[leaves : leaves + frames] = np.concatenate(bounds)
    while leaves := leaves // 2:
        below = tree[2 * leaves : 4 * leaves]
        tree[leaves : 2 * leaves] = np.maximum(below[::2], below[1::2])
    return State(
        samples.copy(),
        first_frame,
        tree,
        np.zeros(frames, np.int64),
        np.full(frames, STALE, np.int8),
        *_constants(),
        _aligned_zeros(4, LONGEST + 272),  # the excess keeps the rows off the same cache sets
    )


@cache
def _constants() -> tuple[Array, Array, Array, Array]:
    reversal = np.zeros(256, np.int64)
    for length in 2 ** np.arange(7):
        half = 2 * reversal[length : 2 * length]
        reversal[2 * length : 4 * length] = np.append(half, half + 1)
    table = _aligned_zeros(HIGHEST_OCTAVE + 1, 8, LONGEST + 16)
    shapes = np.zeros((HIGHEST_OCTAVE + 1, 3), np.int64)
    for octave in range(LOWEST_OCTAVE, HIGHEST_OCTAVE + 1):
        size, columns = 2**octave, max(2 * LANES, 2 ** ((octave + 1) // 2))
        rows = size // columns
        low = np.arange((rows // 2 // LANES + 1) * LANES)  # 0 to rows / 2, in whole vectors
        shapes[octave] = rows, columns, len(low)
        twiddles = np.exp(-2j * np.pi * np.outer(np.arange(columns), low) / size) / 2
        twiddles[:, rows // 2 + 1 :] = 0
        bins = rows * reversal[columns : 2 * columns, None] + low
        bins = np.minimum(bins % size, -bins % size)
        cosine, sine = projection_weights(octave)
        entries = [gabor_window(octave), cosine, sine, twiddles.real, twiddles.imag]
        for row, entry in enumerate([*entries, cosine[bins], sine[bins], bins]):
            table[octave, row, : entry.size] = entry.ravel()
    angles = 2 * np.pi * np.arange(LONGEST) / LONGEST
    return table, shapes, np.array([np.cos(angles), np.sin(angles)], np.float32), reversal


def _aligned_zeros(*shape: int) -> Array:
    """Return float32 zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size].reshape(shape)
