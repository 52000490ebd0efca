"""The finding of a trend analysis, and its caveats."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wqlib.data.text import count, listing, number, p_text, year_spans
from wqlib.findings.categories import NO_TREND, category, has_true_zero
from wqlib.findings.rates import period_text, range_text, rate_text, too_steep
from wqlib.findings.words import CLEAR, UNSURE, likelihood_words
from wqlib.methods.trend.analysis import Analysis
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.estimate import Blocks
from wqlib.stats.sen import pair_slopes

Row = Mapping[str, Any]

FEW_YEARS = 5
FEW_YEARS_FOR_SERIAL = 10
MUCH_CENSORING = 0.3
MOSTLY_CENSORED = 0.5
STEEP = (
    "The slope is over half of the median a year, so it is given in units and not in percent. "
    "A straight line describes so steep a change only roughly."
)


def qualifiers(row: Row, analysis: Analysis) -> dict[str, bool]:
    """Whether the finding is doubted for serial correlation, and gives its rate in percent."""
    weakened = analysis.serial.significant and not 1 - row["p_serial"] / 2 > CLEAR
    steep = too_steep(row["percent_per_year"], row["percent_low"], row["percent_high"])
    return {
        "serial_doubt": bool(weakened and row["confidence"] > CLEAR),
        "percent_applies": bool(not steep and _has_percent(row, analysis)),
    }


def finding(row: Row, analysis: Analysis) -> str:
    """The direction, the confidence in it, the rate with its interval, and the period."""
    subject = f"{row['parameter']} at {row['site']}"
    if row["adjust"]:
        subject += f", allowing for {covariate_name(analysis.options.covariate)},"
    period = period_text(row["first_year"], row["last_year"])
    (rate, low, high), unit = _rates(row)
    level = analysis.options.level
    words = category("direction", row["confidence_decreasing"], math.nan)
    if words == NO_TREND:
        span = f" {range_text(low, high, unit, level)}" if low < high else ""
        return f"{subject} shows no clear trend{span}, {period}."

    size = rate_text(rate, low, high, unit, level, rising=row["direction"] == "increasing")
    doubt = ""
    if row["confidence"] <= CLEAR:
        doubt = UNSURE
    elif row["serial_doubt"]:
        doubt = ", but serial correlation makes this less sure"
    return f"{subject} is {words}, {size}, {period}{doubt}."


def _rates(row: Row) -> tuple[tuple[float, float, float], str]:
    """The rate and its limits in percent, or in the unit where a percentage would mislead."""
    if row["percent_applies"]:
        return (row["percent_per_year"], row["percent_low"], row["percent_high"]), "%"
    return (row["slope"], row["slope_low"], row["slope_high"]), f" {row['unit'] or 'units'}"


def _has_percent(row: Row, analysis: Analysis) -> bool:
    if row["n_censored"] > MOSTLY_CENSORED * row["n_samples"]:
        return False  # the median is then an extrapolation below the limits
    return row["median"] > 0 and has_true_zero(row["parameter"], analysis.prepared.samples.values)


def caveats(row: Row, analysis: Analysis) -> Iterator[str]:
    """Whatever should make a reader trust the finding less."""
    yield from _sampling(analysis)
    yield from _censoring(row, analysis)
    if row["note"]:
        yield row["note"]
    if too_steep(row["percent_per_year"]) and _has_percent(row, analysis):
        yield STEEP
    exact, p = row["p_exact"], row["p_value"]
    apart = any(min(exact, p) <= alpha < max(exact, p) for alpha in (0.05, 0.10))
    if apart and p_text(exact) != p_text(p):
        yield (
            f"The record is short, and the exact test ({p_text(exact)}) disagrees with the normal "
            f"approximation ({p_text(p)}). Trust the exact one."
        )
    if analysis.serial.significant:
        yield _serial(row, analysis)
    rising, falling = analysis.courses.opposed()
    if rising:
        yield (
            f"The seasons oppose: values rise in {listing(rising)} and fall in "
            f"{listing(falling)}, which one overall trend hides."
        )
    yield from _covariate(analysis)


def _sampling(analysis: Analysis) -> Iterator[str]:
    prepared = analysis.prepared
    if not prepared.coverage.passed:
        yield f"The record has gaps: {describe_gaps(analysis)}."
    if prepared.outside_seasons:
        yield f"Left out for falling in no season: {count(prepared.outside_seasons, 'sample')}."
    if (years := len(prepared.cells.years)) < FEW_YEARS:
        yield (
            f"With samples from only {count(years, 'year')}, a wet or dry spell can pass for a "
            "lasting trend."
        )


def _censoring(row: Row, analysis: Analysis) -> Iterator[str]:
    share, cells = row["n_censored"] / row["n_samples"], analysis.prepared.cells
    if share and row["method"] == "lwp":
        yield "With censored results, LWPTrends' slope and interval are drawn toward zero."
    elif share > MUCH_CENSORING:
        text = (
            f"{share:.0%} of the results are beyond a limit, so the rate is that of the measured "
            "values, which can differ from the median's."
        )
        if share > MOSTLY_CENSORED and not row["adjust"] and np.nanmin(cells.values) > 0:
            logs = Blocks(replace(cells, values=np.log(cells.values)), len(analysis.seasons))
            slope = pair_slopes(logs.values, logs.censoring, logs.time, logs.tied).estimate()
            rate = number(100 * math.expm1(min(slope, 100)), 2)
            text += f" If all values change by one factor, the rate is {rate}% a year."
        yield text


def describe_gaps(analysis: Analysis) -> str:
    """The share of increments that have a sample, and the years and increments that have none."""
    cells, coverage = analysis.prepared.cells, analysis.prepared.coverage
    first, last = coverage.first_year, coverage.last_year
    share = f"{coverage.increments:.0%} of the {cells.calendar.noun}s"
    text = f"{share} from {first} to {last} have a sample"
    never = [cells.calendar.names[i] for i in np.flatnonzero(~cells.present.any(axis=0))]
    if empty := set(range(first, last + 1)).difference(cells.years.tolist()):
        text += f", with none in {year_spans(empty)}"
    return text + (f"; {listing(never, 12)} never sampled" if never else "")


def _serial(row: Row, analysis: Analysis) -> str:
    opening = (
        f"Successive values are correlated (r = {row['serial_correlation']:.2f}), which makes the "
        "trend look surer, and its interval narrower, than they are."
    )
    if math.isnan(row["p_serial"]):
        return f"{opening} The Hirsch-Slack correction cannot be made on this record."
    if len(analysis.prepared.cells.calendar) == 1:
        return f"{opening} With one value a year, the Hirsch-Slack correction cannot allow for it."
    words = likelihood_words(1 - row["p_serial"] / 2)
    way = "an increase" if row["s_serial"] > 0 else "a decrease"
    rough = len(analysis.prepared.cells.years) < FEW_YEARS_FOR_SERIAL
    corrected, plain = p_text(row["p_serial"]), p_text(row["p_value"])
    before = "as before" if corrected == plain else f"against {plain}"
    return (
        f"{opening} Allowing for that (Hirsch-Slack), {way} is {words}: {corrected}, "
        f"{before}{'; the correction is rough under ten years' * rough}."
    )


def _covariate(analysis: Analysis) -> Iterator[str]:
    if (relation := analysis.prepared.relation) is None:
        return
    name = covariate_name(analysis.options.covariate)
    yield from relation.notes
    if relation.fitted is None:
        return
    if relation.p_value > 0.05:
        yield f"The values show no clear relation to {name}, so the adjustment does little."
    if relation.adds_scatter:
        yield (
            f"The adjustment for {name} adds scatter, because a few extreme values pull the fitted "
            "curve. Trust the partial test, adjust='partial', in its place."
        )
    if analysis.covariate_p < 0.05:
        yield (
            f"There is a trend in {name} itself ({p_text(analysis.covariate_p)}), so the "
            "adjustment may take part of a real trend with it. The partial test allows for that."
        )
