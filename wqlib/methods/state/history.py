"""A record with its guidelines, from which any window of years can be cut and graded."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.calendar import Calendar, PeriodEnd, calendar
from wqlib.data.dataset import Record
from wqlib.data.text import count
from wqlib.findings import options as rules
from wqlib.findings.options import Options, option
from wqlib.methods.state.guidelines import Guideline
from wqlib.methods.state.window import Assessed, Window


@dataclass(frozen=True)
class StateOptions(Options):
    """See `state`."""

    years: int = option(5, rules.whole(1, 200))
    end: PeriodEnd = option(None, rules.period_end)
    first_month: int = option(1, rules.whole(1, 12))
    monthly: bool = option(True, rules.flag)
    substitute: bool = option(False, rules.flag)
    completeness: float = option(0.9, rules.number(lambda x: 0 <= x <= 1, "a share, such as 0.9"))
    level: float = option(0.9, rules.probability)


class Grade(NamedTuple):
    """How a window stands. `best` and `worst` are places among the bands, or -1 for no band."""

    rows: list[Assessed]
    status: str
    band: str
    best: int
    worst: int


@dataclass(frozen=True, eq=False)
class History:
    """The bounds `ends` of all a record's results, and the guidelines that name it."""

    record: Record
    ends: Floats
    guidelines: list[Guideline]
    unusable: list[Guideline]
    options: StateOptions

    @property
    def year(self) -> Calendar:
        return calendar("year", self.options.first_month)

    @property
    def bands(self) -> list[str]:
        """The bands, best first."""
        return list(dict.fromkeys(row.band for row in self.guidelines if row.band))

    def latest(self) -> Window | None:
        """The window that was asked for, if it has samples."""
        if self.options.end is not None:
            day = self.year.last_day(self.options.end)
            return self.window(_month(day), day)
        if not len(self.record.dates):
            return None
        month = _month(self.record.dates[-1])
        left = (self.options.first_month - 2 - month) % 12
        return self.window(month + (left if left < 6 else 0))

    def window(self, last: int, day: np.datetime64 | None = None) -> Window | None:
        """The years up to the month `last`, or up to a `day` in it."""
        first, dates = last + 1 - 12 * self.options.years, self.record.dates
        days = np.array([first, last + 1], dtype="datetime64[M]").astype("datetime64[D]")
        start, stop = dates.searchsorted(days)
        if day is not None:
            stop = dates.searchsorted(day, side="right")
        if start == stop:
            return None
        return Window(
            dates[start:stop], self.ends[:, start:stop], first, last, self.options.monthly
        )

    def shortfall(self, window: Window) -> str:
        """What a window lacks, if anything. Only a band needs a value in most months."""
        share = self.options.completeness - 1e-9
        for months in dict.fromkeys(row.months for row in self.guidelines if row.band) or [()]:
            n, wanted, quarters, all_quarters = window.completeness(months)
            if (self.bands and n < share * wanted) or quarters < share * all_quarters:
                return (
                    f"{count(n, 'value')} for {wanted} months, in {quarters} of the "
                    f"{all_quarters} quarters"
                )
        return ""

    def grade(self, window: Window) -> Grade:
        """Assess every guideline. The status is that of the plain limits and the last band."""
        rows, bands = [window.assess(row) for row in self.guidelines], self.bands
        broken = any(row.band for row in self.unusable)
        limits = {"", *([] if broken else bands[-1:])}
        status = _overall([found.status for found in rows if found.guideline.band in limits])
        if self.unusable and status == "meets":
            status = "cannot tell"
        if not bands or broken or self.shortfall(window):
            return Grade(rows, status, "", -1, -1)
        each = [_overall([x.status for x in rows if x.guideline.band == band]) for band in bands]
        best = next(i for i, word in enumerate([*each, "meets"]) if word != "fails")
        worst = [*each, "meets"].index("meets")
        names = [*bands, f"worse than {bands[-1]}"]
        band = names[best]
        if worst > best:
            band += f" {'or' if worst == best + 1 else 'to'} {names[worst]}"
        return Grade(rows, status, band, best, worst)


def _overall(statuses: list[str]) -> str:
    return next((word for word in ("fails", "cannot tell", "meets") if word in statuses), "")


def _month(day: np.datetime64) -> int:
    return int(day.astype("datetime64[M]").astype(int))
