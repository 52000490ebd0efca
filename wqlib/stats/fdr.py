"""Many tests at once."""

import numpy as np
from numpy.typing import ArrayLike

from wqlib.data.arrays import Floats


def adjusted_p(p_values: ArrayLike) -> Floats:
    """False-discovery-rate adjusted p-values (Benjamini and Hochberg 1995). NaN is no test.

    Of the results whose adjusted value is below 0.05, about 5% at most are expected to be false.

    Parameters
    ----------
    p_values : array_like

    Returns
    -------
    ndarray
        For the i-th smallest of m p-values, the least of m p[j] / j over j >= i.

    Examples
    --------
    >>> adjusted_p([0.01, 0.04, float("nan")]).tolist()
    [0.02, 0.04, nan]
    """
    # Importing scipy.stats for this would take as long as the trends of a thousand records.
    adjusted = np.array(p_values, dtype=float)
    tests = np.count_nonzero(~np.isnan(adjusted))
    falling = adjusted.argsort()[:tests][::-1]
    adjusted[falling] = np.minimum.accumulate(adjusted[falling] * tests / np.arange(tests, 0, -1))
    return adjusted
