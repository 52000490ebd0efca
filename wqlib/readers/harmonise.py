"""Sorting results into series, each with one name and one unit.

A series is a site, a name, a fraction, a speciation, a kind of unit, a medium, a layer, a
statistic and a parameter code. Results that agree in all the text that decides these form a
batch, and the rules are applied to batches, not to rows.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.precision import tidy
from wqlib.data.text import count, listing
from wqlib.data.units import Unit, limit_factor, parse_unit, species
from wqlib.readers.layers import find_layers
from wqlib.readers.notes import Notes
from wqlib.readers.options import ReadOptions
from wqlib.readers.parse.column import fold, quoted
from wqlib.readers.parse.contents import is_water
from wqlib.readers.parse.values import is_empty

_FRACTIONS = {
    "total": r"un-?filtered|non-?filtered|tot|t",
    "dissolved": r"(field |lab )?filtered,?( field| lab| field and/or lab)?|diss?|d",
}
_TO_ELEMENT = {
    "NO3": ("N", 0.2259),
    "NO2": ("N", 0.3045),
    "NH4": ("N", 0.7765),
    "NH3": ("N", 0.8224),
    "PO4": ("P", 0.3261),
}
_NEEDS_NO_FRACTION = re.compile(r"^ph\b|temperature|conduct|dissolved oxygen|turbidity|suspended")
_TEXT = ["site", "parameter", "fraction", "speciation", "unit", "remark", "reason", "written"]
_DIVISIONS = {"layer": "Layers", "statistic": "Statistics", "code": "Parameter codes"}
_TEXT += ["medium", *_DIVISIONS]


@dataclass
class _Batch:
    site: str
    name: str
    fraction: str
    unit: Unit
    censored: bool
    size: int  # of its results that can be used
    written: str  # the name before `rename`
    sorts: dict[str, str]  # its medium, layer, statistic and code
    named_unit: Unit | None = None  # the one that its label names
    to_element: float = 1.0
    scale: float = 1.0
    label: str = ""


_Doubt = tuple[_Batch, str, str]  # a warning, and the option that bears on it


def sort_into_series(
    results: pd.DataFrame, options: ReadOptions, notes: Notes
) -> tuple[pd.DataFrame, set[str]]:
    """`results` with the final parameter and unit of each, and values converted to suit.

    Also the labels that `rename` could have named.
    """
    results = results.assign(layer=find_layers(results))
    codes = results.groupby(_TEXT, sort=False, observed=True).ngroup().to_numpy()
    sizes = np.bincount(codes)
    examples = np.zeros(len(sizes), dtype=int)
    examples[codes] = np.arange(len(codes))
    rows = results[_TEXT].take(examples).astype(object).itertuples(index=False)
    batches = [_batch(row, int(size), options) for row, size in zip(rows, sizes, strict=True)]
    labels = _label(batches, options)
    _part_media(batches, notes)
    doubts = [
        doubt
        for group in _grouped(batches, _subject)
        for doubt in _complete_units(group, options) + _keep_non_detects(group, notes)
    ]
    _tell_apart(batches)
    for sort in _DIVISIONS:
        _divide(batches, sort, notes)
    labels |= {batch.label for batch in batches}
    for batch in batches:
        batch.label = (
            options.rename.get(batch.label, batch.label)
            if batch.label != batch.name
            else batch.label
        )
    for batch, doubt, option in doubts:
        notes.add("warning", doubt, batch.site, batch.label, options=[option])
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
    return results, labels


def _batch(row: Any, size: int, options: ReadOptions) -> _Batch:
    unit = parse_unit(row.unit or options.units.get(row.parameter) or options.unit or "")
    unit = unit._replace(speciation=species(row.speciation) or unit.speciation)
    fraction = "" if is_empty(row.fraction) else fold(row.fraction)
    return _Batch(
        site=row.site,
        name=row.parameter,
        fraction=next(
            (f for f, word in _FRACTIONS.items() if re.fullmatch(word, fraction)), fraction
        ),
        unit=unit,
        censored=bool(row.remark),
        size=0 if row.reason else size,
        written=row.written,
        sorts={sort: getattr(row, sort) for sort in ("medium", *_DIVISIONS)},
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


def _label(batches: list[_Batch], options: ReadOptions) -> set[str]:
    """Label each batch by its name and fraction, and return the labels before renaming."""
    labels = set()
    for group in _grouped(batches, lambda b: b.name):
        name = fold(group[0].name)
        fractions = {batch.fraction for batch in group if batch.size}
        whole = bool(_NEEDS_NO_FRACTION.search(name))  # so that no fraction means the only one
        only = len(fractions - {""} if whole else fractions) < 2
        for batch in group:
            needless = only and (whole or batch.fraction in name)
            label = (
                batch.name if needless or not batch.fraction else f"{batch.name}, {batch.fraction}"
            )
            labels.add(label)
            batch.label = options.rename.get(label, label) if label != batch.name else label
    return labels


def _part_media(batches: list[_Batch], notes: Notes) -> None:
    """Label what is not water wherever water has the same label, and part a site's waters."""
    for group in _grouped(batches, lambda b: b.label):
        others = [batch for batch in group if batch.size and not is_water(batch.sorts["medium"])]
        if len(others) < sum(batch.size > 0 for batch in group):
            for batch in others:
                batch.label += f" ({batch.sorts['medium']})"
    _divide(batches, "medium", notes)


