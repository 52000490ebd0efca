"""The regional test and slope that allow for the swings that the sites share."""

import math
from collections.abc import Sequence

import numpy as np

from wqlib.methods.regional.pooled import Pool, Score
from wqlib.methods.trend.rate import Rate
from wqlib.stats.robust import Robust, robust_trend
from wqlib.stats.swings import slow_swings


def shared_factor(rates: Sequence[Rate]) -> tuple[float, int]:
    """How much swings multiply the variance of the summed score, and the degrees of freedom.

    Each site's ranks about its own trend are summed in time, with 0 for a gap. The slow swings of
    that one series are set against the variance that it would have if all were independent.
    """
    first = min(rate.cells.years[0] for rate in rates)
    years = max(rate.cells.years[-1] for rate in rates) - first + 1
    k = max(len(rate.cells.calendar) for rate in rates)
    total, era, single = np.zeros((years, k)), np.full((years, k), -1), 0.0
    for rate in rates:
        cells, own = rate.cells, len(rate.cells.calendar)
        row, column = cells.present.nonzero()
        group, scores = cells.groups[cells.present], rate.scores[cells.present]
        sizes = np.bincount(group)
        scores = scores - (np.bincount(group, scores) / np.maximum(sizes, 1))[group]
        free = len(row) - int(np.count_nonzero(sizes)) - 1
        single += float(scores @ scores) * len(row) / max(free, 1)
        # A longer increment counts at its middle.
        place = cells.years[row] - first, (2 * column + 1) * k // (2 * own)
        total[place] += scores
        era[place] = 0 if cells.era is None else cells.era[cells.present]
    year, slot = (era >= 0).nonzero()
    swings = slow_swings(total[year, slot], year, slot + k * era[year, slot], len(set(year)))
    return float(swings.variance) * len(year) / single if single > 1e-12 else math.nan, swings.df


def robust_pooled(pool: Pool, test: Score, rates: Sequence[Rate], level: float) -> Robust:
    """The `test` and the slope of `pool`, given the trends of its sites."""
    (factor, df), (slopes, about) = shared_factor(rates), pool.fit()
    # S is continued as a straight line from where that of one site would be. Nearer in, a large
    # network's slopes are so crowded that rounding would set the line's direction.
    sites, s = len(rates), test.s - test.offset
    sd = math.sqrt(max(about.plain, 0) * sites)
    return robust_trend(slopes, s, test.plain * sites, sd, factor / sites, df, level, about.offset)
