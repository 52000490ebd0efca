"""The options of a trend analysis, checked once for any number of records."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.arrays import Days
from wqlib.data.calendar import BLOCKS, Calendar, PeriodEnd, Seasons, block_name, calendar
from wqlib.data.dataset import Record
from wqlib.data.errors import DataError, as_python, check_number
from wqlib.findings.categories import SCHEMES, better_direction
from wqlib.findings.options import (
    Options,
    dates,
    flag,
    number,
    one_of,
    option,
    optional,
    period_end,
    probability,
    whole,
)

ADJUSTMENTS = (
    "loglog",
    "quadratic",
    "loess",
    "spline",
    "seasonal_linear",
    "seasonal_log",
    "partial",
)
# The adjustments that leave ln(value / fitted), where the others leave value - fitted.
LOG_RESIDUALS = ("quadratic", "seasonal_log")


def _increment(name: str, given: Any) -> str:
    text = str(given) if isinstance(given, str | Integral) else ""
    if text == "auto":
        return text
    if block := block_name(text) or block_name(f"{text} months" if text.isdecimal() else ""):
        return block
    raise DataError(
        f"{name} cannot be {given!r}. Choose one of {', '.join(['auto', *BLOCKS])}, or give a "
        "number of months from 1 to 12."
    )


def _seasons(name: str, given: Any) -> Any:
    word = given.lower() if isinstance(given, str) else ""
    if given is None or word in ("auto", "none"):
        return "auto" if word == "auto" else None
    calendar(given)
    return given


def _coverage(name: str, given: Any) -> Any:
    pair = isinstance(given, list | tuple) and len(given) == 2
    wanted = "a share such as 0.9, or one for years and one for increments"
    for share in given if pair else [given]:
        check_number(name, share, lambda x: 0 <= x <= 1, wanted)
    return tuple(map(as_python, given)) if pair else given


def _hi_censor(name: str, given: Any) -> bool | float:
    return (
        given if isinstance(given, bool) else number(wanted="True, False or a limit")(name, given)
    )


def _covariate(name: str, given: Any) -> Any:
    dated = isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex)
    if not (dated or isinstance(given, str | Record)):
        raise DataError(f"{name} must be a name, a record, or a series indexed by date.")
    return given


def _better(name: str, given: Any) -> Any:
    for way in given.values() if isinstance(given, Mapping) else [given]:
        better_direction("", way)
    return given


def _periods(given: Any) -> list[int | None]:
    """The years of each period, or None for all of them."""
    given = given.split(",") if isinstance(given, str) else as_python(given)
    several = given if isinstance(given, list | tuple | range) else [given]
    words = [str(one).strip().lower() for one in several]
    if not words or not all(re.fullmatch(r"all|[1-9]\d{0,2}(\.0)?", word) for word in words):
        raise DataError(
            f"periods cannot be {given!r}. Give numbers of years, such as [5, 10, 'all']."
        )
    return list(dict.fromkeys(None if word == "all" else int(float(word)) for word in words))


@dataclass(frozen=True)
class TrendOptions(Options):
    """See `wqlib.trend`."""

    increment: str | int = option("auto", _increment)
    seasons: Seasons | None = option("auto", _seasons)
    method: str = option("exact", one_of("exact", "lwp"))
    start: PeriodEnd = option(None, period_end)
    end: PeriodEnd = option(None, period_end)
    last_years: int | None = option(None, optional(whole(1, 1000)))
    first_month: int = option(1, whole(1, 12))
    pick: str = option("auto", one_of("auto", "middle", "median"))
    date_shifts: bool = option(True, flag)
    coverage: float | Sequence[float] = option(0.9, _coverage)
    strict: bool = option(False, flag)
    hi_censor: bool | float = option(False, _hi_censor)
    method_changes: Any = option(None, dates)
    adjust: str | None = option(None, one_of(None, *ADJUSTMENTS))
    covariate: Any = option("flow", _covariate)
    span: float = option(0.75, number(lambda x: 0 < x <= 1, "a share, such as 0.75"))
    better: str | Mapping[str, str] | None = option(None, _better)
    categories: str = option("direction", one_of(*SCHEMES))
    level: float = option(0.90, probability)
    seed: int = option(0, whole(0))

    def __post_init__(self) -> None:
        super().__post_init__()
        self.increments[0].in_period([], self.start, self.end)
        if self.adjust is None and not (
            isinstance(self.covariate, str) and self.covariate == "flow"
        ):
            raise DataError("covariate has no effect without adjust. Add one, such as 'partial'.")
        if self.method_changes and self.method == "lwp":
            raise DataError("LWPTrends has no method_changes. Leave it out, or use method='exact'.")

    def last_year(self, days: Days) -> int:
        """The year of the latest of some dates."""
        return int(self.increments[0].label([days.max()])[0][0])

    def each_period(self, periods: Any, days: Days) -> list["TrendOptions"]:
        """The options for each of some periods, such as [5, "all"], which share their end."""
        if periods is None:
            return [self.ending(days)]
        if self.last_years is not None:
            raise DataError("Give periods or last_years, not both.")
        end = self.last_year(days) if self.end is None and len(days) else self.end
        return [replace(self, last_years=n, end=end).ending(days) for n in _periods(periods)]

    def ending(self, days: Days) -> "TrendOptions":
        """The options with `last_years` spelt out as a period: to `end`, or to that of `days`."""
        if self.last_years is None or not len(days):
            return self
        end = self.last_year(days) if self.end is None else self.end
        start: PeriodEnd
        if re.fullmatch(r"\d{4}(\.0)?", text := str(end).strip()):
            start = max(int(text[:4]) - self.last_years + 1, 1000)
        else:
            day = dt.datetime.fromisoformat(text).date() + dt.timedelta(days=1)
            start = day.replace(day.year - self.last_years, day=day.day - (f"{day:%m%d}" == "0229"))
        year = self.increments[0]
        first = year.first_day(start) if isinstance(start, int) else np.datetime64(start)
        if not year.in_period([first], self.start, None)[0]:
            raise DataError(
                f"The last {self.last_years} years begin in {start}, before start={self.start!r}. "
                "Leave out start, or take fewer years."
            )
        return replace(self, start=start, end=end)

    @cached_property
    def coverages(self) -> Sequence[float]:
        """The least share of years, and of increments, that should have a sample."""
        return self.coverage if isinstance(self.coverage, Sequence) else (self.coverage,) * 2

    @cached_property
    def years(self) -> tuple[int | None, int | None]:
        """The first and the last year of the period, where they were asked for."""
        year = self.increments[0]
        return year.year_of("start", self.start), year.year_of("end", self.end)

    @cached_property
    def blocks(self) -> dict[str, Calendar]:
        """The year in months, quarters and so on, by name."""
        return {name: calendar(name, self.first_month) for name in BLOCKS}

    @cached_property
    def given_seasons(self) -> Calendar | None:
        """The seasons that the user asked for (one, the year, for none), or None for "auto"."""
        if self.seasons == "auto":
            return None
        return calendar("year" if self.seasons is None else self.seasons, self.first_month)

    @cached_property
    def by_date(self) -> bool:
        """Whether the seasons are date ranges, which then serve as the increments too."""
        return self.given_seasons is not None and not self.given_seasons.months

    @property
    def by_median(self) -> bool:
        """Whether an increment's value is the median of its samples."""
        return self.pick == "median" or (self.pick == "auto" and self.by_date)

    @property
    def picks_as_lwp(self) -> bool:
        """Whether an increment's sample is the one that LWPTrends keeps."""
        return self.method == "lwp" and self.pick == "auto" and not self.by_date

    @cached_property
    def increments(self) -> list[Calendar]:
        """The increments to choose from, finest first."""
        seasons = self.given_seasons
        if seasons is not None and self.by_date:
            if self.increment != "auto":
                raise DataError(
                    "Seasons given by date are their own increments. Leave out increment, or "
                    "choose seasons such as 'quarter'."
                )
            return [seasons]
        steps = [*self.blocks.values(), *([] if seasons is None else [seasons])]
        if self.increment != "auto":
            steps = [calendar(str(self.increment), self.first_month)]
        steps = sorted(set(steps), key=lambda step: step.months)
        if seasons is not None and not (steps := [s for s in steps if s.divides(seasons)]):
            step = calendar(str(self.increment))
            raise DataError(
                f"Seasons of a {seasons.noun} cannot be made of increments of a {step.noun}. "
                "Choose a shorter increment or longer seasons."
            )
        return steps
