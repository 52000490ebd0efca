"""What the value, the flags and the limits of each result say together."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.arrays import Floats
from wqlib.data.precision import tidy
from wqlib.data.units import limit_factor, parse_unit
from wqlib.readers.layouts.base import Fields
from wqlib.readers.parse.column import Column
from wqlib.readers.parse.contents import as_flag
from wqlib.readers.parse.values import CellStatus, is_empty, names_detection_limit, parse_column

Mask = NDArray[np.bool_]


@dataclass
class Readings:
    """For each result its number (a limit, if it is censored), and what is said of it."""

    value: Floats
    status: NDArray[np.int8]
    unit: Column
    limit: Floats
    lower: Floats
    flag: Column  # the one that says most
    doubts: dict[str, Mask]  # by the topic of a warning, the results that it is about


def read_values(
    fields: Fields, flags: Mapping[str, str], own: Mapping[str, str], marks: str
) -> Readings:
    """Read the results, given the meanings of `flags` from the user and the agency's `own`."""
    value, status = parse_column(fields["value"], marks, flags)
    flag, signs = fields["value"], [status == CellStatus.LESS, status == CellStatus.GREATER]
    for kind, column in _flag_columns(fields):
        stated, more = parse_column(column, marks, {**own, **flags}, kind)
        value = np.where(np.isnan(stated), value, stated)
        signs = [signs[0] | (more == CellStatus.LESS), signs[1] | (more == CellStatus.GREATER)]
        flag, status = flag.unless(more > status, column), np.maximum(status, more)
    status[signs[0] & signs[1] & (status == CellStatus.GREATER)] = CellStatus.UNREADABLE
    lower, said = parse_column(fields["lower"], marks)
    lower[said >= CellStatus.TRACE] = np.nan
    unit = fields["unit"].relabel(_unit)
    read = Readings(value, status, unit, np.full(len(value), np.nan), lower, flag, {})
    if any(fields["upper"].labels):
        _apply_bounds(read, parse_column(fields["upper"], marks)[0], fields["upper"].filled)
    _apply_limits(read, fields, marks)
    return read


def _flag_columns(fields: Fields) -> list[tuple[str, Column]]:
    columns = [("remark", column) for column in fields.remarks]
    for role in "censored", "greater", "detected", "rejected":
        columns.append(("remark", as_flag(fields[role], role)))
    columns.append(("condition", fields["condition"]))
    return [(kind, column) for kind, column in columns if any(column.labels)]


def _apply_bounds(read: Readings, upper: Floats, bounded: Mask) -> None:
    """Equal bounds are a measurement. Others are "<" the upper one, or else ">" the lower."""
    less = (read.lower < upper) | (np.isnan(read.lower) & (upper > 0))
    greater = np.isnan(upper) & (read.lower > 0) & np.isnan(read.value)
    read.value = np.where(greater, read.lower, np.where(bounded, upper, read.value))
    open_ = read.status < CellStatus.TRACE
    read.status[less & open_], read.status[greater & open_] = CellStatus.LESS, CellStatus.GREATER
    read.status[read.lower > upper] = CellStatus.UNREADABLE
    read.lower[~(less & (read.lower > 0))] = np.nan


def _apply_limits(read: Readings, fields: Fields, marks: str) -> None:
    """Give a censored result with no number the limit on its side, and settle the traces."""
    limit, unit, detects = _lower_limit(fields, marks)
    # Zero stands in for "nothing found". So does a negative number, where there is a limit.
    lost = np.isnan(read.value) | (read.value == 0) | ((read.value < 0) & (limit > 0))
    lost &= np.isnan(read.value) | ~fields["upper"].filled  # a bound is meant as it stands
    above = read.status == CellStatus.GREATER
    limited = lost & np.isin(read.status, [CellStatus.TRACE, CellStatus.LESS]) & (limit > 0)
    read.unit = read.unit.unless(limited & ~read.unit.filled, unit)
    read.limit = _converted(limit, unit, read.unit)
    trace = read.status == CellStatus.TRACE
    estimate = trace & ~lost & ((read.value != read.limit) | detects)
    read.status[trace] = np.where(estimate[trace], CellStatus.ESTIMATED, CellStatus.LESS)
    read.doubts["Said to be under a limit that is not given, and kept as estimates"] = (
        estimate & np.isnan(read.limit)
    )
    read.value = np.where(lost & (read.status == CellStatus.LESS), read.limit, read.value)
    if (wanting := lost & above).any():
        either = ~detects & ~fields["limit_type"].matches("lower|minimum")
        highest = _positive(fields["upper_limit"], marks)
        own = fields.columns.get("upper_limit_unit", fields["limit_unit"]).relabel(_unit)
        unit = unit.unless(highest > 0, own)
        read.unit = read.unit.unless(wanting & ~read.unit.filled, unit)
        bound = _converted(
            np.where(highest > 0, highest, np.where(either, limit, np.nan)), unit, read.unit
        )
        # A limit under most of the measured values is the lowest that can be measured.
        series = [fields[role].codes for role in ("site", "parameter")] + [read.unit.codes]
        measured = pd.Series(read.value).where(read.status < CellStatus.TRACE)
        too_low = bound < measured.groupby(series).transform("median").to_numpy()
        read.value[wanting] = np.where(too_low & ~(highest > 0), np.nan, bound)[wanting]


def _lower_limit(fields: Fields, marks: str) -> tuple[Floats, Column, Mask]:
    """The reporting limit and its unit; or the detection limit, if it is alone or is named."""
    reporting, detection = (_positive(fields[role], marks) for role in ("limit", "detection_limit"))
    named = np.zeros(len(reporting), dtype=bool)
    if (detection > 0).any():
        for column in fields["value"], *fields.remarks:
            named |= column.map(names_detection_limit, bool)
        named |= fields["condition"].matches("below method detection")
    detects = (detection > 0) & (named | ~(reporting > 0))
    unit = fields["limit_unit"]
    unit = unit.unless(detects, fields.columns.get("detection_limit_unit", unit))
    return np.where(detects, detection, reporting), unit.relabel(_unit), detects


def _positive(column: Column, marks: str) -> Floats:
    numbers = parse_column(column, marks)[0]
    numbers[~(numbers > 0)] = np.nan
    return numbers


def _unit(text: str) -> str:
    return "" if is_empty(text) else text


def _converted(limit: Floats, source: Column, target: Column) -> Floats:
    """Each limit in its result's unit, or NaN where there is no way from the one to the other."""

    def factor(old: str, new: str) -> str:
        return str((limit_factor(parse_unit(old), parse_unit(new)) if old else 1) or np.nan)

    factors = source.beside(target, factor).map(float, float)
    other, limit = (factors != 1) & ~np.isnan(limit), limit.copy()
    limit[other] = tidy(limit[other] * factors[other])
    return limit
