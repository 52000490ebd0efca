"""What qualifies a joint test: its evidence, its design, the censoring and the sampling."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from wqlib.data.text import count, listing, p_text
from wqlib.findings.checks import MINOR, WEIGHTY, Check, reading_checks, remark
from wqlib.methods.multivariate.analysis import JointAnalysis, collinear
from wqlib.methods.multivariate.catalogue import TESTS, short_label
from wqlib.methods.multivariate.choice import describe_left_out
from wqlib.methods.multivariate.grid import Grid, Variable


def joint_checks(analysis: JointAnalysis) -> tuple[Check, ...]:
    """Every check of a joint test."""
    grid = analysis.grid
    warnings = (f"{v.name}: {warning}" for v in grid.variables for warning in v.warnings)
    return (
        *_evidence(analysis),
        *_choice_of_test(analysis),
        *_design(analysis),
        *_censoring(grid),
        *_sampling(analysis),
        *reading_checks(warnings),
    )


def _none_of(name: str, chosen: list[str], caveat: str, rank: int = WEIGHTY) -> Check:
    """A check that is met if no variable is `chosen`."""
    return Check(name, listing(chosen, 4) or "none", not chosen, caveat, rank=rank)


def _evidence(analysis: JointAnalysis) -> Iterator[Check]:
    names = analysis.grid.names
    if analysis.p_value(analysis.basis) >= analysis.alpha:
        small = "This does not show that nothing changed: a change may be too small to detect."
        yield remark("Power", small)
        alone = zip(names, analysis.alone(analysis.basis).p_value, strict=True)
        if single := [f"{name} ({p_text(p)})" for name, p in alone if p < analysis.alpha]:
            yield remark(
                "Single variables",
                f"Tested alone, {listing(single, 4)} would count as changed, but that ignores "
                f"the extra chances of a false alarm among {len(names)} variables.",
            )
    yield _none_of(
        "Seasons alike",
        analysis.serial,
        f"Each season resembles the one before in {_some(analysis.serial, names)}. Tests that "
        "take seasons to be independent then give too many false alarms.",
    )
    yield _none_of(
        "Years alike",
        analysis.persistent,
        f"Runs of high and low years remain in {_some(analysis.persistent, names)} once a "
        "straight trend is removed. No test here allows for serial correlation between years, "
        "so every p-value may be too small.",
    )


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
            f"The {short_label(analysis.test)} test uses the {complete} of {any_value} sampled "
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


def _some(chosen: list[str], names: list[str]) -> str:
    return "every variable" if chosen == names else listing(chosen)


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
