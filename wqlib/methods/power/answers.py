"""The answers to the inverse questions: which trend, how many years, and at what cost."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from wqlib.data.text import count, number
from wqlib.findings.result import Result
from wqlib.methods.power.planner import Candidate, Planner
from wqlib.methods.power.scale import Scale
from wqlib.methods.power.search import fewest_years, smallest_rate


@dataclass(frozen=True, eq=False)
class Answer(Result):
    """What every answer states: its subject, its test, and the power that it aims for.

    `site` and `parameter` are "" without a pilot. Trends are in `trend_unit`.
    """

    site: str
    parameter: str
    model: str
    trend_unit: str
    alpha: float
    target: float
    finding: str = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class DetectableTrend(Answer):
    """The smallest `rise` and `fall` that reach the target power; NaN where none does.

    Both are sizes, above 0. The `_se` fields are Monte Carlo standard errors. They and
    `false_alarms` are NaN for a finished record, which is not simulated.
    """

    plan: str
    samples_per_year: int
    years: int
    rise: float
    fall: float
    rise_se: float = math.nan
    fall_se: float = math.nan
    false_alarms: float = math.nan


@dataclass(frozen=True, eq=False)
class YearsNeeded(Answer):
    """The fewest `years` that reach the target power, and the `power` that they give.

    Where the target is out of reach `years` is None, and `power` is that of the longest record.
    """

    trend: float
    plan: str
    samples_per_year: int
    years: int | None
    power: float
    power_se: float
    false_alarms: float


@dataclass(frozen=True, eq=False)
class CheapestPlan(YearsNeeded):
    """The plan that reaches the target at the least `cost`, and all the `plans` tried.

    Where none does, `cost` is NaN and the plan is the one that comes nearest.
    """

    cost: float
    plans: pd.DataFrame = field(repr=False)


def heading(planner: Planner, target: float) -> dict[str, Any]:
    """The fields of an `Answer` that do not depend on the question."""
    record = planner.record
    return {
        "site": "" if record is None else record.site,
        "parameter": "" if record is None else record.parameter,
        "model": planner.scale.model,
        "trend_unit": planner.scale.trend_unit,
        "alpha": float(planner.options.alpha),
        "target": target,
    }


def chance(target: float) -> str:
    """A target power in words.

    >>> chance(0.8), chance(0.95)
    ('an 80% chance', 'a 95% chance')
    """
    percent = f"{100 * target:.4g}"
    article = "an" if percent.startswith("8") or percent.split(".")[0] in ("11", "18") else "a"
    return f"{article} {percent}% chance"


def subject(planner: Planner) -> str:
    """The words that follow a trend to say what it is a trend in."""
    return "" if planner.record is None else f" in {planner.record.title}"


def either_way(scale: Scale, rise: float, fall: float) -> str:
    """The detectable trends in words, of which at least one is a number."""
    if math.isnan(rise) or math.isnan(fall):
        return scale.phrase(-fall if math.isnan(rise) else rise, estimated=True)
    up, down = (scale.size(size, estimated=True) for size in (rise, fall))
    return f"a rise or fall of {up}" if up == down else f"a rise of {up} or a fall of {down}"


def detectable(planner: Planner, chosen: Candidate, years: int, target: float) -> DetectableTrend:
    """The smallest rise and fall that a plan detects in `years`."""
    scale, simulator = planner.scale, chosen.simulator
    sizes: dict[str, Any] = {}
    for way, sign in (("rise", 1), ("fall", -1)):
        rate, error = smallest_rate(simulator, years, target, sign)
        sizes[way] = abs(scale.trend(sign * rate))
        sizes[f"{way}_se"] = abs(scale.trend(sign * (rate + error))) - sizes[way]
    effort = f"{years} years of {chosen.plan.name} sampling"
    lost = [way for way in ("rise", "fall") if math.isnan(sizes[way])]
    if len(lost) == 2:
        finding = (
            f"With {effort}, no trend{subject(planner)}, however steep, has {chance(target)} of "
            "being detected."
        )
    else:
        trends = either_way(scale, sizes["rise"], sizes["fall"])
        finding = f"With {effort}, there is {chance(target)} of detecting {trends}"
        finding += f"{subject(planner)}."
        finding += f" No {lost[0]}, however steep, has that chance." if lost else ""
    return DetectableTrend(
        **heading(planner, target),
        finding=finding,
        caveats=chosen.caveats,
        plan=chosen.plan.name,
        samples_per_year=len(chosen.plan),
        years=years,
        false_alarms=simulator.power(years, 0.0),
        **sizes,
    )


def needed(
    planner: Planner, chosen: Candidate, trend: float, target: float, most: int
) -> YearsNeeded:
    """The years that a plan needs to detect `trend`."""
    simulator, rate = chosen.simulator, planner.scale.rate(trend)
    years = fewest_years(simulator, rate, target, most)
    power = simulator.power(years or most, rate)
    finding = f"{aim(planner, trend, target)} takes {duration(years, most, chosen.plan.name)}"
    finding += "." if years else f", after which the chance is {power:.0%}."
    return YearsNeeded(
        **heading(planner, target),
        finding=finding,
        caveats=chosen.caveats,
        trend=trend,
        plan=chosen.plan.name,
        samples_per_year=len(chosen.plan),
        years=years,
        power=power,
        power_se=simulator.error(power),
        false_alarms=simulator.power(years or most, 0.0),
    )


def aim(planner: Planner, trend: float, target: float) -> str:
    """The opening of a sentence on what it takes to detect `trend`."""
    return f"To have {chance(target)} of detecting {planner.scale.phrase(trend)}{subject(planner)}"


def duration(years: int | None, most: int, plan: str) -> str:
    """The years that a plan needs, in words."""
    return f"{f'about {years}' if years else f'more than {most}'} years of {plan} sampling"


def cheapest(
    planner: Planner, options: list[YearsNeeded], most: int, per_sample: float, per_year: float
) -> CheapestPlan:
    """Cost each plan for the years that it needs. Of equally cheap ones, the quickest wins."""
    columns = ["plan", "samples_per_year", "years", "power", "power_se", "false_alarms"]
    table = pd.DataFrame([[getattr(one, name) for name in columns] for one in options])
    table = table.set_axis(columns, axis=1).astype({"years": "Int64"})
    table["cost"] = table["years"].astype(float) * (
        table["samples_per_year"] * per_sample + per_year
    )
    row = table.sort_values(["cost", "years", "power"], ascending=[True, True, False]).index[0]
    best, cost = options[row], float(table["cost"][row])
    goal = f"{chance(best.target)} of detecting {planner.scale.phrase(best.trend)}"
    goal += f"{subject(planner)} within {most} years"
    if best.years is None:
        finding = (
            f"No plan tried has {goal}. The nearest is {best.plan} sampling, with {best.power:.0%}."
        )
    else:
        finding = (
            f"The cheapest plan with {goal} is {best.plan} sampling for {best.years} years: "
            f"{count(best.years * best.samples_per_year, 'sample')}, costing {number(cost)}."
        )
    fields = {**vars(best), "finding": finding}
    return CheapestPlan(**fields, cost=cost, plans=table)
