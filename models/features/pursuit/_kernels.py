"""The compiled loops of the pursuit.

Nearly all its time goes into the spectra of single frames, where a library FFT gets no help from
vector instructions and plans each call anew. So a frame is viewed here as a matrix, and
transformed down its columns twice (Bailey's four-step FFT): every inner loop then runs along a
row. The spectrum is left in a scrambled order, since only its largest entry is wanted.
"""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.features._lanes import LANES, larger, load, spread, store
from earmark.models.features.compiled import jit_in_place
from earmark.models.features.pursuit._tables import (
    BIN,
    COSINE_WEIGHT,
    FRESH,
    GRAZED,
    LONGEST,
    SINE_WEIGHT,
    STALE,
    TWIDDLE_IM,
    TWIDDLE_RE,
    WEIGHT_IM,
    WEIGHT_RE,
    WINDOW,
    State,
)

_u = np.uint64  # numba checks a signed index for wrapping, which is slow

# Two atoms further apart than this many of each one's bins, added up, hardly overlap.
_REACH = 2.5

# A stale frame's old energy is marked down, so that it waits and one transform serves for more
# changes. This saves about a sixth of the transforms, for a tenth of a dB.
_DISCOUNT = np.float32(0.85)

# The columns of a book's rows.
OCTAVE, START, FREQUENCY_BIN, REAL, IMAGINARY, ENERGY = range(6)


