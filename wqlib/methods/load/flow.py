"""The trend in daily log flow: a straight line and a seasonal wave, with AR(30) errors.

The line is fitted by generalised least squares with the exact inverse covariance of the errors,
which is a band matrix. So the cost is linear in the number of days, however many are missing.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg import hankel, solveh_banded, toeplitz
from scipy.special import chdtri

from wqlib.data.arrays import Days, Flags, Floats, Ints
from wqlib.data.calendar import month_of
from wqlib.data.errors import InsufficientDataError
from wqlib.stats.serial import LagOne, lag_one
from wqlib.stats.swings import slow_swings

ORDER = 30
_LEAST_RUNS = 10 * ORDER
_ITERATIONS = 50
_WHOLE_YEAR, _LEAST_YEARS = 300, 4  # days, and whole years
_SETTLED = 1e-4  # of the slope's standard error


@dataclass(frozen=True, eq=False)
class FlowFit:
    """The slope of log flow per year, its variance, and the autoregressive coefficients.

    `deseasonalised` is each day's log flow less the seasonal wave.
    """

    slope: float
    variance: float
    ar: Floats
    deseasonalised: Floats


def waves(time: Floats) -> Floats:
    """The sine and cosine of the time of year, as two columns."""
    return np.column_stack([np.sin(2 * np.pi * time), np.cos(2 * np.pi * time)])


def fit_flow(time: Floats, log_flow: Floats, site: str) -> FlowFit:
    """Fit log flow on consecutive days, which is NaN in gaps."""
    known = np.isfinite(log_flow)
    runs = np.flatnonzero(np.convolve(known, np.ones(ORDER + 1))[: len(known)] > ORDER) - ORDER
    if len(runs) < _LEAST_RUNS:
        raise InsufficientDataError(
            f"The flow model needs {_LEAST_RUNS} days that each follow {ORDER} days of unbroken "
            f"daily flow, and {site} has {len(runs)}. Give a longer or more complete flow record."
        )
    terms = [np.ones(len(time)), time - time.mean(), waves(time), log_flow - log_flow[known].mean()]
    columns = np.where(known[:, None], np.column_stack(terms), 0)
    sums, previous = columns.T @ columns, math.inf
    coefficients = np.linalg.solve(sums[:4, :4], sums[:4, 4])
    for _ in range(_ITERATIONS):
        ar = _autoregression(columns @ np.append(-coefficients, 1), runs, site)
        sums = weighted_products(columns, known, ar)
        inverse = np.linalg.inv(sums[:4, :4])
        coefficients = inverse @ sums[:4, 4]
        scatter = (sums[4, 4] - coefficients @ sums[:4, 4]) / (known.sum() - ORDER - 4)
        slope, variance = float(coefficients[1]), float(scatter * inverse[1, 1])
        if (slope - previous) ** 2 < _SETTLED**2 * variance:
            return FlowFit(slope, variance, ar, log_flow - waves(time) @ coefficients[2:])
        previous = slope
    raise _not_stationary(site)


def weighted_products(columns: Floats, known: Flags, ar: Floats) -> Floats:
    """C' V^-1 C over the known days, where V is the covariance of an autoregression.

    The autoregression has unit innovations, and `columns` must be zero on the other days. With Q
    the inverse covariance of all days, that of the known ones is Q_kk - Q_km Q_mm^-1 Q_mk.
    """
    f, lags = np.append(1, -ar), len(ar)
    # Filtering forwards and then backwards applies Q, but for a corner at the first days.
    filtered = (np.convolve(column, f)[: len(known)] for column in columns.T)
    weighted = np.column_stack([np.convolve(column, f[::-1])[lags:] for column in filtered])
    corner = hankel(f[1:])
    weighted[:lags] -= corner @ corner @ columns[:lags]
    sums = columns.T @ weighted
    if (missing := np.flatnonzero(~known)).size:
        band = _missing_band(f, missing, len(known))
        sums -= weighted[missing].T @ solveh_banded(band, weighted[missing], lower=True)
    return sums


def _autoregression(residuals: Floats, runs: NDArray[np.intp], site: str) -> Floats:
    """Regress the last day of each unbroken run on the days before it."""
    lagged = sliding_window_view(residuals, ORDER + 1)[runs]
    sums = (lagged.T @ lagged)[::-1, ::-1]
    sizes = np.linalg.eigvalsh(sums / len(runs))
    if sizes[0] <= 1e-12 * max(sizes[-1], 1):
        raise InsufficientDataError(
            f"Daily flow at {site} is constant or a smooth curve, so its scatter cannot be "
            "modelled. Give measured daily flow, or test concentration alone with wq.trend."
        )
    ar = np.linalg.solve(sums[1:, 1:], sums[1:, 0]).astype(float)
    f = np.append(1, -ar)
    forward, backward = np.tril(toeplitz(f[:-1])), np.tril(toeplitz(f[:0:-1]))
    # This is the inverse covariance of the first days, if the process is stationary.
    if np.linalg.eigvalsh(forward @ forward.T - backward @ backward.T)[0] <= 0:
        raise _not_stationary(site)
    return ar


def _missing_band(f: Floats, missing: NDArray[np.intp], days: int) -> Floats:
    """The diagonal of Q_mm and those below it.

    Q[i, i + d] sums f[k] f[k + d] for k from 0 to the distance to the nearer end of the record.
    """
    lags = len(f) - 1
    partial_sums = np.cumsum(hankel(np.append(f, 0), np.zeros(lags + 1)) * f, axis=1)
    band = np.zeros((min(lags + 1, len(missing)), len(missing)))
    for offset, row in enumerate(band):
        early, late = missing[: len(missing) - offset], missing[offset:]
        to_end = np.minimum(np.minimum(early, days - 1 - late), lags)
        row[: len(early)] = partial_sums[np.minimum(late - early, lags + 1), to_end]
    return band


def _not_stationary(site: str) -> InsufficientDataError:
    return InsufficientDataError(
        f"Daily flow at {site} wanders instead of varying about a line (its model is not "
        "stationary), so its trend has no standard error. Look for a new dam, diversion or gauge, "
        "and use start and end to keep to one side of it."
    )


class Persistence(NamedTuple):
    """What a straight line through the annual means of log flow shows; NaN with too few years.

    `ratio` is the standard error of its slope over that of the daily model, and exceeds `limit`
    one time in twenty where that model holds. `yearly` is the correlation of its residuals.
    """

    ratio: float
    limit: float
    yearly: LagOne

    @property
    def significant(self) -> bool:
        return self.ratio > self.limit or self.yearly.significant


def persistence(time: Floats, year: Ints, fit: FlowFit) -> Persistence:
    """Look for runs of wet and dry years, which 30 days of memory cannot describe."""
    known = np.isfinite(fit.deseasonalised)
    group = year[known] - year[0]
    days = np.bincount(group)
    whole = days >= _WHOLE_YEAR
    if whole.sum() < _LEAST_YEARS:
        return Persistence(math.nan, math.nan, lag_one([]))
    t, q = (np.bincount(group, x[known])[whole] / days[whole] for x in (time, fit.deseasonalised))
    t, q, df = t - t.mean(), q - q.mean(), len(t) - 2
    residuals = np.full(len(days), np.nan)
    residuals[whole] = q - t * (t @ q) / (t @ t)
    variance = np.nansum(residuals**2) / df / (t @ t)
    ratio, limit = math.sqrt(variance / fit.variance), math.sqrt(chdtri(df, 0.05) / df)
    return Persistence(ratio, limit, lag_one(residuals))


def flow_swings(
    days: Days, log_flow: Floats, step: np.datetime64 | None = None
) -> tuple[float, int]:
    """The variance of the slope that the slow swings of monthly means allow, and its df.

    `step` is the last day before a known change, which is then no swing.
    """
    known = np.isfinite(log_flow)
    months, group = np.unique(days[known].astype("datetime64[M]"), return_inverse=True)
    means, time = np.bincount(group, log_flow[known]) / np.bincount(group), months.astype(int) / 12
    after = None if step is None else [months > step]
    swings = slow_swings(means, time, month_of(months), math.ceil(len(months) / 12 - 0.5), after)
    return float(swings.variance / (swings.trend @ swings.trend)), swings.df
