"""Signs that a series is not what it seems. They are reported, and nothing is corrected.

The warnings go into reports as caveats. They give dates, not lines, so that they stay true, and
a report stays up to date, when rows are added elsewhere in the file.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.doubts import DUPLICATES, OUTLIERS, Doubt, doubt_of
from wqlib.data.text import listing, number
from wqlib.readers.notes import Notes
from wqlib.readers.parse.column import fold, quoted
from wqlib.readers.unread import Suspicion

_SIGNED = re.compile(r"temp|\banc\b|acid.neutral|alkalinity|redox|\borp\b|level|stage|delta|flow")
_SLIP = 2.5  # powers of ten. A slip between mg/L and ug/L is 3.
_FAR = 6  # robust standard deviations of the logarithms
_LONG_BEFORE = np.timedelta64(25 * 366, "D")


class _Series(NamedTuple):
    """The usable results of a series, in date order."""

    parameter: str
    date: NDArray[np.datetime64]
    value: NDArray[np.float64]
    less: NDArray[np.bool_]
    greater: NDArray[np.bool_]
    limit: NDArray[np.float64]
    hour: NDArray[np.float64]
    depth: NDArray[np.float64]

    def doubt(self, topic: str, rows: NDArray[np.bool_], more: str = ".") -> Doubt:
        return doubt_of(topic, self.date[rows], more)


def check_series(used: pd.DataFrame, notes: Notes) -> None:
    """Warn of what usually means a bad record."""
    days = used["date"].to_numpy().astype("datetime64[D]")
    less, greater = (used["remark"] == sign for sign in "<>")
    columns = [days, used["value"], less, greater, used["limit"], used["hour"], used["depth"]]
    arrays = [np.asarray(column) for column in columns]
    groups = used.groupby(["site", "parameter"], observed=True).indices
    for (site, parameter), rows in sorted(groups.items()):
        rows = rows[days[rows].view(np.int64).argsort(kind="stable")]
        series = _Series(parameter, *(array[rows] for array in arrays))
        for check in _rows, _zeros, _limits, _piles, _sizes:
            options = ["censor_zeros", "limits"] if check is _zeros else []
            for doubt in check(series):
                notes.doubt((site, parameter), doubt, options=options)


def check_set_aside(results: pd.DataFrame, notes: Notes) -> None:
    """Warn each series of what it has lost, and of flags that were not understood."""
    lost = results["reason"].isin(["censored_no_limit", "unreadable"]) | (results["flag"] != "")
    doubtful = results[lost & results["reason"].isin(["", "censored_no_limit", "unreadable"])]
    days = doubtful["date"].to_numpy().astype("datetime64[D]")
    texts, flags, remarks = (doubtful[name].to_numpy() for name in ("text", "flag", "remark"))
    groups = doubtful.groupby(["site", "parameter", "reason"], observed=True).indices
    for (site, name, reason), rows in sorted(groups.items()):
        unknown = sorted(set(flags[rows]) - {""})
        options, more = ["flags"] if unknown else [], "."
        if reason == "censored_no_limit":
            end = "low" if "<" in remarks[rows] else "high"
            topic, options = "Censored with no limit, and set aside", ["limits"]
            more = f". The record is missing its {end} values, which can bias a trend."
        elif reason:
            topic, more = "Unreadable, and set aside", f". The first is {quoted(texts[rows[0]])}."
        else:
            topic = f"Kept, with the unknown flag {listing(map(quoted, unknown), 3)}"
        series = (site, name) if site and name else ("", "")
        notes.doubt(series, doubt_of(topic, days[rows], more), options=options)


def pass_on(suspicions: list[Suspicion], results: pd.DataFrame, notes: Notes) -> None:
    """Give what was suspected of a table's rows to the series that they have gone to."""
    days = results["date"].to_numpy().astype("datetime64[D]")
    for topic, rows, cure in suspicions:
        touched = results[["site", "parameter", "reason"]].take(rows).assign(row=rows)
        touched = touched[touched["reason"].isin(["", "no_value"])]
        for series, part in touched.groupby(["site", "parameter"], observed=True)["row"]:
            notes.doubt(series, doubt_of(topic, days[part.to_numpy()]), cure=cure)


def _rows(series: _Series) -> Iterator[Doubt]:
    if (repeated := _repeats(series)).any():
        yield series.doubt(DUPLICATES, repeated)
    # A day's grace, since it is already tomorrow somewhere.
    if series.date[-1] > (tomorrow := np.datetime64("today") + np.timedelta64(1, "D")):
        yield series.doubt("Dated in the future, and kept", series.date > tomorrow)
    if len(series.date) > 5 and series.date[1] - (first := series.date[0]) > _LONG_BEFORE:
        early = f"The first result, on {first}, is over 25 years before the next. Check it."
        yield Doubt(early, "Long before the rest", str(first))


def _zeros(series: _Series) -> Iterator[Doubt]:
    low = (series.value <= 0) & ~series.less
    if low.any() and not _SIGNED.search(fold(series.parameter)):
        more = ". Such values are often non-detects that lost their limit."
        yield series.doubt("Zero or negative, and kept", low, more)


