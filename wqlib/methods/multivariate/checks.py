"""What qualifies a joint test: its evidence, its design, the censoring and the sampling."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from wqlib.data.text import count, listing
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, reading_checks, remark
from wqlib.findings.verdicts import CLEAR_TREND, NO_CHANGE
from wqlib.methods.multivariate.analysis import JointAnalysis, collinear
from wqlib.methods.multivariate.catalogue import TESTS
from wqlib.methods.multivariate.choice import describe_left_out
from wqlib.methods.multivariate.grid import Grid, Variable

_MOST_NOTES = 2


def joint_checks(analysis: JointAnalysis) -> tuple[Check, ...]:
    """Every check of a joint test."""
    grid = analysis.grid
    return (
        *_evidence(analysis),
        *_own_doubts(analysis),
        *_choice_of_test(analysis),
        *_design(analysis),
        *_censoring(grid),
        *_sampling(analysis),
        *_reading(grid),
    )


def _none_of(name: str, chosen: list[str], caveat: str, rank: int = WEIGHTY) -> Check:
    """A check that is met if no variable is `chosen`."""
    return Check(name, listing(chosen, 4) or "none", not chosen, caveat, rank=rank)


def _evidence(analysis: JointAnalysis) -> Iterator[Check]:
    names = analysis.grid.names
    if analysis.verdict == NO_CHANGE:
        small = "This does not show that nothing changed: a change may be too small to detect."
        yield remark("Power", small)
    if analysis.verdict != CLEAR_TREND:
        alone = zip(names, analysis.single_trends, strict=True)
        clear = [name for name, one in alone if one is not None and one.verdict == CLEAR_TREND]
        yield _none_of(
            "Clear trends alone",
            clear,
            f"Tested alone, there is a clear trend in {listing(clear, 4)}. The joint test asks for "
            f"more evidence, because {len(names)} variables are {len(names)} chances of a false "
            "alarm. For a question about one variable, quote its own trend report.",
        )
    alike = [name for name in names if name in analysis.serial or name in analysis.persistent]
    yield _none_of(
        "Runs of high and low values",
        alike,
        f"Values stay high or low for seasons or years at a time in {_some(alike, names)}. The "
        "finding allows for this, but the p-values of the plain tests may be too small.",
        MINOR,
    )


def _own_doubts(analysis: JointAnalysis) -> Iterator[Check]:
    """What could overturn a leading variable's own trend, and so the finding if none is spared."""
    doubts = {}
    for k in analysis.leading:
        checks = () if (trend := analysis.single_trends[k]) is None else trend.checks
        if clauses := [c.clause for c in checks if not c.met and c.rank == DECISIVE and c.clause]:
            doubts[analysis.grid.names[k]] = clauses[0]
    if doubts:
        parts = [f"for {name}, {clause}" for name, clause in doubts.items()]
        rank, caveat = WEIGHTY, f"Tested alone: {'; '.join(parts[:_MOST_NOTES])}."
        if len(doubts) == len(analysis.leading):
            rank = DECISIVE
            caveat = f"One rate may not describe {listing(doubts, 4)}. The checks say why."
        yield Check("Leading variables", "; ".join(parts), False, caveat, "", rank, parts[0])


def _choice_of_test(analysis: JointAnalysis) -> Iterator[Check]:
    basis, years = analysis.basis, len(analysis.grid.years)
    if TESTS[basis].allows_serial and years < (wanted := 20 if basis == "ci" else 10):
        weak = f"This test often misses real change in fewer than {wanted} years"
        yield remark("Test", f"{weak}, and there are {years}.")
    if basis == "covariance_sum":
        yield remark("Test", "This test looks for one common direction, so opposite trends cancel.")
    if basis == "sen_puri" and years < 10:
        yield remark("Test", "This test gives slightly too many false alarms in so short a record.")
    sampled = np.isfinite(analysis.grid.values)
    complete, any_value = int(sampled.all(axis=2).sum()), int(sampled.any(axis=2).sum())
    if TESTS[analysis.test].linear and complete < any_value:
        yield remark(
            "Test",
            f"This test uses the {complete} of {any_value} sampled "
            "seasons in which every variable has a value.",
        )


