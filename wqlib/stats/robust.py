"""The Kendall test and slope that allow for a record's own swings, and the compound rate.

The variance of S is multiplied by a factor F, measured from the slowest swings of the ranks about
the trend, and the result is referred to Student's t with as many degrees of freedom as swings.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from wqlib.data.arrays import Floats, Sides
from wqlib.stats.kendall import z_score
from wqlib.stats.sen import PairSlopes
from wqlib.stats.swings import slow_swings

# S is bounded, so beyond this many standard deviations it is continued as a straight line.
STRAIGHT = 2
# A yearly factor of e to this power is beyond any meaning, and more would overflow.
_STEEPEST = 100


class Robust(NamedTuple):
    """A test and a slope's interval that allow for swings; NaN where the record is too short.

    `bounded` is False where the values are too few to reach the interval's true limits. `se` is
    the slope's standard error with no allowance for swings.
    """

    p_value: float
    slope: float
    low: float
    high: float
    factor: float
    df: int
    bounded: bool
    se: float


def single_variance(scores: Floats, when: Floats, seasons: int) -> Floats:
    """The variance of single scores, along the last axis, about their line on `when`."""
    spread = np.square(scores).sum(axis=-1) - (scores @ when) ** 2 / max(float(when @ when), 1e-300)
    free = len(when) - seasons - 1
    return np.where((spread > 1e-12) & (free > 0), spread / max(free, 1), np.nan)


def swing_factor(
    scores: ArrayLike, when: ArrayLike, increments: ArrayLike, years: int, seasons: int = 1
) -> tuple[Floats, int]:
    """Measure how much a record's swings multiply the variance of Kendall's S.

    Parameters
    ----------
    scores : array_like, shape (..., n)
        In time order, with gaps closed up: the values of its season that each lies above, less
        those it lies below, after taking out the slope; divided by the season's size.
    when : array_like, shape (n,)
        The values of its season that are earlier than each, less those that are later.
    increments : array_like of int, shape (n,)
        The month, or other part of the year, of each value, from 0.
    years : int
        The number of years that have values.
    seasons : int
        The number of seasons in the test.

    Returns
    -------
    factor : ndarray
        F, the variance of `slow_swings` over that of single scores. NaN under four years.
    df : int
        Its degrees of freedom.

    Examples
    --------
    >>> slow = np.cos(np.arange(120) / 8) + np.random.default_rng(0).normal(size=120)
    >>> factor, df = swing_factor(slow - slow.mean(), np.arange(-119, 120, 2), [0] * 120, 10)
    >>> bool(factor > 10), df
    (True, 4)
    """
    scores, when = np.asarray(scores, dtype=float), np.asarray(when, dtype=float)
    swings = slow_swings(scores, when, increments, years)
    return swings.variance / single_variance(scores, when, seasons), swings.df


def robust_p(s: Any, var_s: Any, slope: Any, down: Any, up: Any, factor: Any, df: Any) -> Floats:
    """The two-sided p-value of each score, whose variance swings multiply by `factor`.

    `down` and `up` lead from the slope to those that move S by two standard deviations, and are
    NaN where there are none.
    """
    z = abs(z_score(s, var_s))
    straight = STRAIGHT * abs(slope) / np.where(slope >= 0, down, up)
    z = np.fmax(z, straight * (z > STRAIGHT))
    return 2 * stdtr(df, -z / np.sqrt(np.maximum(factor, 1e-300)))


def robust_trend(
    slopes: PairSlopes,
    s: float,
    var_s: float,
    sd: float,
    factor: float,
    df: int,
    level: float,
    offset: float = 0,
) -> Robust:
    """The test of `s`, and the slope's interval, where swings multiply its variance by `factor`.

    `sd` is that of the score about the slope, which is where the score equals `offset`.
    """
    slope = slopes.estimate(offset)

    def distances(deviations: float) -> tuple[float, float]:
        low, high = slopes.interval(deviations * sd, offset)
        return slope - low, high - slope

    # The outer limits are read first, so that the slopes need sorting only once.
    deviations = float(stdtrit(df, 0.5 + level / 2)) * math.sqrt(factor)
    sides = [] if math.isnan(factor) else list(distances(deviations))
    near, reached = distances(STRAIGHT), slopes.bounds(STRAIGHT * sd)
    se = sum(near) / (2 * STRAIGHT)
    if not sides:
        return Robust(math.nan, slope, math.nan, math.nan, math.nan, df, True, se)
    usable = [side if reached and side > 0 else math.nan for side in near]
    p = float(robust_p(s, var_s, slope, usable[0], usable[1], factor, df))
    reached = slopes.bounds(deviations * sd)
    for i, side in enumerate(usable):
        if deviations > STRAIGHT and side > 0:
            sides[i] = min(sides[i] if reached else math.inf, side * deviations / STRAIGHT)
    bounded = reached or sum(usable) > 0
    return Robust(p, slope, slope - sides[0], slope + sides[1], factor, df, bounded, se)


def logarithms(values: Floats, censoring: Sides) -> tuple[Floats, Sides]:
    """The logarithms of values and limits that are not negative, and their censoring.

    A zero becomes a non-detect below the least positive value or limit, which keeps the order.

    >>> logarithms(np.array([0.0, 1.0]), np.array([0, 0]))
    (array([0., 0.]), array([-1,  0]))
    """
    if (zero := values == 0).any():
        values = np.where(zero, values[values > 0].min(initial=np.inf), values)
        censoring = np.where(zero & (censoring == 0), np.int8(-1), censoring)
    return np.log(values), censoring


def compound(slope: float) -> float:
    """The slope of logarithms as a percent change a year.

    >>> round(compound(math.log(0.75)))
    -25
    """
    return 100 * math.expm1(min(slope, _STEEPEST))
