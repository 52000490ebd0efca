"""A state's result: its statistics, its assessment, its finding and its checks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record
from wqlib.data.errors import DataError, check_probability, check_result
from wqlib.data.text import count, listing, year_spans
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, qualified, reading_checks, remark
from wqlib.findings.result import Result
from wqlib.findings.verdicts import CLEAR_TREND
from wqlib.findings.words import capitalised, spelled
from wqlib.methods.state.guidelines import Guideline, Table, unit_problem
from wqlib.methods.state.history import Grade, History
from wqlib.methods.state.phrases import amount, limit_name, statistic_name
from wqlib.methods.state.projection import Projection, project
from wqlib.methods.state.window import Assessed, Lognormal, Window
from wqlib.methods.trend import Trend
from wqlib.stats import kendall
from wqlib.stats.bounded import hazen
from wqlib.stats.compliance import exceedance_interval

_VERY_FEW = 12
_SURE = 0.9
_DRIFT = 0.01
_ASSESSMENT = [
    *("name", "band", "statistic", "side", "limit", "low", "high", "n", "exceedances"),
    *("undecided", "share_low", "share_high", "confidence", "status"),
]


@dataclass(frozen=True, eq=False)
class State(Result):
    """Where one record stands over a window of years.

    Attributes
    ----------
    site, parameter, unit : str
    first_year, last_year : int
    n, n_samples, n_censored : int
        The values judged, the samples behind them, and the values known only between bounds.
    median_low, median_high, p95_low, p95_high : float
        The bounds of two percentiles, which are equal where censoring hides nothing that matters.
    status : str
        "meets", "fails" or "cannot tell", for every plain limit and the last band together; ""
        without guidelines.
    band : str
        The best band whose limits are all met, a range such as "A or B", or "worse than" the last;
        "" without bands or with too few values.
    band_place : float
        From 0 for the best band to 1 for worse than the last; of a range, its worse end.
    record : Record
    """

    site: str
    parameter: str
    unit: str
    first_year: int
    last_year: int
    n: int
    n_samples: int
    n_censored: int
    median_low: float
    median_high: float
    p95_low: float
    p95_high: float
    status: str
    band: str
    band_place: float
    record: Record = field(repr=False)
    _history: History = field(repr=False)
    _window: Window = field(repr=False)
    _grade: Grade = field(repr=False)
    _guidelines: Table = field(repr=False)

    _figure = "state"

    def percentile(self, share: float) -> tuple[float, float]:
        """The least and the greatest that a percentile can be; NaN with too few values.

        Parameters
        ----------
        share : float
            0.95 for the 95th percentile.
        """
        share, (low, high) = check_probability("share", share), self._window.values
        return hazen(low, share), hazen(high, share)

    @property
    def geomean(self) -> float:
        """The geometric mean, by the censored lognormal likelihood; NaN with a value of zero."""
        return math.exp(self._lognormal.mu)

    @cached_property
    def geomean_interval(self) -> tuple[float, float]:
        """The interval of `geomean`, if the values are independent."""
        return self._lognormal.interval(self._history.options.level)

    @cached_property
    def assessment(self) -> pd.DataFrame:
        """A row for each guideline, with its `limit` in the record's unit.

        `low` and `high` bound the statistic, and `status` follows from them alone. Of `n` values,
        `exceedances` are beyond the limit and `undecided` may be; `share_low` to `share_high` is
        the interval for the share of the time beyond it. `confidence` is that the water meets the
        guideline, with the undecided counted against it.
        """
        rows = []
        for found in self._grade.rows:
            counts = found.exceedances, found.exceedances + found.undecided
            ends = [exceedance_interval(e, found.n, self._history.options.level) for e in counts]
            more = {"share_low": ends[0][0], "share_high": ends[1][1]}
            more["confidence"] = self._window.confidence(found)
            rows.append(found.guideline._asdict() | found._asdict() | more)
        return pd.DataFrame(rows, columns=_ASSESSMENT)

    @property
    def limits(self) -> dict[str, float]:
        """The limits on the statistic that decides the state, by name, to draw on a chart."""
        named = {}
        for row in self._shown:
            owner = f"band {row.band}" if row.band else row.name or f"{row.side} guideline"
            named[f"limit for the {statistic_name(row)} ({owner})"] = row.limit
        return named

    def rolling(self) -> pd.DataFrame:
        """The state for the window that ends in each year: n, the percentiles, status and band."""
        history = self._history
        rows = [_fields(history, window, history.grade(window)) for window in self._windows]
        return pd.DataFrame(rows).set_index("last_year")

    def projection(self, trend: Trend) -> Projection | None:
        """Whether a clear trend leads toward a limit, and roughly when it would cross it.

        Parameters
        ----------
        trend : Trend
            The result of `wq.trend` for this record.

        Returns
        -------
        Projection or None
            None without a clear trend, or without a statistic that is known exactly.
        """
        check_result(trend, Trend, "wq.trend")
        if (trend.site, trend.parameter) != (self.site, self.parameter):
            raise DataError(f"That trend is not of {self.record.title}. Use this record's own.")
        if trend.verdict != CLEAR_TREND:
            return None
        window = self._window
        middle = 1970 + (float(window.months.mean()) + 0.5) / 12
        return project(self._grade.rows, trend, middle, 1970 + (window.last + 1) / 12)

    def to_dict(self) -> dict[str, Any]:
        """The result as one row of plain values, with `geomean` and a failure's `excess`."""
        row = super().to_dict()
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        return row | {"geomean": self.geomean, "excess": self._excess} | words

    @property
    def finding(self) -> str:
        """The band or the status, with the statistic that decides it."""
        subject = f"{self._period}, {spelled(self.record.title)}"
        found = self._deciding
        if found is None:
            text = (
                f"{subject} had a median of {amount(self.median_low, self.median_high, self.unit)}"
            )
            if not math.isnan(self.p95_low):
                text += (
                    f" and a 95th percentile of {amount(self.p95_low, self.p95_high, self.unit)}"
                )
            return f"{text}."
        several = "guidelines" if len(self._grade.rows) > 1 else "guideline"
        standing = {"meets": f"met its {several}", "fails": "failed a guideline"}
        words = standing.get(self.status, f"cannot be judged against its {several}")
        if self.band:
            last = self._history.bands[-1]
            beyond = self._grade.best == len(self._history.bands)
            banded = f"was worse than band {last}" if beyond else f"was in band {self.band}"
            words = banded if found.guideline.band else f"{banded} and {words}"
        row = found.guideline
        value = amount(found.low, found.high, self.unit, row.limit)
        side = {"meets": "within", "fails": "above" if row.sign > 0 else "below"}
        against = f"{side.get(found.status, 'against')} {limit_name(row, self.unit)}"
        evidence = f"its {statistic_name(row)} was {value}, {against}"
        return qualified(f"{subject} {words}: {evidence}.", [self._enough])

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """What was looked at before trusting the state."""
        months = np.array([self._window.first, self._window.last], dtype="datetime64[M]")
        period = self.record.between(
            months[0].item(), (months[1] + 1).astype("datetime64[D]").item()
        )
        return (
            self._enough,
            *self._guideline_checks(),
            self._steadiness(),
            *reading_checks(period.warnings),
        )

    def table(self, about: str = "assessment") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "assessment", "statistics", "rolling" or "checks"
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"assessment": self._judged, "statistics": self._statistics, "rolling": self._rolled}

    def _judged(self) -> pd.DataFrame:
        rows = []
        for found, confidence in zip(self._grade.rows, self.assessment["confidence"], strict=True):
            row, beyond = found.guideline, f"{found.exceedances} of {found.n}"
            rows.append(
                {
                    "Guideline": capitalised(limit_name(row, self.unit)),
                    "Statistic": capitalised(statistic_name(row)),
                    "Found": amount(found.low, found.high, limit=row.limit),
                    "Beyond the limit": beyond
                    + (f"; {found.undecided} cannot be told" if found.undecided else ""),
                    "Status": capitalised(found.status),
                    "Confidence that it is met": _percent(confidence),
                }
            )
        return pd.DataFrame(rows)

    def _statistics(self) -> pd.DataFrame:
        shares = {"5%": 0.05, "25%": 0.25, "Median": 0.5, "75%": 0.75, "95%": 0.95}
        row = {"Values": str(self.n)} | {k: amount(*self.percentile(v)) for k, v in shares.items()}
        if not math.isnan(self.geomean):
            mean = amount(self.geomean, self.geomean)
            row["Geometric mean (interval)"] = f"{mean} ({amount(*self.geomean_interval)})"
        return pd.DataFrame([row])

    def _rolled(self) -> pd.DataFrame:
        rows = [
            {
                "Years": f"{x.first_year}–{x.Index}",
                "Values": x.n,
                "Median": amount(x.median_low, x.median_high),
                "95th percentile": amount(x.p95_low, x.p95_high),
                "Band": capitalised(x.band),
                "Status": capitalised(x.status),
            }
            for x in self.rolling().itertuples()
        ]
        table = pd.DataFrame(rows)
        return table.loc[:, table.ne("").any()]

    @cached_property
    def _windows(self) -> list[Window]:
        """Every window with samples, back to the first that the record fills within six months."""
        first = int(self.record.dates[0].astype("datetime64[M]").astype(int))
        earlier = range(self._window.last - 12, first + 12 * self._history.options.years - 8, -12)
        return [*filter(None, map(self._history.window, reversed(earlier))), self._window]

    @cached_property
    def _lognormal(self) -> Lognormal:
        return Lognormal(self._window.values)

    @property
    def _period(self) -> str:
        """The window, less its years without a sample."""
        start = self._window.first
        years = np.unique((self._window.months - start) // 12)
        if start % 12 == 0:
            unbroken = 1 < len(years) == np.ptp(years) + 1
            return f"{'From' if unbroken else 'In'} {year_spans(1970 + start // 12 + years)}"
        ends = start + 12 * years[[0, -1]] + [0, 11]
        first, last = ends.astype("datetime64[M]").tolist()
        return f"From {first:%B %Y} to {last:%B %Y}"

    @property
    def _excess(self) -> float:
        """The widest sure gap from a failed limit to its statistic, as a share of the larger."""
        shares = []
        for found in self._grade.rows:
            row = found.guideline
            if found.status == self.status == "fails" and row.band in (
                "",
                *self._history.bands[-1:],
            ):
                nearest = found.low if row.sign > 0 else found.high
                shares.append(min(abs(nearest - row.limit) / max(abs(nearest), abs(row.limit)), 1))
        return max(shares, default=math.nan)

    @cached_property
    def _deciding(self) -> Assessed | None:
        """The row that the finding quotes: the one missed by most, or else the nearest."""
        rows, bands = self._grade.rows, self._history.bands
        chosen = [found for found in rows if not found.guideline.band]
        if bands and all(found.status == "meets" for found in chosen):
            place = max(self._grade.worst - 1, 0) if self.band else len(bands) - 1
            chosen = [found for found in rows if found.guideline.band == bands[place]]

        def urgency(found: Assessed) -> tuple[int, float]:
            gap = abs(found.high - found.guideline.limit) / (abs(found.guideline.limit) or 1)
            place = ("fails", "cannot tell", "meets").index(found.status)
            return place, gap if place else -gap

        return min(chosen, key=urgency, default=None)

    @property
    def _shown(self) -> list[Guideline]:
        if self._deciding is None:
            return []
        row, rows = self._deciding.guideline, self._history.guidelines
        return [x for x in rows if (x.statistic, x.months) == (row.statistic, row.months)]

    @cached_property
    def _enough(self) -> Check:
        history, lack = self._history, self._history.shortfall(self._window)
        spans = "months and quarters" if history.bands else "quarters"
        needed = f"{history.options.completeness:.0%} of the {spans}"
        upshot = (
            f"No band is given, as that needs {needed}"
            if history.bands
            else "They may miss some seasons or years"
        )
        return Check(
            "Enough values",
            found=lack or count(self.n, "value"),
            met=not lack,
            caveat=f"The {count(history.options.years, 'year')} to {self.last_year} had {lack}. "
            f"{upshot}.",
            guide=needed,
            rank=DECISIVE if self.n < _VERY_FEW and history.guidelines else WEIGHTY,
            clause=f"that rests on only {count(self.n, 'value')}",
        )

    def _guideline_checks(self) -> Iterator[Check]:
        history = self._history
        for row in history.unusable:
            yield remark("Unit of a guideline", unit_problem(row, self.record), DECISIVE)
        if self._guidelines and not history.guidelines + history.unusable:
            firsts = [
                f"{rows[0].parameter} ({rows[0].place})" for rows in self._guidelines.values()
            ]
            text = f"No guideline applies to this record. There are some for {listing(firsts, 3)}."
            yield remark("Guidelines", text, MINOR)
        if history.options.substitute:
            text = (
                "A '<' result is replaced by half of its limit, and a '>' result by 1.1 times it."
            )
            yield remark("Substitution", text)
        if self._deciding is None:
            return
        unknown = [found for found in self._grade.rows if found.status == "cannot tell"]
        for name, cause, rows in (
            (
                "Statistics defined",
                "too few usable values",
                [x for x in unknown if math.isnan(x.low)],
            ),
            (
                "Reporting limits",
                "results beyond a reporting limit",
                [x for x in unknown if not math.isnan(x.low)],
            ),
        ):
            which = listing(dict.fromkeys(statistic_name(found.guideline) for found in rows))
            text = f"With {cause}, the {which} cannot be set against every limit."
            yield Check(name, text if rows else "Every guideline can be judged", not rows, text)
        yield from self._confidence_checks(self._deciding)

    def _confidence_checks(self, deciding: Assessed) -> Iterator[Check]:
        """Of the limits that could move the band or the status, the least sure."""
        own = ("", *self._history.bands[self._grade.worst :][:1])
        rows = [deciding, *(x for x in self._grade.rows if x.guideline.band in own)]
        known = [(x, c) for x in rows if not math.isnan(c := self._window.confidence(x))]
        if not known:
            return
        found, confidence = min(known, key=lambda pair: abs(pair[1] - 0.5))
        limit = limit_name(found.guideline, self.unit)
        text = f"the confidence that the water meets {limit} is {_percent(confidence)}"
        close = 1 - _SURE < confidence < _SURE and found.status != "cannot tell"
        yield Check(
            "Clear of the limit", capitalised(text), not close, f"It is a close call: {text}."
        )
        yield remark(
            "Wet and dry spells",
            "Confidences take the samples as independent, and real ones are not. On noise like "
            "that of real records, a confidence of 95% or more was given to one in five records "
            "that stood at their limit, against 5% for independent samples.",
            MINOR,
        )

    def _steadiness(self) -> Check:
        window = self._window
        low, high = np.full((2, window.last - window.first + 1), np.nan)
        low[window.months - window.first], high[window.months - window.first] = window.values
        side = (2 * np.isinf(high) - (low < high)).reshape(-1, 12)
        order = kendall.order(np.reshape(np.where(np.isinf(high), low, high), (-1, 12)), side)
        s, variance = kendall.score(order).sum(), kendall.variance(order).sum()
        moved = variance > 0 and kendall.p_value(s, variance) < _DRIFT
        way, side_word = ("rose", "higher") if s > 0 else ("fell", "lower")
        return Check(
            "Steady within the window",
            found=f"The values {way}" if moved else "No marked rise or fall",
            met=not moved,
            caveat=f"The values {way} within these years, so the latest are {side_word} than the "
            "statistics suggest.",
        )


def describe(history: History, window: Window, guidelines: Table) -> State:
    """The state of one window."""
    record, grade = history.record, history.grade(window)
    return State(
        site=record.site,
        parameter=record.parameter,
        unit=record.unit,
        **_fields(history, window, grade),
        record=record,
        _history=history,
        _window=window,
        _grade=grade,
        _guidelines=guidelines,
    )


def _fields(history: History, window: Window, grade: Grade) -> dict[str, Any]:
    low, high = window.values
    last_year = 1970 + window.last // 12
    return {
        "first_year": last_year - history.options.years + 1,
        "last_year": last_year,
        "n": len(low),
        "n_samples": len(window.dates),
        "n_censored": int(np.count_nonzero(low != high)),
        "median_low": hazen(low, 0.5),
        "median_high": hazen(high, 0.5),
        "p95_low": hazen(low, 0.95),
        "p95_high": hazen(high, 0.95),
        "status": grade.status,
        "band": grade.band,
        "band_place": grade.worst / len(history.bands) if grade.band else math.nan,
    }


def _percent(confidence: float) -> str:
    if math.isnan(confidence):
        return "–"
    if confidence > 0.99:
        return "over 99%"
    return "under 1%" if confidence < 0.01 else f"{confidence:.0%}"
