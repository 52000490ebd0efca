"""Correlation between the variables and in time, once seasons and a straight trend are removed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.methods.multivariate import linear
from wqlib.methods.multivariate.grid import Grid, Variable
from wqlib.stats import kendall
from wqlib.stats.serial import LagOne, lag_one

# Fewer pairs of values than this give no correlation.
_LEAST_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The correlation matrix, and each variable's correlation from season to season and between
    the means of successive years."""

    correlations: Floats
    seasonal: tuple[LagOne, ...]
    yearly: tuple[LagOne, ...]


def diagnose(grid: Grid) -> Diagnostics:
    """Measure the correlations of the residuals. Seasons that are never sampled are closed up."""
    first, seasons = grid.years[0], len(grid.seasons)
    residuals = np.full((grid.years[-1] - first + 1, seasons, len(grid.variables)), np.nan)
    for k, variable in enumerate(grid.variables):
        season = np.searchsorted(grid.seasons, variable.season)
        residuals[variable.year - first, season, k] = _residuals(variable)
    in_order = residuals.reshape(-1, len(grid.variables))
    sampled = np.isfinite(residuals).sum(axis=1)
    yearly = np.nansum(residuals, axis=1) / np.where(sampled > 0, sampled, np.nan)
    return Diagnostics(
        correlations=pd.DataFrame(in_order).corr(min_periods=_LEAST_PAIRS).to_numpy(),
        seasonal=tuple(map(lag_one, in_order.T)),
        yearly=tuple(map(lag_one, yearly.T)),
    )


def _residuals(variable: Variable) -> Floats:
    """Of the values, or of their ranks if any is censored. Zero if the fit is exact."""
    values = variable.values
    if variable.censoring.any():
        values = kendall.order(values, variable.censoring).sum(axis=1).astype(float)
    residuals = linear.fit(values, variable.year, variable.season).residuals
    return residuals * (residuals.std() > 1e-9 * values.std())
