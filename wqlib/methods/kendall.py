"""The censored Kendall score that the site, regional, multivariate and power methods share.

Time runs along axis 0 of every array, and any further axes (seasons, variables, sites, trials)
are carried along. A value is an interval, and two values are ordered only when the order is
certain, which covers ties, gaps and censoring on both sides at any number of limits.

`score` is linear in the order matrix and `covariance` is bilinear. So the variance of a sum of
scores, with every covariance included (Hirsch and Slack 1984), is `variance` of the summed order
matrices.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

Floats = NDArray[np.float64]
Order = NDArray[np.signedinteger[Any]]


def order(values: ArrayLike, censoring: ArrayLike | None = None) -> Order:
    """The sign of value i minus value j at [i, j], or 0 where it is unknown.

    Parameters
    ----------
    values : array_like, shape (n, ...)
        Measurements or limits; NaN where missing.
    censoring : array_like, optional
        -1 for "<", 1 for ">", 0 for a measurement. A measurement equal to a "<" limit lies above
        that non-detect.

    Examples
    --------
    >>> order([2, 1, 2], [-1, 0, 0]).tolist()
    [[0, 0, -1], [0, 0, -1], [1, 1, 0]]
    """
    low = high = np.asarray(values)
    if censoring is not None and np.any(censoring):
        x, side = low.astype(float), np.asarray(censoring)
        low = np.where(side < 0, -np.inf, np.where(side > 0, np.nextafter(x, np.inf), x))
        high = np.where(side > 0, np.inf, np.where(side < 0, np.nextafter(x, -np.inf), x))
    above = (low[:, None] > high[None, :]).view(np.int8)
    return above - above.swapaxes(0, 1)


def score(order: Order) -> NDArray[np.int64]:
    """Kendall's S: rises minus falls over all pairs.

    >>> int(score(order([1, 3, 2, 4])))
    4
    """
    return order[np.tri(len(order), k=-1, dtype=bool)].sum(axis=0, dtype=np.int64)


def variance(order: Order) -> Floats:
    """The exact variance of S over all orderings in time.

    >>> float(variance(order(range(10))))  # n (n - 1) (2n + 5) / 18
    125.0
    """
    pairs, ranks = _sums_of_squares(order)
    return (pairs / 2 + ranks) / 3


def variance_with_time_ties(order: Order, times: Order) -> Floats:
    """The exact variance of S where `times`, the order matrix of the times, has ties.

    `times` has the shape of `order`, and is 0 for a missing value.
    """
    a, a_ranks = _sums_of_squares(order)
    b, b_ranks = _sums_of_squares(times)
    n = np.maximum(times.any(axis=1).sum(axis=0), 2)
    triples = np.maximum(n * (n - 1) * (n - 2), 1)
    return a * b / (2 * n * (n - 1)) + (a_ranks - a) * (b_ranks - b) / triples


def covariance(order: Order) -> Floats:
    """The covariance matrix of the scores along the last axis: (n, n, ..., k) to (..., k, k).

    This is the estimator of Dietz and Killeen (1981), and its diagonal is `variance`.
    """
    pairs = order[np.tri(len(order), k=-1, dtype=bool)]
    terms = np.moveaxis(np.concatenate([pairs, order.sum(axis=1)], dtype=float), 0, -1)
    return terms @ terms.swapaxes(-1, -2) / 3


def z_score(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The normal deviate of S with the continuity correction; 0 where S cannot vary."""
    s, var_s = np.asarray(s, dtype=float), np.asarray(var_s, dtype=float)
    return np.sign(s) * np.maximum(np.abs(s) - 1, 0) / np.sqrt(np.where(var_s > 0, var_s, np.inf))


def p_value(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The two-sided p-value of S by the normal approximation."""
    return 2 * ndtr(-np.abs(z_score(s, var_s)))


def _sums_of_squares(order: Order) -> tuple[Floats, Floats]:
    """Of the order matrix, and of its row sums (which are centred ranks, doubled)."""
    ranks = order.sum(axis=1, dtype=np.int32).astype(float)
    squares = np.square(order, dtype=np.int8 if order.dtype == np.int8 and _signs(order) else float)
    return squares.sum(axis=(0, 1), dtype=float), (ranks * ranks).sum(axis=0)


def _signs(order: Order) -> bool:
    return bool(order.max(initial=0) <= 1)
