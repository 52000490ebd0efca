"""The slope that goes with the Kendall score: Sen's, and under censoring Akritas-Theil-Sen's.

Subtract a line of slope b from the values, and S becomes a falling step function of b. It starts
at the number of pairs in which the later value could be known to be the higher one, and drops by
one at the face-value slope of every ordered pair (higher, lower) whose order could be known. So
the estimate, where S crosses zero, and the interval, where it crosses plus or minus z standard
deviations, are order statistics of those slopes and need no root finding.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Floats, Sides

_FEW = 2000


@dataclass(frozen=True)
class PairSlopes:
    """The sorted slopes at which S drops. It falls from `start`, by `step` at each."""

    slopes: Floats
    start: int
    step: int

    def estimate(self, score: float = 0) -> float:
        """The slope at which S crosses `score`."""
        return self.at_rank((self.start - score) / self.step + 0.5)

    def interval(self, reach: float, score: float = 0) -> tuple[float, float]:
        """The slopes between which S stays within `reach` of `score`."""
        middle, half = (self.start - score) / self.step, reach / self.step
        return self.at_rank(middle - half), self.at_rank(middle + half + 1)

    def bounds(self, reach: float) -> bool:
        """Whether S can get as far as `reach` from zero in both directions."""
        return reach + self.step <= min(self.start, len(self.slopes) * self.step - self.start)

    def at_rank(self, rank: float) -> float:
        """The slope at a rank counted from 1, interpolated, and held within the extremes."""
        if not len(self.slopes):
            return math.nan
        rank = min(max(rank, 1), len(self.slopes))
        low, high = self.slopes[math.floor(rank) - 1], self.slopes[math.ceil(rank) - 1]
        return float(low + (high - low) * (rank % 1)) + 0.0


def pair_slopes(
    values: Floats,
    censoring: Sides,
    times: Floats,
    tied: int = 1,
    reach: float = math.inf,
) -> PairSlopes:
    """The slopes between the values of each block, pooled over the blocks.

    Parameters
    ----------
    values, censoring, times : arrays of shape (n, blocks)
        In time order down each column, with NaN values where there are none.
    tied : int
        Each run of this many rows is tied in time, and gives no slopes within itself.
    reach : float
        How far from zero S will be followed. Only that part of the slopes is put in order.

    Examples
    --------
    >>> values = np.array([[1.0], [2.0], [7.0]])
    >>> pair_slopes(values, np.zeros((3, 1), np.int8), np.array([[0.0], [1.0], [2.0]])).estimate()
    3.0
    """
    # One block at a time in memory, so that the long axis is the fast one.
    values, censoring, times = values.T, censoring.T, np.ascontiguousarray(times.T)
    present = ~np.isnan(values)
    higher, lower = present & (censoring >= 0), present & (censoring <= 0)
    block, row = higher.nonzero()
    rise = _differences(values[block, row], np.where(lower, values, np.nan), block)
    run = _differences(times[block, row], times, block)
    run.reshape(len(row), values.shape[1] // tied, tied)[np.arange(len(row)), row // tied] = np.nan
    slopes = np.divide(rise, run, out=rise).ravel()

    # For each value that could be the higher one, how many earlier and later ones could be lower.
    seen = np.zeros((len(values), values.shape[1] + 1), dtype=int)
    lower.cumsum(axis=1, out=seen[:, 1:])
    first = row - row % tied if tied > 1 else row
    start = int(seen[block, first].sum())
    total = start + int((seen[block, -1] - seen[block, first + tied]).sum())
    _sort_between(slopes, start - reach - 4, start + reach + 4)
    if np.count_nonzero(censoring):
        return PairSlopes(slopes[:total], start, step=1)
    return PairSlopes(slopes[:total:2], start, step=2)


def yearly_slopes(values: Floats, censoring: Sides) -> PairSlopes:
    """`pair_slopes` where the rows are successive years, in a fraction of the memory."""
    present, censored = ~np.isnan(values), bool(np.count_nonzero(censoring))
    higher, lower = present & (censoring >= 0), present & (censoring <= 0)
    rises, falls = [np.empty(0)], []
    for lag in range(1, len(values)):
        slopes = (values[lag:] - values[:-lag]) / lag
        rises.append(slopes[higher[lag:] & lower[:-lag]])
        if censored:
            falls.append(slopes[lower[lag:] & higher[:-lag]])
    slopes = np.concatenate(rises + falls)
    slopes.sort()
    return PairSlopes(slopes, sum(map(len, rises)), step=1 if censored else 2)


def _sort_between(slopes: Floats, low: float, high: float) -> None:
    """Put in place the slopes that rank from `low` to `high`, with NaN ranking last."""
    if 0 < low < high < len(slopes) - 1 and len(slopes) > _FEW:
        slopes.partition(int(low))
        slopes = slopes[int(low) :]
        slopes.partition(int(high - low))
        slopes = slopes[: int(high - low)]
    slopes.sort()


def _differences(each: Floats, table: Floats, block: NDArray[np.intp]) -> Floats:
    """Each number less every value in its block's row of `table`."""
    if len(table) > 1:
        return each[:, None] - table.take(block, axis=0)
    # As a matrix product, a x 1 + 1 x (-b), this is as exact and takes half the time.
    left, right = np.ones((len(each), 2)), np.ones((2, table.shape[1]))
    left[:, 0], right[1] = each, -table[0]
    return left @ right
