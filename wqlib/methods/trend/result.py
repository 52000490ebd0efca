"""The result of a trend analysis."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.calendar import decimal_year
from wqlib.data.dataset import Record, Series
from wqlib.data.errors import InsufficientDataError, check_whole
from wqlib.data.text import number, p_text
from wqlib.findings import categories, verdicts
from wqlib.findings.checks import DECISIVE, Check, qualified
from wqlib.findings.options import flag
from wqlib.findings.result import Result
from wqlib.findings.words import (
    CLEAR,
    UNSURE,
    capitalised,
    period_text,
    range_text,
    rate_text,
    rate_unit,
    span,
    too_steep,
)
from wqlib.methods.trend.abreast import alone
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.candidates import coverage_table, seasonality_table
from wqlib.methods.trend.checks import Row, has_percent, trend_checks
from wqlib.methods.trend.comparison import analyse_alike
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.estimate import Blocks
from wqlib.methods.trend.lines import rate_line
from wqlib.methods.trend.options import TrendOptions
from wqlib.stats import kendall
from wqlib.stats.impute import censored_median
from wqlib.stats.robust import compound
from wqlib.stats.sen import pair_slopes

_BESIDE = {
    verdicts.CLEAR_TREND: ": a clear trend",
    verdicts.WITHIN_SWINGS: ", but the record's own swings could explain that",
    verdicts.TOO_SHORT: ", but that is too short a time to tell a trend from a wet or dry spell",
    verdicts.NO_CHANGE: UNSURE,
}


@dataclass(frozen=True, eq=False)
class Trend(Result):
    """The trend of one record. Its single values are also the columns of `wq.trends`.

    Attributes
    ----------
    site, parameter, unit : str
    period : str
        The number of `last_years`, or "all".
    first_year, last_year : int
        The first and the last year that have a value.
    verdict : str
        "clear trend" if both `p_value` and `p_robust` are below 1 - `level`; "within swings" if
        only the first is; "too short" if there is no second; otherwise "no clear change".
    direction, outlook : str
        "increasing", "decreasing" or "indeterminate"; and "improving", "degrading" or empty.
        They give the likelier side, whatever the verdict.
    rate, rate_low, rate_high : float
        The compound rate in percent a year, with the interval that allows for swings. NaN for pH,
        temperature and values below zero.
    slope_robust_low, slope_robust_high : float
        Where there is no rate, the same interval for `slope`.
    p_robust : float
        The two-sided p-value that allows for swings. NaN under four years.
    ended : bool
        Whether sampling stopped two years or more before `end`.
    p_value, s, var_s, tau : float
        The plain test: its two-sided p-value, Kendall's score, the score's variance, and the
        score over the number of pairs.
    confidence, confidence_decreasing, confidence_improving : float
        1 - `p_value` / 2, and the same for a decrease and for an improvement.
    category : str
        That confidence in the words of `categories`.
    slope, slope_low, slope_high : float
        The change a year in the record's unit, with the plain test's interval.
    median, percent_per_year, percent_low, percent_high : float
        The slope as a share of the median. This is not a compound rate.
    percent_applies : bool
        False where that share would mislead, as for pH or a very steep slope.
    n, n_samples, n_censored : int
        The values tested, the samples behind them, and how many of those are censored.
    increment, seasons, method, adjust : str
        How the record was analysed.
    p_exact : float
        The plain test's exact p-value, where a season has under 10 values and none over 30.
    serial_correlation, s_serial, var_s_serial, p_serial : float
        The lag-one correlation of the ranks, and the test of Hirsch and Slack (1984).
    doubted : bool
        Whether a caveat could overturn the finding, which then says so.
    serial_doubt : bool
        Whether that test takes a "highly likely" from `category`.
    note : str
        A warning about `slope` or, in a table, why the record was not analysed.
    record : Record
    """

    site: str
    parameter: str
    period: str
    first_year: int
    last_year: int
    verdict: str
    direction: str
    outlook: str
    category: str
    rate: float
    rate_low: float
    rate_high: float
    p_robust: float
    ended: bool
    p_value: float
    confidence: float
    confidence_decreasing: float
    confidence_improving: float
    n: int
    n_samples: int
    n_censored: int
    increment: str
    seasons: str
    method: str
    adjust: str
    s: float
    var_s: float
    tau: float
    p_exact: float
    serial_correlation: float
    s_serial: float
    var_s_serial: float
    p_serial: float
    doubted: bool
    serial_doubt: bool
    percent_applies: bool
    median: float
    slope_robust_low: float
    slope_robust_high: float
    slope_low: float
    slope_high: float
    slope: float
    unit: str
    percent_per_year: float
    percent_low: float
    percent_high: float
    note: str
    finding: str
    checks: tuple[Check, ...] = field(repr=False)
    record: Record = field(repr=False)
    _analysis: TrendAnalysis = field(repr=False)
    _asked: TrendOptions = field(repr=False)

    _figure = "trend"

    @property
    def clear(self) -> bool:
        """Whether the confidence in the direction is above 0.95."""
        return self.confidence > CLEAR

    @property
    def level(self) -> float:
        """The level of the intervals."""
        return self._analysis.options.level

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The samples used: date, value, censoring and, where adjusted, covariate and fitted."""
        relation = self._analysis.prepared.relation
        samples = self._analysis.prepared.samples if relation is None else relation.samples
        columns = {
            "date": samples.day.astype("datetime64[D]").astype("datetime64[s]"),
            "value": samples.values,
            "censoring": samples.censoring,
            "covariate": samples.covariate,
            "fitted": None if relation is None else relation.fitted,
        }
        return pd.DataFrame({name: x for name, x in columns.items() if x is not None})

    @cached_property
    def values(self) -> pd.DataFrame:
        """The values tested: date, year, increment and season (from 0), value and censoring."""
        cells = self._analysis.prepared.cells
        row, increment = cells.present.nonzero()
        days = np.floor(cells.time[cells.present] * 365.25 + 1e-6).astype("datetime64[D]")
        return pd.DataFrame(
            {
                "date": days.astype("datetime64[s]"),
                "year": cells.years[row],
                "increment": increment,
                "season": increment * len(self._analysis.seasons) // len(cells.calendar),
                "value": cells.values[cells.present] * self._analysis.scale,
                "censoring": cells.censoring[cells.present],
            }
        )

    def lately(self, years: int = 10) -> "Trend | None":
        """The same analysis of the last years alone, to set beside that of a long record.

        Parameters
        ----------
        years : int
            How many, counted back from `last_year`.

        Returns
        -------
        Trend or None
            None unless this trend spans half as long again, or if those years have too few samples.
        """
        years, options = check_whole("years", years, 1, 1000), self._asked
        if self.last_year - self.first_year + 1 < 1.5 * years:
            return None
        end = options.end if options.years[1] == self.last_year else self.last_year
        try:
            return trend_with(self.record, replace(options, last_years=years, start=None, end=end))
        except InsufficientDataError:
            return None

    def line(self, *, robust: bool = False) -> pd.DataFrame:
        """The trend as a line through the record.

        Parameters
        ----------
        robust : bool
            False gives the straight line of `slope`, through the median at the median time. True
            gives the line of the finding: the compound `rate` where there is one, with the
            interval that allows for swings. An adjusted rate is drawn about the record's median.

        Returns
        -------
        DataFrame
            By decimal year, the `trend`, and the `low` and `high` of the lines in its interval.
        """
        if flag("robust", robust):
            return rate_line(self._analysis)
        time = decimal_year(self.values["date"])
        middle = np.median(time)
        residuals = self._analysis.prepared.residuals
        centre = self.values["value"].median() if residuals else self.median
        years = np.union1d(np.linspace(time[0], time[-1], 40), [middle])
        lines = centre + np.outer([self.slope, self.slope_low, self.slope_high], years - middle)
        columns = {"trend": lines[0], "low": lines.min(axis=0), "high": lines.max(axis=0)}
        return pd.DataFrame(columns, index=pd.Index(years, name="year"))

    def by_season(self) -> pd.DataFrame:
        """Each season's own trend, by the plain test.

        Returns
        -------
        DataFrame
            By season: n, median, s, p_value and slope.
        """
        analysis, rows = self._analysis, []
        cells, scores = analysis.prepared.cells, analysis.season_scores
        width = len(cells.calendar) // len(scores.seasons)
        yearly = Blocks(cells, len(cells.calendar))
        for first in range(0, len(cells.calendar), width):
            part = np.s_[:, first : first + width]
            values, sides, present = cells.values[part], cells.censoring[part], cells.present[part]
            # Residuals have no distribution to estimate censored ones from.
            known = np.zeros_like(sides) if analysis.prepared.residuals else sides
            median = censored_median(values[present], known[present]) if present.any() else math.nan
            own = np.s_[:, first * cells.eras : (first + width) * cells.eras]
            slope = pair_slopes(
                yearly.values[own], yearly.censoring[own], yearly.time[own]
            ).estimate()
            rows.append((int(present.sum()), median * analysis.scale, slope * analysis.scale))
        seasons = pd.Index(scores.seasons.names, name="season")
        table = pd.DataFrame(rows, seasons, ["n", "median", "slope"])
        table.insert(2, "s", scores.s)
        p = kendall.p_value(scores.s, scores.var_s)
        table.insert(3, "p_value", np.where(np.array(scores.var_s) > 0, p, np.nan))
        return table

    def table(self, about: str = "trend") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "trend", "checks", "coverage" or "seasonality"
            The last two give every candidate for the increment, and for the seasons.
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "trend": self._figures,
            "coverage": lambda: coverage_table(self._analysis),
            "seasonality": lambda: seasonality_table(self._analysis),
        }

    @property
    def _rate(self) -> tuple[float, float, float, str]:
        """The change a year that goes with the verdict, its limits, and its unit."""
        if self._analysis.rate.logs:
            return self.rate, self.rate_low, self.rate_high, "%"
        slope = self._analysis.rate.robust.slope * self._analysis.scale
        return slope, self.slope_robust_low, self.slope_robust_high, f" {rate_unit(self.unit)}"

    def _brief(self) -> dict[str, str]:
        """The cells of a table that sets several trends side by side."""
        rate, low, high, unit = self._rate
        way = "" if self.verdict == verdicts.NO_CHANGE else f", {self.direction}"
        return {
            "Years": period_text(self.first_year, self.last_year).removeprefix("in "),
            "Verdict": self.verdict + way,
            "Change a year": f"{number(rate, 2)}{unit}",
            f"{100 * self.level:g}% interval": "" if math.isnan(low) else span(low, high),
            **({"Category": self.category} if self.method == "lwp" else {}),
        }

    def _figures(self) -> pd.DataFrame:
        """The statistics that an analyst would quote."""
        seasons = self._analysis.seasons
        test = f"Seasonal Kendall, by {seasons.noun}" if len(seasons) > 1 else "Mann-Kendall"
        if self.adjust == "partial":
            test += ", partial"
        score = f"S = {self.s:,.6g} with variance {self.var_s:,.0f}; {p_text(self.p_value)}"
        if not math.isnan(self.p_exact):
            score += f" (exact {p_text(self.p_exact)})"
        sure = "99.9% or more" if self.confidence > 0.999 else f"{self.confidence:.1%}"
        outlook = f", that is, {self.outlook}" if self.outlook and self.confidence > 0.67 else ""

        def ranged(middle: float, low: float, high: float) -> str:
            ends = f"{number(low)} to {number(high)}"
            return f"{number(middle)} ({100 * self.level:g}% interval {ends})"

        slope = ranged(self.slope, self.slope_low, self.slope_high)
        percent = ranged(self.percent_per_year, self.percent_low, self.percent_high)
        lines = {"Verdict": self.verdict}
        if not math.isnan(self.p_robust):
            lines["Verdict"] += f"; allowing for swings, {p_text(self.p_robust)}"
            *rate, unit = self._rate
            lines[f"Rate, {unit.strip()} a year"] = ranged(*rate)  # type: ignore[arg-type]
        lines |= {
            "Plain test": f"{test}; {self.method} method",
            "Score": score,
            "Confidence in the direction": f"{sure}: {self.category}{outlook}",
            f"Plain slope, {self.unit or 'units'} a year": slope,
            "The same, in percent of the median": percent,
            "Median": f"{number(self.median)} {self.unit}".strip(),
        }
        return pd.DataFrame(lines.items(), columns=["Figure", "Value"])


