"""The compound rate of a record, and the test and interval that allow for its swings."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.precision import tidy
from wqlib.methods.trend.covariate import Relation
from wqlib.methods.trend.estimate import Blocks, Fit
from wqlib.methods.trend.increments import Cells, Picker
from wqlib.stats.robust import Robust, logarithms, robust_trend, single_variance
from wqlib.stats.swings import slow_swings


class Rate(NamedTuple):
    """The trend of `cells`, which hold logarithms if `logs`, and otherwise the values tested.

    `scores` are their ranks about the slope, in a table like theirs, and `single` is the variance
    of one score.
    """

    cells: Cells
    logs: bool
    scores: Floats
    single: float
    robust: Robust


def log_cells(picker: Picker, cells: Cells, relation: Relation | None) -> Cells | None:
    """The logarithms of the values, or of value over fitted. None if a fit has no logarithm."""
    if relation is None or relation.fitted is None:
        values, censoring = logarithms(cells.values, cells.censoring)
        return replace(cells, values=values, censoring=censoring)
    if relation.fitted.min() <= 0:
        return None
    values, censoring = logarithms(relation.samples.values, relation.samples.censoring)
    return picker.reduce(tidy(values - np.log(relation.fitted)), censoring)


def measure_rate(blocks: Blocks, fit: Fit, logs: bool, level: float) -> Rate:
    """Allow for swings in the fit of a slope to `blocks`."""
    cells = blocks.cells
    scores = blocks.table(fit.ranks / np.maximum(blocks.sizes, 1))
    u, when = scores[cells.present], blocks.table(blocks.time_ranks())[cells.present]
    single = float(single_variance(u, when, int(np.count_nonzero(blocks.sizes))))
    swings = slow_swings(u, when, cells.groups[cells.present], len(cells.years))
    factor, sd = float(swings.variance) / single, math.sqrt(max(fit.variance, 0))
    robust = robust_trend(fit.slopes, fit.s, fit.var_s, sd, factor, swings.df, level, fit.offset)
    return Rate(cells, logs, scores, single, robust)
