"""Whether a record is adequate for WRTDS, and how well the model fits it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from wqlib.data.arrays import Floats
from wqlib.data.calendar import day_of_leap_year
from wqlib.data.text import count, number, year_spans
from wqlib.findings.checks import DECISIVE, MINOR, Check, remark
from wqlib.methods.sampling import crowded_days
from wqlib.methods.wrtds.comparison import Comparison
from wqlib.methods.wrtds.local import LogSamples
from wqlib.methods.wrtds.model import Model
from wqlib.stats.regression import face_value, log_mass


def residuals(samples: LogSamples, yhat: Floats, se: Floats, seed: int) -> Floats:
    """Log residuals. A censored sample's is drawn from the normal, cut at its limits."""
    result, hidden = samples.low - yhat, ~samples.measured
    low, high = ((limit - yhat)[hidden] / se[hidden] for limit in (samples.low, samples.high))
    sign = np.where(low > 0, -1, 1)  # draw in the lower tail, where Phi is accurate
    share = np.log1p(-np.random.default_rng(seed).random(len(low)))
    with np.errstate(invalid="ignore"):
        below = np.logaddexp(
            log_ndtr(np.fmin(sign * low, sign * high)), share + log_mass(low, high)
        )
    result[hidden] = sign * se[hidden] * ndtri_exp(np.minimum(below, 0))
    return result


def flux_bias(samples: LogSamples, conc: Floats) -> float:
    """The share by which the estimates exceed the flux on sampled days.

    A censored sample counts at the middle of its limits, and one above a limit at that limit.
    """
    known = ~np.isnan(conc)
    observed = (np.exp(samples.low) + np.exp(face_value(samples.low, samples.high))) / 2
    q = np.exp(samples.x[known])
    return float(1 - observed[known] @ q / (conc[known] @ q))


def record_checks(model: Model, coverage: pd.DataFrame) -> Iterator[Check]:
    """What can be judged before fitting."""
    samples = model.samples
    days = len(np.unique(samples.dates))
    n, years = len(samples), len(np.unique(samples.water_years))
    yield Check(
        "Sampling days", f"{days:,}", days > 100,
        f"With samples on {count(days, 'day')}, the record is thin: the method needs over 100.",
        guide="over 100",
    )  # fmt: skip
    yield crowded_days(samples.dates)
    yield Check(
        "Water years with samples", str(years), years >= 10,
        f"The samples cover only {count(years, 'water year')}; the tests of change are validated "
        "for 10 or more.",
        guide="10 or more",
    )  # fmt: skip
    censored = 1 - samples.measured.mean()
    yield Check(
        "Censored samples", f"{round(n * censored):,} ({censored:.0%})", censored <= 0.25,
        f"{censored:.0%} of the samples are censored, so the estimates lean on the assumption that "
        "values beyond the limit are lognormal.",
        guide="25% or less",
    )  # fmt: skip
    gaps = np.diff(samples.dates).astype(int)
    at = gaps.argmax()
    yield Check(
        "Longest gap between samples", count(int(gaps[at]), "day"), gaps[at] <= 731,
        f"There are no samples from {samples.dates[at]} to {samples.dates[at + 1]}. Values for "
        "that time are interpolated, and should not be quoted.",
        guide="2 years or less",
    )  # fmt: skip
    thin = year_spans(coverage.index[coverage["thin"]])
    few = f"Few or no samples support the values for {thin}."
    yield Check("Years with few samples", thin or "none", not thin, few, "none")
    season = day_of_leap_year(np.arange(*model.period.span(2000)))
    apart = np.abs(season[:, None] - np.unique(day_of_leap_year(samples.dates)))
    farthest = int(np.minimum(apart, 366 - apart).min(axis=1).max())
    yield Check(
        "Farthest season from any sample", count(farthest, "day"), farthest <= 60,
        f"Part of the year is {farthest} days from any season that was sampled, so its values are "
        "extrapolated. Choose the sampled months with first_month and months.",
        guide="60 days or less",
    )  # fmt: skip


