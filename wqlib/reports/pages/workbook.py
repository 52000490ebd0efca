"""All the results in one Excel workbook, in which text is only ever text."""

import datetime as dt
import io
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
import xlsxwriter

from wqlib.reports.pages.tables import plain_rows

_LONGEST_NAME = 31
_WIDEST_COLUMN = 60


def workbook(sheets: Iterable[tuple[str, pd.DataFrame]]) -> bytes:
    """A workbook with a sheet for each named table. The same tables give the same bytes."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        heading = book.add_format({"bold": True, "bottom": 1})
        # With the format Text, a cell stays text even after someone edits it.
        text = book.add_format({"num_format": "@"})
        for name, table in sheets:
            sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
            rows = plain_rows(table)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    _write_cell(sheet, i, j, cell, text if i else heading)
            for j, column in enumerate(zip(*rows[:200], strict=True)):
                longest = max(len(cell) if isinstance(cell, str) else 9 for cell in column)
                sheet.set_column(j, j, min(longest + 3, _WIDEST_COLUMN))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), max(table.shape[1] - 1, 0))
    return content.getvalue()


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float):
        sheet.write_number(row, column, cell)
    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for formatted text of its own, and write it as markup.
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], style)
    elif isinstance(cell, str) and cell:
        # Excel shows longer text in the format Text as a row of # signs.
        sheet.write_string(row, column, cell, style if len(cell) < 256 else None)


def _sheet_name(name: str, taken: Iterable[str]) -> str:
    """Excel allows 31 characters, forbids a few, and ignores letter case."""
    used = {"history", *(other.casefold() for other in taken)}
    plain = re.sub(r"[\[\]:*?/\\']", "_", name)
    free, n = plain[:_LONGEST_NAME], 1
    while free.casefold() in used:
        n += 1
        free = f"{plain[: _LONGEST_NAME - 5]} {n}"
    return free
