"""Finding the header among titles, notes and export details."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import pandas as pd

from wqlib.data.dataset import ROLE_COLUMNS
from wqlib.data.text import listing
from wqlib.data.units import is_unit, mg_per_litre
from wqlib.readers.formats.sheet import Sheet
from wqlib.readers.notes import NoResults, Notes
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import addresses, key, quoted
from wqlib.readers.parse.dates import is_written_date, split_date
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.values import is_result
from wqlib.readers.parse.vocabulary import candidates, roles_of, split_heading

_NEARBY = 30  # rows below a header in which its first record must come


@dataclass(frozen=True)
class Header:
    """Row `at` of a sheet's head. Every record has something in the column `anchor`.

    `completed` are the headings with what the row above adds to them. `units` is a row of units
    that starts a new table under the same headings.
    """

    at: int
    written: list[str]
    anchor: int
    completed: list[str] | None = None
    units: tuple[str, ...] = ()


def find_header(sheet: Sheet, options: ReadOptions) -> Header | None:
    """The row that names a date column and has records under it."""
    rows = [list(cells) for _, cells in sheet.head]
    best: Header | None = None
    for at, cells in enumerate(rows):
        if options.header_line and sheet.head[at][0] != options.header_line:
            continue
        records = _records(best, rows[best.at + 1 : at]) if best else 0
        if records > 1:
            break
        # One record under a narrow header may be export details, above the real table.
        if best and records and len(_filled(cells)) <= len(_filled(best.written)):
            continue
        anchor = date_column(cells, rows[at + 1 : at + _NEARBY], options)
        if anchor is not None and (not best or records or _merit(cells) >= _merit(best.written)):
            best = Header(at, cells, anchor)
    best = best or _by_content(rows, sheet, options)
    if not best and not options.header_line:
        return _under_details(rows)
    best = best and _with_row_below(best, rows)
    if best and best.at and sheet.head[best.at - 1][0] == sheet.head[best.at][0] - 1:
        return replace(best, completed=_with_row_above(best.written, rows[best.at - 1]))
    return best


def find_site_header(sheet: Sheet, options: ReadOptions) -> Header | None:
    """The header of a table of sites."""
    named = {key(name) for name in options.named("site")}
    found = []
    for at, (_, cells) in enumerate(sheet.head[:-1]):
        if any(map(is_written_date, cells)):
            continue
        own = [i for i, cell in enumerate(cells) if key(cell) in named]
        info = [i for i, cell in enumerate(cells) if key(cell) == "shortname"]  # EGRET's
        if sites := own or candidates("site", list(cells)) or info:
            found.append(Header(at, list(cells), sites[0]))
    return max(found, key=lambda header: len(_filled(header.written)), default=None)


def date_column(
    cells: list[str], below: Sequence[Sequence[str]], options: ReadOptions
) -> int | None:
    """If `cells` are headings of the rows `below`, the position of the date or the year."""
    if len(_filled(cells)) < 2 or any(map(is_written_date, cells)):
        return None
    dated = ("date", "julian_date", "year")
    named = {key(name) for role in dated for name in options.named(role)}
    for position, cell in enumerate(addresses(cells) if named else ()):
        if {key(cell), key(cells[position])} & named and not is_result(cells[position]):
            return position
    for position in candidates("date", cells):
        if any(split_date(cell) for cell in _cells(position, below)):
            return position
    split = candidates("month", cells) and candidates("day", cells)
    split = split or candidates("day_of_year", cells)
    for position in (candidates("year", cells) if split else []) + candidates("julian_date", cells):
        if any(cell.isdigit() for cell in _cells(position, below)):
            return position
    return None


def no_header(sheet: Sheet, notes: Notes) -> NoResults:
    """The error for a sheet in which no header was found."""
    if not sheet.head:
        return notes.no_results("the file is empty", "Export or download it again.")
    line, widest = max(sheet.head, key=lambda row: len(_filled(row[1])))
    at = [number for number, _ in sheet.head].index(line)
    dated = [i for i in candidates("date", list(widest)) if len(_filled(widest)) > 1]
    if any(map(is_written_date, sheet.head[0][1])) and len(sheet.head[0][1]) > 1:
        return notes.no_results(
            "the first row holds a date, and no header was found",
            "Add a row of column names, or turn the table so that the dates run down a column.",
        )
    if dated and at == len(sheet.head) - 1:
        return notes.no_results("there is a header, but no rows under it")
    if not dated and candidates("year", list(widest)) and at < len(sheet.head) - 1:
        return notes.no_results(
            "there are years, but no dates",
            "Add a column of dates, or columns of months and days. For monthly or yearly values, "
            "use the middle of the period.",
        )
    cure = how("columns", date="NAME")
    if dated:
        below = _cells(dated[0], [cells for _, cells in sheet.head[at + 1 :]])
        cell, name = quoted(next(filter(None, below), "")), quoted(widest[dated[0]])
        error = notes.no_results(
            f"cannot read {cell} in the column {name} as a date",
            f"Write dates as 2019-03-04, or name another column with {cure}.",
            doubtful=True,
        )
    else:
        error = notes.no_results(
            f"found no date column among {listing(map(quoted, _filled(widest)), 30)}",
            f"Name it with {cure}. If those are not the column names, set "
            f"{how('header_line', 3)} or {how('separator', ';')}. A table of sites goes beside "
            "the samples, with sites= (--sites).",
        )
    unread = [(notes.place, name, "unused", "no dates were found") for name in addresses(widest)]
    error.needs, error.columns = ["columns"], pd.DataFrame(unread, columns=ROLE_COLUMNS)
    return error


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _cells(position: int, rows: Sequence[Sequence[str]]) -> list[str]:
    return [row[position] for row in rows if position < len(row)]


def _records(header: Header, rows: list[list[str]]) -> int:
    return sum(c.isdigit() or bool(split_date(c)) for c in _cells(header.anchor, rows))


def _merit(cells: list[str]) -> tuple[int, int]:
    roles = {role for cell in _filled(cells) for role in roles_of(cell)}
    return len(roles - {"other"}), len({cell for cell in _filled(cells) if not is_unit(cell)})


def _by_content(rows: list[list[str]], sheet: Sheet, options: ReadOptions) -> Header | None:
    """The row of text above the first column of dates, whatever its heading."""
    for at, cells in enumerate(rows[:-1]):
        if options.header_line and sheet.head[at][0] != options.header_line:
            continue
        if any(map(is_written_date, cells)) or len(_filled(cells)) < len(_filled(rows[at + 1])) - 1:
            continue
        for position, cell in enumerate(rows[at + 1][: len(cells)]):
            below = _cells(position, rows[at + 1 : at + 4])
            if len(cells) > 1 and is_written_date(cell) and all(map(is_written_date, below)):
                return Header(at, cells, position)
    return None


def _under_details(rows: list[list[str]]) -> Header | None:
    """A header for bare dates and values, where only details of the station stand above them."""
    for at, cells in enumerate(rows[1:], 1):
        if cells and is_written_date(cells[0]):
            below = rows[at : at + 3]
            bare = all(len(_filled(row)) == 2 and is_written_date(row[0]) for row in below)
            return Header(at - 1, ["date", "value"], 0) if bare and len(below) == 3 else None
    return None


def _with_row_below(header: Header, rows: list[list[str]]) -> Header:
    """Move down to the names of the columns, if `header` only spans groups of them."""
    below = rows[header.at + 1] if header.at + 1 < len(rows) else []
    pairs = list(zip_longest(header.written, below, fillvalue=""))
    named = any(name and not over and not is_unit(name.strip("()[]")) for over, name in pairs)
    if not named or pairs[header.anchor][1] or any(map(is_result, below)):
        return header
    return Header(header.at + 1, [name or over for over, name in pairs], header.anchor)


def _with_row_above(names: list[str], above: list[str]) -> list[str]:
    """Complete the headings that are blank, only a unit, or repeated, from the row above."""
    title = len(_filled(above)) < 2 and bool(above[0])
    if title or any(map(is_written_date, above)):
        return names
    repeats = Counter(map(key, names))
    # Where most headings under a name are units, so are the others.
    under = [name.strip("()[]") for name, over in zip(names, above, strict=False) if name and over]
    units = 2 * sum(map(is_unit, under)) > len(under)
    whole, group = [], ""
    for name, over in zip(names, [*above, *[""] * len(names)], strict=False):
        group = over or group
        unit = re.sub(r"^[(\[]|[)\]]$", "", name)
        if over and name and key(name) not in ("ph", "units") and len(unit) > 1 and is_unit(unit):
            name = f"{over} ({unit})"
        elif name and mg_per_litre(over.strip("()[]")) and not split_heading(name)[1]:
            name = f"{name} ({over.strip('()[]')})"
        elif (
            not name or (over and units and not roles_of(name) and not is_quantity(name))
        ) and not is_result(over):
            name = over
        elif name and group and group != name and repeats[key(name)] > 1:
            name = f"{group} {name}"
        whole.append(name)
    return whole
