"""The compiled loops of the pursuit.

Most of its time goes into the spectra of single frames, where a library FFT gets no help from
vector instructions and plans each call anew. So a frame is viewed here as a matrix of 16 columns,
and transformed down the columns and then along the rows (Bailey's four-step FFT), eight at a time.
The spectrum is never stored, since only its largest entry is wanted.
"""

import math
from typing import Any

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features._lanes import (
    LANES,
    Complex,
    first_reaching,
    four,
    get,
    in_all_lanes,
    larger,
    largest,
    load,
    put,
    spread,
    store,
    total,
    transpose,
    turned,
)
from earmark.models.features.compiled import jit_in_place, jit_inline
from earmark.models.features.pursuit._tables import (
    BIN,
    COLUMNS,
    COSINE_WEIGHT,
    FRESH,
    GRAZED,
    GROUP,
    LONGEST,
    SINE_WEIGHT,
    STALE,
    TURNS,
    WEIGHTS,
    WINDOW,
    State,
)
from earmark.models.features.pursuit.dictionary import LOWEST_OCTAVE

_u = np.uint64  # numba checks a signed index for wrapping, which is slow

# Two atoms further apart than this many of each one's bins, added up, hardly overlap.
_REACH = 2.5

# A stale frame's old energy is marked down, so that it waits and one transform serves for more
# changes. This saves about a sixth of the transforms, for a tenth of a dB.
_DISCOUNT = np.float32(0.85)

# The columns of a book's rows.
OCTAVE, START, FREQUENCY_BIN, REAL, IMAGINARY, ENERGY = range(6)

# Places in `work`, after the frame: a group's real and imaginary parts, and two groups' energies.
_RE, _ENERGIES = LONGEST, LONGEST + 2 * GROUP
_BLOCK = LANES * LANES
_CACHED = 4096  # values that stay in the first cache while all their passes are made


@jit_inline
def _put_turned(work: Array, at: int, step: int, z: Any, turns: Array, turn: int) -> None:
    """Store four rows of a pass down the columns, in bit-reversed order."""
    put(work, at, LANES, z[0])
    put(work, at + 2 * step, LANES, turned(z[1], in_all_lanes(turns, turn)))
    put(work, at + step, LANES, turned(z[2], in_all_lanes(turns, turn + 2)))
    put(work, at + 3 * step, LANES, turned(z[3], in_all_lanes(turns, turn + 4)))


@jit_inline
def _rows(work: Array, at: int, step: int) -> tuple[Complex, ...]:
    a, b = get(work, at, LANES), get(work, at + step, LANES)
    return four(a, b, get(work, at + 2 * step, LANES), get(work, at + 3 * step, LANES))


@jit_inline
def _windowed(frame: Array, window: Array, at: int) -> Complex:
    x, w = get(frame, at, LANES), get(window, at, LANES)
    return x[0] * w[0], x[1] * w[1]


@jit_inline
def _transform_columns(frame: Array, window: Array, size: int, work: Array, turns: Array) -> None:
    """Take the FFT of each column, the right eight as imaginary parts. Rows end bit-reversed."""
    span = size // 4
    if span < COLUMNS:
        span = size
        for at in range(0, size, COLUMNS):
            put(work, at, LANES, _windowed(frame, window, at))
    else:
        for at in range(0, span, COLUMNS):
            a, b = _windowed(frame, window, at), _windowed(frame, window, at + span)
            c, d = _windowed(frame, window, at + 2 * span), _windowed(frame, window, at + 3 * span)
            _put_turned(work, at, span, four(a, b, c, d), turns, 6 * ((span + at) >> 4))
    for first in range(0, size, _CACHED):
        _later_passes(work, first, min(size, first + _CACHED), span, turns)


@jit_inline
def _later_passes(work: Array, first: int, end: int, span: int, turns: Array) -> None:
    while span > 4 * COLUMNS:
        step, part = span >> 2, first
        while part < end:
            for at in range(0, step, COLUMNS):
                z = _rows(work, part + at, step)
                _put_turned(work, part + at, step, z, turns, 6 * ((step + at) >> 4))
            part += span
        span = step
    if span == 4 * COLUMNS:
        for at in range(first, end, 4 * COLUMNS):
            z = _rows(work, at, COLUMNS)
            put(work, at, LANES, z[0])
            put(work, at + COLUMNS, LANES, z[2])
            put(work, at + 2 * COLUMNS, LANES, z[1])
            put(work, at + 3 * COLUMNS, LANES, z[3])
    elif span == 2 * COLUMNS:
        for at in range(first, end, 2 * COLUMNS):
            a, b = get(work, at, LANES), get(work, at + COLUMNS, LANES)
            put(work, at, LANES, (a[0] + b[0], a[1] + b[1]))
            put(work, at + COLUMNS, LANES, (a[0] - b[0], a[1] - b[1]))


