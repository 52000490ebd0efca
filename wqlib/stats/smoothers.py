"""Smooth curves of a value against a covariate, as R's `loess` and `gam` define them.

SciPy has neither a local quadratic regression nor a spline of stated degrees of freedom.
"""

import numpy as np

from wqlib.data.arrays import Floats

_SPLINE_DF = 5
_SPLINE_KNOTS = 50


def loess(x: Floats, y: Floats, span: float) -> Floats:
    """Local quadratic regression with tricube weights (Cleveland and Grosse 1991).

    The regression is solved at the corners of cells that hold few points each, and a cubic
    through its values and slopes there gives the rest.
    """
    from scipy.interpolate import CubicHermiteSpline

    neighbours = min(max(int(span * len(x) + 1e-5), 4), len(x))
    ordered, margin = np.sort(x), 0.005 * np.ptp(x)
    cuts = _cuts(ordered, max(int(len(x) * span * 0.2), 1))
    corners = np.unique([ordered[0] - margin, *cuts, ordered[-1] + margin])
    fits = np.array([_local_quadratic(x - corner, y, neighbours) for corner in corners])
    return CubicHermiteSpline(corners, fits[:, 0], fits[:, 1])(x)


def _cuts(ordered: Floats, most: int) -> list[float]:
    """Halve the points again and again, never between equal ones, until a cell has `most`."""
    gaps = np.flatnonzero(np.diff(ordered)) + 1
    if len(ordered) <= most or not len(gaps):
        return []
    split = gaps[np.abs(gaps - (len(ordered) + 1) // 2 - 0.25).argmin()]
    cut = float(ordered[split - 1])
    return [*_cuts(ordered[:split], most), cut, *_cuts(ordered[split:], most)]


def _local_quadratic(offset: Floats, y: Floats, neighbours: int) -> tuple[float, float]:
    """The fitted value and slope where `offset` is zero."""
    width = np.partition(np.abs(offset), neighbours - 1)[neighbours - 1]
    u = offset / width
    root_weight = np.clip(1 - np.abs(u) ** 3, 0, None) ** 1.5
    design = np.vander(u, 3, increasing=True) * root_weight[:, None]
    level, slope, _ = np.linalg.lstsq(design, y * root_weight)[0]
    return level, slope / width


def spline(x: Floats, y: Floats) -> Floats:
    """The cubic smoothing spline whose smoother matrix has a trace of 5."""
    from scipy.interpolate import BSpline
    from scipy.optimize import brentq

    u, even = (x - x.min()) / np.ptp(x), np.linspace(0, 1, _SPLINE_KNOTS)
    # Knots both where the points are and across the range; rounding keeps them apart.
    inner = np.unique(np.round(np.concatenate([np.quantile(u, even), even]), 4))
    knots = np.concatenate([[0, 0, 0], inner, [1, 1, 1]])
    basis = BSpline(knots, np.eye(len(knots) - 4), 3)
    # Two Gauss points in each interval integrate the squared second derivative exactly.
    half = np.diff(inner)[:, None] / 2
    points = (inner[:-1, None] + half * (1 + np.array([-1, 1]) / 3**0.5)).ravel()
    roughness = basis(points, nu=2) * np.sqrt(np.repeat(half, 2))[:, None]
    design = basis(u)

    # An orthonormal frame in which the fit and the penalty are both diagonal.
    balance = np.linalg.norm(design) / np.median(np.linalg.norm(roughness, axis=1))
    frame = np.linalg.qr(np.vstack([design, balance * roughness]))[0][: len(x)]
    directions, fit, _ = np.linalg.svd(frame, full_matrices=False)
    fit = np.clip(fit**2, 0, 1)

    def kept(log_penalty: float) -> Floats:
        return fit / (fit + np.exp(log_penalty) * (1 - fit))

    target = min(_SPLINE_DF, len(np.unique(u)) - 0.5)
    log_penalty = brentq(lambda penalty: kept(penalty).sum() - target, -40, 40)
    return directions @ (kept(log_penalty) * (directions.T @ y))
