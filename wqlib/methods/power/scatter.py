"""The level of each season and the scatter about it, from which records are simulated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from wqlib.data.arrays import Floats, Ints

# A pool's quantiles are tabulated at these standard normal deviates.
_REACH, _INTERVALS = 3.6, 144
_DEVIATES = np.linspace(-_REACH, _REACH, _INTERVALS + 1)
_POINTS = 2**13
_LARGE_POOL = 20


@dataclass(frozen=True, eq=False)
class Scatter:
    """Each season's median, and errors that are normal with `sd` or follow `quantiles`.

    `quantiles` has a row from `smoothed_quantiles` for each season.
    """

    medians: Floats
    sd: float
    quantiles: Floats | None = None

    def take(self, seasons: Ints) -> "Scatter":
        """The scatter of some of the seasons, which may repeat."""
        quantiles = None if self.quantiles is None else self.quantiles[seasons]
        return replace(self, medians=self.medians[seasons], quantiles=quantiles)

    def evened(self) -> "Scatter":
        """The scatter with the seasons two thirds of the way to their average.

        A pilot's seasons differ partly by chance, and the quiet ones would flatter the power.
        """
        if self.quantiles is None:
            return self
        return replace(self, quantiles=(self.quantiles + 2 * self.quantiles.mean(axis=0)) / 3)

    @property
    def typical(self) -> float:
        """A standard deviation that outliers do not inflate."""
        if self.quantiles is None:
            return self.sd
        one_sd = round(_INTERVALS / 2 / _REACH)
        low, high = self.quantiles[:, [_INTERVALS // 2 - one_sd, _INTERVALS // 2 + one_sd]].T
        return float(np.mean(high - low) / 2)

    def errors(self, deviates: Floats) -> Floats:
        """Turn standard normal deviates, by year, season and trial, into errors."""
        if self.quantiles is None:
            return self.sd * deviates
        place = deviates * (_INTERVALS / 2 / _REACH) + _INTERVALS / 2
        cell = np.clip(place.astype(np.intp), 0, _INTERVALS - 1)
        place -= cell
        cell += _INTERVALS * np.arange(len(self.medians))[:, None]
        place *= np.diff(self.quantiles).take(cell)
        place += self.quantiles[:, :-1].take(cell)
        return place


def smoothed_quantiles(pool: Floats) -> Floats:
    """The distribution of a residual drawn from `pool` and blurred, keeping mean and variance.

    Unblurred draws repeat, and the faintest trend would break every such tie its own way. With
    the pool's size k, mean m and standard deviation s, and Z standard normal, a draw e becomes
    m + (e - m + h Z) s / sqrt(s^2 (k - 1) / k + h^2), where h = 0.9 s k^(-1/5).

    Where outliers lift the s of a large pool above its interquartile range, h follows that range
    instead, down to s / 4, so that a few floods do not blur every ordinary sample.
    """
    k, mean, sd = len(pool), pool.mean(), pool.std(ddof=1)
    spread = np.ptp(np.quantile(pool, [0.25, 0.75])) if k >= _LARGE_POOL else sd
    spread = np.clip(spread, sd / 4, sd)
    h = 0.9 * spread * k**-0.2
    size = k * max(_POINTS // k, 16)
    blur = ndtri((np.arange(size) + 0.5) / size).reshape(-1, k)
    blur[1::2] = blur[1::2, ::-1]  # So that no residual always gets the lower deviates.
    points = np.sort((pool - mean + h * blur).ravel())
    quantiles = np.interp(ndtr(_DEVIATES) * size - 0.5, np.arange(size), points)
    return mean + quantiles * sd / np.sqrt(sd**2 * (k - 1) / k + h**2)
