"""The check for runs of wet and dry years, which 30 days of memory cannot describe."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from wqlib.data.arrays import Floats, Ints
from wqlib.methods.load.flow import FlowFit
from wqlib.stats.serial import LagOne, lag_one

_WHOLE_YEAR = 300  # days
_LEAST_YEARS = 4


class Persistence(NamedTuple):
    """What a straight line through the annual means of log flow shows; NaN with too few years.

    `ratio` is the standard error of its slope over that of the daily model, and exceeds `limit`
    one time in twenty where that model holds. `yearly` is the correlation of its residuals.
    """

    ratio: float
    limit: float
    yearly: LagOne

    @property
    def significant(self) -> bool:
        return self.ratio > self.limit or self.yearly.significant


def persistence(time: Floats, year: Ints, fit: FlowFit) -> Persistence:
    """Compare the daily model with the means of the years that are nearly whole."""
    known = np.isfinite(fit.deseasonalised)
    group = year[known] - year[0]
    days = np.bincount(group)
    whole = days >= _WHOLE_YEAR
    if whole.sum() < _LEAST_YEARS:
        return Persistence(math.nan, math.nan, lag_one([]))
    t, q = (np.bincount(group, x[known])[whole] / days[whole] for x in (time, fit.deseasonalised))
    t, q, df = t - t.mean(), q - q.mean(), len(t) - 2
    residuals = np.full(len(days), np.nan)
    residuals[whole] = q - t * (t @ q) / (t @ t)
    variance = np.nansum(residuals**2) / df / (t @ t)
    ratio, limit = math.sqrt(variance / fit.variance), math.sqrt(chdtri(df, 0.05) / df)
    return Persistence(ratio, limit, lag_one(residuals))
