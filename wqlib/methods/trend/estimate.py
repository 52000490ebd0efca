"""The Kendall test and the slope of a table of increments, by the exact method."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wqlib.data.arrays import Floats
from wqlib.methods.trend.increments import Cells
from wqlib.stats import kendall
from wqlib.stats.sen import PairSlopes, pair_slopes

PARTIAL_STEPS = 4
UNBOUNDED = "Too few values to bound the slope: the interval shown is narrower than the truth."


class Estimate(NamedTuple):
    """A score and its variance, and a slope with its interval and a note on it."""

    s: float
    var_s: float
    slope: float
    low: float
    high: float
    note: str


class Fit(NamedTuple):
    """A score and its variance, and the slope that brings the score to `offset`.

    `ranks` are those of the values about that slope, and `variance` is that of their score.
    """

    s: float
    var_s: float
    slopes: PairSlopes
    offset: float
    ranks: Floats
    variance: float


class Blocks:
    """The increments in a column for each season. Only values in one column are compared.

    Within a season, the increments of one year are tied in time. A non-seasonal test has one
    column and no such ties. Each method of the laboratory has its own columns.
    """

    def __init__(self, cells: Cells, seasons: int) -> None:
        self.cells, self.seasons = cells, seasons
        self.values = cells.columns(cells.values, seasons, np.nan)
        self.censoring = cells.columns(cells.censoring, seasons, 0)
        self.time = cells.columns(cells.time, seasons)
        self.tied = cells.values.shape[1] // seasons if seasons > 1 else 1
        self._present = counts = ~np.isnan(self.values)
        self.counts = None
        if self.tied > 1:
            self.counts = counts = counts.reshape(len(cells.years), self.tied, -1).sum(axis=1)
        self.sizes = counts.sum(axis=0)

    @cached_property
    def raw(self) -> kendall.Order:
        """The order of the values in each column."""
        return kendall.order(self.values, self.censoring)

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

    def time_ranks(self) -> Floats:
        """How many values of its column are earlier than each, less how many are later."""
        counts = self._present if self.counts is None else self.counts
        ranks = 2.0 * counts.cumsum(axis=0) - counts - self.sizes
        return (ranks if self.counts is None else ranks.repeat(self.tied, axis=0)) * self._present

    def table(self, columns: Floats) -> Floats:
        """Numbers laid out like `values`, and 0 in its gaps, as a table of years by increments."""
        years, k = self.cells.values.shape
        if self.cells.era is not None:
            columns = columns.reshape(len(columns), self.seasons, -1).sum(axis=2)
        return columns.T.reshape(self.seasons, years, -1).swapaxes(0, 1).reshape(years, k)

    def yearly(self) -> "Blocks":
        """The same values with a column for each increment, whatever the seasons."""
        k = self.cells.values.shape[1]
        return self if self.seasons == k else Blocks(self.cells, k)

    def score(self, order: kendall.Order) -> int:
        """S, summed over the seasons."""
        return int(kendall.score(order, self.tied).sum())

    def variance(self, order: kendall.Order) -> float:
        """The exact variance of S, with the seasons taken as independent."""
        return float(kendall.variance(order, self.counts).sum())


def critical_score(level: float, variance: float) -> float:
    """How far S may stray from its centre within an interval at `level`."""
    return float(ndtri(0.5 + level / 2)) * math.sqrt(max(variance, 0))


def fit_slope(
    blocks: Blocks, partial: Blocks | None = None, test: tuple[float, float] | None = None
) -> Fit:
    """The test, unless it is given, and the slope; with a covariate, the partial ones."""
    if partial is not None:
        return _partial_fit(blocks, partial)
    s, var_s = test or blocks.test
    slopes = pair_slopes(blocks.values, blocks.censoring, blocks.time, blocks.tied)
    if slopes.step == 2 and blocks.values.shape[1] > 1:
        return Fit(s, var_s, slopes, 0, kendall.ranks(blocks.order(slopes.estimate())), var_s)
    ranks, variance = blocks.about(slopes.estimate())
    # Which censored pairs can be ordered depends on the slope, and so does the variance.
    return Fit(s, var_s, slopes, 0, ranks, variance if slopes.step == 1 else var_s)


def exact_estimate(fit: Fit, level: float, partial: bool = False) -> Estimate:
    """The slope of a fit with its interval, and a note on them."""
    slope, width = fit.slopes.estimate(fit.offset), critical_score(level, fit.variance)
    note = ""
    if not (partial or fit.slopes.bounds(width)):
        note = UNBOUNDED
    elif not partial and slope == 0:
        note = "The slope is exactly zero because many values are tied."
    return Estimate(fit.s, fit.var_s, slope, *fit.slopes.interval(width, fit.offset), note)


def regress_score(
    order: kendall.Order, other: kendall.Order, variance: Callable[[kendall.Order], float]
) -> tuple[float, float]:
    """The regression coefficient of one score on another, and the variance that is left."""
    covariance = (variance(order + other) - variance(order - other)) / 4
    share = covariance / variance(other) if other.any() else 0.0
    return share, variance(order) - share * covariance


def _partial_fit(blocks: Blocks, covariate: Blocks) -> Fit:
    """The partial test of Libiseller and Grimvall (2002), and the slope that it would accept.

    The score loses the part that the covariate's own score predicts.
    """
    other, drift = covariate.raw, blocks.score(covariate.raw)
    order = blocks.raw
    share, var_s = regress_score(order, other, blocks.variance)
    s = blocks.score(order) - share * drift
    slopes = pair_slopes(blocks.values, blocks.censoring, blocks.time, blocks.tied)
    for _ in range(PARTIAL_STEPS):
        order = blocks.order(slopes.estimate(share * drift))
        share, variance = regress_score(order, other, blocks.variance)
    ranks = kendall.ranks(order) - share * kendall.ranks(other)
    return Fit(s, var_s, slopes, share * drift, ranks, variance)
