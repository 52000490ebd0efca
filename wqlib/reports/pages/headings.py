"""Headings for a reader, with units, in place of the names that templates publish.

A heading is words and perhaps a unit in brackets, in which `{name}` stands for the value of another
column. A template gives its own in its metadata, under "headings".
"""

import re
from collections.abc import Mapping

import pandas as pd

# The names that mean the same in every analysis.
_SHARED = {
    "n": "Values used",
    "n_samples": "Samples",
    "n_censored": "Censored values",
    "n_sites": "Sites",
    "period": "Period (years)",
    "ended": "Record has ended",
    "level": "Level of the intervals",
    "alpha": "Significance level",
    "rate": "Compound rate (% a year)",
    "slope": "Slope ({unit} a year)",
    "slope_robust": "Slope allowing for swings ({unit} a year)",
    "median": "Median ({unit})",
    "p_value": "p-value",
    "p_robust": "p-value allowing for swings",
    "p_adjusted": "p-value allowing for the number of records",
    "confidence": "Confidence in the direction",
    "confidence_decreasing": "Confidence of a decrease",
    "confidence_improving": "Confidence of an improvement",
    "likelihood_up": "Likelihood of a rise",
    "excess": "Distance beyond the limit (0 to 1)",
    "s": "Kendall's S",
    "var_s": "Variance of S",
    "se": "Standard error",
    "df": "Degrees of freedom",
}
_FIELD = re.compile(r"\{(\w+)\}")


def heading(name: str, own: Mapping[str, str]) -> str:
    """The heading of one column. In `own`, a name that ends in _ is that of a part of the result.

    >>> heading("rate_low", {}), heading("peak_day", {})
    ('Compound rate, low (% a year)', 'Peak day')
    >>> heading("flux_p_robust", {"flux_": "Load"})
    'Load: p-value allowing for swings'
    >>> heading("direction_ANC", {"direction_": "Direction"})
    'Direction: ANC'
    """
    known = {**_SHARED, **own}
    if name in known:
        return known[name]
    stem, _, end = name.rpartition("_")
    if stem in known and end in ("low", "high"):
        words, bracket, unit = known[stem].partition(" (")
        return f"{words}, {end}{bracket}{unit}"
    parts = [part for part in own if part.endswith("_") and name.startswith(part)]
    if part := max(parts, key=len, default=""):
        rest = name.removeprefix(part)
        words = heading(rest, own)
        return f"{own[part]}: {words[0].lower() + words[1:] if rest.islower() else words}"
    words = name.replace("_", " ")
    return words.capitalize() if name.islower() else words


def with_headings(table: pd.DataFrame, own: Mapping[str, str], rows: pd.DataFrame) -> pd.DataFrame:
    """`table` under its headings. `rows` is its template's table of results, which has the units.

    A unit that is the same throughout goes into the heading, and otherwise it has a column.
    """
    headings = {name: heading(name, own) for name in table.columns}
    for field in dict.fromkeys(_FIELD.findall(" ".join(headings.values()))):
        units = table[field] if field in table else _looked_up(field, table, rows)
        used = {"" if pd.isna(unit) else str(unit) for unit in units}
        if len(used) > 1 and field not in table:
            table = table.assign(**{field: units})
            headings[field] = heading(field, own)
        shown = f"“{heading(field, own)}”" if len(used) > 1 else "".join(used) or "units"
        headings = {name: text.replace(f"{{{field}}}", shown) for name, text in headings.items()}
    return table.set_axis([headings[name] for name in table.columns], axis="columns")


def _looked_up(field: str, table: pd.DataFrame, rows: pd.DataFrame) -> pd.Series:
    keys = [key for key in ("site", "parameter") if key in table and key in rows]
    if field not in rows or not keys:
        return pd.Series(rows[field].iloc[0] if field in rows else None, table.index, object)
    return table[keys].merge(rows.drop_duplicates(keys), "left", keys)[field].set_axis(table.index)
