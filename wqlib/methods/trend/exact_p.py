"""The p-value of a short record, from the distribution of S over all orderings."""

import math
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Floats
from wqlib.methods.trend.estimate import Blocks
from wqlib.stats import kendall

SHORT, LONG = 10, 30
PERMUTATIONS = 9_999


def exact_p_value(blocks: Blocks, seed: int) -> float:
    """The chance of an S at least as far from zero, or NaN where the record is not short.

    A record is short if a season has fewer than 10 values, and none has more than 30. The result
    is exact with any ties and with one limit. Where several limits, or ties in time, leave no
    closed form for a season, its distribution comes from seeded permutations.
    """
    sizes = blocks.sizes[blocks.sizes > 1]
    if not len(sizes) or sizes.min() >= SHORT or sizes.max() > LONG:
        return math.nan
    order, rng = blocks.raw, np.random.default_rng(seed)
    chances, floor = np.ones(1), 0.0
    for season in np.flatnonzero(blocks.sizes > 1):
        rows = np.flatnonzero(~np.isnan(blocks.values[:, season]))
        signs, moments = order[rows[:, None], rows, season], rows // blocks.tied
        ranks = signs.sum(axis=1)
        if np.diff(moments).all() and (np.sign(ranks[:, None] - ranks) == signs).all():
            own = _with_ties(tuple(sorted(np.unique(ranks, return_counts=True)[1].tolist())))
        else:
            own, floor = _permuted(signs, moments, rng), 1 / (PERMUTATIONS + 1)
        chances = np.convolve(chances, own)
    scores = np.arange(len(chances)) - len(chances) // 2
    return float(np.clip(chances[np.abs(scores) >= abs(blocks.score(order))].sum(), floor, 1))


@lru_cache(maxsize=4096)
def _with_ties(groups: tuple[int, ...]) -> Floats:
    """The chances of S = -M, ..., M for groups of tied values.

    Each group's rank-sum against all the groups below it is independent of the others'.
    """
    below = np.cumsum(groups).tolist()
    falls = reduce(np.convolve, map(_rank_sum, below[:-1], groups[1:]), np.ones(1))
    chances = np.zeros(2 * len(falls) - 1)
    chances[::2] = falls
    return chances


@lru_cache(maxsize=1024)
def _rank_sum(m: int, n: int) -> Floats:
    """The distribution of the Mann-Whitney count for samples of `m` and `n`."""
    if m == 0 or n == 0:
        return np.ones(1)
    chances = np.zeros(m * n + 1)
    chances[n:] += m / (m + n) * _rank_sum(m - 1, n)
    chances[:-m] += n / (m + n) * _rank_sum(m, n - 1)
    return chances


def _permuted(signs: kendall.Order, moments: NDArray[np.intp], rng: np.random.Generator) -> Floats:
    """The chances of S = -M, ..., M, from giving the values their times at random."""
    times = rng.permuted(np.tile(moments.astype(np.int16)[:, None], PERMUTATIONS), axis=0)
    higher, lower = np.nonzero(signs > 0)
    scores = np.sign(times[higher] - times[lower]).sum(axis=0)
    return np.bincount(scores + len(higher), minlength=2 * len(higher) + 1) / PERMUTATIONS
