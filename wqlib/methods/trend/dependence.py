"""Correlation between successive values, and the scores of each increment across the years."""

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.methods.trend.estimate import regress_score
from wqlib.methods.trend.increments import Cells
from wqlib.stats import kendall
from wqlib.stats.serial import LagOne, lag_one

_FEW_YEARS = 4


def serial_correlation(cells: Cells, detrended: Floats) -> LagOne:
    """Correlate each value's rank, within its season and about the trend, with the next one's.

    The ranks count only certain orderings, so a change of limit does not pass for correlation.
    """
    years, k = cells.values.shape
    ranks = detrended.T.reshape(detrended.shape[1], years, -1).swapaxes(0, 1)
    series = np.where(cells.present, ranks.reshape(years, k), np.nan)
    if 1 < detrended.shape[1] < k and years > _FEW_YEARS:
        # The cycle that is left within a long season is no serial correlation.
        series -= ranks.reshape(years, k).sum(axis=0) / np.maximum(cells.present.sum(axis=0), 1)
    if cells.years[-1] - cells.years[0] >= years:
        series = np.insert(series, np.flatnonzero(np.diff(cells.years) > 1) + 1, np.nan, axis=0)
    return lag_one(series.ravel())


def hirsch_slack(yearly: kendall.Order, covariate: kendall.Order | None) -> tuple[float, float]:
    """The seasonal S, with a season for each increment, and its variance with covariances.

    `yearly` orders the years within each increment. With the same for a covariate, the result is
    the score and the variance of the partial test.
    """
    order = yearly.sum(axis=2, dtype=np.int16)
    if covariate is None:
        return float(kendall.score(order)), float(kendall.variance(order))
    other = covariate.sum(axis=2, dtype=np.int16)
    share, variance = regress_score(order, other, lambda o: float(kendall.variance(o)))
    return float(kendall.score(order) - share * kendall.score(other)), variance
