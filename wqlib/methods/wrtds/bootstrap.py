"""The WRTDS Bootstrap Test of Hirsch, Archfield and De Cicco (2015)."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from wqlib.data.arrays import Floats
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange, batch_size
from wqlib.methods.wrtds.goal import PERCENT, Goal
from wqlib.methods.wrtds.resampling import Resampling, limits

_LEAST_TO_REJECT = 31
_CREDIBLE = 0.7
_ADAPTIVE_BATCH = 16


def resample(
    comparison: Comparison, resampling: Resampling, least: int | None, level: float
) -> tuple[Floats, int]:
    """The values of the resamples that could be fitted, and how many were tried.

    With `least`, the run stops at the first replicate from then on that settles both tests.
    """
    model, refits = comparison.model, np.empty((0, 2, 2))
    if least is None:
        refits = np.concatenate([*resampling.run(model, comparison.values)])
    else:
        size = min(batch_size(model), _ADAPTIVE_BATCH)
        for batch in replace(resampling, jobs=1).run(model, comparison.values, size):
            refits = np.concatenate([refits, batch])
            changes = reflect(comparison.estimate, refits)[0][:, : 1 + model.has_flux]
            ups, fitted = (changes > 0).cumsum(axis=0), (~np.isnan(changes)).cumsum(axis=0)
            stops = np.flatnonzero(settled(ups, fitted, least, 1 - level).all(axis=1))
            if stops.size:
                refits = refits[: stops[0] + 1]
                break
    return refits[~np.isnan(refits[:, :, 0]).any(axis=1)], len(refits)


def credible_interval(ups: ArrayLike, replicates: ArrayLike) -> tuple[Floats, Floats]:
    """The 70% Jeffreys interval for the share of rises. It is one-sided where all agree.

    >>> np.round(credible_interval(6, 10), 3).tolist()
    [0.437, 0.743]
    """
    ups, downs = np.asarray(ups), np.subtract(replicates, ups)
    below = (1 - _CREDIBLE) * np.where(ups == 0, 0, np.where(downs == 0, 1, 0.5))
    return (
        betaincinv(ups + 0.5, downs + 0.5, below),
        betaincinv(ups + 0.5, downs + 0.5, np.minimum(below + _CREDIBLE, 1)),
    )


def settled(ups: ArrayLike, replicates: ArrayLike, least: int, alpha: float) -> np.ndarray:
    """Whether more replicates are unlikely to change the outcome of a test at `alpha`."""
    (low, high), done, tail = credible_interval(ups, replicates), np.asarray(replicates), alpha / 2
    unclear = (low > tail) & (high < 1 - tail)
    clear = ((high < tail) | (low > 1 - tail)) & (done >= _LEAST_TO_REJECT)
    return (unclear | clear) & (done >= least)


def reflect(estimate: Floats, refits: Floats) -> tuple[Floats, Floats]:
    """Each refit's change mirrored about the estimate, in its unit and (in logs) in percent."""
    changes = 2 * (estimate[1] - estimate[0]) - (refits[:, 1] - refits[:, 0])
    ratios = (estimate[1] / estimate[0]) ** 2 / (refits[:, 1] / refits[:, 0])
    return changes, 100 * (ratios - 1)


def summarise(
    estimate: Floats, draws: tuple[Floats, Floats], level: float, goal: Goal | None = None
) -> list[NormalisedChange]:
    """The changes in concentration and in flux, from the reflected replicates."""
    return [_change(i, estimate[:, i], draws[0][:, i], draws[1][:, i], level, goal) for i in (0, 1)]


def p_value(changes: Floats) -> float:
    """Twice the smaller tail at zero, interpolated. Where all have one sign, an upper bound.

    >>> round(p_value(np.array([-0.3, -0.1, 0.2, 0.4, 0.5, 0.7, 0.8, 1.0, 1.2])), 6)
    0.466667
    """
    ordered = np.sort(changes[changes != 0])
    m = len(ordered)
    if not m or ordered[0] > 0 or ordered[-1] < 0:
        return min(2 / (m + 1), 1)
    tail = float(np.interp(0, ordered, np.arange(1, m + 1))) / (m + 1)
    return 2 * min(tail, 1 - tail)


def _change(
    quantity: int,
    values: Floats,
    changes: Floats,
    percents: Floats,
    level: float,
    goal: Goal | None,
) -> NormalisedChange:
    if np.isnan(values).any():
        return NormalisedChange()
    start, end = values.tolist()
    met = math.nan
    if goal is not None:
        drawn, aim = (
            (percents, goal.size) if goal.unit == PERCENT else (changes, goal.amounts[quantity])
        )
        met = aim if math.isnan(aim) else float(np.mean(drawn <= aim if aim < 0 else drawn >= aim))
    (low, high), (least, most) = (limits(draws, level).tolist() for draws in (changes, percents))
    return NormalisedChange(
        *(start, end, end - start, low, high, 100 * (end / start - 1), least, most),
        p_value=p_value(changes),
        likelihood_up=(int(np.count_nonzero(changes > 0)) + 0.5) / (len(changes) + 1),
        likelihood_goal=met,
    )
