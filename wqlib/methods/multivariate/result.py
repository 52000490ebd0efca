"""The result of the joint tests."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.text import listing, number
from wqlib.findings.categories import NO_TREND
from wqlib.findings.checks import Check, qualified
from wqlib.findings.result import Result
from wqlib.findings.verdicts import CLEAR_TREND, NO_CHANGE, TOO_SHORT, WITHIN_SWINGS
from wqlib.findings.words import spelled
from wqlib.methods.multivariate import rank
from wqlib.methods.multivariate.analysis import DIRECTION_ALPHA, JointAnalysis
from wqlib.methods.multivariate.catalogue import TESTS
from wqlib.methods.multivariate.checks import joint_checks
from wqlib.stats.serial import LagOne

Freedom = int | float | tuple[int, int] | None
_RESTS = "The finding rests on this"


@dataclass(frozen=True, eq=False)
class MultivariateTrend(Result):
    """Whether any of several variables has a trend.

    Attributes
    ----------
    site : str
        The site or sites tested.
    verdict : str
        "clear trend", "within swings", "too short" or "no clear change", at `alpha`.
    test, statistic, df, p_value
        The test chosen. For MANOVA the statistic is F, with two degrees of freedom. A Bonferroni
        test gives its strongest z or t, and a z has no `df`.
    finding_test, finding_p_value
        The plain test that a clear trend must pass: "ce" where serial correlation makes `test`
        unsafe.
    p_robust : float
        The p-value that allows for slow swings.
    first_year, last_year, parameters, seasons
        What was tested.
    left_out : DataFrame
        The parameter and reason of each variable that was not.
    variables, tests, correlations, values : DataFrame
        Each variable alone; every test; the correlations; and the seasonal values.
    """

    _figure = "multivariate_series"

    site: str
    test: str
    statistic: float
    df: Freedom
    p_value: float
    finding_test: str
    finding_p_value: float
    verdict: str
    p_robust: float
    first_year: int
    last_year: int
    parameters: tuple[str, ...]
    seasons: tuple[str, ...]
    left_out: pd.DataFrame = field(repr=False)
    _analysis: JointAnalysis = field(repr=False)

    @property
    def finding(self) -> str:
        """The verdict in a sentence, with the variables behind it."""
        period = f"from {self.first_year} to {self.last_year}"
        subject = f"Water quality at {self.site}"
        together = f"({len(self.parameters)} variables tested together)"
        changed = f"{subject} changed {period} {together}, {_drivers(self._analysis)}"
        sentences = {
            NO_CHANGE: f"{subject} shows no clear change {period} {together}.",
            CLEAR_TREND: f"{changed}: a clear trend.",
            WITHIN_SWINGS: f"{changed}, but the record's own swings could explain that.",
            TOO_SHORT: f"{changed}, but there are too few values to tell a trend from a swing.",
        }
        return qualified(sentences[self.verdict], self.checks)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """All that was looked at before trusting the finding."""
        return joint_checks(self._analysis)

    @cached_property
    def variables(self) -> pd.DataFrame:
        """A row for each variable. `direction`, `z` and `p_value` share the assumptions of `test`.

        `direction` is "none" unless that p-value is below 0.20. `verdict` and `finding_p_value`
        share those of `finding_test`; `p_robust` and `robust_verdict` allow for slow swings.
        `slope` is per year, from the linear model.
        """
        analysis, variables = self._analysis, self._analysis.grid.variables
        z, _, p = analysis.alone(self.test)
        slope = se = np.full(len(z), np.nan)
        if not isinstance(model := analysis.model, str):
            slope, se = model.slope, np.sqrt(rank.variances(model.slope_covariance))
        direction = np.where(z > 0, "increasing", "decreasing")
        columns = {
            "unit": [variable.unit for variable in variables],
            "n": [len(variable.values) for variable in variables],
            "n_censored": [np.count_nonzero(variable.censoring) for variable in variables],
            "direction": np.where(p < DIRECTION_ALPHA, direction, "none"),
            "s": analysis.scores.s,
            "z": z,
            "p_value": p,
            **{f"p_{name}": analysis.alone(name).p_value for name in ("sk", "skc", "anocov")},
            "slope": slope,
            "slope_se": se,
            "serial_correlation": [lag.r for lag in analysis.diagnostics.seasonal],
            "serial_limit": [lag.limit for lag in analysis.diagnostics.seasonal],
            "verdict": _verdicts(analysis),
            "finding_p_value": analysis.alone(analysis.basis).p_value,
            "p_robust": analysis.robust[1],
            "robust_verdict": analysis.verdicts,
        }
        return pd.DataFrame(columns, index=pd.Index(self.parameters, name="parameter"))

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row for each test: statistic, df, p_value, and in `note` why one could not be run."""
        rows = [
            (np.nan, None, np.nan, outcome) if isinstance(outcome, str) else (*plain(outcome), "")
            for outcome in self._analysis.outcomes.values()
        ]
        index = pd.Index(list(TESTS), name="test")
        return pd.DataFrame(rows, index, ["statistic", "df", "p_value", "note"])

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """Correlations between the variables, without their seasons and straight trends."""
        names = list(self.parameters)
        return pd.DataFrame(self._analysis.diagnostics.correlations, names, names)

    @cached_property
    def values(self) -> pd.DataFrame:
        """What was tested: parameter, year, season, time (decimal years), value and remark."""
        grid = self._analysis.grid
        parts = [
            {
                "parameter": variable.name,
                "year": variable.year,
                "season": np.array(self.seasons)[np.searchsorted(grid.seasons, variable.season)],
                "time": variable.time,
                "value": variable.values,
                "remark": np.array(["<", "", ">"])[variable.censoring + 1],
            }
            for variable in grid.variables
        ]
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    def table(self, about: str = "variables") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "variables", "p-values", "tests", "left out" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "variables": self._variable_table,
            "p-values": self._p_value_table,
            "tests": self._test_table,
            "left out": lambda: self.left_out.set_axis(["Variable", "Reason"], axis=1),
        }

    def to_dict(self) -> dict[str, Any]:
        """One row: the site, each variable's direction, the p-values, and then the rest.

        Returns
        -------
        dict
        """
        variables = self.variables
        return {
            "site": self.site,
            **variables["direction"].add_prefix("direction_").to_dict(),
            **{f"p_{name}": self._analysis.p_value(name) for name in ("sk", "mci", "ce")},
            **variables["p_value"].add_prefix("p_value_").to_dict(),
            **super().to_dict(),
        }

    def _variable_table(self) -> pd.DataFrame:
        variables = self.variables
        columns = {
            "In this test": list(map(described, variables["robust_verdict"], variables["s"])),
            "Tested alone": [
                "Too few values" if one is None else described(one.verdict, one.s)
                for one in self._analysis.single_trends
            ],
            "Values": variables["n"],
        }
        if variables["n_censored"].any():
            columns["Censored"] = variables["n_censored"]
        return pd.DataFrame(columns).rename_axis("Variable")

    def _p_value_table(self) -> pd.DataFrame:
        columns = {
            "Plain p-value": self.variables["p_sk"],
            "Corrected p-value": self.variables["p_skc"],
            "Robust p-value": self.variables["p_robust"],
            "Lag one (limit)": list(map(_lag_text, self._analysis.diagnostics.seasonal)),
        }
        return pd.DataFrame(columns).rename_axis("Variable")

    def _test_table(self) -> pd.DataFrame:
        tests, serial = self.tests, self._analysis.serial
        unsafe = "Unsafe: serial correlation" if serial else ""
        notes = {
            name: "Allows serial correlation" if test.allows_serial else unsafe
            for name, test in TESTS.items()
        }
        notes |= {name: f"Not run: {note}" for name, note in tests["note"].items() if note}
        notes[self.finding_test] = _RESTS
        columns = {
            "Test": [test.label for test in TESTS.values()],
            "Statistic": tests["statistic"].to_numpy(),
            "df": [_freedom_text(df) for df in tests["df"]],
            "p-value": tests["p_value"].to_numpy(),
            "Note": list(notes.values()),
        }
        table = pd.DataFrame(columns)
        table.loc[len(table)] = ["Allowing for swings", np.nan, "–", self.p_robust, _RESTS]
        return table


