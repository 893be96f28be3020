"""Peaks and valleys at the paper's frame length, compiled: eight frames at once, one in each lane.

A frame's even and odd samples make 1,600 complex numbers, whose FFT has passes of 5, 5, 4, 4 and 4.
"""

from functools import cache

import numpy as np

from earmark.models.arrays import Array, Samples
from earmark.models.features._lanes import (
    LANES,
    Complex,
    four,
    get,
    in_all_lanes,
    larger,
    load,
    put,
    smaller,
    spread,
    store,
    transpose,
    turned,
)
from earmark.models.features.compiled import jit_in_place, jit_inline

_LENGTH, _HALF = 3200, 1600
_RADICES = (5, 5, 4, 4, 4)
_ROW = 2 * LANES  # one complex number of each frame
_COS_1, _COS_2 = np.cos(2 * np.pi / 5), np.cos(4 * np.pi / 5)
_SIN_1, _SIN_2 = np.sin(2 * np.pi / 5), np.sin(4 * np.pi / 5)


def outer_means(samples: Samples, bands: Array) -> Array:
    """Return the mean magnitudes of the valleys and of the peaks, shaped (2, frames, bands).

    `samples` fill a frame or more. A band is its first bin, its end, and the bins in its peak.
    """
    means = np.empty((2, len(samples) // _HALF - 1, len(bands)), np.float32)
    spare = np.empty(3 * _LENGTH * LANES, np.float32)
    work = spare[-spare.ctypes.data % 64 // 4 :]  # from a cache line on, so no vector straddles two
    _measure(samples, bands, *_tables(), work, means)
    return means


@cache
def _tables() -> tuple[Array, Array, Array]:
    """Return the window, cosine and sine of 2πn / 3,200, and where the FFT leaves each bin."""
    window = np.hanning(_LENGTH + 1)[:-1]
    window /= 2 * np.linalg.norm(window)  # parting even from odd samples doubles them
    circle = np.exp(2j * np.pi * np.arange(_LENGTH) / _LENGTH).astype(np.complex64)
    places = np.arange(_HALF).reshape(_RADICES).T.ravel() * _ROW
    return window.astype(np.float32), circle.view(np.float32), np.append(places, 0)


@jit_inline
def _five(a: Complex, b: Complex, c: Complex, d: Complex, e: Complex) -> tuple[Complex, ...]:
    """Return the Fourier transform of five values."""
    c1, c2, s1, s2 = spread(_COS_1), spread(_COS_2), spread(_SIN_1), spread(_SIN_2)
    pr, pi, qr, qi = b[0] + e[0], b[1] + e[1], c[0] + d[0], c[1] + d[1]
    ur, ui, vr, vi = b[0] - e[0], b[1] - e[1], c[0] - d[0], c[1] - d[1]
    fr, fi = a[0] + c1 * pr + c2 * qr, a[1] + c1 * pi + c2 * qi
    gr, gi = a[0] + c2 * pr + c1 * qr, a[1] + c2 * pi + c1 * qi
    hr, hi, kr, ki = s1 * ur + s2 * vr, s1 * ui + s2 * vi, s2 * ur - s1 * vr, s2 * ui - s1 * vi
    whole = a[0] + pr + qr, a[1] + pi + qi
    return whole, (fr + hi, fi - hr), (gr + ki, gi - kr), (gr - ki, gi + kr), (fr - hi, fi + hr)


@jit_inline
def _transform(work: Array, circle: Array) -> None:
    span = _HALF
    for radix in _RADICES:
        rows = span // radix
        step, stride = rows * _ROW, 2 * _LENGTH // span
        for part in range(_HALF // span):
            for row in range(rows):
                at, turn = (part * span + row) * _ROW, row * stride
                a, b = get(work, at, LANES), get(work, at + step, LANES)
                c, d = get(work, at + 2 * step, LANES), get(work, at + 3 * step, LANES)
                if radix == 5:
                    a, b, c, d, e = _five(a, b, c, d, get(work, at + 4 * step, LANES))
                    put(work, at + 4 * step, LANES, turned(e, in_all_lanes(circle, 4 * turn)))
                else:
                    a, b, c, d = four(a, b, c, d)
                put(work, at, LANES, a)
                put(work, at + step, LANES, turned(b, in_all_lanes(circle, turn)))
                put(work, at + 2 * step, LANES, turned(c, in_all_lanes(circle, 2 * turn)))
                put(work, at + 3 * step, LANES, turned(d, in_all_lanes(circle, 3 * turn)))
        span = rows


@jit_inline
def _powers(work: Array, circle: Array, places: Array, power: Array) -> None:
    """Part the spectra of the even and the odd samples by their symmetry, and combine them."""
    for low in range(_HALF // 2 + 1):
        a, b = get(work, places[low], LANES), get(work, places[_HALF - low], LANES)
        even = a[0] + b[0], a[1] - b[1]
        odd = turned((a[1] + b[1], b[0] - a[0]), in_all_lanes(circle, 2 * low))
        re, im = even[0] + odd[0], even[1] + odd[1]
        store(power, low * LANES, re * re + im * im)
        re, im = even[0] - odd[0], even[1] - odd[1]
        store(power, (_HALF - low) * LANES, re * re + im * im)


@jit_inline
def _sifted(held: Complex, new: Complex) -> tuple[Complex, Complex]:
    """Of two pairs of a low and a high power, return the more extreme ones, and the others."""
    kept = smaller(held[0], new[0]), larger(held[1], new[1])
    return kept, (larger(held[0], new[0]), smaller(held[1], new[1]))


@jit_inline
def _select(power: Array, low: int, high: int, count: int, ends: Array) -> None:
    """Keep the `count` least and greatest powers in `ends`, a row for each rank, by insertion."""
    nothing = spread(np.inf), spread(0)
    for at in range(0, count * _ROW, _ROW):
        put(ends, at, LANES, nothing)
    for place in range(low, high, 2):  # one at a time, LLVM would choose a slow masked store
        one = get(power, place * LANES, 0)
        other = get(power, (place + 1) * LANES, 0) if place + 1 < high else nothing
        for at in range(0, count * _ROW, _ROW):
            held, one = _sifted(get(ends, at, LANES), one)
            held, other = _sifted(held, other)
            put(ends, at, LANES, held)


@jit_in_place
def _measure(
    samples: Array,
    bands: Array,
    window: Array,
    circle: Array,
    places: Array,
    work: Array,
    means: Array,
) -> None:
    frames, power = means.shape[1], work[_LENGTH * LANES :]
    for first in range(0, frames, LANES):
        last = min(LANES, frames - first) - 1  # lanes beyond it repeat that frame
        for at in range(0, _LENGTH, LANES):
            for lane in range(LANES):
                values = load(samples, (first + min(lane, last)) * _HALF + at)
                store(work, (at + lane) * LANES, values * load(window, at))
            transpose(work, at * LANES)
        _transform(work, circle)
        _powers(work, circle, places, power)
        for band in range(len(bands)):
            count = bands[band, 2]
            _select(power, bands[band, 0], bands[band, 1], count, work)
            for end in range(2):
                for lane in range(last + 1):
                    summed = 0.0
                    for rank in range(count):
                        summed += np.sqrt(work[rank * _ROW + end * LANES + lane])
                    means[end, first + lane, band] = summed / count
