"""Figures, as `wqlib.plot`.

A function that makes one panel takes `ax` and returns it; one that makes several takes `fig` and
returns it. None of them computes, shows or saves.
"""

from wqlib.plots.by_season import flow_by_season, season_boxes
from wqlib.plots.current_state import state, state_history
from wqlib.plots.load import load_fit, load_residuals, load_trends
from wqlib.plots.multivariate import (
    multivariate_correlations,
    multivariate_power,
    multivariate_series,
)
from wqlib.plots.power import pilot_residuals, power_curves, simulated_record
from wqlib.plots.rank_trend import (
    flow_effect,
    flow_models,
    sampling,
    seasons,
    trend,
    trend_periods,
    value_grid,
)
from wqlib.plots.regional import (
    aggregates,
    confidence_bars,
    site_correlations,
    site_map,
    site_slopes,
)
from wqlib.plots.smooth import smooth_trend
from wqlib.plots.steps import step
from wqlib.plots.wrtds import (
    change_distribution,
    flow_history,
    flow_normalised,
    wrtds_diagnostics,
)
from wqlib.plots.wrtds_surface import (
    concentration_by_flow,
    concentration_by_time,
    concentration_change,
    concentration_contours,
)
from wqlib.plots.yearly_loads import annual_loads

__all__ = [
    "aggregates",
    "annual_loads",
    "change_distribution",
    "concentration_by_flow",
    "concentration_by_time",
    "concentration_change",
    "concentration_contours",
    "confidence_bars",
    "flow_by_season",
    "flow_effect",
    "flow_history",
    "flow_models",
    "flow_normalised",
    "load_fit",
    "load_residuals",
    "load_trends",
    "multivariate_correlations",
    "multivariate_power",
    "multivariate_series",
    "pilot_residuals",
    "power_curves",
    "sampling",
    "season_boxes",
    "seasons",
    "simulated_record",
    "site_correlations",
    "site_map",
    "site_slopes",
    "smooth_trend",
    "state",
    "state_history",
    "step",
    "trend",
    "trend_periods",
    "value_grid",
    "wrtds_diagnostics",
]


def __dir__() -> list[str]:
    return __all__
