"""One value for each cell, such as a month of a year, from the samples that fall in it.

`cells` numbers each sample's cell, in ascending order. There are two rules for a median that a
censored result touches: that of <1 and 5 is 3 by `face_medians`, and <1 by `censored_medians`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.data.precision import tidy


def firsts(cells: Ints) -> Flags:
    """Which samples are the first of their cell."""
    first = np.ones(len(cells), dtype=bool)
    np.not_equal(cells[1:], cells[:-1], out=first[1:])
    return first


def nearest(cells: Ints, days: Ints, distance: NDArray[Any]) -> Flags:
    """Which samples are from the day least distant from their cell's target; the earlier of two."""
    first = firsts(cells)
    return days == days[np.lexsort((distance, cells))[first]][first.cumsum() - 1]


def medians(cells: Ints, values: Floats) -> Floats:
    """The plain median of each cell."""
    lower, upper = _middle_pair(cells, np.lexsort((values, cells)))
    return (values[lower] + values[upper]) / 2


def face_medians(cells: Ints, values: Floats, censoring: Sides) -> tuple[Floats, Sides]:
    """Each cell's median of the face values, and its censoring. The site trend uses this rule.

    A median that a censored result could move is censored, unless it lies above the "<" limit:
    that of <1 and 5 is between 2.5 and 3, which "3" says better than "<3".

    >>> face_medians(np.array([0, 0]), np.array([1.0, 5.0]), np.array([-1, 0]))
    (array([3.]), array([0], dtype=int8))
    """
    middle = medians(cells, values)
    if not censoring.any():
        return tidy(middle), np.zeros(len(middle), dtype=np.int8)
    lowest = medians(cells, np.where(censoring < 0, -np.inf, values))
    highest = medians(cells, np.where(censoring > 0, np.inf, values))
    limits = np.where(censoring < 0, values, -np.inf)
    limit = np.maximum.reduceat(limits, firsts(cells).nonzero()[0])
    below = (lowest < middle) & (middle <= limit) & np.isfinite(highest)
    sides = np.where(below, -1, highest > middle).astype(np.int8)
    return tidy(np.where(below, highest, middle)), sides


def censored_medians(cells: Ints, values: Floats, censoring: Sides) -> tuple[Floats, Sides]:
    """Each cell's median after `recensor`, and its censoring. The joint tests use this rule.

    A median that touches a censored value is that value.

    >>> censored_medians(np.array([0, 0]), np.array([1.0, 5.0]), np.array([-1, 0]))
    (array([1.]), array([-1], dtype=int8))
    """
    values, side = recensor(cells, values, censoring)
    lower, upper = _middle_pair(cells, np.lexsort((values, side, cells)))
    censored = np.where(side[lower] < 0, lower, upper)
    middle = tidy((values[lower] + values[upper]) / 2)
    return np.where(side[censored] != 0, values[censored], middle), side[censored]


def recensor(cells: Ints, values: Floats, censoring: Sides) -> tuple[Floats, Sides]:
    """In each cell, censor whatever lies beyond its highest "<" limit or its lowest ">" limit."""
    group = firsts(cells).cumsum() - 1
    floor, ceiling = np.full(len(group), -np.inf), np.full(len(group), np.inf)
    np.maximum.at(floor, group[censoring < 0], values[censoring < 0])
    np.minimum.at(ceiling, group[censoring > 0], values[censoring > 0])
    below = (censoring < 0) | ((censoring == 0) & (values < floor[group]))
    above = (censoring > 0) | (~below & (values > ceiling[group]))
    values = np.where(below, floor[group], np.where(above, ceiling[group], values))
    return values, above.astype(np.int8) - below


def _middle_pair(cells: Ints, ranked: NDArray[np.intp]) -> tuple[Ints, Ints]:
    """The two middle samples of each cell, which are one if their number is odd."""
    first = firsts(cells).nonzero()[0]
    last = np.append(first[1:], len(cells))[: len(first)] - 1
    return ranked[(first + last) // 2], ranked[(first + last + 1) // 2]
