"""Whether a record rose and then fell, or the reverse."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats, Ints
from wqlib.stats import kendall

_LEAST_YEARS = 5
# Above the usual 1.645, since every year is tried as the turn.
_CLEAR_Z = 2.0


class Turn(NamedTuple):
    """The year of a peak or a trough."""

    year: int
    peak: bool


def could_turn(years: Ints) -> bool:
    """Whether there are years enough for a clear course on each side of a turn."""
    return len(years) >= 2 * _LEAST_YEARS - 1


def find_turn(wins: kendall.Order, years: Ints) -> Turn | None:
    """The year up to which the record clearly went one way, and from which it went the other.

    `wins[i, j]` counts the increments in which year i lay above year j, less those in which it lay
    below. Each pair of years counts once, so that one wet year is not taken for twelve.
    """
    if not could_turn(years):
        return None
    order = np.sign(wins)
    earlier, weights = _design(len(years))
    steps = order * earlier
    before = steps.sum(axis=1).cumsum() * weights
    after = (steps.sum(axis=0)[::-1].cumsum() * weights)[::-1]
    clear = (before * after < 0) & (np.minimum(np.abs(before), np.abs(after)) > _CLEAR_Z)
    if not clear.any():
        return None
    way = np.sign(before[np.argmax(clear * np.abs(before - after))])
    height = np.convolve(way * order.sum(axis=1), [1, 2, 1], "same")
    return Turn(
        int(years[np.argmax(np.where(clear & (before * way > 0), height, -np.inf))]), way > 0
    )


@lru_cache(maxsize=128)
def _design(n: int) -> tuple[Floats, Floats]:
    """Which years precede which, and 1 / sd of S for 1 to n years; 0 for too few."""
    k = np.arange(1, n + 1)
    variance = np.where(k >= _LEAST_YEARS, k * (k - 1) * (2 * k + 5) / 18, np.inf)
    return np.tri(n, k=-1), variance**-0.5
