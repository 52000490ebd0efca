"""Simulated errors, from independent ones to those that wander for years as real water does."""

from functools import cache
from pathlib import Path

import numpy as np

from wqlib.data.arrays import Floats

_TABLED = np.array([-2.3, -1.0, 0.0, 1.0, 2.3])


def autoregress(shocks: Floats, phi: float, axis: int = -1) -> Floats:
    """Turn independent standard normal values into a stationary unit-variance AR(1) series."""
    if phi == 0:
        return shocks
    from scipy.signal import lfilter  # slow to import, and most programs never simulate

    scale = (1 - phi**2) ** 0.5
    start = (1 - scale) * np.take(shocks, [0], axis=axis)
    return lfilter([scale], [1, -phi], shocks, axis=axis, zi=start)[0]


@cache
def real_models() -> np.ndarray:
    """Models of noise, each fitted to the logarithms of one real monthly record of 11 to 55 years.

    A row has the shares of the variance that have a short and a long memory, each with its
    correlation at one month; the size of the seasonal cycle; and four points of the skew.
    """
    return np.loadtxt(Path(__file__).with_name("real_noise.csv"), delimiter=",", skiprows=1)


def persistent(
    rng: np.random.Generator, model: Floats, shape: tuple[int, ...], months_apart: float = 1
) -> Floats:
    """Standard normal series, along the last axis, with the memory of one of `real_models`."""
    short, short_r, long, long_r = model[:4]
    parts = (short, short_r), (long, long_r), (max(1 - short - long, 0), 0)
    series = (
        share**0.5 * autoregress(rng.standard_normal(shape), r**months_apart) for share, r in parts
    )
    return sum(series, np.zeros(shape))


def real_noise(
    rng: np.random.Generator, series: int, n: int, months_apart: float = 1, correlation: float = 0
) -> Floats:
    """Trend-free logarithms with a seasonal cycle, from one model of real noise picked at random.

    There is a row for each series, and the rows correlate by `correlation` before they are skewed.
    """
    model = rng.choice(real_models())
    z = persistent(rng, model, (series + 1, n), months_apart)
    z = correlation**0.5 * z[0] + (1 - correlation) ** 0.5 * z[1:]
    points = np.insert(model[5:], 2, 0)
    piece = np.clip(np.searchsorted(_TABLED, z) - 1, 0, 3)
    skewed = points[piece] + (np.diff(points) / np.diff(_TABLED))[piece] * (z - _TABLED[piece])
    years = np.arange(n) * months_apart / 12
    return skewed + model[4] * 2**0.5 * np.sin(2 * np.pi * (years + rng.random()))
