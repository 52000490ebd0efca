"""All that is looked at before a trend is trusted."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wqlib.data.text import count, listing, number, p_text, year_spans
from wqlib.findings.categories import has_true_zero
from wqlib.findings.checks import MINOR, Check, reading_checks, record_length, remark
from wqlib.findings.words import likelihood_words, too_steep
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.estimate import Blocks
from wqlib.stats.sen import pair_slopes

Row = Mapping[str, Any]

FEW_YEARS_FOR_SERIAL = 10
MUCH_CENSORING = 0.3
MOSTLY_CENSORED = 0.5
STEEP = (
    "The slope is over half of the median a year, so it is given in units and not in percent. "
    "A straight line describes so steep a change only roughly."
)


def trend_checks(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    """The checks of one record, given the fields of its result."""
    yield from _sampling(row, analysis)
    yield _censoring(row, analysis)
    yield from _estimate(row, analysis)
    yield from _independence(row, analysis)
    yield from _seasons(analysis)
    yield from _one_direction(analysis)
    yield from _covariate(analysis)
    yield from reading_checks(analysis.warnings)


def has_percent(row: Row, analysis: TrendAnalysis) -> bool:
    """Whether a percentage of the median means anything."""
    if row["n_censored"] > MOSTLY_CENSORED * row["n_samples"]:
        return False  # the median is then an extrapolation below the limits
    return row["median"] > 0 and has_true_zero(row["parameter"], analysis.prepared.samples.values)


def _sampling(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    prepared = analysis.prepared
    yield Check(
        "Coverage",
        lambda: _gaps(analysis),
        prepared.coverage.passed,
        lambda: f"The record has gaps: {_gaps(analysis)}.",
    )
    if outside := prepared.outside_seasons:
        text = f"Left out for falling in no season: {count(outside, 'sample')}."
        yield remark("Outside the seasons", text, MINOR)
    yield record_length(len(prepared.cells.years))


def _gaps(analysis: TrendAnalysis) -> str:
    """The share of increments that have a sample, and the years and increments that have none."""
    cells, coverage = analysis.prepared.cells, analysis.prepared.coverage
    first, last = coverage.first_year, coverage.last_year
    share = f"{coverage.increments:.0%} of the {cells.calendar.noun}s"
    text = f"{share} from {first} to {last} have a sample"
    never = [cells.calendar.names[i] for i in np.flatnonzero(~cells.present.any(axis=0))]
    if empty := set(range(first, last + 1)).difference(cells.years.tolist()):
        text += f", with none in {year_spans(empty)}"
    return text + (f"; {listing(never, 12)} never sampled" if never else "")


def _censoring(row: Row, analysis: TrendAnalysis) -> Check:
    share, cells = row["n_censored"] / row["n_samples"], analysis.prepared.cells

    def found() -> str:
        samples = analysis.prepared.samples
        censored, limits = samples.take(samples.censoring != 0), []
        for side, limit in dict.fromkeys(zip(censored.censoring, censored.values, strict=True)):
            seen = censored.year[(censored.censoring == side) & (censored.values == limit)]
            when = year_spans(range(seen[0], seen[-1] + 1))
            limits.append(f"{'<' if side < 0 else '>'}{limit:g} in {when}")
        text = f"{count(row['n_censored'], 'result')} ({share:.0%}): {listing(limits, 6)}"
        return text if limits else "No result is beyond a limit"

    def caveat() -> str:
        if row["method"] == "lwp":
            return "With censored results, LWPTrends' slope and interval are drawn toward zero."
        text = (
            f"{share:.0%} of the results are beyond a limit, so the rate is that of the measured "
            "values, which can differ from the median's."
        )
        if share > MOSTLY_CENSORED and not row["adjust"] and np.nanmin(cells.values) > 0:
            logs = Blocks(replace(cells, values=np.log(cells.values)), len(analysis.seasons))
            slope = pair_slopes(logs.values, logs.censoring, logs.time, logs.tied).estimate()
            rate = number(100 * math.expm1(min(slope, 100)), 2)
            text += f" If all values change by one factor, the rate is {rate}% a year."
        return text

    most = 0 if row["method"] == "lwp" else MUCH_CENSORING
    return Check("Censoring", found, share <= most, caveat)


def _estimate(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    if row["note"]:
        yield remark("Slope", row["note"])
    if too_steep(row["percent_per_year"]) and has_percent(row, analysis):
        yield remark("Steepness", STEEP, MINOR)
    exact, p = row["p_exact"], row["p_value"]
    apart = any(min(exact, p) <= alpha < max(exact, p) for alpha in (0.05, 0.10))
    if apart and p_text(exact) != p_text(p):
        yield remark(
            "Exact test",
            f"The record is short, and the exact test ({p_text(exact)}) disagrees with the normal "
            f"approximation ({p_text(p)}). Trust the exact one.",
        )


def _independence(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    r, limit = analysis.serial
    if not math.isnan(r):
        yield Check(
            "Independence",
            lambda: f"Lag-one correlation {r:.2f}; chance gives up to {limit:.2f}",
            not analysis.serial.significant,
            lambda: _serial(row, analysis),
        )


def _serial(row: Row, analysis: TrendAnalysis) -> str:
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
    text = f"{opening} Allowing for that (Hirsch-Slack), {way} is {words}: {corrected}, {before}"
    return f"{text}; the correction is rough under ten years." if rough else f"{text}."


def _seasons(analysis: TrendAnalysis) -> Iterator[Check]:
    if tests := [test for test in analysis.season_tests if not math.isnan(test.p_value)]:
        used = [test for test in tests if test.seasons.name == analysis.seasons.name]
        test = used[0] if used else min(tests, key=lambda test: test.p_value)
        action = "like seasons are compared" if len(analysis.seasons) > 1 else "no seasons are used"
        yield Check(
            "Seasonality",
            lambda: f"Kruskal-Wallis by {test.seasons.noun}, {p_text(test.p_value)}; {action}",
            used or test.p_value >= 0.05 / len(tests),
            "The values follow the seasons, which the test does not allow for, so it can miss a "
            "trend.",
            rank=MINOR,
        )
    if len(analysis.season_scores.seasons) > 1:
        rising, falling = analysis.season_scores.opposed()
        ways = f"rise in {listing(rising)} and fall in {listing(falling)}" if rising else ""
        yield Check(
            "Seasons agree",
            f"Values {ways}" if rising else "No seasons clearly oppose",
            not rising,
            f"The seasons oppose: values {ways}, which one overall trend hides.",
        )


def _one_direction(analysis: TrendAnalysis) -> Iterator[Check]:
    years = analysis.prepared.cells.years
    if len(years) < 10:
        return
    found = "The two halves do not clearly oppose"
    if turned := any(analysis.halves):
        early, late = ("rising" if way > 0 else "falling" for way in analysis.halves)
        last, first = years[len(years) // 2 - 1 : len(years) // 2 + 1]
        found = f"{years[0]} to {last} {early}; {first} to {years[-1]} {late}"
    yield Check("One direction", found, not turned, f"The direction changed: {found}.")


def _covariate(analysis: TrendAnalysis) -> Iterator[Check]:
    if (relation := analysis.prepared.relation) is None:
        return
    name = covariate_name(analysis.options.covariate)
    yield from (remark("Adjustment", note, MINOR) for note in relation.notes)
    if relation.fitted is None:
        return
    yield Check(
        f"Relation to {name}",
        f"Fitted and observed values correlate at {relation.r:.2f}, {p_text(relation.p_value)}",
        relation.p_value <= 0.05,
        f"The values show no clear relation to {name}, so the adjustment does little.",
    )
    if relation.adds_scatter:
        yield remark(
            "Scatter",
            f"The adjustment for {name} adds scatter, because a few extreme values pull the fitted "
            "curve. Trust the partial test, adjust='partial', in its place.",
        )
    yield Check(
        f"Trend in {name}",
        p_text(analysis.covariate_p),
        analysis.covariate_p >= 0.05,
        f"There is a trend in {name} itself ({p_text(analysis.covariate_p)}), so the "
        "adjustment may take part of a real trend with it. The partial test allows for that.",
    )
