"""Statistics on bare arrays, as `wq.stats`: the steps from which every analysis is built.

Censoring is an array beside the values: -1 below a limit, 1 above one, 0 for a measured value.
"""

from wqlib.stats.bounded import bounds, hazen
from wqlib.stats.compliance import compliance_confidence, exceedance_interval, fewest_to_list
from wqlib.stats.fdr import adjusted_p
from wqlib.stats.kendall import order, p_value, score, variance
from wqlib.stats.regression import censored_regression
from wqlib.stats.robust import swing_factor
from wqlib.stats.sen import pair_slopes
from wqlib.stats.serial import lag_one
from wqlib.stats.swings import slow_swings

__all__ = [
    "adjusted_p",
    "bounds",
    "censored_regression",
    "compliance_confidence",
    "exceedance_interval",
    "fewest_to_list",
    "hazen",
    "lag_one",
    "order",
    "p_value",
    "pair_slopes",
    "score",
    "slow_swings",
    "swing_factor",
    "variance",
]
