"""The tables behind a trend: its figures, its checks and its seasons."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from wqlib.data.text import count, listing, number, p_text, year_spans
from wqlib.methods.trend import wording
from wqlib.methods.trend.analysis import Analysis
from wqlib.methods.trend.estimate import Blocks
from wqlib.methods.trend.fields import slope_scale
from wqlib.methods.trend.wording import Row
from wqlib.stats import kendall
from wqlib.stats.impute import censored_median
from wqlib.stats.sen import pair_slopes

Check = tuple[str, str, bool]


def figures(analysis: Analysis, row: Row) -> pd.DataFrame:
    """The statistics that an analyst would quote."""
    level = f"{100 * analysis.options.level:g}% interval"
    seasonal = len(analysis.seasons) > 1
    test = f"Seasonal Kendall, by {analysis.seasons.noun}" if seasonal else "Mann-Kendall"

    def ranged(*names: str) -> str:
        middle, low, high = (number(row[name]) for name in names)
        return f"{middle} ({level} {low} to {high})"

    lines = {
        "Test": f"{test}{', partial' * (row['adjust'] == 'partial')}; {row['method']} method",
        "Score": f"S = {row['s']:,.6g} with variance {row['var_s']:,.0f}; {p_text(row['p_value'])}"
        + ("" if math.isnan(row["p_exact"]) else f" (exact {p_text(row['p_exact'])})"),
        "Confidence in the direction": f"{min(row['confidence'], 0.999):.1%}"
        + f"{' or more' * (row['confidence'] > 0.999)}: {row['category']}"
        + (f", that is, {row['outlook']}" if row["outlook"] and row["confidence"] > 0.67 else ""),
        f"Slope, {row['unit'] or 'units'} a year": ranged("slope", "slope_low", "slope_high"),
        "Percent of the median a year": ranged("percent_per_year", "percent_low", "percent_high"),
        "Median": f"{number(row['median'])} {row['unit']}".strip(),
    }
    return pd.DataFrame(lines.items(), columns=["Figure", "Value"])


def by_season(analysis: Analysis) -> pd.DataFrame:
    """Each season's own test and slope, comparing only like increments."""
    cells, courses = analysis.prepared.cells, analysis.courses
    width, scale, rows = len(cells.calendar) // len(courses.seasons), slope_scale(analysis), []
    for first in range(0, len(cells.calendar), width):
        part = np.s_[:, first : first + width]
        values, sides, present = cells.values[part], cells.censoring[part], cells.present[part]
        # Residuals have no distribution to estimate censored ones from.
        known = sides[present] * (not analysis.prepared.residuals)
        median = censored_median(values[present], known) if present.any() else math.nan
        slope = pair_slopes(values, sides, cells.time[part]).estimate()
        rows.append((int(present.sum()), median * scale, slope * scale))
    table = pd.DataFrame(
        rows, pd.Index(courses.seasons.names, name="season"), ["n", "median", "slope"]
    )
    table.insert(2, "s", courses.s)
    p = kendall.p_value(courses.s, courses.var_s)
    table.insert(3, "p_value", np.where(np.array(courses.var_s) > 0, p, np.nan))
    return table


def checks(analysis: Analysis, row: Row) -> pd.DataFrame:
    """A row for each check."""
    found = [*_of_samples(analysis, row), *_of_test(analysis, row)]
    rows = [(name, text, "Take care" if doubt else "Fine") for name, text, doubt in found]
    return pd.DataFrame(rows, columns=["Check", "Found", "Verdict"])


def _of_samples(analysis: Analysis, row: Row) -> Iterator[Check]:
    prepared = analysis.prepared
    years, noun = len(prepared.cells.years), prepared.cells.calendar.noun
    text = f"{count(row['n_samples'], 'sample')} in {count(years, 'year')}"
    if row["n"] < row["n_samples"]:
        how = "their median" if analysis.options.by_median else "the one nearest its middle"
        text += f" give {count(row['n'], 'value')}: where a {noun} has several, {how} is tested"
    yield "Length", text, years < wording.FEW_YEARS
    yield "Coverage", wording.describe_gaps(analysis), not prepared.coverage.passed

    samples, share = prepared.samples, row["n_censored"] / row["n_samples"]
    censored = samples.take(samples.censoring != 0)
    limits = []
    for side, limit in dict.fromkeys(zip(censored.censoring, censored.values, strict=True)):
        seen = censored.year[(censored.censoring == side) & (censored.values == limit)]
        when = year_spans(range(seen[0], seen[-1] + 1))
        limits.append(f"{'<' if side < 0 else '>'}{limit:g} in {when}")
    text = f"{count(row['n_censored'], 'result')} ({share:.0%}): {listing(limits, 6)}"
    yield (
        "Censoring",
        text if limits else "No result is beyond a limit",
        share > wording.MUCH_CENSORING,
    )


def _of_test(analysis: Analysis, row: Row) -> Iterator[Check]:
    if tests := [test for test in analysis.season_tests if not math.isnan(test.p_value)]:
        used = [test for test in tests if test.seasons == analysis.seasons]
        test = used[0] if used else min(tests, key=lambda test: test.p_value)
        action = "like seasons are compared" if len(analysis.seasons) > 1 else "no seasons are used"
        ignored = not used and test.p_value < 0.05 / len(tests)
        text = f"Kruskal-Wallis by {test.seasons.noun}, {p_text(test.p_value)}; {action}"
        yield "Seasonality", text, ignored
    if len(analysis.courses.seasons) > 1:
        rising, falling = analysis.courses.opposed()
        text = f"Rising in {listing(rising)}, falling in {listing(falling)}"
        yield "Seasons agree", text if rising else "No seasons clearly oppose", bool(rising)
    if not math.isnan(analysis.serial.r):
        r, limit = analysis.serial
        text = f"Lag-one correlation {r:.2f}; chance gives up to {limit:.2f}"
        if analysis.serial.significant and not math.isnan(row["p_serial"]):
            text += f". Hirsch-Slack {p_text(row['p_serial'])}"
        yield "Independence", text, analysis.serial.significant
    if len(analysis.prepared.cells.years) >= 2 * wording.FEW_YEARS:
        (first, early), (second, late) = _halves(analysis)
        yield "One direction", f"{first}; {second}", early * late < 0


def _halves(analysis: Analysis) -> Iterator[tuple[str, int]]:
    """The direction of each half of the record, where it is significant at 5%."""
    cells = analysis.prepared.cells
    middle = len(cells.years) // 2
    for rows in (slice(middle), slice(middle, None)):
        parts = {
            name: getattr(cells, name)[rows] for name in ("years", "values", "censoring", "time")
        }
        half = replace(cells, **parts)
        s, var_s = Blocks(half, len(analysis.seasons)).test
        sign = int(np.sign(s)) if kendall.p_value(s, var_s) < 0.05 else 0
        words = ("no clear trend", "rising", "falling")[sign]
        yield f"{half.years[0]} to {half.years[-1]} {words}", sign
