"""From samples to at most one value for each year, season and variable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wqlib.data.arrays import Days, Flags, Floats, Ints, Sides
from wqlib.data.calendar import Calendar, day_of_leap_year, decimal_year
from wqlib.data.dataset import Record
from wqlib.data.precision import tidy
from wqlib.stats import cells, kendall


@dataclass(frozen=True, eq=False)
class Variable:
    """One `record`, with an element of each array for every season in which it was sampled.

    `time` is the mean decimal year of the `samples` behind a value. `limits` are the highest "<"
    and lowest ">" limit, and `lost` counts the measurements that recensoring put beyond them.
    """

    name: str
    unit: str
    year: Ints
    season: Ints
    time: Floats
    values: Floats
    censoring: Sides
    samples: Ints
    limits: tuple[float, float]
    lost: int
    record: Record

    @cached_property
    def years(self) -> frozenset[int]:
        return frozenset(self.year.tolist())

    @property
    def freedom(self) -> int:
        """How many values remain once each season has been given its own level."""
        return len(self.season) - len(np.unique(self.season))

    @cached_property
    def informative(self) -> int:
        """How many values differ from the commonest of their season, with non-detects as one."""
        levels = np.where(self.censoring == 0, self.values, np.copysign(np.inf, self.censoring))
        total = 0
        for season in np.unique(self.season):
            own = self.season == season
            # Limits can overlap, as in <5 and >2, and then leave no pair in a certain order.
            if kendall.order(self.values[own], self.censoring[own]).any():
                total += own.sum() - np.unique(levels[own], return_counts=True)[1].max()
        return int(total)


@dataclass(frozen=True, eq=False)
class Grid:
    """Values by year, season and variable, with NaN in gaps.

    `years` and `seasons` label the first two axes, and hold only those that were sampled.
    """

    variables: tuple[Variable, ...]
    years: Ints
    seasons: Ints
    values: Floats
    censoring: Sides

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]


def reduce(record: Record, seasons: Calendar, *, closest: bool, recensor: bool) -> Variable:
    """Give each year's seasons the median of their samples, or the one `closest` to a target."""
    year, season = seasons.label(record.dates)
    kept = season >= 0
    cell, dates = (year * len(seasons) + season)[kept], record.dates[kept]
    values, side = tidy(record.values[kept]), record.censoring[kept]
    limits = (values[side < 0].max(initial=-np.inf), values[side > 0].min(initial=np.inf))
    measured = np.count_nonzero(side == 0)
    if recensor:
        values, side = cells.recensor(np.zeros_like(cell), values, side)
    lost = measured - np.count_nonzero(side == 0)
    if closest:
        kept = _closest(dates, cell, seasons)
        cell, dates, values, side = cell[kept], dates[kept], values[kept], side[kept]
    sampled, group, samples = np.unique(cell, return_inverse=True, return_counts=True)
    values, side = cells.censored_medians(cell, values, side)
    return Variable(
        name=record.parameter,
        unit=record.unit,
        year=sampled // len(seasons),
        season=sampled % len(seasons),
        time=np.bincount(group, decimal_year(dates)) / samples,
        values=values,
        censoring=side,
        samples=samples,
        limits=limits,
        lost=int(lost),
        record=record,
    )


def assemble(variables: Sequence[Variable]) -> Grid:
    """Lay the variables side by side."""
    years = np.unique(np.concatenate([variable.year for variable in variables]))
    seasons = np.unique(np.concatenate([variable.season for variable in variables]))
    values = np.full((len(years), len(seasons), len(variables)), np.nan)
    censoring = np.zeros(values.shape, dtype=np.int8)
    for k, variable in enumerate(variables):
        at = np.searchsorted(years, variable.year), np.searchsorted(seasons, variable.season), k
        values[at], censoring[at] = variable.values, variable.censoring
    return Grid(tuple(variables), years, seasons, values, censoring)


def _closest(dates: Days, cell: Ints, seasons: Calendar) -> Flags:
    """Which samples are from the day nearest their season's target; the earlier of two.

    The target is the middle of a season, but in a quarter it is the 15th of the first month, as
    in Loftis and colleagues (1991). Days are counted as in a leap year.
    """
    first, last = np.array(seasons.spans)[cell % len(seasons)].T
    into = (day_of_leap_year(dates) - first) % 366
    target = 14 if seasons.name == "quarter" else (last - first) % 366 // 2
    return cells.nearest(cell, dates.view(np.int64), np.abs(into - target))
