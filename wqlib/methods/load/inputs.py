"""The samples and the daily flow that a load trend uses, and the checks that they must pass."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.arrays import Days, Flags, Floats
from wqlib.data.calendar import Calendar, PeriodEnd, as_days, calendar, decimal_year
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count
from wqlib.data.units import KG_PER_DAY, mg_per_litre
from wqlib.stats.regression import log_bounds

LEAST_SAMPLES, LEAST_MEASURED, LEAST_YEARS = 20, 12, 2


@dataclass(frozen=True, eq=False)
class LoadInputs:
    """The samples used and their log flows, and the log flow of every day (NaN in gaps).

    `without_flow` counts the samples left out, and `floored` the days raised to `flow_floor`.
    """

    record: Record
    first_month: int
    log_flow: Floats
    days: Days
    daily_log_flow: Floats
    kg_per_day: float
    without_flow: int
    flow_floor: float | None
    floored: int

    @property
    def year(self) -> Calendar:
        return calendar("year", self.first_month)

    @cached_property
    def time(self) -> Floats:
        return decimal_year(self.record.dates)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The years of the first sample and the last, named as `start` and `end` name them."""
        first, last = self.year.label(self.record.dates[[0, -1]])[0].tolist()
        return first, last

    @cached_property
    def daily_time(self) -> Floats:
        return decimal_year(self.days)

    @cached_property
    def trend_days(self) -> Flags:
        """Which days have flow and lie from the first sample to the last."""
        first, last = self.record.dates[[0, -1]]
        return (self.days >= first) & (self.days <= last) & np.isfinite(self.daily_log_flow)

    @cached_property
    def gap_share(self) -> float:
        """The share of the days from the first sample to the last that have no flow."""
        return 1 - self.trend_days.sum() / (np.ptp(self.record.dates).astype(int) + 1)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest log concentration that each sample can have."""
        return log_bounds(self.record.values, self.record.censoring, _column(self.record, "lower"))

    @cached_property
    def log_limits(self) -> Floats:
        """Each sample's reporting limit, which is never above its value.

        A measured value that states none gets the median limit of the non-detects.
        """
        values, below = self.record.values, self.record.censoring < 0
        stated = _column(self.record, "limit")
        limits = np.where(stated > 0, stated, np.median(values[below]))
        return np.log(np.where(below, values, np.minimum(values, limits)))


def prepare(
    record: Record, start: PeriodEnd, end: PeriodEnd, first_month: int, flow_floor: float | None
) -> LoadInputs:
    """Take the samples of the period that have flow, and the flow of the years that hold them."""
    floor, record = flow_floor or 0.0, record.between(start, end, first_month=first_month)
    year = calendar("year", first_month)
    kg_per_day = _load_factor(record)
    days, daily = _daily_flow(record, year, start, end)
    flow = _sample_flow(record, days, daily)
    used = np.isfinite(flow)
    without_flow = int(np.count_nonzero(~used))
    record = replace(record, samples=record.samples[used].reset_index(drop=True))
    _check_samples(record, without_flow)
    first, last = year.label(record.dates[[0, -1]])[0]
    kept = year.in_period(days, first, last)
    days, daily, flow = days[kept], daily[kept], flow[used]
    dates, flows = np.concatenate([days, record.dates]), np.concatenate([daily, flow])
    if flow_floor is None and (dry := np.unique(dates[flows <= 0])).size:
        raise InsufficientDataError(
            f"Flow at {record.site} is zero or negative on {count(len(dry), 'day')}, first on "
            f"{dry[0]}, and has no logarithm there. Give flow_floor, a small flow in m3/s to use "
            "in place of any below it, or use start and end to leave those days out."
        )
    log_flow, daily_log_flow = (np.log(np.maximum(x, floor)) for x in (flow, daily))
    floored = len(np.unique(dates[flows < floor]))
    inputs = LoadInputs(
        record, first_month, log_flow, days, daily_log_flow, kg_per_day, without_flow, flow_floor,
        floored,
    )  # fmt: skip
    if inputs.gap_share > 0.5:
        raise InsufficientDataError(
            f"Daily flow at {record.site} is missing on {inputs.gap_share:.0%} of the days between "
            "the first sample and the last. Use start and end to choose a well gauged period."
        )
    return inputs


def check_steps(record: Record, steps: Days) -> None:
    """Refuse a step whose size no measured value can show."""
    steps = np.sort(steps)
    stage = np.searchsorted(steps, record.dates[record.censoring == 0], side="right")
    for empty in np.flatnonzero(np.bincount(stage, minlength=len(steps) + 1) == 0):
        if 0 < empty < len(steps):
            where = f"between the steps on {steps[empty - 1]} and {steps[empty]}"
        else:
            where = f"from the step on {steps[-1]}" if empty else f"before the step on {steps[0]}"
        raise InsufficientDataError(
            f"{record.title} has no detected value {where}, so the size of the step cannot be "
            "estimated. Move or remove the step, or use start and end to keep to one side of it."
        )


def _load_factor(record: Record) -> float:
    factor = mg_per_litre(record.unit)
    if factor is None:
        problem = f"is in {record.unit!r}, not a mass per volume" if record.unit else "has no unit"
        raise InsufficientDataError(
            f"{record.title} {problem}, so it gives no load. Give the results in a unit such as "
            "mg/L or ug/L (the reading option units can state it), or test concentration alone "
            "with wq.trend."
        )
    return KG_PER_DAY * factor


def _daily_flow(
    record: Record, year: Calendar, start: PeriodEnd, end: PeriodEnd
) -> tuple[Days, Floats]:
    if record.daily_flow is None:
        raise InsufficientDataError(
            f"A load trend needs daily flow, and {record.site} has none. Give a daily flow file "
            "with flow= or --flow, with the same site name as the samples."
        )
    days = as_days(record.daily_flow.index.to_numpy())
    inside = year.in_period(days, start, end)
    return days[inside], record.daily_flow.to_numpy(dtype=float)[inside]


def _sample_flow(record: Record, days: Days, daily: Floats) -> Floats:
    """The day's mean flow, or in a gap the sample's own. NaN beyond the ends of the flow record."""
    gauged = days[np.isfinite(daily)]
    flow = np.full(len(record.dates), np.nan)
    if gauged.size:
        inside = (record.dates >= gauged[0]) & (record.dates <= gauged[-1])
        that_day = daily[np.searchsorted(days, record.dates[inside])]
        flow[inside] = np.where(np.isnan(that_day), _column(record, "flow")[inside], that_day)
    return flow


def _check_samples(record: Record, without_flow: int) -> None:
    n, measured = len(record.dates), int(np.count_nonzero(record.censoring == 0))
    if n < LEAST_SAMPLES or measured < LEAST_MEASURED:
        lost = f" ({without_flow:,} more have no daily flow)" if without_flow else ""
        raise InsufficientDataError(
            f"A load trend needs at least {LEAST_SAMPLES} samples with flow, {LEAST_MEASURED} of "
            f"them detected. {record.title} has {n:,}, with {measured:,} detected{lost}. Use a "
            "longer period, or test concentration alone with wq.trend."
        )
    if np.ptp(record.dates).astype(int) < 365 * LEAST_YEARS:
        raise InsufficientDataError(
            f"The samples of {record.title} run only from {record.dates[0]} to {record.dates[-1]}. "
            f"Use a period of at least {LEAST_YEARS} years, to tell a trend from the seasons."
        )
    if (bad := record.dates[record.values <= 0]).size:
        raise InsufficientDataError(
            f"{record.title} has {count(len(bad), 'result')} of zero or less, first on {bad[0]}, "
            "and such a result has no logarithm. Write a non-detect with its limit, as in <0.01, "
            "or read the file with the options censor_zeros and limits."
        )


def _column(record: Record, name: str) -> Floats:
    """An optional column of the samples."""
    absent = pd.Series(np.nan, record.samples.index)
    return record.samples.get(name, absent).to_numpy(dtype=float, na_value=np.nan)
