"""EGRET's sample files: a date, then pairs of a remark and a value, which are added together."""

import re

import numpy as np
import pandas as pd

from wqlib.data.precision import tidy
from wqlib.readers.layouts.base import Fields, Layout, Roles
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, key
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import roles_of, split_heading


def has_pairs(table: Table) -> bool:
    """Whether the columns are in EGRET's order, with nothing but signs for remarks."""
    width = len(_names(table))
    signs = {sign for at in range(1, width, 2) for sign in table.at(at).labels}
    shaped = width % 2 == 1 and width > 1 and table.header.anchor == 0
    return shaped and signs <= {"", "<", ">", "NA"}


def fits(table: Table) -> bool:
    """Whether the headings also speak for a sum, rather than for separate parameters."""
    names = _names(table)
    stems = {re.sub(r"\d+$", "", key(name)) for name in names[2::2]}
    own = all(re.fullmatch(r"remarkcode\d*", key(name)) for name in names[1::2])
    numbered = len(names) > 3 and len(stems) == 1 and len(stems.pop()) != 2  # not NO2 and NO3
    numbered = numbered and all(key(n).endswith(str(i)) for i, n in enumerate(names[4::2], 2))
    return has_pairs(table) and (own or numbered)


def _names(table: Table) -> list[str]:
    last = max(i for i, name in enumerate(table.names) if name or i in table.columns)
    return table.names[: last + 1]


def _extract(table: Table, roles: Roles) -> Fields:
    if not has_pairs(table):
        raise table.notes.refusal("EGRET's layout is a date, then pairs of a remark and a value.")
    width = len(_names(table))
    roles.update(remark=[*range(1, width, 2)], value=[*range(2, width, 2)])
    rows = np.tile(np.arange(len(table.lines)), width // 2)
    name, unit = split_heading(table.names[2])
    if not (unit or table.options.unit):
        table.notes.add(
            "guess", "Values are in mg/L, by EGRET's convention.", options={"unit": "mg/L"}
        )
    if width > 3:
        table.notes.add(
            "conversion",
            f"The {width // 2} values in each row are added together, as EGRET does.",
            cure=f"To keep them apart, use {how('layout', 'wide')}.",
        )
    name = table.options.parameter_name or ("" if "value" in roles_of(name) else name)
    columns = {
        "parameter": Column.constant(name, len(rows)),
        "unit": Column.constant(unit or table.options.unit or "mg/L", len(rows)),
        "value": Column.join(table.at(at) for at in roles["value"]),
    }
    return Fields(rows, columns, [Column.join(table.at(at) for at in roles["remark"])])


def add_parts(results: pd.DataFrame) -> pd.DataFrame:
    """One result for each line. A sum with a non-detect in it is "<" its upper bound."""
    line = results["line"]
    less, greater = (results["remark"] == sign for sign in "<>")
    any_less, any_greater = (part.groupby(line).any().to_numpy() for part in (less, greater))
    high = tidy(results["value"].groupby(line).sum())
    low = tidy(results["value"].mask(less, 0).groupby(line).sum())
    worst = results.sort_values(["line", "reason"]).groupby("line").tail(1)
    signs = np.select([any_greater, any_less], [">", "<"], "")
    total = worst.assign(
        value=np.where(any_greater, low, high),
        remark=pd.Categorical(signs, dtype=results["remark"].dtype),
        lower=np.where(any_less & ~any_greater & (low > 0), low, np.nan),
    )
    if results["line"].duplicated().any():
        total.loc[total["reason"] == "censored_no_limit", "reason"] = "no_value"
    return total.reset_index(drop=True)


SAMPLES = Layout("egret", "EGRET samples", dayfirst=False, extract=_extract, summed=True)
