"""Statistics of values that are known only between bounds, with nothing substituted.

A median, a percentile and a mean never fall when one value rises. So the statistic of the lower
bounds and that of the upper bounds enclose the true one, whatever the limits hide.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from wqlib.data.arrays import Floats, Ints
from wqlib.stats.cells import firsts, medians


def bounds(values: ArrayLike, censoring: ArrayLike, floor: ArrayLike = 0.0) -> Floats:
    """The least and the greatest that each result can be.

    Parameters
    ----------
    values : array_like
        Measurements, with the limit in place of a censored one.
    censoring : array_like
        -1 for "<", 1 for ">", 0 for a measurement.
    floor : float or array_like
        The least that a "<" result can be; -inf for a quantity that can be negative.

    Returns
    -------
    ndarray, shape (2, n)

    Examples
    --------
    >>> bounds([5, 8.1, 90], [-1, 0, 1]).tolist()
    [[0.0, 8.1, 90.0], [5.0, 8.1, inf]]
    """
    x, side = np.asarray(values, dtype=float), np.asarray(censoring)
    return np.array([np.where(side < 0, np.minimum(floor, x), x), np.where(side > 0, np.inf, x)])


def hazen(values: ArrayLike, share: float) -> float:
    """Hazen's percentile, or NaN where there are too few values to define it.

    Parameters
    ----------
    values : array_like
        These may be infinite, as a row of `bounds` is.
    share : float
        0.95 for the 95th percentile.

    Returns
    -------
    float

    Notes
    -----
    The sorted values are interpolated at the rank n share + 1/2, which must lie from 1 to n. So a
    95th percentile needs ten values.

    Examples
    --------
    >>> hazen(range(1, 21), 0.95), hazen(range(9), 0.95)
    (19.5, nan)
    """
    ordered = np.sort(values)
    rank = round(len(ordered) * share + 0.5, 9)
    if not 1 <= rank <= len(ordered):
        return math.nan
    below, above = float(ordered[int(rank) - 1]), float(ordered[math.ceil(rank) - 1])
    return below if below == above else (1 - rank % 1) * below + rank % 1 * above


def pooled(ends: Floats, groups: Ints) -> tuple[Floats, Ints]:
    """The bounds of the median of each run of equal `groups`, and the row that starts each run."""
    first = firsts(groups).nonzero()[0]
    if len(first) == len(groups):
        return ends, first
    return np.array([medians(groups, row) for row in ends]), first