def _repeats(series: _Series) -> NDArray[np.bool_]:
    """Which results agree with an earlier one in date, time, depth, value and remark."""
    repeated = np.zeros(len(series.date), dtype=bool)
    same_day = np.flatnonzero(series.date[1:] == series.date[:-1])
    if not len(same_day):
        return repeated
    moment = (np.nan_to_num(field, nan=-1) for field in (series.hour, series.depth))
    fields, seen = (series.date, *moment, series.value, series.less, series.greater), set()
    for row in sorted({*same_day.tolist(), *(same_day + 1).tolist()}):
        result = tuple(field.item(row) for field in fields)
        repeated[row] = result in seen
        seen.add(result)
    return repeated


def _piles(series: _Series) -> Iterator[Doubt]:
    """Non-detects written as plain numbers pile up at the limit, at half of it, or at the floor."""
    measured = ~series.less & ~series.greater
    more, least = ". They may be non-detects written as numbers.", max(5, len(measured) / 10)
    for share, where in (1, "their limit"), (0.5, "half their limit"):
        pile = measured & (series.value == share * series.limit)
        # Where non-detects are marked at that limit, a number there is a measurement.
        if (
            pile.sum() >= least
            and (pile := pile & ~np.isin(series.limit, series.value[series.less])).sum() >= least
        ):
            yield series.doubt(f"Measured at exactly {where}, and kept", pile, more)
            return
    floor = series.value == series.value.min()
    if measured.all() and floor.sum() >= 1.5 * least and series.value.min() > 0:
        counts = np.unique(series.value, return_counts=True)[1]
        if len(counts) >= 15 and counts[0] > 4 * counts[1:].max():
            yield series.doubt(
                f"Piled at the lowest value, {series.value.min():g}, and kept", floor, more
            )


def _limits(series: _Series) -> Iterator[Doubt]:
    limits, dates = series.value[series.less], series.date[series.less]
    if len(limits) and limits.min() < limits.max():
        periods = []
        for limit in dict.fromkeys(limits.tolist()):
            first, last = (str(day)[:4] for day in dates[limits == limit][[0, -1]])
            periods.append(f"{limit:g} in {first}" + (f" to {last}" if last != first else ""))
        slip = 0 < limits.min() < limits.max() / 10**_SLIP
        doubt = " Limits so far apart suggest a unit slip." if slip else ""
        steps = np.flatnonzero(np.diff(limits))
        spans = " ".join(f"{dates[i]}/{dates[i + 1]}" for i in steps)
        topic = "The reporting limit changes"
        yield Doubt(f"{topic}: {listing(periods, most=5)}.{doubt}", topic, spans)
    measured = series.value[~series.less & (series.value > 0)]
    limits = limits if len(limits) else series.limit[series.limit > 0]
    if len(limits) and len(measured) > 2 and (measured < limits.min() / 30).mean() > 0.5:
        yield Doubt(
            f"Most measured values lie far below the reporting limit of {limits.min():g}. "
            "The limit may be in another unit."
        )


def _sizes(series: _Series) -> Iterator[Doubt]:
    if re.match(r"ph\b", fold(series.parameter)):
        if (impossible := (series.value < 0) | (series.value > 14)).any():
            yield series.doubt("Outside the range of pH, and kept", impossible)
        return
    rows = np.flatnonzero((series.value > 0) & ~series.less)
    if len(rows) < 6:
        return
    logs = np.log10(series.value[rows])
    if np.ptp(logs) < 0.7:
        return
    apart = np.zeros(len(series.value), dtype=bool)
    if slip := _unit_slip(logs):
        apart[rows[slip[0]]] = True
        times = f"{number(10 ** abs(slip[1]), 2)} times {'larger' if slip[1] > 0 else 'smaller'}"
        yield series.doubt("A likely unit slip", apart, f", about {times} than the rest.")
        return
    middle = _median(logs)
    spread = 1.4826 * _median(np.abs(logs - middle))
    # Low values of a quantity such as temperature are far only on a scale of logarithms.
    distance = logs - middle if _SIGNED.search(fold(series.parameter)) else np.abs(logs - middle)
    apart[rows] = distance > max(_FAR * spread, 0.8)
    if apart.any():
        furthest = rows[np.argmax(distance)]
        more = (
            f"The furthest is {series.value[furthest]:g}, against a median of {number(10**middle)}"
        )
        yield series.doubt(OUTLIERS, apart, f". {more}.")


def _median(values: NDArray[np.float64]) -> float:
    """As `np.median`, with less overhead on a short array. A file has thousands of them."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _unit_slip(logs: NDArray[np.float64]) -> tuple[NDArray[np.bool_], float] | None:
    """The smaller of two sets of values about a thousandfold apart, and the log of the ratio.

    The sets are sought on either side of the widest gap in size, and of the largest step in time.
    """
    if np.ptp(logs) < _SLIP:
        return None
    ordered, n = np.sort(logs), len(logs)
    gaps = np.diff(ordered)
    splits = [logs > ordered[np.argmax(gaps)]] if gaps.max() > 1.5 else []
    step = int(np.argmax(np.abs(np.cumsum(logs - logs.mean()))))
    splits += [np.arange(n) > step] if 3 <= step < n - 4 else []
    for split in splits:
        fewer = split if split.sum() <= n / 2 else ~split
        ratio = _median(logs[fewer]) - _median(logs[~fewer])
        if abs(ratio) >= _SLIP:
            return fewer, ratio
    return None
