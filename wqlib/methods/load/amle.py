"""Adjusted maximum likelihood: a regression on non-detects, less its first-order bias."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from wqlib.data.arrays import Floats
from wqlib.stats.regression import CensoredFit, log_density

# For a measured value with standardised residual z: the score and the Hessian with respect to
# (mean, variance) at unit variance, as the coefficients of 1, z and z^2.
_SCORE = np.array([[0, 1, 0], [-0.5, 0, 0.5]])
_HESSIAN = np.array([[[-1, 0, 0], [0, -1, 0]], [[0, -1, 0], [0.5, 0, -1]]])


def adjust(design: Floats, limits: Floats, fit: CensoredFit) -> tuple[Floats, float, Floats]:
    """The adjusted coefficients, sigma, and the covariance of the coefficients.

    Every row needs the limit below which it would have been censored, measured rows included.
    """
    n, k = design.shape
    information, skew = _expectations((limits - design @ fit.coefficients) / fit.sigma)
    # How each row's mean and variance depend on the parameters.
    jacobian = np.zeros((n, 2, k + 1))
    jacobian[:, 0, :k], jacobian[:, 1, k] = design, 1
    covariance = np.linalg.inv((jacobian.mT @ information @ jacobian).sum(axis=0))
    pull = np.einsum("nabc,nbc->na", skew, jacobian @ covariance @ jacobian.mT)
    bias = -0.5 * covariance @ np.einsum("nak,na->k", jacobian, pull)
    variance = fit.sigma**2 / (1 + bias[k]) if bias[k] > -1 else np.nan
    return fit.coefficients - fit.sigma * bias[:k], variance**0.5, variance * covariance[:k, :k]


def _expectations(xi: Floats) -> tuple[Floats, Floats]:
    """E[u_a u_b] and E[u_a (u_b u_c + H_bc)] for each row, whose standardised limit is `xi`."""
    below, ratio = ndtr(xi), np.exp(log_density(xi) - log_ndtr(xi))
    change = -ratio * (xi + ratio)
    cross = (change * xi + ratio) / 2
    u = np.array([-ratio, -ratio * xi / 2])
    h = np.array([[change, cross], [cross, (change * xi**2 + 3 * ratio * xi) / 4]])
    information = np.einsum("n,an,bn->nab", below, u, u)
    skew = np.einsum("n,an,bcn->nabc", below, u, u[:, None] * u + h)

    moments = [ndtr(-xi), np.exp(log_density(xi))]
    for power in range(2, 7):
        moments.append(xi ** (power - 1) * moments[1] + (power - 1) * moments[power - 2])
    powers = np.indices((3, 3, 3)).sum(axis=0)
    three = np.array(moments)[powers]
    two = three[0]
    information += np.einsum("ai,bj,ijn->nab", _SCORE, _SCORE, two)
    skew += np.einsum("ai,bj,ck,ijkn->nabc", _SCORE, _SCORE, _SCORE, three, optimize=True)
    return information, skew + np.einsum("ai,bcj,ijn->nabc", _SCORE, _HESSIAN, two)
