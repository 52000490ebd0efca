"""Did the load change because the catchment changed, or because the flow did?

The `inputs` feed a model of daily `flow` and one of `concentration`, which together give the four
`trends`. `amle` adjusts the second model for bias.
"""

from wqlib.methods.load.api import load_trend
from wqlib.methods.load.result import LoadTrend

__all__ = ["LoadTrend", "load_trend"]
