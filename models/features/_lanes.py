"""Eight float32 values as one value, for compiled code only.

LLVM does not vectorise a loop that reads and writes eight places in the same arrays, as it cannot
rule out that they overlap. Its vector type says so outright, and suits any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from earmark.models.arrays import Array
from earmark.models.features.compiled import jit_inline

LANES = 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ARRAY = types.float32[::1]
# A transposition pairs single values, then twos, then fours: each is one instruction of AVX.
_INTERLEAVINGS = (
    (1, (0, 8, 1, 9, 4, 12, 5, 13)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11)),
)


class _LanesType(types.Type):  # type: ignore[misc]
    """What numba calls such a value."""


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(_ARRAY)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _load(_typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=4, typ=_VECTOR)

    return _lanes(_ARRAY, types.intp), generate


def _store(_typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return types.none(_ARRAY, types.intp, _lanes), generate


def _spread(_typing: Any, number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _lanes(types.float32), generate


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _larger(_typing: Any, one: Any, other: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _maximum(builder, *arguments)

    return _lanes(_lanes, _lanes), generate


def _smaller(_typing: Any, one: Any, other: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return _lanes(_lanes, _lanes), generate


def _shuffled(builder: Any, one: Any, other: Any, *picks: int) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), LANES)(picks))


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        [value] = arguments
        for step in (4, 2, 1):
            across = _shuffled(builder, value, value, *(lane ^ step for lane in range(LANES)))
            value = combine(builder, value, across)
        return builder.extract_element(value, ir.IntType(32)(0))

    return lambda _typing, value: (types.float32(_lanes), generate)


def _reaching(_typing: Any, one: Any, other: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered(">=", *arguments), ir.IntType(LANES))
        return builder.zext(builder.cttz(bits, ir.IntType(1)(0)), ir.IntType(64))

    return types.int64(_lanes, _lanes), generate


def _transpose(_typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, *arguments)
        places = [builder.gep(first, [ir.IntType(32)(row)]) for row in range(LANES)]
        rows = [builder.load(place, align=4, typ=_VECTOR) for place in places]
        for step, picks in _INTERLEAVINGS:
            for row in (row for row in range(LANES) if not row & step):
                pair = rows[row], rows[row + step]
                rows[row] = _shuffled(builder, *pair, *picks)
                rows[row + step] = _shuffled(builder, *pair, *(n + max(step, 2) for n in picks))
        for place, row in zip(places, (0, 2, 1, 3, 4, 6, 5, 7), strict=True):
            builder.store(rows[row], place, align=4)
        return context.get_dummy_value()

    return types.none(_ARRAY, types.intp), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])

    apply = intrinsic(lambda _typing, a, b: (_lanes(_lanes, _lanes), generate))
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _lanes else None)


load = intrinsic(_load)
"""load(array, offset): the eight values from `offset` on. No bounds are checked."""
store = intrinsic(_store)
"""store(array, offset, lanes): the reverse."""
spread = intrinsic(_spread)
"""spread(number): that number in every lane."""
larger = intrinsic(_larger)
"""larger(one, other): the maximum in each lane."""
smaller = intrinsic(_smaller)
"""smaller(one, other): the minimum in each lane."""
largest = intrinsic(_reduction(_maximum))
"""largest(lanes): the maximum of the eight."""
total = intrinsic(_reduction(lambda builder, one, other: builder.fadd(one, other)))
"""total(lanes): the sum of the eight."""
first_reaching = intrinsic(_reaching)
"""first_reaching(one, other): the first lane in which `one` is not less, or else 8."""
transpose = intrinsic(_transpose)
"""transpose(array, offset): transposes, in place, the 8 × 8 values from `offset` on."""

_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

Complex = tuple[Any, Any]
"""Eight complex numbers: the lanes of their real parts, and of their imaginary parts."""


@jit_inline
def get(values: Array, at: int, gap: int) -> Complex:
    """Load the real parts from `at`, and the imaginary parts from `gap` further on."""
    return load(values, at), load(values, at + gap)


@jit_inline
def put(values: Array, at: int, gap: int, z: Complex) -> None:
    """Store what `get` loads."""
    store(values, at, z[0])
    store(values, at + gap, z[1])


@jit_inline
def turned(z: Complex, by: Complex) -> Complex:
    """Turn clockwise by the angle that has this cosine and sine."""
    return z[0] * by[0] + z[1] * by[1], z[1] * by[0] - z[0] * by[1]


@jit_inline
def four(a: Complex, b: Complex, c: Complex, d: Complex) -> tuple[Complex, ...]:
    """Return the Fourier transform of four values."""
    pr, pi, qr, qi = a[0] + c[0], a[1] + c[1], a[0] - c[0], a[1] - c[1]
    ur, ui, vr, vi = b[0] + d[0], b[1] + d[1], b[1] - d[1], d[0] - b[0]
    return (pr + ur, pi + ui), (qr + vr, qi + vi), (pr - ur, pi - ui), (qr - vr, qi - vi)


@jit_inline
def in_all_lanes(values: Array, at: int) -> Complex:
    """Return the two values from `at` on as one complex number, eight times."""
    return spread(values[np.uint64(at)]), spread(values[np.uint64(at + 1)])
