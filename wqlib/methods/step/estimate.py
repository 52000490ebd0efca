"""The rank test of a step, and the sizes of step that it accepts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from wqlib.data.arrays import Flags, Floats
from wqlib.methods.trend.estimate import Blocks, fit_slope
from wqlib.methods.trend.increments import Cells
from wqlib.stats.swings import slow_swings

_DOUBLINGS = 12


class Trial(NamedTuple):
    """What is left once a step of some size, and then the best ramp, is taken out.

    `t` is positive if the step was too small, and `scores` are the ranks about the ramp.
    """

    t: float
    df: int
    slope: float
    scores: Floats

    @property
    def p_value(self) -> float:
        return float(2 * stdtr(self.df, -abs(self.t)))


@dataclass(frozen=True)
class StepModel:
    """A table of values, compared within `seasons`, of which some lie `after` the date."""

    cells: Cells
    seasons: int
    after: Flags

    def trial(self, size: float) -> Trial:
        """Test that the step has this size."""
        cells, present = self.cells, self.cells.present
        blocks = Blocks(replace(cells, values=cells.values - size * self.after), self.seasons)
        fit = fit_slope(blocks)
        scores = blocks.table(fit.ranks / np.maximum(blocks.sizes, 1))
        u, when = scores[present], blocks.table(blocks.time_ranks())[present]
        step, groups, years = self.after[present].astype(float), cells.groups[present], cells.years
        swings = slow_swings(u, when, groups, len(years), [step])
        own = step - (np.bincount(groups, step) / np.maximum(np.bincount(groups), 1))[groups]
        own -= swings.trend * (own @ swings.trend) / max(swings.trend @ swings.trend, 1e-300)
        variance = float(own @ own * swings.slow) if own @ own > 1e-6 else math.nan
        t = float(own @ u) / math.sqrt(variance) if variance > 0 else math.nan
        return Trial(t, swings.df, fit.slopes.estimate(), scores)

    def size(self) -> float:
        """The step that leaves no sign of one."""
        t = self.trial(0).t
        return self._first(lambda size: np.sign(t) * self.trial(size).t, 0, np.sign(t)) if t else 0

    def interval(self, size: float, level: float) -> tuple[float, float]:
        """The steps about `size` that the test accepts, with zero only if it is accepted."""
        null = self.trial(0)
        critical = float(stdtrit(null.df, 0.5 + level / 2))

        def spare(other: float) -> float:
            return critical - abs(self.trial(other).t)

        def end(way: int) -> float:
            if size * way >= 0:
                return self._first(spare, size, way)
            if abs(null.t) <= critical:
                return self._first(spare, 0, way)
            return self._root(spare, size, 0) if spare(size) > 0 else size

        return end(-1), end(1)

    @cached_property
    def _scale(self) -> float:
        return float(np.nanstd(self.cells.values)) / 4

    def _first(self, function: Callable[[float], float], start: float, way: float) -> float:
        """Where a function first falls to zero, going one way from `start`; infinite if never."""
        if not function(start) > 0:
            return start
        for doubling in range(_DOUBLINGS):
            stop = start + way * self._scale * 2**doubling
            if function(stop) <= 0:
                return self._root(function, start, stop)
            start = stop
        return float(way * math.inf)

    def _root(self, function: Callable[[float], float], inside: float, outside: float) -> float:
        # A trial with nothing left to measure swings by fits perfectly.
        finite = lambda size: float(np.nan_to_num(function(size)))  # noqa: E731
        return float(brentq(finite, inside, outside, xtol=1e-3 * self._scale))
