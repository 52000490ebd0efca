"""From a record and the user's options to a model, with an account of what was changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.arrays import Days, Floats
from wqlib.data.calendar import DAY, as_days, day_of_leap_year
from wqlib.data.dataset import Record
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import count, listing, number, year_spans
from wqlib.data.units import mg_per_litre
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, remark
from wqlib.methods.wrtds.flows import Flows, Normalisation
from wqlib.methods.wrtds.local import Indices, LogSamples, Windows
from wqlib.methods.wrtds.model import Model, Period
from wqlib.stats.regression import log_bounds

_YEAR = np.timedelta64(365, "D")
_LEAST_ON_A_SIDE = 30
_DRY_SHIFT = 0.001


@dataclass(frozen=True, eq=False)
class WrtdsInputs:
    """A model, with the record's `rows` that it uses, those that it does not, and `notes`."""

    model: Model
    rows: Indices
    unit: str
    left_out: pd.DataFrame
    notes: tuple[Check, ...]


def prepare(
    record: Record,
    windows: Windows,
    normalisation: Normalisation,
    period: Period,
    wall: np.datetime64 | None = None,
) -> WrtdsInputs:
    """Check a record and take logarithms."""
    (flows, dry), notes = _flows(record), []
    factor = mg_per_litre(record.unit)
    if factor is None:
        named = f"The unit, {record.unit}, is no mass concentration" if record.unit else ""
        notes.append(f"{named or 'The record has no unit'}, so there is no load.")
    samples, rows, reasons = _samples(record, flows, factor or 1)
    unused = reasons != ""
    left_out = record.samples.loc[unused, ["date", "value", "remark"]].assign(
        reason=reasons[unused]
    )
    notes += [
        f"{count(int(n), 'sample')} left out: {reason}."
        for reason, n in zip(*np.unique(reasons[unused], return_counts=True), strict=True)
    ]
    model = Model(samples, flows, windows, normalisation, period, wall, factor is not None)
    _check_enough(model, record.title, " ".join(notes) if unused.any() else "")
    _check_flow_break(model)
    unit = record.unit if factor is None else "mg/L"
    remarks = (remark("Input", note) for note in notes)
    return WrtdsInputs(model, rows, unit, left_out, (*dry, *remarks, *_flow_notes(model)))


def _flows(record: Record) -> tuple[Flows, list[Check]]:
    series = record.daily_flow
    if series is None or not series.notna().any():
        raise InsufficientDataError(
            f"WRTDS needs the daily flow at {record.site}. Give it with wq.read(..., flow=FILE), "
            "or with --flow."
        )
    given, q = as_days(series.index.to_numpy()), series.to_numpy(dtype=float)
    given, q = given[~np.isnan(q)], q[~np.isnan(q)]
    if (bad := (q < 0) | np.isinf(q)).any():
        raise DataError(
            f"The daily flow at {record.site} is negative or infinite on "
            f"{count(int(bad.sum()), 'day')} ({listing(given[bad], most=3)}), and WRTDS takes its "
            "logarithm. If those values are codes for missing flow, leave them empty."
        )
    if np.ptp(q) == 0:
        raise InsufficientDataError(f"The daily flow at {record.site} never varies.")
    notes = [_dry_days(q)] if (q == 0).any() else []
    q = q + _DRY_SHIFT * q.mean() if notes else q
    dates = np.arange(given.min(), given.max() + DAY)
    daily = np.full(len(dates), np.nan)
    daily[(given - dates[0]).astype(int)] = q
    return Flows(dates, daily), notes


def _dry_days(q: Floats) -> Check:
    dry = int(np.count_nonzero(q == 0))
    share, many = f"{number(100 * dry / len(q), 2)}%", dry > 0.05 * len(q)
    return Check(
        "Days with no flow", f"{dry:,} ({share})", False,
        f"Flow is zero on {count(dry, 'day')} ({share}), so {number(_DRY_SHIFT * q.mean())} m³/s, "
        "a thousandth of the mean, is added to every day. The mean concentrations include those "
        "days, on which a concentration has no meaning. Loads are hardly affected.",
        guide="none", rank=DECISIVE if many else WEIGHTY,
        clause=f"the means include the {share} of days on which the river is dry",
    )  # fmt: skip


