"""Years, seasons and periods: the one calendar that every method uses."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wqlib.data.arrays import Days, Flags, Floats, Ints
from wqlib.data.errors import DataError, check_whole

Seasons: TypeAlias = str | Mapping[str, Any] | Sequence[Any]
PeriodEnd: TypeAlias = int | str | dt.date | None

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
DAYS_A_YEAR = 365.25
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
BLOCKS = {"month": 12, "bimonth": 6, "quarter": 4, "halfyear": 2, "year": 1}
_LENGTHS = {f"{n} months": n for n in range(1, 13)} | {name: 12 // k for name, k in BLOCKS.items()}
_NAMES = {months: name for name, months in _LENGTHS.items()}
_NOUNS = {name: name for name in BLOCKS} | {"bimonth": "two-month period", "halfyear": "half-year"}
_SPELLINGS = {
    "monthly": "month",
    "bimonthly": "bimonth",
    "twomonth": "bimonth",
    "twomonthly": "bimonth",
    "quarterly": "quarter",
    "qtr": "quarter",
    "halfyearly": "halfyear",
    "half": "halfyear",
    "biann": "halfyear",
    "biannual": "halfyear",
    "semiannual": "halfyear",
    "annual": "year",
    "yearly": "year",
}
# Hydrologic seasons of Bighorn Canyon, Yellowstone and Grand Teton
# (Irvine, Manlove and Hollimon 2012).
PARKS = {
    "BICA": ("10 Aug to 14 Apr", "15 Apr to 19 Jun", "20 Jun to 9 Aug"),
    "YELL": ("1 Nov to 15 Apr", "16 Apr to 15 Jun", "16 Jun to 15 Aug", "16 Aug to 31 Oct"),
    "GRTE": ("15 Aug to 14 Apr", "15 Apr to 9 Jun", "10 Jun to 14 Aug"),
}
# Days are numbered from 0 as in a leap year, so that a date has the same number in every year.
_MONTH_STARTS = np.array([0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335])


def as_days(dates: ArrayLike) -> Days:
    """Dates of any resolution as whole days."""
    return np.asarray(dates).astype("datetime64[D]", copy=False)


def decimal_year(dates: ArrayLike) -> Floats:
    """The year and its fraction at noon of each date.

    >>> decimal_year(["2001-07-02"]).tolist()
    [2001.5]
    """
    days = as_days(dates)
    year = days.astype("datetime64[Y]")
    start, end = as_days(year), as_days(year + np.timedelta64(1, "Y"))
    return year.astype(int) + 1970 + ((days - start).astype(int) + 0.5) / (end - start).astype(int)


def month_of(dates: Days) -> Ints:
    """The month of each date, from 0."""
    return dates.astype("datetime64[M]").astype(int) % 12


def day_of_leap_year(dates: ArrayLike) -> Ints:
    """Number the days 0 to 365, so that 1 March is 60 in every year."""
    days = as_days(dates)
    months = days.astype("datetime64[M]")
    return _MONTH_STARTS[months.astype(int) % 12] + (days - months).astype(int)


@dataclass(frozen=True)
class Calendar:
    """A division of the year into seasons.

    The year starts with the first season and is named for the calendar year in which it ends.
    `spans` holds each season's first and last `day_of_leap_year`. Blocks of months have their
    length in `months`; where that does not divide the year, the last block is shorter.
    """

    name: str
    names: tuple[str, ...]
    spans: tuple[tuple[int, int], ...]
    months: int = 0

    def __len__(self) -> int:
        return len(self.names)

    @property
    def noun(self) -> str:
        """What to call one of the seasons in a sentence."""
        return _NOUNS.get(self.name, f"{self.months}-month period" if self.months else "season")

    def divides(self, longer: "Calendar") -> bool:
        """Whether each block of `longer` is the same number of these blocks."""
        even = 12 % longer.months == 0 and longer.months % self.months == 0
        return even or len(longer) == 1 or self.months == longer.months

    @cached_property
    def season_of_day(self) -> Ints:
        """The season of each of the 366 days, or -1 for a day in none."""
        seasons = np.full(366, -1)
        for season, (first, last) in enumerate(self.spans):
            days = (first + np.arange((last - first) % 366 + 1)) % 366
            if (taken := seasons[days].max()) >= 0:
                raise DataError(
                    f"The seasons {self.names[taken]!r} and {self.names[season]!r} overlap. "
                    "Both ends of a season are included, so start each on a new day."
                )
            seasons[days] = season
        return seasons

    def label(self, dates: ArrayLike) -> tuple[Ints, Ints]:
        """The year and the season (from 0; -1 for none) of each date.

        >>> calendar("YELL").label(["2004-11-01", "2005-04-16"])
        (array([2005, 2005]), array([0, 1]))
        """
        days = as_days(dates)
        day, start = day_of_leap_year(days), self.spans[0][0]
        year = days.astype("datetime64[Y]").astype(int) + 1970
        return year + ((day >= start) & (start > 0)), self.season_of_day[day]

    def first_day(self, year: int) -> np.datetime64:
        """The date on which the year named `year` starts."""
        start = self.spans[0][0]
        month = int(np.searchsorted(_MONTH_STARTS, start, side="right")) - 1
        first = np.datetime64((year - (start > 0) - 1970) * 12 + month, "M")
        return first.astype("datetime64[D]") + int(start - _MONTH_STARTS[month]) * DAY

    def in_period(self, dates: ArrayLike, start: PeriodEnd, end: PeriodEnd) -> Flags:
        """Which dates lie from `start` to `end`, each a year, a date or None; ends included."""
        days = as_days(dates)
        inside = np.ones(days.shape, dtype=bool)
        first, last = self.limits(start, end)
        if first is not None:
            inside &= days >= first
        if last is not None:
            inside &= days <= last
        return inside

    def limits(self, start: PeriodEnd, end: PeriodEnd) -> tuple[np.datetime64 | None, ...]:
        """The first and the last day of a period, each None if that end is open."""
        first = None if start is None else self._period_end("start", start)
        last = None if end is None else self._period_end("end", end)
        if first is not None and last is not None and first > last:
            raise DataError(f"The period starts ({start}) after it ends ({end}). Swap the two.")
        return first, last

    def year_of(self, option: str, given: PeriodEnd) -> int | None:
        """The year in which a period's "start" or "end" falls, if it is given."""
        return None if given is None else int(self.label([self._period_end(option, given)])[0][0])

    def last_day(self, end: PeriodEnd) -> np.datetime64:
        """The last date of a period that ends with a year or a date."""
        return self._period_end("end", end)

    def _period_end(self, option: str, given: PeriodEnd) -> np.datetime64:
        text = str(given).strip()
        if re.fullmatch(r"\d{4}(\.0)?", text):
            year = int(text[:4])
            return self.first_day(year) if option == "start" else self.first_day(year + 1) - DAY
        try:
            return np.datetime64(dt.datetime.fromisoformat(text).date(), "D")
        except ValueError:
            raise DataError(
                f"Cannot read {option}={given!r}. Give a year such as 2010, or a date such as "
                "2010-07-01."
            ) from None


