"""Reading a TensorFlow checkpoint's float arrays without TensorFlow.

The index is an uncompressed LevelDB table from each array's name to a protocol buffer that says
where its bytes lie in the data file.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from earmark.models.arrays import Arrays

_FOOTER_BYTES = 48
_TYPE, _SHAPE, _OFFSET, _SIZE = 1, 2, 4, 5  # field numbers of BundleEntryProto
_FLOAT32 = 1


def read_checkpoint(index: bytes, data: bytes) -> Arrays:
    """Return every float32 array by name."""
    _, _, offset, size = _varints(index, len(index) - _FOOTER_BYTES, 4)[0]
    arrays = {}
    for _, handle in _entries(index[offset : offset + size]):
        offset, size = _varints(handle, 0, 2)[0]
        for name, value in _entries(index[offset : offset + size]):
            entry = dict(_fields(value))
            if name and entry[_TYPE] == _FLOAT32:
                shape = [dict(_fields(axis))[1] for _, axis in _fields(entry[_SHAPE])]
                values = np.frombuffer(data, "<f4", entry[_SIZE] // 4, entry.get(_OFFSET, 0))
                arrays[name.decode()] = values.reshape(shape)
    return arrays


def _varints(data: bytes, position: int, count: int) -> tuple[list[int], int]:
    values = []
    for _ in range(count):
        value = shift = 0
        while True:
            byte = data[position]
            position += 1
            value |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                break
        values.append(value)
    return values, position


def _entries(block: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield a table block's keys and values. A key shares its beginning with the one before."""
    end = len(block) - 4 * (int.from_bytes(block[-4:], "little") + 1)
    position, key = 0, b""
    while position < end:
        (shared, own, size), position = _varints(block, position, 3)
        key = key[:shared] + block[position : position + own]
        position += own + size
        yield key, block[position - size : position]


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    position = 0
    while position < len(message):
        (tag,), position = _varints(message, position, 1)
        if tag & 7 == 5:  # a fixed 32-bit value: the checksum
            position += 4
            continue
        (value,), position = _varints(message, position, 1)
        if tag & 7 == 2:
            position += value
            yield tag >> 3, message[position - value : position]
        else:
            yield tag >> 3, value
