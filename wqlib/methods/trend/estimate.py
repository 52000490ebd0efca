"""The Kendall test and the slope of a table of increments, by the exact method."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from scipy.special import ndtri

from wqlib.data.arrays import Floats
from wqlib.methods.trend.increments import Cells, by_season
from wqlib.stats import kendall
from wqlib.stats.sen import pair_slopes

PARTIAL_STEPS = 4


class Estimate(NamedTuple):
    """A score and its variance, and a slope with its interval and a note on it."""

    s: float
    var_s: float
    slope: float
    low: float
    high: float
    note: str


class Blocks:
    """The increments in a column for each season. Only values in one column are compared.

    Within a season, the increments of one year are tied in time. A non-seasonal test has one
    column and no such ties.
    """

    def __init__(self, cells: Cells, seasons: int) -> None:
        self.cells = cells
        self.values = by_season(cells.values, seasons)
        self.censoring = by_season(cells.censoring, seasons)
        self.time = by_season(cells.time, seasons)
        self.tied = cells.values.shape[1] // seasons if seasons > 1 else 1
        counts = cells.present.reshape(len(cells.years), seasons, -1).sum(axis=2)
        self.counts = counts if self.tied > 1 else None
        self.sizes = counts.sum(axis=0)
        self.raw = kendall.order(self.values, self.censoring)

    @cached_property
    def tests(self) -> tuple[list[int], list[float]]:
        """Each season's S, and its variance."""
        s, var_s = kendall.score(self.raw, self.tied), kendall.variance(self.raw, self.counts)
        return s.tolist(), var_s.tolist()

    @property
    def test(self) -> tuple[int, float]:
        """S and its variance, summed over the seasons."""
        return sum(self.tests[0]), sum(self.tests[1])

    def order(self, slope: float) -> kendall.Order:
        """The order of the values in each season after taking out a slope; `raw` is that before."""
        return kendall.order(self.values - slope * self.time, self.censoring) if slope else self.raw

    def about(self, slope: float) -> tuple[Floats, float]:
        """The ranks in each season after taking out a slope, and the variance of their S."""
        values = self.values - slope * self.time
        ranks, variance = kendall.ranks_and_variance(values, self.censoring, self.counts)
        return ranks, float(variance.sum())

    def yearly(self) -> "Blocks":
        """The same values with a column for each increment, whatever the seasons."""
        k = self.cells.values.shape[1]
        return self if len(self.sizes) == k else Blocks(self.cells, k)

    def score(self, order: kendall.Order) -> int:
        """S, summed over the seasons."""
        return int(kendall.score(order, self.tied).sum())

    def variance(self, order: kendall.Order) -> float:
        """The exact variance of S, with the seasons taken as independent."""
        return float(kendall.variance(order, self.counts).sum())


def critical_score(level: float, variance: float) -> float:
    """How far S may stray from its centre within an interval at `level`."""
    return float(ndtri(0.5 + level / 2)) * math.sqrt(max(variance, 0))


def exact_estimate(blocks: Blocks, level: float) -> tuple[Estimate, Floats]:
    """The test and the slope, and the ranks of the values about that slope."""
    s, var_s = blocks.test
    untied = sum(n * (n - 1) * (2 * n + 5) / 18 for n in blocks.sizes.tolist())
    slopes = pair_slopes(
        blocks.values, blocks.censoring, blocks.time, blocks.tied, critical_score(level, untied)
    )
    slope = slopes.estimate()
    ranks, variance = blocks.about(slope)
    # Which censored pairs can be ordered depends on the slope, and so does the variance.
    width = critical_score(level, variance if slopes.step == 1 else var_s)
    note = ""
    if not slopes.bounds(width):
        note = "Too few values to bound the slope: the interval shown is narrower than the truth."
    elif slope == 0:
        note = "The slope is exactly zero because many values are tied; finer rounding would help."
    return Estimate(s, var_s, slope, *slopes.interval(width), note), ranks


def halves(blocks: Blocks) -> tuple[int, int]:
    """1 or -1 for each half of the years, if they go opposite ways at 5%; otherwise 0 and 0."""
    years = len(blocks.cells.years)
    row, year = years // 2 * (len(blocks.raw) // years), years // 2
    parts = blocks.raw[:row, :row], blocks.raw[row:, row:]
    early, late = map(blocks.score, parts)
    counts = (None, None) if blocks.counts is None else (blocks.counts[:year], blocks.counts[year:])
    opposed = early * late < 0 and all(
        kendall.p_value(s, kendall.variance(order, n).sum()) < 0.05
        for s, order, n in zip((early, late), parts, counts, strict=True)
    )
    return ((1, -1) if early > 0 else (-1, 1)) if opposed else (0, 0)


def regress_score(
    order: kendall.Order, other: kendall.Order, variance: Callable[[kendall.Order], float]
) -> tuple[float, float]:
    """The regression coefficient of one score on another, and the variance that is left."""
    covariance = (variance(order + other) - variance(order - other)) / 4
    share = covariance / variance(other) if other.any() else 0.0
    return share, variance(order) - share * covariance


def partial_estimate(blocks: Blocks, covariate: Blocks, level: float) -> Estimate:
    """The partial test of Libiseller and Grimvall (2002), and the slope that it would accept.

    The score loses the part that the covariate's own score predicts.
    """
    other = covariate.raw

    def predicted(order: kendall.Order) -> tuple[float, float]:
        share, variance = regress_score(order, other, blocks.variance)
        return share * blocks.score(other), variance

    order = blocks.raw
    offset, var_s = predicted(order)
    s = blocks.score(order) - offset
    slopes = pair_slopes(blocks.values, blocks.censoring, blocks.time, blocks.tied)
    for _ in range(PARTIAL_STEPS):
        offset, variance = predicted(blocks.order(slopes.estimate(offset)))
    low, high = slopes.interval(critical_score(level, variance), offset)
    return Estimate(s, var_s, slopes.estimate(offset), low, high, "")
