"""The values of the years that a state is judged on, and their statistics as bounds."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.methods.state.guidelines import Guideline
from wqlib.stats.bounded import hazen, pooled
from wqlib.stats.compliance import compliance_confidence
from wqlib.stats.regression import censored_regression, log_mass


class Assessed(NamedTuple):
    """A guideline against a window: the statistic's bounds, and the results beyond the limit."""

    guideline: Guideline
    low: float
    high: float
    n: int
    exceedances: int
    undecided: int
    status: str


class Window:
    """The samples from the month `first` to the month `last`, each counted from January 1970.

    `samples` holds the bounds of every result, and `values` those of one value a day or a month.
    """

    def __init__(self, dates: Days, ends: Floats, first: int, last: int, monthly: bool) -> None:
        self.dates, self.samples, self.first, self.last = dates, ends, first, last
        self.sample_months: Ints = dates.astype("datetime64[M]").view(np.int64)
        self.values, rows = pooled(ends, dates.view(np.int64))
        self.months = self.sample_months[rows]
        if monthly:
            self.values, rows = pooled(self.values, self.months)
            self.months = self.months[rows]

    def of(self, row: Guideline) -> Floats:
        """The bounds that a guideline is judged on. An extreme is that of every sample."""
        extreme = row.statistic in ("maximum", "minimum")
        ends, months = (self.samples, self.sample_months) if extreme else (self.values, self.months)
        return ends[:, np.isin(months % 12 + 1, row.months)] if row.months else ends

    def assess(self, row: Guideline) -> Assessed:
        """Whether the statistic meets the limit, whatever the censored results hide."""
        ends = self.of(row)
        low, high = (_statistic(row, values) for values in ends)
        if row.statistic == "geomean" and (ends[1] <= 0).any():
            low = high = math.nan  # a measured zero has no logarithm
        best, worst = (low, high)[:: row.sign]
        status = "cannot tell"
        if row.sign * worst <= row.sign * row.limit:
            status = "meets"
        elif row.sign * best > row.sign * row.limit:
            status = "fails"
        nearest, farthest = row.sign * (ends[:: row.sign] - row.limit)
        # A ">" result at an upper limit lies beyond it.
        beyond = int(np.count_nonzero((nearest > 0) | ((nearest == 0) & (farthest > 0))))
        undecided = int(np.count_nonzero(farthest > 0)) - beyond
        return Assessed(row, low, high, ends.shape[1], beyond, undecided, status)

    def confidence(self, found: Assessed) -> float:
        """The confidence that the water meets a guideline, with every doubt counted against it."""
        row, n = found.guideline, found.n
        if math.isnan(found.low) or row.statistic in ("maximum", "minimum"):
            return math.nan
        if row.share is not None:
            allowed = 1 - row.share if row.sign > 0 else row.share
            return compliance_confidence(found.exceedances + found.undecided, n, allowed)
        ends = self.of(row)
        if row.statistic == "mean":
            below = _mean_below(ends[:: row.sign][1], row.limit)
        else:
            below = Lognormal(ends).below(row.limit)
        return below if row.sign > 0 else 1 - below

    def completeness(self, months: tuple[int, ...]) -> tuple[int, int, int, int]:
        """The values in some months of the year and the number wanted; the same for quarters."""
        wanted, sampled = np.arange(self.first, self.last + 1), self.months
        if months:
            wanted, sampled = (x[np.isin(x % 12 + 1, months)] for x in (wanted, sampled))
        quarters = (len(set(((x - self.first) // 3).tolist())) for x in (sampled, wanted))
        return len(sampled), len(wanted), next(quarters), next(quarters)


class Lognormal:
    """The geometric mean of values between bounds, by maximum likelihood; NaN if it has none."""

    def __init__(self, ends: Floats) -> None:
        self.mu = self.sigma = math.nan
        with np.errstate(divide="ignore", invalid="ignore"):
            self.low, self.high = np.log(np.maximum(ends[0], 0)), np.log(ends[1])
        self.measured = self.low == self.high
        if not (ends[1] > 0).all() or np.count_nonzero(self.measured) < 2:
            return
        if self.measured.all():
            self.mu, self.sigma = float(self.low.mean()), float(self.low.std())
        elif (
            fit := censored_regression(np.ones((len(self.low), 1)), self.low, self.high)
        ).converged:
            self.mu, self.sigma = float(fit.coefficients[0]), fit.sigma

    def interval(self, level: float) -> tuple[float, float]:
        """Student's interval of the logarithms, or with censoring the profile likelihood's."""
        n, tail = len(self.low), (1 + level) / 2
        if self.measured.all() or not self.sigma > 0:
            reach = stdtrit(n - 1, tail) * self.sigma / max(n - 1, 1) ** 0.5
            return math.exp(self.mu - reach), math.exp(self.mu + reach)

        def end(way: int) -> float:
            far = self.mu + way * 1000 * self.sigma
            return math.exp(brentq(lambda mu: way * self._root(mu) - ndtri(tail), self.mu, far))

        return end(-1), end(1)

    def below(self, limit: float) -> float:
        """The confidence that the geometric mean lies below a limit."""
        if math.isnan(self.mu) or limit <= 0:
            return math.nan
        if self.measured.all():
            return _mean_below(self.low, math.log(limit))
        return float(ndtr(self._root(math.log(limit))))

    def _root(self, mu: float) -> float:
        return math.copysign(max(2 * (self._profile(mu) - self._least), 0) ** 0.5, mu - self.mu)

    @cached_property
    def _least(self) -> float:
        return self._profile(self.mu)

    def _profile(self, mu: float) -> float:
        """Minus the greatest log-likelihood with this mean."""
        known = self.low[self.measured] - mu
        low, high = self.low[~self.measured] - mu, self.high[~self.measured] - mu

        def loss(log_sigma: float) -> float:
            sigma = math.exp(log_sigma)
            hidden = log_mass(low / sigma, high / sigma).sum()
            return known @ known / (2 * sigma**2) + len(known) * log_sigma - hidden

        around = math.log(math.hypot(self.sigma, mu - self.mu))
        return minimize_scalar(loss, bounds=(around - 4, around + 4), method="bounded").fun


def _geomean(values: Floats) -> float:
    if values.min() <= 0:
        return 0.0
    return math.exp(np.log(values).mean())


_STATISTICS: dict[str, Callable[[Floats], float]] = {
    "mean": np.mean,
    "geomean": _geomean,
    "maximum": np.max,
    "minimum": np.min,
}


def _statistic(row: Guideline, values: Floats) -> float:
    if not len(values):
        return math.nan
    value = _STATISTICS[row.statistic](values) if row.share is None else hazen(values, row.share)
    # Arithmetic must not push a statistic that equals its limit over it.
    return float(f"{value:.12g}")


def _mean_below(values: Floats, limit: float) -> float:
    if len(values) < 2 or not np.isfinite(values).all() or np.ptp(values) == 0:
        return math.nan
    se = values.std(ddof=1) / len(values) ** 0.5
    return float(stdtr(len(values) - 1, (limit - values.mean()) / se))
