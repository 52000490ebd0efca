"""Weighted normal regression with left, right and interval censoring, by maximum likelihood.

`censored_regression` makes one fit. `solve` makes thousands that share their rows and differ in
their weights, which is what WRTDS needs; the fits run along the last axis of its arrays.

Write a row as a = (x, y) and the parameters as theta = (-b, 1) / sigma, so that a . theta is the
standardised residual. The log-likelihood is concave in theta (Olsen's parameters), which makes
Newton's method with step halving reliable, and measured rows enter it only through their sums of
products. Symmetric matrices are packed: the upper triangle, row by row.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr, ndtr

from wqlib.data.arrays import Flags, Floats, Sides
from wqlib.data.errors import DataError

_ITERATIONS = 50
# Newton's method squares its error, so a last step this small leaves about 1e-9.
_LAST_STEP = 1e-4
_LAST_GAIN = 1e-9
_SINGULAR = 1e-13
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class CensoredFit:
    """Maximum-likelihood estimates. `sigma` has no correction for degrees of freedom."""

    coefficients: Floats
    sigma: float
    converged: bool


def censored_regression(
    design: ArrayLike, low: ArrayLike, high: ArrayLike, weights: ArrayLike | None = None
) -> CensoredFit:
    """Fit y = design @ coefficients + sigma e, where each y is known to lie in [low, high].

    Parameters
    ----------
    design : array_like, shape (n, k)
        The regressors, with a column of ones if the model has an intercept.
    low, high : array_like
        Equal for a measured value; -inf or inf for an open end.
    weights : array_like, optional
        A weight for each row's log-likelihood.

    Returns
    -------
    CensoredFit

    Notes
    -----
    `converged` is False where the likelihood has no maximum: the design is singular (the
    estimates are then NaN), or a coefficient rests on censored values alone and runs away.

    Examples
    --------
    >>> fit = censored_regression([[1], [1], [1]], [-np.inf, 1, 2], [1, 1, 2])
    >>> fit.coefficients.round(2).tolist(), round(fit.sigma, 2), fit.converged
    ([1.18], 0.64, True)
    """
    x, low, high = (np.asarray(given, dtype=float) for given in (design, low, high))
    w = np.ones(len(x)) if weights is None else np.asarray(weights, dtype=float)
    if not (np.isfinite(x).all() and ((low <= high) & (low < np.inf) & (high > -np.inf)).all()):
        raise DataError("A regression needs finite regressors, and limits with low <= high.")
    if not (np.isfinite(w) & (w >= 0)).all():
        raise DataError("The weights of a regression must be finite and at least 0.")
    used = (w > 0) & (np.isfinite(low) | np.isfinite(high))
    x, low, high, w = x[used], low[used], high[used], w[used]
    if len(x) < x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        return CensoredFit(np.full(x.shape[1], np.nan), math.nan, False)
    # Orthogonal columns and a detrended response keep the sums of products well conditioned.
    basis, factor = np.linalg.qr(x)
    rough = basis.T @ face_value(low, high)
    low, high, size = low - basis @ rough, high - basis @ rough, math.sqrt(len(x))
    rows, measured = basis * size, low == high
    sums = products(np.column_stack([rows, low])[measured]) @ w[measured]
    censored = CensoredRows(rows[~measured], low[~measured], high[~measured])
    fits = solve(sums[:, None], w[measured].sum(keepdims=True), censored, w[None, ~measured])
    coefficients = np.linalg.solve(factor, rough + size * fits.coefficients[:, 0])
    return CensoredFit(coefficients, float(fits.sigma[0]), bool(fits.converged[0]))


def log_bounds(values: Floats, censoring: Sides, lower: ArrayLike) -> tuple[Floats, Floats]:
    """The lowest and highest logarithm of each value. `lower` bounds a non-detect if above 0."""
    logs, lower = np.log(values), np.asarray(lower, dtype=float)
    floor = np.minimum(np.log(lower, out=np.full(len(logs), -np.inf), where=lower > 0), logs)
    return np.where(censoring < 0, floor, logs), np.where(censoring > 0, np.inf, logs)


def mean_residuals(low: Floats, high: Floats, fitted: Floats, sigma: float) -> Floats:
    """Each value's residual; for a censored one, the mean of the residuals that it could have."""
    low, high, censored = (low - fitted) / sigma, (high - fitted) / sigma, low < high
    mass = log_mass(low[censored], high[censored])
    lower, upper = (np.exp(log_density(z[censored]) - mass) for z in (low, high))
    low[censored] = lower - upper
    return sigma * low


