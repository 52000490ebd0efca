"""WRTDS-Kalman: daily estimates drawn towards the samples, by the closed form of their mean.

The standardised residual is taken to be an AR(1) process. Given its values at the samples on
either side of a day it is normal, so the mean concentration is a product of moment generating
functions, one for each of the two sampling days.
"""

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.methods.wrtds.local import Indices, LogSamples
from wqlib.methods.wrtds.model import lognormal_mean
from wqlib.stats.regression import log_mass


def kalman(
    samples: LogSamples,
    day: Indices,
    daily: tuple[Floats, Floats],
    held_out: tuple[Floats, Floats],
    rho: float,
) -> Floats:
    """The mean concentration on every day.

    Parameters
    ----------
    day : array
        The position of each sample's date in the `daily` arrays.
    daily, held_out : (yhat, se)
        Interpolated for each day, and cross-validated for each sample.
    """
    yhat, se = daily
    usable = np.flatnonzero(np.isfinite(yhat[day]) & (samples.measured | np.isfinite(held_out[0])))
    result = lognormal_mean(yhat, se)
    if not usable.size:
        return result
    anchors, first, several = np.unique(day[usable], return_index=True, return_counts=True)
    days = np.arange(anchors[0], anchors[-1] + 1)
    before = np.searchsorted(anchors, days, side="right") - 1
    after = np.minimum(before + 1, len(anchors) - 1)
    left, right = rho ** (days - anchors[before]), rho ** np.maximum(anchors[after] - days, 1)
    spread = 1 - (left * right) ** 2

    def moment(anchor: Indices, power: Floats) -> Floats:
        """E exp(power z) at each day's anchor, averaged over the samples taken there."""
        n = several[anchor]
        owner = np.repeat(np.arange(len(days)), n)
        row = usable[np.arange(n.sum()) + np.repeat(first[anchor] - (n.cumsum() - n), n)]
        slope = power[owner] / se[day[row]]
        logs = _log_moment(samples, held_out, row, slope) - slope * yhat[day[row]]
        return np.bincount(owner, np.exp(logs)) / n

    unknown = (1 - left**2) * (1 - right**2) / spread
    result[days] = (
        lognormal_mean(yhat[days], se[days] * np.sqrt(unknown))
        * moment(before, se[days] * left * (1 - right**2) / spread)
        * moment(after, se[days] * right * (1 - left**2) / spread)
    )
    return result


def _log_moment(
    samples: LogSamples, held_out: tuple[Floats, Floats], row: Indices, slope: Floats
) -> Floats:
    """ln E exp(slope y), where a censored y is its cross-validated normal, cut at its limits."""
    hidden = ~samples.measured[row]
    logs = slope * np.where(hidden, 0, samples.low[row])
    row, slope = row[hidden], slope[hidden]
    mean, sd = held_out[0][row], held_out[1][row]
    low, high, shift = (samples.low[row] - mean) / sd, (samples.high[row] - mean) / sd, slope * sd
    logs[hidden] = slope * mean + shift**2 / 2
    logs[hidden] += log_mass(low - shift, high - shift) - log_mass(low, high)
    return logs