def _samples(record: Record, flows: Flows, factor: float) -> tuple[LogSamples, Indices, Any]:
    """The usable samples, their rows, and for every row why it is not used, or ""."""
    day = (record.dates - flows.dates[0]).astype(int)
    inside = (day >= 0) & (day < len(flows.dates))
    x = flows.x[np.where(inside, day, 0)]
    reasons = np.select(
        [~inside, np.isnan(x), ~(np.isfinite(record.values) & (record.values > 0))],
        ["outside the daily flow record", "no flow on the day", "zero or less, with no logarithm"],
        "",
    )
    rows = np.flatnonzero(reasons == "")
    rows = rows[np.argsort(day[rows], kind="stable")]
    lower = record.samples.reindex(columns=["lower"]).to_numpy(float, na_value=np.nan)[rows, 0]
    low, high = log_bounds(record.values[rows] * factor, record.censoring[rows], lower * factor)
    return LogSamples(record.dates[rows], x[rows], low, high), rows, reasons


def _check_enough(model: Model, title: str, notes: str) -> None:
    places = [""] if model.wall is None else [" up to the wall", " after the wall"]
    for place, side in zip(places, model.sides, strict=True):
        samples, windows = model.samples[side], model.series_windows
        measured: Floats = samples.low[samples.measured]
        if place and len(samples) < _LEAST_ON_A_SIDE:
            problem = f"{count(len(samples), 'sample')}{place}; a side needs {_LEAST_ON_A_SIDE}."
        elif len(samples) <= windows.min_samples:
            problem = (
                f"{count(len(samples), 'usable sample')}; WRTDS needs more than "
                f"{windows.min_samples} (min_samples). For a short record, use wq.trend."
            )
        elif len(measured) <= windows.min_uncensored:
            problem = (
                f"{count(len(measured), 'uncensored sample')}{place}; WRTDS needs more than "
                f"{windows.min_uncensored} (min_uncensored). wq.trend needs fewer."
            )
        elif np.ptp(measured) == 0:
            problem = f"the same value in every uncensored sample{place}."
        else:
            continue
        raise InsufficientDataError(f"{title} has {problem} {notes}".strip())


def _check_flow_break(model: Model) -> None:
    day, dates = model.normalisation.flow_break, model.flows.dates
    if day is not None and not dates[0] + _YEAR <= day + DAY <= dates[-1] + DAY - _YEAR:
        raise DataError(
            f"flow_break ({day}) needs a year of flow on each side, and the flow record runs from "
            f"{dates[0]} to {dates[-1]}."
        )


def _flow_notes(model: Model) -> Iterator[Check]:
    flows = model.flows
    gaps: Days = model.dates[~flows.known[model.days]]
    if len(gaps):
        years = year_spans(gaps.astype("datetime64[Y]").astype(int) + 1970)
        yield remark(
            "Days without flow",
            f"Flow is missing on {count(len(gaps), 'day')}, in {years}. Those days have no "
            "concentration or load, and flow normalisation uses the days that are known.",
        )
    period = day_of_leap_year(np.arange(*model.period.span(2002)))
    if never := len(np.setdiff1d(period, flows.pool[flows.known])):
        yield remark(
            "Season never gauged",
            f"On {count(never, 'day')} of the year the flow is never known, so there are no "
            "flow-normalised means. Choose the gauged months with first_month and months.",
        )
    if len(flows.dates) - len(model.dates) > 366:
        yield remark(
            "Length of the flow record",
            f"The flow record ({flows.dates[0]} to {flows.dates[-1]}) is longer than the sampling. "
            f"Estimates run only from {model.dates[0]} to {model.dates[-1]}, while flow "
            "normalisation draws on all of the flows.",
            MINOR,
        )
