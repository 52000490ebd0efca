"""What a count of exceedances says of the water, if the samples are independent."""

import numpy as np
from scipy.special import bdtrc, betainc, betaincinv


def compliance_confidence(exceedances: int, n: int, allowed: float) -> float:
    """The confidence that a limit is exceeded for no more than a share of the time.

    Parameters
    ----------
    exceedances, n : int
        The results beyond the limit, and all the results.
    allowed : float
        The share: 0.5 for a limit on the median, 0.05 for one on the 95th percentile.

    Returns
    -------
    float

    Notes
    -----
    This is the distribution function of Beta(e + 1/2, n - e + 1/2) at `allowed`: the posterior
    under Jeffreys' prior, as in New Zealand's drinking-water guidelines.

    Examples
    --------
    >>> round(compliance_confidence(1, 60, 0.05), 4)
    0.8945
    """
    return float(betainc(exceedances + 0.5, n - exceedances + 0.5, allowed))


def exceedance_interval(exceedances: int, n: int, level: float = 0.9) -> tuple[float, float]:
    """The exact (Clopper-Pearson) interval for the share of the time that a limit is exceeded.

    Parameters
    ----------
    exceedances, n : int
        The results beyond the limit, and all the results.
    level : float

    Returns
    -------
    low, high : float

    Examples
    --------
    >>> [round(end, 3) for end in exceedance_interval(4, 12)]
    [0.123, 0.609]
    """
    e, tail = exceedances, (1 - level) / 2
    low = betaincinv(e, n - e + 1, tail) if e else 0
    return float(low), float(betaincinv(e + 1, n - e, 1 - tail) if e < n else 1)


def fewest_to_list(n: int, allowed: float = 0.1, confidence: float = 0.9) -> int:
    """The fewest exceedances that show a water to be impaired; n + 1 if no number can.

    Parameters
    ----------
    n : int
        The number of results.
    allowed : float
        The share of the time for which the limit may be exceeded.
    confidence : float

    Returns
    -------
    int

    Notes
    -----
    The least k with P(Binomial(n, allowed) >= k) <= 1 - confidence. The defaults give Arizona's
    table (Administrative Code, title 18, chapter 11, article 6).

    Examples
    --------
    >>> fewest_to_list(60)
    10
    """
    return int(np.argmax(bdtrc(np.arange(n + 1), n, allowed) <= 1 - confidence)) + 1
