"""The censored Kendall score that the site, regional, multivariate and power methods share.

Time runs along axis 0 of every array, and any further axes (seasons, variables, sites, trials)
are carried along. A value is an interval, and two values are ordered only when the order is
certain, which covers ties, gaps and censoring on both sides at any number of limits.

`score` is linear in the order matrix and `covariance` is bilinear. So the variance of a sum of
scores, with every covariance included (Hirsch and Slack 1984), is `variance` of the summed order
matrices.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from wqlib.data.arrays import Floats, Ints, Sides

Order = NDArray[np.signedinteger[Any]]

# Indexed by the censoring: 0, 1 and, from the end, -1.
_OUTWARD = np.array([0, np.inf, -np.inf])
_LOW = np.array([0, 0, -np.inf])
_HIGH = np.array([0, np.inf, 0])
# Below this many elements, masking the whole order matrix beats picking out half of it.
_SMALL = 500_000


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
    low, high = _bounds(values, censoring)
    above = (low[:, None] > high[None, :]).view(np.int8)
    return above - above.swapaxes(0, 1)


def score(order: Order, tied: int = 1) -> Ints:
    """Kendall's S: rises minus falls over all pairs.

    Parameters
    ----------
    order : ndarray
        The result of `order`.
    tied : int
        Each run of this many rows is tied in time, and its pairs do not count.

    Returns
    -------
    ndarray
        One S for each series.

    Examples
    --------
    >>> int(score(order([1, 3, 2, 4]))), int(score(order([1, 3, 2, 4]), tied=2))
    (4, 2)
    """
    kind, later = _sum_type(order), _later(len(order), tied)
    if order.size < _SMALL:
        pairs = order * later.reshape(later.shape + (1,) * (order.ndim - 2))
        return pairs.sum(axis=0, dtype=kind).sum(axis=0, dtype=np.int64)
    return order[later.view(bool)].sum(axis=0, dtype=np.int64)


def ranks(order: Order) -> Floats:
    """How many values each lies above, less how many it lies below: its centred rank, doubled."""
    return np.subtract(0, order.sum(axis=0, dtype=_sum_type(order)), dtype=float)


def variance(order: Order, counts: Ints | None = None) -> Floats:
    """The exact variance of S over all orderings in time.

    Parameters
    ----------
    order : ndarray
        The result of `order`.
    counts : ndarray, optional
        Where values are tied in time, how many there are at each time, on axis 0.

    Returns
    -------
    ndarray

    Notes
    -----
    With A the sum of the squares of the order matrix, A' that of its row sums, and B and B' the
    same for the times::

        Var(S) = A B / (2n (n - 1)) + (A' - A) (B' - B) / (n (n - 1) (n - 2))

    Examples
    --------
    >>> float(variance(order(range(10))))  # n (n - 1) (2n + 5) / 18
    125.0
    """
    return _variance(_sum_of_squares(order), ranks(order), counts)


def untied_variance(n: Ints) -> Floats:
    """The variance of S for `n` values with no ties. A group of `n` ties takes as much away."""
    return n * (n - 1) * (2 * n + 5) / 18


def ranks_and_variance(
    values: Floats, censoring: Sides, counts: Ints | None
) -> tuple[Floats, Floats]:
    """`ranks` and `variance` of the order of `values`. A single series needs only a sort."""
    if values.size > len(values) or counts is not None:
        signs = order(values, censoring)
        return (centred := ranks(signs)), _variance(_sum_of_squares(signs), centred, counts)
    low, high = _bounds(values, censoring)
    present = ~np.isnan(values)
    under = np.sort(high[present]).searchsorted(low) * present
    over = np.count_nonzero(present) - np.sort(low[present]).searchsorted(high, "right")
    centred = np.subtract(under, over, dtype=float)
    return centred, _variance(2.0 * under.sum(axis=0), centred, None)


def covariance(order: Order) -> Floats:
    """The covariance matrix of the scores along the last axis: (n, n, ..., k) to (..., k, k).

    This is the estimator of Dietz and Killeen (1981), and its diagonal is `variance`.
    """
    pairs = order[_later(len(order), 1).view(bool)]
    terms = np.moveaxis(np.concatenate([pairs, order.sum(axis=1)], dtype=float), 0, -1)
    return terms @ terms.swapaxes(-1, -2) / 3


def z_score(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The normal deviate of S with the continuity correction; 0 where S cannot vary."""
    if isinstance(s, int | float) and isinstance(var_s, float) and var_s > 0:  # much the quicker
        return np.float64(math.copysign(max(abs(s) - 1, 0), s) / math.sqrt(var_s))  # type: ignore[return-value]
    s, var_s = np.asarray(s, dtype=float), np.asarray(var_s, dtype=float)
    return np.sign(s) * np.maximum(np.abs(s) - 1, 0) / np.sqrt(np.where(var_s > 0, var_s, np.inf))


