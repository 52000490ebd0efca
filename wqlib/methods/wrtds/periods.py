"""The period of analysis: some consecutive months, named for the year in which they end."""

from dataclasses import dataclass

import numpy as np

from wqlib.data.arrays import Days
from wqlib.data.calendar import MONTHS, as_days

Span = tuple[np.datetime64, np.datetime64]  # a first day, and the day after the last


@dataclass(frozen=True)
class Period:
    """`months` months of every year, from `first_month`.

    >>> winter = Period(12, 4)
    >>> winter.name, [str(day) for day in winter.span(2004)]
    ('Dec–Mar', ['2003-12-01', '2004-04-01'])
    """

    first_month: int = 10
    months: int = 12

    @property
    def name(self) -> str:
        if self.months == 12 and self.first_month in (1, 10):
            return "water year" if self.first_month == 10 else "calendar year"
        last = MONTHS[(self.first_month + self.months - 2) % 12]
        return last if self.months == 1 else f"{MONTHS[self.first_month - 1]}–{last}"

    def span(self, year: int, months: int | None = None) -> Span:
        """The period named `year`, or so many `months` from its first day."""
        ends = self._first_month_of(year) + np.array([0, months or self.months])
        first, stop = as_days(ends.astype("datetime64[M]"))
        return first, stop

    def years(self, dates: Days) -> range:
        """The years whose first and last months both occur in a run of dates."""
        first, last = dates[[0, -1]].astype("datetime64[M]").astype(int).tolist()
        origin = self._first_month_of(0)
        return range(-((origin - first) // 12), (last - self.months + 1 - origin) // 12 + 1)

    def _first_month_of(self, year: int) -> int:
        """Counted from January 1970."""
        return (year - 1970 - (self.first_month + self.months > 13)) * 12 + self.first_month - 1
