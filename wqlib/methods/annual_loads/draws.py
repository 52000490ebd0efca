"""Draws of every month's load, given the samples."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from wqlib.data.arrays import Floats, Ints
from wqlib.methods.annual_loads.model import GAMMAS, Process, regressors

DRAWS = 500
_BURN_IN = 50
_BATCH = 500_000  # daily values simulated at once


def monthly_draws(
    time: Floats,
    log_flow: Floats,
    water: Floats,
    month_starts: Ints,
    sampled: Ints,
    log_bounds: Floats,
    seed: int,
) -> Floats:
    """The sum of concentration times `water` over each month, with a row for each draw."""
    rng, (low, high) = np.random.default_rng(seed), log_bounds
    y = np.where(np.isfinite(high), np.fmax(low, high - math.log(2)), low)
    centre = y.mean()
    design, v = regressors(time, log_flow)
    processes = [Process(design, v, sampled, gamma) for gamma in GAMMAS]
    chosen, sigma, values = _posterior(processes, y - centre, low - centre, high - centre, rng)
    totals = np.empty((DRAWS, len(month_starts)))
    for index, process in enumerate(processes):
        draws, size = np.flatnonzero(chosen == index), max(_BATCH // len(time), 1)
        for rows in (draws[first : first + size] for first in range(0, len(draws), size)):
            daily = np.exp(centre + process.through(values[rows], sigma[rows], rng)) * water
            totals[rows] = np.add.reduceat(daily, month_starts, axis=1)
    return totals


def _posterior(
    processes: list[Process], y: Floats, low: Floats, high: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Draw gamma's index, sigma and the samples. With censoring they come from a Gibbs chain."""
    n, hidden = len(y), np.flatnonzero(low < high)
    known = np.where(low < high, 0, y)
    picked = np.zeros((n, len(hidden)))
    picked[hidden, np.arange(len(hidden))] = 1
    # y' P y = constant + 2 linear . z + z' square z, for the censored values z.
    solved = np.array([process.solve(known) for process in processes])
    constant, linear = solved @ known, solved[:, hidden]
    square = [p.solve(picked)[hidden] if hidden.size else np.empty((0, 0)) for p in processes]
    log_dets = np.array([process.log_det for process in processes])
    chosen, sigma, values = np.empty(DRAWS, dtype=int), np.empty(DRAWS), np.tile(y, (DRAWS, 1))
    z, ends = y[hidden], list(zip(low[hidden].tolist(), high[hidden].tolist(), strict=True))
    for draw in range(-_BURN_IN if hidden.size else 0, DRAWS):
        squares = constant + 2 * linear @ z + np.array([z @ matrix @ z for matrix in square])
        log_weights = -(log_dets + (n - 1) * np.log(squares)) / 2
        index = int(np.argmax(log_weights + rng.gumbel(size=len(processes))))
        scale = math.sqrt(squares[index] / rng.chisquare(n - 1))
        _sweep(z, ends, linear[index], square[index], scale, rng)
        if draw >= 0:
            chosen[draw], sigma[draw], values[draw, hidden] = index, scale, z
    return chosen, sigma, values


def _sweep(
    z: Floats,
    ends: list[tuple[float, float]],
    linear: Floats,
    square: Floats,
    sigma: float,
    rng: np.random.Generator,
) -> None:
    """Draw each censored value in turn, given all the others, from its truncated normal."""
    each = zip(ends, linear.tolist(), np.diagonal(square).tolist(), square, strict=True)
    for j, (share, ((low, high), offset, weight, row)) in enumerate(
        zip(rng.random(len(z)).tolist(), each, strict=True)
    ):
        mean, sd = float(z[j] - (offset + row @ z) / weight), sigma / weight**0.5
        if low > mean:
            sd = -sd  # the normal's lower tail is the accurate one
        a, b = float(ndtr((low - mean) / sd)), float(ndtr((high - mean) / sd))
        draw = mean + sd * float(ndtri(a + share * (b - a)))
        z[j] = min(max(draw if math.isfinite(draw) else mean, low), high)
