"""Simulate the records that a sampling plan would give, and test each for trend.

Arrays are laid out as (year, season, trial). Random numbers are drawn year by year in fixed
batches of trials, so every trend shares the same draws, a short record is the start of a long
one, and memory does not depend on the number of trials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from wqlib.data.arrays import Floats, Sides
from wqlib.methods.power.scatter import Scatter
from wqlib.stats import kendall

_BATCH = 500
_BATCHES_KEPT = 4
# The order matrices made in one step, in bytes: few enough to stay in the processor's cache.
_STEP_BYTES = 600_000
# How far above alpha the plain test's false alarms may go before it is given up.
_TOLERATED_EXCESS = 1.2


@dataclass(frozen=True, eq=False)
class Design:
    """A sampling plan, the water that it samples, and the test that its record will get.

    Attributes
    ----------
    times : array, shape (seasons,)
        When each sample of the year is taken, in years from the year's start.
    model : str
        How a trend of `rate` enters: "log" and "linear" add rate x time, to the logs or to the
        values, and "irvine" multiplies the seasons' medians by exp(rate x time).
    serial : float
        The correlation of errors one month apart.
    floor, ceiling, resolution : float
        The reporting limits and the step of rounding, in the unit of the values.
    missing : float
        The chance that a sample is lost.
    corrected : bool
        Whether the test uses the Hirsch-Slack variance.
    """

    times: Floats
    scatter: Scatter
    model: str
    alpha: float
    trials: int
    seed: int
    serial: float = 0.0
    floor: float = -math.inf
    ceiling: float = math.inf
    resolution: float = 0.0
    missing: float = 0.0
    corrected: bool = False

    @cached_property
    def carry_over(self) -> Floats:
        """The correlation of each season's error with that of the sample before it."""
        return self.serial ** (12 * np.diff(self.times, prepend=self.times[-1] - 1))

    def level(self, years: int, rate: float) -> Floats:
        """The true median by year and season, in logs under the log model."""
        time, medians = np.arange(years)[:, None] + self.times, self.scatter.medians
        return medians * np.exp(rate * time) if self.model == "irvine" else medians + rate * time

    @property
    def symmetric(self) -> bool:
        """Whether a fall is as easy to detect as a rise at the same rate."""
        exact = math.isinf(self.floor) and math.isinf(self.ceiling) and not self.resolution
        return exact and self.model != "irvine"

    @property
    def plain_test_holds(self) -> bool:
        """Whether the plain test keeps its false alarms near alpha in a long record.

        The variance of S grows with the rank correlations between all pairs of samples. Working
        it out, rather than simulating it, makes the answer the same for every seed and length.
        """
        later = (np.arange(20)[:, None] + self.times).ravel()
        months = 12 * (later - self.times[:, None])
        ranks = 6 / np.pi * np.arcsin(self.serial ** months[months > 0] / 2)
        inflation = 1 + 2 * ranks.sum() / len(self.times)
        rate = 2 * ndtr(ndtri(self.alpha / 2) / math.sqrt(inflation))
        return bool(rate <= _TOLERATED_EXCESS * self.alpha)


