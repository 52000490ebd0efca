"""The seasonal Kendall test that allows for swings, for many series at once.

`wq.trend` tests one record. A simulation or a joint test has hundreds, each with one value in a
season of a year. Arrays are laid out as (year, season, series), with NaN in gaps.
"""

from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.stats import kendall
from wqlib.stats.robust import STRAIGHT, robust_p, swing_factor

# The pair slopes that are held at one time: few enough to stay in the processor's cache.
_STEP = 250_000
# The slope ties the pair that it came from. This much more settles that tie, whatever the rounding.
_NUDGE = 1 + 1e-6


class Wander(NamedTuple):
    """How each series lies about its own slope. A tilt changes only the slope, unless censored.

    `down` and `up` are the distances to the slopes that move S by two standard deviations, NaN
    if there are none. `factor` multiplies the variance of S, and has `df` degrees of freedom.
    """

    slope: Floats
    down: Floats
    up: Floats
    factor: Floats
    df: Floats
    ranks: Floats

    def p_value(self, s: Ints, var_s: Floats, tilt: float = 0.0) -> Floats:
        """The robust p-value of each score; NaN where the series is too short to have one."""
        return robust_p(s, var_s, self.slope + tilt, self.down, self.up, self.factor, self.df)


def wander(values: Floats, censoring: Sides | None = None, years: Ints | None = None) -> Wander:
    """Measure the slope and the swings of each series. `years` labels rows that have gaps."""
    time = np.arange(len(values)) if years is None else years - years[0]
    if censoring is not None and not censoring.any():
        censoring = None
    step = max(2 * _STEP // (len(values) ** 2 * values.shape[1]), 1)
    parts = [
        _slopes(values[..., at], None if censoring is None else censoring[..., at], time)
        for at in (np.s_[first : first + step] for first in range(0, values.shape[2], step))
    ]
    slope, down, up, ranks = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    present = ~np.isnan(values).reshape(-1, values.shape[2])
    factor, df = np.empty((2, values.shape[2]))
    # Successive series with the same gaps share their regressors.
    starts = np.flatnonzero((present[:, 1:] != present[:, :-1]).any(axis=0)) + 1
    for same in np.split(np.arange(len(df)), starts):
        gaps = present[:, same[0]].reshape(values.shape[:2])
        factor[same], df[same] = factor_of_ranks(ranks[..., same], gaps)
    return Wander(slope, down, up, factor, df, ranks)


def _slopes(values: Floats, censoring: Sides | None, time: Ints) -> tuple[Floats, ...]:
    """Each series' slope, its `down` and `up`, and its ranks about the slope."""
    present = ~np.isnan(values)
    size = np.abs(values).max(axis=(0, 1), where=present, initial=1e-300)
    slopes, start, count = _pair_slopes(values / size, censoring, time)
    step, rows = 2 if censoring is None else 1, np.arange(len(slopes))

    def at(rank: Floats) -> Floats:
        place = np.clip(rank, 1, np.maximum(count, 1)) - 1
        low, high = slopes[rows, place.astype(int)], slopes[rows, np.ceil(place).astype(int)]
        return size * (low + (high - low) * (place % 1))

    slope = np.nan_to_num(at(start / step + 0.5))
    order = kendall.order(values - _NUDGE * slope * time[:, None, None], censoring)
    ranks, n = kendall.ranks(order), present.sum(axis=0)
    if censoring is not None:
        variance = kendall.variance(order)
    elif (np.diff(np.sort(values, axis=0), axis=0) == 0).any():
        variance = kendall.variance(kendall.order(values))
    else:
        variance = kendall.untied_variance(n)
    reach = STRAIGHT * np.sqrt(variance.sum(axis=0))
    bounded = reach + step <= np.minimum(start, count * step - start)
    sides = slope - at((start - reach) / step), at((start + reach) / step + 1) - slope
    down, up = (np.where(bounded & (side > 0), side, np.nan) for side in sides)
    return slope, down, up, ranks


def _pair_slopes(values: Floats, censoring: Sides | None, time: Ints) -> tuple[Any, Ints, Ints]:
    """A sorted row for each series, as in `sen.PairSlopes`; its `start`; and how many it holds.

    They are in single precision, which sorts twice as fast.
    """
    years, seasons, series = values.shape
    ends = [(values, values)]
    if censoring is not None:
        higher, lower = (np.where(censoring == side, np.nan, values) for side in (-1, 1))
        ends = [(higher, lower), (lower, higher)]
    slopes = np.empty((series, len(ends), seasons * years * (years - 1) // 2), np.float32)
    when, counts = np.repeat(time, seasons).astype(np.float32), []
    for k, pair in enumerate(ends):
        late, early = (np.ascontiguousarray(x.reshape(-1, series).T, np.float32) for x in pair)
        first = 0
        for lag in range(seasons, len(when), seasons):
            part = slopes[:, k, first : (first := first + len(when) - lag)]
            np.divide(late[:, lag:] - early[:, :-lag], when[lag:] - when[:-lag], out=part)
        known = (~np.isnan(pair[0][1:])) * (~np.isnan(pair[1][:-1])).cumsum(axis=0)
        counts.append(known.sum(axis=(0, 1)))
    slopes = slopes.reshape(series, -1)
    slopes.sort(axis=1)
    return slopes, counts[0], np.sum(counts, axis=0)


def factor_of_ranks(ranks: Floats, present: Flags) -> tuple[Floats, int]:
    """The swing factor and its degrees of freedom, for series with the same gaps."""
    sizes, season = present.sum(axis=0), present.nonzero()[1]
    if sizes.max() < 2:
        return np.full(ranks.shape[2], np.nan), 0
    when, years = 2 * present.cumsum(axis=0) - 1 - sizes, int(present.any(axis=1).sum())
    scores = ranks[present].T / sizes[season]
    return swing_factor(scores, when[present], season, years, int(np.count_nonzero(sizes)))
