"""Cubic splines on evenly spaced knots, centred, with a diagonal penalty on their curvature."""

import numpy as np
from scipy.linalg import null_space

from wqlib.data.arrays import Floats


class Spline:
    """A basis whose columns sum to zero over the points `x`.

    `penalty` is the diagonal of the integrated squared second derivative, scaled to a largest
    entry of 1. A natural spline runs from the least `x` to the greatest and goes on straight, and
    its first column is the unpenalised line. A cyclic one has the period 0 to 1.
    """

    def __init__(self, x: Floats, knots: int, cyclic: bool = False) -> None:
        self._first, last = (0.0, 1.0) if cyclic else (float(x.min()), float(x.max()))
        self._step, self._spans = (last - self._first) / (knots - 1), knots - 1
        self._values, self._bends, penalty = _at_knots(knots, cyclic)
        centred = null_space(self(x).sum(axis=0, keepdims=True))
        sizes, rotation = np.linalg.eigh(centred.T @ penalty @ centred)
        self._values, self._bends = (m @ centred @ rotation for m in (self._values, self._bends))
        self.penalty = sizes / sizes[-1]
        if not cyclic:
            self.penalty[0] = 0

    def __call__(self, x: Floats) -> Floats:
        """The basis at each of `x`, as rows."""
        place = (x - self._first) / self._step
        span = np.clip(np.floor(place), 0, self._spans - 1).astype(int)
        ahead = (place - span)[:, None]
        rows = np.zeros((len(x), self._values.shape[1]))
        for knot, share in ((span, 1 - ahead), (span + 1, ahead)):
            inside = np.clip(share, 0, 1)
            bend = inside**3 - inside + (3 * inside**2 - 1) * (share - inside)
            rows += share * self._values[knot] + bend / 6 * self._bends[knot]
        return rows


def _at_knots(knots: int, cyclic: bool) -> tuple[Floats, Floats, Floats]:
    """Each function's value and second derivative at the knots, one unit apart; and the penalty."""
    size = knots - 1 if cyclic else knots
    one = np.eye(size)
    beside = np.roll(one, 1, axis=1) + np.roll(one, -1, axis=1)
    bent = slice(None) if cyclic else slice(1, -1)
    differences, overlap = (beside - 2 * one)[bent], ((beside + 4 * one) / 6)[bent, bent]
    bends = np.zeros((size, size))
    bends[bent] = np.linalg.solve(overlap, differences)
    rows = np.arange(knots) % size
    return one[rows], bends[rows], differences.T @ bends[bent]
