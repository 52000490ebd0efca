"""The result of a regional analysis."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from wqlib.data.dataset import SITE_COLUMNS, choose
from wqlib.data.text import number, p_text
from wqlib.findings.categories import has_true_zero
from wqlib.findings.checks import Check
from wqlib.findings.result import Result
from wqlib.findings.words import (
    CLEAR,
    likelihood_words,
    period_text,
    range_text,
    rate_text,
    too_steep,
)
from wqlib.methods.regional import aggregate, checks, network
from wqlib.methods.trend.checks import MOSTLY_CENSORED
from wqlib.methods.trend.covariate import covariate_name

_GROUP_COLUMNS = [
    "n_sites", "direction", "strength", "confidence", "confidence_uncorrected", "category",
    "p_value", "slope", "percent_per_year", "percent_low", "percent_high",
]  # fmt: skip
_LIKELY = 0.67
NO_GROUP = "(none)"


@dataclass(frozen=True, eq=False)
class RegionalTrend(Result):
    """The trend of a network. The manual's page on regional trends explains each field.

    `sites` is the trend table of the sites compared, with their columns of the sites table.
    `left_out` has the other sites, and the reason for each.
    """

    parameter: str
    unit: str
    first_year: int
    last_year: int
    n_sites: int
    n_decreasing: int
    n_increasing: int
    direction: str
    strength: float
    confidence: float
    confidence_uncorrected: float
    category: str
    outlook: str
    var_strength: float
    mean_correlation: float
    s: float
    var_s: float
    p_value: float
    var_s_uncorrected: float
    p_uncorrected: float
    slope: float
    slope_low: float
    slope_high: float
    percent_per_year: float
    percent_low: float
    percent_high: float
    sites: pd.DataFrame = field(repr=False)
    left_out: pd.DataFrame = field(repr=False)
    _about: pd.DataFrame = field(repr=False)
    _sites: list[network.Site] = field(repr=False)

    _figure = "site_slopes"

    @cached_property
    def finding(self) -> str:
        """The common trend and its rate, and then how many sites move which way.

        The Kendall test leads, because it keeps its false-alarm rate and the count does not.
        """
        options = self._sites[0].analysis.options
        subject = f"{self.parameter} across {self.n_sites:,} sites"
        if options.adjust:
            subject += f", allowing for {covariate_name(options.covariate)},"
        names, unit = self._rate_fields
        rate, low, high = (getattr(self, name) for name in names)
        verdict, size = "shows no clear common trend", ""
        if self._clear:
            verdict = f"is highly likely {'increasing' if self.s > 0 else 'decreasing'}"
            size = ", " + rate_text(rate, low, high, unit, self.level, rising=self.s > 0)
        elif low < high and low <= 0 <= high:
            # With few years the interval can exclude zero where the test does not.
            size = " " + range_text(low, high, unit, self.level)
        down, up = (f"{n:,}" if n else "none" for n in (self.n_decreasing, self.n_increasing))
        tally = f"It trends down at {down} and up at {up} of them"
        if self._borne_out and self.confidence > _LIKELY:
            tally += f", and it is {likelihood_words(self.confidence)} that most are "
            tally += self.direction
        period = period_text(self.first_year, self.last_year)
        return f"{subject} {verdict}{size}, {period}. {tally}."

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """All that was looked at before trusting the finding."""
        return (
            checks.all_sites(self.left_out["site"].tolist()),
            checks.majority(vars(self), self._borne_out),
            *checks.of_network(vars(self), self._sites),
        )

    @property
    def _clear(self) -> bool:
        return 1 - self.p_value / 2 > CLEAR

    @property
    def _borne_out(self) -> bool:
        """Whether the Kendall test finds a trend in the direction of most sites."""
        return self._clear and (self.s < 0) == (self.direction == "decreasing")

    @property
    def _rate_fields(self) -> tuple[tuple[str, ...], str]:
        """The fields of the rate and its limits, and their unit: percent where that makes sense."""
        values = (site.analysis.prepared.samples.values for site in self._sites)
        sensible = all(has_true_zero(self.parameter, one) for one in values)
        sensible &= not too_steep(self.percent_per_year, self.percent_low, self.percent_high)
        sensible &= network.censored_share(self._sites) <= MOSTLY_CENSORED
        if not math.isnan(self.percent_per_year) and (sensible or math.isnan(self.slope)):
            return ("percent_per_year", "percent_low", "percent_high"), "%"
        return ("slope", "slope_low", "slope_high"), f" {self.unit or 'units'}"

    @property
    def level(self) -> float:
        """The level of the intervals."""
        return self._sites[0].analysis.options.level

    @property
    def groupings(self) -> list[str]:
        """The columns of the sites table that put sites together, such as region."""
        columns = [name for name in self._about if name not in SITE_COLUMNS]
        return [name for name in columns if self._about[name].dropna().duplicated().any()]

    @property
    def located(self) -> pd.DataFrame:
        """The rows of `sites` that have coordinates."""
        place = self.sites.reindex(columns=["latitude", "longitude"])
        return self.sites[place.notna().all(axis=1)]

    def _members(self, by: str) -> pd.Series:
        """Each site's group in a column of the sites table, in the order of `sites`."""
        column = self._about[choose("grouping", by, list(self._about.columns))]
        return column.astype(object).where(column.notna() & (column != ""), NO_GROUP).map(str)

    def groups(self, by: str | None = None) -> pd.DataFrame:
        """The same analysis for each group of the column `by`, or of every grouping."""
        rows = []
        for name in self.groupings if by is None else [by]:
            members = self._members(name)
            for group, where in sorted(members.groupby(members.to_numpy()).indices.items()):
                row = {"n_sites": 1, "category": "one site, so no aggregate"}
                if len(where) > 1:
                    row = network.statistics([self._sites[i] for i in where])
                rows.append({"grouping": name, "group": group, **row})
        return pd.DataFrame(rows, columns=["grouping", "group", *_GROUP_COLUMNS])

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """The correlation of each two sites' values, over the increments that both have."""
        names = self.sites["site"]
        matrix = aggregate.correlations(network.aligned_values(self._sites))
        return pd.DataFrame(matrix, index=names, columns=names)

    def table(self, about: str = "tests") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "tests", "groups", "sites", "left out" or "checks"
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "tests": self._tests,
            "groups": lambda: _headed(self.groups(), "groups"),
            "sites": lambda: _headed(self.sites, "sites"),
            "left out": lambda: _headed(self.left_out, "left out"),
        }

    def _tests(self) -> pd.DataFrame:
        sure = self.confidence, self.confidence_uncorrected
        tests = (self.var_s, self.p_value), (self.var_s_uncorrected, self.p_uncorrected)
        texts = [f"S = {self.s:,.0f} with variance {var_s:,.0f}; {p_text(p)}" for var_s, p in tests]
        return pd.DataFrame(
            {
                "Correlation between sites": ["Allowed for", "Ignored"],
                "Confidence in the majority": [number(confidence) for confidence in sure],
                "Regional Kendall test": texts,
            }
        )


def _headed(table: pd.DataFrame, about: str) -> pd.DataFrame:
    columns = [name for name in _HEADINGS[about] if name != "unit" or table[name].ne("").any()]
    return table[columns].rename(columns=_HEADINGS[about])


_HEADINGS = {
    "groups": {
        "grouping": "Grouping", "group": "Group", "n_sites": "Sites", "category": "Most sites",
        "strength": "Share", "confidence": "Confidence", "percent_per_year": "% a year",
        "p_value": "Kendall p-value",
    },
    "sites": {
        "site": "Site", "n": "Values", "category": "Trend", "slope": "Slope a year", "unit": "Unit",
        "percent_per_year": "% a year", "p_value": "p-value", "p_adjusted": "Adjusted p-value",
    },
    "left out": {"site": "Site", "reason": "Reason"},
}  # fmt: skip