def trend_with(record: Record, options: TrendOptions) -> Trend:
    """`trend`, for options that are already checked."""
    try:
        analysis = alone(analyse_alike(record, options.ending(record.dates)))
    except InsufficientDataError as error:
        raise InsufficientDataError(not_analysed(record, error), reason=error.reason) from None
    row, checks = describe(record, analysis)
    return Trend(**row, checks=checks, record=record, _analysis=analysis, _asked=options)


def not_analysed(series: Series | Record, error: InsufficientDataError, when: str = "") -> str:
    """The finding for a record that cannot be analysed."""
    subject = capitalised(f"{series.parameter} at {series.site}")
    return f"{subject} is not analysed{when}: {error.reason}."


def describe(
    series: Series | Record, analysis: TrendAnalysis
) -> tuple[dict[str, Any], tuple[Check, ...]]:
    """The value of every field of `Trend` that goes into a table, and the checks."""
    options, prepared, estimate = analysis.options, analysis.prepared, analysis.estimate
    (s_serial, var_serial), samples = analysis.hirsch_slack, prepared.picker.samples
    p = float(kendall.p_value(estimate.s, estimate.var_s))
    decreasing = p / 2 if estimate.s > 0 else 1 - p / 2
    better = categories.better_direction(series.parameter, options.better)
    improving = categories.confidence_improving(decreasing, better)
    slope, low, high = (x * analysis.scale for x in estimate[2:5])
    percent = 100 / abs(analysis.median) if analysis.median else math.nan
    sizes, way = analysis.sizes, "increasing" if estimate.s > 0 else "decreasing"
    row = {
        **identity(series, options),
        "n": sum(sizes),
        "s": float(estimate.s),
        "var_s": estimate.var_s,
        "p_value": p,
        "confidence_decreasing": decreasing,
        "slope": slope,
        "slope_low": low,
        "slope_high": high,
        "percent_per_year": slope * percent,
        "note": estimate.note,
        "percent_low": low * percent,
        "percent_high": high * percent,
        "direction": "indeterminate" if p == 1 else way,
        "confidence": 1 - p / 2,
        "category": categories.category(options.categories, decreasing, improving),
        "outlook": categories.outlook(improving),
        "confidence_improving": improving,
        "tau": estimate.s / sum(size * (size - 1) / 2 for size in sizes),
        "median": analysis.median,
        "first_year": int(prepared.cells.years[0]),
        "last_year": int(prepared.cells.years[-1]),
        "n_samples": len(samples.day),
        "n_censored": int(np.count_nonzero(samples.censoring)),
        "increment": prepared.cells.calendar.name,
        "seasons": analysis.seasons.name if len(analysis.seasons) > 1 else "none",
        "method": options.method,
        "adjust": options.adjust or "",
        "p_exact": analysis.p_exact,
        "serial_correlation": analysis.serial.r,
        "s_serial": s_serial,
        "var_s_serial": var_serial,
        "p_serial": float(kendall.p_value(s_serial, var_serial)) if var_serial > 0 else math.nan,
    }
    row |= _robust(row, analysis)
    row |= _qualifiers(row, analysis)
    checks = tuple(trend_checks(row, analysis))
    row["doubted"] = any(check.rank == DECISIVE and not check.met for check in checks)
    return row | {"finding": qualified(_finding(row, analysis), checks)}, checks


