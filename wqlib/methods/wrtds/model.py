"""The period of analysis, the surface of fitted nodes, and means as linear maps of that surface."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wqlib.data.arrays import Days, Flags, Floats, Ints
from wqlib.data.calendar import MONTHS, as_days, decimal_year, month_of
from wqlib.methods.wrtds.flows import FLOW_NODES, Flows, Normalisation, bracket
from wqlib.methods.wrtds.local import (
    Indices,
    LogSamples,
    Refits,
    Windows,
    cross_validate,
    fit_points,
)

_NODES_A_YEAR = 16

Span = tuple[np.datetime64, np.datetime64]  # a first day, and the day after the last


@dataclass(frozen=True)
class Period:
    """`months` months of every year, from `first_month`, named for the year in which they end.

    >>> winter = Period(12, 4)
    >>> winter.name, [str(day) for day in winter.span(2004)]
    ('Dec–Mar', ['2003-12-01', '2004-04-01'])
    """

    first_month: int = 10
    months: int = 12

    @property
    def name(self) -> str:
        if self.months == 12 and self.first_month in (1, 10):
            return "water year" if self.first_month == 10 else "calendar year"
        last = MONTHS[(self.first_month + self.months - 2) % 12]
        return last if self.months == 1 else f"{MONTHS[self.first_month - 1]}–{last}"

    def span(self, year: int, months: int | None = None) -> Span:
        """The period named `year`, or so many `months` from its first day."""
        ends = self._first_month_of(year) + np.array([0, months or self.months])
        first, stop = as_days(ends.astype("datetime64[M]"))
        return first, stop

    def years(self, dates: Days) -> range:
        """The years whose first and last months both occur in a run of dates."""
        first, last = dates[[0, -1]].astype("datetime64[M]").astype(int).tolist()
        origin = self._first_month_of(0)
        return range(-((origin - first) // 12), (last - self.months + 1 - origin) // 12 + 1)

    def holds(self, dates: Days) -> Flags:
        """Which dates lie in the period's months."""
        return (month_of(dates) + 1 - self.first_month) % 12 < self.months

    def year_of(self, dates: Days) -> Ints:
        """The year of the period that each date lies in, or last followed."""
        return (dates.astype("datetime64[M]").astype(int) - self._first_month_of(0)) // 12

    def _first_month_of(self, year: int) -> int:
        """Counted from January 1970."""
        return (year - 1970 - (self.first_month + self.months > 13)) * 12 + self.first_month - 1


@dataclass(frozen=True, eq=False)
class Model:
    """The data and settings of one analysis. `wall` is the last day before an abrupt change."""

    samples: LogSamples
    flows: Flows
    windows: Windows
    normalisation: Normalisation
    period: Period
    wall: np.datetime64 | None
    has_flux: bool

    @cached_property
    def days(self) -> slice:
        """The days that get estimates: those from the first sampled water year to the last."""
        first, last = self.samples.water_years[[0, -1]].tolist()
        return self.flows.days(Period().span(first)[0], Period().span(last)[1])

    @property
    def dates(self) -> Days:
        return self.flows.dates[self.days]

    @cached_property
    def times(self) -> Floats:
        t = self.flows.t[self.days]
        first, last = math.floor(t[0]), math.ceil(t[-1])
        return first + np.arange((last - first) * _NODES_A_YEAR + 1) / _NODES_A_YEAR

    @cached_property
    def time_brackets(self) -> tuple[Indices, Floats]:
        """For every day of the flow record, though only `days` lie on the surface."""
        return bracket(self.flows.t, self.times)

    @cached_property
    def sides(self) -> list[slice]:
        """The samples on each side of the wall, or all of them."""
        if self.wall is None:
            return [slice(0, len(self.samples))]
        cut = int(np.searchsorted(self.samples.dates, self.wall, side="right"))
        return [slice(0, cut), slice(cut, len(self.samples))]

    @cached_property
    def served(self) -> Flags:
        """The time nodes that each side serves. The sides share those next to the wall."""
        if self.wall is None:
            return np.ones((1, len(self.times)), dtype=bool)
        noon = decimal_year(self.wall + np.arange(2))
        before, after = noon - (noon[1] - noon[0]) / 2
        step = 1 / _NODES_A_YEAR
        return np.array([self.times - step <= after + 1e-9, self.times + step >= before - 1e-9])

    @cached_property
    def lowered(self) -> Windows:
        """The windows for a wall or a comparison, whose minimums leave samples to spare."""
        smaller = min(side.stop - side.start for side in self.sides)
        samples = min(self.windows.min_samples, math.ceil(0.75 * smaller))
        uncensored = min(self.windows.min_uncensored, math.ceil(samples / 2))
        return replace(self.windows, min_samples=samples, min_uncensored=uncensored)

    @property
    def series_windows(self) -> Windows:
        return self.windows if self.wall is None else self.lowered

    @cached_property
    def daily_weights(self) -> Floats:
        """What flow normalisation takes from each flow node on each of `days`: (2, days, nodes)."""
        if self.normalisation.stationary:
            return self.flows.whole.take(self.flows.pool[self.days], axis=1)
        first, last = self.samples.water_years[[0, -1]].tolist()
        spans = [self.period.span(year, months=12) for year in range(first - 2, last + 3)]
        weights = np.concatenate([self.normalisation.weights(self.flows, *s) for s in spans], 1)
        return weights[:, self.days.start - self.flows.days(*spans[0]).start :][
            :, : len(self.dates)
        ]

    def node_map(self, days: slice, weights: Floats) -> Floats:
        """The mean over `days` as weights on all nodes, given each day's weights on flow nodes."""
        below, share = (part[days] for part in self.time_brackets)
        times, rows = slice(below[0], below[-1] + 2), np.arange(len(below))
        spread = np.zeros((times.stop - times.start, len(below)))
        spread[below - times.start, rows] = 1 - share
        spread[below - times.start + 1, rows] = share
        result = np.zeros((len(weights), len(self.times), FLOW_NODES))
        result[:, times] = spread @ weights / len(below)
        return result.reshape(len(weights), -1)

    def cross_validate(self) -> tuple[Floats, Floats]:
        """The log estimate of each sample from all the others, and its residual deviation."""
        t = self.flows.t
        cuts = [] if self.wall is None else [float(decimal_year(self.wall))]
        edges = [t[0], *cuts, t[-1]]
        fits = [
            cross_validate(self.samples[side], self.series_windows, (edges[i], edges[i + 1]))
            for i, side in enumerate(self.sides)
        ]
        return np.hstack([fit.yhat[0] for fit in fits]), np.hstack([fit.se[0] for fit in fits])


