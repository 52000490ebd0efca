"""What is looked at before a load trend is trusted."""

import math
from collections.abc import Iterator

import numpy as np

from wqlib.data.calendar import month_of
from wqlib.data.text import count, listing
from wqlib.findings.checks import DECISIVE, MINOR, Check, reading_checks, remark
from wqlib.methods.load.inputs import LoadInputs
from wqlib.methods.load.trends import LoadModels
from wqlib.methods.sampling import crowded_days, sampling_checks

_ALLOWED = "The verdicts allow for that, but the plain p-values are too small."


def load_checks(models: LoadModels, direction: int) -> tuple[Check, ...]:
    """Every check. `direction` is that of the change at a given flow: 1, -1, or 0 for none."""
    record, terms = models.inputs.record, models.terms
    known = ["flow", "method"] if len(terms.method_changes) else ["flow"]
    if len(terms.steps) or len(terms.method_changes):
        known.append("jump")
    typical = (
        "These are trends of a typical day. They miss a change confined to floods, which carry "
        "most load, and 365 typical days are not an annual load."
    )
    return (
        *_model(models),
        *_sampling(models),
        *sampling_checks(record, direction, skip=known),
        *_flow(models.inputs),
        *reading_checks(record.flow_warnings + record.warnings),
        *_independence(models),
        Check("Floods", "The trends are those of a typical day", False, typical, rank=MINOR),
    )


def _independence(models: LoadModels) -> Iterator[Check]:
    flow, serial = models.persistence, models.serial
    sign = f"one year's mean correlates with the next by {flow.yearly.r:.2f}"
    if flow.ratio > flow.limit or math.isnan(flow.yearly.r):
        sign = f"annual means give its trend a standard error {flow.ratio:.1f} times as large"
    found = "too few years to tell" if math.isnan(flow.ratio) else sign
    yield Check(
        "Wet and dry years", found, not flow.significant,
        f"Flow persists between years: {sign}. {_ALLOWED}",
        guide="no more than chance", rank=MINOR,
    )  # fmt: skip
    yield Check(
        "Correlated samples", f"{serial.r:.2f} from one to the next", not serial.significant,
        f"Departures from the model last from one sample to the next. {_ALLOWED}",
        guide=f"{serial.limit:.2f} or less", rank=MINOR,
    )  # fmt: skip


def _model(models: LoadModels) -> Iterator[Check]:
    record, time, fit = models.inputs.record, models.inputs.time, models.concentration
    first, last = np.flatnonzero(record.censoring == 0)[[0, -1]]
    stretches = {
        f"before {record.dates[first]}": time[first] - time[0],
        f"after {record.dates[last]}": time[-1] - time[last],
    }
    ends = listing(words for words, years in stretches.items() if years > models.years / 4)
    yield Check(
        "Years with nothing detected", f"{max(stretches.values()):.1f} at one end", not ends,
        f"Nothing is detected {ends}, so the trends extend the curve of the other years into "
        "those. The rank trend does not.",
        guide="a quarter of the period or less", rank=DECISIVE,
        clause=f"nothing is detected {ends}",
    )  # fmt: skip
    share = np.mean(np.less(*models.inputs.bounds))
    yield Check(
        "Censored samples", f"{share:.0%}", share <= 0.25,
        f"{share:.0%} of the samples are censored, so the trends lean on the assumption that log "
        "concentration scatters normally.",
        guide="25% or less",
    )  # fmt: skip
    if fit.method == "mle":
        why = f", which {fit.unadjusted}" if fit.unadjusted else ""
        plain = f"The fit is maximum likelihood without the adjustment for bias{why}."
        yield remark("Fit", plain, MINOR)
    if on := listing(models.terms.steps):
        yield remark("Steps", f"The trends include a step on {on}, spread over the whole period.")
    if on := listing(models.terms.method_changes):
        yield remark("Method", f"A step on {on} is put down to a change of method, not to trend.")


def _sampling(models: LoadModels) -> Iterator[Check]:
    dates, gaps = models.inputs.record.dates, np.diff(models.inputs.time)
    days = len(np.unique(dates))
    length = f"{days:,} sampling days in {models.years:.1f} years"
    yield Check(
        "Length", length, days >= 50 and models.years >= 4.5,
        f"The record is short ({length}), and the intervals, which assume a long one, are somewhat "
        "too narrow.",
        guide="50 days in 4.5 years or more",
    )  # fmt: skip
    yield crowded_days(dates)
    months = np.unique(month_of(dates))
    unsampled = int(np.diff(months, append=months[0] + 12).max()) - 1
    level = "no typical day is given" if models.seasonal else "its typical day is extrapolated"
    yield Check(
        "Season never sampled", count(unsampled, "month"), unsampled <= 3 and not models.seasonal,
        f"Part of the year was never sampled, so the trends may not hold for it, and {level}.",
        guide="3 months or less",
    )  # fmt: skip
    at = gaps.argmax()
    yield Check(
        "Longest gap between samples", f"{gaps[at]:.1f} years", gaps[at] <= 2,
        f"There are no samples between {dates[at]} and {dates[at + 1]}.",
        guide="2 years or less",
    )  # fmt: skip


def _flow(inputs: LoadInputs) -> Iterator[Check]:
    yield Check(
        "Days without flow", f"{inputs.gap_share:.0%}", inputs.gap_share <= 0.05,
        f"Daily flow is missing on {inputs.gap_share:.0%} of the days. If those were unusually "
        "wet or dry, the trends in flow, concentration and load are biased.",
        guide="5% or less",
    )  # fmt: skip
    if lost := inputs.without_flow:
        yield remark("Left out", f"Left out: {count(lost, 'sample')} with no daily flow.")
    if inputs.floored:
        yield remark(
            "Flow floor",
            f"Flow was raised to {inputs.flow_floor:g} m3/s on {count(inputs.floored, 'day')}. "
            "The trends depend on that floor, so try another.",
        )
