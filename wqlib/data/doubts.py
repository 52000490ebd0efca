"""The reader's warnings about a record, which know the days that they are about."""

from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
import pandas as pd

from wqlib.data.arrays import Days
from wqlib.data.calendar import PeriodEnd, Seasons, calendar
from wqlib.data.text import count, listing

GAUGE = "Gauge"  # the topic of a doubt about a site's daily flow
DUPLICATES, OUTLIERS = "Duplicates of another result, and kept", "Far from the rest, and kept"


class Doubt(str):
    """A warning's sentence, with what is needed to say it again for part of the record.

    `dates` has an entry for each thing doubted, with spaces between: the day of a result, or
    "first/last" for a change between two days. With none, the warning holds for any period.
    """

    topic: str
    dates: str

    def __new__(cls, sentence: str, topic: str = "", dates: str = "") -> Self:
        doubt = super().__new__(cls, sentence)
        doubt.topic, doubt.dates = topic, dates
        return doubt


def doubt_of(topic: str, days: Days, more: str = ".") -> Doubt:
    """A warning about the results of `days`. `more` ends its sentence."""
    dates = "" if np.isnat(days).any() else " ".join(np.datetime_as_string(days, "D"))
    return Doubt(f"{topic}: {_some_results(days)}{more}", topic, dates)


def _some_results(dates: Days) -> str:
    """How many results there are, and when.

    >>> _some_results(np.array(["2010-08-01", "2010-08-01"], "datetime64[D]"))
    '2 results on 2010-08-01'
    """
    days = np.unique(dates[~np.isnat(dates)])
    if not len(days):
        return count(len(dates), "result")
    when = f" on {listing(days)}" if len(days) < 4 else f" from {days[0]} to {days[-1]}"
    return count(len(dates), "result") + when


def warnings_between(
    warnings: Iterable[str],
    start: PeriodEnd,
    end: PeriodEnd,
    first_month: int = 1,
    seasons: Seasons | None = None,
) -> tuple[str, ...]:
    """The warnings that bear on a period, each speaking only of the days in it.

    >>> far = Doubt("Far: 2 results.", "Far", "1985-03-01 1994-07-01")
    >>> warnings_between([far], 1990, None), warnings_between([far], 1986, 1993)
    (('Far: 1 result on 1994-07-01.',), ())
    """
    if start is None and end is None:
        return tuple(warnings)
    year, kept = calendar(seasons or "year", first_month), []
    for warning in warnings:
        if not isinstance(warning, Doubt) or not warning.dates:
            kept.append(warning)
            continue
        entries = np.array(warning.dates.split())
        first, last = (np.array([e.split("/")[i] for e in entries], "M8[D]") for i in (0, -1))
        inside = year.in_period(first, start, end) & year.in_period(last, start, end)
        if inside.all():
            kept.append(warning)
        elif inside.any():
            when = f": {_some_results(first[inside])}"
            if "/" in warning.dates:
                when = f" between {first[inside].min()} and {last[inside].max()}"
            kept.append(Doubt(f"{warning.topic}{when}.", warning.topic, " ".join(entries[inside])))
    return tuple(kept)


def record_warnings(notes: pd.DataFrame) -> Iterator[tuple[int, tuple[str, str], str]]:
    """The row, the site and parameter, and the sentence of each note that bears on a record."""
    names = ["kind", "site", "parameter", "message", "text", "topic", "dates"]
    columns = [notes[name].tolist() if name in notes else [None] * len(notes) for name in names]
    for row, (kind, site, parameter, message, text, topic, dates) in enumerate(
        zip(*columns, strict=True)
    ):
        if kind == "warning" and (parameter or topic == GAUGE):
            # A note made by hand, or stored by an earlier release, has only a message.
            warning = Doubt(text, topic, dates) if isinstance(topic, str) else message
            yield row, (site, parameter), warning


def notes_between(notes: pd.DataFrame, start: PeriodEnd, end: PeriodEnd) -> pd.DataFrame:
    """`notes` with its warnings about records cut to a period."""
    notes, gone = notes.reset_index(drop=True), []
    for row, _, warning in list(record_warnings(notes)):
        if not (kept := warnings_between([warning], start, end)):
            gone.append(row)
        elif isinstance(doubt := kept[0], Doubt) and doubt is not warning:
            notes.loc[row, ["message", "text", "dates"]] = [str(doubt), str(doubt), doubt.dates]
    return notes.drop(index=gone).reset_index(drop=True)
