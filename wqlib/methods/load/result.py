"""The result of a load trend."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.text import number
from wqlib.findings.checks import Check, qualified
from wqlib.findings.result import Result
from wqlib.findings.verdicts import NO_CHANGE, predicate, sentence
from wqlib.findings.words import span
from wqlib.methods.load.checks import load_checks
from wqlib.methods.load.concentration import METHODS
from wqlib.methods.load.trends import TRENDS, LoadChange, LoadChangeInUnits, LoadModels


@dataclass(frozen=True, eq=False)
class LoadTrend(Result):
    """Trends in flow, flow-adjusted concentration, concentration and load.

    Attributes
    ----------
    flow, flow_adjusted, concentration, load : LoadChange
        Each has its `verdict`, `p_robust`, and compound `rate` from `rate_low` to `rate_high`. The
        last two also have `reference` and `unit_trend`, in `unit` and in kg/day.
    verdict, direction, outlook, rate, rate_low, rate_high
        Those of the load.
    first_year, last_year, first_date, last_date, years
        The first and the last sample used, which bound the trends, and the time between them.
    site, parameter, unit, n, n_censored, level
        What was analysed, and the level of the intervals.
    method : "ols", "amle" or "mle"
        How the concentration model was fitted.
    sigma : float
        Its scatter, in natural-log units.
    serial_correlation : float
        The correlation of the residuals of successive samples.
    flow_se_from_years : float
        What `flow.se` would be if it came from annual means.
    """

    _figure = "load_trends"

    site: str
    parameter: str
    unit: str
    n: int
    n_censored: int
    first_date: str
    last_date: str
    years: float
    level: float
    flow: LoadChange
    flow_adjusted: LoadChange
    concentration: LoadChangeInUnits
    load: LoadChangeInUnits
    method: str
    sigma: float
    serial_correlation: float
    flow_se_from_years: float
    verdict: str
    direction: str
    outlook: str
    rate: float
    rate_low: float
    rate_high: float
    first_year: int
    last_year: int
    _models: LoadModels = field(repr=False)

    @property
    def finding(self) -> str:
        inputs = self._models.inputs
        first = f"water year {self.first_year}" if inputs.first_month == 10 else self.first_year
        load = sentence(
            f"The load of {inputs.record.title}", self.verdict, rising=self.rate > 0,
            years=(first, self.last_year), level=self.level,
            rate=(self.rate, self.rate_low, self.rate_high),
        )  # fmt: skip
        adjusted, flow = (predicate(c.verdict, c.rate) for c in (self.flow_adjusted, self.flow))
        causes = f"At a given flow, concentration {adjusted}. Flow {flow}."
        return f"{qualified(load, self.checks)} {causes}"

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        adjusted = self.flow_adjusted
        way = 0 if adjusted.verdict == NO_CHANGE else int(np.sign(adjusted.rate))
        return load_checks(self._models, way)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The estimate and standard error of each term of the concentration model."""
        fit, index = self._models.concentration, pd.Index(self._models.terms.names, name="term")
        columns = {"estimate": fit.coefficients, "se": np.sqrt(np.diagonal(fit.covariance))}
        return pd.DataFrame(columns, index)

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The samples used: date, value, remark, flow, fitted, and the residual of the logs.

        The residual of a censored sample is that of its limit.
        """
        inputs, fitted = self._models.inputs, self._models.concentration.fitted
        return inputs.record.samples[["date", "value", "remark"]].assign(
            flow=np.exp(inputs.log_flow),
            fitted=np.exp(fitted),
            residual=np.log(inputs.record.values) - fitted,
        )

    @cached_property
    def daily(self) -> pd.DataFrame:
        """By date: the flow, and the lines of the four trends from the first sample to the last."""
        models, inputs = self._models, self._models.inputs
        time, b = inputs.daily_time, models.concentration.coefficients
        time = np.where((time >= inputs.time[0]) & (time <= inputs.time[-1]), time, np.nan)
        flow, concentration = np.exp(models.flow_line(time)), np.exp(models.trend_rows(time) @ b)
        columns = {
            "flow": np.exp(inputs.daily_log_flow),
            "flow_trend": flow,
            "flow_adjusted_trend": np.exp(models.trend_rows(time, flow_adjusted=True) @ b),
            "concentration_trend": concentration,
            "load_trend": inputs.kg_per_day * flow * concentration,
        }
        return pd.DataFrame(columns, pd.DatetimeIndex(inputs.days, name="date"))

    def table(self, about: str = "trends") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "trends", "sizes", "model" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"trends": self._trend_table, "sizes": self._size_table, "model": self._model_table}

    def _trend_table(self) -> pd.DataFrame:
        rows = [
            {
                "Trend": label,
                "Verdict": change.verdict,
                "% a year": change.rate,
                f"{100 * self.level:g}% interval": span(change.rate_low, change.rate_high),
                "Plain p-value": change.p_value,
                "p-value with swings": change.p_robust,
            }
            for label, change in self._changes.items()
        ]
        return pd.DataFrame(rows)

    def _size_table(self) -> pd.DataFrame:
        units = {TRENDS["concentration"]: self.unit, TRENDS["load"]: "kg/day"}
        rows = []
        for label, change in self._changes.items():
            typical = yearly = "–"
            if isinstance(change, LoadChangeInUnits) and not self._models.seasonal:
                typical = f"{number(change.reference)} {units[label]}"
                yearly = f"{number(change.unit_trend)} {units[label]}"
            row = {
                "Trend": label,
                "Log change": change.log_change,
                "Standard error": change.se,
                "Simple % a year": change.simple_percent_per_year,
                "Typical day at start": typical,
                "Change a year": yearly,
            }
            rows.append(row)
        return pd.DataFrame(rows)

    def _model_table(self) -> pd.DataFrame:
        table = self.coefficients.copy()
        table.loc["scatter (sigma)"] = [self.sigma, np.nan]
        table.columns = [f"Estimate by {METHODS[self.method]}", "Standard error"]
        return table.rename_axis("Term")

    @property
    def _changes(self) -> dict[str, LoadChange]:
        return {label: getattr(self, name) for name, label in TRENDS.items()}