@jit_inline
def _ceiling(work: Array, pairs: Array, group: int) -> float:
    """Return what no bin of the group exceeds, since a row's bins share its energy (Parseval)."""
    tops = spread(0)
    for lane in range(LANES):
        pair = _u(2 * (group * LANES + lane))
        a, b = get(work, pairs[pair], LANES), get(work, pairs[pair + _u(1)], LANES)
        tops = larger(tops, a[0] * a[0] + a[1] * a[1] + b[0] * b[0] + b[1] * b[1])
    summed: float = total(tops)
    return summed * COLUMNS * 1.001  # with room for rounding


@jit_inline
def _gather_group(work: Array, pairs: Array, group: int) -> None:
    """Part the left and right columns of eight rows by their symmetry, and transpose them."""
    for lane in range(LANES):
        pair, to = _u(2 * (group * LANES + lane)), _RE + lane * LANES
        a, b = get(work, pairs[pair], LANES), get(work, pairs[pair + _u(1)], LANES)
        put(work, to, GROUP, (a[0] + b[0], a[1] - b[1]))
        put(work, to + _BLOCK, GROUP, (a[1] + b[1], b[0] - a[0]))
    for block in range(4):
        transpose(work, _RE + block * _BLOCK)


@jit_inline
def _turned_four(work: Array, at: int, step: int, turns: Array, turn: int) -> tuple[Complex, ...]:
    b = turned(get(work, at + step, GROUP), get(turns, turn, LANES))
    c = turned(get(work, at + 2 * step, GROUP), get(turns, turn + 2 * LANES, LANES))
    d = turned(get(work, at + 3 * step, GROUP), get(turns, turn + 4 * LANES, LANES))
    return four(get(work, at, GROUP), b, c, d)


@jit_inline
def _weigh(z: Complex, weights: Array, at: int, work: Array, to: int) -> Any:
    energy = load(weights, at) * z[0] * z[0] + load(weights, at + LANES) * z[1] * z[1]
    store(work, to, energy)
    return energy


@jit_inline
def _group_energies(work: Array, turns: Array, weights: Array, group: int, to: int) -> float:
    """Transform the gathered rows, store their bins' energies, and return the largest."""
    turn, step = group * 30 * LANES, 4 * LANES
    for at in range(_RE, _RE + step, LANES):
        z = _turned_four(work, at, step, turns, turn)
        put(work, at, GROUP, z[0])
        put(work, at + step, GROUP, z[1])
        put(work, at + 2 * step, GROUP, z[2])
        put(work, at + 3 * step, GROUP, z[3])
    tops = spread(0)
    for part in range(4):
        z = _turned_four(work, _RE + part * step, LANES, turns, turn + (part + 1) * 6 * LANES)
        at, out = 2 * (min(group, 1) * GROUP + part * step), to + part * step
        a = _weigh(z[0], weights, at, work, out)
        b = _weigh(z[1], weights, at + 2 * LANES, work, out + LANES)
        c = _weigh(z[2], weights, at + 4 * LANES, work, out + 2 * LANES)
        d = _weigh(z[3], weights, at + 6 * LANES, work, out + 3 * LANES)
        tops = larger(tops, larger(larger(a, b), larger(c, d)))
    top: float = largest(tops)
    return top


