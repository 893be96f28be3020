"""Remembers the files that hold no usable audio, so that not every query tries them again."""

import json
from contextlib import suppress
from pathlib import Path

from earmark import __version__
from earmark.models.atomic import replacing
from earmark.models.errors import ErrorCode

LASTING = (ErrorCode.UNDECODABLE_AUDIO, ErrorCode.SILENT_AUDIO)
"""The faults that only another file, or another release, can mend."""


class Unusable:
    """Each such file's stamp, by real path. It only saves time, so losing it is no error."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / "library" / "unusable.json"
        self._stamps: dict[str, str] = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            self._stamps = dict(json.loads(self._path.read_bytes())[__version__])

    def holds(self, real: str, stamp: str) -> bool:
        """Say whether the file is as it was when it failed."""
        return self._stamps.get(real) == stamp

    def add(self, stamps: dict[str, str]) -> None:
        """Remember more files."""
        if not stamps:
            return
        self._stamps |= stamps
        with suppress(OSError), replacing(self._path, durable=False) as file:
            file.write(json.dumps({__version__: self._stamps}).encode())
