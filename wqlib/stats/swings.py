"""How far a series wanders about its trend, which decides how sure a trend can be."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.linalg.lapack import dpotrf, dtrtri

from wqlib.data.arrays import Flags, Floats

_COSINES = 4
_LEAST_YEARS = 4


class Swings(NamedTuple):
    """The variance of a series' slowest swings, with `df` degrees of freedom; NaN if unknown.

    `growth`, from 1 to 2, allows for swings that grow as they get slower. `trend` is the trend's
    regressor after centring, so that a slope has the variance `variance / sum(trend ** 2)`.
    """

    slow: Floats
    growth: Floats
    df: int
    trend: Floats

    @property
    def variance(self) -> Floats:
        """The long-run variance: what stands in for that of independent errors."""
        return self.growth * self.slow


def slow_swings(
    values: ArrayLike,
    trend: ArrayLike,
    seasons: ArrayLike,
    years: int,
    others: ArrayLike | None = None,
) -> Swings:
    """Measure the four slowest swings of a series about its trend.

    Parameters
    ----------
    values : array_like, shape (..., n)
        Values or ranks in time order, with gaps closed up. Leading axes hold several series.
    trend : array_like, shape (n,)
        The regressor of the trend, such as time.
    seasons : array_like of int, shape (n,)
        The month or season of each value, from 0. Each one's mean is taken out.
    years : int
        The number of years that have values. Under four give no result.
    others : array_like, shape (k, n), optional
        Further regressors to take out, such as a step.

    Returns
    -------
    Swings

    Notes
    -----
    `slow` is the mean square explained by cos(pi j (i - 1/2) / n), j = 2 to 5, after the
    regressors: an equal-weighted cosine variance (Lazarus, Lewis, Stock and Watson 2018).
    `growth` is its ratio to the same for all swings of a year or longer, held from 1 to 2.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal((2000, 120))
    >>> swings = slow_swings(noise, np.arange(120), np.arange(120) % 12, years=10)
    >>> round(float(swings.slow.mean()), 1), swings.df
    (1.0, 4)
    """
    y, season = np.asarray(values, dtype=float), np.asarray(seasons, dtype=np.intp)
    fixed = np.asarray(trend, dtype=float)
    if others is not None:
        fixed = np.vstack([fixed, others])
    member, basis, first, centred = _design(fixed.tobytes(), season.tobytes())
    df = len(basis) - first
    if years < _LEAST_YEARS or df < 2:
        unknown = np.full(y.shape[:-1], np.nan)
        return Swings(unknown, unknown, df, centred)
    y = y - (y @ member)[..., season]
    parts = y @ basis.T
    slow = _squares(parts[..., first:]) / df
    waves = dct(y - parts[..., :first] @ basis[:first], norm="ortho")[..., 2 : 2 * years + 1]
    band = _squares(waves) / waves.shape[-1]
    band = np.where(band > 1e-20 * _squares(y), band, np.nan)
    return Swings(slow + 0 * band, np.minimum(np.maximum(slow / band, 1), 2), df, centred)


@lru_cache(maxsize=32)
def _design(packed_fixed: bytes, packed_season: bytes) -> tuple[Floats, Floats, int, Floats]:
    """What records sampled alike share: the weights of the seasons' means, unit regressors, how
    many of those come before the cosines, and the centred trend.
    """
    season = np.frombuffer(packed_season, dtype=np.intp)
    n, sizes = len(season), np.bincount(season)
    fixed = np.frombuffer(packed_fixed).reshape(-1, n)
    member = np.zeros((n, len(sizes)))
    member[np.arange(n), season] = 1 / sizes[season]
    wanted = max(min(_COSINES, n - int(np.count_nonzero(sizes)) - len(fixed)), 0)
    rows = np.concatenate([fixed, _cosines(n)[:wanted]])
    rows -= (rows @ member)[:, season]
    basis, kept = _orthonormal(rows)
    rows.flags.writeable = False
    return member, basis, int(np.count_nonzero(kept[: len(fixed)])), rows[0]


@lru_cache(maxsize=256)
def _cosines(n: int) -> Floats:
    return np.cos(np.outer(np.arange(2, 2 + _COSINES), np.arange(0.5, n) * (np.pi / n)))


def _squares(rows: Floats) -> Floats:
    return rows @ rows if rows.ndim == 1 else np.einsum("...i,...i", rows, rows)


def _orthonormal(rows: Floats) -> tuple[Floats, Flags]:
    """Unit rows that span `rows` in their order, and which rows add a new direction."""
    kept = np.ones(len(rows), dtype=bool)
    while len(own := rows[kept]):
        products = own @ own.T
        factor, failed = dpotrf(products, lower=True)
        spent = factor.diagonal() ** 2 <= 1e-11 * np.maximum(products.diagonal(), 1e-9)
        if failed:
            spent[failed - 1] = True
        elif not spent.any():
            return dtrtri(factor, lower=True)[0] @ own, kept
        kept[kept.nonzero()[0][spent.argmax()]] = False
    return own, kept
