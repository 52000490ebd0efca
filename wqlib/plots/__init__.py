"""Figures, as `wqlib.plot`.

A function that makes one panel takes `ax` and returns it; one that makes several takes `fig` and
returns it. None of them computes, shows or saves.
"""

from wqlib.plots.lake import multivariate_correlations, multivariate_series
from wqlib.plots.loads import load_fit, load_residuals, load_trends
from wqlib.plots.network import (
    aggregates,
    confidence_bars,
    site_correlations,
    site_map,
    site_slopes,
)
from wqlib.plots.planning import pilot_residuals, power_curves, simulated_record
from wqlib.plots.river import (
    change_distribution,
    concentration_contours,
    flow_normalised,
    wrtds_diagnostics,
)
from wqlib.plots.site import flow_effect, sampling, seasons, trend

__all__ = [
    "aggregates",
    "change_distribution",
    "concentration_contours",
    "confidence_bars",
    "flow_effect",
    "flow_normalised",
    "load_fit",
    "load_residuals",
    "load_trends",
    "multivariate_correlations",
    "multivariate_series",
    "pilot_residuals",
    "power_curves",
    "sampling",
    "seasons",
    "simulated_record",
    "site_correlations",
    "site_map",
    "site_slopes",
    "trend",
    "wrtds_diagnostics",
]
