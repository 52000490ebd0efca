"""The daily flow record: its nodes on the surface, and the pools that flow normalisation uses."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from wqlib.data.arrays import Days, Flags, Floats, Ints
from wqlib.data.calendar import DAY, MONTH, day_of_leap_year, decimal_year, month_of
from wqlib.data.units import KG_PER_DAY
from wqlib.methods.wrtds.local import Indices

FLOW_NODES = 14
_LEAP_DAY = 59


def bracket(values: Floats, nodes: Floats) -> tuple[Indices, Floats]:
    """The node below each value, and the value's share of the way to the next. NaN stays NaN."""
    place = (values - nodes[0]) / (nodes[1] - nodes[0])
    below = np.clip(np.nan_to_num(place).astype(np.intp), 0, len(nodes) - 2)
    return below, place - below


@dataclass(frozen=True, eq=False)
class Flows:
    """Positive daily flows on consecutive dates, with NaN in gaps. Days are given as slices."""

    dates: Days
    q: Floats

    @cached_property
    def t(self) -> Floats:
        return decimal_year(self.dates)

    @cached_property
    def x(self) -> Floats:
        return np.log(self.q)

    @cached_property
    def month(self) -> Ints:
        return month_of(self.dates)

    @cached_property
    def known(self) -> Flags:
        return ~np.isnan(self.q)

    @cached_property
    def nodes(self) -> Floats:
        return np.linspace(np.nanmin(self.x) - 0.05, np.nanmax(self.x) + 0.05, FLOW_NODES)

    @cached_property
    def brackets(self) -> tuple[Indices, Floats]:
        return bracket(self.x, self.nodes)

    @cached_property
    def pool(self) -> Indices:
        """The pool of each day. 29 February shares that of the 28th."""
        day = day_of_leap_year(self.dates)
        return day - (day == _LEAP_DAY)

    @cached_property
    def whole(self) -> Floats:
        """The `pools` of the whole record."""
        return self.pools(slice(None))

    def days(self, first: np.datetime64, stop: np.datetime64) -> slice:
        """The days of the record from `first` up to, but not including, `stop`."""
        return slice(*np.searchsorted(self.dates, [first, stop]).tolist())

    def pools(self, window: slice, only: Flags | None = None) -> Floats:
        """Weights on the flow nodes that average over each calendar day's flows in `window`.

        The shape is (2, 366, nodes), for concentration and for flux. An empty pool has NaN.
        `only` marks the days whose part of the average is wanted.
        """
        days = np.arange(len(self.q))[window][self.known[window]]
        sizes = np.bincount(self.pool[days], minlength=366)
        days = days if only is None else days[only[days]]
        below, share = (part[days] for part in self.brackets)
        cells, size = self.pool[days] * FLOW_NODES + below, 366 * FLOW_NODES
        totals = [
            np.bincount(cells, scale * (1 - share), size)
            + np.bincount(cells + 1, scale * share, size)
            for scale in (1.0, KG_PER_DAY * self.q[days])
        ]
        return np.reshape(totals, (2, 366, -1)) / np.where(sizes > 0, sizes, np.nan)[:, None]


@dataclass(frozen=True)
class Normalisation:
    """Which flows stand for a period: those within some years of it, on its side of a break."""

    moving_window: int = 0
    flow_break: np.datetime64 | None = None

    @property
    def stationary(self) -> bool:
        return not self.moving_window and self.flow_break is None

    def weights(self, flows: Flows, first: np.datetime64, stop: np.datetime64) -> Floats:
        """The node weights of each day of one period: (2, days in the record, nodes)."""
        if self.stationary:
            return flows.whole[:, flows.pool[flows.days(first, stop)]]
        bounds = [flows.dates[0], flows.dates[-1] + DAY]
        if self.flow_break is not None:
            bounds.insert(1, self.flow_break + DAY)
        parts = [np.empty((2, 0, FLOW_NODES))]
        for side in pairwise(bounds):
            part = max(first, side[0]), min(stop, side[1])
            if part[0] < part[1]:
                window = flows.days(*self.window(first, stop, *side))
                parts.append(flows.pools(window)[:, flows.pool[flows.days(*part)]])
        return np.concatenate(parts, axis=1)

    def window(
        self, first: np.datetime64, stop: np.datetime64, begin: np.datetime64, end: np.datetime64
    ) -> tuple[np.datetime64, np.datetime64]:
        """The flow window of a period, slid inwards where it would pass `begin` or `end`."""
        if not (side := self.moving_window):
            return begin, end
        early, late = _add_years(first, -side), _add_years(stop, side)
        start = _add_years(end, -2 * side - 1) if late > end else early
        finish = _add_years(begin, 2 * side + 1) if early < begin else late
        return max(start, begin), min(finish, end)


def _add_years(day: np.datetime64, years: int) -> np.datetime64:
    month = day.astype("datetime64[M]")
    return (month + 12 * years * MONTH).astype("datetime64[D]") + (day - month)
