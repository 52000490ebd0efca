"""All that is looked at before a trend is trusted."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wqlib.data.doubts import DUPLICATES, OUTLIERS
from wqlib.data.text import count, listing, number, p_text, year_spans
from wqlib.findings.categories import has_true_zero
from wqlib.findings.checks import DECISIVE, MINOR, Check, reading_checks, record_length, remark
from wqlib.findings.words import likelihood_words, rate_unit, too_steep
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.covariate import covariate_name
from wqlib.methods.trend.estimate import UNBOUNDED
from wqlib.methods.trend.turn import could_turn
from wqlib.stats.robust import compound

Row = Mapping[str, Any]

FEW_YEARS_FOR_SERIAL = 10
_THINNED, _MOSTLY_UNTESTED = 0.75, 0.5
MUCH_CENSORING = 0.3
MOSTLY_CENSORED = 0.5
STEEP = (
    "The slope is over half of the median a year, so it is given in units and not in percent. "
    "A straight line describes so steep a change only roughly."
)


def trend_checks(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    """The checks of one record, given the fields of its result."""
    yield from analysis.sampling
    yield from _one_direction(row, analysis)
    yield from _period(row, analysis)
    yield from _values(row, analysis)
    yield _censoring(row, analysis)
    yield from _estimate(row, analysis)
    yield from _independence(row, analysis)
    yield from _seasons(analysis)
    yield from _covariate(analysis)
    for warning in analysis.warnings:
        # A test of ranks, on one value a day, is hardly moved by these.
        slight = getattr(warning, "topic", "") in (DUPLICATES, OUTLIERS)
        yield from [remark("Reading", warning, MINOR)] if slight else reading_checks([warning])


def has_percent(row: Row, analysis: TrendAnalysis) -> bool:
    """Whether a percentage of the median means anything."""
    if row["n_censored"] > MOSTLY_CENSORED * row["n_samples"]:
        return False  # the median is then an extrapolation below the limits
    return row["median"] > 0 and has_true_zero(
        row["parameter"], analysis.prepared.samples.values, row["unit"]
    )


def _period(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    prepared, last = analysis.prepared, row["last_year"]
    if row["ended"]:
        text = f"Sampling ended in {last}, so this says nothing of the years since."
        yield Check("Current", text, False, text, rank=DECISIVE, clause="sampling has since ended")
    late = row["first_year"] > prepared.coverage.first_year + 1
    shortfall = f"fills the period only from {row['first_year']}" if late else "has gaps"
    yield Check(
        "Coverage",
        lambda: _gaps(analysis),
        prepared.coverage.passed,
        lambda: f"The record {shortfall}: {_gaps(analysis)}.",
    )
    yield record_length(len(prepared.cells.years))


def _values(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    """What became of the samples on their way to the test."""
    prepared, options = analysis.prepared, analysis.options
    if outside := prepared.outside_seasons:
        text = f"Left out for falling in no season: {count(outside, 'sample')}."
        yield remark("Outside the seasons", text, MINOR)
    if row["n"] < row["n_samples"]:
        yield _thinning(row, analysis)
    if analysis.rate.logs and (zeros := np.count_nonzero(prepared.samples.values == 0)):
        text = f"The rate takes {count(int(zeros), 'zero')} as below the least positive result."
        yield remark("Zeros", text, MINOR)
    if options.method_changes:
        yield from _methods(analysis)


def _thinning(row: Row, analysis: TrendAnalysis) -> Check:
    """A detail, unless one sample stands for several months and most days go untested."""
    name, n, samples = "Samples tested", row["n"], row["n_samples"]
    calendar, day = analysis.prepared.cells.calendar, analysis.prepared.picker.samples.day
    by_median = analysis.options.by_median
    how = (
        f"{'the median' if by_median else 'the sample nearest the middle'} of each {calendar.noun}"
    )
    found = (
        f"The {samples:,} samples give {count(n, 'value')}, {how}, so that busy spells count no "
        "more than others."
    )
    coarse = len(calendar) < 12 and not by_median
    if coarse and n < _MOSTLY_UNTESTED * (np.count_nonzero(day[1:] != day[:-1]) + 1):
        caveat = (
            f"The test takes only {n:,} values from the {samples:,} samples: {how}. The others "
            "could give another answer."
        )
        return Check(name, found, False, caveat)
    return Check(name, found, n >= _THINNED * samples, found, rank=MINOR)


def _methods(analysis: TrendAnalysis) -> Iterator[Check]:
    days, changes = analysis.prepared.samples.day, analysis.options.method_changes
    first, last = days[[0, -1]].astype("datetime64[D]").tolist()
    if inside := [day for day in changes if first < day <= last]:
        text = (
            f"The method changed on {listing(inside)}, and only results of one method are "
            "compared. A real change at that time would be missed."
        )
        yield remark("Methods", text, MINOR)
    if outside := [day for day in changes if day not in inside]:
        text = f"A change of method on {listing(outside)} lies outside these samples' dates."
        yield remark("Methods", text, MINOR)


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
    share, samples = row["n_censored"] / row["n_samples"], analysis.prepared.samples

    def found() -> str:
        censored, limits = samples.take(samples.censoring != 0), []
        for side, limit in dict.fromkeys(zip(censored.censoring, censored.values, strict=True)):
            seen = censored.year[(censored.censoring == side) & (censored.values == limit)]
            when = year_spans(range(seen[0], seen[-1] + 1))
            limits.append(f"{'<' if side < 0 else '>'}{limit:g} in {when}")
        text = f"{count(row['n_censored'], 'result')} ({share:.0%}): {listing(limits, 6)}"
        return text if limits else "Every result is a measured value"

    def caveat() -> str:
        if row["method"] == "lwp":
            return "With censored results, LWPTrends' slope and interval are drawn toward zero."
        sides = {-1: "below the reporting limit", 1: "above the measuring range"}
        where = " or ".join(text for side, text in sides.items() if side in samples.censoring)
        return (
            f"{share:.0%} of the results are {where}. The rate rests on the others, and holds for "
            "these only if all changed alike."
        )

    most = 0 if row["method"] == "lwp" else MUCH_CENSORING
    return Check("Censoring", found, share <= most, caveat)


def _estimate(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    lwp, robust = row["method"] == "lwp", analysis.rate.robust
    if lwp and row["note"]:
        yield remark("Slope", row["note"])
    if lwp and too_steep(row["percent_per_year"]) and has_percent(row, analysis):
        yield remark("Steepness", STEEP, MINOR)
    if not (lwp or robust.bounded):
        yield remark("Slope", UNBOUNDED)
    if not lwp and robust.slope == 0:
        yield remark("Ties", "So many values are equal that the rate comes out as zero.", MINOR)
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
    if math.isnan(r):
        return
    # The verdict allows for it. LWPTrends' category does not.
    allowed = row["method"] == "exact" and not math.isnan(row["p_robust"])

    def found() -> str:
        text = f"Lag-one correlation {r:.2f}; chance gives up to {limit:.2f}"
        return f"{text}. The verdict allows for it" if allowed and r > limit else text

    met = allowed or not analysis.serial.significant
    yield Check("Independence", found, met, lambda: _serial(row, analysis))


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


def _one_direction(row: Row, analysis: TrendAnalysis) -> Iterator[Check]:
    if (turn := analysis.turn) is None:
        if could_turn(analysis.prepared.cells.years):
            yield Check("One direction", "No clear peak or trough")
        return
    first, then = ("rose to a peak", "fell") if turn.peak else ("fell to a low", "rose")
    course = f"{first} around {turn.year} and then {then}"
    course += " part of the way back" if turn.partly else ""
    caveat = f"One rate hides a turn: from {turn.year} to {row['last_year']} the values {then}"
    if (-turn.slope if turn.peak else turn.slope) > 0:
        size = compound(turn.slope) if analysis.rate.logs else turn.slope * analysis.scale
        unit = "%" if analysis.rate.logs else f" {rate_unit(row['unit'])}"
        caveat += f", by about {number(abs(size), 2)}{unit} a year"
    clause = f"it {course}"
    yield Check("One direction", f"It {course}", False, f"{caveat}.", rank=DECISIVE, clause=clause)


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
