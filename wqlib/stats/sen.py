"""The slope that goes with the Kendall score: Sen's, and under censoring Akritas-Theil-Sen's.

Subtract a line of slope b from the values, and S becomes a falling step function of b. It starts
at the number of pairs in which the later value could be known to be the higher one, and drops by
one at the face-value slope of every ordered pair (higher, lower) whose order could be known. So
the estimate, where S crosses zero, and the interval, where it crosses plus or minus z standard
deviations, are order statistics of those slopes and need no root finding.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Floats, Sides

_FEW = 5000


class PairSlopes:
    """The `count` slopes at which S drops. It falls from `start`, by `step` at each.

    The array may also hold NaN. It is sorted in place, and only as far as it is read.
    """

    def __init__(self, slopes: Floats, start: int, step: int, count: int | None = None) -> None:
        self.start, self.step, self.count = start, step, len(slopes) if count is None else count
        self._slopes, self._sorted = slopes, [0, len(slopes)]
        # This span is a little over two standard deviations of S.
        middle, span = start // step, int(0.85 * self.count**0.75 / step**0.25)
        if len(slopes) > _FEW and span < middle < self.count - span:
            slopes.partition(middle - span)
            self._sorted = [middle - span] * 2
            self._sort(middle - span, middle + span)
        else:
            slopes.sort()

    def estimate(self, score: float = 0) -> float:
        """The slope at which S crosses `score`.

        Parameters
        ----------
        score : float
        """
        return self.at_rank((self.start - score) / self.step + 0.5)

    def interval(self, reach: float, score: float = 0) -> tuple[float, float]:
        """The slopes between which S stays within `reach` of `score`.

        Parameters
        ----------
        reach, score : float
        """
        middle, half = (self.start - score) / self.step, reach / self.step
        return self.at_rank(middle - half), self.at_rank(middle + half + 1)

    def bounds(self, reach: float) -> bool:
        """Whether S can get as far as `reach` from zero in both directions.

        Parameters
        ----------
        reach : float
        """
        return reach + self.step <= min(self.start, self.count * self.step - self.start)

    def at_rank(self, rank: float) -> float:
        """The slope at a rank counted from 1, interpolated, and held within the extremes.

        Parameters
        ----------
        rank : float
        """
        if not self.count:
            return math.nan
        rank = min(max(rank, 1), self.count)
        below, above = math.floor(rank) - 1, math.ceil(rank) - 1
        self._sort(below, above)
        low, high = self._slopes.item(below), self._slopes.item(above)
        return float(low + (high - low) * (rank % 1)) + 0.0

    def _sort(self, below: int, above: int) -> None:
        """Widen the part that is in order, to take in these two places."""
        first, end = self._sorted
        if below < first:
            self._slopes[:first].partition(below)
            self._slopes[below:first].sort()
        if above >= end:
            self._slopes[end:].partition(above - end)
            self._slopes[end : above + 1].sort()
        self._sorted = [min(first, below), max(end, above + 1)]


def pair_slopes(values: Floats, censoring: Sides, times: Floats, tied: int = 1) -> PairSlopes:
    """The slopes between the values of each block, pooled over the blocks.

    Parameters
    ----------
    values, censoring, times : arrays of shape (n, blocks)
        In time order down each column, with NaN values where there are none.
    tied : int
        Each run of this many rows is tied in time, and gives no slopes within itself.

    Returns
    -------
    PairSlopes
        Its `estimate()` is the slope of Sen (1968), or with censoring that of Akritas, Murphy and
        LaValley (1995). Its `interval(reach)` holds the slopes that leave S within `reach` of 0.

    Examples
    --------
    >>> values = np.array([[1.0], [2.0], [7.0]])
    >>> pair_slopes(values, np.zeros((3, 1), np.int8), np.array([[0.0], [1.0], [2.0]])).estimate()
    3.0
    """
    if not np.count_nonzero(censoring):
        return _measured_slopes(values, times, tied)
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
    return PairSlopes(slopes, start, step=1, count=total)


def _measured_slopes(values: Floats, times: Floats, tied: int) -> PairSlopes:
    """Without censoring, one slope serves a pair. Lags round a circle meet each pair once."""
    n, blocks = values.shape

    def differences(table: Floats) -> Floats:
        twice = np.concatenate([table.ravel()] * 2, dtype=float)
        strides = twice.itemsize * blocks, twice.itemsize
        ahead: Floats = np.ndarray((n // 2, table.size), float, twice, strides[0], strides)
        return ahead - twice[: table.size]

    run = differences(times)
    run.reshape(-1, blocks)[_unpaired(n, tied)] = np.nan
    slopes = np.divide(differences(values), run, out=run).ravel()
    count = len(slopes) - int(np.count_nonzero(np.isnan(slopes)))
    return PairSlopes(slopes, count, step=2, count=count)


@lru_cache(maxsize=64)
def _unpaired(n: int, tied: int) -> NDArray[np.intp]:
    """The places, by lag and row, of pairs that are tied in time or that come round twice."""
    lag, row = np.ogrid[1 : n // 2 + 1, :n]
    return np.flatnonzero(
        ((row + lag) % n // tied == row // tied) | ((2 * lag == n) & (row >= lag))
    )


def _differences(each: Floats, table: Floats, block: NDArray[np.intp]) -> Floats:
    """Each number less every value in its block's row of `table`."""
    if len(table) > 1:
        return each[:, None] - table.take(block, axis=0)
    # As a matrix product, a x 1 + 1 x (-b), this is as exact and takes half the time.
    left, right = np.ones((len(each), 2)), np.ones((2, table.shape[1]))
    left[:, 0], right[1] = each, -table[0]
    return left @ right
