"""Simulate the records that a sampling plan would give, and test each for trend.

Arrays are laid out as (year, season, trial). Random numbers are drawn year by year in fixed
batches of trials, so every trend shares the same draws, a short record is the start of a long
one, and memory does not depend on the number of trials.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.methods.power.memory import Memory, clear_trials, correlate
from wqlib.methods.power.scatter import Scatter
from wqlib.stats import kendall
from wqlib.stats.batch import Wander, wander

_BATCH = 500
# So many trials lose the same samples, so that one fit of the swings serves them all.
_SAME_GAPS = 25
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
    def months(self) -> Floats:
        """The time to each season's sample from the one before it."""
        return 12 * np.diff(self.times, prepend=self.times[-1] - 1)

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
    """Estimates of the plain test's power for a design, each worked out once."""

    # A search for a trend ends when it is known to this share of its size.
    precision = 0.004
    _batches_kept = 4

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
                values = self._observe(errors[: lengths[-1]], rate)
                counts += self._found(values, lengths, rate, batch).sum(axis=1)
        for rate, counts in found.items():
            for n, hits in zip(wanted[rate], counts.tolist(), strict=True):
                self._known[n, rate] = hits / self.design.trials

    def first_to_reach(self, target: float, rate: float, years: range) -> int:
        """The first of some lengths, of which the last is known to reach `target`."""
        self.prepare(years, [rate])
        return next(n for n in years if self.power(n, rate) >= target)

    def example(self, years: int, rate: float) -> tuple[Floats, Sides, float]:
        """A trial of middling p-value: its values and censoring by year and season, and that p."""
        design = self.design
        batch = self._observe(self._errors(0, years), rate)
        (p_values,) = kendall.p_value(*self._scores(batch, [years]))
        trial = np.argsort(p_values, kind="stable")[len(p_values) // 2]
        p, values = float(p_values[trial]), batch[..., trial]
        censoring = _sides(values)
        values = np.exp(values) if self._in_logs else values
        return np.clip(values, design.floor, design.ceiling), censoring, p

    @property
    def _in_logs(self) -> bool:
        """Ranks are the same in logs, so only rounding needs the values themselves."""
        return self.design.model == "log" and not self.design.resolution

    @property
    def _limits(self) -> tuple[float, ...]:
        limits = self.design.floor, self.design.ceiling
        return (
            tuple(math.log(x) if x > 0 else -math.inf for x in limits) if self._in_logs else limits
        )

    def _errors(self, batch: int, years: int) -> Floats:
        """Departures from the trend in one batch of trials, with NaN for a lost sample."""
        if len(kept := self._kept.get(batch, np.empty(0))) >= years:
            return kept[:years]
        design = self.design
        shape = (years, len(design.times), min(_BATCH, design.trials - batch * _BATCH))
        errors = self._draw(batch, shape)
        if batch < self._batches_kept:
            self._kept[batch] = errors
        return errors

    def _draw(self, batch: int, shape: tuple[int, int, int]) -> Floats:
        design = self.design
        deviates = np.random.default_rng([design.seed, batch, 0]).standard_normal(shape)
        if design.serial:
            correlate(deviates, design.serial**design.months)
        errors = design.scatter.errors(deviates)
        if design.missing:
            errors[self._lost(batch, shape)] = np.nan
        return errors

    def _lost(self, batch: int, shape: tuple[int, int, int]) -> Flags:
        return (
            np.random.default_rng([self.design.seed, batch, 1]).random(shape) < self.design.missing
        )

    def _observe(self, errors: Floats, rate: float) -> Floats:
        """What the laboratory would report. Values beyond a limit tie, at -inf or inf."""
        design = self.design
        values = errors + design.level(len(errors), rate)[..., None]
        floor, ceiling = self._limits
        if design.resolution:
            values = np.exp(values) if design.model == "log" else values
            values = np.rint(values / design.resolution) / (1 / design.resolution)
        if floor > -math.inf:
            values[values < floor] = -np.inf
        if ceiling < math.inf:
            values[values > ceiling] = np.inf
        return values

    def _found(self, values: Floats, years: Sequence[int], rate: float, batch: int) -> Flags:
        return kendall.p_value(*self._scores(values, years)) <= self.design.alpha

    def _scores(self, values: Floats, years: Sequence[int]) -> tuple[Ints, Floats]:
        """S and its variance for each trial (columns) after each number of years (rows)."""
        design, (rows, seasons, trials) = self.design, values.shape
        if not (design.corrected or design.resolution):
            s, var_s = _unrounded_scores(values)
            return s[np.subtract(years, 1)], var_s[np.subtract(years, 1)]
        total = np.zeros((rows, rows, trials), dtype=np.int8)
        var_s = np.zeros((len(years), trials))
        step = max(_STEP_BYTES // total.size, 1)
        for first in range(0, seasons, step):
            order = kendall.order(values[:, first : first + step])
            total += order.sum(axis=2, dtype=np.int8)
            if not design.corrected:
                var_s += [kendall.variance(order[:n, :n]).sum(axis=0) for n in years]
        if design.corrected:
            var_s += [kendall.variance(total[:n, :n]) for n in years]
        return np.array([kendall.score(total[:n, :n]) for n in years]), var_s


class ClearSimulator(Simulator):
    """The chance of the verdict "clear trend" in the right direction, where errors swing slowly."""

    precision = 0.04
    _batches_kept = 1

    def __init__(self, design: Design, memory: Memory) -> None:
        trials, scatter = clear_trials(design.trials), design.scatter.evened()
        super().__init__(replace(design, trials=trials, scatter=scatter, corrected=False))
        self._memory = memory
        self._untilted: dict[tuple[int, int], Wander] = {}

    def first_to_reach(self, target: float, rate: float, years: range) -> int:
        """Here each length costs a test of its own, so bisect."""
        return years[bisect_left(years[:-1], True, key=lambda n: self.power(n, rate) >= target)]

    def _draw(self, batch: int, shape: tuple[int, int, int]) -> Floats:
        design, rng = self.design, np.random.default_rng([self.design.seed, batch, 2])
        deviates, scales = self._memory.draw(rng, shape, design.months)
        errors = scales * design.scatter.errors(deviates)
        if design.missing:
            group = np.arange(shape[2]) // min(_SAME_GAPS, max(shape[2] // 20, 1))
            errors[self._lost(batch, shape)[..., group]] = np.nan
        return errors

    def _found(self, values: Floats, years: Sequence[int], rate: float, batch: int) -> Flags:
        s, var_s = self._scores(values, years)
        found = (kendall.p_value(s, var_s) < self.design.alpha) & (s * rate >= 0)
        for row, n in enumerate(years):
            if self.design.symmetric:
                trials, tilt = np.arange(values.shape[2]), rate
                each = self._without_trend(batch, n)
            elif len(trials := np.flatnonzero(found[row])):
                each, tilt = wander(*self._reported(values[:n, :, trials])), 0
            else:
                continue
            p = each.p_value(s[row, trials], var_s[row, trials], tilt)
            found[row, trials] &= p < self.design.alpha
        return found

    def _without_trend(self, batch: int, years: int) -> Wander:
        """With no limit or rounding, the swings are the same under every trend."""
        if (each := self._untilted.get((batch, years))) is None:
            each = wander(self._errors(batch, years))._replace(ranks=np.empty(0))
            if batch < self._batches_kept:
                self._untilted[batch, years] = each
        return each

    def _reported(self, values: Floats) -> tuple[Floats, Sides]:
        """Values and limits as `wq.trend` takes them: in logs if the trend is in percent."""
        design, censoring = self.design, _sides(values)
        if self._in_logs:
            floor, ceiling = self._limits
            return np.clip(values, floor, ceiling), censoring
        values = np.clip(values, design.floor, design.ceiling)
        if design.model == "log":  # a value rounded to zero is below the least step
            censoring[values <= 0] = -1
            values = np.log(np.where(values <= 0, design.resolution, values))
        return values, censoring


def _sides(values: Floats) -> Sides:
    return np.isposinf(values).astype(np.int8) - np.isneginf(values)


def _unrounded_scores(values: Floats) -> tuple[Ints, Floats]:
    """S and its variance after each year, without order matrices: values tie only at a limit."""
    years, seasons, trials = values.shape
    n, complete = np.arange(1, years + 1)[:, None], bool(np.isfinite(values).all())
    s = np.zeros((years, trials), dtype=int)
    for year in range(1, years):
        signs = (values[year] > values[:year]).view(np.int8)
        signs -= ~signs.view(bool) if complete else values[year] < values[:year]
        s[year] = s[year - 1] + signs.reshape(-1, trials).sum(axis=0, dtype=np.int16)
    untied = kendall.untied_variance(np.arange(years + 1))
    if complete:
        return s, np.broadcast_to(seasons * untied[n], s.shape)
    groups = (1, ~np.isnan(values)), (-1, values == -np.inf), (-1, values == np.inf)
    terms = (sign * untied[of.cumsum(axis=0)].sum(axis=1) for sign, of in groups if of.any())
    return s, sum(terms, np.zeros(s.shape))
