"""How far a series wanders about its trend, which decides how sure a trend can be."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct

from wqlib.data.arrays import Floats, Ints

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
    y, season = np.asarray(values, dtype=float), np.asarray(seasons)
    n, sizes = len(season), np.bincount(season)
    fixed = np.atleast_2d(np.asarray(trend, dtype=float))
    if others is not None:
        fixed = np.vstack([fixed, others])
    wanted = max(min(_COSINES, n - np.count_nonzero(sizes) - len(fixed)), 0)
    cosines = np.cos(np.outer(np.arange(2, 2 + wanted), np.arange(0.5, n) * (np.pi / n)))
    rows = _centred(np.vstack([fixed, cosines]), season, sizes)
    basis, kept = _orthonormal(rows)
    first = int(kept[: len(fixed)].sum())
    df, unknown = len(basis) - first, np.full(y.shape[:-1], np.nan)
    if years < _LEAST_YEARS or df < 2:
        return Swings(unknown, unknown, df, rows[0])
    y = _centred(y, season, sizes)
    parts = y @ basis.T
    slow = (parts[..., first:] ** 2).sum(axis=-1) / df
    waves = dct(y - parts[..., :first] @ basis[:first], norm="ortho")[..., 2 : 2 * years + 1]
    band = (waves**2).sum(axis=-1) / waves.shape[-1]
    band = np.where(band > 1e-20 * (y * y).sum(axis=-1), band, np.nan)
    return Swings(slow + 0 * band, np.clip(slow / band, 1, 2), df, rows[0])


def _centred(rows: Floats, season: Ints, sizes: Ints) -> Floats:
    member = (season[:, None] == np.arange(len(sizes))).astype(float)
    return rows - (rows @ member / np.maximum(sizes, 1))[..., season]


def _orthonormal(rows: Floats) -> tuple[Floats, np.ndarray]:
    """Unit rows that span `rows` in their order, and which rows add a new direction."""
    kept = np.ones(len(rows), dtype=bool)
    while kept.any():
        basis, factor = np.linalg.qr(rows[kept].T)
        length = np.maximum(np.sqrt((factor**2).sum(axis=0)), 1e-3)
        spent = np.flatnonzero(np.abs(np.diagonal(factor)) <= 1e-8 * length[: len(factor)])
        if not spent.size:
            return basis.T, kept
        kept[np.flatnonzero(kept)[spent[0]]] = False
    return rows[:0], kept
