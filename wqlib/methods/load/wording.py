"""The finding of a load trend, and its caveats."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wqlib.data.text import count, listing, number
from wqlib.findings.categories import NO_TREND, category
from wqlib.findings.words import CLEAR, UNSURE, range_text, rate_text
from wqlib.methods.load.trends import Change, Models

if TYPE_CHECKING:
    from wqlib.methods.load.result import LoadTrend

_FEW_SAMPLES = 50
_FEW_YEARS, _LONG_GAP = 4.5, 2


def direction(change: Change) -> str:
    """The direction of a trend and its likelihood, in words."""
    return category("direction", 1 - change.likelihood_up, math.nan)


def finding(result: "LoadTrend", models: Models) -> str:
    """What the load did, and then what the catchment and the flow did."""
    first, last = models.inputs.time[[0, -1]].astype(int)
    load = _predicate(result.load, result.level, f", {first} to {last}")
    text = (
        f"The load of {models.inputs.record.title} {load}. At a given flow, concentration "
        f"{_predicate(result.flow_adjusted)}. Flow {_predicate(result.flow)}."
    )
    causes = ["wet and dry years"] * models.persistence.significant
    causes += ["correlated samples"] * models.serial.significant
    causes += ["years with nothing detected"] * bool(_undetected_ends(models))
    if causes:
        text += f" Because of {listing(causes)}, this is less certain than it sounds."
    return text


def caveats(result: "LoadTrend", models: Models) -> tuple[str, ...]:
    """What qualifies the finding."""
    typical = (
        f"The reference load, {number(result.load.reference)} kg/day, is that of a typical day at "
        "the start. It is not a mean, and 365 times it is not an annual load. The trends too are "
        "those of a typical day, and miss a change confined to floods, which carry most load."
    )
    parts = (_about_assumptions(models), _about_sampling(models), _about_flow(models))
    return (*(text for part in parts for text in part), *models.inputs.record.warnings, typical)


def _predicate(change: Change, level: float | None = None, period: str = "") -> str:
    words, ends = direction(change), (change.percent_low, change.percent_high)
    if words == NO_TREND:
        return f"shows {words} {range_text(*ends, '%', level)}{period}"
    size = rate_text(change.percent_per_year, *ends, "%", level, rising=change.log_change > 0)
    return f"is {words}, {size}{period}{'' if 1 - change.p_value / 2 > CLEAR else UNSURE}"


def _about_assumptions(models: Models) -> Iterator[str]:
    if (flow := models.persistence).significant:
        sign = f"one year's mean correlates with the next by {flow.yearly.r:.2f}"
        if flow.ratio > flow.limit:
            sign = f"annual means give its trend a standard error {flow.ratio:.1f} times as large"
        yield (
            f"Flow persists between years more than the flow model allows: {sign}. The intervals "
            "for flow, concentration and load are too narrow."
        )
    if models.serial.significant:
        yield (
            "The residuals of successive samples are correlated (lag-one correlation "
            f"{models.serial.r:.2f}), but the model takes them to be independent. The intervals "
            "for load and for both concentration trends are too narrow."
        )
    low, high = models.inputs.bounds
    if (fit := models.concentration).method == "mle":
        why = f", which {fit.unadjusted}" if fit.unadjusted else ""
        yield f"The fit is maximum likelihood without the adjustment for bias{why}."
    if ends := _undetected_ends(models):
        yield (
            f"Nothing is detected {listing(ends)}, so the trends extend the curve of the other "
            "years into those. wq.trend does not."
        )
    if (share := np.mean(low < high)) > 0.25:
        yield (
            f"{share:.0%} of the samples are censored, so the trends lean on the assumption that "
            "log concentration scatters normally."
        )
    if len(steps := models.terms.steps):
        yield f"The trends include a step on {listing(steps)}, spread over the whole period."
    if len(changes := models.terms.method_changes):
        yield f"A step on {listing(changes)} is put down to a change of method, not to trend."


def _undetected_ends(models: Models) -> list[str]:
    """The long stretches at either end of the record in which every result is censored."""
    record, time = models.inputs.record, models.inputs.time
    first, last = np.flatnonzero(record.censoring == 0)[[0, -1]]
    stretches = {
        f"before {record.dates[first]}": time[first] - time[0],
        f"after {record.dates[last]}": time[-1] - time[last],
    }
    return [words for words, years in stretches.items() if years > models.years / 4]


def _about_sampling(models: Models) -> Iterator[str]:
    dates, time = models.inputs.record.dates, models.inputs.time
    if len(dates) < _FEW_SAMPLES or models.years < _FEW_YEARS:
        yield (
            f"The record is short ({len(dates):,} samples in {models.years:.1f} years), and the "
            "intervals, which assume a long one, are somewhat too narrow."
        )
    months = np.unique(dates.astype("datetime64[M]").astype(int) % 12)
    if np.diff(months, append=months[0] + 12).max() > 4:
        yield (
            "Part of the year was never sampled, but the trends and reference values are for the "
            "whole year."
        )
    if np.diff(time).max() > _LONG_GAP:
        last = int(np.diff(time).argmax())
        yield f"There are no samples between {dates[last]} and {dates[last + 1]}."


def _about_flow(models: Models) -> Iterator[str]:
    inputs = models.inputs
    if inputs.without_flow:
        yield f"Left out: {count(inputs.without_flow, 'sample')} with no daily flow."
    if inputs.gap_share > 0.05:
        yield (
            f"Daily flow is missing on {inputs.gap_share:.0%} of the days. If those were unusually "
            "wet or dry, the trends in flow, concentration and load are biased."
        )
    if inputs.floored:
        yield (
            f"Flow was raised to {inputs.flow_floor:g} m3/s on {count(inputs.floored, 'day')}. "
            "The trends depend on that floor, so try another."
        )
