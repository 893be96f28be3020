"""The one way in which Earmark writes CSV. The page's `downloads.js` follows the same rule.

RFC 4180 in UTF-8. Nothing is an empty cell, a truth value is `true` or `false`, a list is joined
with `; `, and a text that a spreadsheet would run as a formula gets a leading `'`.
"""

import csv
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, TextIO

from earmark.app._paths import legible

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠].", re.DOTALL)  # a lone `-` is standard input


class CsvWriter:
    """Writes a header and rows to a UTF-8 stream that was opened with `newline=""`.

    `marked` starts it with a byte-order mark, without which Excel takes a file for the local code
    page. A pipe goes without, since its reader would take the mark for part of a column's name.
    """

    def __init__(self, stream: TextIO, columns: Iterable[str], *, marked: bool) -> None:
        self._table = csv.writer(stream)
        stream.write("\ufeff" * marked)
        self.add(columns)

    def add(self, cells: Iterable[object]) -> None:
        """Write one row."""
        self._table.writerow([_CELLS[k](c) if (k := type(c)) in _CELLS else c for c in cells])


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    return legible("'" + text if _FORMULA.match(text) else text)


# By type, since a rescan spends much of its time here. Numbers and None are left to `csv`.
_CELLS: dict[type, Callable[[Any], str]] = {
    str: _text,
    bool: lambda value: "true" if value else "false",
    list: lambda values: _text("; ".join(values)) if values else "",
}
