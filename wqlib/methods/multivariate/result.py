"""The result of the joint tests at one site."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.text import listing, number, p_text
from wqlib.findings.categories import NO_TREND
from wqlib.findings.checks import Check
from wqlib.findings.result import Result
from wqlib.methods.multivariate import rank
from wqlib.methods.multivariate.analysis import DIRECTION_ALPHA, JointAnalysis
from wqlib.methods.multivariate.catalogue import TESTS, short_label
from wqlib.methods.multivariate.checks import joint_checks
from wqlib.stats.serial import LagOne

Freedom = int | float | tuple[int, int] | None


@dataclass(frozen=True, eq=False)
class MultivariateTrend(Result):
    """Whether any of several variables has a trend.

    Attributes
    ----------
    statistic, df, p_value
        Always those of `test`. For MANOVA they are F and its two degrees of freedom. A Bonferroni
        test gives its strongest z or t, and a z has no `df`.
    finding_test, finding_p_value
        The test that the finding rests on: "ce" where serial correlation makes `test` unsafe.
    parameters : tuple of str
        The variables tested.
    left_out : DataFrame
        The parameter and reason of each variable that was not.
    """

    _figure = "multivariate_series"

    site: str
    test: str
    statistic: float
    df: Freedom
    p_value: float
    finding_test: str
    finding_p_value: float
    first_year: int
    last_year: int
    parameters: tuple[str, ...]
    seasons: tuple[str, ...]
    left_out: pd.DataFrame = field(repr=False)
    _analysis: JointAnalysis = field(repr=False)

    @property
    def finding(self) -> str:
        return _finding(self._analysis, self.site)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        return joint_checks(self._analysis)

    @cached_property
    def variables(self) -> pd.DataFrame:
        """A row for each variable. `direction`, `z` and `p_value` share the assumptions of `test`.

        `direction` is "none" unless that p-value is below 0.20. `verdict` and `finding_p_value`
        share the assumptions of the finding. `slope` is per year, from the linear model.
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
        """A table for a reader, about the "variables", the "tests" or what was "left out"."""
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "variables": self._variable_table,
            "tests": self._test_table,
            "left out": lambda: self.left_out.set_axis(["Variable", "Reason"], axis=1),
        }

    def to_dict(self) -> dict[str, Any]:
        """One row: the site, each variable's direction, the p-values, and then the rest."""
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
            "Alone": variables["verdict"],
            "Values": variables["n"],
            "Censored": variables["n_censored"],
            "Plain p-value": variables["p_sk"],
            "Corrected p-value": variables["p_skc"],
            "Lag one (limit)": list(map(_lag_text, self._analysis.diagnostics.seasonal)),
        }
        if not variables["n_censored"].any():
            del columns["Censored"]
        return pd.DataFrame(columns).rename_axis("Variable")

    def _test_table(self) -> pd.DataFrame:
        tests, serial = self.tests, self._analysis.serial
        unsafe = "Unsafe: serial correlation" if serial else ""
        notes = {
            name: "Allows serial correlation" if test.allows_serial else unsafe
            for name, test in TESTS.items()
        }
        notes |= {name: f"Not run: {note}" for name, note in tests["note"].items() if note}
        notes[self.finding_test] = "The finding rests on this"
        columns = {
            "Test": [test.label for test in TESTS.values()],
            "Statistic": tests["statistic"].to_numpy(),
            "df": [_freedom_text(df) for df in tests["df"]],
            "p-value": tests["p_value"].to_numpy(),
            "Note": list(notes.values()),
        }
        return pd.DataFrame(columns)


def plain(outcome: rank.Significance) -> tuple[float, Freedom, float]:
    """The outcome of one test in Python's own numbers."""
    df: Any = outcome.df
    df = df if df is None or isinstance(df, tuple) else np.asarray(df).item()
    return float(outcome.statistic), df, float(outcome.p_value)


def _finding(analysis: JointAnalysis, site: str) -> str:
    """Whether anything changed, what drives it, and which test says so if not the user's."""
    grid, p = analysis.grid, analysis.p_value(analysis.basis)
    changed = p < analysis.alpha
    text = (
        f"There is {'evidence' if changed else 'no clear evidence'} of change at {site}, "
        f"{grid.years[0]} to {grid.years[-1]} ({len(grid.variables)} variables tested together, "
        f"{p_text(p)}){_drivers(analysis) if changed else '.'}"
    )
    if analysis.basis != analysis.test:
        text += (
            " This rests on the CE test, because serial correlation between seasons makes the "
            f"{short_label(analysis.test)} test ({p_text(analysis.p_value(analysis.test))}) unsafe."
        )
    if changed and analysis.persistent:
        text += " Part of the change may be a slow swing rather than a lasting trend."
    return text


def _verdicts(analysis: JointAnalysis) -> list[str]:
    """What can be said of each variable alone, under the assumptions of the finding."""
    z, _, p_values = analysis.alone(analysis.basis)
    words = np.where(z > 0, "increasing", "decreasing").tolist()
    return [
        word if p < analysis.alpha else f"perhaps {word}" if p < DIRECTION_ALPHA else NO_TREND
        for word, p in zip(words, p_values, strict=True)
    ]


def _drivers(analysis: JointAnalysis) -> str:
    strongest = np.argsort(-np.abs(analysis.alone(analysis.basis).statistic), kind="stable")
    said, names = _verdicts(analysis), analysis.grid.names

    def moving(prefix: str) -> str:
        groups = {
            word: [names[k] for k in strongest if said[k] == prefix + direction]
            for direction, word in [("increasing", "rising"), ("decreasing", "falling")]
        }
        parts = [f"{word} {listing(group)}" for word, group in groups.items() if group]
        return (", and " if max(map(len, groups.values())) > 1 else " and ").join(parts)

    if clear := moving(""):
        return f", driven by {clear}."
    hints = f"; the strongest signs are {weak}" if (weak := moving("perhaps ")) else ""
    return f". It lies in how they moved together, and no variable shows it alone{hints}."


def _lag_text(lag: LagOne) -> str:
    return "–" if np.isnan(lag.r) else f"{lag.r:z.2f} ({lag.limit:.2f})"


def _freedom_text(df: Freedom) -> str:
    if isinstance(df, tuple):
        return f"{df[0]} and {df[1]}"
    if df is None or np.isnan(df):
        return "–"
    return f"{df:.0f}" if df == round(df) else number(df, 2)
