"""Simulated surveys of several variables, and their joint tests.

Arrays are laid out as (year, season, trial, variable), with errors of unit variance.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wqlib.data.arrays import Flags, Floats
from wqlib.data.noise import autoregress
from wqlib.findings.options import Options, flag, option, optional, probability, whole
from wqlib.methods.multivariate import linear, rank
from wqlib.methods.multivariate.catalogue import TESTS, name_of
from wqlib.methods.multivariate.choice import LEAST_YEARS
from wqlib.methods.multivariate.robust import robust_p_values
from wqlib.methods.power.memory import Memory, clear_trials
from wqlib.methods.power.options import SERIAL, or_auto, several
from wqlib.stats.serial import lag_one

_BATCH = 250
_LOGNORMAL_SD = math.sqrt(math.e**2 - math.e)


@dataclass(frozen=True)
class SurveyOptions(Options):
    """See `multivariate_power`."""

    years: Sequence[int] = option((5, 10, 20), several(whole(LEAST_YEARS, 100)))
    samples_per_year: int | None = option(None, optional(whole(1, 12)))
    test: Sequence[str] = option("mci", several(lambda _, given: name_of(given)))
    serial: float | str = option("auto", or_auto(SERIAL))
    lognormal: bool = option(False, flag)
    alpha: float = option(0.05, probability)
    trials: int = option(2000, whole(1))
    seed: int = option(0, whole(0))


def p_values(values: Floats, tests: Sequence[str]) -> Floats:
    """A row for each test and a column for each trial; NaN where there are too few years."""
    years, *_, variables = values.shape
    ready: dict[bool, Any] = {
        kind: _fit(values) if kind else rank.scores(values)
        for kind in {TESTS[name].linear for name in tests}
    }
    p = np.array([TESTS[name].run(ready[TESTS[name].linear]).p_value for name in tests])
    p[[name == "ci" and variables >= years for name in tests]] = np.nan
    return p


def clear_trends(values: Floats, tests: Sequence[str], alpha: float) -> Flags:
    """Whether `multivariate_trend` would give the verdict "clear trend", by test and trial."""
    *plain, fallback = p_values(values, [*tests, "ce"]) < alpha
    found = np.array(plain) & (robust_p_values(values, rank.scores(values))[0] < alpha)
    if values.shape[1] > 1:
        residuals, doubted = _fit(values).residuals, found.any(axis=0) & ~fallback
        unsafe = [not TESTS[name].allows_serial for name in tests]
        for trial in np.flatnonzero(doubted):
            if any(lag_one(series).significant for series in residuals[:, trial].T):
                found[unsafe, trial] = False
    return found


@dataclass(frozen=True, eq=False)
class Survey:
    """`mixing` turns independent errors into correlated ones."""

    slopes: Floats
    mixing: Floats
    seasons: int
    options: SurveyOptions

    def rows(self, years: int) -> Iterator[tuple[Any, ...]]:
        """For each test: years, name, power and its error, false alarms and clear trends."""
        tests, alpha, trials = self.options.test, self.options.alpha, self.options.trials
        trend = np.arange(years)[:, None, None, None] * self.slopes
        batches = self._errors(years, trials, slow=False)
        p = np.concatenate([[p_values(e + t, tests) for t in (trend, 0)] for e in batches], axis=2)
        power, alarms = np.where(np.isnan(p), np.nan, p < alpha).mean(axis=2)
        batches = self._errors(years, clear_trials(trials), slow=True)
        clear = np.hstack([clear_trends(e + trend, tests, alpha) for e in batches]).mean(axis=1)
        for name, *shares, chance in zip(tests, power, alarms, clear + 0 * power, strict=True):
            error = math.sqrt(shares[0] * (1 - shares[0]) / trials)
            yield years, name, shares[0], error, shares[1], chance

    def _errors(self, years: int, trials: int, *, slow: bool) -> Iterator[Floats]:
        serial, months = self.options.serial, np.full(self.seasons, 12 / self.seasons)
        for first in range(0, trials, _BATCH):
            rng = np.random.default_rng([self.options.seed, first, slow])
            shape = (years, self.seasons, min(_BATCH, trials - first), len(self.slopes))
            if slow:
                errors = Memory.stated(serial).draw(rng, shape, months)[0]
            else:
                phi = 0 if isinstance(serial, str) else serial ** months[0]
                shocks = rng.standard_normal((years * self.seasons, *shape[2:]))
                errors = autoregress(shocks, phi, axis=0)
            errors = errors.reshape(shape) @ self.mixing
            yield np.exp(errors) / _LOGNORMAL_SD if self.options.lognormal else errors


def _fit(values: Floats) -> linear.LinearFit:
    year, season = np.divmod(np.arange(len(values) * values.shape[1]), values.shape[1])
    return linear.fit(values.reshape(len(year), *values.shape[2:]), year, season)