def p_value(s: ArrayLike, var_s: ArrayLike) -> Floats:
    """The two-sided p-value of S by the normal approximation.

    Parameters
    ----------
    s, var_s : array_like
        The score and its variance, each summed over the seasons.

    Returns
    -------
    ndarray
        2 Phi(-z), where z = (abs(S) - 1) / sqrt(Var(S)).

    Examples
    --------
    >>> round(float(p_value(23, 125)), 3)
    0.049
    """
    return 2 * ndtr(-abs(z_score(s, var_s)))


def _bounds(values: ArrayLike, censoring: ArrayLike | None) -> tuple[Floats, Floats]:
    """The least and the greatest that each value could be."""
    low = high = np.asarray(values)
    if censoring is not None and np.count_nonzero(censoring):
        side = np.asarray(censoring, dtype=np.intp)
        inside = np.nextafter(low, low + _OUTWARD[side])
        low, high = inside + _LOW[side], inside + _HIGH[side]
    return low, high


def _variance(pairs: Floats, ranks: Floats, counts: Ints | None) -> Floats:
    spread = np.square(ranks).sum(axis=0)
    if counts is None:
        return (pairs / 2 + spread) / 3
    of_pairs, of_spread = _weights(counts.astype(np.int64, copy=False).tobytes(), counts.shape)
    return of_pairs * pairs + of_spread * spread


@lru_cache(maxsize=256)
def _weights(packed_counts: bytes, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The coefficients of A and A' in the formula of `variance`. Many records share them."""
    counts = np.frombuffer(packed_counts, dtype=np.int64).reshape(shape)
    n = np.maximum(counts.sum(axis=0), 2).astype(float)
    pairs = n * n - np.square(counts).sum(axis=0)
    spread = (counts * np.square(2 * counts.cumsum(axis=0) - counts - n)).sum(axis=0)
    of_spread = (spread - pairs) / np.maximum(n * (n - 1) * (n - 2), 1)
    return pairs / (2 * n * (n - 1)) - of_spread, of_spread


@lru_cache(maxsize=32)
def _later(n: int, tied: int) -> NDArray[np.int8]:
    """1 where row i is later than row j."""
    moment = np.arange(n) // tied
    return (moment[:, None] > moment).view(np.int8)


def _sum_type(order: Order) -> type:
    """The narrowest integer, and so the quickest, that can hold the sum of a column."""
    return np.int16 if order.itemsize == 1 and len(order) <= 256 else np.int64


def _sum_of_squares(order: Order) -> Floats:
    # The matrix is antisymmetric, so its maximum tells whether it holds only signs.
    if order.itemsize > 1 or order.max(initial=0) > 1:
        return np.square(order, dtype=float).sum(axis=(0, 1))
    if order.size == len(order) ** 2:
        return np.full(order.shape[2:], float(np.count_nonzero(order)))
    return (order * order).sum(axis=0, dtype=_sum_type(order)).sum(axis=0, dtype=float)
