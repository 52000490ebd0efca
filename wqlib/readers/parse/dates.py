"""Dates in any usual spelling. The order of day and month is decided once for a whole column."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.notes import Notes
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, fold, key, quoted

_NAMES = [
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
]
_MONTHS = {
    short: number
    for names in _NAMES
    for number, name in enumerate(names.split(), 1)
    for short in (name, name[:3], name[:4])
    if short != "jui"
} | {"mrz": 3}
_TIME = (
    r"(?:(?:t|[ ,:_]+|,? at )(?:\d{1,2}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?"
    r"|\d{4}|\d{6}|\d\d?(?= ?[ap]))"
    r" ?(?:[ap]\.?m\.?)?)? ?(?:z|[a-z]{1,3}t|utc)?(?: ?[+-]\d\d:?\d\d|(?<=:\d\d)[+-]\d\d)?"
)
_DAY, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<y>\d{4}|\d\d)"
_WEEKDAY, _MONTH = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?", r"(?P<m>[a-zäéû]{3,10})\.?"
_SPELLINGS = [
    re.compile(pattern + _TIME, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/. 年] ?(?P<m>\d\d?|[a-z]{3,9})[-/. 月] ?(?P<d>\d\d?)[.日]?",
        rf"{_WEEKDAY}(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?{_YEAR}",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\d{4}|\d{6}|\.0)?",
        rf"{_WEEKDAY}{_DAY}(?:[-/. ]*| of ){_MONTH}[-/, ]*{_YEAR}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
    )
]
_SERIAL = re.compile(r"([1-5][0-9]{4})([.,][0-9]+)?")
_CURE = f"{how('dayfirst', True)} or dayfirst=False (--monthfirst)"
_NEEDS = ("dayfirst",)
_FIRST_YEAR, _LAST_YEAR = 1800, 2200


class Parts(NamedTuple):
    """A date as written. If `either_way`, `month` and `day` are the first and second field."""

    year: int
    month: int
    day: int
    either_way: bool = False


@lru_cache(maxsize=1024)
def split_date(text: str) -> Parts | None:
    """The fields of a date, or None if `text` is not written like one."""
    text = fold(text).replace("–", "-")
    if serial := _SERIAL.fullmatch(text):
        day = date(1899, 12, 30) + timedelta(days=int(serial[1]))
        return Parts(day.year, day.month, day.day)
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            if "a" in spelling.groupindex:
                return Parts(int(found["y"]), int(found["a"]), int(found["b"]), True)
            if month := _month(found["m"]):
                return Parts(int(found["y"]), month, int(found["d"]))
    return None


def is_written_date(text: str) -> bool:
    """Whether `text` is a date that could not be taken for a number."""
    return not text.replace(".", "", 1).replace(",", "", 1).isdigit() and bool(split_date(text))


def read_dates(
    column: Column,
    lines: NDArray[np.int64],
    notes: Notes,
    dayfirst: bool | None = None,
    usual: bool | None = None,
    preferred: bool | None = None,
) -> NDArray[np.datetime64]:
    """The day of every row as it is written, whatever its time zone; NaT where there is none.

    `dayfirst` is the user's word. If the dates do not show their order, it is the agency's
    `usual` one, or else the one that the user has `preferred` for other files.
    """
    parts = {text: split_date(text) for text in column.labels}
    usual = preferred if usual is None else usual

    def at(text: str) -> str:
        return f"{quoted(text)} on line {lines[column.first(text)]}"

    open_ = {text: p for text, p in parts.items() if p and p.either_way and p.month and p.day}
    days = [text for text, p in open_.items() if 31 >= p.month > 12 >= p.day]
    months = [text for text, p in open_.items() if 31 >= p.day > 12 >= p.month]
    unsure = [text for text, p in open_.items() if p.month != p.day and max(p[1:3]) <= 12]
    if doubt := _suspicion([p for p in parts.values() if p], len(days + months), len(unsure)):
        if dayfirst is None:
            raise notes.refusal(
                f"{doubt} If they are right as they stand, use {_CURE}.", needs=_NEEDS
            )
        notes.add("warning", doubt[0].upper() + doubt[1:])
    if dayfirst is not None:
        if (against := months if dayfirst else days) and not (days and months):
            raise notes.refusal(f"dayfirst is {dayfirst}, but {at(against[0])} cannot be read so.")
    elif days and months:
        raise notes.refusal(
            f"the dates are in two orders: {at(days[0])} has the day first, and {at(months[0])} "
            f"has the month first. Correct the file, or set aside those of one order with {_CURE}.",
            needs=_NEEDS,
        )
    elif days or months or (unsure and usual is not None):
        dayfirst = bool(days) if days or months else usual
        why = f"{at((days or months)[0])} shows" if days or months else "is usual for this file"
        # A spreadsheet may have saved an agency's dates again in the other order.
        kind = "guess" if days or months or usual == preferred else "warning"
        order = "day" if dayfirst else "month"
        notes.add(kind, f"Dates have the {order} first, as {why}.", options={"dayfirst": dayfirst})
    elif unsure:
        raise notes.refusal(
            f"the dates are ambiguous: {at(unsure[0])} could have the day or the month first, "
            f"and no date settles it. Use {_CURE}.",
            needs=_NEEDS,
        )
    _note_guesses(parts, notes)
    return column.map(lambda text: _day(parts[text], bool(dayfirst)), "datetime64[D]")


def from_julian(text: str) -> str:
    """A date written as YYDDD, with or without its leading zeros, in ISO form.

    >>> from_julian("6166"), from_julian("35")
    ('2006-06-15', '2000-02-04')
    """
    if not re.fullmatch(r"[0-9]{1,5}|(19|20)[0-9]{5}", text):
        return text
    year, day = divmod(int(text), 1000)
    year = _full_year(year, 1, 1)
    if not 1 <= day <= 365 + calendar.isleap(year):
        return f"day {day} of {year}"
    return str(date(year, 1, 1) + timedelta(days=day - 1))


def from_fields(year: Column, month: Column, day: Column) -> Column:
    """One column of dates from three."""
    texts = [
        f"{_full_year(int(y), 1, 1) if re.fullmatch('[0-9]{1,4}', y) else y}-{m}-{d}".strip("-")
        for y, m, d in zip(year.texts, month.texts, day.texts, strict=True)
    ]
    return Column.of(texts)


def _note_guesses(parts: dict[str, Parts | None], notes: Notes) -> None:
    if serial := next((text for text in parts if _SERIAL.fullmatch(text)), None):
        read_as = _day(parts[serial], False)
        notes.add("guess", f"Numbers are read as spreadsheet dates: {serial} is {read_as}.")
    if any(p and p.year < 100 for p in parts.values()):
        notes.add("guess", "A two-digit year is read as the latest that is not in the future.")
    if any(text.endswith(("Z", "UTC", "+00:00")) for text in parts):
        notes.add("warning", "Times are in UTC, so a date may differ from the local sampling day.")


def _suspicion(parts: list[Parts], proven: int, unsure: int) -> str:
    """Why dates that can all be read may yet be wrong, or ""."""
    years = {p.year for p in parts if p.either_way}
    if years and date.today().year - 2000 < max(years) <= 31 and min(years) < 20:
        return (
            f"the dates seem to start with a two-digit year, or else some are in 19{max(years)}. "
            "Write the years with four digits."
        )
    fixed = [p for p in parts if not p.either_way]
    if min(proven, len(fixed)) >= 4 and not unsure and all(p.day <= 12 for p in fixed):
        return (
            "dates after the 12th of a month are text and all the others are date cells, so a "
            "spreadsheet has probably swapped day and month in the others. Read the file as it "
            "was before the spreadsheet opened it."
        )
    return ""


def _month(text: str) -> int | None:
    return int(text) if text.isdigit() else _MONTHS.get(key(text))


def _full_year(year: int, month: int, day: int) -> int:
    if year >= 100:
        return year
    return year + (2000 if (2000 + year, month, day) <= date.today().timetuple()[:3] else 1900)


def _day(parts: Parts | None, dayfirst: bool) -> str:
    if parts is None:
        return "NaT"
    year, month, day, either_way = parts
    if either_way and dayfirst:
        month, day = day, month
    year = _full_year(year, month, day)
    try:
        return str(date(year, month, day)) if _FIRST_YEAR <= year <= _LAST_YEAR else "NaT"
    except ValueError:
        return "NaT"