def block_name(text: str) -> str | None:
    """The name of the block of months that `text` spells, if any.

    >>> block_name("Bi-monthly"), block_name("3-monthly"), block_name("4 months")
    ('bimonth', 'quarter', '4 months')
    """
    if counted := re.fullmatch(r"\s*(\d{1,2})[ -]*month(s|ly)?\s*", text.lower()):
        return _NAMES.get(int(counted[1]))
    word = re.sub(r"[^a-z0-9]", "", text.lower())
    word = _SPELLINGS.get(word, word)
    return word if word in BLOCKS else None


def calendar(seasons: Seasons = "year", first_month: int = 1) -> Calendar:
    """Build a calendar from the name of a block of months, a park's code, or date ranges.

    Parameters
    ----------
    seasons : str, mapping or sequence
        "month", "bimonth", "quarter", "halfyear", "year" or such as "4 months"; "BICA", "YELL" or
        "GRTE"; or the user's own, as a list of ranges or a mapping from names to ranges. A range is
        "1 Nov to 15 Apr" or a pair such as ("11-01", "04-15"), month first, both ends included.
        In one string, commas separate the ranges, and "wet: ..." names one.
    first_month : int
        The month that starts the year. Date ranges start it with their first season instead.
    """
    first_month = check_whole("first_month", first_month, 1, 12)
    if not isinstance(seasons, str):
        return _from_ranges("custom", seasons)
    if name := block_name(seasons):
        return _blocks(name, first_month)
    if seasons.upper() in PARKS:
        return _from_ranges(seasons.upper(), PARKS[seasons.upper()])
    if " to " in seasons:
        return _from_ranges("custom", re.split(r"[,;]", seasons))
    raise DataError(
        f"Cannot read {seasons!r} as seasons. Choose one of {', '.join([*BLOCKS, *PARKS])}, "
        "or give date ranges such as '1 Nov to 15 Apr, 16 Apr to 31 Oct'."
    )


