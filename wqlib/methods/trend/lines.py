"""The line that goes with a verdict: a constant percentage a year, where the record has one."""

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.stats.impute import censored_median

_POINTS = 41


def rated_values(analysis: TrendAnalysis) -> Floats:
    """The values behind the rate, in the unit. A ratio to a fit is multiplied by the median."""
    cells = analysis.rate.cells
    values = cells.values[cells.present]
    if not analysis.rate.logs:
        return values * analysis.scale
    return np.exp(values) * (analysis.median if analysis.prepared.residuals else 1)


def rate_line(analysis: TrendAnalysis) -> pd.DataFrame:
    """The line through `rated_values`, and its bounds. Each laboratory method has its own level."""
    rate, cells = analysis.rate, analysis.rate.cells
    time, values = 1970 + cells.time[cells.present], rated_values(analysis)
    sides, era = cells.censoring[cells.present], cells.groups[cells.present] % cells.eras
    slopes = np.array(rate.robust[1:4]) * (1 if rate.logs else analysis.scale)

    def carried(value: Floats | float, slope: Floats, years: Floats) -> Floats:
        return value * np.exp((slope * years).clip(-50, 50)) if rate.logs else value + slope * years

    parts = []
    for own in (era == one for one in np.unique(era)):
        middle = np.median(time[own])
        level = carried(values[own], slopes[0], middle - time[own])
        # Differences from a fit have no distribution to estimate censored ones from.
        known = sides[own] * (rate.logs or not analysis.prepared.residuals)
        years = np.union1d(np.linspace(time[own][0], time[own][-1], _POINTS), [middle])
        lines = carried(censored_median(level, known), slopes[:, None], years - middle)
        columns = {"trend": lines[0], "low": lines.min(axis=0), "high": lines.max(axis=0)}
        parts.append(pd.DataFrame(columns, index=pd.Index(years, name="year")))
    return pd.concat(parts)
