"""The result of a load trend."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.text import listing, number
from wqlib.findings.categories import NO_TREND, category
from wqlib.findings.checks import DECISIVE, Check
from wqlib.findings.result import Result
from wqlib.findings.words import CLEAR, UNSURE, range_text, rate_text, span
from wqlib.methods.load.checks import load_checks
from wqlib.methods.load.concentration import METHODS
from wqlib.methods.load.trends import TRENDS, LoadChange, LoadChangeInUnits, LoadModels


@dataclass(frozen=True, eq=False)
class LoadTrend(Result):
    """Trends in flow, flow-adjusted concentration, concentration and load.

    Attributes
    ----------
    flow, flow_adjusted, concentration, load : LoadChange
        The last two also have `reference` and `unit_trend`, in `unit` and in kg/day.
    first_date, last_date, years
        The first and the last sample used, which bound the trends, and the time between them.
    method : "ols", "amle" or "mle"
        How the concentration model was fitted. `sigma` is its scatter, in natural-log units.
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
    _models: LoadModels = field(repr=False)

    @property
    def finding(self) -> str:
        inputs = self._models.inputs
        load = _predicate(self.load, self.level, ", {} to {}".format(*inputs.span))
        text = (
            f"The load of {inputs.record.title} {load}. At a given flow, concentration "
            f"{_predicate(self.flow_adjusted)}. Flow {_predicate(self.flow)}."
        )
        if causes := [c.name.lower() for c in self.checks if not c.met and c.rank == DECISIVE]:
            text += f" Because of {listing(causes)}, this is less certain than it sounds."
        return text

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return load_checks(self._models, self.load.reference)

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
                "Direction": _direction(change),
                "Compound % a year": change.percent_per_year,
                f"{100 * self.level:g}% interval": span(change.percent_low, change.percent_high),
                "p-value": change.p_value,
            }
            for label, change in self._changes.items()
        ]
        return pd.DataFrame(rows)

    def _size_table(self) -> pd.DataFrame:
        units = {TRENDS["concentration"]: self.unit, TRENDS["load"]: "kg/day"}
        rows = []
        for label, change in self._changes.items():
            typical = yearly = "–"
            if isinstance(change, LoadChangeInUnits):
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


def _direction(change: LoadChange) -> str:
    """The direction of a trend and its likelihood, in words."""
    return category("direction", 1 - change.likelihood_up, math.nan)


def _predicate(change: LoadChange, level: float | None = None, period: str = "") -> str:
    words, ends = _direction(change), (change.percent_low, change.percent_high)
    if words == NO_TREND:
        return f"shows {words} {range_text(*ends, '%', level)}{period}"
    size = rate_text(change.percent_per_year, *ends, "%", level, rising=change.log_change > 0)
    return f"is {words}, {size}{period}{'' if 1 - change.p_value / 2 > CLEAR else UNSURE}"