@jit_in_place
def _transform_columns(
    re: Array, im: Array, rows: int, width: int, pitch: int, circle: Array
) -> None:
    """Take each column's FFT in place, two stages a pass, leaving the rows bit-reversed.

    Rows are `width` long, and start `pitch` apart.
    """
    span, turn = rows, LONGEST // rows
    while span >= 4:
        quarter = span // 4 * pitch
        for j in range(span // 4):
            c1, s1 = spread(circle[0, j * turn]), spread(circle[1, j * turn])
            c2, s2 = spread(circle[0, 2 * j * turn]), spread(circle[1, 2 * j * turn])
            c3, s3 = spread(circle[0, 3 * j * turn]), spread(circle[1, 3 * j * turn])
            first = j * pitch
            while first < rows * pitch:
                for a in range(first, first + width, LANES):
                    b, c, d = a + quarter, a + 2 * quarter, a + 3 * quarter
                    ar, ai, br, bi = load(re, a), load(im, a), load(re, b), load(im, b)
                    cr, ci, dr, di = load(re, c), load(im, c), load(re, d), load(im, d)
                    pr, pi, qr, qi = ar + cr, ai + ci, ar - cr, ai - ci
                    ur, ui, vr, vi = br + dr, bi + di, bi - di, dr - br
                    br, bi, cr, ci, dr, di = pr - ur, pi - ui, qr + vr, qi + vi, qr - vr, qi - vi
                    store(re, a, pr + ur)
                    store(im, a, pi + ui)
                    store(re, b, br * c2 + bi * s2)
                    store(im, b, bi * c2 - br * s2)
                    store(re, c, cr * c1 + ci * s1)
                    store(im, c, ci * c1 - cr * s1)
                    store(re, d, dr * c3 + di * s3)
                    store(im, d, di * c3 - dr * s3)
                first += 4 * quarter
        span, turn = span // 4, turn * 4
    if span == 2:
        for pair in range(rows // 2):
            for a in range(2 * pair * pitch, 2 * pair * pitch + width, LANES):
                b = a + pitch
                ar, ai, br, bi = load(re, a), load(im, a), load(re, b), load(im, b)
                store(re, a, ar + br)
                store(im, a, ai + bi)
                store(re, b, ar - br)
                store(im, b, ai - bi)


@jit_in_place
def _best_atom(state: State, octave: int, start: int) -> tuple[float, int]:
    """Return the energy and the bin of the frame's best atom."""
    rows, columns, width = state.shapes[octave, 0], state.shapes[octave, 1], state.shapes[octave, 2]
    half = columns // 2
    pitch = half + LANES if half > 2 * LANES else half  # a power of two would crowd the cache
    re, im, re2, im2 = state.work[0], state.work[1], state.work[2], state.work[3]
    samples, table = state.residual, state.table[octave]
    window = table[WINDOW]

    # The left and right halves of the real matrix go in as one complex matrix ...
    for row in range(rows):
        for column in range(0, half, LANES):
            left, to = row * columns + column, row * pitch + column
            store(re, to, load(samples, start + left) * load(window, left))
            store(im, to, load(samples, start + left + half) * load(window, left + half))
    _transform_columns(re, im, rows, half, pitch, state.circle)

    # ... and are parted again by their symmetry, on the way into the transposed matrix.
    for low in range(rows // 2 + 1):
        own = state.reversal[rows + low] * pitch
        mirror = state.reversal[rows + (-low & rows - 1)] * pitch
        for column in range(half):
            a, b = _u(own + column), _u(mirror + column)
            ar, ai, br, bi = re[a], im[a], re[b], im[b]
            one, other = _u(column * width + low), _u((column + half) * width + low)
            re2[one], im2[one], re2[other], im2[other] = ar + br, ai - bi, ai + bi, br - ar
    cosines, sines = table[TWIDDLE_RE], table[TWIDDLE_IM]
    for i in range(0, columns * width, LANES):
        xr, xi, cosine, sine = load(re2, i), load(im2, i), load(cosines, i), load(sines, i)
        store(re2, i, xr * cosine - xi * sine)
        store(im2, i, xr * sine + xi * cosine)
    _transform_columns(re2, im2, columns, width, width, state.circle)

    weight_re, weight_im = table[WEIGHT_RE], table[WEIGHT_IM]
    tops = spread(0)
    for i in range(0, columns * width, LANES):
        xr, xi = load(re2, i), load(im2, i)
        energy = load(weight_re, i) * xr * xr + load(weight_im, i) * xi * xi
        store(re2, i, energy)
        tops = larger(tops, energy)
    store(re, 0, tops)
    where = 0
    for lane in range(LANES):
        where = lane if re[lane] > re[where] else where
    top = re[where]
    while re2[where] < top:
        where += LANES
    return re2[where], int(table[BIN, where])


@jit_in_place
def _locate(first_frame: Array, frame: int) -> tuple[int, int]:
    """Return a frame's octave and first sample."""
    octave = len(first_frame) - 2
    while first_frame[octave] > frame:
        octave -= 1
    return octave, (frame - first_frame[octave]) << (octave - 2)


@jit_in_place
def _rank(tree: Array, frame: int, energy: float) -> None:
    node = len(tree) // 2 + frame
    tree[node] = energy
    while node > 1:
        node //= 2
        top = max(tree[2 * node], tree[2 * node + 1])
        if tree[node] == top:
            break
        tree[node] = top


@jit_in_place
def _refresh(state: State, frame: int) -> None:
    octave, start = _locate(state.first_frame, frame)
    energy, state.best_bin[frame] = _best_atom(state, octave, start)
    state.status[frame] = FRESH
    _rank(state.tree, frame, energy)


@jit_in_place
def refresh_all(state: State) -> None:
    """Bring every frame up to date."""
    status = state.status
    for frame in range(len(status)):
        if status[frame] != FRESH:
            _refresh(state, frame)


@jit_in_place
def project(state: State, frame: int, frequency_bin: int, row: Array) -> None:
    """Describe one atom of the present residual in `row`; leave its two parts in `state.work`."""
    octave, start = _locate(state.first_frame, frame)
    size, columns = 1 << octave, 1 << (octave + 1) // 2
    cosine, sine, near_cos, near_sin = state.work[0], state.work[1], state.work[2], state.work[3]
    samples, window, circle = state.residual[start:], state.table[octave, WINDOW], state.circle
    turn = frequency_bin * (LONGEST // size)
    for n in range(columns):
        near_cos[n], near_sin[n] = circle[0, n * turn % LONGEST], circle[1, n * turn % LONGEST]
    for first in range(0, size, columns):  # adding angles spares a look-up for each sample
        far_cos, far_sin = circle[0, first * turn % LONGEST], circle[1, first * turn % LONGEST]
        for n in range(columns):
            at = _u(first) + _u(n)
            cosine[at] = window[at] * (far_cos * near_cos[n] - far_sin * near_sin[n])
            sine[at] = window[at] * (far_sin * near_cos[n] + far_cos * near_sin[n])
    real, imaginary = 0.0, 0.0
    for n in range(size):
        real += samples[n] * cosine[n]
        imaginary -= samples[n] * sine[n]
    row[OCTAVE], row[START], row[FREQUENCY_BIN] = octave, start, frequency_bin
    row[REAL], row[IMAGINARY] = real, imaginary
    row[ENERGY] = (
        state.table[octave, COSINE_WEIGHT, frequency_bin] * real * real
        + state.table[octave, SINE_WEIGHT, frequency_bin] * imaginary * imaginary
    )


@jit_in_place
def subtract(state: State, row: Array) -> None:
    """Take the atom that was last projected from the residual, and mark the frames that it met."""
    size, start = 1 << int(row[OCTAVE]), int(row[START])
    table, frequency_bin = state.table[int(row[OCTAVE])], int(row[FREQUENCY_BIN])
    a = np.float32(row[REAL] * table[COSINE_WEIGHT, frequency_bin])
    b = np.float32(row[IMAGINARY] * table[SINE_WEIGHT, frequency_bin])
    samples, cosine, sine = state.residual[start:], state.work[0], state.work[1]
    for n in range(size):
        samples[n] -= a * cosine[n] - b * sine[n]
    status, tree = state.status, state.tree
    for octave in range(2, len(state.first_frame) - 1):
        first, end = state.first_frame[octave], state.first_frame[octave + 1]
        ratio = (1 << octave) / size
        centre, reach = frequency_bin * ratio, _REACH * (1 + ratio)
        for frame in range(
            first + max(0, (start >> octave - 2) - 3),
            min(end, first + ((start + size - 1) >> octave - 2) + 1),
        ):
            if status[frame] == STALE:
                continue
            if abs(state.best_bin[frame] - centre) > reach:
                status[frame] = GRAZED
            else:
                status[frame] = STALE
                _rank(tree, frame, tree[len(tree) // 2 + frame] * _DISCOUNT)


@jit_in_place
def pursue(state: State, rows: Array, wanted: float, negligible: float, exact: bool) -> int:
    """Fill `rows` with atoms until they hold `wanted` energy, and return how many there are.

    Taking an atom nearly always lowers the best energy of the frames that it meets. So unless
    `exact`, a stale frame keeps its old figure, and is transformed only if that reaches the top.
    """
    tree, leaves = state.tree, len(state.tree) // 2
    count = 0
    while count < len(rows) and wanted > 0:
        if exact or tree[1] <= negligible:
            refresh_all(state)
            if tree[1] <= negligible:
                break
        node = 1
        while node < leaves:
            node = 2 * node + (tree[2 * node + 1] > tree[2 * node])
        frame = node - leaves
        if state.status[frame] == STALE:
            _refresh(state, frame)
            continue
        project(state, frame, state.best_bin[frame], rows[count])
        subtract(state, rows[count])
        wanted -= rows[count, ENERGY]
        count += 1
    return count
