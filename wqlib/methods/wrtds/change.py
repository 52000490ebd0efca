"""What both tests of change return, and the words for it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from wqlib.data.text import number
from wqlib.findings.checks import MINOR, Check, remark
from wqlib.findings.result import Result
from wqlib.findings.words import likelihood_words
from wqlib.methods.wrtds.comparison import NormalisedChange


@dataclass(frozen=True, eq=False)
class ChangeTest(Result):
    """The change from the year `start` to the year `end`; for groups, their outer years."""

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
    _title: str = field(repr=False)
    _doubt: Check = field(repr=False)
    _checks: tuple[Check, ...] = field(repr=False)

    @property
    def finding(self) -> str:
        conc, *flux = (self._clause(change) for change in self._changes.values())
        sentences = [
            f"From {self.compared}, the flow-normalised concentration of {self._title} is {conc}.",
            *(f"Its flux is {clause}." for clause in flux),
        ]
        if self.goal is not None:
            aim = f"a {'fall' if self.goal < 0 else 'rise'} of at least {abs(self.goal):g}%"
            words = {name: likelihood_words(c.likelihood_goal) for name, c in self._changes.items()}
            first, *others = dict.fromkeys(words.values())
            met = f"for concentration, and {others[0]} for flux" if others else ""
            met = met or f"for {' and '.join(words)}"
            sentences.append(f"The goal, {aim}, is {first} to have been met {met}.")
        return " ".join(sentences if self._doubt.met else [*sentences, self._doubt.caveat])

    @property
    def checks(self) -> tuple[Check, ...]:
        return self._checks

    def table(self, about: str = "tests") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "tests" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        rows = (test._row(name) for name in self._changes for test in self._tests)
        return {"tests": lambda: pd.DataFrame(rows)}

    @property
    def _tests(self) -> list["ChangeTest"]:
        return [self]

    @property
    def _changes(self) -> dict[str, NormalisedChange]:
        changes = {"concentration": self.conc, "flux": self.flux}
        return {name: change for name, change in changes.items() if not math.isnan(change.change)}

    def _clause(self, change: NormalisedChange) -> str:
        return (
            f"{change.words} ({_percent(change.percent)}; {100 * self.level:g}% interval "
            f"{_percent(change.percent_low)} to {_percent(change.percent_high)})"
        )

    def _row(self, name: str) -> dict[str, Any]:
        change, unit = self._changes[name], self.unit if name == "concentration" else "kg/day"
        row = {
            "Quantity": name.capitalize() + (f" ({unit})" if unit else ""),
            "Test": self._name,
            "Change": _signed(change.change),
            f"{100 * self.level:g}% interval": f"{_signed(change.low)} to {_signed(change.high)}",
            "In percent": f"{_percent(change.percent_low)} to {_percent(change.percent_high)}",
            "p-value": self._p_text(change),
            "Likelihood of a rise": _likelihood(change.likelihood_up),
        }
        return (
            row if self.goal is None else row | {"Of the goal": _likelihood(change.likelihood_goal)}
        )

    def _p_text(self, change: NormalisedChange) -> str:
        return "< 0.001" if change.p_value < 0.001 else number(change.p_value, 2)


@dataclass(frozen=True, eq=False)
class JackknifeResult(ChangeTest):
    """The jackknife test, which left out each of `years` water years in turn."""

    _name = "Jackknife"

    years: int


@dataclass(frozen=True, eq=False)
class WbtResult(ChangeTest):
    """The bootstrap test, from `replicates` resamples, of which `failed` could not be fitted.

    `draws` holds the reflected change of each of the others, in its unit and in percent.
    `jackknife` is the jackknife test of the same change, or None where it is not possible.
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
    def finding(self) -> str:
        doubts = " or ".join(self._differing(bootstrap_rejects=True))
        doubt = f" The stricter jackknife test does not confirm the change in {doubts}."
        return super().finding + (doubt if doubts else "")

    @property
    def agreement(self) -> str:
        """Whether the two tests agree, and what it means if they do not."""
        if self.jackknife is None:
            return "The record has too few years with samples for the jackknife test."
        sentences = []
        if names := " and ".join(self._differing(bootstrap_rejects=True)):
            sentences.append(
                f"Only the bootstrap finds a clear change in {names}. It raises false alarms too "
                "often, so treat the change as unproven."
            )
        if names := " and ".join(self._differing(bootstrap_rejects=False)):
            sentences.append(
                f"Only the jackknife finds a clear change in {names}, so the evidence is close to "
                "the threshold."
            )
        verdicts = " and ".join(
            f"{'a' if change.significant else 'no'} clear change in {name}"
            for name, change in self._changes.items()
        )
        return " ".join(sentences) or f"The two tests agree: there is {verdicts}."

    @property
    def checks(self) -> tuple[Check, ...]:
        return *self._checks, *self._own_checks()

    def _own_checks(self) -> Iterator[Check]:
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
        return [self] if self.jackknife is None else [self, self.jackknife]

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
        return f"< {number(change.p_value, 2)}" if bound else super()._p_text(change)


def _signed(value: float, digits: int = 3) -> str:
    return ("−" if value < 0 else "+") + number(abs(value), digits)


def _percent(value: float) -> str:
    return f"{_signed(value, 2 if value > -99 else 4)}%"


def _likelihood(value: float) -> str:
    return "> 0.99" if value > 0.99 else "< 0.01" if value < 0.01 else f"{value:.2f}"
