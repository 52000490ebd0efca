"""The result of a trend analysis."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.calendar import decimal_year
from wqlib.data.dataset import Record
from wqlib.data.errors import check_choice
from wqlib.findings.result import Result
from wqlib.findings.words import CLEAR
from wqlib.methods.trend import tables
from wqlib.methods.trend.analysis import Analysis
from wqlib.methods.trend.fields import slope_scale


@dataclass(frozen=True, eq=False)
class Trend(Result):
    """The trend of one record. The manual's page on rank-based trends explains each field."""

    site: str
    parameter: str
    unit: str
    n: int
    s: float
    var_s: float
    p_value: float
    confidence_decreasing: float
    slope: float
    slope_low: float
    slope_high: float
    percent_per_year: float
    note: str
    percent_low: float
    percent_high: float
    direction: str
    confidence: float
    category: str
    outlook: str
    confidence_improving: float
    tau: float
    median: float
    first_year: int
    last_year: int
    n_samples: int
    n_censored: int
    increment: str
    seasons: str
    method: str
    adjust: str
    p_exact: float
    serial_correlation: float
    s_serial: float
    var_s_serial: float
    p_serial: float
    serial_doubt: bool
    percent_applies: bool
    finding: str
    caveats: tuple[str, ...]
    record: Record = field(repr=False)
    _analysis: Analysis = field(repr=False)

    @property
    def clear(self) -> bool:
        """Whether the confidence in the direction is above 0.95."""
        return self.confidence > CLEAR

    @property
    def level(self) -> float:
        """The level of the slope's interval."""
        return self._analysis.options.level

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The samples used: date, value, censoring and, where adjusted, covariate and fitted."""
        relation = self._analysis.prepared.relation
        samples = self._analysis.prepared.samples if relation is None else relation.samples
        columns = {
            "date": samples.day.astype("datetime64[D]").astype("datetime64[s]"),
            "value": samples.values,
            "censoring": samples.censoring,
            "covariate": samples.covariate,
            "fitted": None if relation is None else relation.fitted,
        }
        return pd.DataFrame({name: x for name, x in columns.items() if x is not None})

    @cached_property
    def values(self) -> pd.DataFrame:
        """The values tested: date, year, increment and season (from 0), value and censoring."""
        cells = self._analysis.prepared.cells
        row, increment = cells.present.nonzero()
        days = np.floor(cells.time[cells.present] * 365.25 + 1e-6).astype("datetime64[D]")
        return pd.DataFrame(
            {
                "date": days.astype("datetime64[s]"),
                "year": cells.years[row],
                "increment": increment,
                "season": increment * len(self._analysis.seasons) // len(cells.calendar),
                "value": cells.values[cells.present] * slope_scale(self._analysis),
                "censoring": cells.censoring[cells.present],
            }
        )

    def line(self) -> pd.DataFrame:
        """The `trend` through the median value at the median time, by decimal year.

        `low` and `high` bound the lines whose slopes lie in the interval.
        """
        time = decimal_year(self.values["date"])
        middle = np.median(time)
        residuals = self._analysis.prepared.residuals
        centre = self.values["value"].median() if residuals else self.median
        years = np.union1d(np.linspace(time[0], time[-1], 40), [middle])
        lines = centre + np.outer([self.slope, self.slope_low, self.slope_high], years - middle)
        columns = {"trend": lines[0], "low": lines.min(axis=0), "high": lines.max(axis=0)}
        return pd.DataFrame(columns, index=pd.Index(years, name="year"))

    def by_season(self) -> pd.DataFrame:
        """Each season's own trend: n, median, s, p_value and slope, indexed by season."""
        return tables.by_season(self._analysis)

    def table(self, about: str = "trend") -> pd.DataFrame:
        """A table for a reader, about the "trend" or the "checks" made of the record."""
        makers = {"trend": tables.figures, "checks": tables.checks}
        check_choice("about", about, makers)
        return makers[about](self._analysis, self.to_dict())
