"""The regional Kendall test (Helsel and Frans 2006), with covariances, and its slope."""

import math
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.methods import kendall
from wqlib.methods.sen import yearly_slopes
from wqlib.methods.trend.estimate import reach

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
        return slope, *slopes.interval(reach(level, float(kendall.variance(detrended))))

    def _summed_order(self, with_variance: bool = False) -> tuple[kendall.Order, float]:
        years, columns = self.values.shape
        total, plain = np.zeros((years, years), dtype=np.int64), 0.0
        step = max(_PAIRS_AT_ONCE // years**2, 1)
        for first in range(0, columns, step):
            order = kendall.order(*(table[:, first : first + step] for table in self))
            total += order.sum(axis=2, dtype=np.int32)
            plain += float(kendall.variance(order).sum()) if with_variance else 0
        return total, plain