def identity(series: Series | Record, options: TrendOptions) -> dict[str, Any]:
    """The fields that a record has even if it cannot be analysed."""
    last = options.years[1]
    return {
        "site": series.site,
        "parameter": series.parameter,
        "unit": series.unit,
        "period": str(options.last_years or "all"),
        "ended": bool(last and len(series.dates) and options.last_year(series.dates) < last - 1),
    }


def _robust(row: Row, analysis: TrendAnalysis) -> dict[str, Any]:
    """The verdict, and the rate with the interval that allows for swings."""
    robust, logs, nan = analysis.rate.robust, analysis.rate.logs, math.nan
    p = robust.p_value
    if robust.slope * row["s"] < 0 and not math.isnan(p) and analysis.prepared.residuals:
        p = 1.0  # the residuals and their ratios disagree even on the direction
    rate, low, high = map(compound, robust[1:4]) if logs else (nan, nan, nan)
    return {
        "verdict": verdicts.verdict(row["p_value"], p, 1 - analysis.options.level),
        "p_robust": p,
        "rate": rate,
        "rate_low": low,
        "rate_high": high,
        "slope_robust_low": nan if logs else robust.low * analysis.scale,
        "slope_robust_high": nan if logs else robust.high * analysis.scale,
    }


def _qualifiers(row: Row, analysis: TrendAnalysis) -> dict[str, bool]:
    """Whether serial correlation puts `category` in doubt, and `percent_per_year` is of use."""
    weakened = analysis.serial.significant and not 1 - row["p_serial"] / 2 > CLEAR
    steep = too_steep(row["percent_per_year"], row["percent_low"], row["percent_high"])
    return {
        "serial_doubt": bool(weakened and row["confidence"] > CLEAR),
        "percent_applies": bool(not steep and has_percent(row, analysis)),
    }


