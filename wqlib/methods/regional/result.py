"""The result of a regional analysis."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from wqlib.data.dataset import SITE_COLUMNS, choose
from wqlib.data.text import listing, number, p_text
from wqlib.findings import verdicts
from wqlib.findings.checks import Check, qualified
from wqlib.findings.result import Result
from wqlib.findings.words import capitalised, likelihood_words, rate_unit
from wqlib.methods.regional import aggregate, network
from wqlib.methods.regional.checks import regional_checks
from wqlib.methods.regional.network import Row
from wqlib.methods.trend.covariate import covariate_name

_GROUP_COLUMNS = [
    "n_sites", "verdict", "direction", "rate", "rate_low", "rate_high", "p_robust", "strength",
    "confidence", "confidence_uncorrected", "category", "p_value", "slope", "percent_per_year",
    "percent_low", "percent_high",
]  # fmt: skip
_LIKELY = 0.67
NO_GROUP = "(none)"


@dataclass(frozen=True, eq=False)
class RegionalTrend(Result):
    """The trend of a network.

    Attributes
    ----------
    parameter, unit : str
        `unit` is empty if the sites differ in it.
    verdict : str
        As for one site, but "no clear change" also where the sites do not move together.
    direction, outlook : str
        The way that most sites go, and whether that is "improving" or "degrading". A tie is
        "indeterminate", or "increasing" with method "lwp".
    rate, rate_low, rate_high : float
        The common compound rate in percent a year, with the interval that allows for swings.
    slope_robust_low, slope_robust_high : float
        That interval in units a year, where there is no compound rate.
    p_robust : float
        For no common trend, allowing for the swings that the sites share.
    first_year, last_year : int
        The common period.
    n_sites, n_decreasing, n_increasing : int
        The sites compared, and by the sign of their score, however slight.
    strength, var_strength : float
        The share of sites that go in `direction`, and its variance.
    confidence, confidence_uncorrected, category
        The confidence that over half of them do, with and without allowing for correlation between
        sites; and in words.
    mean_correlation : float
        Between the values of two sites.
    s, var_s, p_value : float
        The regional Kendall test, with the covariances between sites and seasons.
    var_s_uncorrected, p_uncorrected : float
        The same without them.
    slope, slope_low, slope_high : float
        The common change in units a year, with that test's interval.
    percent_per_year, percent_low, percent_high : float
        The same after dividing each site's values by its median.
    sites : DataFrame
        The trend table of the sites compared, with their columns of the sites table.
    left_out : DataFrame
        The other sites, and the reason for each.
    """

    parameter: str
    unit: str
    verdict: str
    direction: str
    outlook: str
    rate: float
    rate_low: float
    rate_high: float
    slope_robust_low: float
    slope_robust_high: float
    p_robust: float
    first_year: int
    last_year: int
    n_sites: int
    n_decreasing: int
    n_increasing: int
    strength: float
    confidence: float
    confidence_uncorrected: float
    category: str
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
        """The common trend and its rate, and then what the sites did one by one."""
        options = self._sites[0].analysis.options
        subject = f"{self.parameter} across {self.n_sites:,} sites"
        if options.adjust:
            subject += f", allowing for {covariate_name(options.covariate)},"
        first, last = self.first_year, self.last_year
        rate, low, high = self._rate(vars(self))
        if self.verdict == verdicts.NO_CHANGE and not low <= 0 <= high:
            low = high = math.nan  # with few years, the interval can be surer than the test
        said = verdicts.sentence(
            subject,
            self.verdict,
            rising=self.s > 0,
            years=(first, last),
            rate=(rate, low, high),
            level=self.level,
            unit=self._rate_unit,
        )
        if self._divided(vars(self), self._sites):
            said = f"{capitalised(subject)} shows no common trend from {first} to {last}: the "
            said += "sites do not move together."
        return f"{qualified(said, self.checks)} {self._tally}"

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """All that was looked at before trusting the finding."""
        return tuple(regional_checks(vars(self), self._sites, self.left_out["site"].tolist()))

    def _divided(self, row: Row, sites: list[network.Site]) -> bool:
        """Whether the want of a common trend is owed to the sites' going different ways."""
        overruled = row["verdict"] == verdicts.NO_CHANGE and row["p_value"] < 1 - self.level
        return overruled or network.apart(sites)

    @property
    def _tally(self) -> str:
        if self._sites[0].row["method"] != "lwp":
            counts = network.courses(self._sites)
            parts = (f"{name} at {counts[name]:,}" for name in network.COURSES if counts[name])
            return f"Site by site over those years, it {listing(parts)}."
        down, up = (f"{n:,}" if n else "none" for n in (self.n_decreasing, self.n_increasing))
        tally = f"It trends down at {down} and up at {up} of them"
        # The count's own confidence is too high too often to be quoted alone.
        if self.verdict != verdicts.NO_CHANGE and self.confidence > _LIKELY:
            tally += f", and it is {likelihood_words(self.confidence)} that most are "
            tally += self.direction
        return f"{tally}."

    @cached_property
    def _rate_unit(self) -> str:
        return "%" if network.compounds(self._sites) else rate_unit(self.unit)

    def _rate(self, row: Row) -> tuple[float, float, float]:
        """The rate of a site or of several, and its limits, in `_rate_unit` a year."""
        rate = row["rate"], row["rate_low"], row["rate_high"]
        if self._rate_unit == "%":
            return rate
        if math.isnan(row["rate"]) or "median" not in row:
            return row["slope"], row["slope_robust_low"], row["slope_robust_high"]
        middle, low, high = (row["median"] * math.log1p(max(x / 100, -0.999)) for x in rate)
        return middle, low, high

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
        """The same analysis for each group of sites.

        Parameters
        ----------
        by : str, optional
            A column of the sites table. By default, each of `groupings` in turn.

        Returns
        -------
        DataFrame
            A row for each group, with its `grouping`, its `group` and the main fields.
        """
        rows = [row for row, _ in self._groups(by)]
        return pd.DataFrame(rows, columns=["grouping", "group", *_GROUP_COLUMNS])

    def _groups(self, by: str | None) -> Iterator[tuple[Row, list[network.Site]]]:
        for name in self.groupings if by is None else [by]:
            members = self._members(name)
            for group, where in sorted(members.groupby(members.to_numpy()).indices.items()):
                sites = [self._sites[i] for i in where]
                row = {"n_sites": 1, "category": "one site, so no aggregate"}
                row = network.statistics(sites) if len(sites) > 1 else row
                yield {"grouping": name, "group": group, **row}, sites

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

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "tests": self._tests,
            "groups": self._group_table,
            "sites": self._site_table,
            "left out": lambda: self.left_out.rename(columns=str.capitalize),
        }

    def _tests(self) -> pd.DataFrame:
        sure = math.nan, self.confidence, self.confidence_uncorrected
        tests = self.p_robust, self.p_value, self.p_uncorrected
        allowing = "Shared swings of several years", "Correlation within a year", "Neither"
        return pd.DataFrame(
            {
                "Allowing for": allowing,
                "Test of a common trend": ["–" if math.isnan(p) else p_text(p) for p in tests],
                "Confidence that most sites go one way": map(number, sure),
            }
        )

    def _group_table(self) -> pd.DataFrame:
        lines = []
        for row, sites in self._groups(None):
            name = {"Grouping": row["grouping"].replace("_", " ").capitalize()}
            line = name | {"Group": row["group"], "Sites": len(sites)}
            line |= self._trend_cells(row if len(sites) > 1 else sites[0].row)
            if len(sites) > 1 and self._divided(row, sites):
                line |= dict.fromkeys(self._trend_cells(row), "–") | {"Trend": "No common trend"}
            if network.graded(sites[0].row):
                line["Most sites"] = row["category"]
            lines.append(line)
        return pd.DataFrame(lines)

    def _site_table(self) -> pd.DataFrame:
        lines = []
        for row, _, own in self._sites:
            line = {"Site": row["site"], "Years": f"{row['first_year']} to {row['last_year']}"}
            line |= {"Values": row["n"]} | self._trend_cells(row)
            if network.graded(row):
                line["Category"] = row["category"]
            if row["method"] == "lwp":
                line["% of the median a year"] = row["percent_per_year"]
            if own:
                trend, rate, _ = self._trend_cells(own).values()
                years = f"{own['first_year']} to {own['last_year']}"
                line["In its own report"] = f"{trend}, {rate} ({years}, {own['n']:,} values)"
            lines.append(line)
        return pd.DataFrame(lines).fillna({"In its own report": "The same"})

    def _trend_cells(self, row: Row) -> dict[str, str]:
        """The trend of a site or a group in words, on the scale of its own report."""
        names, unit = ("rate", "rate_low", "rate_high"), "%"
        if math.isnan(row["rate"]):
            names = "slope", "slope_robust_low", "slope_robust_high"
            unit = f" {rate_unit(row.get('unit', self.unit))}"
        rate, low, high = (number(row[name], 2).replace("-", "−") for name in names)
        sign = "+" if row[names[0]] > 0 else ""
        return {
            "Trend": network.course(row).removeprefix("showed ").capitalize(),
            "Change a year": rate if math.isnan(row[names[0]]) else sign + rate + unit,
            f"{100 * self.level:g}% interval": "–" if low == high else f"{low} to {high}",
        }