@jit_inline
def _best_atom(state: State, octave: int, start: int) -> tuple[float, int]:
    """Return the energy and the bin of the frame's best atom."""
    size, work, table = 1 << octave, state.work, state.table[octave]
    _transform_columns(state.residual[start:], table[WINDOW], size, work, state.turns)
    pairs, turns, weights = state.pairs[octave], table[TURNS], table[WEIGHTS]
    best, best_group, kept = -1.0, 0, 0
    for group in range(size // (2 * GROUP) + 1):
        if group and _ceiling(work, pairs, group) < best:
            continue
        _gather_group(work, pairs, group)
        top = _group_energies(work, turns, weights, group, _ENERGIES + (kept ^ GROUP))
        if top > best:
            best, best_group, kept = top, group, kept ^ GROUP
    where, lane = 0, LANES
    while lane == LANES:
        lane = first_reaching(load(work, _ENERGIES + kept + where), spread(best))
        where += lane
    return best, int(table[BIN, best_group * GROUP + where])


@jit_inline
def _locate(first_frame: Array, frame: int) -> tuple[int, int]:
    """Return a frame's octave and first sample."""
    octave = LOWEST_OCTAVE
    while first_frame[_u(octave + 1)] <= frame:
        octave += 1
    return octave, (frame - first_frame[octave]) << (octave - 2)


@jit_inline
def _rank(tree: Array, levels: Array, first: int, last: int) -> None:
    """Renew the maxima above these frames."""
    for level in range(1, len(levels)):
        below, here, first, last = levels[level - 1], levels[level], first >> 3, last >> 3
        for node in range(first, last + 1):
            tree[_u(here + node)] = largest(load(tree, below + node * LANES))


@jit_inline
def _top_frame(tree: Array, levels: Array) -> int:
    node, top = 0, spread(tree[-1])
    for level in range(len(levels) - 2, -1, -1):
        node = node * LANES + first_reaching(load(tree, levels[level] + node * LANES), top)
    return node


@jit_in_place
def _refresh(state: State, frame: int) -> None:
    octave, start = _locate(state.first_frame, frame)
    state.tree[frame], state.best_bin[frame] = _best_atom(state, octave, start)
    state.status[frame] = FRESH
    _rank(state.tree, state.levels, frame, frame)


@jit_in_place
def refresh_all(state: State) -> None:
    """Bring every frame up to date."""
    status = state.status
    for frame in range(len(status)):
        if status[frame] != FRESH:
            _refresh(state, frame)


@jit_inline
def _angle(circle: Array, turn: int) -> tuple[float, float]:
    return circle[0, _u(turn & LONGEST - 1)], circle[1, _u(turn & LONGEST - 1)]


@jit_in_place
def project(state: State, frame: int, frequency_bin: int, row: Array) -> None:
    """Describe one atom of the present residual in `row`.

    Its angle at a sample is that at the start of a run of samples, plus that within the run. The
    cosines and sines of the latter are left in `state.work`.
    """
    octave, start = _locate(state.first_frame, frame)
    size, near, table = 1 << octave, state.work, state.table[octave]
    samples, window = state.residual[start:], table[WINDOW]
    turn, run = frequency_bin * (LONGEST >> octave), min(size, GROUP)
    for n in range(run):
        near[n], near[GROUP + n] = _angle(state.circle, n * turn)
    reals = imaginaries = spread(0)
    for first in range(0, size, run):
        re = im = spread(0)
        for n in range(0, run, LANES):
            value = load(samples, first + n) * load(window, first + n)
            re, im = re + value * load(near, n), im - value * load(near, GROUP + n)
        cosine, sine = _angle(state.circle, first * turn)
        re, im = turned((re, im), (spread(cosine), spread(sine)))
        reals, imaginaries = reals + re, imaginaries + im
    real, imaginary = np.float64(total(reals)), np.float64(total(imaginaries))
    row[OCTAVE], row[START], row[FREQUENCY_BIN] = octave, start, frequency_bin
    row[REAL], row[IMAGINARY] = real, imaginary
    row[ENERGY] = (
        table[COSINE_WEIGHT, frequency_bin] * real * real
        + table[SINE_WEIGHT, frequency_bin] * imaginary * imaginary
    )


@jit_in_place
def subtract(state: State, row: Array) -> None:
    """Take the atom that was last projected from the residual, and mark the frames that it met."""
    octave, start, frequency_bin = int(row[OCTAVE]), int(row[START]), int(row[FREQUENCY_BIN])
    size, near, table = 1 << octave, state.work, state.table[octave]
    samples, window = state.residual[start:], table[WINDOW]
    turn, run = frequency_bin * (LONGEST >> octave), min(size, GROUP)
    a = row[REAL] * table[COSINE_WEIGHT, frequency_bin]
    b = row[IMAGINARY] * table[SINE_WEIGHT, frequency_bin]
    for first in range(0, size, run):
        cosine, sine = _angle(state.circle, first * turn)
        re, im = spread(a * cosine - b * sine), spread(a * sine + b * cosine)
        for n in range(0, run, LANES):
            wave = re * load(near, n) - im * load(near, GROUP + n)
            store(samples, first + n, load(samples, first + n) - wave * load(window, first + n))

    for other in range(2, len(state.first_frame) - 1):
        base, ratio = state.first_frame[other], (1 << other) / size
        first = base + max(0, (start >> other - 2) - 3)
        end = min(state.first_frame[other + 1], base + ((start + size - 1) >> other - 2) + 1)
        if first < end:
            _mark(state, first, end, frequency_bin * ratio, _REACH * (1 + ratio))
            _rank(state.tree, state.levels, first, end - 1)


@jit_inline
def _mark(state: State, first: int, end: int, centre: float, reach: float) -> None:
    """Mark the frames whose best bin is within reach as stale, and the others as grazed."""
    status, best_bin, energy = (
        state.status[first:end],
        state.best_bin[first:end],
        state.tree[first:end],
    )
    lowest, highest = np.int32(math.ceil(centre - reach)), np.int32(math.floor(centre + reach))
    for n in range(len(status)):  # without a branch, so that it is vectorised
        near, stale = (best_bin[n] >= lowest) & (best_bin[n] <= highest), status[n] == STALE
        energy[n] *= _DISCOUNT if near & ~stale else np.float32(1)
        status[n] = STALE if near | stale else GRAZED


@jit_in_place
def pursue(state: State, rows: Array, wanted: float, negligible: float, exact: bool) -> int:
    """Fill `rows` with atoms until they hold `wanted` energy, and return how many there are.

    Taking an atom nearly always lowers the best energy of the frames that it meets. So unless
    `exact`, a stale frame keeps its old figure, and is transformed only if that reaches the top.
    """
    tree, count = state.tree, 0
    while count < len(rows) and wanted > 0:
        if exact or tree[-1] <= negligible:
            refresh_all(state)
            if tree[-1] <= negligible:
                break
        frame = _top_frame(tree, state.levels)
        if state.status[frame] == STALE:
            _refresh(state, frame)
            continue
        project(state, frame, state.best_bin[frame], rows[count])
        subtract(state, rows[count])
        wanted -= rows[count, ENERGY]
        count += 1
    return count