def lognormal_mean(yhat: Floats, se: Floats) -> Floats:
    """The mean concentration for a log estimate; NaN where it is beyond any real one."""
    exponent = yhat + se**2 / 2
    return np.exp(np.where(np.abs(exponent) < 300, exponent, np.nan))


class Nodes:
    """Some nodes of the surface, fitted once to all samples and again to any resample.

    Nodes are numbered by time and then by flow. Where two sides serve one, it gets their mean.
    """

    def __init__(self, model: Model, windows: Windows, nodes: Indices, served: Flags) -> None:
        time, flow = np.divmod(nodes, FLOW_NODES)
        self._windows, self._sides = windows, served[:, time].sum(axis=0)
        self._parts = []
        for side, serves in zip(model.sides, served[:, time], strict=True):
            if serves.any():
                points = model.times[time[serves]], model.flows.nodes[flow[serves]]
                samples = model.samples if model.wall is None else model.samples[side]
                full = fit_points(samples, windows, *points)
                self._parts.append((side, serves, samples, points, full))

    def estimates(self, refits: Refits | None = None) -> tuple[Floats, Floats]:
        """`yhat` and `se`, with a row for each resample, or one row for the samples as they are."""
        total = np.zeros((2, 1 if refits is None else len(refits.counts), len(self._sides)))
        for side, serves, samples, points, fit in self._parts:
            if refits is not None:
                own = replace(refits, counts=refits.counts[:, side], start=fit.theta)
                fit = fit_points(samples, self._windows, *points, own)
            total[:, :, serves] += [fit.yhat, fit.se]
        return total[0] / self._sides, total[1] / self._sides


class Means:
    """Flow-normalised means, given as `node_map`s. Only the nodes that they use are fitted."""

    def __init__(
        self, model: Model, windows: Windows, maps: Sequence[Floats], served: Flags
    ) -> None:
        stacked = np.concatenate(maps)
        used = np.flatnonzero(stacked.any(axis=0))
        self._nodes, self._maps = Nodes(model, windows, used, served), stacked[:, used].T
        self._scale = np.array([1, 1 if model.has_flux else np.nan])

    def values(self, refits: Refits | None = None) -> Floats:
        """Shaped (resamples, means, 2) for concentration and flux; NaN if a node's fit failed."""
        conc = lognormal_mean(*self._nodes.estimates(refits))
        failed = np.isnan(conc)
        means = np.where(failed, 0, conc) @ self._maps
        if failed.any():
            means[failed @ (self._maps != 0)] = np.nan
        return means.reshape(len(conc), -1, 2) * self._scale
