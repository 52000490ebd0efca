"""Correlation between successive values, and the scores of each increment across the years."""

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.methods.trend.estimate import Blocks, regress_score
from wqlib.stats import kendall
from wqlib.stats.serial import LagOne, lag_one

_FEW_YEARS = 4


def serial_correlation(blocks: Blocks, detrended: Floats) -> LagOne:
    """Correlate each value's rank, within its season and about the trend, with the next one's.

    The ranks count only certain orderings, so a change of limit does not pass for correlation.
    """
    cells, ranks = blocks.cells, blocks.table(detrended)
    years, k = ranks.shape
    series = np.where(cells.present, ranks, np.nan)
    if 1 < blocks.seasons < k and years > _FEW_YEARS:
        # The cycle that is left within a long season is no serial correlation.
        series -= ranks.sum(axis=0) / np.maximum(cells.present.sum(axis=0), 1)
    if cells.years[-1] - cells.years[0] >= years:
        series = np.insert(series, np.flatnonzero(np.diff(cells.years) > 1) + 1, np.nan, axis=0)
    return lag_one(series.ravel())


def wins(yearly: Blocks) -> kendall.Order:
    """In how many increments each year lay above each other one, less in how many below."""
    return yearly.raw.sum(axis=2, dtype=np.int16)


def hirsch_slack(order: kendall.Order, other: kendall.Order | None) -> tuple[float, float]:
    """The seasonal S, with a season for each increment, and its variance with covariances.

    `order` holds the `wins`. With the same for a covariate, the result is that of the partial test.
    """
    if other is None:
        return float(kendall.score(order)), float(kendall.variance(order))
    share, variance = regress_score(order, other, lambda o: float(kendall.variance(o)))
    return float(kendall.score(order) - share * kendall.score(other)), variance
