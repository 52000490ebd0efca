"""How a simulation study writes an estimate with its Monte Carlo standard error."""

import math


def share_error(share: float, trials: int) -> float:
    """The standard error of a share of independent trials."""
    return math.sqrt(share * (1 - share) / trials)


def plus_minus(value: float, error: float, places: int = 3, sign: str = "") -> str:
    """An estimate and its error. A `sign` of "+" is written before a positive one.

    >>> plus_minus(0.1, 0.004), plus_minus(2, 0.5, 1, "+")
    ('0.100 ± 0.004', '+2.0 ± 0.5')
    """
    return f"{value:{sign}.{places}f} ± {error:.{places}f}"


def share_text(share: float, trials: int) -> str:
    """A share of the trials, in percent."""
    return plus_minus(100 * share, 100 * share_error(share, trials), 1)


def shares_text(shares: dict[str, float], trials: int) -> str:
    """Several shares on one line, each after its name."""
    return "; ".join(f"{name} {share_text(share, trials)}" for name, share in shares.items())
