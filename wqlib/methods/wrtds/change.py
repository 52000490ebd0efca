"""What both tests of change return, and the words for it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from wqlib.data.calendar import DAYS_A_YEAR
from wqlib.data.text import number, p_text
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, qualified, remark
from wqlib.findings.result import Result
from wqlib.findings.verdicts import NO_CHANGE, predicate, sentence
from wqlib.findings.words import likelihood_words, span
from wqlib.methods.sampling import sampling_checks
from wqlib.methods.wrtds.checks import comparison_checks
from wqlib.methods.wrtds.comparison import NormalisedChange
from wqlib.methods.wrtds.goal import KG_A_YEAR, Goal
from wqlib.methods.wrtds.result import WrtdsFit
from wqlib.methods.wrtds.verdict import Evidence


@dataclass(frozen=True, eq=False)
class ChangeTest(Result):
    """A test of the flow-normalised change between two years, or two groups of years.

    Attributes
    ----------
    conc, flux : NormalisedChange
        The change in concentration, and in flux (the load) in kg/day.
    verdict, direction, outlook, rate, rate_low, rate_high
        Those of concentration.
    start, end, first_year, last_year : int
        The years compared; for groups, their outer years. `compared` says them in words.
    p_seakena : float
        The p-value of the rank test over those years; NaN where it is not possible.
    goal, goal_unit
        The change aimed for, in "%", in `unit` or in "kg a year"; None and "" without one.
    site, parameter, unit, level
        What was analysed, and the level of the intervals.
    """

    _name: ClassVar[str]

    site: str
    parameter: str
    unit: str
    start: int
    end: int
    compared: str
    level: float
    goal: float | None
    conc: NormalisedChange
    flux: NormalisedChange
    goal_unit: str
    p_seakena: float
    verdict: str
    direction: str
    outlook: str
    rate: float
    rate_low: float
    rate_high: float
    first_year: int
    last_year: int
    _fit: WrtdsFit = field(repr=False)
    _evidence: Evidence = field(repr=False)

    @property
    def finding(self) -> str:
        fit, conc, flux = self._fit, self.conc, self.flux
        first = sentence(
            f"Flow-normalised {fit.record.title}", self.verdict, rising=self.rate > 0,
            years=self._evidence.comparison.names, level=self.level,
            rate=(self.rate, self.rate_low, self.rate_high),
        )  # fmt: skip
        sentences = [qualified(first, self.checks)]
        if self.verdict != NO_CHANGE:
            ends = f"{number(conc.start_value)} to {number(conc.end_value)} {self.unit}".strip()
            sentences.append(f"In all that is {_percent(conc.percent)}, from {ends}.")
        if flux.verdict:
            sentences.append(f"Its flow-normalised load {predicate(flux.verdict, flux.rate)}.")
        return " ".join(sentences if self.goal is None else [*sentences, self._goal_met(self.goal)])

    def _goal_met(self, size: float) -> str:
        chances = {name: change._goal_with_swings for name, change in self._changes.items()}
        words = {name: likelihood_words(p) for name, p in chances.items() if not math.isnan(p)}
        first, *others = dict.fromkeys(words.values())
        met = f"concentration, and {others[0]} for load" if others else " and ".join(words)
        return f"The goal, {Goal(size, self.goal_unit)}, is {first} to have been met for {met}."

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        fit, evidence = self._fit, self._evidence
        way = 0 if self.verdict == NO_CHANGE else 1 if self.rate > 0 else -1
        known = ["flow"] if fit._model.wall is None else ["flow", "jump"]
        return (
            *comparison_checks(evidence.comparison, fit._coverage),
            *sampling_checks(evidence.record, way, skip=known),
            *fit._checks,
            *self._own_checks(),
        )

    def _own_checks(self) -> Iterator[Check]:
        alpha, changes = 1 - self.level, self._changes.items()
        denied = [name for name, c in changes if c._p_swings < alpha <= c.p_robust]
        found = "not possible" if math.isnan(self.p_seakena) else p_text(self.p_seakena)
        yield Check(
            "Rank test (SEAKENA)", found, not denied,
            f"A rank test of the same samples does not confirm the change in {' or '.join(denied)},"
            " so it is not called a trend. It may rest on a few years, flows or seasons.",
            guide="confirms any trend", rank=DECISIVE if "concentration" in denied else WEIGHTY,
            clause="a rank test does not confirm it",
        )  # fmt: skip

    def table(self, about: str = "tests") -> pd.DataFrame:
        """A table for a reader, with loads in kg a year.

        Parameters
        ----------
        about : "tests", "verdicts" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        tests = [test._row(name) for name in self._changes for test in self._tests]
        verdicts = [self._verdict_row(name) for name in self._changes]
        return {"tests": lambda: pd.DataFrame(tests), "verdicts": lambda: pd.DataFrame(verdicts)}

    @property
    def _tests(self) -> list["ChangeTest"]:
        return [self]

    @property
    def _changes(self) -> dict[str, NormalisedChange]:
        changes = {"concentration": self.conc, "load": self.flux}
        return {name: change for name, change in changes.items() if change.verdict}

    def _shown(self, name: str) -> tuple[NormalisedChange, str, float]:
        """A change, its label, and the factor to the unit in that label."""
        unit, factor = (KG_A_YEAR, DAYS_A_YEAR) if name == "load" else (self.unit, 1)
        return self._changes[name], name.capitalize() + (f" ({unit})" if unit else ""), factor

    def _verdict_row(self, name: str) -> dict[str, Any]:
        change, label, factor = self._shown(name)
        row = {
            "Quantity": label,
            "Start": _rounded(factor * change.start_value),
            "End": _rounded(factor * change.end_value),
            "In all": _percent(change.percent),
            "% a year": change.rate,
            f"{100 * self.level:g}% interval": span(change.rate_low, change.rate_high),
            "Verdict": change.verdict,
        }
        return row | self._of_the_goal(change._goal_with_swings)

    def _row(self, name: str) -> dict[str, Any]:
        change, label, factor = self._shown(name)
        size, low, high = (_signed(factor * x) for x in (change.change, change.low, change.high))
        row = {
            "Quantity": label,
            "Test": self._name,
            "Change": size,
            f"{100 * self.level:g}% interval": f"{low} to {high}",
            "In percent": f"{_percent(change.percent_low)} to {_percent(change.percent_high)}",
            "p-value": self._p_text(change),
            "Likelihood of a rise": _likelihood(change.likelihood_up),
        }
        return row | self._of_the_goal(change.likelihood_goal)

    def _of_the_goal(self, likelihood: float) -> dict[str, str]:
        return {} if self.goal is None else {"Likelihood of the goal": _likelihood(likelihood)}

    def _p_text(self, change: NormalisedChange) -> str:
        return "<0.001" if change.p_value < 0.001 else number(change.p_value, 2)


