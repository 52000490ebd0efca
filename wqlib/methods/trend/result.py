"""The result of a trend analysis."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.calendar import decimal_year
from wqlib.data.dataset import Record, Series
from wqlib.data.text import number, p_text
from wqlib.findings import categories, verdicts
from wqlib.findings.checks import Check, qualified
from wqlib.findings.result import Result
from wqlib.findings.words import (
    CLEAR,
    UNSURE,
    capitalised,
    period_text,
    range_text,
    rate_text,
    rate_unit,
    too_steep,
)
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.candidates import coverage_table, seasonality_table
from wqlib.methods.trend.checks import Row, has_percent, trend_checks
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.estimate import Blocks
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
    """The trend of one record. The manual's page on rank-based trends explains each field."""

    site: str
    parameter: str
    period: str
    verdict: str
    direction: str
    outlook: str
    rate: float
    rate_low: float
    rate_high: float
    first_year: int
    last_year: int
    ended: bool
    category: str
    percent_per_year: float
    percent_low: float
    percent_high: float
    unit: str
    slope: float
    slope_low: float
    slope_high: float
    slope_robust_low: float
    slope_robust_high: float
    median: float
    p_robust: float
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
    serial_doubt: bool
    percent_applies: bool
    note: str
    finding: str
    checks: tuple[Check, ...] = field(repr=False)
    record: Record = field(repr=False)
    _analysis: TrendAnalysis = field(repr=False)

    _figure = "trend"

    @property
    def clear(self) -> bool:
        """Whether the confidence in the direction is above 0.95."""
        return self.confidence > CLEAR

    @property
    def level(self) -> float:
        """The level of the slope's interval."""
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

    def line(self) -> pd.DataFrame:
        """The `trend` through the median value at the median time, by decimal year.

        `low` and `high` bound the lines whose slopes lie in the interval.
        """
        time = decimal_year(self.values["date"])
        middle = np.median(time)
        residuals = self._analysis.prepared.residuals
        centre = self.values["value"].median() if residuals else self.median
        years = np.union1d(np.linspace(time[0], time[-1], 40), [middle])
        lines = centre + np.outer([self.slope, self.slope_low, self.slope_high], years - middle)
        columns = {"trend": lines[0], "low": lines.min(axis=0), "high": lines.max(axis=0)}
        return pd.DataFrame(columns, index=pd.Index(years, name="year"))

    def by_season(self) -> pd.DataFrame:
        """Each season's own trend: n, median, s, p_value and slope, indexed by season."""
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
            if self._analysis.rate.logs:
                lines["Rate, percent a year"] = ranged(self.rate, self.rate_low, self.rate_high)
            else:
                middle = self._analysis.rate.robust.slope * self._analysis.scale
                limits = self.slope_robust_low, self.slope_robust_high
                lines[f"Rate, {self.unit or 'units'} a year"] = ranged(middle, *limits)
        lines |= {
            "Plain test": f"{test}; {self.method} method",
            "Score": score,
            "Confidence in the direction": f"{sure}: {self.category}{outlook}",
            f"Plain slope, {self.unit or 'units'} a year": slope,
            "The same, in percent of the median": percent,
            "Median": f"{number(self.median)} {self.unit}".strip(),
        }
        return pd.DataFrame(lines.items(), columns=["Figure", "Value"])


def describe(
    series: Series | Record, analysis: TrendAnalysis
) -> tuple[dict[str, Any], tuple[Check, ...]]:
    """The value of every field of `Trend` that goes into a table, and the checks."""
    options, prepared, estimate = analysis.options, analysis.prepared, analysis.estimate
    (s_serial, var_serial), samples = analysis.hirsch_slack, prepared.picker.samples
    p, p_serial = kendall.p_value([estimate.s, s_serial], [estimate.var_s, var_serial]).tolist()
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
        "p_serial": p_serial if var_serial > 0 else math.nan,
    }
    row |= _robust(row, analysis)
    row |= _qualifiers(row, analysis)
    checks = tuple(trend_checks(row, analysis))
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
