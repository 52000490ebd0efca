"""Sorting results into series, each with one name and one unit.

A series is a site, a name, a fraction, a speciation and a kind of unit. Results that agree in
all the text that decides these form a batch, and the rules are applied to batches, not to rows.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.precision import tidy
from wqlib.data.text import count, listing
from wqlib.data.units import Unit, parse_unit, species
from wqlib.readers.notes import Notes
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import fold, quoted
from wqlib.readers.parse.values import is_empty

_FRACTIONS = {"unfiltered": "total", "filtered field and/or lab": "dissolved"}
_TO_ELEMENT = {
    "NO3": ("N", 0.2259),
    "NO2": ("N", 0.3045),
    "NH4": ("N", 0.7765),
    "NH3": ("N", 0.8224),
    "PO4": ("P", 0.3261),
}
_NEEDS_NO_FRACTION = re.compile(r"^ph\b|temperature|conduct|dissolved oxygen|turbidity|suspended")
_TEXT = ["site", "parameter", "fraction", "speciation", "unit", "remark", "reason"]


@dataclass
class _Batch:
    site: str
    name: str
    fraction: str
    unit: Unit
    censored: bool
    size: int  # of its results that can be used
    to_element: float = 1.0
    scale: float = 1.0
    label: str = ""


def sort_into_series(results: pd.DataFrame, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """`results` with the final site, parameter and unit of each, and values converted to suit."""
    codes = results.groupby(_TEXT, sort=False, observed=True).ngroup().to_numpy()
    sizes = np.bincount(codes)
    examples = np.zeros(len(sizes), dtype=int)
    examples[codes] = np.arange(len(codes))
    rows = results[_TEXT].take(examples).astype(object).itertuples(index=False)
    batches = [_batch(row, int(size), options) for row, size in zip(rows, sizes, strict=True)]
    _label(batches, options)
    doubts = [
        doubt for group in _grouped(batches, _subject) for doubt in _complete_units(group, options)
    ]
    _tell_apart(batches)
    for batch, doubt in doubts:
        notes.add("warning", doubt, batch.site, batch.label)
    for series in _grouped(batches, _subject):
        _to_one_unit(series, notes)

    def spread(values: list[Any], dtype: Any = "category") -> pd.Series:
        return pd.Series(pd.Series(values, dtype=dtype).array[codes])

    results = results.assign(
        parameter=spread([b.label for b in batches]),
        unit=spread([_written(b.unit) for b in batches]),
    )
    scale = spread([b.scale * b.to_element for b in batches], float)
    scaled = np.flatnonzero(scale != 1)
    for name in "value", "limit", "lower":
        values = results[name].to_numpy(copy=True)
        values[scaled] = tidy(values[scaled] * scale.to_numpy()[scaled])
        results[name] = values
    if options.convert_speciation:
        _drop_twins(results, spread([b.to_element != 1 for b in batches], bool))
    names = {(b.site, b.label): (b.name, b.label) for b in batches}
    _apply_limits(results, names, options, notes)
    return results


def _batch(row: Any, size: int, options: ReadOptions) -> _Batch:
    unit = parse_unit(row.unit or options.units.get(row.parameter) or options.unit or "")
    unit = unit._replace(speciation=species(row.speciation) or unit.speciation)
    fraction = "" if is_empty(row.fraction) else fold(row.fraction)
    return _Batch(
        site=row.site,
        name=row.parameter,
        fraction=_FRACTIONS.get(fraction, fraction),
        unit=unit,
        censored=bool(row.remark),
        size=0 if row.reason else size,
    )


def _subject(batch: _Batch) -> tuple[str, str]:
    return batch.site, batch.label


def _grouped(batches: list[_Batch], by: Callable[[_Batch], Hashable]) -> list[list[_Batch]]:
    groups = defaultdict(list)
    for batch in batches:
        groups[by(batch)].append(batch)
    return list(groups.values())


def _commonest(batches: Iterable[_Batch], of: Callable[[_Batch], Any]) -> Any:
    """The value of most results. A tie goes by the value, never by the order of the rows."""
    sizes: Counter[Any] = Counter()
    for batch in batches:
        sizes[of(batch)] += batch.size
    return min(sizes, key=lambda value: (-sizes[value], value))


def _written(unit: Unit) -> str:
    return f"{unit.symbol} as {unit.speciation}".strip() if unit.speciation else unit.symbol


def _label(batches: list[_Batch], options: ReadOptions) -> None:
    for group in _grouped(batches, lambda b: b.name):
        name = fold(group[0].name)
        only = len({batch.fraction for batch in group if batch.size}) < 2
        for batch in group:
            needless = only and (_NEEDS_NO_FRACTION.search(name) or batch.fraction in name)
            label = f"{batch.name}, {batch.fraction}"
            label = batch.name if needless or not batch.fraction else label
            batch.label = options.rename.get(label, label) if label != batch.name else label


def _complete_units(group: list[_Batch], options: ReadOptions) -> list[tuple[_Batch, str]]:
    """Fill in what some results leave out of their unit, so that they stay with the others."""
    stated = {batch.unit[1:] for batch in group if batch.size and batch.unit.symbol}
    bare = [batch for batch in group if not batch.unit.symbol]
    doubts = []
    if stated and bare:
        usual = _commonest((b for b in group if b.unit.symbol), lambda b: b.unit)
        for batch in bare:
            if (len(stated) == 1 or not batch.size) and batch.unit.speciation in ("", usual[1]):
                batch.unit = usual
        if number := sum(batch.size for batch in bare):
            fate = f"taken to be in {_written(usual)}" if len(stated) == 1 else "kept apart"
            doubt = f"With no unit, and {fate}: {count(number, 'result')} (option: units)."
            doubts = [(batch, doubt) for batch in group if batch.size]
    measured = {batch.unit.speciation for batch in group if batch.size and not batch.censored}
    for batch in group:
        if len(measured) == 1 and not batch.unit.speciation and (batch.censored or not batch.size):
            batch.unit = batch.unit._replace(speciation=min(measured))
        by_mass = batch.unit.kind == "mg/L" and batch.unit.speciation in _TO_ELEMENT
        if options.convert_speciation and by_mass:
            element, batch.to_element = _TO_ELEMENT[batch.unit.speciation]
            batch.unit = batch.unit._replace(speciation=element)
    return doubts


def _tell_apart(batches: list[_Batch]) -> None:
    """Where one label covers several speciations or kinds of unit, add them to it."""
    for group in _grouped(batches, lambda b: b.label):
        used = [batch for batch in group if batch.size]
        sorts = {(batch.unit.speciation, batch.unit.kind) for batch in used}
        if len(sorts) < 2:
            continue
        one_kind = len({kind for _, kind in sorts}) == 1
        for same in _grouped(group, lambda b: (b.unit.speciation, b.unit.kind)):
            unit = _commonest(same, lambda b: b.unit)
            detail = _written(unit._replace(symbol="") if one_kind else unit)
            for batch in same:
                batch.label += f" ({detail or ('no speciation' if one_kind else 'no unit')})"


def _to_one_unit(series: list[_Batch], notes: Notes) -> None:
    factor = _commonest(series, lambda b: (b.unit.kind, b.unit.factor))
    alike = [batch for batch in series if (batch.unit.kind, batch.unit.factor) == factor]
    unit = _commonest(alike, lambda b: b.unit)
    converted: Counter[str] = Counter()
    for batch in series:
        batch.scale = batch.unit.factor / unit.factor if batch.unit.kind == unit.kind else math.nan
        if batch.size and batch.scale != 1:
            converted[f"from {batch.unit.symbol} to {unit.symbol}"] += batch.size
        if batch.size and batch.to_element != 1:
            converted[f"to {unit.speciation}, times {batch.to_element}"] += batch.size
        batch.unit = unit
    for change, number in converted.items():
        message = f"Converted {change}: {count(number, 'result')}."
        notes.add("conversion", message, *_subject(series[0]))


def _drop_twins(results: pd.DataFrame, converted: pd.Series) -> None:
    """Set aside a converted result if the same sample is also reported as the element."""
    used = results["reason"] == ""
    sample = [results[name] for name in ("site", "parameter", "date", "moment")]
    direct = (used & ~converted).groupby(sample, dropna=False, observed=True).transform("any")
    twin = converted & used & direct
    results.loc[twin, "reason"] = "duplicate"
    why = "the same sample is also reported as " + results["unit"].astype(str)
    results["text"] = results["text"].astype(str).mask(twin, why)


def _apply_limits(
    results: pd.DataFrame,
    names: dict[tuple[str, str], tuple[str, str]],
    options: ReadOptions,
    notes: Notes,
) -> None:
    """Give the user's limits to non-detects that have none, and on request to zeros."""
    limits = {fold(name): limit for name, limit in options.limits.items()}
    if not limits:
        return
    below = (results["reason"] == "censored_no_limit") & (results["remark"] == "<")
    if options.censor_zeros:
        below |= (results["reason"] == "") & (results["value"] <= 0) & (results["remark"] == "")
    above = (results["reason"] == "censored_no_limit") & (results["remark"] == ">")
    wanting = results[(below | above) & (results["site"] != "") & results["date"].notna()]
    for (site, label), rows in wanting.groupby(["site", "parameter"], observed=True):
        known = [fold(n) for n in (label, label.rpartition(" (")[0], names[site, label][0])]
        # One limit cannot be both the lowest and the highest that can be measured.
        sign = "<" if below[rows.index].any() else ">"
        rows = rows[(below if sign == "<" else above)[rows.index]]
        if limit := next((limits[name] for name in known if name in limits), None):
            results.loc[rows.index, ["value", "remark", "reason"]] = [limit, sign, ""]
            given = f"{sign}{limit:g} {rows['unit'].iloc[0]}".strip()
            notes.add("conversion", f"Read as {given}: {count(len(rows), 'result')}.", site, label)


