"""The result of a load trend."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.errors import check_choice
from wqlib.data.text import number
from wqlib.findings.result import Result
from wqlib.findings.words import span
from wqlib.methods.load import wording
from wqlib.methods.load.concentration import METHODS
from wqlib.methods.load.trends import TRENDS, Change, ChangeInUnits, Models


@dataclass(frozen=True, eq=False)
class LoadTrend(Result):
    """Trends in flow, flow-adjusted concentration, concentration and load.

    Attributes
    ----------
    flow, flow_adjusted, concentration, load : Change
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

    site: str
    parameter: str
    unit: str
    n: int
    n_censored: int
    first_date: str
    last_date: str
    years: float
    level: float
    flow: Change
    flow_adjusted: Change
    concentration: ChangeInUnits
    load: ChangeInUnits
    method: str
    sigma: float
    serial_correlation: float
    flow_se_from_years: float
    _models: Models = field(repr=False)

    @property
    def finding(self) -> str:
        return wording.finding(self, self._models)

    @property
    def caveats(self) -> tuple[str, ...]:
        return wording.caveats(self, self._models)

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
        """A table for a reader, about the "trends", their "sizes", the "checks" or the "model"."""
        tables = {
            "trends": self._trend_table,
            "sizes": self._size_table,
            "checks": self._check_table,
            "model": self._model_table,
        }
        check_choice("about", about, tables)
        return tables[about]()

    def _trend_table(self) -> pd.DataFrame:
        rows = [
            {
                "Trend": label,
                "Direction": wording.direction(change),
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
            if isinstance(change, ChangeInUnits):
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

    def _check_table(self) -> pd.DataFrame:
        models = self._models
        checks = {
            "Lag-one correlation of the sample residuals": models.serial,
            "Lag-one correlation of annual mean flow": models.persistence.yearly,
            "Flow trend's standard error, annual over daily": models.persistence[:2],
        }
        rows = [
            (name, value, limit, _verdict(value, limit)) for name, (value, limit) in checks.items()
        ]
        return pd.DataFrame(rows, columns=["Check", "Value", "Limit", "Verdict"])

    def _model_table(self) -> pd.DataFrame:
        table = self.coefficients.copy()
        table.loc["scatter (sigma)"] = [self.sigma, np.nan]
        table.columns = [f"Estimate by {METHODS[self.method]}", "Standard error"]
        return table.rename_axis("Term")

    @property
    def _changes(self) -> dict[str, Change]:
        return {label: getattr(self, name) for name, label in TRENDS.items()}


def _verdict(value: float, limit: float) -> str:
    if np.isnan(value):
        return "too few years to tell"
    return "intervals too narrow" if value > limit else "no sign of trouble"
