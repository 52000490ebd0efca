"""The result of a regional analysis."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from wqlib.data.dataset import SITE_COLUMNS, choose
from wqlib.data.errors import check_choice
from wqlib.data.text import number, p_text
from wqlib.findings.result import Result
from wqlib.methods.regional import aggregate, network

_GROUP_COLUMNS = ["n_sites", "direction", "strength", "confidence", "confidence_uncorrected"]
_GROUP_COLUMNS += [
    "category",
    "p_value",
    "slope",
    "percent_per_year",
    "percent_low",
    "percent_high",
]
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
    finding: str
    caveats: tuple[str, ...]
    sites: pd.DataFrame = field(repr=False)
    left_out: pd.DataFrame = field(repr=False)
    _about: pd.DataFrame = field(repr=False)
    _sites: list[network.Site] = field(repr=False)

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
        """A table for a reader: "tests", "groups", "sites" or "left out"."""
        check_choice("about", about, ["tests", *_HEADINGS])
        if about == "tests":
            return self._tests()
        table = self.groups() if about == "groups" else self.sites
        table = self.left_out if about == "left out" else table
        columns = [name for name in _HEADINGS[about] if name != "unit" or table[name].ne("").any()]
        return table[columns].rename(columns=_HEADINGS[about])

    def _tests(self) -> pd.DataFrame:
        rows = [
            (name, number(confidence), f"S = {self.s:,.0f} with variance {var_s:,.0f}; {p_text(p)}")
            for name, confidence, var_s, p in (
                ("Allowed for", self.confidence, self.var_s, self.p_value),
                (
                    "Ignored",
                    self.confidence_uncorrected,
                    self.var_s_uncorrected,
                    self.p_uncorrected,
                ),
            )
        ]
        headings = [
            "Correlation between sites",
            "Confidence in the majority",
            "Regional Kendall test",
        ]
        return pd.DataFrame(rows, columns=headings)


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
