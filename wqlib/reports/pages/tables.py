"""Results as tables: a row for each job, written so that a spreadsheet runs none of it."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

import pandas as pd

from wqlib.reports.execution.task import DONE, FAILED
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.templates.discover import SCOPES
from wqlib.stats.fdr import adjusted_p

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TEST_KEYS = {"p_value", "confidence_decreasing", "direction", "confidence", "note"}


def write_csv(table: pd.DataFrame, file: TextIO) -> None:
    """Write `table` without its index. Numbers keep every digit, and a missing value is empty.

    Text that a spreadsheet would take for a formula gets a leading apostrophe.

    >>> import sys
    >>> write_csv(pd.DataFrame({"site": ["=1+1", "A"], "slope": [-0.5, None]}), sys.stdout)
    site,slope
    '=1+1,-0.5
    A,
    """
    writer = csv.writer(file, lineterminator="\n")
    for row in plain_rows(table):
        writer.writerow([_defused(cell) if isinstance(cell, str) else cell for cell in row])


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file in UTF-8, with the mark by which Excel knows that, if it needs to.

    >>> csv_bytes(pd.DataFrame({"unit": ["mg/L"]})), csv_bytes(pd.DataFrame({"unit": ["µg/L"]}))[:3]
    (b'unit\\nmg/L\\n', b'\\xef\\xbb\\xbf')
    """
    write_csv(table, stream := io.StringIO())
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def plain_rows(table: pd.DataFrame) -> list[list[Any]]:
    """The headings and then the rows of `table`, with None for a missing value."""
    cells = table.astype(object).where(table.notna(), None)
    return [[str(name) for name in table.columns], *cells.to_numpy().tolist()]


def _defused(text: str) -> str:
    # Before Python 3.13 the csv module leaves a lone carriage return unquoted, which ends the row.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if text.lstrip(" \n").startswith(_FORMULA_STARTS) else text


def results_table(
    about: Mapping[str, Any], entries: list[Entry], units: Mapping[Any, str]
) -> pd.DataFrame:
    """The rows that one template published. `about` is what the manifest says of the template.

    A table of tests also has a row for each record that was not analysed, with the reason in
    `note`, and its p-values are adjusted for their number within each period.
    """
    keys = SCOPES[about["scope"]]
    done = {e.id: e.published.rows for e in entries if e.status == DONE}
    published = [row for rows in done.values() for row in rows]
    columns = merged_columns(published or [about["columns"]])
    columns = [*keys, *(name for name in columns if name not in keys)]
    of_tests = about["scope"] == "record" and _TEST_KEYS.issubset(columns)
    flags = {name: False for row in published[:1] for name in row if isinstance(row[name], bool)}
    periods = list(dict.fromkeys(row.get("period") for row in published)) or [None]
    rows = []
    for entry in entries:
        own = done.get(entry.id, [])
        if of_tests and not own:
            blank = flags | {"unit": units.get((entry.site, entry.parameter)), **_why_not(entry)}
            own = [blank | {"period": period} for period in periods]
        rows += [row | {key: getattr(entry, key) for key in keys} for row in own]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    if not of_tests:
        return table
    p_values = pd.to_numeric(table["p_value"], errors="coerce").astype(float)
    families = p_values.where(p_values.between(0, 1)).groupby([str(r.get("period")) for r in rows])
    return table.assign(p_adjusted=families.transform(adjusted_p))


def named_tables(about: Mapping[str, Any], entries: list[Entry]) -> dict[str, pd.DataFrame]:
    """The other tables that one template published, each with the rows of all its reports."""
    gathered: dict[str, list[dict[str, Any]]] = {}
    for entry in entries:
        subject = {key: getattr(entry, key) for key in SCOPES[about["scope"]]}
        for name, (headings, *rows) in entry.published.tables.items():
            own = [subject | dict(zip(headings, row, strict=True)) for row in rows]
            gathered.setdefault(name, []).extend(own)
    return {
        name: pd.DataFrame(rows, columns=merged_columns(rows), dtype=object)
        for name, rows in gathered.items()
        if name and rows
    }


def _why_not(entry: Entry) -> dict[str, str]:
    reason = f"{entry.cause}." if entry.cause else entry.reason
    if entry.status == FAILED:
        return {"note": f"Failed: {reason}"}
    return {"note": f"Not analysed: {reason}", "finding": entry.reason}


def merged_columns(rows: Iterable[Iterable[str]]) -> list[str]:
    """All the names in `rows`, each new one placed after the name that precedes it in its row.

    >>> merged_columns([["a", "z"], ["a", "b", "c", "z"], ["first", "a"]])
    ['first', 'a', 'b', 'c', 'z']
    """
    columns: list[str] = []
    for names in dict.fromkeys(map(tuple, rows)):
        position = 0
        for name in names:
            if name not in columns:
                columns.insert(position, name)
            position = columns.index(name) + 1
    return columns
