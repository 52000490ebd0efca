"""The analysed sites of one parameter, and the statistics of any set of them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.findings import categories, verdicts
from wqlib.methods.regional.aggregate import aggregate
from wqlib.methods.regional.pooled import Pool, Score, side_by_side
from wqlib.methods.regional.swings import robust_pooled
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.increments import Picker
from wqlib.stats import kendall
from wqlib.stats.robust import compound

Row = Mapping[str, Any]

# What a site's record did, from the surest fall to the surest rise.
COURSES = (
    "clearly fell",
    "fell within swings",
    "showed no clear change",
    "changed too briefly to tell",
    "rose within swings",
    "clearly rose",
)
FELL, ROSE = COURSES[0], COURSES[-1]


class Site(NamedTuple):
    """A site's row of the trend table for the common period, and the analysis behind it.

    `own` is its row without the common period, where that says something else.
    """

    row: dict[str, Any]
    analysis: TrendAnalysis
    own: Row | None = None


def course(row: Row) -> str:
    """The one of `COURSES` that gives a row's verdict and direction."""
    order = verdicts.CLEAR_TREND, verdicts.WITHIN_SWINGS, verdicts.NO_CHANGE, verdicts.TOO_SHORT
    place = order.index(row["verdict"])
    return COURSES[-1 - place if place < 2 and row["s"] > 0 else place]


def graded(row: Row) -> bool:
    """Whether a row's category of confidence was asked for, by its method or its scheme."""
    return row["method"] == "lwp" or row["category"] not in categories.SCHEMES["direction"]


def courses(sites: Sequence[Site]) -> Counter[str]:
    """How many sites took each course."""
    return Counter(course(site.row) for site in sites)


def apart(sites: Sequence[Site]) -> bool:
    """Whether a third of the sites clearly rose while a third clearly fell."""
    counts = courses(sites)
    return 3 * min(counts[FELL], counts[ROSE]) >= len(sites)


def compounds(sites: Sequence[Site]) -> bool:
    """Whether every site has a compound rate."""
    return all(site.analysis.rate.logs for site in sites)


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
    pooled = _pooled(sites, options.level)
    verdict = verdicts.verdict(pooled["p_value"], pooled["p_robust"], 1 - options.level)
    common = votes.lead * pooled["s"] > 0 and not apart(sites)
    tie = "increasing" if options.method == "lwp" else "indeterminate"
    return {
        "verdict": verdict if common else verdicts.NO_CHANGE,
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
        **pooled,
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
    values = side_by_side(tables, by_method=False).values
    return values.reshape(len(values), len(sites), -1).swapaxes(0, 1).reshape(len(sites), -1)


def _pooled(sites: Sequence[Site], level: float) -> dict[str, Any]:
    analyses = [site.analysis for site in sites]
    pool = side_by_side([analysis.prepared.cells for analysis in analyses])
    if analyses[0].options.adjust == "partial":
        covariates = side_by_side([analysis.prepared.covariate_cells() for analysis in analyses])
        pool = pool._replace(covariate=covariates.values)
    test, slope, percent = pool.score(), (math.nan,) * 3, (math.nan,) * 3
    if one_unit := len({site.row["unit"] for site in sites}) == 1:
        slope = pool.times([analysis.scale for analysis in analyses]).slope(level)
    if all(analysis.median > 0 for analysis in analyses):
        percent = pool.times([100 * one.scale / one.median for one in analyses]).slope(level)
    s = test.s - test.offset
    return {
        "s": s,
        "var_s": test.variance,
        "p_value": float(kendall.p_value(s, test.variance)),
        "var_s_uncorrected": test.plain,
        "p_uncorrected": float(kendall.p_value(s, test.plain)),
        **dict(zip(("slope", "slope_low", "slope_high"), slope, strict=True)),
        **dict(zip(("percent_per_year", "percent_low", "percent_high"), percent, strict=True)),
        **_robust(sites, pool, test, one_unit, level),
    }


def _robust(
    sites: Sequence[Site], pool: Pool, test: Score, one_unit: bool, level: float
) -> dict[str, float]:
    """`p_robust`, and the compound rate or else the interval in the sites' unit."""
    rates, logs = [site.analysis.rate for site in sites], compounds(sites)
    if logs:
        pool = side_by_side([rate.cells for rate in rates])._replace(covariate=pool.covariate)
    elif one_unit:
        pool = pool.times([site.analysis.scale for site in sites])
    else:
        pool = pool.times([1 / np.nanstd(s.analysis.prepared.cells.values) for s in sites])
    robust, unknown = robust_pooled(pool, test, rates, level), (math.nan,) * 3
    # Residuals and their ratios can disagree even on the direction.
    opposed = robust.slope * (test.s - test.offset) < 0 and sites[0].analysis.prepared.residuals
    rate = map(compound, robust[1:4]) if logs else unknown
    _, low, high = robust[1:4] if one_unit and not logs else unknown
    return {
        "p_robust": 1.0 if opposed and not math.isnan(robust.p_value) else robust.p_value,
        **dict(zip(("rate", "rate_low", "rate_high"), rate, strict=True)),
        "slope_robust_low": low,
        "slope_robust_high": high,
    }
