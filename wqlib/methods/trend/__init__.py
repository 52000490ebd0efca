"""The rank-based trend of a record: Mann-Kendall and seasonal Kendall tests, and their slope.

A record's samples are cut to the period and reduced to one value for each time increment
(`increments`), after any adjustment for flow (`covariate`). The values that pass the `rules` are
grouped into seasons (`seasonality`), tested and given a slope (`estimate`, or `lwp`). The
verdict and the compound rate come from `rate`.
"""

from wqlib.methods.trend.api import trend, trends
from wqlib.methods.trend.flow import FlowEffect, flow_effect
from wqlib.methods.trend.periods import TrendPeriods, trend_periods
from wqlib.methods.trend.result import Trend

__all__ = ["FlowEffect", "Trend", "TrendPeriods", "flow_effect", "trend", "trend_periods", "trends"]