def as_typed(name: str) -> str:
    """A name without its letter case and a final full stop, which change nothing in it."""
    return fold(name).removesuffix(".")


def settle_names(results: pd.DataFrame, rename: Mapping[str, str], notes: Notes) -> dict[str, str]:
    """Rename sites and parameters in place, and return the new names of the sites.

    Names that differ only as typed are joined, unless both have a result for one sample, as
    cobalt (Co) and carbon monoxide (CO) would. Other spellings stay apart, with a warning.
    """
    changes = {}
    for what, other in ("parameter", "site"), ("site", "parameter"):
        sizes = results[what].value_counts()
        new = {name: rename.get(name, name) for name in sizes.index}
        for same in _alike((name for name in new if name not in rename), as_typed):
            rows = results.loc[results[what].isin(same), [what, other, "date"]].drop_duplicates()
            if not rows.duplicated([other, "date"]).any():
                usual = min(same, key=lambda name: -sizes[name])
                new |= dict.fromkeys(same, usual)
                joined = f"{listing(map(quoted, same))} are read as one {what}, {usual}"
                notes.add("guess", f"{joined} (option: rename).")
        for name in new if what == "site" else ():
            if name not in rename and f"USGS-{name}" in new:
                new[name] = new[f"USGS-{name}"]
                notes.add("guess", f"{name} and USGS-{name} are read as one site.")
        for same in _alike(set(new.values()), _without_marks):
            notes.add(
                "warning",
                f"The {what}s {listing(map(quoted, same))} look alike, and are kept apart. If they "
                f"are one, use {how('rename', **{same[1]: same[0]})}.",
            )
        if changes := {old: name for old, name in new.items() if old != name}:
            results[what] = results[what].map(new).astype(object).astype("category")
    return changes


def _without_marks(name: str) -> str:
    """A name without case, leading zeros, or punctuation that does not part two digits."""
    plain = re.sub(r"(?<!\d)[ _.,;:-]|[ _.,;:-](?!\d)", "", fold(name).replace("–", "-"))
    return plain.lstrip("0")


def _alike(names: Iterable[str], reduce: Callable[[str], str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name in sorted(names):
        groups[reduce(name)].append(name)
    return [same for plain, same in groups.items() if plain and len(same) > 1]
