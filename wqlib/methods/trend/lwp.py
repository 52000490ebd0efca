"""The variance, slope and interval of LWPTrends, for those who must reproduce its numbers."""

from dataclasses import replace

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.precision import tidy
from wqlib.methods.trend.estimate import Blocks, Estimate, critical_score
from wqlib.methods.trend.increments import Cells, by_season, with_values
from wqlib.stats.sen import PairSlopes


def substitute(values: Floats, censoring: Sides) -> Floats:
    """Half of a lower limit, and 1.1 times an upper one."""
    return tidy(values * np.array([0.5, 1.0, 1.1])[censoring + 1])


def lwp_estimate(cells: Cells, substituted: Floats, seasons: int, level: float) -> Estimate:
    """The test on the face values of `cells`, and Sen's slope of the `substituted` ones."""
    # Results above an upper limit become one measured value, just over the season's highest limit.
    above, run = cells.censoring > 0, cells.values.shape[1] // seasons
    highest = by_season(np.where(above, cells.values, -np.inf), seasons).max(axis=0).repeat(run)
    values = np.where(above, tidy(highest + 0.1), cells.values)
    tested = Blocks(
        replace(cells, values=values, censoring=np.minimum(cells.censoring, 0)), seasons
    )
    s = tested.score(tested.raw)
    var_s = sum(_variance(tested, season) for season in range(seasons))

    plain = Blocks(with_values(cells, substituted), seasons)
    width = critical_score(level, plain.variance(plain.raw))
    slopes, censored = _slopes(Blocks(replace(cells, values=substituted), seasons))
    ranked = PairSlopes(slopes.copy(), len(slopes), step=2)
    slope = ranked.estimate()
    low, high = (ranked.at_rank((len(slopes) + sign * width) / 2) for sign in (-1, 1))
    return Estimate(s, var_s, slope, low, high, _note(slopes, censored, slope))


def _variance(blocks: Blocks, season: int) -> float:
    """The variance with ties, less one for each pair that censoring leaves unordered."""
    present = ~np.isnan(blocks.values[:, season])
    values, below = blocks.values[present, season], blocks.censoring[present, season] < 0
    n, m = len(values), int(below.sum())
    if n < 2:
        return 0.0
    ties = np.unique(values[~below], return_counts=True)[1].astype(float)
    limits = np.unique(values[below], return_counts=True)[1].astype(float)
    times = np.bincount(np.flatnonzero(present) // blocks.tied).astype(float)
    unordered = m * (m - 1) / 2 + (values[~below, None] < values[below]).sum()

    def spread(sizes: Floats) -> float:
        return float((sizes * (sizes - 1) * (2 * sizes + 5)).sum() / 18)

    def pairs(sizes: Floats) -> float:
        return float((sizes * (sizes - 1)).sum())

    def triples(sizes: Floats) -> float:
        return float((sizes * (sizes - 1) * (sizes - 2)).sum())

    return float(
        spread(np.array([n])) - spread(ties) - spread(limits) - spread(times)
        - unordered + (limits - 1).sum()
        + triples(ties) * triples(times) / (9 * n * (n - 1) * max(n - 2, 1))
        + pairs(ties) * pairs(times) / (2 * n * (n - 1))
    )  # fmt: skip


def _slopes(blocks: Blocks) -> tuple[Floats, Sides]:
    """Every pair's slope, 0 where censoring hides the order, and its count of censored values."""
    moment = np.arange(len(blocks.values)) // blocks.tied
    early, late = np.nonzero(moment[:, None] < moment)
    rise = blocks.values[late] - blocks.values[early]
    first, second = blocks.censoring[early], blocks.censoring[late]
    lean = second - first
    hidden = np.where(first * second == 0, lean * rise < 0, lean == 0)
    slopes = np.where(hidden, 0.0, rise / (blocks.time[late] - blocks.time[early]))
    present = ~np.isnan(rise)
    return slopes[present], (np.abs(first) + np.abs(second))[present]


def _note(slopes: Floats, censored: Sides, slope: float) -> str:
    if not len(slopes):
        return ""
    distance = np.abs(slopes - slope)
    nearest = censored[np.isclose(distance, distance.min(), rtol=1e-9, atol=0)]
    if not nearest.any():
        return "" if slope else "Sen slope based on tied non-censored values."
    if (nearest == 2).all():
        return "Sen slope based on two censored values."
    return "Sen slope influenced by censored values."