def _design(analysis: JointAnalysis) -> Iterator[Check]:
    grid = analysis.grid
    tied = np.array(grid.names)[collinear(analysis.scores.modified)].tolist()
    counted = "once" if analysis.basis in ("mci", "ci") else "more than once"
    yield _none_of(
        "Collinear variables",
        tied,
        f"{listing(tied, 4)} are collinear: they rise and fall exactly together, or exactly "
        f"oppositely. The test counts what they share {counted}.",
    )
    n, years = len(grid.names), count(len(grid.years), "year")
    yield Check(
        "Number of variables",
        f"{n} in {years}",
        4 * n <= max(variable.freedom for variable in grid.variables),
        f"{n} variables are many for {years} of such sampling, which weakens the test. Choose the "
        "few that matter most.",
    )
    a, b = min(combinations(grid.variables, 2), key=lambda pair: _overlap(*pair))
    yield Check(
        "Years in common",
        f"{_overlap(a, b):.0%} or more",
        _overlap(a, b) >= 0.75,
        f"The variables do not all cover the same years: {_span(a)} and {_span(b)} overlap in "
        f"{count(len(a.years & b.years), 'year')}. Each speaks only for its own years.",
    )


def _censoring(grid: Grid) -> Iterator[Check]:
    lost = [v for v in grid.variables if v.lost]
    parts = [f"{count(v.lost, 'measured value')} of {v.name} {_beyond(v)}" for v in lost]
    caveat = f"So that every year has the same limit, {listing(parts, 4)} counted as censored."
    yield _none_of("Changed limits", [v.name for v in lost], caveat, MINOR)
    heavy = [v.name for v in grid.variables if np.count_nonzero(v.censoring) > len(v.values) / 2]
    caveat = f"Most values of {listing(heavy, 4)} are censored, so a change there is hard to see."
    yield _none_of("Mostly censored", heavy, caveat)


def _sampling(analysis: JointAnalysis) -> Iterator[Check]:
    grid, seasons = analysis.grid, analysis.calendar.names
    if lost := [site for site in analysis.sites if site not in analysis.tested_sites]:
        yield Check(
            "Sites left out",
            listing(lost),
            False,
            f"Nothing from {listing(lost)} is in the test. Name parameters that every site has.",
            rank=DECISIVE,
            clause=f"nothing from {listing(lost)} could be included",
        )
    if analysis.left_out:
        yield remark("Variables left out", describe_left_out(analysis.left_out), MINOR)
    never = [name for j, name in enumerate(seasons) if j not in grid.seasons]
    yield _none_of(
        "Seasons never sampled",
        never,
        f"There are no samples for {listing(never)}, so the finding does not cover that part of "
        "the year.",
    )
    if analysis.unseasoned:
        outside = f"Left out: {count(analysis.unseasoned, 'result')} from outside every season."
        yield remark("Results left out", outside, MINOR)
    uneven = [variable.name for variable in grid.variables if _effort_changed(variable)]
    yield _none_of(
        "Change of effort",
        uneven,
        f"The number of samples in a season changed over the years for {listing(uneven, 4)}, and "
        "a median of more samples varies less. To check, use per_season='closest'.",
        MINOR,
    )


def _reading(grid: Grid) -> list[Check]:
    """The reader's doubts. Where they are many, one caveat stands for them all."""
    about: dict[str, list[str]] = {}
    for variable in grid.variables:
        for warning in variable.record.warnings:
            about.setdefault(warning, []).append(variable.name)
    notes = [f"{listing(names)}: {warning}" for warning, names in about.items()]
    if len(notes) <= _MOST_NOTES:
        return reading_checks(notes)
    names = listing((v.name for v in grid.variables if v.record.warnings), 4)
    caveat = f"Some results of {names} raised doubts when read. The table of checks lists them."
    return [Check("Reading", note, False, caveat) for note in notes]


def _some(chosen: list[str], names: list[str]) -> str:
    return "every variable" if chosen == names else listing(chosen, 4)


def _overlap(a: Variable, b: Variable) -> float:
    return len(a.years & b.years) / max(len(a.years), len(b.years))


def _beyond(variable: Variable) -> str:
    sides = zip(("below", "above"), variable.limits, strict=True)
    limits = " or ".join(f"{side} {limit:g}" for side, limit in sides if np.isfinite(limit))
    return f"{limits} {variable.unit}".strip()


def _span(variable: Variable) -> str:
    return f"{variable.name} ({min(variable.years)} to {max(variable.years)})"


def _effort_changed(variable: Variable) -> bool:
    """Whether one third of the record has over twice as many samples a season as another."""
    effort = [third.mean() for third in np.array_split(variable.samples, 3)]
    return bool(max(effort) > 2 * min(effort))
