"""The regional Kendall test (Helsel and Frans 2006), with covariances, and its slope."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.methods.trend.estimate import PARTIAL_STEPS, critical_score, regress_score
from wqlib.stats import kendall
from wqlib.stats.sen import yearly_slopes

_PAIRS_AT_ONCE = 2**20


class Pool(NamedTuple):
    """A row for each year, and a column for each increment of the year at each site."""

    values: Floats
    censoring: Sides

    def test(self) -> tuple[int, float, float]:
        """S, its variance with the covariances between columns, and its variance without."""
        total, plain = self._summed_order(with_variance=True)
        return int(kendall.score(total)), float(kendall.variance(total)), plain

    def slope(self, level: float) -> tuple[float, float, float]:
        """The slope over whole years, and an interval that allows for the covariances."""
        years = np.arange(len(self.values), dtype=float)[:, None]
        slopes = yearly_slopes(self.values, self.censoring)
        if math.isnan(slope := slopes.estimate()):
            return math.nan, math.nan, math.nan
        detrended, _ = self._replace(values=self.values - slope * years)._summed_order()
        return slope, *slopes.interval(critical_score(level, float(kendall.variance(detrended))))

    def _summed_order(self, with_variance: bool = False) -> tuple[kendall.Order, float]:
        years, columns = self.values.shape
        total, plain = np.zeros((years, years), dtype=np.int64), 0.0
        step = max(_PAIRS_AT_ONCE // years**2, 1)
        for first in range(0, columns, step):
            order = kendall.order(*(table[:, first : first + step] for table in self))
            total += order.sum(axis=2, dtype=np.int32)
            plain += float(kendall.variance(order).sum()) if with_variance else 0
        return total, plain


class PartialPool(NamedTuple):
    """A pool whose every site loses the part of its score that its own covariate predicts.

    `widths` holds each site's number of columns.
    """

    values: Floats
    censoring: Sides
    covariate: Floats
    widths: list[int]

    def test(self) -> tuple[float, float, float]:
        """As for `Pool`."""
        s, offset, variance, plain = self._scores(0)
        return s - offset, variance, plain

    def slope(self, level: float) -> tuple[float, float, float]:
        """The slope that the test would accept, and its interval."""
        slopes = yearly_slopes(self.values, self.censoring)
        if math.isnan(slope := slopes.estimate()):
            return math.nan, math.nan, math.nan
        for _ in range(PARTIAL_STEPS):
            _, offset, variance, _ = self._scores(slope)
            slope = slopes.estimate(offset)
        return slope, *slopes.interval(critical_score(level, variance), offset)

    def _scores(self, slope: float) -> tuple[float, float, float, float]:
        """About `slope`: S, its predicted part, and both variances of what is left."""
        years = len(self.values)
        values = self.values - slope * np.arange(years)[:, None]
        left, s, offset, plain = np.zeros((years, years)), 0.0, 0.0, 0.0
        for first, stop in pairwise(accumulate(self.widths, initial=0)):
            order = kendall.order(values[:, first:stop], self.censoring[:, first:stop])
            other = kendall.order(self.covariate[:, first:stop])
            share, variance = regress_score(order, other, lambda o: kendall.variance(o).sum())
            left += order.sum(axis=2) - share * other.sum(axis=2)
            s += float(kendall.score(order).sum())
            offset += float(share * kendall.score(other).sum())
            plain += float(variance)
        # `kendall.variance`, for an order matrix that is not of whole numbers.
        variance = (np.square(left).sum() / 2 + np.square(left.sum(axis=0)).sum()) / 3
        return s, offset, float(variance), plain
