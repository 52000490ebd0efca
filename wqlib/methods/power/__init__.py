"""Power of the seasonal Kendall test: how long, and how often, to sample.

A `pilot` record, or a stated standard deviation, gives the `scatter` of each season. A `planner`
joins it to the sampling `plans`, and `simulation` tests the records that they would give, with
slow swings from `memory`. The `answers` to the inverse questions come from a `search` over
trends or years. What a record that has been tested could have shown is worked out in `finished`.
"""

from wqlib.methods.power.api import (
    cheapest_plan,
    detectable_trend,
    power,
    power_study,
    years_needed,
)

__all__ = ["cheapest_plan", "detectable_trend", "power", "power_study", "years_needed"]