def _divide(batches: list[_Batch], sort: str, notes: Notes) -> None:
    """Where a series holds several of one sort, make each but the main one a series of its own."""
    if not any(batch.sorts[sort] for batch in batches):
        return

    def scope(batch: _Batch) -> Hashable:
        # Codes differ between the names that the user has joined.
        return _subject(batch), sort == "code" and (batch.written, batch.fraction)

    def of(batch: _Batch) -> str:
        return "" if sort == "code" and batch.to_element != 1 else batch.sorts[sort]

    for group in _grouped(batches, scope):
        # Results with none stay with the main series, but a plain reading is no daily mean. Some
        # agencies give a statistic only to censored results, which must stay with the others.
        basis = [b for b in group if b.size and (not b.censored if sort == "statistic" else of(b))]
        if len(found := {*map(of, basis)}) < 2:
            continue
        first = [name for name in ("surface", "surface water") if name in found]
        main, label = first[0] if first else _commonest(basis, of), group[0].label
        names = {name: f"{label} ({name or 'single values'})" for name in sorted(found - {main})}
        for batch in group:
            batch.label = names.get(of(batch), label)
        what = _DIVISIONS.get(sort, "Media")
        kept = f"{what} are kept apart. This is {main or 'single values'}, beside"
        beside = listing(map(quoted, names.values()))
        notes.add("guess", f"{kept} {beside}.", group[0].site, label, options=["rename"])


def _complete_units(group: list[_Batch], options: ReadOptions) -> list[_Doubt]:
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
            doubt = f"With no unit, and {fate}: {count(number, 'result')}."
            doubts = [(batch, doubt, "units") for batch in group if batch.size]
    measured = {batch.unit.speciation for batch in group if batch.size and not batch.censored}
    for batch in group:
        if len(measured) == 1 and not batch.unit.speciation and (batch.censored or not batch.size):
            batch.unit = batch.unit._replace(speciation=min(measured))
        by_mass = batch.unit.kind == "mg/L" and batch.unit.speciation in _TO_ELEMENT
        if options.convert_speciation and by_mass:
            element, batch.to_element = _TO_ELEMENT[batch.unit.speciation]
            batch.unit = batch.unit._replace(speciation=element)
    return doubts


def _keep_non_detects(group: list[_Batch], notes: Notes) -> list[_Doubt]:
    """Convert limits in a unit that no measured result has, so that they stay in their series."""
    measured = [batch for batch in group if batch.size and not batch.censored and batch.unit.symbol]
    sorts, doubts = {batch.unit[1:3] for batch in measured}, []
    codes = {"", *(batch.sorts["code"] for batch in measured)}  # another code is another series
    for batch in (b for b in group if measured and b.size and b.sorts["code"] in codes):
        if batch.unit.symbol and batch.unit[1:3] not in sorts:
            usual, some = _commonest(measured, lambda b: b.unit), count(batch.size, "result")
            if factor := limit_factor(batch.unit, usual):
                change = f"Converted limits from {_written(batch.unit)} to {_written(usual)}"
                notes.add("conversion", f"{change}: {some}.", *_subject(batch))
                batch.unit, batch.scale = usual, factor
            else:
                lost = f"Censored at a limit in {_written(batch.unit)}, and kept apart: {some}"
                doubt = f"{lost}. The record is missing them, which can bias a trend."
                doubts += [(b, doubt, "units") for b in measured if b.unit == usual]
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
                batch.named_unit = None if one_kind else unit


def _to_one_unit(series: list[_Batch], notes: Notes) -> None:
    factor = _commonest(series, lambda b: (b.unit.kind, b.unit.factor))
    alike = [batch for batch in series if (batch.unit.kind, batch.unit.factor) == factor]
    unit = series[0].named_unit or _commonest(alike, lambda b: b.unit)
    converted: Counter[str] = Counter()
    for batch in series:
        scale = batch.unit.factor / unit.factor if batch.unit.kind == unit.kind else math.nan
        batch.scale *= scale
        if batch.size and scale != 1:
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
    sample = [results[name] for name in ("site", "parameter", "date", "hour", "depth")]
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
        limit = next((limits[name] for name in known if name in limits), None)
        if limit and sign == ">":
            series = (results["site"] == site) & (results["parameter"] == label)
            limit = (
                None
                if limit < results["value"][series & (results["reason"] == "")].median()
                else limit
            )
        if limit:
            results.loc[rows.index, ["value", "remark", "reason"]] = [limit, sign, ""]
            given = f"{sign}{limit:g} {rows['unit'].iloc[0]}".strip()
            notes.add("conversion", f"Read as {given}: {count(len(rows), 'result')}.", site, label)
