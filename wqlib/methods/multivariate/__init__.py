"""Has anything changed at this site? Joint trend tests of several variables.

The variables that pass the `choice` are laid on one `grid` of years and seasons. The `analysis`
runs every `rank` and `linear` test of the `catalogue`, and its `diagnostics` say which to trust.
The `robust` test gives the verdict, and a `simulation` of them all the power of a planned `survey`.
"""

from wqlib.methods.multivariate.api import multivariate_trend
from wqlib.methods.multivariate.result import MultivariateTrend
from wqlib.methods.multivariate.survey import multivariate_power

__all__ = ["MultivariateTrend", "multivariate_power", "multivariate_trend"]
