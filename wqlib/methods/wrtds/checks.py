"""Whether a record is adequate for WRTDS, and how well the model fits it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from wqlib.data.arrays import Floats
from wqlib.data.calendar import day_of_leap_year
from wqlib.data.text import count, number
from wqlib.methods.wrtds.local import Samples
from wqlib.methods.wrtds.model import Model
from wqlib.stats.regression import face_value, log_mass


class Check(NamedTuple):
    """One line of the table of checks, and the caveat that applies if it is not met."""

    check: str
    value: str
    guide: str
    met: bool
    caveat: str


def residuals(samples: Samples, yhat: Floats, se: Floats, seed: int) -> Floats:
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


def flux_bias(samples: Samples, conc: Floats) -> float:
    """The share by which the estimates exceed the flux on sampled days.

    A censored sample counts at the middle of its limits, and one above a limit at that limit.
    """
    known = ~np.isnan(conc)
    observed = (np.exp(samples.low) + np.exp(face_value(samples.low, samples.high))) / 2
    q = np.exp(samples.x[known])
    return float(1 - observed[known] @ q / (conc[known] @ q))


def record_checks(model: Model) -> Iterator[Check]:
    """What can be judged before fitting."""
    samples = model.samples
    n, years = len(samples), len(np.unique(samples.water_years))
    yield Check(
        "Samples", f"{n:,}", "over 100", n > 100,
        f"With {count(n, 'sample')}, the record is thin for WRTDS, which is meant for over 100.",
    )  # fmt: skip
    yield Check(
        "Water years with samples", str(years), "10 or more", years >= 10,
        f"The samples cover only {count(years, 'water year')}; the tests of change are validated "
        "for 10 or more.",
    )  # fmt: skip
    censored = 1 - samples.measured.mean()
    yield Check(
        "Censored samples", f"{round(n * censored):,} ({censored:.0%})", "25% or less",
        censored <= 0.25,
        f"{censored:.0%} of the samples are censored, so the estimates lean on the assumption that "
        "values beyond the limit are lognormal.",
    )  # fmt: skip
    gaps = np.diff(samples.dates).astype(int)
    at = gaps.argmax()
    yield Check(
        "Longest gap between samples", count(int(gaps[at]), "day"), "2 years or less",
        gaps[at] <= 731,
        f"There are no samples from {samples.dates[at]} to {samples.dates[at + 1]}. Values for "
        "that time are interpolated, and should not be quoted.",
    )  # fmt: skip
    days = day_of_leap_year(np.arange(*model.period.span(2000)))
    apart = np.abs(days[:, None] - np.unique(day_of_leap_year(samples.dates)))
    farthest = int(np.minimum(apart, 366 - apart).min(axis=1).max())
    yield Check(
        "Farthest season from any sample", count(farthest, "day"), "60 days or less",
        farthest <= 60,
        f"Part of the year is {farthest} days from any season that was sampled, so its values are "
        "extrapolated. Choose the sampled months with first_month and months.",
    )  # fmt: skip


def fit_checks(
    model: Model, daily: Mapping[str, Floats], bias: float, failed: int
) -> Iterator[Check]:
    """What can be judged from the fit."""
    samples, flows = model.samples, model.flows
    beyond = (flows.x < samples.x.min()) | (flows.x > samples.x.max())
    water = float(flows.q[beyond].sum() / np.nansum(flows.q))
    yield Check(
        "Water carried by flows never sampled", f"{water:.0%}", "15% or less", water <= 0.15,
        f"{water:.0%} of the river's water passes at flows outside the range that was sampled, "
        "where the model extrapolates. Flux is the most affected.",
    )  # fmt: skip
    highest = np.fmax.reduce(np.concatenate([daily["conc"], daily["fn_conc"]]))
    ratio = float(highest / np.exp(face_value(samples.low, samples.high).max()))
    yield Check(
        "Highest estimate over highest sample", number(ratio, 2), "2 or less", ratio <= 2,
        f"The highest daily estimate is {number(ratio, 2)} times the highest sample. The model is "
        "extrapolating, and annual means may be far too high.",
    )  # fmt: skip
    if model.has_flux:
        shown = f"{bias:+,.1%}".replace("-", "−")
        yield Check(
            "Flux bias", shown, "within 10%", abs(bias) <= 0.1,
            f"On sampled days the model puts flux too {'high' if bias > 0 else 'low'} (flux bias "
            f"{shown}), so fluxes are less reliable than their intervals suggest.",
        )  # fmt: skip
    yield Check(
        "Regressions that did not converge", f"{failed:,}", "none", failed == 0,
        f"{count(failed, 'local regression')} did not converge, and values that depend on them "
        "are left empty. Wider windows may help.",
    )  # fmt: skip
