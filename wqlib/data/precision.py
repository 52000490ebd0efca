"""The precision at which two values count as equal."""

import numpy as np
from numpy.typing import ArrayLike

from wqlib.data.arrays import Floats

DIGITS = 12


def tidy(values: ArrayLike) -> Floats:
    """Round to 12 significant digits, so that the noise of arithmetic does not break ties.

    >>> tidy([0.1 + 0.2, 9 * 0.001]).tolist()
    [0.3, 0.009]
    """
    x = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (DIGITS - 1 - np.floor(np.log10(np.abs(x))))
        rounded = np.rint(x * scale) / scale
    return np.where(np.isfinite(rounded), rounded, x)
