"""The four trends that follow from the flow model and the concentration model."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from wqlib.data.arrays import Days, Floats
from wqlib.findings.verdicts import verdict
from wqlib.methods.load.concentration import (
    ConcentrationFit,
    Terms,
    concentration_swings,
    fit_concentration,
)
from wqlib.methods.load.flow import FlowFit, Persistence, fit_flow, flow_swings, persistence, waves
from wqlib.methods.load.inputs import LoadInputs
from wqlib.stats.robust import compound
from wqlib.stats.serial import LagOne, lag_one

TRENDS = {
    "flow": "Flow",
    "flow_adjusted": "Flow-adjusted concentration",
    "concentration": "Concentration",
    "load": "Load",
}
_UNSURE_LEVEL = 0.25  # the standard error, in logs, of going from the sampled season to the year


@dataclass(frozen=True)
class LoadChange:
    """One trend, from the first sample to the last.

    Attributes
    ----------
    verdict : str
        "clear trend", "within swings", "no clear change" or "too short".
    rate, rate_low, rate_high : float
        The compound rate in percent a year, with an interval that allows for slow swings. A
        doubling in 12 years is 5.9% a year.
    p_robust : float
        The p-value that allows for slow swings. It and that interval need four years.
    log_change, se, low, high : float
        The whole change in natural-log units, with the models' own standard error and interval.
    p_value, likelihood_up : float
        From that standard error: two-sided, and the likelihood that the change is a rise.
    percent_per_year, percent_low, percent_high : float
        The compound rate with the models' own interval.
    simple_percent_per_year, simple_percent_low, simple_percent_high : float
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
    verdict: str
    p_robust: float
    rate: float
    rate_low: float
    rate_high: float


@dataclass(frozen=True)
class LoadChangeInUnits(LoadChange):
    """A trend with `reference`, a typical day's value at the start, and its change a year.

    Both are NaN where the samples cover too little of the year to show a typical day.
    """

    reference: float
    unit_trend: float


@dataclass(frozen=True, eq=False)
class LoadModels:
    """Both fitted models.

    `fixed` is the trend period's mean of the terms that are held fixed. Where the samples cannot
    show the rest of the year, it is `seasonal`: it holds the season at that of the samples.
    """

    inputs: LoadInputs
    terms: Terms
    fixed: Floats
    seasonal: bool
    flow: FlowFit
    concentration: ConcentrationFit

    @classmethod
    def fit(
        cls, inputs: LoadInputs, steps: Days, method_changes: Days, adjusted: bool
    ) -> "LoadModels":
        flow = fit_flow(inputs.daily_time, inputs.daily_log_flow, inputs.record.site)
        time, log_flow = (x[inputs.trend_days] for x in (inputs.daily_time, inputs.daily_log_flow))
        terms = Terms(time.mean(), log_flow.mean(), steps, method_changes)
        fit, fixed = fit_concentration(inputs, terms, adjusted), terms.held(time).mean(axis=0)
        away, season = fixed[:2] - waves(inputs.time).mean(axis=0), 5 + len(steps) + np.arange(2)
        seasonal = bool(away @ fit.covariance[np.ix_(season, season)] @ away > _UNSURE_LEVEL**2)
        if seasonal:
            fixed[:2] -= away
        return cls(inputs, terms, fixed, seasonal, flow, fit)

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

    @cached_property
    def swings(self) -> tuple[Floats, Floats]:
        """How far slow swings multiply the variances of concentration and of flow, and their df."""
        inputs, days = self.inputs, self.inputs.trend_days
        own = concentration_swings(inputs, self.terms, self.concentration)
        flow, df = flow_swings(inputs.days[days], inputs.daily_log_flow[days])
        return np.array([own.variance, flow / self.flow.variance]), np.array([own.df, df])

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

    def _variances(self, by_coefficient: Floats, by_slope: float) -> Floats:
        """What each model adds, to first order, for a quantity with these derivatives."""
        own = by_coefficient @ self.concentration.covariance @ by_coefficient
        return np.array([own, by_slope**2 * self.flow.variance])

    def _change(self, logs: Floats, rows: Floats, by_slope: Floats, level: float) -> LoadChange:
        """From a log quantity at both ends, and its derivatives there."""
        change, sides = logs[1] - logs[0], np.array([0, -1, 1])
        parts = self._variances(rows[1] - rows[0], by_slope[1] - by_slope[0])
        se, (slow, df) = math.sqrt(parts.sum()), self._with_swings(parts)
        reach = ndtri((1 + level) / 2) * se
        plain = change + reach * sides
        wide = change + np.maximum(reach, stdtrit(df, (1 + level) / 2) * slow) * sides[1:]
        p, p_robust = float(2 * ndtr(-abs(change) / se)), float(2 * stdtr(df, -abs(change) / slow))
        with np.errstate(over="ignore"):
            yearly, simple = 100 * np.expm1(plain / self.years), 100 * np.expm1(plain) / self.years
        fields: list[Any] = [
            *map(float, [change, se, *plain[1:], p, ndtr(change / se), *yearly, *simple]),
            *(verdict(p, p_robust, 1 - level), p_robust),
            *(compound(x / self.years) for x in (change, *wide)),
        ]
        return LoadChange(*fields)

    def _with_swings(self, parts: Floats) -> tuple[float, float]:
        """The standard error that allows for swings, and its df by Satterthwaite's rule."""
        factors, df = (x[parts > 0] for x in self.swings)
        parts = parts[parts > 0] * factors
        return math.sqrt(parts.sum()), parts.sum() ** 2 / (parts**2 / df).sum()

    def _in_units(self, logs: Floats, rows: Floats, by_slope: Floats, level: float) -> LoadChange:
        change = self._change(logs, rows, by_slope, level)
        typical = float(np.exp(logs[0] - self._variances(rows[0], by_slope[0]).sum() / 2))
        reference = math.nan if self.seasonal else typical
        unit_trend = reference * change.simple_percent_per_year / 100
        return LoadChangeInUnits(**asdict(change), reference=reference, unit_trend=unit_trend)