@dataclass(frozen=True, eq=False)
class JackknifeResult(ChangeTest):
    """The jackknife test. It has the fields of `ChangeTest`, and one more.

    Attributes
    ----------
    years : int
        The number of water years that were left out in turn.
    """

    _name = "Jackknife"

    years: int

    def plot(self, **options: Any) -> Any:
        """Draw the flow-normalised values of the fit that was tested.

        Parameters
        ----------
        **options
            Those of `wq.plot.flow_normalised`.
        """
        return self._fit.plot(**options)


@dataclass(frozen=True, eq=False)
class WbtResult(ChangeTest):
    """The bootstrap test. It has the fields of `ChangeTest`, and these.

    Attributes
    ----------
    replicates, failed : int
        The resamples that were drawn, and those of them that could not be fitted.
    block_days, seed : int
        How they were drawn.
    draws : DataFrame
        The reflected change of each of the others: `conc`, `flux`, and both in percent.
    jackknife : JackknifeResult or None
        The jackknife test of the same change, where it is possible.
    """

    _name = "Bootstrap"
    _figure = "change_distribution"

    replicates: int
    failed: int
    block_days: int
    seed: int
    draws: pd.DataFrame = field(repr=False)
    jackknife: JackknifeResult | None = field(repr=False)

    @property
    def agreement(self) -> str:
        """Whether the two tests agree that there was a change, which need not be a trend."""
        if self.jackknife is None:
            return "The record has too few years with samples for the jackknife test."
        sentences = []
        if names := " and ".join(self._differing(bootstrap_rejects=True)):
            sentences.append(
                f"Only the bootstrap finds a change in {names}. It raises false alarms too often, "
                "so treat the change as unproven."
            )
        if names := " and ".join(self._differing(bootstrap_rejects=False)):
            sentences.append(
                f"Only the jackknife finds a change in {names}, so the evidence is close to the "
                "threshold."
            )
        found = " and ".join(
            f"{'a' if change.significant else 'no clear'} change in {name}"
            for name, change in self._changes.items()
        )
        return " ".join(sentences) or f"The two tests agree: there is {found}."

    def _own_checks(self) -> Iterator[Check]:
        yield from super()._own_checks()
        fitted, failed = len(self.draws), f"{self.failed:,} of {self.replicates:,}"
        lost = f"{failed} resamples could not be fitted, and the intervals rest on the others."
        yield Check("Resamples not fitted", failed, not self.failed, lost, "none")
        rough = f"With only {fitted} replicates, the ends of the intervals are rough."
        yield Check("Replicates", f"{fitted:,}", fitted >= 100, rough, "100 or more", MINOR)
        if self.jackknife is None:
            alone = f"The bootstrap raises false alarms too often. {self.agreement}"
            yield remark("Jackknife", alone)
        for name, change in self._changes.items():
            if change.significant != (change.percent_low > 0 or change.percent_high < 0):
                yield remark(
                    "Intervals",
                    f"The intervals for {name} in its unit and in percent differ on whether the "
                    "change is clear. The likelihood and p-value go with the first.",
                    MINOR,
                )

    @property
    def _tests(self) -> list[ChangeTest]:
        return [self] if self.jackknife is None else [self.jackknife, self]

    def to_dict(self) -> dict[str, Any]:
        """The result as one row, with the p-values of the jackknife test."""
        row, other = super().to_dict(), self.jackknife
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        for name in ("conc", "flux"):
            row[f"{name}_jackknife_p_value"] = getattr(other, name).p_value if other else math.nan
        return row | words

    def _differing(self, bootstrap_rejects: bool) -> list[str]:
        others = self.jackknife._changes if self.jackknife else {}
        return [
            name
            for name, other in others.items()
            if self._changes[name].significant == bootstrap_rejects != other.significant
        ]

    def _p_text(self, change: NormalisedChange) -> str:
        bound = change.p_value == 2 / (len(self.draws) + 1)
        return f"<{number(change.p_value, 2)}" if bound else super()._p_text(change)


def _rounded(value: float, digits: int = 3) -> str:
    return number(float(f"{value:.{digits}g}"), digits)


def _signed(value: float, digits: int = 3) -> str:
    return ("−" if value < 0 else "+") + _rounded(abs(value), digits)


def _percent(value: float) -> str:
    return f"{_signed(value, 2 if value > -99 else 4)}%"


def _likelihood(value: float) -> str:
    if math.isnan(value):
        return "–"
    return ">0.99" if value > 0.99 else "<0.01" if value < 0.01 else f"{value:.2f}"
