"""The locally weighted regression, at many points and for many resamples at once.

A resample is a row of counts, one for each sample. The weights factor into a part for time and
season and a part for flow, and one matrix product of the weights with the counted cross-products
gives the normal equations of every point in every resample.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wqlib.data.arrays import Days, Flags, Floats, Ints
from wqlib.data.calendar import calendar, decimal_year
from wqlib.stats.regression import CensoredRows, face_value, products, solve

Indices = NDArray[np.intp]

_WIDENING = 1.1
_NEVER = -1
# The work is cut into pieces of about this many weights, which keeps it in the CPU's cache.
_CACHED = 200_000


@dataclass(frozen=True)
class Windows:
    """The half-widths of the weights, and the counts that they are widened to reach."""

    time: float = 7
    flow: float = 2
    season: float = 0.5
    min_samples: int = 100
    min_uncensored: int = 50
    edge_adjust: bool = True


@dataclass(frozen=True, eq=False)
class LogSamples:
    """Samples in date order: log flow `x`, and the limits of log concentration."""

    dates: Days
    x: Floats
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: slice | Flags) -> "LogSamples":
        return LogSamples(self.dates[rows], self.x[rows], self.low[rows], self.high[rows])

    @cached_property
    def t(self) -> Floats:
        return decimal_year(self.dates)

    @cached_property
    def measured(self) -> Flags:
        return self.low == self.high

    @cached_property
    def water_years(self) -> Ints:
        return calendar("year", first_month=10).label(self.dates)[0]

    @cached_property
    def centre(self) -> tuple[float, float, float]:
        """Subtracted from time, flow and concentration to condition the normal equations."""
        return self.t.mean(), self.x.mean(), face_value(self.low, self.high).mean()

    @cached_property
    def rows(self) -> CensoredRows:
        shift = self.centre[2]
        return CensoredRows(self.design(self.t, self.x), self.low - shift, self.high - shift)

    @cached_property
    def terms(self) -> Floats:
        """The cross-products of each measured sample, and under them a row that counts it."""
        return np.vstack([products(self.rows.rows), np.ones(len(self))]) * self.measured

    def design(self, t: Floats, x: Floats) -> Floats:
        angle = 2 * np.pi * (t % 1)
        trend = [np.ones(len(t)), t - self.centre[0], x - self.centre[1]]
        return np.column_stack([*trend, np.sin(angle), np.cos(angle)])

    def edges(self, counts: Floats) -> Floats:
        """For each resample, the bounds of the water years of its first and last sample."""
        first, last = (counts > 0).argmax(axis=1), -1 - (counts[:, ::-1] > 0).argmax(axis=1)
        return np.column_stack([self.water_years[first] - 0.25, self.water_years[last] + 0.75])


@dataclass(frozen=True, eq=False)
class Estimates:
    """Local fits, shaped (resamples, points), with NaN where a fit failed."""

    yhat: Floats
    se: Floats
    theta: Floats


@dataclass(frozen=True, eq=False)
class Refits:
    """Resamples to fit: how often each sample counts in each, and the full fit to start from.

    With `rewindow`, each resample sets its own edges and widening; without, all keep the weights
    of the full fit.
    """

    counts: Floats
    start: Floats | None = None
    rewindow: bool = True


def fit_points(
    samples: LogSamples, windows: Windows, t: Floats, x: Floats, refits: Refits | None = None
) -> Estimates:
    """Fit the regression at each point (t, x). The points must be in time order."""
    everything = np.ones((1, len(samples)))
    refits = refits or Refits(everything)
    edges = samples.edges(refits.counts if refits.rewindow else everything)
    return _fit(samples, windows, t, x, refits, edges, leave_out=False)


def cross_validate(samples: LogSamples, windows: Windows, edges: tuple[float, float]) -> Estimates:
    """Fit the regression at each sample, without that sample."""
    refits = Refits(np.ones((1, len(samples))))
    return _fit(samples, windows, samples.t, samples.x, refits, np.array([edges]), leave_out=True)


def _fit(
    samples: LogSamples,
    windows: Windows,
    t: Floats,
    x: Floats,
    refits: Refits,
    edges: Floats,
    leave_out: bool,
) -> Estimates:
    shape = (len(refits.counts), len(t))
    theta = np.empty((6, *shape))
    for chunk in _chunks(t, samples):
        own = np.arange(len(t))[chunk] if leave_out else None
        start = None if refits.start is None else refits.start[:, :, chunk]
        for rows, half_width in _by_half_width(windows, t[chunk], edges):
            counts = refits.counts[rows]
            kernel = _Kernel(samples, windows, t[chunk], x[chunk], half_width, own)
            steps = kernel.widenings(counts if refits.rewindow else np.ones((1, len(samples))))
            theta[:, rows, chunk] = _regress(kernel, steps, counts, start)
    se = 1 / theta[-1]
    yhat = samples.centre[2] - se * np.einsum("krp,pk->rp", theta[:-1], samples.design(t, x))
    return Estimates(yhat, se, theta)


def _chunks(t: Floats, samples: LogSamples) -> Iterator[slice]:
    """Runs of points that are near in time, and so draw on the same samples."""
    to_a_time = len(t) / (np.count_nonzero(np.diff(t)) + 1)
    by_samples = to_a_time * _CACHED / 4 / len(samples)
    size = max(min(by_samples, _CACHED / (np.count_nonzero(~samples.measured) + 1)), 48)
    breaks = [0, *(np.flatnonzero(np.diff(t) > 1) + 1), len(t)]
    for first, last in pairwise(breaks):
        cuts = np.linspace(first, last, math.ceil((last - first) / size) + 1).astype(int)
        yield from (slice(a, b) for a, b in pairwise(cuts))


def _by_half_width(windows: Windows, t: Floats, edges: Floats) -> list[tuple[Any, Floats]]:
    """Group the resamples whose edges give these points the same time windows."""
    to_edge = np.minimum(t - edges[:, :1], edges[:, 1:] - t)
    widths = windows.time + windows.edge_adjust * np.maximum(windows.time - to_edge, 0)
    groups: dict[bytes, list[int]] = {}
    for row, width in enumerate(widths):
        groups.setdefault(width.tobytes(), []).append(row)
    return [(slice(None) if len(groups) == 1 else g, widths[g[0]]) for g in groups.values()]


class _Axis(NamedTuple):
    """Distances to the samples in time, season or flow, and the half-width of the window."""

    distances: Floats
    width: float

    def inside(self) -> Flags:
        return self.distances < self.width

    def tricube(self, rows: Indices) -> Floats:
        """(1 - (distance / width)^3)^3 inside the window and 0 outside, worked in place."""
        ratio = self.distances[rows]
        ratio /= self.width
        np.minimum(ratio, 1, out=ratio)
        cube = ratio * ratio
        cube *= ratio
        np.subtract(1, cube, out=cube)
        np.multiply(cube, cube, out=ratio)
        ratio *= cube
        return ratio


class _Kernel:
    """The weights of the samples at some points.

    Points on a grid share their times and flows, so each distinct one has a single row of
    distances. Samples beyond the time windows are measured only if the windows have to widen.
    """

    def __init__(
        self,
        samples: LogSamples,
        windows: Windows,
        t: Floats,
        x: Floats,
        half_width: Floats,
        own: Indices | None,
    ) -> None:
        self.samples, self.windows, self.own = samples, windows, own
        self.times, first, self.time_of = np.unique(t, return_index=True, return_inverse=True)
        self.flows, self.flow_of = np.unique(x, return_inverse=True)
        self.half_width = half_width[first]
        self._measure(self.reach(0))

    def reach(self, step: int) -> slice:
        """The run of samples that any point's time window holds at one step of widening."""
        width = self.half_width * _WIDENING**step
        ends = [(self.times - width).min(), (self.times + width).max()]
        return slice(*self.samples.t.searchsorted(ends).tolist())

    def widenings(self, counts: Floats) -> Indices:
        """How often each resample widens each point's windows; `_NEVER` if no number will do."""
        windows = self.windows
        tally = np.vstack([counts, counts * self.samples.measured]).astype(np.float32)
        steps = np.zeros((len(counts), len(self.time_of)), dtype=np.intp)
        points = np.arange(len(self.time_of))
        for step in range(self._last_step() + 1):
            (time, season, flow), run = self._scaled(step)
            inside = (time.inside() & season.inside()).take(self.time_of[points], axis=0)
            inside &= flow.inside().take(self.flow_of[points], axis=0)
            found = tally[:, run] @ self._without_own(inside, points, run).astype(np.float32).T
            short = found[: len(counts)] < windows.min_samples
            short |= found[len(counts) :] < windows.min_uncensored
            steps[:, points] += short
            points = points[short.any(axis=0)]
            if not points.size:
                break
        return np.where(steps > step, _NEVER, steps)

    def weights(self, points: Indices, step: int) -> tuple[Floats, slice]:
        """The weights at one step of widening, over the run of samples that it can reach."""
        (time, season, flow), run = self._scaled(step)
        times, time_row = _distinct(self.time_of[points])
        flows, flow_row = _distinct(self.flow_of[points])
        weights = (time.tricube(times) * season.tricube(times)).take(time_row, axis=0)
        weights *= flow.tricube(flows).take(flow_row, axis=0)
        return self._without_own(weights, points, run), run

    def _measure(self, run: slice) -> None:
        lag = self.samples.t[run] - self.times[:, None]
        flow = np.abs(self.samples.x[run] - self.flows[:, None])
        self._held = run
        self._distances = np.abs(lag) / self.half_width[:, None], np.abs(lag - np.rint(lag)), flow

    def _scaled(self, step: int) -> tuple[list[_Axis], slice]:
        """Time, season and flow at one step, and the run of samples that they cover."""
        run, growth, season = self.reach(step), _WIDENING**step, self.windows.season
        if run.start < self._held.start or run.stop > self._held.stop:
            self._measure(slice(0, len(self.samples)))
        part = slice(run.start - self._held.start, run.stop - self._held.start)
        widths = growth, max(season, min(season * growth, 0.5)), growth * self.windows.flow
        return [_Axis(d[:, part], w) for d, w in zip(self._distances, widths, strict=True)], run

    def _last_step(self) -> int:
        """A step at which the windows hold all that they ever will."""
        time = np.ptp([*self.times[[0, -1]], *self.samples.t[[0, -1]]]) / self.half_width.min()
        flow = np.ptp(np.append(self.flows, self.samples.x)) / self.windows.flow
        return math.ceil(math.log(max(time, flow, 0.5 / self.windows.season, 1), _WIDENING)) + 1

    def _without_own(self, table: NDArray[Any], points: Indices, run: slice) -> NDArray[Any]:
        if self.own is not None:
            table[np.arange(len(points)), self.own[points] - run.start] = 0
        return table


