"""Every joint test of one grid, and the verdict that they support."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.calendar import Calendar
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count, listing
from wqlib.findings.verdicts import CLEAR_TREND, NO_CHANGE, verdict
from wqlib.methods.multivariate import linear, rank
from wqlib.methods.multivariate.catalogue import TESTS
from wqlib.methods.multivariate.diagnostics import Diagnostics, diagnose
from wqlib.methods.multivariate.grid import Grid
from wqlib.methods.multivariate.rank import Significance
from wqlib.methods.multivariate.robust import robust_p_values
from wqlib.methods.trend import Trend, trend

# Loftis and colleagues (1991) mark a variable's direction when its own p-value is below this.
DIRECTION_ALPHA = 0.20


@dataclass(frozen=True, eq=False)
class JointAnalysis:
    """The tests of one grid. `test` is the user's choice among them.

    `left_out` has the reason for each variable that is not in the grid, and `unseasoned` counts
    the results that fell outside every season of `calendar`. `sites` are those asked for, and
    `logs` says whether the grid holds logarithms.
    """

    grid: Grid
    test: str
    alpha: float
    calendar: Calendar
    left_out: dict[str, str]
    unseasoned: int
    sites: list[str]
    logs: bool

    @cached_property
    def scores(self) -> rank.Scores:
        return rank.scores(self.grid.values, self.grid.censoring)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.grid)

    @cached_property
    def model(self) -> linear.LinearFit | str:
        """The linear model, or why it cannot be fitted."""
        return _linear_model(self.grid)

    @cached_property
    def outcomes(self) -> dict[str, Significance | str]:
        """Each test's outcome, or why it has none."""
        return {name: self._run(name) for name in TESTS}

    @cached_property
    def serial(self) -> list[str]:
        """The variables that are correlated from one season to the next."""
        pairs = zip(self.grid.names, self.diagnostics.seasonal, strict=True)
        return [name for name, lag in pairs if lag.significant and len(self.grid.seasons) > 1]

    @cached_property
    def persistent(self) -> list[str]:
        """The variables that are correlated from one year to the next."""
        pairs = zip(self.grid.names, self.diagnostics.yearly, strict=True)
        return [name for name, lag in pairs if lag.significant]

    @property
    def basis(self) -> str:
        """The test that the finding rests on."""
        return "ce" if self.serial and not TESTS[self.test].allows_serial else self.test

    @cached_property
    def robust(self) -> tuple[float, Floats]:
        """The p-value that allows for swings, and each variable's own.

        The first is never below that of a `basis` which replaces the user's test.
        """
        grid, values = self.grid, self.grid.values.copy()
        if not self.logs:  # a steady percentage is a straight line only in logs
            np.log(values, out=values, where=np.nanmin(values, axis=(0, 1)) > 0)
        joint, alone = robust_p_values(values, self.scores, grid.censoring, grid.years)
        floor = 0 if self.basis == self.test else self.p_value(self.basis)
        return float(np.maximum(joint, floor)), alone

    @cached_property
    def verdict(self) -> str:
        return verdict(self.p_value(self.test), self.robust[0], self.alpha)

    @cached_property
    def verdicts(self) -> list[str]:
        """The verdict on each variable's seasonal values alone."""
        pairs = zip(self.alone("sk").p_value, self.robust[1], strict=True)
        return [verdict(plain, robust, self.alpha) for plain, robust in pairs]

    @cached_property
    def leading(self) -> list[int]:
        """The variables that changed, strongest first; in a clear trend, any that are clear."""
        said = np.array(self.verdicts)
        clear = (said == CLEAR_TREND) & (self.verdict == CLEAR_TREND)
        chosen = clear if clear.any() else (said != NO_CHANGE) & (self.verdict != NO_CHANGE)
        strongest = np.argsort(-np.abs(self.alone("sk").statistic), kind="stable")
        return strongest[chosen[strongest]].tolist()

    @cached_property
    def single_trends(self) -> list[Trend | None]:
        """What `wq.trend` finds by default in each variable's samples, where it can test them."""
        return [_single_trend(variable.record) for variable in self.grid.variables]

    @property
    def tested_sites(self) -> list[str]:
        return list(dict.fromkeys(variable.record.site for variable in self.grid.variables))

    def p_value(self, name: str) -> float:
        """The p-value of a test, or NaN if it could not be run."""
        outcome = self.outcomes[name]
        return np.nan if isinstance(outcome, str) else float(outcome.p_value)

    def alone(self, name: str) -> Significance:
        """Each variable's own test, under the assumptions of the joint test `name`."""
        kind = TESTS[name].alone
        if kind != "anocov":
            s, modified, full = self.scores
            return rank.separately(s, modified if kind == "sk" else full)
        unknown = np.full(len(self.grid.variables), np.nan)
        model = self.model
        return (
            Significance(unknown, None, unknown) if isinstance(model, str) else linear.anocov(model)
        )

    def _run(self, name: str) -> Significance | str:
        test, variables, years = TESTS[name], len(self.grid.variables), len(self.grid.years)
        if test.linear:
            return self.model if isinstance(self.model, str) else test.run(self.model)
        if name == "ci" and variables >= years:
            return f"{years} years are too few to estimate the covariance of {variables} variables"
        return test.run(self.scores)


def _single_trend(record: Record) -> Trend | None:
    try:
        return trend(record)
    except InsufficientDataError:
        return None


def _linear_model(grid: Grid) -> linear.LinearFit | str:
    """Fit the seasons in which every variable has a value."""
    names = np.array(grid.names)
    if (censored := grid.censoring.any(axis=(0, 1))).any():
        kind = "censored values" if grid.censoring.max() > 0 else "non-detects"
        return f"{kind} in {listing(names[censored], 4)}"
    year, season = np.nonzero(np.isfinite(grid.values).all(axis=2))
    if len(year) - len(np.unique(season)) <= len(names):
        rows = count(len(year), "season")
        return f"the {len(names)} variables were sampled together in only {rows}"
    values = grid.values[year, season]
    model = linear.fit(values, grid.years[year], season)
    if (exact := model.residuals.std(axis=0) <= 1e-10 * np.abs(values).max(axis=0)).any():
        return f"season and year leave no scatter in {listing(names[exact], 4)}"
    if (tied := collinear(model.slope_covariance)).any():
        return f"{listing(names[tied], 4)} are collinear"
    return model


def collinear(covariance: Floats) -> np.ndarray:
    """Which variables are exact linear functions of the others. None may have zero variance."""
    sd = np.sqrt(rank.variances(covariance))
    sizes, axes = np.linalg.eigh(covariance / np.outer(sd, sd))
    return (np.abs(axes[:, sizes <= rank.SINGULAR * sizes[-1]]) > 1e-6).any(axis=1)
