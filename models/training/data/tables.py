"""Reading a table in any of the forms that spreadsheets and editors save."""

import codecs
import csv
import io
import logging
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.training.data.code_pages import CODE_PAGES, DOUBLE_BYTE, RARE, malformed_words
from earmark.models.training.data.workbooks import workbook_rows

Rows = list[tuple[int, list[str]]]
"""Each row that is not blank, as its line number and its trimmed cells."""

_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_CURE = "Save the file as CSV UTF-8 or .xlsx"

_log = logging.getLogger(__name__)


def read_table(
    path: Path,
    *,
    encoding: str | None = None,
    found: Callable[[str], bool] = lambda cell: False,
    matters: Callable[[Rows], Rows] = lambda rows: rows,
) -> Rows:
    """Return the rows of a CSV file or an .xlsx workbook.

    The delimiter (comma, semicolon, tab or bar) and Unicode encodings are detected. Other text is
    read in `encoding`, or else in the code page under which most cells are `found`, for example as
    files, and then the one whose words are well formed. If several remain and they differ in the
    cells that `matters` keeps, the table is refused as ambiguous.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise table_error(path, str(error.strerror).lower()) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise table_error(path, f"it is an .xls workbook, or one with a password. {_CURE}")
    if content.startswith(b"PK\x03\x04"):
        try:
            return _trimmed(enumerate(workbook_rows(content), 1))
        except ValueError as error:
            raise table_error(path, str(error)) from None
    declared = _marked_encoding(content) or encoding
    try:
        return _parse(path, content.decode(declared or "utf-8"))
    except LookupError:
        raise table_error(path, f"there is no encoding {encoding!r}") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if declared:
            raise table_error(path, f"line {line} is not {declared} text. {_CURE}") from None
    return _in_code_page(path, content, line, cache(found), matters)


def table_error(path: Path, cause: str) -> EarmarkError:
    """Return the error for a table that cannot be used."""
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"Cannot use {path}: {cause}.")


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark names, or that every second byte betrays."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and content[:200].count(0) > len(content[:200]) / 4:
        return "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
    return marked


def _in_code_page(
    path: Path,
    content: bytes,
    line: int,
    found: Callable[[str], bool],
    matters: Callable[[Rows], Rows],
) -> Rows:
    """Return the rows in the one code page that fits. `line` is the first that is not UTF-8."""
    readings = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = _parse(path, content.decode(page))
    kept = {page: matters(rows) for page, rows in readings.items()}
    cells = {page: _beyond_ascii(rows) for page, rows in kept.items()}
    evidence = {page: sum(map(found, own)) for page, own in cells.items()}
    faults = {
        page: malformed_words((cell for cell in own if not found(cell)), page)
        for page, own in cells.items()
    }
    old_mac = b"\n" not in content
    ranks = {
        page: (-evidence[page], faults[page], page in RARE and not (old_mac and "mac" in page))
        for page in readings
    }
    best, *tied = (page for page in readings if ranks[page] == min(ranks.values()))
    cure = f"{_CURE}, or name its code page with --encoding"
    # Only in a double-byte code page is a line valid UTF-8 by chance.
    if (faults[best] or best not in DOUBLE_BYTE) and any(map(_is_utf8, content.splitlines())):
        raise table_error(path, f"line {line} is not UTF-8, though other lines are. {_CURE}")
    if faults[best] and not evidence[best]:
        raise table_error(path, f"line {line} is not UTF-8, and its code page is ambiguous. {cure}")
    for other in tied:
        for (at, ours), (_, theirs) in zip(kept[best], kept[other], strict=False):
            for one, another in zip(ours, theirs, strict=False):
                if one != another:
                    both = f"{one!r} in {best} and {another!r} in {other}"
                    raise table_error(
                        path, f"its code page is ambiguous: line {at} reads {both}. {cure}"
                    )
    _log.warning("%s is not UTF-8, and was read as %s.", path, best)
    return readings[best]


def _beyond_ascii(rows: Rows) -> set[str]:
    return {cell for _, cells in rows for cell in cells if not cell.isascii()}


def _is_utf8(line: bytes) -> bool:
    return not line.isascii() and line.decode(errors="ignore").encode() == line


def _parse(path: Path, text: str) -> Rows:
    text = text.rstrip("\0").translate(_INVISIBLE)
    if "\0" in text:
        raise table_error(path, f"it is not a text file. {_CURE}")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)  # Excel's own marker
    delimiter = declared[1] if declared else _delimiter(text)
    if delimiter in '" \r':
        raise table_error(path, f"line 1 declares {delimiter!r} as the delimiter. {_CURE}")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any("\n" in cell or "\r" in cell for cell in cells) and _open_quote(text, line):
                raise table_error(path, f"a quote on line {line} is never closed")
            if not (declared and line == 1):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise table_error(path, f"line {line} is not CSV ({error})") from None
    return _trimmed(rows)


def _trimmed(rows: Iterable[tuple[int, list[str]]]) -> Rows:
    trimmed = ((line, [cell.translate(_INVISIBLE).strip() for cell in own]) for line, own in rows)
    return [(line, cells) for line, cells in trimmed if any(cells)]


def _open_quote(text: str, line: int) -> bool:
    return "".join(text.splitlines()[line - 1 :]).count('"') % 2 == 1


def _delimiter(text: str) -> str:
    """Return the mark that stands outside quotes on the most lines."""
    lines = re.sub(r'"[^"]*"', "", text[:1_000_000]).splitlines()
    return max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
