"""The answers to the inverse questions: which trend, how many years, and at what cost."""

import math
from typing import Any

import pandas as pd

from wqlib.data.text import count, number
from wqlib.findings.checks import Check, qualified
from wqlib.methods.power.checks import plan_checks
from wqlib.methods.power.planner import Candidate, Planner
from wqlib.methods.power.result import CheapestPlan, DetectableTrend, YearsNeeded
from wqlib.methods.power.scale import Scale
from wqlib.methods.power.search import fewest_years, smallest_rate


def heading(
    planner: Planner, target: float, finding: str, checks: tuple[Check, ...]
) -> dict[str, Any]:
    """The fields of an `Answer` itself."""
    record = planner.record
    return {
        "site": "" if record is None else record.site,
        "parameter": "" if record is None else record.parameter,
        "model": planner.scale.model,
        "trend_unit": planner.scale.trend_unit,
        "alpha": planner.options.alpha,
        "target": target,
        "finding": qualified(finding, checks),
        "checks": checks,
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
        **heading(planner, target, finding, plan_checks(planner, [chosen])),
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
        **heading(planner, target, finding, plan_checks(planner, [chosen])),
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
    fields = {**vars(best), "finding": qualified(finding, best.checks)}
    return CheapestPlan(**fields, cost=cost, plans=table)
