"""Stand-ins for censored values, for summary statistics only.

They describe a set of samples. Nothing says which stand-in belongs to which date, so they must
never be set against time.
"""

import numpy as np
from scipy.special import ndtri

from wqlib.data.arrays import Flags, Floats, Sides

FEWEST_DETECTED = 11
FEWEST_FOR_WEIBULL = 24


def impute_below(values: Floats, below: Flags) -> Floats:
    """Replace the limits flagged `below` by regression on order statistics.

    This is the robust method for several limits (Helsel and Cohn 1988), as LWPTrends applies it.
    With too few detected values for the regression, each non-detect gets half its limit.
    """
    filled = values.copy()
    if not below.any():
        return filled
    detected, limits = np.sort(values[~below]), values[below]
    if len(detected) < FEWEST_DETECTED or min(limits.min(), detected[-1]) <= 0:
        filled[below] = limits - np.abs(limits) / 2
        return filled
    limits[limits >= detected[-1]] = detected[-1] / 2
    if detected[0] <= 0:
        detected = np.sort(np.where(detected > 0, detected, limits.min()))
    measured, censored = _plotting_positions(detected, limits)
    z, logs = ndtri(measured), np.log(detected)
    centre = z.sum() / len(z)
    slope = (z - centre) @ logs / ((z - centre) @ z)
    filled[below] = np.exp(logs.sum() / len(z) + slope * (ndtri(censored) - centre))
    return filled


def _plotting_positions(detected: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Non-exceedance probabilities of the sorted detected values, and of the non-detects."""
    measured, censored = np.empty(len(detected)), np.empty(len(limits))
    end, under = len(detected), 1.0
    for limit in [*sorted(set(limits.tolist()), reverse=True), 0.0]:
        first = int(detected.searchsorted(limit))
        band, rest = end - first, first + int(np.count_nonzero(limits <= limit))
        above, under = under, under * rest / max(band + rest, 1)
        measured[first:end] = under + (above - under) / (band + 1) * np.arange(1, band + 1)
        at_limit = (limits == limit).nonzero()[0]
        censored[at_limit] = under / (len(at_limit) + 1) * np.arange(1, len(at_limit) + 1)
        end = first
    return measured, censored


def fit_weibull(values: Floats, above: Flags) -> tuple[float, float]:
    """The shape and scale of a Weibull distribution, by right-censored maximum likelihood."""
    from scipy.optimize import brentq

    x = np.maximum(values, values[values > 0].min())
    logs = np.log(x / x.max())

    def slope_of_profile(shape: float) -> float:
        powers = np.exp(shape * logs)
        return float(1 / shape + logs[~above].mean() - powers @ logs / powers.sum())

    shape = brentq(slope_of_profile, 1e-3, 1e6, xtol=1e-13)
    return shape, float(x.max() * (np.exp(shape * logs).sum() / (~above).sum()) ** (1 / shape))


def impute_above(values: Floats, above: Flags) -> Floats:
    """Replace the limits flagged `above` by evenly spread quantiles of a fitted Weibull tail.

    With too few values for the fit, each gets 1.1 times its limit.
    """
    filled = values.copy()
    if not above.any():
        return filled
    measured = values[~above]
    if len(values) < FEWEST_FOR_WEIBULL or len(np.unique(measured[measured > 0])) < 3:
        filled[above] += 0.1 * np.abs(values[above])
        return filled
    shape, scale = fit_weibull(values, above)
    for limit in np.unique(values[above]):
        rows = np.flatnonzero(above & (values == limit))
        surviving = (np.arange(len(rows)) + 0.5) / len(rows)
        filled[rows] = scale * ((max(limit, 0) / scale) ** shape - np.log(surviving)) ** (1 / shape)
    return filled


def impute(values: Floats, censoring: Sides) -> Floats:
    """Replace the limits on both sides, the lower ones first."""
    return impute_above(impute_below(values, censoring < 0), censoring > 0)


def censored_median(values: Floats, censoring: Sides) -> float:
    """The median, which is estimated only where a censored result could move it."""
    low, high = _middle(values)
    if np.count_nonzero(censoring) and (
        np.count_nonzero(censoring[values >= low] < 0)
        or np.count_nonzero(censoring[values <= high] > 0)
    ):
        low, high = _middle(impute(values, censoring))
    return float(low + high) / 2


def _middle(values: Floats) -> tuple[float, float]:
    ordered = np.sort(values)
    return ordered[(len(values) - 1) // 2], ordered[len(values) // 2]
