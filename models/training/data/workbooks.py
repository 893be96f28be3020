"""The cells of an Excel workbook as text."""

import io
import logging
import warnings
from datetime import datetime, time
from typing import Any

_log = logging.getLogger(__name__)


def workbook_rows(content: bytes) -> list[list[str]]:
    """Return the rows of the first visible sheet that holds anything, from row 1.

    Raises `ValueError`, with the cause, for a file or a cell that cannot be read.
    """
    sheets = [
        sheet
        for sheet in _load(content, values=True).worksheets
        if sheet.sheet_state == "visible" and any(any(row) for row in sheet.values)
    ]
    if not sheets:
        return []
    sheet = sheets[0]
    if len(sheets) > 1:
        _log.warning("Of the workbook's %d sheets, only %r is read.", len(sheets), sheet.title)
    for row in _load(content, values=False)[sheet.title].iter_rows():
        for cell in row:
            stored = sheet[cell.coordinate]
            if cell.data_type == "f" and stored.value is None and stored.data_type == "n":
                raise ValueError(
                    f"the formula in {cell.coordinate} has no stored value. Open the workbook in a "
                    "spreadsheet and save it"
                )
    rows = [[_text(value) for value in row] for row in sheet.values]
    for merged in sheet.merged_cells.ranges:  # a label that spans several rows holds for each
        for row in rows[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return rows


def _load(content: bytes, *, values: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # they concern styles and extensions
            return openpyxl.load_workbook(io.BytesIO(content), data_only=values, keep_links=False)
    except Exception:  # a damaged file can fail in the zip, XML or cell parser, each in many ways
        raise ValueError(
            "it is an archive, but not a readable .xlsx workbook. Save it as .xlsx or CSV UTF-8"
        ) from None


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)
