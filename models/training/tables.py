"""Reading a table in any of the forms that spreadsheets and editors save."""

import codecs
import csv
import io
import re
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode

_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def read_table(path: Path) -> list[tuple[int, list[str]]]:
    """Return each row that is not blank, as its line number and its trimmed cells.

    The encoding (UTF-8, -16 or -32) and the delimiter (comma, semicolon, tab or bar) are detected.
    A legacy code page cannot be told from another, so it is refused with the line and the cure.
    """
    text = _read_text(path).translate(_INVISIBLE)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)  # Excel's own marker
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any("\n" in cell or "\r" in cell for cell in cells) and _open_quote(text, line):
                raise table_error(path, f"a quote on line {line} is never closed")
            if any(cell.strip() for cell in cells) and not (declared and line == 1):
                rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise table_error(path, f"line {line} is not CSV ({error})") from None
    return rows


def table_error(path: Path, cause: str) -> EarmarkError:
    """Return the error for a table that cannot be used."""
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"Cannot use {path}: {cause}.")


def _open_quote(text: str, line: int) -> bool:
    return "".join(text.splitlines()[line - 1 :]).count('"') % 2 == 1


def _read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise table_error(path, str(error.strerror).lower()) from None
    if content.startswith(_WORKBOOKS):
        raise table_error(path, "it is a workbook or an archive. Save it as CSV UTF-8")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) / 4:
        encoding = (
            "utf-16-be" if content[0:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
        )
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"line {line} is not {encoding.upper()} text. Save the file as CSV UTF-8"
        raise table_error(path, cause) from None
    if "\0" in text.rstrip("\0"):
        raise table_error(path, "it is not a text file. Save it as CSV UTF-8")
    return text.rstrip("\0")


def _delimiter(text: str) -> str:
    """Return the mark that stands outside quotes on the most lines."""
    lines = re.sub(r'"[^"]*"', "", text[:1_000_000]).splitlines()
    return max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
