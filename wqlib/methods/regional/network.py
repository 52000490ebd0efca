"""The analysed sites of one parameter, and the statistics of any set of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.findings import categories
from wqlib.methods.regional.aggregate import aggregate
from wqlib.methods.regional.pooled import PartialPool, Pool
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.increments import Cells, Picker
from wqlib.stats import kendall


class Site(NamedTuple):
    """A site's row of the trend table, and the analysis behind it."""

    row: dict[str, Any]
    analysis: TrendAnalysis


def statistics(sites: Sequence[Site]) -> dict[str, Any]:
    """The numeric and categorical fields of `RegionalTrend`, for these sites."""
    options, parameter = sites[0].analysis.options, sites[0].row["parameter"]
    s, confidence = (np.array([site.row[name] for site in sites]) for name in ("s", "confidence"))
    votes = aggregate(s, confidence, aligned_values(sites))
    uncorrected = votes.confidence(votes.variance_uncorrected)
    # Correlations over different increments need not fit together, and can leave no variance.
    sure = votes.confidence(votes.variance) if votes.variance > 0 else uncorrected
    decreasing = sure if votes.lead < 0 else 1 - sure
    improving = categories.confidence_improving(
        decreasing, categories.better_direction(parameter, options.better)
    )
    tie = "increasing" if options.method == "lwp" else "indeterminate"
    return {
        "n_sites": len(sites),
        "n_decreasing": int((s < 0).sum()),
        "n_increasing": int((s > 0).sum()),
        "direction": tie if not votes.lead else "decreasing" if votes.lead < 0 else "increasing",
        "strength": votes.strength,
        "confidence": sure,
        "confidence_uncorrected": uncorrected,
        "category": categories.category(options.categories, decreasing, improving),
        "outlook": categories.outlook(improving),
        "var_strength": votes.variance,
        "mean_correlation": votes.mean_correlation,
        **_pooled(sites, options.level),
    }


def censored_share(sites: Sequence[Site]) -> float:
    """The share of all the sites' results that lie beyond a limit."""
    return float(sum(s.row["n_censored"] for s in sites) / sum(s.row["n_samples"] for s in sites))


def aligned_values(sites: Sequence[Site]) -> Floats:
    """A row of face values for each site, at the finest increment that any of them used."""
    finest = max((site.analysis.prepared.cells.calendar for site in sites), key=len)
    tables = [
        prepared.cells
        if len(prepared.cells.calendar) == len(finest)
        else Picker(prepared.picker.samples, finest, options).reduce()
        for options, prepared, *_ in (site.analysis for site in sites)
    ]
    values = _side_by_side(tables).values
    return values.reshape(len(values), len(sites), -1).swapaxes(0, 1).reshape(len(sites), -1)


def _pooled(sites: Sequence[Site], level: float) -> dict[str, Any]:
    tables = [site.analysis.prepared.cells for site in sites]
    widths = [len(cells.calendar) for cells in tables]
    pool: Pool | PartialPool = _side_by_side(tables)
    if sites[0].analysis.options.adjust == "partial":
        covariates = [site.analysis.prepared.covariate_cells() for site in sites]
        pool = PartialPool(pool.values, pool.censoring, _side_by_side(covariates).values, widths)
    s, var_s, plain = pool.test()
    scales = np.repeat([site.analysis.scale for site in sites], widths)
    medians = np.repeat([site.row["median"] for site in sites], widths)
    slope = percent = (math.nan,) * 3
    if len({site.row["unit"] for site in sites}) == 1:
        slope = pool._replace(values=pool.values * scales).slope(level)
    if (medians > 0).all():
        percent = pool._replace(values=pool.values * (100 * scales / medians)).slope(level)
    return {
        "s": s,
        "var_s": var_s,
        "p_value": float(kendall.p_value(s, var_s)),
        "var_s_uncorrected": plain,
        "p_uncorrected": float(kendall.p_value(s, plain)),
        **dict(zip(("slope", "slope_low", "slope_high"), slope, strict=True)),
        **dict(zip(("percent_per_year", "percent_low", "percent_high"), percent, strict=True)),
    }


def _side_by_side(tables: Sequence[Cells]) -> Pool:
    first, last = min(c.years[0] for c in tables), max(c.years[-1] for c in tables)
    shape = last - first + 1, sum(len(cells.calendar) for cells in tables)
    pool, column = Pool(np.full(shape, np.nan), np.zeros(shape, dtype=np.int8)), 0
    for cells in tables:
        place = cells.years - first, slice(column, column := column + len(cells.calendar))
        pool.values[place], pool.censoring[place] = cells.values, cells.censoring
    return pool
