"""The joint test that allows for slow swings, behind the verdict "clear trend".

Each variable alone has a deviate z, and a factor F by which its swings inflate the variance of z,
known to only four degrees of freedom. Pooling over the variables gives more of those. Two further
tests, at stricter levels, catch what pooling dilutes: one variable's unmistakable trend, and
variables that usually move together but have drifted apart.
"""

import numpy as np
from scipy.special import fdtrc, stdtrit

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.methods.multivariate.rank import SINGULAR, Scores, variances
from wqlib.stats.batch import factor_of_ranks, wander

# How many times stricter than the pooled test the other two are.
_ALONE, _APART = 2, 10
# In a contrast with less of the variance than this, the steps between ranks would count as change.
_LEAST_VARIANCE = 0.05


def robust_p_values(
    values: Floats, scores: Scores, censoring: Sides | None = None, years: Ints | None = None
) -> tuple[Floats, Floats]:
    """The joint p-value, and each variable's own; NaN where the record is too short for one.

    Values have the shape (years, seasons, ..., variables).
    """
    shape, columns = values.shape[2:], (*values.shape[:2], -1)
    sides = None if censoring is None else censoring.reshape(columns)
    each = wander(values.reshape(columns), sides, years)
    alone = each.p_value(scores.s.ravel(), variances(scores.modified).ravel())
    z = -stdtrit(each.df, np.maximum(alone / 2, 1e-100)) * np.sqrt(each.factor)
    known = np.isfinite(alone := alone.reshape(shape))
    z, factor, df = (np.where(known, x.reshape(shape), 0) for x in (z, each.factor, each.df))
    ranks = each.ranks.reshape(values.shape) * known
    ranks /= np.sqrt(np.maximum(np.square(ranks).sum(axis=(0, 1)), 1))
    r = np.einsum("ys...i,ys...j->...ij", ranks, ranks, optimize=True)
    present = np.isfinite(values).reshape(columns).sum(axis=2) > 0
    strongest = known.sum(axis=-1) * np.where(known, alone, 1).min(axis=-1)
    joint = np.minimum(_pooled(z, factor, df, r), _ALONE * strongest)
    return np.fmin(joint, _APART * _apart(z * np.sign(scores.s), ranks, r, present)), alone


def _pooled(z: Floats, factor: Floats, df: Floats | int, r: Floats) -> Floats:
    """Refer sum(z^2) / sum(F) to the F distribution on m and m df degrees of freedom.

    With r their correlations, m = sum(F)^2 / sum(F_i F_j r_ij^2) counts the independent deviates.
    """
    total = factor.sum(axis=-1)
    total = np.where(total > 0, total, np.nan)
    m = total**2 / np.einsum("...i,...ij,...j->...", factor, r * r, factor)
    return fdtrc(m, m * (df * factor).sum(axis=-1) / total, np.square(z).sum(axis=-1) / total)


def _apart(z: Floats, ranks: Floats, r: Floats, present: Flags) -> Floats:
    """The pooled test of the principal components, each with its own swings.

    As in Hotelling's test, the deviates shrink by the freedom that estimating `r` uses up.
    """
    sizes, axes = np.linalg.eigh(r)
    scale = (sizes > SINGULAR) / np.sqrt(np.maximum(sizes, SINGULAR))
    components = np.einsum("ys...i,...ij->ys...j", ranks, axes * scale[..., None, :], optimize=True)
    factor, df = factor_of_ranks(components.reshape(*present.shape, -1), present)
    factor = np.nan_to_num(factor).reshape(z.shape)
    free = max(int(present.sum() - present.shape[1] - 1), 1)
    z = np.einsum("...i,...ij->...j", z, axes) / np.sqrt(np.maximum(sizes, _LEAST_VARIANCE))
    z *= (factor > 0) * np.sqrt(max(1 - (z.shape[-1] - 1) / free, 0))
    return _pooled(z, factor, df, np.eye(z.shape[-1]))