@cache
def _blocks(name: str, first_month: int) -> Calendar:
    length, names, spans = _LENGTHS[name], [], []
    for start in range(0, 12, length):
        first, after = ((first_month - 1 + n) % 12 for n in (start, min(start + length, 12)))
        last = (after - 1) % 12
        names.append(MONTHS[first] if first == last else f"{MONTHS[first]}–{MONTHS[last]}")
        spans.append((int(_MONTH_STARTS[first]), int(_MONTH_STARTS[after] - 1) % 366))
    return Calendar(name, tuple(names), tuple(spans), length)


def _from_ranges(name: str, ranges: object) -> Calendar:
    if not isinstance(ranges, Mapping | Sequence) or not ranges:
        raise DataError(f"Cannot read {ranges!r} as seasons. Give a name, or a list of ranges.")
    given = ranges.items() if isinstance(ranges, Mapping) else [(None, span) for span in ranges]
    names, spans = [], []
    for label, span in given:
        if isinstance(span, str):
            prefix, _, span = span.rpartition(":")
            label, span = label or prefix.strip(), span.split(" to ")
        if not isinstance(span, Sequence) or len(span) != 2:
            raise DataError(f"Cannot read the season {span!r}. Write it as '1 Nov to 15 Apr'.")
        first, last = (_day_and_month(end) for end in span)
        if (last.month, last.day) == (2, 28):
            starts = str([s if isinstance(s, str) else s[0] for _, s in given]).lower()
            last = last if "29 feb" in starts or "02-29" in starts else last.replace(day=29)
        ends = [f"{day.day} {MONTHS[day.month - 1]}" for day in (first, last)]
        names.append(str(label) if label else "–".join(ends))
        spans.append((first.timetuple().tm_yday - 1, last.timetuple().tm_yday - 1))
    if any((first - spans[0][0]) % 366 > (last - spans[0][0]) % 366 for first, last in spans):
        raise DataError("The last season runs into the first. Both ends of a season are included.")
    order = sorted(range(len(spans)), key=lambda i: (spans[i][0] - spans[0][0]) % 366)
    result = Calendar(name, tuple(names[i] for i in order), tuple(spans[i] for i in order))
    result.season_of_day  # noqa: B018  (refuses seasons that overlap)
    return result


def _day_and_month(given: object) -> dt.date:
    text = "-".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    named = [i + 1 for i, month in enumerate(MONTHS) if month.lower() in text.lower()]
    try:
        month, day = [*named, *numbers]
        return dt.date(2000, month, day)
    except ValueError:
        raise DataError(
            f"Cannot read {given!r} as a day of the year. Write '15 Apr', or '04-15' with the "
            "month first."
        ) from None