def log_density(z: Floats) -> Floats:
    """The log of the standard normal density."""
    return -0.5 * z**2 - _LOG_ROOT_2PI


def face_value(low: Floats, high: Floats) -> Floats:
    """The measurement or the limit; the upper one where there are two."""
    return np.where(np.isfinite(high), high, low)


def products(rows: Floats, others: Floats | None = None) -> Floats:
    """The packed outer product of each row with itself, or with its row of `others`, as columns."""
    i, j = _triangle(rows.shape[1])
    return rows.T[i] * (rows if others is None else others).T[j]


def log_tail(z: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood ln Phi(z) of a value that is known to lie below z, and its derivative."""
    log_p = log_ndtr(z) if z.min(initial=0) < -30 else np.log(ndtr(z))
    return log_p, np.exp(-0.5 * z * z - log_p - _LOG_ROOT_2PI)


def log_mass(low: Floats, high: Floats) -> Floats:
    """The log of the standard normal probability from `low` to `high`, accurate in both tails."""
    flip = low > 0
    near, far = log_ndtr(np.where(flip, -low, high)), log_ndtr(np.where(flip, -high, low))
    return near + np.log1p(-np.exp(far - near))


@dataclass(frozen=True, eq=False)
class Fits:
    """The parameters theta of many fits, one to a column."""

    theta: Floats
    converged: Flags

    @property
    def sigma(self) -> Floats:
        return 1 / self.theta[-1]

    @property
    def coefficients(self) -> Floats:
        return -self.theta[:-1] / self.theta[-1]


@dataclass(frozen=True, eq=False)
class CensoredRows:
    """The rows of a regression whose values are known only by their limits."""

    design: Floats
    low: Floats
    high: Floats

    @cached_property
    def two_sided(self) -> Flags:
        return np.isfinite(self.low) & np.isfinite(self.high)

    @cached_property
    def rows(self) -> Floats:
        """Each row at its limit, negated for ">" so that its probability is Phi(row . theta)."""
        rows = np.column_stack([self.design, face_value(self.low, self.high)])
        return np.where(np.isfinite(self.high)[:, None], rows, -rows)

    @cached_property
    def products(self) -> Floats:
        return products(self.rows)

    def likelihood(self, theta: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """These rows' log-likelihood, its gradient and minus its Hessian, for each fit."""
        if not self.two_sided.any():
            return self._one_sided(theta, weights)
        one = self._one_sided(theta, weights * ~self.two_sided)
        two = self._two_sided(theta, weights[:, self.two_sided])
        return one[0] + two[0], one[1] + two[1], one[2] + two[2]

    def _one_sided(self, theta: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        # Most weights are zero in WRTDS, and Phi is the costliest step of the whole method.
        cells = np.flatnonzero(weights > 0)
        z, w = (theta.T @ self.rows.T).take(cells), weights.take(cells)
        log_p, ratio = log_tail(z)
        table = np.zeros(weights.shape)

        def spread(values: Floats) -> Floats:
            table.ravel()[cells] = values
            return table.T

        pull = w * ratio
        return (
            np.ones(len(self.rows)) @ spread(w * log_p),
            self.rows.T @ spread(pull),
            self.products @ spread(pull * (ratio + z)),
        )

    def _two_sided(self, theta: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        top = self.rows[self.two_sided]
        bottom = np.column_stack([top[:, :-1], self.low[self.two_sided]])
        z_top, z_bottom, w = top @ theta, bottom @ theta, weights.T
        log_p = log_mass(z_bottom, z_top)
        up, down = (np.exp(-0.5 * z * z - log_p - _LOG_ROOT_2PI) for z in (z_top, z_bottom))
        curvature = (
            products(top) @ (w * up * (up + z_top))
            + products(bottom) @ (w * down * (down - z_bottom))
            - (products(top, bottom) + products(bottom, top)) @ (w * up * down)
        )
        return (w * log_p).sum(axis=0), top.T @ (w * up) - bottom.T @ (w * down), curvature


def solve(
    sums: Floats,
    measured: Floats,
    censored: CensoredRows,
    weights: Floats,
    start: Floats | None = None,
) -> Fits:
    """Maximise the likelihood of many regressions at once.

    Parameters
    ----------
    sums : array, shape (packed, fits)
        The weighted sums of the `products` of the measured rows (x, y).
    measured : array, shape (fits,)
        The total weight of those rows.
    weights : array, shape (fits, censored rows)
    start : array, shape (k + 1, fits), optional
        The theta of similar fits. Without it the search starts from least squares on the limits.
    """
    with np.errstate(all="ignore"):
        hidden = weights @ np.ones(weights.shape[1])
        total, search = measured + hidden, np.flatnonzero(hidden > 0)
        theta = _least_squares(sums + censored.products @ weights.T if search.size else sums, total)
        converged = np.isfinite(theta.sum(axis=0))
        if search.size:
            first = theta if start is None else np.where(np.isfinite(start), start, theta)
            theta[:, search], converged[search] = _newton(
                first[:, search], sums[:, search], measured[search], censored, weights[search]
            )
    return Fits(theta, converged)


def _least_squares(sums: Floats, total: Floats) -> Floats:
    rows = _eliminate(sums)
    squares = np.maximum(rows[-1][0], 1e-30 * total)
    theta = np.zeros((len(rows), len(total)))
    theta[-1] = np.sqrt(total / squares)
    return _substitute(rows, theta)


def _newton(
    theta: Floats, sums: Floats, measured: Floats, censored: CensoredRows, weights: Floats
) -> tuple[Floats, Flags]:
    """Climb from `theta`, halving any step that goes downhill and dropping fits as they finish."""
    result, converged = theta.copy(), np.zeros(len(measured), dtype=bool)
    fits, total = np.arange(len(measured)), measured + weights.sum(axis=1)
    step, best = np.zeros_like(theta), np.full(len(fits), -np.inf)
    for _ in range(_ITERATIONS):
        trial = theta + step
        value, gradient, curvature = _likelihood(trial, sums, measured, censored, weights)
        ahead = _newton_step(curvature, gradient)
        uphill = value >= best - 1e-10 * total
        theta, best = np.where(uphill, trial, theta), np.where(uphill, value, best)
        step = np.where(uphill, ahead, step / 2)
        done = uphill & ((gradient * step).sum(axis=0) < _LAST_GAIN * total)
        done &= (np.abs(step) < _LAST_STEP * (1 + np.abs(theta))).all(axis=0)
        finished = done | ~np.isfinite(step[0] + best)
        if finished.any():
            result[:, fits[finished]] = np.where(done, theta + step, theta)[:, finished]
            converged[fits[done]] = True
            left = np.flatnonzero(~finished)
            theta, step, best, sums, measured, total = (
                array.take(left, axis=-1) for array in (theta, step, best, sums, measured, total)
            )
            fits, weights = fits[left], weights[left]
            if not left.size:
                break
    result[:, fits] = theta
    return result, converged


def _likelihood(
    theta: Floats, sums: Floats, measured: Floats, censored: CensoredRows, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    value, gradient, curvature = censored.likelihood(theta, weights)
    pull = np.einsum("ijf,jf->if", sums[_square(len(theta))], theta)
    value += measured * np.log(theta[-1]) - 0.5 * np.einsum("if,if->f", pull, theta)
    gradient -= pull
    gradient[-1] += measured / theta[-1]
    curvature += sums
    curvature[-1] += measured / theta[-1] ** 2
    return value, gradient, curvature


def _newton_step(curvature: Floats, gradient: Floats) -> Floats:
    rows, step = _eliminate(curvature), gradient.copy()
    for i, row in enumerate(rows):
        step[i + 1 :] -= row[1:] * step[i]
        step[i] /= row[0]
    return _substitute(rows, step)


def _eliminate(packed: Floats) -> list[Floats]:
    """Factor packed matrices as U' D U. Row i holds D[i], then U right of its unit diagonal."""
    size = math.isqrt(2 * len(packed))
    diagonal = np.diagonal(_square(size))
    work = packed.copy()
    rows = [work[first : first + size - i] for i, first in enumerate(diagonal)]
    for i, row in enumerate(rows[:-1]):
        row[0, row[0] <= _SINGULAR * packed[diagonal[i]]] = np.nan
        multiples = row[1:] / row[0]
        for j, later in enumerate(rows[i + 1 :]):
            later -= multiples[j] * row[j + 1 :]
        row[1:] = multiples
    return rows


def _substitute(rows: list[Floats], values: Floats) -> Floats:
    for i in reversed(range(len(rows) - 1)):
        values[i] -= np.einsum("jf,jf->f", rows[i][1:], values[i + 1 :])
    return values


@cache
def _triangle(size: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(size)


@cache
def _square(size: int) -> NDArray[np.intp]:
    """Where each element of a symmetric matrix lies in its packed form."""
    i, j = _triangle(size)
    places = np.empty((size, size), dtype=np.intp)
    places[i, j] = places[j, i] = np.arange(len(i))
    return places
