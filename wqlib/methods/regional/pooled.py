"""The regional Kendall test (Helsel and Frans 2006), with covariances, and its slope."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.precision import DIGITS
from wqlib.methods.regional.slopes import yearly_slopes
from wqlib.methods.trend.estimate import PARTIAL_STEPS, critical_score, regress_score
from wqlib.methods.trend.increments import Cells
from wqlib.stats import kendall
from wqlib.stats.sen import PairSlopes

_PAIRS_AT_ONCE = 2**20


class Score(NamedTuple):
    """S, the part of it that covariates predict, and the variance of the rest.

    `variance` has the covariances between columns, and `plain` has not.
    """

    s: float
    offset: float
    variance: float
    plain: float


class Pool(NamedTuple):
    """A row for each year, and a column for each increment of the year at each site.

    `widths` holds each site's number of columns. Given a `covariate`, every site loses the part of
    its score that its own covariate predicts.
    """

    values: Floats
    censoring: Sides
    widths: list[int]
    covariate: Floats | None = None

    def score(self, slope: float = 0) -> Score:
        """The summed score, after taking out a slope."""
        values = self.values
        if slope:
            # The slope is that of some pair, which must then tie whatever the unit.
            size = np.fmax.reduce(np.abs(values), axis=0) + abs(slope)
            values = (values - slope * np.arange(len(values))[:, None]) / size
            values = values.round(DIGITS - 1, out=values)
        return self._whole(values) if self.covariate is None else self._partial(values)

    def fit(self) -> tuple[PairSlopes, Score]:
        """The slopes over whole years, and the score about the one that the test would accept."""
        slopes, about = yearly_slopes(self.values, self.censoring), Score(0, 0, 0, 0)
        if slopes.count:
            for _ in range(1 if self.covariate is None else PARTIAL_STEPS):
                about = self.score(slopes.estimate(about.offset))
        return slopes, about

    def slope(self, level: float) -> tuple[float, float, float]:
        """That slope, and an interval that allows for the covariances."""
        slopes, about = self.fit()
        reach = critical_score(level, about.variance)
        return slopes.estimate(about.offset), *slopes.interval(reach, about.offset)

    def times(self, factors: list[float]) -> "Pool":
        """The pool with each site's values multiplied by its factor."""
        return self._replace(values=self.values * np.repeat(factors, self.widths))

    def _whole(self, values: Floats) -> Score:
        years, columns = values.shape
        total, plain = np.zeros((years, years), dtype=np.int64), 0.0
        step = max(_PAIRS_AT_ONCE // years**2, 1)
        for first in range(0, columns, step):
            part = np.s_[:, first : first + step]
            order = kendall.order(values[part], self.censoring[part])
            total += order.sum(axis=2, dtype=np.int32)
            plain += float(kendall.variance(order).sum())
        return Score(int(kendall.score(total)), 0, float(kendall.variance(total)), plain)

    def _partial(self, values: Floats) -> Score:
        assert self.covariate is not None
        left, s, offset, plain = np.zeros((len(values),) * 2), 0.0, 0.0, 0.0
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
        return Score(s, offset, float(variance), plain)


def side_by_side(tables: Sequence[Cells], by_method: bool = True) -> Pool:
    """The sites' tables as one. Each laboratory method has its own columns, if `by_method`."""
    first, last = min(c.years[0] for c in tables), max(c.years[-1] for c in tables)
    widths = [len(cells.calendar) * (cells.eras if by_method else 1) for cells in tables]
    shape = last - first + 1, sum(widths)
    pool = Pool(np.full(shape, np.nan), np.zeros(shape, dtype=np.int8), widths)
    for cells, ends in zip(tables, pairwise(accumulate(widths, initial=0)), strict=True):
        place, k = (cells.years - first, slice(*ends)), len(cells.calendar)
        pool.values[place] = cells.columns(cells.values, k, np.nan) if by_method else cells.values
        pool.censoring[place] = (
            cells.columns(cells.censoring, k, 0) if by_method else cells.censoring
        )
    return pool
