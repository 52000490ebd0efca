"""The finding of a joint test, and its caveats."""

from collections.abc import Iterator

import numpy as np

from wqlib.data.calendar import Calendar
from wqlib.data.text import count, listing, p_text
from wqlib.findings.categories import NO_TREND
from wqlib.methods.multivariate.analysis import DIRECTION_ALPHA, Analysis, collinear
from wqlib.methods.multivariate.catalogue import TESTS, short_label
from wqlib.methods.multivariate.choice import describe_left_out
from wqlib.methods.multivariate.diagnostics import least_overlap
from wqlib.methods.multivariate.grid import Grid, Variable


def finding(analysis: Analysis, site: str) -> str:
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


def verdicts(analysis: Analysis) -> list[str]:
    """What can be said of each variable alone, under the assumptions of the finding."""
    z, _, p_values = analysis.alone(analysis.basis)
    words = np.where(z > 0, "increasing", "decreasing").tolist()
    return [
        word if p < analysis.alpha else f"perhaps {word}" if p < DIRECTION_ALPHA else NO_TREND
        for word, p in zip(words, p_values, strict=True)
    ]


def caveats(
    analysis: Analysis, seasons: Calendar, left_out: dict[str, str], unseasoned: int
) -> tuple[str, ...]:
    """What qualifies the finding. `unseasoned` samples fell outside every season."""
    grid = analysis.grid
    sentences = [*_about_evidence(analysis), *_about_design(analysis), *_about_censoring(grid)]
    if left_out:
        sentences.append(describe_left_out(left_out))
    if never := [name for j, name in enumerate(seasons.names) if j not in grid.seasons]:
        sentences.append(
            f"There are no samples for {listing(never)}, so the finding does not cover that part "
            "of the year."
        )
    if unseasoned:
        sentences.append(f"Left out: {count(unseasoned, 'result')} from outside every season.")
    if uneven := [variable.name for variable in grid.variables if _effort_changed(variable)]:
        sentences.append(
            f"The number of samples in a season changed over the years for {listing(uneven, 4)}, "
            "and a median of more samples varies less. To check, use per_season='closest'."
        )
    sentences += [f"{v.name}: {warning}" for v in grid.variables for warning in v.warnings]
    return tuple(sentences)


def _drivers(analysis: Analysis) -> str:
    strongest = np.argsort(-np.abs(analysis.alone(analysis.basis).statistic), kind="stable")
    said, names = verdicts(analysis), analysis.grid.names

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


def _about_evidence(analysis: Analysis) -> Iterator[str]:
    names, years = analysis.grid.names, len(analysis.grid.years)
    if analysis.p_value(analysis.basis) >= analysis.alpha:
        yield "This does not show that nothing changed: a change may be too small to detect."
        alone = zip(names, analysis.alone(analysis.basis).p_value, strict=True)
        if single := [f"{name} ({p_text(p)})" for name, p in alone if p < analysis.alpha]:
            yield (
                f"Tested alone, {listing(single, 4)} would count as changed, but that ignores "
                f"the extra chances of a false alarm among {len(names)} variables."
            )
    if analysis.serial:
        yield (
            f"Each season resembles the one before in {_some(analysis.serial, names)}. Tests that "
            "take seasons to be independent then give too many false alarms."
        )
    if analysis.persistent:
        yield (
            f"Runs of high and low years remain in {_some(analysis.persistent, names)} once a "
            "straight trend is removed. No test here allows for serial correlation between years, "
            "so every p-value may be too small."
        )
    wanted = 20 if analysis.basis == "ci" else 10
    if TESTS[analysis.basis].allows_serial and years < wanted:
        yield (
            f"The {short_label(analysis.basis)} test often misses real change in fewer than "
            f"{wanted} years, and there are {years}."
        )
    if analysis.basis == "covariance_sum":
        yield "This test looks for one common direction, so opposite trends cancel."
    if analysis.basis == "sen_puri" and years < 10:
        yield "The Sen-Puri test gives slightly too many false alarms in records this short."


def _about_design(analysis: Analysis) -> Iterator[str]:
    grid = analysis.grid
    names, sampled = np.array(grid.names), np.isfinite(grid.values)
    if (tied := collinear(analysis.scores.modified)).any():
        counted = "once" if analysis.basis in ("mci", "ci") else "more than once"
        yield (
            f"{listing(names[tied], 4)} are collinear: they rise and fall exactly together, or "
            f"exactly oppositely. The test counts what they share {counted}."
        )
    if 4 * len(names) > max(variable.freedom for variable in grid.variables):
        yield (
            f"{len(names)} variables are many for {count(len(grid.years), 'year')} of such "
            "sampling, which weakens the test. Choose the few that matter most."
        )
    share, a, b = least_overlap(grid)
    if share < 0.75:
        yield (
            f"The variables do not all cover the same years: {_span(a)} and {_span(b)} overlap in "
            f"{count(len(a.years & b.years), 'year')}. Each speaks only for its own years."
        )
    complete, any_value = int(sampled.all(axis=2).sum()), int(sampled.any(axis=2).sum())
    if TESTS[analysis.test].linear and complete < any_value:
        yield (
            f"The {short_label(analysis.test)} test uses the {complete} of {any_value} sampled "
            "seasons in which every variable has a value."
        )


def _about_censoring(grid: Grid) -> Iterator[str]:
    parts = [
        f"{count(variable.lost, 'measured value')} of {variable.name} {_beyond(variable)}"
        for variable in grid.variables
        if variable.lost
    ]
    if parts:
        yield f"So that every year has the same limit, {listing(parts, 4)} counted as censored."
    heavy = [v.name for v in grid.variables if np.count_nonzero(v.censoring) > len(v.values) / 2]
    if heavy:
        yield f"Most values of {listing(heavy, 4)} are censored, so a change there is hard to see."


def _some(chosen: list[str], names: list[str]) -> str:
    return "every variable" if chosen == names else listing(chosen)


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
