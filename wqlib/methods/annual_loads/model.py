"""Daily log concentration as a shrunken regression on flow and season, with lasting departures.

    y = sigma [X b + h (sqrt(0.7) F + sqrt(0.3) S) + 0.3 v G],    h = exp(gamma v)

b is standard normal, v is standardised log flow held within 2, and F, S and G are AR(1) series:
short departures, slow ones, and a drifting slope on flow. Only sigma and gamma are learnt. An AR(1)
series has a tridiagonal precision on any set of days, so time and memory grow only in proportion
to the samples.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wqlib.data.arrays import Floats, Ints
from wqlib.data.noise import autoregress

GAMMAS = (-0.4, -0.2, 0.0, 0.2, 0.4)
_MEMORIES = (0.8, 0.99, 0.99)  # of F, S and G, from one day to the next


def regressors(time: Floats, log_flow: Floats) -> tuple[Floats, Floats]:
    """The matrix X, each column scaled by the size expected of its coefficient; and v."""
    z = (log_flow - log_flow.mean()) / log_flow.std()
    v, angle = np.clip(z, -2, 2), 2 * np.pi * time
    sin, cos = np.sin(angle), np.cos(angle)
    rise = np.diff(z, prepend=z[0])
    recent = z - _filtered([1 / 30], [1, -29 / 30], z, zi=[z[0] * 29 / 30])[0]
    columns = [
        np.full(len(z), 100.0),
        *(z, sin, cos),
        0.5 * (time - time.mean()) / time.std(),
        *(0.7 * np.exp(-((z - k) ** 2)) for k in np.arange(-3, z.max() + 1, 0.5)),
        *(0.3 * x for x in (v * sin, v * cos, np.sin(2 * angle), np.cos(2 * angle))),
        np.tanh(rise / (2 * rise.std())),
        0.5 * np.clip(recent / recent.std(), -3, 3),
    ]
    return np.column_stack(columns), v


class Process:
    """The model at one gamma, with sigma at 1, for samples on the days numbered `sampled`.

    `log_det` is that of K, the covariance of the samples.
    """

    def __init__(self, design: Floats, v: Floats, sampled: Ints, gamma: float) -> None:
        h = np.exp(gamma * v)
        self._design, self._sampled = design, sampled
        self._scales = 0.7**0.5 * h, 0.3**0.5 * h, 0.3 * v
        quick, *slow = (sparse.diags_array(scale[sampled]) for scale in self._scales)
        precisions, log_dets = zip(*(_precision(sampled, r) for r in _MEMORIES), strict=True)
        # Woodbury's identity, twice: S and G are added to F, and then the regression to all three.
        shrink = sparse.diags_array(1 / quick.diagonal())
        self._quick = (shrink @ precisions[0] @ shrink).tocsr()
        loadings = sparse.hstack(slow)
        self._pull = (self._quick @ loadings).tocsr()
        self._slow = splu((sparse.block_diag(precisions[1:]) + loadings.T @ self._pull).tocsc())
        self._weighted = self._departures_solve(design[sampled])
        self._normal = np.eye(design.shape[1]) + design[sampled].T @ self._weighted
        self.log_det = (
            2 * np.log(quick.diagonal()).sum()
            + sum(log_dets)
            + np.log(np.abs(self._slow.U.diagonal())).sum()
            + np.linalg.slogdet(self._normal)[1]
        )

    def solve(self, y: Floats) -> Floats:
        """K inverse times y, which has a row for each sample."""
        coefficients = np.linalg.solve(self._normal, self._weighted.T @ y)
        return self._departures_solve(y) - self._weighted @ coefficients

    def through(self, y: Floats, sigma: Floats, rng: np.random.Generator) -> Floats:
        """Simulate a daily series for each row of `y` that passes through those samples."""
        shape = len(y), len(self._design)
        series = rng.standard_normal((len(y), self._design.shape[1])) @ self._design.T
        for scale, r in zip(self._scales, _MEMORIES, strict=True):
            series += scale * autoregress(rng.standard_normal(shape), r)
        series *= sigma[:, None]
        weights = self.solve((y - series[:, self._sampled]).T).T
        series += weights @ self._design[self._sampled] @ self._design.T
        for scale, r in zip(self._scales, _MEMORIES, strict=True):
            spikes = np.zeros(shape)
            spikes[:, self._sampled] = weights * scale[self._sampled]
            # Forward and back, this spreads each spike as r to the power of the days from it.
            ahead = _filtered([1], [1, -r], spikes)
            ahead[:, -1] /= 1 - r * r
            series += scale * _filtered([1 - r * r], [1, -r], ahead[:, ::-1])[:, ::-1]
        return series

    def _departures_solve(self, y: Floats) -> Floats:
        return self._quick @ y - self._pull @ self._slow.solve(self._pull.T @ y)


def _precision(days: Ints, r: float) -> tuple[sparse.sparray, float]:
    """The inverse of an AR(1) series' covariance on some days, and that covariance's log det."""
    kept = r ** np.diff(days)
    fresh = np.append(1, 1 - kept**2)
    root = sparse.diags_array([fresh**-0.5, -kept * fresh[1:] ** -0.5], offsets=[0, -1])
    return root.T @ root, float(np.log(fresh).sum())


def _filtered(*arguments: Any, **options: Any) -> Any:
    """SciPy's `lfilter`, loaded late: its package would add a second to every kernel's start."""
    from scipy.signal import lfilter

    return lfilter(*arguments, **options)