def described(verdict: str, score: float) -> str:
    """A variable's verdict with its direction.

    >>> described("within swings", -40), described("no clear change", 3)
    ('Fell: within swings', 'No clear change')
    """
    if verdict == NO_CHANGE:
        return verdict.capitalize()
    return f"{'Rose' if score > 0 else 'Fell'}: {verdict}"


def plain(outcome: rank.Significance) -> tuple[float, Freedom, float]:
    """The outcome of one test in Python's own numbers."""
    df: Any = outcome.df
    df = df if df is None or isinstance(df, tuple) else np.asarray(df).item()
    return float(outcome.statistic), df, float(outcome.p_value)


def _verdicts(analysis: JointAnalysis) -> list[str]:
    """What can be said of each variable alone, by the plain test that can be trusted."""
    z, _, p_values = analysis.alone(analysis.basis)
    words = np.where(z > 0, "increasing", "decreasing").tolist()
    return [
        word if p < analysis.alpha else f"perhaps {word}" if p < DIRECTION_ALPHA else NO_TREND
        for word, p in zip(words, p_values, strict=True)
    ]


def _drivers(analysis: JointAnalysis) -> str:
    names, s = analysis.grid.names, analysis.scores.s
    groups = {
        word: [spelled(names[k]) for k in analysis.leading if s[k] * sign > 0]
        for word, sign in (("rising", 1), ("falling", -1))
    }
    parts = [f"{word} {listing(group, 3)}" for word, group in groups.items() if group]
    if not parts:
        return "in how they moved together rather than in any one"
    return "led by " + (", and " if max(map(len, groups.values())) > 1 else " and ").join(parts)


def _lag_text(lag: LagOne) -> str:
    return "–" if np.isnan(lag.r) else f"{lag.r:z.2f} ({lag.limit:.2f})"


def _freedom_text(df: Freedom) -> str:
    if isinstance(df, tuple):
        return f"{df[0]} and {df[1]}"
    if df is None or np.isnan(df):
        return "–"
    return f"{df:.0f}" if df == round(df) else number(df, 2)
