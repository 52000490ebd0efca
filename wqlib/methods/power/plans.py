"""Sampling plans: the seasons of the year, each of which gets one sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.calendar import BLOCKS, DAY, PARKS, Calendar, calendar
from wqlib.methods.power.options import PowerOptions
from wqlib.methods.trend.options import TrendOptions

_ADJECTIVES = {
    1: "yearly",
    2: "half-yearly",
    3: "four-monthly",
    4: "quarterly",
    6: "two-monthly",
    12: "monthly",
    26: "fortnightly",
    52: "weekly",
}


@dataclass(frozen=True)
class SamplingPlan:
    """One sample a year in each season of `calendar`. `even` seasons are equally long."""

    calendar: Calendar
    even: bool

    @classmethod
    def of(cls, seasons: Calendar) -> "SamplingPlan":
        """The plan for a calendar's seasons."""
        return cls(seasons, even=seasons.name in BLOCKS)

    def __len__(self) -> int:
        return len(self.calendar)

    @property
    def name(self) -> str:
        """The word that goes before "sampling", such as "monthly"."""
        if self.even:
            return _ADJECTIVES.get(len(self), f"{len(self)}-a-year")
        return f"{self.calendar.name} seasonal" if self.calendar.name in PARKS else "seasonal"

    @cached_property
    def middle_days(self) -> Ints:
        """The day of the year in the middle of each season."""
        first, last = np.array(self.calendar.spans).T
        return (first + (last - first) % 366 // 2) % 366

    @cached_property
    def times(self) -> Floats:
        """When each sample is taken, in years from the start of the first season."""
        if self.even:
            return (np.arange(len(self)) + 0.5) / len(self)
        return ((self.middle_days - self.calendar.spans[0][0]) % 366 + 0.5) / 366


def plans(options: PowerOptions, default: list[int]) -> list[SamplingPlan]:
    """The plan of `seasons`, and one for each other number of samples asked for, or `default`.

    >>> [plan.name for plan in plans(PowerOptions([4, 12], seasons="YELL"), [])]
    ['YELL seasonal', 'monthly']
    """
    chosen = [] if options.seasons is None else [SamplingPlan.of(options.calendar)]
    counts, taken = options.samples_per_year or default, [len(plan) for plan in chosen]
    return chosen + [_even_plan(n, options.first_month) for n in counts if n not in taken]


def as_tested(plan: SamplingPlan, options: PowerOptions) -> tuple[SamplingPlan, float]:
    """The part of a plan that `wq.trend` tests by default, and the share of that which is lost.

    It keeps one sample in each of the shortest increments that are nearly always sampled.

    >>> plan, lost = as_tested(_even_plan(12, 1), PowerOptions(missing=0.25))
    >>> plan.name, lost
    ('two-monthly', 0.0625)
    """
    rule, missing = TrendOptions(first_month=options.first_month), options.missing
    if options.seasons is None or plan.calendar != options.calendar:
        for increments in rule.increments:
            samples, more = divmod(len(plan) / len(increments), 1)
            lost = missing**samples * (1 - more * (1 - missing))
            if len(increments) > 1 and 1 - lost >= rule.coverages[1]:
                # A loss this rare changes nothing, and would slow the simulation.
                return SamplingPlan.of(increments), lost if lost > 0.005 else 0.0
    return plan, missing


def usual_frequency(dates: Days) -> int:
    """Of 1, 2, 3, 4, 6 and 12, the nearest to the number of months sampled in a typical year."""
    months = np.unique(dates.astype("datetime64[M]").astype(int))
    sampled = np.unique((months - months[0]) // 12, return_counts=True)[1]
    return min((12, 6, 4, 3, 2, 1), key=lambda n: abs(np.log(n / np.median(sampled))))


def _even_plan(n: int, first_month: int) -> SamplingPlan:
    for name, size in BLOCKS.items():
        if size == n:
            return SamplingPlan.of(calendar(name, first_month))
    start = calendar("year", first_month).spans[0][0]
    days = [str(np.datetime64("2000-01-01") + (start + day) % 366 * DAY)[5:] for day in range(366)]
    ranges = [(days[i * 366 // n], days[(i + 1) * 366 // n - 1]) for i in range(n)]
    return SamplingPlan(calendar(ranges), even=True)
