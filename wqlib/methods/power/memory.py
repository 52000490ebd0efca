"""The slow swings of future samples, borrowed from models of real records.

A pilot of ten years holds one or two such swings, too few to measure them. It can only make some
of the models likelier than others, and each simulated record follows one, picked by that weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from wqlib.data.arrays import Floats, Ints
from wqlib.data.noise import real_models
from wqlib.findings.checks import MINOR, Check, remark

# Few real records have no slow swings, but a long pilot may show that it is one of them.
_SHORT_MEMORY = np.array([[1, r, 0, 0] for r in (0, 0.3, 0.5, 0.7, 0.85)])
_SHORT_MEMORY_WEIGHT = 0.5
_MOST_VALUES, _LEAST_FREEDOM = 180, 5


@dataclass(frozen=True, eq=False)
class Memory:
    """Models of standard normal errors, each with a weight and a scale.

    A row of `models` has the share of the variance with a short memory and its correlation at one
    month, then the same for a long memory. The rest is independent.
    """

    models: Floats
    weights: Floats
    scales: Floats

    @classmethod
    def stated(cls, serial: float | str) -> "Memory":
        """The real models alike, refitted to have the correlation `serial` if it is a number."""
        models = real_models()[:, :4].copy()
        if not isinstance(serial, str):
            slow_r = np.maximum(models[:, 3], serial)
            slow = np.minimum(models[:, 2], serial / slow_r)
            quick_r = np.clip((serial - slow * slow_r) / (1 - slow), 0, 1)
            models = np.column_stack([1 - slow, quick_r, slow, slow_r])
        return cls(models, np.full(len(models), 1 / len(models)), np.ones(len(models)))

    @classmethod
    def of_pilot(cls, month: Ints, season: Ints, scores: Floats, information: float) -> "Memory":
        """Weigh each model by the restricted likelihood of a pilot's monthly normal scores.

        A model's scale undoes the shrinking of the pilot's scatter by its own swings, which the
        fitted seasons and trend absorb. Censoring leaves the share `information` of a correlation.
        """
        latest = slice(-_MOST_VALUES, None)
        month, season, scores = month[latest], season[latest], scores[latest]
        fixed = np.column_stack([season[:, None] == np.unique(season), month - month[:1].sum()])
        if (freedom := len(month) - fixed.shape[1]) < _LEAST_FREEDOM:
            return cls.stated("auto")
        models = np.vstack([_SHORT_MEMORY, real_models()[:, :4]])
        apart, lags = np.abs(month[:, None] - month), np.arange(np.ptp(month) + 1)
        variances, logs = np.empty((2, len(models)))
        for k, (quick, quick_r, slow, slow_r) in enumerate(models):
            r = np.where(lags, quick * quick_r**lags + slow * slow_r**lags, 1)
            root = cholesky((information * r + (1 - information) * r**2)[apart], check_finite=False)
            white = solve_triangular(root, np.column_stack([fixed, scores]), trans="T")
            *fitted, left = np.abs(np.diagonal(np.linalg.qr(white, mode="r")))
            variances[k] = max(left**2, 1e-12)
            volume = np.log([*root.diagonal(), *fitted]).sum()
            logs[k] = -volume - freedom / 2 * np.log(variances[k])
        weights = np.exp(logs - logs.max())
        weights[: len(_SHORT_MEMORY)] *= _SHORT_MEMORY_WEIGHT
        return cls(models, weights / weights.sum(), np.sqrt(variances / variances[0]))

    def draw(
        self, rng: np.random.Generator, shape: tuple[int, ...], months: Floats
    ) -> tuple[Floats, Floats]:
        """Deviates by year, season, trial and any further axis, and the scale of each trial.

        `months` is the time to each season's sample from the one before it.
        """
        years, seasons, trials, *more = shape
        places = rng.permutation(np.arange(trials) + rng.random()) / trials
        chosen = np.searchsorted(self.weights.cumsum()[:-1], places)
        quick, quick_r, slow, slow_r = self.models[chosen].T.reshape(4, trials, *(1 for _ in more))
        parts = rng.standard_normal((years, seasons, 3, trials, *more))
        carry = np.stack([quick_r, slow_r, 0 * slow_r])
        correlate(parts, np.array([carry**gap for gap in months]))
        parts *= np.sqrt([quick, slow, np.maximum(1 - quick - slow, 0)])
        return parts.sum(axis=2), self.scales[chosen]


def correlate(deviates: Floats, carry_over: Floats) -> None:
    """Make independent deviates, by year and season, autoregressive in place.

    `carry_over` has each season's correlation with the one before, so they may be unevenly spaced.
    """
    series, fresh = deviates.reshape(-1, *deviates.shape[2:]), np.sqrt(1 - carry_over**2)
    for t in range(1, len(series)):
        series[t] *= fresh[t % len(fresh)]
        series[t] += carry_over[t % len(fresh)] * series[t - 1]


def clear_trials(trials: int) -> int:
    """How many trials get the costlier test. More would add little to a borrowed model."""
    return min(trials, max(250, trials // 8))


def borrowing(serial: float | str, *, pilot: bool = False) -> Check:
    """The remark that says where the slow swings come from."""
    if serial == 0:
        text = "Samples are taken to be independent. Real ones seldom are, and need more years."
        return remark("Slow swings", text)
    alike = "that resemble the pilot" if pilot else "of many kinds"
    return remark(
        "Slow swings",
        f"The chance of a clear trend depends on slow swings, which only decades of samples can "
        f"show. They are borrowed from models of long real records {alike}.",
        MINOR,
    )
