"""What both tests of change return, and the words for it."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from wqlib.data.errors import DataError, check_between, check_probability, check_result
from wqlib.data.text import number, year_spans
from wqlib.findings.result import Result
from wqlib.findings.words import likelihood_words
from wqlib.methods.wrtds.comparison import Comparison, Years, choose_years
from wqlib.methods.wrtds.fit import WrtdsFit
from wqlib.methods.wrtds.resample import one_blas_thread


@dataclass(frozen=True)
class Change:
    """The change in one flow-normalised quantity, in its unit and in percent, with intervals.

    `significant` says that the interval excludes zero. Everything is NaN for a flux that the
    record's unit does not allow, and `likelihood_goal` is NaN where no goal was given.
    """

    start_value: float = math.nan
    end_value: float = math.nan
    change: float = math.nan
    low: float = math.nan
    high: float = math.nan
    percent: float = math.nan
    percent_low: float = math.nan
    percent_high: float = math.nan
    p_value: float = math.nan
    likelihood_up: float = math.nan
    likelihood_goal: float = math.nan

    @property
    def significant(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def words(self) -> str:
        """Such as "very likely to have fallen"."""
        up = self.likelihood_up
        if math.isnan(up):
            return ""
        words = likelihood_words(max(up, 1 - up))
        if words == likelihood_words(0.5):
            return "about as likely to have risen as fallen"
        return f"{words} to have {'risen' if up > 0.5 else 'fallen'}"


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
    conc: Change
    flux: Change
    _title: str = field(repr=False)
    _doubt: str = field(repr=False)
    _caveats: tuple[str, ...] = field(repr=False)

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
        return " ".join(sentences) + self._doubt

    @property
    def caveats(self) -> tuple[str, ...]:
        return self._caveats

    def table(self) -> pd.DataFrame:
        """The result for a reader: a row for concentration and one for flux."""
        return pd.DataFrame([self._row(name) for name in self._changes])

    @property
    def _changes(self) -> dict[str, Change]:
        changes = {"concentration": self.conc, "flux": self.flux}
        return {name: change for name, change in changes.items() if not math.isnan(change.change)}

    def _clause(self, change: Change) -> str:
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

    def _p_text(self, change: Change) -> str:
        return "< 0.001" if change.p_value < 0.001 else number(change.p_value, 2)


def set_up(
    fit: WrtdsFit, start: Years, end: Years, level: float, goal: float | None
) -> tuple[Comparison, dict[str, Any]]:
    """Check the options that the tests share. Return the comparison, and the fields they share."""
    check_result(fit, WrtdsFit, "wq.wrtds(record)")
    check_probability("level", level)
    if goal is not None and (goal := check_between("goal", goal, -100)) == 0:
        raise DataError("goal cannot be 0. Give a change in percent, such as -15 for a fall.")
    model, (first, last) = fit._model, choose_years(fit._coverage, start, end)
    with one_blas_thread():
        comparison = Comparison(model, first, last)
    labels = [str(g[0]) if len(g) == 1 else f"{g[0]}–{g[-1]}" for g in (first, last)]
    plural = "s" if len(first) > 1 and model.period.name.endswith("year") else ""
    return comparison, {
        "site": fit.site,
        "parameter": fit.parameter,
        "unit": fit.unit,
        "start": first[0],
        "end": last[-1],
        "compared": f"{model.period.name}{plural} {labels[0]} to {labels[1]}",
        "level": level,
        "goal": goal,
        "_title": fit.record.title,
        "_doubt": fit._doubt(comparison.estimate[:, 0]),
        "_caveats": (*fit.caveats, *_caveats(fit, comparison)),
    }


def _caveats(fit: WrtdsFit, comparison: Comparison) -> list[str]:
    model, caveats = fit._model, []
    weak = [
        year for year in (*comparison.start, *comparison.end) if not fit._coverage["sound"][year]
    ]
    if weak:
        caveats.append(
            f"The comparison includes {year_spans(weak)}, with few samples or only part of the "
            "year, so the change is less sure than it looks."
        )
    for group in (comparison.start, comparison.end):
        span = model.period.span(group[0])[0], model.period.span(group[-1])[1]
        measured = model.samples.measured[slice(*model.samples.dates.searchsorted(span))]
        if measured.size and measured.mean() < 0.5:
            caveats.append(
                f"In {year_spans(group)}, {1 - measured.mean():.0%} of the samples are censored, "
                "so the size of the change is partly extrapolated."
            )
    if not model.normalisation.stationary:
        caveats.append(
            "The change includes the effect of a change in the flows, which the intervals take to "
            "be certain. Part of it may be a run of wet or dry years."
        )
    if model.lowered != model.series_windows:
        caveats.append(
            f"For the comparison, each regression needs only {model.lowered.min_samples} samples, "
            f"{model.lowered.min_uncensored} of them uncensored, so the change differs a little "
            "from that in the annual values."
        )
    return caveats


def _signed(value: float, digits: int = 3) -> str:
    return ("−" if value < 0 else "+") + number(abs(value), digits)


def _percent(value: float) -> str:
    return f"{_signed(value, 2 if value > -99 else 4)}%"


def _likelihood(value: float) -> str:
    return "> 0.99" if value > 0.99 else "< 0.01" if value < 0.01 else f"{value:.2f}"
