"""Whether a column of numbers in a wide table is a measurement, or only bookkeeping."""

import re
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.readers.layouts.base import Roles
from wqlib.readers.parse.column import Column, quoted, words
from wqlib.readers.parse.contents import holds_signs, numbers
from wqlib.readers.parse.dates import split_date
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import hints_of, split_heading

_ABOUT_A_RESULT = re.compile(
    r"\b(u?id|code|method|flag|qual|qc|qa|rep|bottle|sd|stde?v|cv|err(or)?|uncert\w*)\d*$"
)
_BOOKKEEPING = re.compile(
    r"((?<!ac|ip|ol|lu)id|code|key|year|number)\d*$"
    r"|\b(id|no|nr|num|nummer|numero|seq\w*|serial|index|record|row"
    r"|cruise|cast|session|visit|event|trip|survey|run|batch|bottle|rep|replicate|dup|order|rank"
    r"|years?|yr|wy|month|mon|season|quarter|doy|day|week|hour|minute|julian|time|date|jahr|annee|ano|lat|latitude|lon|long"
    r"|longitude|utm\w*|coord\w*|easting|northing|[xy]|zip|huc|fips|mile|version)\d*\b"
)
_HANDLING = re.compile(r"\bvol(ume)? (ml$|filt)|\b(sample|filter\w*) vol|\bdilution\b")
_FEW = 8  # rows, under which the cells show nothing


def judge(table: Table, roles: Roles, position: int, unit: str) -> tuple[bool, str]:
    """Whether a column of numbers is a measurement, and the evidence."""
    column, name = table.at(position), split_heading(table.names[position])[0]
    named = is_quantity(name)
    if " " in words(name) and _ABOUT_A_RESULT.search(words(name)):
        return False, "its heading names a code or a spread"
    if _HANDLING.search(words(table.names[position])):
        return False, "its heading names a step in the laboratory"
    if ("depth" in hints_of(name) or "sample depth" in words(name)) and not named:
        return False, "a second depth"
    if unit:
        return True, "it has a unit"
    if holds_signs(column):
        return True, "it holds non-detects"
    if named:
        return True, "its heading names something that is measured"
    if _BOOKKEEPING.search(words(name)):
        return False, "its heading names an identifier, a time or a place"
    if column.filled.sum() < _FEW:
        return True, "it holds numbers"
    if pattern := _pattern(table, roles, column):
        return False, pattern
    return True, "its numbers vary as measurements do"


def _pattern(table: Table, roles: Roles, column: Column) -> str:
    """What the numbers show that measurements do not, or ""."""
    values = pd.Series(numbers(column)).dropna()
    site = pd.Series(table.at(roles["site"][0] if "site" in roles else None).codes)[values.index]
    by_site, whole = values.groupby(site), not (values % 1).any()
    if by_site.nunique().max() < 2 and by_site.size().max() > 2:
        return "it is the same throughout each site"
    if "date" in roles and _from_date(values, table.at(roles["date"][0])):
        return "it repeats part of the date"
    steps = by_site.diff().dropna()
    if (
        len(steps := steps[steps != 0]) >= _FEW - 1
        and max((steps > 0).mean(), (steps < 0).mean()) > 0.95
        and whole
    ):
        return "it counts the rows"
    if whole and values.nunique() <= 10 and values.between(0, 10).all():
        return "it holds a few small whole numbers, as codes do"
    if whole and values.min() >= 10_000 and values.max() < 1.5 * values.min():
        return "it holds serial numbers"
    return ""


def _from_date(values: pd.Series, dates: Column) -> bool:
    """Whether the numbers are the year, month, day or day of the year of their rows."""
    some = values.iloc[:: len(values) // 100 + 1]
    for swap in False, True:
        parts = np.array([_parts(dates[row], swap) for row in some.index])
        close = np.abs(parts - some.to_numpy()[:, None]) <= [1, 0, 0, 1]
        if close.mean(axis=0).max() > 0.9:
            return True
    return False


def _parts(text: str, swap: bool) -> tuple[float, ...]:
    year, month, day, _ = split_date(text) or (0, 0, 0, False)
    try:
        when = date(year + 2000 * (year < 100), *((day, month) if swap else (month, day)))
    except ValueError:
        return (np.nan,) * 4
    return when.year, when.month, when.day, when.timetuple().tm_yday


def copies(table: Table, censored: dict[int, NDArray[np.bool_]]) -> dict[int, str]:
    """The columns that repeat another but for its non-detects, each with why.

    `censored` says, for each column of results, in which rows it is.
    """
    signed = [i for i, rows in censored.items() if rows.any()]
    plain = {i: numbers(table.at(i)) for i in censored if signed and i not in signed}
    found = {}
    for position in signed if plain else ():
        own = numbers(table.at(position))
        measured = ~censored[position] & ~np.isnan(own)
        for other, theirs in plain.items() if len(np.unique(own[measured])) >= 5 else ():
            if (theirs[measured] == own[measured]).mean() > 0.95:
                found[other] = f"it repeats {quoted(table.names[position])} without its signs"
    return found