def _finding(row: Row, analysis: TrendAnalysis) -> str:
    """The verdict, the rate with its interval, and the period."""
    subject = f"{row['parameter']} at {row['site']}"
    if row["adjust"]:
        subject += f", allowing for {covariate_name(analysis.options.covariate)},"
    if row["method"] == "lwp":
        return _category_finding(capitalised(subject), row, analysis.options.level)
    rate, unit = (row["rate"], row["rate_low"], row["rate_high"]), "%"
    if not analysis.rate.logs:
        rate = row["slope"], row["slope_robust_low"], row["slope_robust_high"]
        unit = rate_unit(row["unit"])
    return verdicts.sentence(
        subject,
        row["verdict"],
        rising=row["s"] > 0,
        years=(row["first_year"], row["last_year"]),
        rate=rate,
        level=analysis.options.level,
        unit=unit,
    )


def _category_finding(subject: str, row: Row, level: float) -> str:
    """LWPTrends' category and slope, with the verdict beside them."""
    period = period_text(row["first_year"], row["last_year"])
    (rate, low, high), unit = _rates(row)
    words = categories.category("direction", row["confidence_decreasing"], math.nan)
    if words == categories.NO_TREND:
        span = f" {range_text(low, high, unit, level)}" if low < high else ""
        return f"{subject} shows no clear trend{span}, {period}."
    size = rate_text(rate, low, high, unit, level, rising=row["direction"] == "increasing")
    return f"{subject} is {words}, {size}, {period}{_BESIDE[row['verdict']]}."


def _rates(row: Row) -> tuple[tuple[float, float, float], str]:
    """The rate and its limits in percent, or in the unit where a percentage would mislead."""
    if row["percent_applies"]:
        return (row["percent_per_year"], row["percent_low"], row["percent_high"]), "% of the median"
    return (row["slope"], row["slope_low"], row["slope_high"]), f" {rate_unit(row['unit'])}"
