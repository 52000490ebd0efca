"""From an analysis to the plain values of its result, which are also a row of the trend table."""

import math
from typing import Any

import numpy as np

from wqlib.data.dataset import Record, Series
from wqlib.findings import categories
from wqlib.methods.trend import wording
from wqlib.methods.trend.analysis import Analysis
from wqlib.stats import kendall


def fields(series: Series | Record, analysis: Analysis) -> dict[str, Any]:
    """The value of every field of `Trend` that goes into a table."""
    options, prepared, estimate = analysis.options, analysis.prepared, analysis.estimate
    (s_serial, var_serial), samples = analysis.hirsch_slack, prepared.picker.samples
    p, p_serial = kendall.p_value([estimate.s, s_serial], [estimate.var_s, var_serial]).tolist()
    decreasing = p / 2 if estimate.s > 0 else 1 - p / 2
    better = categories.better_direction(series.parameter, options.better)
    improving = categories.confidence_improving(decreasing, better)
    slope, low, high = (x * slope_scale(analysis) for x in estimate[2:5])
    percent = 100 / abs(analysis.median) if analysis.median else math.nan
    sizes = analysis.sizes
    row = {
        "site": series.site,
        "parameter": series.parameter,
        "unit": series.unit,
        "n": sum(sizes),
        "s": float(estimate.s),
        "var_s": estimate.var_s,
        "p_value": p,
        "confidence_decreasing": decreasing,
        "slope": slope,
        "slope_low": low,
        "slope_high": high,
        "percent_per_year": slope * percent,
        "note": estimate.note,
        "percent_low": low * percent,
        "percent_high": high * percent,
        "direction": "indeterminate"
        if p == 1
        else "increasing"
        if estimate.s > 0
        else "decreasing",
        "confidence": 1 - p / 2,
        "category": categories.category(options.categories, decreasing, improving),
        "outlook": categories.outlook(improving),
        "confidence_improving": improving,
        "tau": estimate.s / sum(size * (size - 1) / 2 for size in sizes),
        "median": analysis.median,
        "first_year": int(prepared.cells.years[0]),
        "last_year": int(prepared.cells.years[-1]),
        "n_samples": len(samples.day),
        "n_censored": int(np.count_nonzero(samples.censoring)),
        "increment": prepared.cells.calendar.name,
        "seasons": analysis.seasons.name if len(analysis.seasons) > 1 else "none",
        "method": options.method,
        "adjust": options.adjust or "",
        "p_exact": analysis.p_exact,
        "serial_correlation": analysis.serial.r,
        "s_serial": s_serial,
        "var_s_serial": var_serial,
        "p_serial": p_serial if var_serial > 0 else math.nan,
    }
    row |= wording.qualifiers(row, analysis)
    row["finding"] = wording.finding(row, analysis)
    row["caveats"] = (*wording.caveats(row, analysis), *analysis.warnings)
    return row


def slope_scale(analysis: Analysis) -> float:
    """What turns a slope of the tested values into the record's unit: they may be logarithms."""
    return abs(analysis.median) if analysis.options.adjust == "seasonal_log" else 1.0
