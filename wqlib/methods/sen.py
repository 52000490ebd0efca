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

Floats = NDArray[np.float64]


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
    values: Floats, censoring: NDArray[np.int8], times: Floats, tied: int = 1
) -> PairSlopes:
    """The slopes between the values of each block, pooled over the blocks.

    Parameters
    ----------
    values, censoring, times : arrays of shape (n, blocks)
        In time order down each column, with NaN values where there are none.
    tied : int
        Each run of this many rows is tied in time, and gives no slopes within itself.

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
    rise = values[block, row, None] - _rows(np.where(lower, values, np.nan), block)
    run = times[block, row, None] - _rows(times, block)
    run.reshape(len(row), values.shape[1] // tied, tied)[np.arange(len(row)), row // tied] = np.nan
    slopes = np.divide(rise, run, out=rise).ravel()
    slopes.sort()
    slopes = slopes[: slopes.searchsorted(np.nan)]

    before = lower.cumsum(axis=1) - lower
    start = int(before[block, row - row % tied].sum())
    if censoring.any():
        return PairSlopes(slopes, start, step=1)
    return PairSlopes(slopes[::2], start, step=2)


def _rows(table: Floats, block: NDArray[np.intp]) -> Floats:
    return table if len(table) == 1 else table.take(block, axis=0)
