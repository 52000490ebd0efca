"""The four trends that follow from the flow model and the concentration model."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from wqlib.data.arrays import Days, Floats
from wqlib.methods.load.concentration import ConcentrationFit, Terms, fit_concentration
from wqlib.methods.load.flow import FlowFit, Persistence, fit_flow, persistence
from wqlib.methods.load.inputs import LoadInputs
from wqlib.stats.serial import LagOne, lag_one

TRENDS = {
    "flow": "Flow",
    "flow_adjusted": "Flow-adjusted concentration",
    "concentration": "Concentration",
    "load": "Load",
}


@dataclass(frozen=True)
class LoadChange:
    """One trend, from the first sample to the last.

    Attributes
    ----------
    log_change, se, low, high
        The whole change in natural-log units, its standard error and its interval.
    p_value, likelihood_up
        Two-sided; and the likelihood that the change is an increase.
    percent_per_year, percent_low, percent_high
        The compound rate and its interval. A doubling in 12 years is 5.9% a year.
    simple_percent_per_year, simple_percent_low, simple_percent_high
        The whole percent change divided by the years. A doubling in 12 years is 8.3% a year.
    """

    log_change: float
    se: float
    low: float
    high: float
    p_value: float
    likelihood_up: float
    percent_per_year: float
    percent_low: float
    percent_high: float
    simple_percent_per_year: float
    simple_percent_low: float
    simple_percent_high: float


@dataclass(frozen=True)
class LoadChangeInUnits(LoadChange):
    """A trend with `reference`, a typical day's value at the start, and its change a year."""

    reference: float
    unit_trend: float


@dataclass(frozen=True, eq=False)
class LoadModels:
    """Both fitted models. `fixed` is the trend period's mean of the terms that are held fixed."""

    inputs: LoadInputs
    terms: Terms
    fixed: Floats
    flow: FlowFit
    concentration: ConcentrationFit

    @classmethod
    def fit(
        cls, inputs: LoadInputs, steps: Days, method_changes: Days, adjusted: bool
    ) -> "LoadModels":
        flow = fit_flow(inputs.daily_time, inputs.daily_log_flow, inputs.record.site)
        time, log_flow = (x[inputs.trend_days] for x in (inputs.daily_time, inputs.daily_log_flow))
        terms = Terms(time.mean(), log_flow.mean(), steps, method_changes)
        concentration = fit_concentration(inputs, terms, adjusted)
        return cls(inputs, terms, terms.held(time).mean(axis=0), flow, concentration)

    @property
    def years(self) -> float:
        return float(self.inputs.time[-1] - self.inputs.time[0])

    @cached_property
    def persistence(self) -> Persistence:
        inputs = self.inputs
        return persistence(inputs.daily_time, inputs.year.label(inputs.days)[0], self.flow)

    @cached_property
    def serial(self) -> LagOne:
        return lag_one(self.concentration.residuals)

    def flow_line(self, time: Floats) -> Floats:
        """The trend line of log flow."""
        return self.terms.mean_log_flow + self.flow.slope * (time - self.terms.mean_time)

    def trend_rows(self, time: Floats, *, flow_adjusted: bool = False) -> Floats:
        """The regressors with flow on its trend line, or at its mean if `flow_adjusted`."""
        at = np.full(len(time), self.terms.mean_time) if flow_adjusted else time
        return self.terms.rows(time, self.flow_line(at), self.fixed)

    def changes(self, level: float) -> dict[str, LoadChange]:
        """The four trends, by the names in `TRENDS`."""
        ends, b = self.inputs.time[[0, -1]], self.concentration.coefficients
        t = ends - self.terms.mean_time
        rows, adjusted = self.trend_rows(ends), self.trend_rows(ends, flow_adjusted=True)
        # The derivative of log concentration at each end with respect to the flow slope.
        through_flow = t * (b[1] + 2 * b[2] * self.flow.slope * t)
        concentration, flow = rows @ b, self.flow_line(ends)
        load = concentration + flow + math.log(self.inputs.kg_per_day)
        return {
            "flow": self._change(flow, 0 * rows, t, level),
            "flow_adjusted": self._change(adjusted @ b, adjusted, 0 * t, level),
            "concentration": self._in_units(concentration, rows, through_flow, level),
            "load": self._in_units(load, rows, through_flow + t, level),
        }

    def _variance(self, by_coefficient: Floats, by_slope: float) -> float:
        """Of a quantity with these derivatives, to first order. The models are independent."""
        own = by_coefficient @ self.concentration.covariance @ by_coefficient
        return float(own + by_slope**2 * self.flow.variance)

    def _change(self, logs: Floats, rows: Floats, by_slope: Floats, level: float) -> LoadChange:
        """From a log quantity at both ends, and its derivatives there."""
        change = logs[1] - logs[0]
        se = math.sqrt(self._variance(rows[1] - rows[0], by_slope[1] - by_slope[0]))
        spread = change + ndtri((1 + level) / 2) * se * np.array([0, -1, 1])
        test = [2 * ndtr(-abs(change) / se), ndtr(change / se)]
        with np.errstate(over="ignore"):
            percents = [*100 * np.expm1(spread / self.years), *100 * np.expm1(spread) / self.years]
        return LoadChange(*map(float, [change, se, *spread[1:], *test, *percents]))

    def _in_units(self, logs: Floats, rows: Floats, by_slope: Floats, level: float) -> LoadChange:
        change = self._change(logs, rows, by_slope, level)
        reference = float(np.exp(logs[0] - self._variance(rows[0], by_slope[0]) / 2))
        unit_trend = reference * change.simple_percent_per_year / 100
        return LoadChangeInUnits(**asdict(change), reference=reference, unit_trend=unit_trend)
