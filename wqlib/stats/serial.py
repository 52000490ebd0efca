"""The check that residuals are independent from one to the next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_LEAST_PAIRS = 4


class LagOne(NamedTuple):
    """A lag-one correlation, and the size that independent values seldom exceed; NaN if unknown."""

    r: float
    limit: float

    @property
    def significant(self) -> bool:
        """Whether the correlation is positive beyond chance, which makes trends look too sure."""
        return self.r > self.limit


def lag_one(residuals: ArrayLike) -> LagOne:
    """Correlate each of a series of equally spaced residuals with the next. Gaps are NaN.

    Parameters
    ----------
    residuals : array_like

    Returns
    -------
    LagOne

    Notes
    -----
    Without gaps, r = sum(d[t] d[t+1]) / sum(d[t]^2) for deviations d from the mean, and the limit
    is 2 / sqrt(n). With gaps, the pairs that exist stand for the others.

    Examples
    --------
    >>> lag_one([1, 2, 3, 4, 5]).r
    0.4
    """
    x = np.asarray(residuals, dtype=float)
    present = np.isfinite(x)
    pairs = int(np.count_nonzero(present[:-1] & present[1:]))
    known = x[present]
    if pairs < _LEAST_PAIRS or not np.count_nonzero(known != known[0]):
        return LagOne(math.nan, math.nan)
    d = np.where(present, x - known.sum() / len(known), 0)
    r = float(d[:-1] @ d[1:] / (d @ d)) * (len(known) - 1) / pairs
    return LagOne(min(max(r, -1.0), 1.0), 2 / math.sqrt(pairs + 1))
