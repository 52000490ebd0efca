"""The result of a test for a step."""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.dataset import Record
from wqlib.data.text import count, number, p_text
from wqlib.findings.checks import Check, qualified, reading_checks
from wqlib.findings.result import Result
from wqlib.findings.words import capitalised, rate_unit
from wqlib.methods.step.estimate import StepModel, Trial
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.comparison import step_sampling
from wqlib.methods.trend.covariate import covariate_name
from wqlib.stats.impute import censored_median
from wqlib.stats.robust import compound

_FEWEST_MEASURED = 3
_FEW_YEARS = 2


@dataclass(frozen=True, eq=False)
class StepTest(Result):
    """The test for a step in one record.

    Attributes
    ----------
    site, parameter, unit : str
    date : datetime.date
        The first day after the step.
    n_before, n_after : int
        The values tested on each side.
    p_value : float
        For no step, given a steady trend and the record's own swings.
    percent, percent_low, percent_high : float
        The step as a percent of the level just before it, and its interval. NaN for a parameter
        such as pH, and where nearly all values on a side are beyond a limit.
    change, change_low, change_high : float
        The same in the record's unit, only where there is no percent.
    level : float
        The level of the interval.
    finding : str
    checks : tuple of Check
    """

    site: str
    parameter: str
    unit: str
    date: dt.date
    n_before: int
    n_after: int
    p_value: float
    percent: float
    percent_low: float
    percent_high: float
    change: float
    change_low: float
    change_high: float
    level: float
    finding: str
    checks: tuple[Check, ...] = field(repr=False)
    _values: pd.DataFrame = field(repr=False)
    _adjusted: bool = field(repr=False)

    _figure = "step"

    def table(self, about: str = "step") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "step" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"step": self._figures}

    def _figures(self) -> pd.DataFrame:
        name, unit = ("percent", "%") if math.isnan(self.change) else ("change", self.unit)
        size, low, high = (number(getattr(self, name + end)) for end in ("", "_low", "_high"))
        lines = {
            "Values before and after": f"{self.n_before:,} and {self.n_after:,}",
            f"Step, {unit or 'units'}": f"{size} ({100 * self.level:g}% interval {low} to {high})",
            "Test": p_text(self.p_value),
        }
        return pd.DataFrame(lines.items(), columns=["Figure", "Value"])


def describe(record: Record, date: dt.date, analysis: TrendAnalysis, model: StepModel) -> StepTest:
    """Test the step, size it, and say what could make it wrong."""
    cells, options, logs, null = model.cells, analysis.options, analysis.rate.logs, model.trial(0)
    sides = cells.present & ~model.after, cells.present & model.after
    unknown = sizes = math.nan, math.nan, math.nan
    if min(np.count_nonzero(cells.censoring[side] == 0) for side in sides) >= _FEWEST_MEASURED:
        size = model.size()
        sizes = (size, *model.interval(size, options.level)) if math.isfinite(size) else sizes
    fitted = null if math.isnan(sizes[0]) else model.trial(sizes[0])
    direction = int(np.sign(null.t)) if null.p_value < 1 - options.level else 0
    step_day = (date - dt.date(1970, 1, 1)).days - 0.01
    checks = (
        *_sides(model),
        *step_sampling(record, analysis, fitted.scores, direction, step_day),
        *reading_checks(analysis.warnings),
    )
    subject = capitalised(record.title)
    if options.adjust:
        subject += f", allowing for {covariate_name(options.covariate)},"
    shown = tuple(compound(x) if logs else x * analysis.scale for x in sizes)
    unit = "%" if logs else f" {rate_unit(record.unit)}"
    percent, change = (shown, unknown) if logs else (unknown, shown)
    return StepTest(
        site=record.site,
        parameter=record.parameter,
        unit=record.unit,
        date=date,
        n_before=int(sides[0].sum()),
        n_after=int(sides[1].sum()),
        p_value=null.p_value,
        percent=percent[0],
        percent_low=percent[1],
        percent_high=percent[2],
        change=change[0],
        change_low=change[1],
        change_high=change[2],
        level=options.level,
        finding=qualified(_finding(subject, date, direction, shown, unit, options.level), checks),
        checks=checks,
        _values=_values(model, sizes[0], fitted, logs),
        _adjusted=analysis.prepared.residuals,
    )


def _finding(
    subject: str, date: dt.date, direction: int, sizes: tuple[float, ...], unit: str, level: float
) -> str:
    when = f"on {date.day} {pd.Timestamp(date).month_name()} {date.year}"
    size, low, high = sizes if direction >= 0 else (-sizes[0], -sizes[2], -sizes[1])
    ends = " to ".join(number(end, 2).replace("-", "−") for end in (low, high))
    bounded = -1e9 < low < high < 1e9
    interval = f" ({100 * level:g}% interval {ends}{unit})" if bounded else ""
    if not direction:
        return f"{subject} shows no clear step {when}{interval}."
    amount = f" by {number(size, 2)}{unit}" if size > 0 else ""
    way = "up" if direction > 0 else "down"
    return f"{subject} stepped {way}{amount} {when}{interval}, over and above any steady trend."


def _sides(model: StepModel) -> Iterator[Check]:
    """Whether each side is long enough, and measured enough, to fix its level."""
    cells = model.cells
    sides = {"before": cells.present & ~model.after, "after": cells.present & model.after}
    years = {name: side.sum() / cells.present.any(axis=0).sum() for name, side in sides.items()}
    name = min(years, key=years.__getitem__)
    yield Check(
        "Length",
        f"{years['before']:.1f} years of values before, {years['after']:.1f} after",
        years[name] >= _FEW_YEARS,
        f"With under two years of values {name} the date, a wet or dry spell can pass for a step.",
        "2 years or more on each side",
    )
    shares = {name: np.mean(cells.censoring[side] != 0) for name, side in sides.items()}
    name = max(shares, key=shares.__getitem__)
    yield Check(
        "Censoring",
        f"{shares['before']:.0%} before, {shares['after']:.0%} after",
        shares[name] <= 0.5,
        f"Of the {count(int(sides[name].sum()), 'value')} {name} the date, {shares[name]:.0%} are "
        "known only to lie below or above a limit, so the size of the step is rough or unknown.",
        "Half or less on each side",
    )


def _values(model: StepModel, size: float, fitted: Trial, logs: bool) -> pd.DataFrame:
    """The values tested, by decimal year, with the ramp and step through them."""
    cells, present = model.cells, model.cells.present
    line: Floats = (fitted.slope * cells.time + size * model.after)[present]
    values, sides = cells.values[present], cells.censoring[present]
    if not math.isnan(size):
        # The median of the residuals, with the censored ones estimated as for concentrations.
        centre, spread = np.median(values - line), np.std(values - line) or 1
        left = np.exp((values - line - centre) / spread)
        line = line + centre + spread * math.log(censored_median(left, sides))
    back = np.exp if logs else np.asarray
    columns = {"year": 1970 + cells.time[present], "value": back(values), "censoring": sides}
    return pd.DataFrame(columns | {"line": back(line), "after": model.after[present]})
