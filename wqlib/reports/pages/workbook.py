"""All the results in one Excel workbook, in which text is only ever text."""

import datetime as dt
import io
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
import xlsxwriter

from wqlib import __version__
from wqlib.reports.execution.task import DONE
from wqlib.reports.folder import paths
from wqlib.reports.pages.headings import with_headings
from wqlib.reports.pages.overview import Overview
from wqlib.reports.pages.page import setting_text
from wqlib.reports.pages.tables import plain_rows

_LONGEST_NAME = 31
_WIDEST_COLUMN = 60
_HEADING_POINTS = 48  # three lines


def results_workbook(view: Overview) -> bytes:
    """Every table of a folder under headings for a reader, and the account of the run."""
    sheets, columns = [], []
    for (template, name), table in view.tables.items():
        own = view.templates[template].get("headings", {})
        sheet, shown = (
            f"{template} {name}".strip(),
            with_headings(table, own, view.tables[template, ""]),
        )
        sheets.append((sheet, shown))
        file = paths.results_table(template, name)
        columns += [(sheet, *pair, file) for pair in zip(shown, table, strict=False)]
    if view.changes:
        sheets.append(("Since the last report", view.changes.table.rename(columns=str.capitalize)))
    missing = [(*e.id, e.status, e.reason) for e in view.entries if e.status != DONE]
    account = {
        "Not analysed": (missing, ["Template", "Site", "Parameter", "Status", "Reason"]),
        "Columns": (columns, ["Sheet", "Heading", "Column", "File"]),
        "About": (_about(view), ["Item", "Value"]),
    }
    sheets += [(name, pd.DataFrame(rows, columns=head)) for name, (rows, head) in account.items()]
    return workbook(sheets)


def _about(view: Overview) -> list[tuple[str, str]]:
    about = [("wqlib version", __version__), *(("caution", text) for text in view.cautions)]
    about += [(f"SHA-256 of {one['name']}", one["sha256"]) for one in view.manifest.inputs]
    settings = view.manifest.settings
    for owner, values in {
        "read": settings.get("read", {}),
        **settings.get("templates", {}),
    }.items():
        about += [(f"{owner}.{name}", setting_text(value)) for name, value in values.items()]
    return about


def workbook(sheets: Iterable[tuple[str, pd.DataFrame]]) -> bytes:
    """A workbook with a sheet for each named table. The same tables give the same bytes."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        # With the format Text, a cell stays text even after someone edits it.
        text = book.add_format({"num_format": "@"})
        for name, table in sheets:
            sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
            rows = plain_rows(table)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    _write_cell(sheet, i, j, cell, text if i else heading)
            for j, (title, *column) in enumerate(zip(*rows[:200], strict=True)):
                widths = [len(cell) if isinstance(cell, str) else 9 for cell in column]
                longest = max([len(title) // 3 + 3, *map(len, title.split()), *widths])
                sheet.set_column(j, j, min(longest + 3, _WIDEST_COLUMN))
            sheet.set_row(0, _HEADING_POINTS)
            sheet.freeze_panes(1, sum(title in ("Site", "Parameter") for title in rows[0][:2]))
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