def _regress(kernel: _Kernel, steps: Indices, counts: Floats, start: Floats | None) -> Floats:
    """Theta for each resample and point."""
    samples, shape = kernel.samples, (len(counts), steps.shape[1])
    codes, row = _distinct(np.maximum(steps, 0) * shape[1] + np.arange(shape[1]))
    step_of, point_of = np.divmod(codes, shape[1])
    reach = kernel.reach(int(step_of[-1]))
    terms = samples.terms[:, None, reach] * counts[:, reach]
    terms = terms.reshape(len(terms) * len(counts), reach.stop - reach.start)
    which = np.flatnonzero(~samples.measured[reach]) + reach.start
    sums, hidden = np.empty((len(terms), len(codes))), np.zeros((len(codes), len(which)))
    for first, last in pairwise([0, *(np.flatnonzero(np.diff(step_of)) + 1), len(codes)]):
        weights, run = kernel.weights(point_of[first:last], int(step_of[first]))
        sums[:, first:last] = terms[:, run.start - reach.start : run.stop - reach.start] @ weights.T
        within = slice(*np.searchsorted(which, [run.start, run.stop]))
        hidden[first:last, within] = weights.take(which[within] - run.start, axis=1)

    places = (row + len(codes) * np.arange(shape[0])[:, None]).ravel()
    sums = sums.reshape(len(samples.terms), -1).take(places, axis=1)
    hidden = (hidden[row] * counts[:, None, which]).reshape(len(places), len(which))
    rows = samples.rows
    censored = CensoredRows(rows.design[which], rows.low[which], rows.high[which])
    if start is not None:
        start = np.broadcast_to(start, (len(start), *shape)).reshape(len(start), -1)
    fits = solve(sums[:-1], sums[-1], censored, hidden, start)
    good = fits.converged.reshape(shape) & (steps != _NEVER)
    return np.where(good, fits.theta.reshape(-1, *shape), np.nan)


def _distinct(codes: Indices) -> tuple[Indices, Indices]:
    """The distinct small whole numbers, and the place of each given one among them."""
    present = np.bincount(codes.ravel()) > 0
    return np.flatnonzero(present), (present.cumsum() - 1)[codes]
