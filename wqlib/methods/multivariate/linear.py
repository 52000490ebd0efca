"""Joint tests of the linear model: a level for each season, and one slope over the years.

Values have the shape (rows, ..., variables), where a row is one season of one year, with no gaps.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from wqlib.data.arrays import Floats, Ints
from wqlib.methods.multivariate.rank import Significance, inversion, variances
from wqlib.stats import kendall


@dataclass(frozen=True)
class LinearFit:
    """A least-squares fit. `time` and `aligned` are years and values less their season means."""

    time: Floats
    aligned: Floats
    slope: Floats
    residuals: Floats
    df: int

    @property
    def slope_covariance(self) -> Floats:
        """The covariance matrix of the slopes."""
        return _cross_products(self.residuals) / (self.df * (self.time @ self.time))


def fit(values: Floats, year: Ints, season: Ints) -> LinearFit:
    """Fit every variable. Some season must appear in more than one year."""
    member = (season[:, None] == np.unique(season)).astype(float)

    def centred(x: Floats) -> Floats:
        means = np.tensordot((member / member.sum(axis=0)).T, x, axes=1)
        return x - np.tensordot(member, means, axes=1)

    time, aligned = centred(year.astype(float)), centred(values)
    slope = np.tensordot(time, aligned, axes=1) / (time @ time)
    residuals = aligned - np.multiply.outer(time, slope)
    return LinearFit(time, aligned, slope, residuals, df=len(year) - member.shape[1] - 1)


def anocov(model: LinearFit) -> Significance:
    """Student's t test of each slope alone."""
    t = model.slope / np.sqrt(variances(model.slope_covariance))
    return Significance(t, model.df, 2 * stdtr(model.df, -np.abs(t)))


def manova(model: LinearFit) -> Significance:
    """The exact F test that every slope is zero, from Hotelling's T squared."""
    p = model.slope.shape[-1]
    df = (p, model.df - p + 1)
    f = inversion(model.slope, model.slope_covariance).statistic * df[1] / (model.df * p)
    return Significance(f, df, fdtrc(*df, f))


def sen_puri(model: LinearFit) -> Significance:
    """The aligned-rank test, with alignment by season means and Wilcoxon scores."""
    # Rounding restores the ties that subtracting the means has blurred.
    scale = 10 ** np.ceil(np.log10(np.abs(model.aligned).max(axis=0)))
    ranks = kendall.order(np.round(model.aligned / scale, 9)).sum(axis=1).astype(float)
    spread = _cross_products(ranks) * (model.time @ model.time) / (len(ranks) - 1)
    return inversion(np.tensordot(model.time, ranks, axes=1), spread)


def _cross_products(columns: Floats) -> Floats:
    rows_last = np.moveaxis(columns, 0, -1)
    return rows_last @ rows_last.swapaxes(-1, -2)