def fit_checks(
    model: Model, daily: Mapping[str, Floats], bias: float, failed: int
) -> Iterator[Check]:
    """What can be judged from the fit."""
    samples, flows = model.samples, model.flows
    beyond = (flows.x < samples.x.min()) | (flows.x > samples.x.max())
    water = float(flows.q[beyond].sum() / np.nansum(flows.q))
    yield Check(
        "Water carried by flows never sampled", f"{water:.0%}", water <= 0.15,
        f"{water:.0%} of the river's water passes at flows outside the range that was sampled, "
        "where the model extrapolates. Load is the most affected.",
        guide="15% or less",
    )  # fmt: skip
    highest = np.fmax.reduce(np.concatenate([daily["conc"], daily["fn_conc"]]))
    ratio = float(highest / np.exp(face_value(samples.low, samples.high).max()))
    yield Check(
        "Highest estimate over highest sample", number(ratio, 2), ratio <= 2,
        f"The highest daily estimate is {number(ratio, 2)} times the highest sample. The model is "
        "extrapolating, and annual means may be far too high.",
        guide="2 or less",
    )  # fmt: skip
    if model.has_flux:
        shown = f"{bias:+,.1%}".replace("-", "−")
        yield Check(
            "Bias in load (flux bias)", shown, abs(bias) <= 0.1,
            f"On sampled days the model puts the load too {'high' if bias > 0 else 'low'} (a bias "
            f"of {shown}), so loads are less reliable than their intervals suggest.",
            guide="within 10%",
        )  # fmt: skip
    yield Check(
        "Regressions that did not converge", f"{failed:,}", failed == 0,
        f"{count(failed, 'local regression')} did not converge, and values that depend on them "
        "are left empty. Wider windows may help.",
        guide="none",
    )  # fmt: skip


def above_every_sample(model: Model, means: Floats) -> Check:
    """Whether the mean concentrations that a finding quotes lie within what was ever measured."""
    highest = np.exp(face_value(model.samples.low, model.samples.high).max())
    return Check(
        "Mean over highest sample", number(means.max() / highest, 2), not means.max() > highest,
        "The means are above every sample, so they are extrapolated and cannot be trusted.",
        guide="1 or less", rank=DECISIVE, clause="the estimates exceed every sample",
    )  # fmt: skip


def comparison_checks(comparison: Comparison, coverage: pd.DataFrame) -> Iterator[Check]:
    """What can be judged of the years that a test compares."""
    model, groups = comparison.model, (comparison.start, comparison.end)
    yield above_every_sample(model, comparison.estimate[:, 0])
    weak = year_spans(year for group in groups for year in group if not coverage["sound"][year])
    yield Check(
        "Compared years that are thin", weak or "none", not weak,
        f"The comparison includes {weak}, with few samples or only part of the year, so the change "
        "is less sure than it looks.",
        guide="none",
    )  # fmt: skip
    for group in groups:
        span = model.period.span(group[0])[0], model.period.span(group[-1])[1]
        measured = model.samples.measured[slice(*model.samples.dates.searchsorted(span))]
        if measured.size and measured.mean() < 0.5:
            yield remark(
                "Censoring in a compared year",
                f"In {year_spans(group)}, {1 - measured.mean():.0%} of the samples are censored, "
                "so the size of the change is partly extrapolated.",
            )
    if not model.normalisation.stationary:
        yield remark(
            "Change in the flows",
            "The change includes the effect of a change in the flows. The verdicts allow for wet "
            "and dry years, but the jackknife and the bootstrap take the flows to be certain.",
        )
    if model.lowered != model.series_windows:
        yield remark(
            "Windows",
            f"For the comparison, each regression needs only {model.lowered.min_samples} samples, "
            f"{model.lowered.min_uncensored} of them uncensored, so the change differs a little "
            "from that in the annual values.",
            MINOR,
        )
