"""Whether a record rose and then fell, or the reverse."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Flags, Floats, Ints
from wqlib.methods.trend.estimate import Blocks
from wqlib.methods.trend.increments import Cells
from wqlib.stats import kendall
from wqlib.stats.sen import pair_slopes

_LEAST_YEARS = 5
_FIRST_SHARE = 0.25  # of the years. An earlier turn is history, and hides nothing.
_CLEAR_Z = 2.0  # above the usual, since the year is chosen from the values
_LONG_YEARS, _PLAIN_Z = 10, 1.645
_LEAST_SHARE = 0.15  # of the larger move, that the smaller must reach
_PART_WAY = 0.75
_WINDOW = (1, 2, 2, 2, 1)


class Turn(NamedTuple):
    """The year of a peak or a trough, whether only part of the move was undone, and the slope
    since, on the scale of the values given.
    """

    year: int
    peak: bool
    partly: bool
    slope: float


def could_turn(years: Ints) -> bool:
    """Whether there are years enough for a clear course on each side of a turn."""
    return len(years) >= 2 * _LEAST_YEARS - 1


def find_turn(wins: kendall.Order, cells: Cells) -> Turn | None:
    """The highest or the lowest spell of years, if the values moved clearly to it and from it.

    `wins[i, j]` counts the increments in which year i lay above year j, less those in which it lay
    below. Each pair of years counts once, so that one wet year is not taken for twelve. A way back
    that has lasted ten years needs only the plain test, since a reader must hear of it.
    """
    if not could_turn(cells.years):
        return None
    earlier, weights, window = _design(len(wins))
    before = (np.sign(wins) * earlier).sum(axis=1).cumsum() * weights
    if np.abs(before).max() <= _CLEAR_Z:
        return None
    level = window @ _levels(wins, cells)
    found = []
    for way, at in ((1, int(level.argmax())), (-1, int(level.argmin()))):
        there, back = way * (level[at] - level[0]), way * (level[at] - level[-1])
        large = min(there, back) > _LEAST_SHARE * max(there, back)
        clear = large and way * before[at] > _CLEAR_Z
        if clear and _rose(-way * (wins * earlier)[at:, at:], cells.present[at:]):
            found.append((at, way > 0, bool(back < _PART_WAY * there)))
    if not found:
        return None
    at, peak, partly = max(found)
    yearly = Blocks(cells, len(cells.calendar))
    slope = pair_slopes(yearly.values[at:], yearly.censoring[at:], yearly.time[at:]).estimate()
    return Turn(int(cells.years[at]), peak, partly, slope)


def _levels(wins: kendall.Order, cells: Cells) -> Floats:
    """How high each year was for its seasons: by its values or, if some are censored, its ranks."""
    present = cells.present
    sizes = np.maximum(present.sum(axis=0), 1)
    if cells.censoring.any():
        return wins.sum(axis=1) / (present @ sizes)
    values = np.where(present, cells.values, 0)
    return (values.sum(axis=1) - present @ (values.sum(axis=0) / sizes)) / present.sum(axis=1)


def _rose(steps: Floats, present: Flags) -> bool:
    """Whether some years clearly rose, given the wins of each over the earlier ones."""
    if np.sign(steps).sum() > _CLEAR_Z * math.sqrt(_variance(len(steps))):
        return True
    deviation = math.sqrt(_variance(present.sum(axis=0)).sum())
    return len(steps) >= _LONG_YEARS and bool(steps.sum() > _PLAIN_Z * deviation)


def _variance(n: Any) -> Any:
    """That of S for n values. Ties would make it a little less."""
    return n * (n - 1) * (2 * n + 5) / 18


@lru_cache(maxsize=128)
def _design(n: int) -> tuple[Floats, Floats, Floats]:
    """Which years precede which; 1 / sd of S up to each year, or 0 where no turn is sought; and
    the weights of a running mean.
    """
    k = np.arange(1, n + 1)
    sought = (k >= max(_LEAST_YEARS, _FIRST_SHARE * n)) & (k[::-1] >= _LEAST_YEARS)
    variance = np.where(sought, _variance(k), np.inf)
    window = np.array([np.convolve(row, _WINDOW, "same") for row in np.eye(n)])
    return np.tri(n, k=-1), variance**-0.5, window / window.sum(axis=1, keepdims=True)
