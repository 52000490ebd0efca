"""The shape of a change: a penalised spline with seasons, year effects and laboratory steps."""

from wqlib.methods.smooth.api import smooth_trend
from wqlib.methods.smooth.result import SmoothTrend

__all__ = ["SmoothTrend", "smooth_trend"]
