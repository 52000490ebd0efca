"""From a record's samples to one value for each time increment of the period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Days, Flags, Floats, Ints, Sides
from wqlib.data.calendar import Calendar
from wqlib.data.errors import InsufficientDataError
from wqlib.data.precision import tidy
from wqlib.methods.trend.options import TrendOptions
from wqlib.stats.cells import face_medians, firsts, medians, nearest

_DAYS_APART_TO_SHIFT = 20
_REGULAR = 0.75
_YEARLY = 1.5


class Labelled(NamedTuple):
    """Samples in date order. `slot` is the month (or the season by date) of `year`, from 0."""

    day: Ints
    year: Ints
    slot: Ints
    values: Floats
    censoring: Sides
    covariate: Floats | None = None

    def take(self, rows: NDArray[Any]) -> "Labelled":
        """Some of the samples."""
        return Labelled(*(None if column is None else column[rows] for column in self))  # type: ignore[arg-type]


class Coverage(NamedTuple):
    """The period, the shares of its years and increments that have a sample, and the verdict."""

    first_year: int
    last_year: int
    years: float
    increments: float
    passed: bool


@dataclass(frozen=True)
class Cells:
    """One value for each increment: a row for each year with samples, a column for each increment.

    `time` is in years of 365.25 days since 1970. An empty cell has a NaN value. Where the
    laboratory's method changed, `era` numbers the method behind each value, from 0.
    """

    calendar: Calendar
    years: Ints
    values: Floats
    censoring: Sides
    time: Floats
    era: Ints | None = None

    @cached_property
    def present(self) -> Flags:
        return ~np.isnan(self.values)

    @property
    def eras(self) -> int:
        """The number of methods."""
        return 1 if self.era is None else int(self.era.max()) + 1

    @property
    def groups(self) -> Ints:
        """A number for each value, which it shares with those of its increment and method."""
        increment = np.arange(self.values.size).reshape(self.values.shape) % len(self.calendar)
        return increment if self.era is None else increment * self.eras + self.era

    def columns(self, table: NDArray[Any], seasons: int, empty: Any = None) -> NDArray[Any]:
        """A table like `values` with a column for each season and, within it, for each method.

        The rows of other methods hold `empty`, if it is given.
        """
        table = by_season(table, seasons)
        if self.era is None:
            return table
        own = by_season(self.era, seasons)[..., None] == np.arange(self.eras)
        apart = np.where(own, table[..., None], table[..., None] if empty is None else empty)
        return apart.reshape(len(table), -1)


def by_season(table: NDArray[Any], seasons: int) -> NDArray[Any]:
    """Regroup a years-by-increments table into a column for each season, in time order."""
    if seasons == table.shape[1]:
        return table
    return table.reshape(len(table), seasons, -1).swapaxes(0, 1).reshape(seasons, -1).T


def label(
    dates: Days,
    values: Floats,
    censoring: Sides,
    covariate: Floats | None,
    options: TrendOptions,
) -> Labelled:
    """Give each sample its year and slot, and keep those in the period."""
    if (blank := np.isnan(values)).any():
        covariate = None if covariate is None else covariate[~blank]
        dates, values, censoring = dates[~blank], values[~blank], censoring[~blank]
    day, first = dates.view(np.int64), options.increments[0]
    if options.by_date:
        year, slot = first.label(dates)
    else:
        # Months since year 0, moved so that the analysis year starts at a multiple of 12.
        month = dates.astype("datetime64[M]").view(np.int64) + (
            1970 * 12 + (1 - options.first_month) % 12
        )
        year, slot = np.divmod(month + _shifts(day, month) if options.date_shifts else month, 12)
    samples = Labelled(day, year, slot, tidy(values), censoring, covariate)
    if options.start is not None or options.end is not None:
        if not options.by_date:
            # A sample is not shifted out of the period.
            low, high = period(options, year)
            stray = (year < low) | (year > high)
            year[stray], slot[stray] = np.divmod(month[stray], 12)
        samples = samples.take(first.in_period(dates, options.start, options.end))
    if not len(samples.day):
        raise InsufficientDataError("there are no samples in the period")
    return samples


def _shifts(day: Ints, month: Ints) -> Ints:
    """+1 or -1 for a sample that shares its month while the next or the previous has none."""
    shifts, months = np.zeros(len(day), dtype=int), month[1:] - month[:-1]
    if not months.all():
        apart = day[1:] - day[:-1] > _DAYS_APART_TO_SHIFT
        shared, skipped = apart & (months == 0), apart & (months > 1)
        shifts[1:-1] += shared[:-1] & skipped[1:]
        shifts[1:-1] -= shared[1:] & skipped[:-1]
    return shifts


def period(options: TrendOptions, years: Ints) -> tuple[int, int]:
    """The first and last year: those asked for, or else those of the samples."""
    first, last = options.years
    if not len(years):
        return first or 0, last or 0
    return first or int(years[0]), last or int(years[-1])


def censor_at_highest(samples: Labelled, cap: bool | float) -> Labelled:
    """Make every result below the highest "<" limit (or `cap`, if lower) a non-detect at it."""
    below = samples.censoring < 0
    if cap is False or not below.any():
        return samples
    limit = samples.values[below].max()
    limit = limit if cap is True else min(limit, cap)
    under = (samples.values < limit) & (samples.censoring <= 0)
    return samples._replace(
        values=np.where(under, limit, samples.values),
        censoring=np.where(under, np.int8(-1), samples.censoring),
    )


def cell_numbers(samples: Labelled, increments: Calendar, options: TrendOptions) -> Ints:
    """Number the increments consecutively through the years."""
    k = len(increments)
    return samples.year * k + (
        samples.slot if options.by_date else samples.slot // increments.months
    )


def coverage_of(cells: Ints, k: int, options: TrendOptions) -> Coverage:
    """How well samples with these `cell_numbers`, of `k` a year, cover the period."""
    first, last = period(options, years := cells // k)
    length = last - first + 1
    shares = _distinct(years) / length, _distinct(cells) / (length * k)
    passed = shares[0] >= options.coverages[0] and shares[1] >= options.coverages[1]
    return Coverage(first, last, *shares, passed)


def choose_increment(
    samples: Labelled, parameter: str, options: TrendOptions
) -> tuple[Calendar, Coverage]:
    """The finest increment that passes the coverage rule, or else the one that suits the sampling.

    A whole year passes on request, and under `strict` if the record is sampled about once a year.
    LWPTrends lets it pass for the macroinvertebrate index alone.
    """
    candidates, tried = options.increments, []
    for increments in candidates:
        cells = cell_numbers(samples, increments, options)
        coverage = coverage_of(cells, len(increments), options)
        tried.append((increments, coverage, cells))
        if coverage.passed and (len(increments) > 1 or len(candidates) == 1):
            return tried[-1][:2]
    (first, last, *_, passed), sampled = coverage, _distinct(samples.year)
    if options.method == "lwp":
        yearly = parameter == "MCI"
    else:
        yearly = options.strict and _distinct(tried[0][2]) < _YEARLY * sampled
    if passed and len(increments) == 1 and yearly:
        return tried[-1][:2]
    if options.strict:
        coarsest = tried[-2 if len(tried) > 1 and len(tried[-1][0]) == 1 else -1]
        raise InsufficientDataError(
            f"too few samples for the coverage rule: {coarsest[1].years:.0%} of the years and "
            f"{coarsest[1].increments:.0%} of the {coarsest[0].noun}s from {first} to {last} "
            "have one. Shorten the period, lower coverage, or leave out strict"
        )
    regular = [t for t in tried if _regularity(t[2], len(t[0]), sampled) > _REGULAR] or tried[-1:]
    # Of the increments that give as many values as the finest regular one, take the longest.
    most = _distinct(regular[0][2])
    return [t for t in regular if _distinct(t[2]) == most][-1][:2]


def _distinct(ascending: Ints) -> int:
    return int(np.count_nonzero(ascending[1:] != ascending[:-1])) + 1


def _regularity(cells: Ints, k: int, years: int) -> float:
    """The share of sampled years in which a typical value's increment has a value too."""
    counts = np.bincount(np.unique(cells) % k)
    return float(counts @ counts / (counts.sum() * years))