class Simulator:
    """Estimates of a design's power, each worked out once."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._kept: dict[int, Floats] = {}
        self._known: dict[tuple[int, float], float] = {}

    def power(self, years: int, rate: float) -> float:
        """The share of trials in which the test finds a trend."""
        self.prepare([years], [rate])
        return self._known[years, rate]

    def error(self, share: float) -> float:
        """The Monte Carlo standard error of a share of the trials."""
        return math.sqrt(share * (1 - share) / self.design.trials)

    def prepare(self, years: Sequence[int], rates: Sequence[float]) -> None:
        """Estimate a whole grid in one pass over the trials."""
        wanted = {r: sorted({n for n in years if (n, r) not in self._known}) for r in rates}
        found = {rate: np.zeros(len(lengths)) for rate, lengths in wanted.items() if lengths}
        if not found:
            return
        longest = max(wanted[rate][-1] for rate in found)
        for batch in range(math.ceil(self.design.trials / _BATCH)):
            errors = self._errors(batch, longest)
            for rate, counts in found.items():
                lengths = wanted[rate]
                p = self._p_values(self._observe(errors[: lengths[-1]], rate), lengths)
                counts += (p <= self.design.alpha).sum(axis=1)
        for rate, counts in found.items():
            for n, hits in zip(wanted[rate], counts.tolist(), strict=True):
                self._known[n, rate] = hits / self.design.trials

    def example(self, years: int, rate: float) -> tuple[Floats, Sides, float]:
        """A trial of middling p-value: its values and censoring by year and season, and that p."""
        design = self.design
        batch = self._observe(self._errors(0, years), rate)
        (p_values,) = self._p_values(batch, [years])
        trial = np.argsort(p_values, kind="stable")[len(p_values) // 2]
        p, values = float(p_values[trial]), batch[..., trial]
        censoring = np.isposinf(values).astype(np.int8) - np.isneginf(values)
        values = np.exp(values) if self._in_logs else values
        return np.clip(values, design.floor, design.ceiling), censoring, p

    @property
    def _in_logs(self) -> bool:
        """Ranks are the same in logs, so only rounding needs the values themselves."""
        return self.design.model == "log" and not self.design.resolution

    def _errors(self, batch: int, years: int) -> Floats:
        """Departures from the trend in one batch of trials, with NaN for a lost sample."""
        if len(kept := self._kept.get(batch, np.empty(0))) >= years:
            return kept[:years]
        design = self.design
        shape = (years, len(design.times), min(_BATCH, design.trials - batch * _BATCH))
        deviates = np.random.default_rng([design.seed, batch, 0]).standard_normal(shape)
        if design.serial:
            _correlate(deviates, design.carry_over)
        errors = design.scatter.errors(deviates)
        if design.missing:
            chance = np.random.default_rng([design.seed, batch, 1]).random(shape)
            errors[chance < design.missing] = np.nan
        if batch < _BATCHES_KEPT:
            self._kept[batch] = errors
        return errors

    def _observe(self, errors: Floats, rate: float) -> Floats:
        """What the laboratory would report. Values beyond a limit tie, at -inf or inf."""
        design = self.design
        values = errors + design.level(len(errors), rate)[..., None]
        floor, ceiling = design.floor, design.ceiling
        if self._in_logs:
            floor, ceiling = (math.log(x) if x > 0 else -math.inf for x in (floor, ceiling))
        elif design.resolution:
            values = np.exp(values) if design.model == "log" else values
            values = np.rint(values / design.resolution) / (1 / design.resolution)
        if floor > -math.inf:
            values[values < floor] = -np.inf
        if ceiling < math.inf:
            values[values > ceiling] = np.inf
        return values

    def _p_values(self, values: Floats, years: Sequence[int]) -> Floats:
        """The seasonal Kendall test of each trial (columns) after each number of years (rows)."""
        design = self.design
        ties_or_gaps = design.resolution or not np.isfinite(values).all()
        rows, seasons, trials = values.shape
        total = np.zeros((rows, rows, trials), dtype=np.int8)
        var_s = np.zeros((len(years), trials))
        step = max(_STEP_BYTES // total.size, 1)
        for first in range(0, seasons, step):
            order = kendall.order(values[:, first : first + step])
            total += order.sum(axis=2, dtype=np.int8)
            if ties_or_gaps and not design.corrected:
                var_s += [kendall.variance(order[:n, :n]).sum(axis=0) for n in years]
        if design.corrected:
            var_s += [kendall.variance(total[:n, :n]) for n in years]
        elif not ties_or_gaps:
            var_s += [[seasons * _untied_variance(n)] for n in years]
        return kendall.p_value([kendall.score(total[:n, :n]) for n in years], var_s)


def _correlate(deviates: Floats, carry_over: Floats) -> None:
    """Make independent deviates autoregressive, in place. The seasons may be unevenly spaced."""
    series = deviates.reshape(-1, deviates.shape[-1])
    phi = np.tile(carry_over, len(deviates))
    series[1:] *= np.sqrt(1 - phi[1:, None] ** 2)
    for t in range(1, len(series)):
        series[t] += phi[t] * series[t - 1]


@cache
def _untied_variance(n: int) -> float:
    return float(kendall.variance(kendall.order(np.arange(n))))
