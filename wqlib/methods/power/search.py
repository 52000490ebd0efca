"""The smallest trend, and the fewest years, at which a design reaches a target power."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wqlib.methods.power.options import LEAST_YEARS
from wqlib.methods.power.simulation import Design, Simulator

_FIRST_STEP = 1.2
_STEPS, _SHORT_STEPS = 8, 16
# A twentyfold change each year: no rate in percent beyond it is worth reporting.
_STEEPEST = 3.0


class Rate(NamedTuple):
    """The size of a rate, NaN if none reaches the target, and its Monte Carlo standard error."""

    size: float
    error: float


def smallest_rate(simulator: Simulator, years: int, target: float, sign: int) -> Rate:
    """Bisect, on fixed draws, for the gentlest rise (sign 1) or fall (-1) that reaches `target`."""
    design = simulator.design
    if design.symmetric:
        sign = 1

    def power(size: float) -> float:
        return simulator.power(years, sign * size)

    steepest = math.inf if design.model == "linear" else _STEEPEST
    low = high = start = min(_rough_rate(design, target) / _leverage(years), steepest)
    for step in _FIRST_STEP ** np.arange(1, _STEPS + 1):
        if power(high) < target:
            low, high = high, min(high * step, steepest)
        elif power(low) >= target:
            low, high = low / step, low
    if power(high) < target and not design.symmetric:
        low, high = _before_the_peak(power, start, target, steepest)
    if power(high) < target:
        return Rate(math.nan, math.nan)
    if power(low) >= target:
        return Rate(0.0, 0.0)
    error = simulator.error(target) * (high - low) / (power(high) - power(low))
    while high > low * (1 + simulator.precision):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if power(middle) < target else (low, middle)
    return Rate(float(high), float(error))


def _before_the_peak(
    power: Callable[[float], float], size: float, target: float, steepest: float
) -> tuple[float, float]:
    """Climb in short steps: a steep fall soon passes below a limit, and so loses power again."""
    best = 0.0
    for _ in range(_SHORT_STEPS):
        best = max(best, power(size))
        if best >= target or power(size) < best - 0.15 or size * _FIRST_STEP > steepest:
            break
        size *= _FIRST_STEP
    return size / _FIRST_STEP, size


def fewest_years(simulator: Simulator, rate: float, target: float, most: int) -> int | None:
    """The shortest record that reaches `target`, or None if `most` years do not."""
    short = LEAST_YEARS - 1
    for enough in milestones(most):
        if simulator.power(enough, rate) >= target:
            return simulator.first_to_reach(target, rate, range(short + 1, enough + 1))
        short = enough
    return None


def milestones(most: int) -> list[int]:
    """Lengths of record up to `most` years, close enough to draw a curve of power through.

    >>> milestones(22)
    [3, 5, 7, 10, 12, 15, 20, 22]
    """
    return [n for n in (3, 5, 7, 10, 12, 15, 20, 25, 30, 35, 40, 50, 60, 80) if n < most] + [most]


def _leverage(years: int) -> float:
    return math.sqrt(years * (years**2 - 1) / 12)


def _rough_rate(design: Design, target: float) -> float:
    """What least squares could detect, for unit leverage: a place to start."""
    sd = design.scatter.typical
    if design.model == "irvine":
        sd /= max(float(np.abs(design.scatter.medians).mean()), sd)
    return float(ndtri(target) - ndtri(design.alpha / 2)) * sd / math.sqrt(len(design.times))
