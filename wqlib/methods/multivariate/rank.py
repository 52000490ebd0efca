"""Joint trend tests built on the seasonal Kendall scores of several variables.

Values have the shape (years, seasons, ..., variables). Axes in between, such as the trials of a
simulation, are carried along.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from wqlib.data.arrays import Floats, Ints
from wqlib.stats import kendall

# An eigenvalue of a correlation matrix below this share of the largest counts as zero.
SINGULAR = 1e-10


class Significance(NamedTuple):
    """A test's statistic, its degrees of freedom if it has any, and its p-value."""

    statistic: Floats
    df: ArrayLike | None
    p_value: Floats


class Scores(NamedTuple):
    """Each variable's seasonal Kendall score, and two estimates of their covariance matrix.

    `modified` takes the seasons to be independent. `full` lets those of one year be correlated.
    """

    s: Ints
    modified: Floats
    full: Floats


def scores(values: ArrayLike, censoring: ArrayLike | None = None) -> Scores:
    """Score every variable. A missing value is NaN."""
    order = kendall.order(values, censoring)
    summed = order.sum(axis=2, dtype=np.int16)
    modified = kendall.covariance(order).sum(axis=0)
    return Scores(kendall.score(summed), modified, kendall.covariance(summed))


def variances(covariance: Floats) -> Floats:
    """The diagonal of each matrix."""
    return np.diagonal(covariance, axis1=-2, axis2=-1)


def inversion(s: ArrayLike, covariance: Floats) -> Significance:
    """The chi-square test of Dietz and Killeen (1981): s' C^- s, with the rank of C as its df.

    >>> test = inversion([6, 6], np.full((2, 2), 9.0))  # one variable, given twice
    >>> round(float(test.statistic), 9), int(test.df)
    (4.0, 1)
    """
    sd = np.sqrt(variances(covariance))
    sd = np.where(sd > 0, sd, np.inf)
    sizes, axes = np.linalg.eigh(covariance / (sd[..., :, None] * sd[..., None, :]))
    kept = sizes > SINGULAR * sizes[..., -1:]
    along = np.einsum("...k,...kj->...j", s / sd, axes)
    statistic = (along**2 / np.where(kept, sizes, np.inf)).sum(axis=-1)
    df = kept.sum(axis=-1)
    return Significance(statistic, df, chdtrc(np.maximum(df, 1), statistic))


def eigenvalue(s: ArrayLike, covariance: Floats) -> Significance:
    """Lettenmaier's test: s's, against the shifted chi-square that shares its first 3 moments."""
    sizes = np.linalg.eigvalsh(covariance)
    first, second, third = ((sizes**power).sum(axis=-1) for power in (1, 2, 3))
    # Scores that cannot vary are all zero, which the stand-in moments turn into p = 1.
    second, third = np.where(first > 0, second, 1), np.where(first > 0, third, 1)
    statistic = np.square(s, dtype=float).sum(axis=-1)
    df = second**3 / third**2
    shifted = np.where(first > 0, (statistic - first) * np.sqrt(df / second) + df, 0)
    return Significance(statistic, df, chdtrc(df, np.maximum(shifted, 0)))


def separately(s: ArrayLike, covariance: Floats) -> Significance:
    """The seasonal Kendall test of each variable alone."""
    var_s = variances(covariance)
    return Significance(kendall.z_score(s, var_s), None, kendall.p_value(s, var_s))


def covariance_sum(s: ArrayLike, covariance: Floats) -> Significance:
    """The Kendall test of the sum of the scores, in which opposite trends cancel."""
    total, variance = np.sum(s, axis=-1), covariance.sum(axis=(-2, -1))
    return Significance(kendall.z_score(total, variance), None, kendall.p_value(total, variance))


def bonferroni(each: Significance) -> Significance:
    """The strongest of several tests, with its p-value multiplied by their number."""
    strongest = np.abs(each.statistic).argmax(axis=-1, keepdims=True)
    statistic = np.take_along_axis(each.statistic, strongest, axis=-1)[..., 0]
    p_value = np.minimum(each.p_value.shape[-1] * each.p_value.min(axis=-1), 1)
    return Significance(statistic, each.df, p_value)
