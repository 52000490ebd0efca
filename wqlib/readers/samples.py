"""From one table to its results, with a note of how it was understood."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqlib.data.text import count, listing
from wqlib.readers import layouts
from wqlib.readers.flow import sample_flow
from wqlib.readers.interpret import interpret
from wqlib.readers.layouts import egret
from wqlib.readers.layouts.base import Fields, Layout, Roles, date_text
from wqlib.readers.layouts.long import check_one_series, check_one_site
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, quoted
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import decimal_marks, is_censoring
from wqlib.readers.sites import describe_sites


@dataclass(frozen=True)
class Samples:
    """The results of one table, what it says of its sites, and the name of its layout."""

    results: pd.DataFrame
    sites: pd.DataFrame
    layout: str


def read_samples(table: Table) -> Samples:
    """Read a table of results in any layout."""
    start = len(table.notes.rows)
    layout, roles = layouts.recognise(table)
    dates = date_text(table, roles)
    fields = layout.extract(table, roles)
    site = _site(table, roles, guessed=not layout.columns)
    fields["date"], fields["site"] = dates.take(fields.rows), site.take(fields.rows)
    _name_parameter(table, roles, fields)
    numeric = [fields[role] for role in ("value", "limit", "detection_limit")]
    numeric += [table.at(position).take(fields.rows) for position in roles.get("flow", ())]
    marks = decimal_marks(numeric, table.lines[fields.rows], table)
    results = interpret(fields, table, marks, layout.dayfirst)
    results["flow"] = sample_flow(table, roles, marks)[fields.rows]
    if layout.summed:
        results = egret.add_parts(results)
    sites = describe_sites(table, roles, site, marks)
    # What the file is comes first in the account, though it is known last.
    later = table.notes.rows[start:]
    del table.notes.rows[start:]
    _describe(table, layout, roles, len(results))
    table.notes.rows.extend(later)
    return Samples(results, sites, layout.name)


def _site(table: Table, roles: Roles, guessed: bool) -> Column:
    if "site" in roles and roles["site"][0] in table.columns:
        site, *others = roles["site"]
        if others:
            cells = zip(*(table.at(i).texts for i in roles["site"]), strict=True)
            return Column.of(" ".join(filter(None, parts)) for parts in cells)
        if guessed and "site" not in table.options.columns:
            check_one_site(table, roles)
        return table.at(site)
    check_one_series(table, roles, "site")
    if not table.options.site_name:
        guess = f"With no column of sites, the site is called {table.sheet.stem}"
        # Files or sheets named by year usually divide one site's record.
        by_year = re.fullmatch(r"(.*\D)?(19|20)\d\d", table.sheet.stem)
        table.notes.add("warning" if by_year else "guess", f"{guess} (option: site_name).")
    return table.constant(table.options.site_name or table.sheet.stem)


def _name_parameter(table: Table, roles: Roles, fields: Fields) -> None:
    if not any(fields["parameter"].labels):
        if "parameter" in roles and not table.options.parameter_name:
            raise table.notes.refusal(
                f"the column {quoted(table.names[roles['parameter'][0]])} is empty, so parameters "
                f"cannot be told apart. Name another with {how('columns', parameter='NAME')}, or "
                f"the only parameter with {how('parameter_name', 'NAME')}."
            )
        name = table.options.parameter_name or table.sheet.stem
        fields["parameter"] = Column.constant(name, len(fields.rows))
        if not table.options.parameter_name:
            guess = f"With no column of parameters, the parameter is called {name}"
            table.notes.add("guess", f"{guess} (option: parameter_name).")


def _describe(table: Table, layout: Layout, roles: Roles, results: int) -> None:
    line = table.sheet.head[table.header.at][0]
    form = table.sheet.form + (f", header on line {line}" if line > 1 else "")
    table.notes.add("read", f"Read as {layout.title} ({form}): {count(results, 'result')}.")
    if layout.columns:
        if "sample_type" in layout.columns and "sample_type" not in roles:
            doubt = "There is no column of sample types, so blanks cannot be told from samples."
            table.notes.add("warning" if layout.name.startswith("wq") else "read", doubt)
        return
    chosen = [
        f"{role.replace('_', ' ')} from {listing((quoted(table.names[i]) for i in at), 12)}"
        for role, at in roles.items()
        if at and [table.names[i] for i in at] != [role]
    ]
    if chosen:
        table.notes.add("guess", f"Takes {'; '.join(chosen)} (options: columns, ignore).")
    used = np.concatenate([at for at in roles.values() if at])
    if unused := [quoted(table.names[i]) for i in table.columns if i not in used]:
        table.notes.add("read", f"Columns not read as results: {listing(unused, 20)}.")
    for position, column in table.columns.items():
        if position not in used and (flags := [*filter(is_censoring, column.labels[:200])]):
            name = table.names[position]
            doubt = f"The column {quoted(name)} is not read, but holds {quoted(flags[0])}"
            cure = how("columns", remark=name)
            table.notes.add("warning", f"{doubt}. If it marks non-detects, use {cure}.")
