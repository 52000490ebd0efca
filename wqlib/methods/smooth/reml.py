"""Penalised regression with censored values, its smoothness chosen by restricted likelihood.

Everything is in units of sigma: theta = beta / sigma, and r = y / sigma - X theta. For given
penalties P and sigma, theta minimises the loss (minus the log-likelihood) plus theta' P theta / 2.
The penalties and sigma then minimise Laplace's approximation to the restricted likelihood,

    loss + theta' P theta / 2 + ln|X'WX + P| / 2 - ln|P|+ / 2 + (measured - unpenalised) ln sigma,

which is exact where nothing is censored (Wood, Pya and Säfken 2016).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs
from scipy.optimize import minimize

from wqlib.data.arrays import Floats, Sides
from wqlib.stats.regression import log_tail

_FIRST_LOG_PENALTY, _LOG_PENALTIES, _LOG_SIGMAS = 3.0, (-10.0, 22.0), (-12.0, 5.0)
_ITERATIONS = 60
# A slope of the criterion below this is a change in no printed digit.
_LEVEL = 1e-2


class PenalisedFit(NamedTuple):
    """Coefficients with their covariance, and each one's effective degrees of freedom."""

    coefficients: Floats
    covariance: Floats
    sigma: float
    edf: Floats
    converged: bool


def penalised_fit(design: Floats, y: Floats, censoring: Sides, penalties: Floats) -> PenalisedFit:
    """Fit y, whose first regressor is the intercept. Each row of `penalties` is a diagonal.

    Raises `LinAlgError` where the samples cannot determine the unpenalised terms.
    """
    centre, spread = y.mean(), y.std()
    criterion = _Criterion(design, (y - centre) / spread, censoring, penalties)
    bounds = [_LOG_PENALTIES] * len(penalties) + [np.multiply(_LOG_SIGMAS, criterion.stretch)]
    start = np.append(np.full(len(penalties), _FIRST_LOG_PENALTY), -0.5 * criterion.stretch)
    tolerances = {"ftol": 1e-13, "gtol": 2e-5, "maxiter": 200}
    best = minimize(
        criterion, start, jac=True, method="L-BFGS-B", bounds=bounds, options=tolerances
    )
    slope = criterion(best.x)[1]
    slope[:-1] *= best.x[:-1] > _LOG_PENALTIES[0]
    sigma = math.exp(best.x[-1] / criterion.stretch) * spread
    coefficients = criterion.theta * sigma
    coefficients[0] += centre
    edf = 1 - np.diagonal(criterion.inverse) * (np.exp(best.x[:-1]) @ penalties)
    converged = criterion.settled and np.abs(slope).max() < _LEVEL
    return PenalisedFit(coefficients, criterion.inverse * sigma**2, sigma, edf, bool(converged))


class _Criterion:
    """The function to minimise, with its gradient. It keeps the last fit, as the next one's start.

    Its arguments are the logs of the penalties, and ln sigma times `stretch`, which makes it
    about as curved in all of them.
    """

    def __init__(self, design: Floats, y: Floats, censoring: Sides, penalties: Floats) -> None:
        measured = censoring == 0
        self.x, self.y = design[measured], y[measured]
        self.xx, self.xy = self.x.T @ self.x, self.x.T @ self.y
        # A ">" row is negated, so that every censored value lies below its limit.
        side = -censoring[~measured].astype(float)
        self.rows, self.limits = design[~measured] * side[:, None], y[~measured] * side
        self.penalties, self.penalised = penalties, penalties.any(axis=0)
        self.df = len(self.y) - np.count_nonzero(~self.penalised)
        self.stretch = math.sqrt(2 * len(self.y))
        self.theta, self.settled = np.zeros(design.shape[1]), False
        self.inverse = np.empty((0, 0))

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        log_sigma = point[-1] / self.stretch
        tau, each = math.exp(-log_sigma), np.exp(point[:-1, None]) * self.penalties
        penalty = each.sum(axis=0)
        factor = self._descend(tau, penalty)
        upper = dpotri(factor)[0]
        self.inverse = upper + upper.T - np.diag(np.diagonal(upper))
        value = self._loss(self.theta, tau, penalty) + np.log(np.diagonal(factor)).sum()
        value += self.df * log_sigma - np.log(penalty[self.penalised]).sum() / 2

        # The weights of censored rows move with theta and sigma, and move the determinant.
        z = tau * self.limits - self.rows @ self.theta
        ratio = log_tail(z)[1]
        weight = ratio * (ratio + z)
        leverage = ((self.rows @ self.inverse) * self.rows).sum(axis=1)
        drift = leverage * (ratio - weight * (2 * ratio + z)) / 2
        shift = self.inverse @ (self.rows.T @ drift)
        free = np.divide(1, penalty, out=np.zeros(len(penalty)), where=self.penalised)
        by_column = (self.theta**2 + np.diagonal(self.inverse) - free) / 2 + shift * self.theta
        pull = self.y @ (tau * self.y - self.x @ self.theta) + self.limits @ (drift - ratio)
        pull -= shift @ (self.xy + self.rows.T @ (weight * self.limits))
        return value, np.append(each @ by_column, (self.df - tau * pull) / self.stretch)

    def _loss(self, theta: Floats, tau: float, penalty: Floats) -> float:
        r, z = tau * self.y - self.x @ theta, tau * self.limits - self.rows @ theta
        return float((r @ r + penalty @ theta**2) / 2 - log_tail(z)[0].sum())

    def _descend(self, tau: float, penalty: Floats) -> Floats:
        """Move theta to its best by Newton's method. Returns the curvature's Cholesky factor."""
        quadratic = self.xx + np.diag(penalty)
        for _ in range(_ITERATIONS):
            z = tau * self.limits - self.rows @ self.theta
            ratio = log_tail(z)[1]
            factor, singular = dpotrf(quadratic + (self.rows.T * ratio * (ratio + z)) @ self.rows)
            if singular:
                raise np.linalg.LinAlgError("The samples do not determine the model.")
            downhill = tau * self.xy - quadratic @ self.theta - self.rows.T @ ratio
            step = dpotrs(factor, downhill)[0]
            gain = step @ downhill
            if len(z) and gain > 0.1:
                before = self._loss(self.theta, tau, penalty)
                while self._loss(self.theta + step, tau, penalty) > before:
                    step /= 2
            self.theta = self.theta + step
            self.settled = not len(z) or gain < 1e-14
            if self.settled:
                break
        return factor
