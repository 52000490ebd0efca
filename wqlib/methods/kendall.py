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


def score(order: Order, tied: int = 1) -> NDArray[np.int64]:
    """Kendall's S: rises minus falls over all pairs. Each run of `tied` rows is tied in time.

    >>> int(score(order([1, 3, 2, 4]))), int(score(order([1, 3, 2, 4]), tied=2))
    (4, 2)
    """
    n = len(order)
    later = _later(n, tied)
    if order.size == n * n:
        total = (order.reshape(n, n) * later).sum(dtype=np.int32 if n < 1000 else np.int64)
        return np.full(order.shape[2:], total, dtype=np.int64)[()]
    return order[later].sum(axis=0, dtype=np.int64)


def ranks(order: Order) -> Floats:
    """How many values each lies above, less how many it lies below: its centred rank, doubled."""
    return order.sum(axis=1, dtype=np.int32).astype(float)


def variance(order: Order, counts: NDArray[np.int64] | None = None) -> Floats:
    """The exact variance of S over all orderings in time.

    Where values are tied in time, `counts` holds how many there are at each time, on axis 0.

    >>> float(variance(order(range(10))))  # n (n - 1) (2n + 5) / 18
    125.0
    """
    pairs, spread = _sum_of_squares(order), np.square(ranks(order)).sum(axis=0)
    if counts is None:
        return (pairs / 2 + spread) / 3
    n = np.maximum(counts.sum(axis=0), 2).astype(float)
    time_pairs = n * n - np.square(counts).sum(axis=0)
    time_spread = (counts * np.square(2 * counts.cumsum(axis=0) - counts - n)).sum(axis=0)
    triples = np.maximum(n * (n - 1) * (n - 2), 1)
    return (
        pairs * time_pairs / (2 * n * (n - 1))
        + (spread - pairs) * (time_spread - time_pairs) / triples
    )


def covariance(order: Order) -> Floats:
    """The covariance matrix of the scores along the last axis: (n, n, ..., k) to (..., k, k).

    This is the estimator of Dietz and Killeen (1981), and its diagonal is `variance`.
    """
    pairs = order[_later(len(order), 1)]
    terms = np.moveaxis(np.concatenate([pairs, order.sum(axis=1)], dtype=float), 0, -1)
    return terms @ terms.swapaxes(-1, -2) / 3


def z_score(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The normal deviate of S with the continuity correction; 0 where S cannot vary."""
    s, var_s = np.asarray(s, dtype=float), np.asarray(var_s, dtype=float)
    return np.sign(s) * np.maximum(np.abs(s) - 1, 0) / np.sqrt(np.where(var_s > 0, var_s, np.inf))


def p_value(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The two-sided p-value of S by the normal approximation."""
    return 2 * ndtr(-np.abs(z_score(s, var_s)))


def _later(n: int, tied: int) -> NDArray[np.bool_]:
    """Whether row i is later than row j."""
    moment = np.arange(n, dtype=np.int16 if n < 2**15 else np.int32) // tied
    return moment[:, None] > moment


def _sum_of_squares(order: Order) -> Floats:
    # The matrix is antisymmetric, so its maximum tells whether it holds only signs.
    signs = order.max(initial=0) <= 1
    if signs and order.size == len(order) ** 2:
        return np.full(order.shape[2:], float(np.count_nonzero(order)))
    squares = order * order if signs else np.square(order, dtype=float)
    return squares.sum(axis=0, dtype=np.int32 if signs else float).sum(axis=0, dtype=float)
