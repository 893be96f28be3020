"""Where an MPEG transport stream ends, when several files have been joined.

FFmpeg keeps to the streams that the first programme table names, and drops the rest in silence.
"""

import numpy as np

from earmark.models.audio.decoding import signatures
from earmark.models.audio.decoding.file_bytes import FileBytes

_PACKET = 188
_PACKETS_AT_ONCE = 4096
_FIRST_FREE_PID = 0x10
_PROGRAMME_MAP = 2  # the table's id


def transport_end(data: FileBytes, start: int, end: int) -> int | None:
    """Return where the transport stream at `start` ends, or None if there is none.

    It ends where another file begins, or at the association table (PID 0) that leads to a
    programme map which differs from the one before.
    """
    if not (size := signatures.transport_packet_size(data, start)):
        return None
    maps: dict[int, tuple[int, bytes]] = {}
    association = start
    for first in range(start, end, size * _PACKETS_AT_ONCE):
        block = np.frombuffer(data.at(first, min(size * _PACKETS_AT_ONCE, end - first)), np.uint8)
        packets = block[: len(block) // size * size].reshape(-1, size)[:, -_PACKET:]
        whole = int(np.append(packets[:, 0] == 0x47, False).argmin())
        pids = (packets[:whole, 1].astype(int) & 0x1F) << 8 | packets[:whole, 2]
        # A table begins in a packet that starts a payload, has no adaptation field and no pointer.
        tables = (packets[:whole, 1] & 0x40 > 0) & (packets[:whole, 3] & 0x30 == 0x10)
        for index in np.flatnonzero(tables & (packets[:whole, 4] == 0)).tolist():
            pid, table = int(pids[index]), packets[index, 5:].tobytes()
            if pid == 0:
                association = first + index * size
            elif pid >= _FIRST_FREE_PID and table[0] == _PROGRAMME_MAP:
                programme = int.from_bytes(table[3:5])
                if maps.setdefault(programme, (pid, table)) != (pid, table) and association > start:
                    return association
        if whole < _PACKETS_AT_ONCE:
            after = first + whole * size
            return after if signatures.begins_file(data, after, end) else end
    return end
