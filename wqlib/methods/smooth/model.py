"""The terms of a smooth trend, and the combinations of them that make its results."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from wqlib.data.arrays import Days, Floats, Ints, Sides
from wqlib.data.calendar import decimal_year
from wqlib.methods.smooth.reml import penalised_fit
from wqlib.methods.smooth.splines import Spline

_SEASON_KNOTS, _INTERACTION_KNOTS = 10, 5
_DRAWS = 1000
_HALF_WIDTH = 1e-4  # years, of the difference that gives a slope


class SmoothModel:
    """y = intercept + steps + f(time) + g(season) + h(time, season) + a year's effect + error.

    A result is a row of the design with every step at 1 and no year's effect, so that levels are
    on the latest method's scale.
    """

    def __init__(
        self,
        dates: Days,
        y: Floats,
        censoring: Sides,
        steps: Days,
        year_effects: bool,
        interaction: bool,
    ) -> None:
        self.dates, self.censoring, self.steps = dates, censoring, steps
        time = decimal_year(dates)
        self.year = time.astype(int)
        self.months = np.unique(dates.astype("datetime64[M]").astype(int) % 12) + 1
        self.n_years = int(self.year[-1] - self.year[0] + 1)
        self._trend = Spline(time, max(10, math.ceil(2 * self.n_years / 3)))
        self._season = Spline(time % 1, _SEASON_KNOTS, cyclic=True)
        blocks = [np.zeros((0, 1 + len(steps))), self._trend.penalty, self._season.penalty]
        self._margins = None
        if interaction:
            a, b = Spline(time, _INTERACTION_KNOTS), Spline(time % 1, _INTERACTION_KNOTS, True)
            self._margins = a, b
            blocks.append(np.reshape(np.meshgrid(a.penalty, b.penalty, indexing="ij"), (2, -1)))
        design = self._rows(time, time % 1)
        design[:, 1 : 1 + len(steps)] = dates[:, None] >= steps
        size = design.shape[1]
        if year_effects:
            design = np.column_stack([design, self.year[:, None] == np.unique(self.year)])
            blocks.append(np.ones(design.shape[1] - size))
        self.fit = penalised_fit(design, y, censoring, block_diag(*blocks))
        self._beta, self._covariance = (
            self.fit.coefficients[:size],
            self.fit.covariance[:size, :size],
        )

    @cached_property
    def grid(self) -> Floats:
        """The middle of each month from the first sample's to the last's, in decimal years."""
        first, last = self.dates[[0, -1]].astype("datetime64[M]").astype(int)
        return 1970 + (np.arange(first, last + 1) + 0.5) / 12

    def estimate(self, rows: Floats) -> tuple[Floats, Floats]:
        """The value of each row, and its standard error."""
        return rows @ self._beta, np.sqrt(((rows @ self._covariance) * rows).sum(axis=-1))

    def level(self, time: Floats) -> Floats:
        """The rows of the curve at some times: the mean over the months that were sampled."""
        return self._rows(time, _middles(self.months), average=True)

    def slope(self, time: Floats) -> Floats:
        """The rows of the curve's slope at some times."""
        return (self.level(time + _HALF_WIDTH) - self.level(time - _HALF_WIDTH)) / (2 * _HALF_WIDTH)

    def mean(self, years: Sequence[int], months: Ints) -> Floats:
        """The row of the mean over some months of some years."""
        time = np.add.outer(years, _middles(months)).ravel()
        return self._rows(time, time % 1).mean(axis=0)

    def step_sizes(self) -> tuple[Floats, Floats]:
        """Each laboratory step, and its standard error."""
        return self.estimate(np.eye(len(self._beta))[1 : 1 + len(self.steps)])

    def threshold(self, rows: Floats, level: float, seed: int) -> float:
        """The size, in standard errors, that no row reaches by chance in `level` of fits."""
        sizes, axes = np.linalg.eigh(self._covariance)
        scaled = rows @ (axes * np.sqrt(np.maximum(sizes, 0))) / self.estimate(rows)[1][:, None]
        draws = np.random.default_rng(seed).standard_normal((_DRAWS, len(sizes)))
        return float(np.quantile(np.abs(draws @ scaled.T).max(axis=1), level))

    def _rows(self, time: Floats, season: Floats, average: bool = False) -> Floats:
        """A row for each time, with its own season or the `average` of all those given."""

        def cycle(spline: Spline) -> Floats:
            rows = spline(season)
            return np.tile(rows.mean(axis=0), (len(time), 1)) if average else rows

        parts = [np.ones((len(time), 1 + len(self.steps))), self._trend(time), cycle(self._season)]
        if self._margins is not None:
            pairs = self._margins[0](time)[:, :, None] * cycle(self._margins[1])[:, None, :]
            parts.append(pairs.reshape(len(time), -1))
        return np.hstack(parts)


def _middles(months: Ints) -> Floats:
    return (months - 0.5) / 12
