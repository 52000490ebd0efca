"""A whole planning study: several plans against several trends, ready for a report."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record
from wqlib.data.errors import DataError
from wqlib.data.text import p_text
from wqlib.findings.checks import MINOR, Check, caveats_of, remark
from wqlib.methods.power import answers
from wqlib.methods.power.checks import plan_checks, season_counts
from wqlib.methods.power.planner import Candidate, Planner
from wqlib.methods.power.result import PowerStudy, YearsNeeded
from wqlib.methods.power.scale import Scale, against_percent, natural_scale, stated_trends
from wqlib.methods.power.search import milestones

_PERCENTS = [1.0, 2.5, 5.0]
_ROUND = (1, 2, 5)


def power_table(
    planner: Planner, candidates: list[Candidate], years: list[int], trends: list[float]
) -> pd.DataFrame:
    """The power of every plan, trend and length of record."""
    scale, rows = planner.scale, []
    for candidate in candidates:
        simulator = candidate.simulator
        note = " ".join(caveats_of(plan_checks(planner, [candidate])))
        simulator.prepare(years, [0.0, *map(scale.rate, trends)])
        candidate.clear.prepare(years, list(map(scale.rate, trends)))
        rows += [
            {
                "plan": candidate.plan.name,
                "samples_per_year": len(candidate.plan),
                "years": n,
                "percent_per_year": trend if scale.in_percent else math.nan,
                "slope": math.nan if scale.in_percent else trend,
                "power": (power := simulator.power(n, scale.rate(trend))),
                "power_se": simulator.error(power),
                "false_alarms": simulator.power(n, 0.0),
                "test": candidate.test,
                "note": note,
                "power_clear": candidate.clear.power(n, scale.rate(trend)),
            }
            for trend in trends
            for n in years
        ]
    return pd.DataFrame(rows)


def study_trends(
    record: Record | None, model: str, percent_per_year: Any, slope: Any
) -> tuple[Scale, list[float]]:
    """The trends given that suit the record. A linear scale may be left with none."""
    only_slope = percent_per_year is None and slope is not None
    scale = natural_scale(record, "linear" if only_slope and model == "auto" else model)
    if scale.in_percent and not only_slope:
        percents = _PERCENTS if percent_per_year is None else percent_per_year
        scale, trends = stated_trends(record, scale.model, percents, None)
    elif slope is None and (model == "auto" or percent_per_year is None):
        trends = []
    else:
        unused = percent_per_year if slope is None else None
        scale, trends = stated_trends(record, scale.model, unused, slope)
    if 0 in trends:
        raise DataError("A trend of 0 cannot be detected. The false alarms are given without it.")
    return scale, trends


def build_study(
    planner: Planner,
    trends: list[float],
    *,
    years: int,
    most: int,
    target: float,
    costs: tuple[float, float] | None,
) -> PowerStudy:
    """Answer every question for every plan. The middle trend leads."""
    scale, options = planner.scale, planner.options
    candidates = planner.candidates([4, 12] if options.seasons is None else [12])
    frequent = max(candidates, key=lambda candidate: len(candidate.plan))
    scatter = frequent.simulator.design.scatter
    checks = (*_scale_checks(planner, chosen_here=not trends), *plan_checks(planner, candidates))
    trends = trends or _round_slopes(scatter.typical)
    trend = trends[(len(trends) - 1) // 2]
    table = power_table(planner, candidates, sorted({*milestones(most), min(years, most)}), trends)
    needed = [answers.needed(planner, c, each, target, most) for each in trends for c in candidates]
    leading = [one for one in needed if one.trend == trend]
    example, caption = _example(scale, frequent, years, trend)
    residuals, seasons = _pilot_tables(planner, candidates)
    return PowerStudy(
        **answers.heading(planner, target, *_finding(planner, leading, most), checks),
        unit=scale.unit,
        trend=trend,
        years=years,
        max_years=most,
        sd=scatter.sd,
        serial=float(planner.serial),
        trials=options.trials,
        seed=options.seed,
        power=table,
        needed=tuple(needed),
        detectable=tuple(answers.detectable(planner, c, years, target) for c in candidates),
        cheapest=answers.cheapest(planner, leading, most, *costs) if costs else None,
        example=example,
        example_caption=caption,
        residuals=residuals,
        seasons=seasons,
    )


def _finding(planner: Planner, needed: list[YearsNeeded], most: int) -> tuple[str, str]:
    """What a clear trend takes, and what the plain test does."""

    def efforts(years: dict[str, int | None]) -> str:
        plans: dict[int | None, list[str]] = {}
        for plan in sorted(years, key=lambda plan: years[plan] or math.inf):
            plans.setdefault(years[plan], []).append(plan)
        parts = (
            f"{answers.duration(n, most)} of {' or '.join(p)} sampling" for n, p in plans.items()
        )
        return ", or ".join(parts)

    goal = answers.goal(planner, needed[0].trend, needed[0].target)
    quickest = min(needed, key=lambda one: one.years or math.inf)
    plain = {one.plan: one.years for one in ([quickest] if quickest.years else needed)}
    return (
        f"To have {goal} takes {efforts({one.plan: one.years_clear for one in needed})}.",
        f"{answers.PLAIN_TEST} needs {efforts(plain)}.",
    )


def _scale_checks(planner: Planner, *, chosen_here: bool) -> Iterator[Check]:
    scale, reason = planner.scale, "" if planner.record is None else against_percent(planner.record)
    if reason and not scale.in_percent:
        sentence = f"Trends are in {scale.trend_unit}, not percent, because {reason}."
        yield remark("Scale", sentence, MINOR)
    if chosen_here:
        yield remark(
            "Trends",
            "The trends shown are round numbers that suit the scatter. To plan for the trends "
            "that would matter, set the option slope.",
            MINOR,
        )


def _round_slopes(sd: float) -> list[float]:
    """Three round slopes, about as hard to detect as the usual percentages are with sd 0.3.

    >>> _round_slopes(0.3)
    [0.01, 0.02, 0.05]
    """
    middle = round(3 * math.log10(sd / 12))
    return [float(f"{_ROUND[i % 3]}e{i // 3}") for i in range(middle - 1, middle + 2)]


def _example(scale: Scale, chosen: Candidate, years: int, trend: float) -> tuple[pd.DataFrame, str]:
    design, rate = chosen.simulator.design, scale.rate(trend)
    values, censoring, p = chosen.simulator.example(years, rate)
    level = design.level(years, rate)
    table = pd.DataFrame(
        {
            "year": (np.arange(years)[:, None] + design.times).ravel(),
            "value": values.ravel(),
            "censoring": censoring.ravel(),
            "median": (np.exp(level) if scale.model == "log" else level).ravel(),
        }
    )
    caption = (
        f"A typical simulated record of {chosen.plan.name} samples, with {scale.phrase(trend)}. "
        f"Here the plain test {'finds' if p <= design.alpha else 'misses'} the trend ({p_text(p)})."
    )
    return table, caption


def _pilot_tables(
    planner: Planner, candidates: list[Candidate]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pilot, residuals, seasons = planner.pilot, {}, {}
    for candidate in candidates:
        if pilot is None or (fit := candidate.fit) is None:
            return pd.DataFrame(), pd.DataFrame()
        columns = {
            "date": pilot.dates,
            "season": np.array(fit.calendar.names)[fit.season],
            "residual": fit.residuals,
            "censoring": pilot.censoring,
        }
        residuals[candidate.plan.name] = pd.DataFrame(columns)[fit.season >= 0]
        seasons[candidate.plan.name] = season_counts(pilot, fit)
    return _by_plan(residuals), _by_plan(seasons)


def _by_plan(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["plan"]).reset_index(level=0).reset_index(drop=True)