class Picker:
    """Chooses the samples that stand for each increment, and reduces any column of them."""

    def __init__(self, samples: Labelled, increments: Calendar, options: TrendOptions) -> None:
        cells, k = cell_numbers(samples, increments, options), len(increments)
        self.rows: slice | Flags = slice(None)
        first = firsts(cells)
        changes = np.array(options.method_changes, dtype="datetime64[D]").view(np.int64)
        self.era = changes.searchsorted(samples.day, "right") if len(changes) else None
        if (self.era is not None or not options.by_median) and not first.all():
            target = _middles(cells, increments, options)
            if options.picks_as_lwp:
                target -= 365 * _before_new_year(samples, first, options.first_month)
            self.rows = nearest(cells, samples.day, np.abs(samples.day - target))
            if options.by_median and self.era is not None:
                # A median takes in only the method that was in use nearest the middle.
                own = self.era[self.rows][firsts(cells[self.rows])]
                self.rows = self.era == own[first.cumsum() - 1]
            cells = cells[self.rows]
            first = firsts(cells)
        self.increments, self.cells, self.samples = increments, cells, samples
        self.starts = first.nonzero()[0]
        year, self.column = np.divmod(cells[self.starts], k)
        new_year = firsts(year)
        self.years, self.row = year[new_year], new_year.cumsum() - 1

    def table(self, column: NDArray[Any]) -> Floats:
        """The median of a column of the samples in each increment, as a table like `Cells`."""
        column = column[self.rows]
        several = len(self.starts) < len(self.cells)
        return self._spread(medians(self.cells, column) if several else column, np.nan)

    def reduce(self, values: Floats | None = None, censoring: Sides | None = None) -> Cells:
        """The value of each increment, from the samples' own values or from others."""
        values = (self.samples.values if values is None else values)[self.rows]
        side = (self.samples.censoring if censoring is None else censoring)[self.rows]
        if len(self.starts) < len(self.cells):
            values, side = face_medians(self.cells, values, side)
        time = self.table(self.samples.day / 365.25)
        era = None if self.era is None else self._spread(self.era[self.rows][self.starts], 0)
        values, side = self._spread(values, np.nan), self._spread(side, 0)
        return Cells(self.increments, self.years, values, side, time, era)

    def _spread(self, values: NDArray[Any], empty: float) -> NDArray[Any]:
        shape = len(self.years), len(self.increments)
        if len(values) == shape[0] * shape[1]:
            return values.reshape(shape)
        table = np.full(shape, empty, dtype=values.dtype)
        table[self.row, self.column] = values
        return table


def _middles(cells: Ints, increments: Calendar, options: TrendOptions) -> Floats:
    """The day, since 1970, that stands for the middle of each increment.

    For blocks of months these are LWPTrends' targets, which divide a year of 365 days evenly.
    """
    year, block = np.divmod(cells, len(increments))
    new_year = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").view(np.int64)
    spans = np.array(increments.spans)
    start = spans[0, 0]
    shift = 365.25 - (start + 1) if start else 0.0
    if options.by_date:
        return new_year + ((spans - start) % 366).mean(axis=1)[block] - shift
    ends = block * increments.months + np.minimum((block + 1) * increments.months, 12)
    return new_year + 365 * ends / 24 - 1 - shift


def _before_new_year(samples: Labelled, first: Flags, first_month: int) -> Flags:
    """Which samples share an increment whose `first` lies before the January of its year.

    LWPTrends looks for the middle of such an increment a year early, and so keeps that first one.
    """
    return (samples.slot[first] < (13 - first_month) % 12)[first.cumsum() - 1]


def with_values(cells: Cells, values: Floats) -> Cells:
    """The same increments with other, uncensored values."""
    return replace(cells, values=values, censoring=np.zeros_like(cells.censoring))
