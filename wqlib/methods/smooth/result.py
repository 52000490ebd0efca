"""A smooth trend's result: its curve, periods and changes, its finding and its checks."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wqlib.data.arrays import Floats, Ints
from wqlib.data.calendar import DAY, MONTHS
from wqlib.data.dataset import Record
from wqlib.data.errors import DataError, check_whole
from wqlib.data.text import listing, number, year_spans
from wqlib.findings.checks import MINOR, Check, reading_checks, remark
from wqlib.findings.result import Result
from wqlib.methods.smooth.model import SmoothModel

_LONGEST_GAP = 2  # years
_MOST_SPELLS = 3  # that a sentence can follow
_MAIN_TURN = 0.2  # of the curve's range, by which both of its ends lie back from the turn


class Difference(NamedTuple):
    """An `estimate` with its `se` as fitted, and as a `change` from `low` to `high`.

    The change is in percent, or in the record's unit where no logarithm was taken.
    """

    estimate: float
    se: float
    change: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class SmoothTrend(Result):
    """The course of one record. It describes; only `wq.trend` gives a verdict.

    Attributes
    ----------
    site, parameter, unit : str
    n : int
        The values fitted, one for each sampled month.
    first_year, last_year : int
    log_change, se : float
        The last two years against the first two, in natural logarithms. Where no logarithm was
        taken, `log_change` is NaN and `se` is in the record's unit.
    change, change_low, change_high : float
        The same with its interval, in `change_unit`.
    change_unit : str
        "%", or the record's unit.
    sigma : float
        The scatter of single values.
    level : float
    curve : DataFrame
        The typical `value` at the `date` of each mid-month, between `low` and `high`.
    periods : DataFrame
        Each run of months with a clear slope: `direction` ("rising" or "falling"), `first`, `last`.
    turns : tuple
        The date of each "peak" or "trough" between a rise and a fall, with that word. A
        curve that turns more than twice lists only its main turn, if it has one.
    record : Record
    """

    site: str
    parameter: str
    unit: str
    n: int
    first_year: int
    last_year: int
    log_change: float
    se: float
    change: float
    change_low: float
    change_high: float
    change_unit: str
    sigma: float
    level: float
    curve: pd.DataFrame = field(repr=False)
    periods: pd.DataFrame = field(repr=False)
    turns: tuple[tuple[pd.Timestamp, str], ...] = field(repr=False)
    record: Record = field(repr=False)
    _model: SmoothModel = field(repr=False)
    _changes: tuple[dt.date, ...] = field(repr=False)

    _figure = "smooth_trend"

    def compare(self, early: Any, late: Any, months: Iterable[int] | None = None) -> Difference:
        """The change in the typical value from one span of years to another.

        Parameters
        ----------
        early, late : year, or (first, last)
            Calendar years within the record.
        months : list of int, optional
            The months to compare, from 1 to 12; by default all that were ever sampled.

        Returns
        -------
        Difference
        """
        chosen, model = self._months(months), self._model
        before, after = self._years("early", early), self._years("late", late)
        estimate = model.estimate(model.mean(after, chosen) - model.mean(before, chosen))
        return _difference(*estimate, _reach(model, self.level), self._logs)

    @property
    def finding(self) -> str:
        """When the values rose and fell, and where they ended."""
        unit = "%" if self._logs else f" {self.change_unit}"
        way = "higher" if self.change > 0 else "lower"
        compared = f"{number(abs(self.change), 2)}{unit} {way} than"
        if abs(self.change) < 0.01 * (self.change_high - self.change_low):
            compared = "about the same as"  # its digits would lie beyond those of the interval
        return (
            f"{self.record.title} {self._course()}. In {self.last_year - 1}–{self.last_year} "
            f"its typical value was {compared} in "
            f"{self.first_year}–{self.first_year + 1} "
            f"({self._interval(self.change_low, self.change_high)}, not allowing for slow swings)."
        )

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """What was looked at before trusting the curve."""
        swings = (
            "The curve describes this record and is no test of a lasting trend. Swings that last "
            "for years pass for rises and falls, and make its intervals too narrow: on noise like "
            "that of real records, only six in ten of its 90% intervals held the true change."
        )
        return (
            *self._sampling_checks(),
            *self._step_checks(),
            *reading_checks(self.record.warnings),
            remark("Slow swings", swings),
        )

    def table(self, about: str = "changes") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "changes", "periods" or "checks"
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"changes": self._changes_table, "periods": self._periods_table}

    def _course(self) -> str:
        spells = []
        for way, run in groupby(self.periods.to_numpy(), lambda period: period[0]):
            dates = [date for period in run for date in period[1:]]
            spells.append(f"{'rose' if way == 'rising' else 'fell'} {_when(dates[0], dates[-1])}")
        if len(spells) <= _MOST_SPELLS:
            return ", then ".join(spells) or "has no one period that stands out as a rise or a fall"
        if not self.turns:
            return f"swung up and down, and last {spells[-1]}"
        [(date, kind)] = self.turns
        to, back = ("rose", "fell") if kind == "peak" else ("fell", "rose")
        return f"{to} to a {kind} in {date.year} and then {back}, with shorter swings on the way"

    def _changes_table(self) -> pd.DataFrame:
        last, rows = self.last_year, []
        firsts = [last - 1 - back for back in (5, 10, 20) if last - 1 - back > self.first_year]
        for first in (*firsts, self.first_year):
            change = self.compare((first, first + 1), (last - 1, last))
            rows.append((f"{first}–{first + 1}", *change[2:]))
        share = f"{100 * self.level:g}% interval"
        headings = [f"{last - 1}–{last} against", f"Change ({self.change_unit})"]
        return pd.DataFrame(rows, columns=[*headings, f"{share} from", "to"])

    def _periods_table(self) -> pd.DataFrame:
        rows = [
            (way.capitalize(), f"{first:%b %Y}", f"{last:%b %Y}")
            for way, first, last in self.periods.itertuples(index=False)
        ]
        return pd.DataFrame(rows, columns=["Course", "From", "To"])

    def _sampling_checks(self) -> Iterator[Check]:
        model = self._model
        counts = np.bincount(model.year - self.first_year)
        measured = np.bincount(model.year - self.first_year, model.censoring == 0)
        usual, ends = np.median(counts[counts > 0]), (0, 1, len(counts) - 2, len(counts) - 1)
        thin = [self.first_year + i for i in ends if 2 * counts[i] < usual]
        hidden = [self.first_year + i for i in ends if 2 * measured[i] < counts[i]]
        for name, years, problem in (
            ("Samples in the years compared", thin, "under half the usual number of samples"),
            ("Non-detects in the years compared", hidden, "most results beyond a reporting limit"),
        ):
            found = f"{year_spans(years)} had {problem}"
            caveat = f"{found}, so the change leans on the curve's shape in other years."
            yield Check(name, found if years else "No year is short of values", not years, caveat)
        gaps = np.diff(model.dates) / (365.25 * DAY)
        before, after = model.dates[gaps.argmax() :][:2].tolist()
        yield Check(
            "Longest gap",
            found=f"{before:%b %Y} to {after:%b %Y}",
            met=gaps.max() <= _LONGEST_GAP,
            caveat=f"There are no samples between {before:%b %Y} and {after:%b %Y}, where the "
            "curve only joins the two sides.",
            guide=f"{_LONGEST_GAP} years or less",
        )
        if len(model.months) < 12:
            sampled = listing((MONTHS[month - 1] for month in model.months), 12)
            yield remark("Months", f"The curve is for the months sampled: {sampled}.", MINOR)
        if not self._logs and self.record.values.min() == 0:
            text = "Some results are zero, so the curve is in units, and a few high values sway it."
            yield remark("Zeros", text)

    def _step_checks(self) -> Iterator[Check]:
        model = self._model
        for date, size, se in zip(model.steps, *model.step_sizes(), strict=True):
            step = _difference(size, se, _reach(model, self.level), self._logs)
            yield remark(
                "Change of method",
                f"The method changed on {date}, with a step of {_signed(step.change)}"
                f"{'%' if self._logs else ' ' + self.change_unit} "
                f"({self._interval(step.low, step.high)}). The curve is on the latest method's "
                "scale, and a real change at that date would be taken for the step.",
            )
        if outside := [day for day in self._changes if day not in model.steps.tolist()]:
            text = f"No step is fitted for {listing(outside)}, outside the time sampled."
            yield remark("Change of method", text, MINOR)

    @property
    def _logs(self) -> bool:
        return not math.isnan(self.log_change)

    def _interval(self, low: float, high: float) -> str:
        sign = "%" if self._logs else ""
        return f"{100 * self.level:g}% interval {_signed(low)}{sign} to {_signed(high)}{sign}"

    def _years(self, name: str, given: Any) -> range:
        ends = given if isinstance(given, tuple | list | range) and len(given) else [given]
        years = [check_whole(name, year, self.first_year, self.last_year) for year in ends]
        return range(min(years), max(years) + 1)

    def _months(self, given: Any) -> Ints:
        if given is None:
            return self._model.months
        listed = given if isinstance(given, Iterable) else [given]
        months = np.intersect1d(
            [check_whole("months", m, 1, 12) for m in listed], self._model.months
        )
        if not months.size:
            sampled = listing(self._model.months, 12)
            raise DataError(f"No sample is from months={given!r}. Choose among {sampled}.")
        return months


def describe(
    record: Record,
    model: SmoothModel,
    logs: bool,
    changes: tuple[dt.date, ...],
    level: float,
    seed: int,
) -> SmoothTrend:
    """The result of a fit."""
    first, last, reach = int(model.year[0]), int(model.year[-1]), _reach(model, level)
    row = model.mean([last - 1, last], model.months) - model.mean([first, first + 1], model.months)
    overall = _difference(*model.estimate(row), reach, logs)
    value, se = model.estimate(model.level(model.grid))
    dates = ((model.grid - 1970) * 12).astype("datetime64[M]").astype("datetime64[s]") + 14 * DAY
    band = {"value": value, "low": value - reach * se, "high": value + reach * se}
    slopes = model.slope(model.grid)
    spells = runs(np.divide(*model.estimate(slopes)), model.threshold(slopes, level, seed))
    periods = [("rising" if way > 0 else "falling", dates[a], dates[b]) for way, a, b in spells]
    return SmoothTrend(
        site=record.site,
        parameter=record.parameter,
        unit=record.unit,
        n=len(model.dates),
        first_year=first,
        last_year=last,
        log_change=overall.estimate if logs else math.nan,
        se=overall.se,
        change=overall.change,
        change_low=overall.low,
        change_high=overall.high,
        change_unit="%" if logs else record.unit or "units",
        sigma=float(model.fit.sigma),
        level=level,
        curve=pd.DataFrame(
            {"date": dates} | {k: np.exp(v) if logs else v for k, v in band.items()}
        ),
        periods=pd.DataFrame(periods, columns=["direction", "first", "last"]),
        turns=tuple(
            (pd.Timestamp(dates[at]), "peak" if way > 0 else "trough")
            for at, way in _turns(spells, value)
        ),
        record=record,
        _model=model,
        _changes=changes,
    )


def runs(z: Floats, threshold: float) -> list[tuple[int, int, int]]:
    """The sign, first index and last index of each run of values beyond plus or minus a threshold.

    >>> runs(np.array([3, 2.5, 0, -3]), 2)
    [(1, 0, 1), (-1, 3, 3)]
    """
    signs = (np.sign(z) * (np.abs(z) > threshold)).astype(int).tolist()
    found = ((way, list(run)) for way, run in groupby(range(len(z)), signs.__getitem__) if way)
    return [(way, run[0], run[-1]) for way, run in found]


def _turns(spells: list[tuple[int, int, int]], value: Floats) -> list[tuple[int, int]]:
    """The index of each turn, with 1 for a peak and -1 for a trough."""
    turns = [
        (ended + int(np.argmax(way * value[ended : began + 1])), way)
        for (way, _, ended), (next_way, began, _) in pairwise(spells)
        if way != next_way
    ]
    if len(turns) < _MOST_SPELLS:
        return turns
    depths = [(way * (value[at] - value[[0, -1]])).min() for at, way in turns]
    (at, way), time = turns[np.argmax(depths)], np.linspace(-1, 1, len(value))
    # Even waves have no main turn: a parabola must account for most of the curve.
    parabola = np.polyfit(time, value, 2)
    bowed = way * parabola[0] < 0 and 2 * np.polyval(parabola, time).var() > value.var()
    return [(at, way)] if bowed and max(depths) > _MAIN_TURN * np.ptp(value) else []


def _reach(model: SmoothModel, level: float) -> float:
    return float(stdtrit(model.n_years - 2, (1 + level) / 2))


def _difference(estimate: Any, se: Any, reach: float, logs: bool) -> Difference:
    ends = estimate + se * np.array([0, -reach, reach])
    return Difference(
        float(estimate), float(se), *(100 * np.expm1(ends) if logs else ends).tolist()
    )


def _when(first: pd.Timestamp, last: pd.Timestamp) -> str:
    return f"in {first.year}" if first.year == last.year else f"from {first.year} to {last.year}"


def _signed(value: float) -> str:
    return f"{'−' if value < 0 else '+'}{number(abs(value), 2)}"
