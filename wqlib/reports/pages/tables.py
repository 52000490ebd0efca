"""Results as tables: a row for each job, written so that a spreadsheet runs none of it."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TextIO

import pandas as pd

from wqlib.reports.execution.task import DONE, FAILED
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.templates.discover import SCOPES
from wqlib.stats.fdr import adjusted_p

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TREND_COLUMNS = {"p_value", "confidence_decreasing", "direction", "confidence", "note"}
_TREND_FLAGS = ("serial_doubt", "percent_applies")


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

    A table of trends has the form that `wq.trends` gives: it also has a row for each record that
    was not analysed, with the reason in `note`, and its p-values are adjusted for their number.
    """
    keys = SCOPES[about["scope"]]
    rows = {e.id: e.row | {key: getattr(e, key) for key in keys} for e in entries}
    published = [list(e.row) for e in entries if e.status == DONE]
    columns = merged_columns(published or [_in_trend_order(about["columns"])])
    columns = [*keys, *(name for name in columns if name not in keys)]
    if not holds_trends(about["scope"], columns):
        done = [rows[e.id] for e in entries if e.status == DONE]
        return pd.DataFrame(done, columns=columns, dtype=object)
    for e in entries:
        if e.status != DONE:
            rows[e.id] |= dict.fromkeys(_TREND_FLAGS, False)
            rows[e.id] |= {"unit": units.get((e.site, e.parameter)), **_why_not(e)}
    table = pd.DataFrame(list(rows.values()), columns=columns, dtype=object)
    p_values = pd.to_numeric(table["p_value"], errors="coerce")
    return table.assign(p_adjusted=adjusted_p(p_values.where(p_values.between(0, 1))))


def _in_trend_order(stored: list[str]) -> list[str]:
    """Jupyter sorts the names that a template published when it saves the notebook."""
    from wqlib.methods.trend import Trend

    known = [field.name for field in fields(Trend) if field.name in stored]
    return list(dict.fromkeys([*known, *stored]))


def _why_not(entry: Entry) -> dict[str, str]:
    reason = entry.reason.removeprefix(f"{entry.id.subject} is not analysed: ")
    if entry.status == FAILED:
        return {"note": f"Failed: {reason}"}
    return {"note": f"Not analysed: {reason}", "finding": entry.reason}


def holds_trends(scope: str, columns: Iterable[str]) -> bool:
    """Whether a template's rows are those of `wq.trend`, one for each record."""
    return scope == "record" and _TREND_COLUMNS.issubset(columns)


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
