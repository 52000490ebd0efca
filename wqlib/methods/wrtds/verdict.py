"""Whether a flow-normalised change is a trend, or no more than the record's own swings.

The jackknife takes years to be independent, and real ones are not. So a clear trend must also
stand out from the slow swings about a straight line through the compared years, and be confirmed
by SEAKENA, the seasonal rank test that Hirsch, Archfield and De Cicco (2015) found the most exact.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from wqlib.data.arrays import Floats
from wqlib.data.calendar import month_of
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError
from wqlib.findings.verdicts import verdict
from wqlib.methods.load.flow import flow_swings, waves
from wqlib.methods.trend import trend
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange
from wqlib.methods.wrtds.goal import Goal
from wqlib.stats.regression import censored_regression, mean_residuals
from wqlib.stats.robust import compound
from wqlib.stats.swings import slow_swings

_FEWEST = 12  # measured values


class Evidence:
    """The samples of the compared years and those between, in the months of the period.

    `record` holds the model's samples, in the same order.
    """

    def __init__(self, comparison: Comparison, record: Record) -> None:
        self.comparison, self.model = comparison, comparison.model
        period, samples = self.model.period, self.model.samples
        self.span = period.span(comparison.start[0])[0], period.span(comparison.end[-1])[1]
        self.years = float(np.mean(comparison.end) - np.mean(comparison.start))
        inside = (samples.dates >= self.span[0]) & (samples.dates < self.span[1])
        inside &= period.holds(samples.dates)
        self.samples = samples[inside]
        rows = record.samples[inside].assign(flow=np.exp(self.samples.x))
        self.record = replace(record, samples=rows.reset_index(drop=True), warnings=())

    @cached_property
    def seakena(self) -> tuple[float, float]:
        """Its p-value and the sign of its trend; NaN where the samples do not allow the test."""
        year = self.model.period.first_month
        try:
            ranks = trend(self.record, adjust="quadratic", pick="median", first_month=year)
        except InsufficientDataError:
            return math.nan, math.nan
        return ranks.p_serial, np.sign(ranks.s_serial)

    @cached_property
    def swings(self) -> tuple[Floats, int]:
        """The standard errors of a straight log change in concentration and in flux, and df."""
        samples, unknown = self.samples, (np.full(2, np.nan), 0)
        years = len(np.unique(self.model.period.year_of(samples.dates)))
        if np.count_nonzero(samples.measured) < _FEWEST:
            return unknown
        x, time, wall = samples.x - samples.x.mean(), samples.t - samples.t.mean(), self.model.wall
        others = [x, x**2]
        if wall is not None and samples.dates[0] <= wall < samples.dates[-1]:
            others.append((samples.dates > wall).astype(float))
        design = np.column_stack([time, *others, np.ones(len(x)), waves(samples.t)])
        fit = censored_regression(design, samples.low, samples.high)
        if not (fit.converged and fit.sigma > 1e-9):
            return unknown
        errors = mean_residuals(samples.low, samples.high, design @ fit.coefficients, fit.sigma)
        # Censoring shrinks the residuals by the share of the information that is left.
        errors *= fit.sigma**2 / np.mean(errors**2)
        swings = slow_swings(errors, time, month_of(samples.dates), years, others)
        change = np.array([self.years, 0, 0, 1])[: 1 + len(others)]
        weights = change @ np.linalg.pinv(design)[: len(change)]
        by_flow = (fit.coefficients[1] + np.arange(2)) ** 2 * self._flow_variance()
        return np.sqrt(swings.variance * (weights @ weights) + by_flow), swings.df

    def _flow_variance(self) -> float:
        """Of the change in log flow, where flow normalisation leaves that change in."""
        flows, normalisation = self.model.flows, self.model.normalisation
        if normalisation.stationary:
            return 0
        days = flows.days(*self.span)
        variance = flow_swings(flows.dates[days], flows.x[days], normalisation.flow_break)[0]
        return self.years**2 * variance

    def judged(
        self, changes: list[NormalisedChange], level: float, goal: Goal | None
    ) -> list[NormalisedChange]:
        """The changes in concentration and in flux, each with its verdict and its rate."""
        conc, flux = changes
        # SEAKENA tests concentration at a given flow. So it cannot speak for a change that takes
        # in a trend in flow, nor for a flux that clearly went its own way.
        heed = self.model.normalisation.stationary
        if not math.isnan(flux.change):
            alike = flux.percent_low <= conc.percent <= flux.percent_high
            flux = self._judged(flux, 1, level, goal, heed and alike)
        return [self._judged(conc, 0, level, goal, heed), flux]

    def _judged(
        self, change: NormalisedChange, quantity: int, level: float, goal: Goal | None, heed: bool
    ) -> NormalisedChange:
        logs, (errors, df) = math.log(change.end_value / change.start_value), self.swings
        se, (p_ranks, sign) = errors[quantity], self.seakena
        p_swings = float(np.maximum(change.p_value, 2 * stdtr(df, -abs(logs) / se)))
        p_robust = p_swings
        if heed and not math.isnan(p_ranks):
            p_robust = float(np.maximum(p_swings, p_ranks if sign * logs > 0 else 1))
        own = math.log1p(change.percent_high / 100) - logs
        reach, met = np.maximum(own, stdtrit(df, (1 + level) / 2) * se), change.likelihood_goal
        if goal is not None and not math.isnan(met + se):
            beyond = np.sign(goal.size) * (logs - goal.log_change(quantity, change.start_value))
            met = min(met, float(stdtr(df, beyond / se)), key=lambda p: abs(p - 0.5))
        rate, low, high = (compound(x / self.years) for x in (logs, logs - reach, logs + reach))
        return replace(
            change, verdict=verdict(change.p_value, p_robust, 1 - level), p_robust=p_robust,
            rate=rate, rate_low=low, rate_high=high, _p_swings=p_swings, _goal_with_swings=met,
        )  # fmt: skip
