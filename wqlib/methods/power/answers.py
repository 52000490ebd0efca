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

PLAIN_TEST = "The plain test, which slow swings can fool,"


def heading(
    planner: Planner, target: float, finding: str, beside: str, checks: tuple[Check, ...]
) -> dict[str, Any]:
    """The fields of an `Answer` itself. `beside` is the sentence on the plain test."""
    record = planner.record
    return {
        "site": "" if record is None else record.site,
        "parameter": "" if record is None else record.parameter,
        "model": planner.scale.model,
        "trend_unit": planner.scale.trend_unit,
        "alpha": planner.options.alpha,
        "target": target,
        "finding": f"{qualified(finding, checks)} {beside}",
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
    """The detectable trends in words."""
    if math.isnan(rise) and math.isnan(fall):
        return "no trend, however steep"
    if math.isnan(rise) or math.isnan(fall):
        size, lost = (-fall, "rise") if math.isnan(rise) else (rise, "fall")
        return f"{scale.phrase(size, estimated=True)} (but no {lost}, however steep)"
    up, down = (scale.size(size, estimated=True) for size in (rise, fall))
    return f"a rise or fall of {up}" if up == down else f"a rise of {up} or a fall of {down}"


def detectable(planner: Planner, chosen: Candidate, years: int, target: float) -> DetectableTrend:
    """The smallest rise and fall that a plan detects in `years`."""
    scale = planner.scale
    sizes: dict[str, Any] = {}
    for way, sign in (("rise", 1), ("fall", -1)):
        rate, error = smallest_rate(chosen.simulator, years, target, sign)
        sizes[way] = abs(scale.trend(sign * rate))
        sizes[f"{way}_se"] = abs(scale.trend(sign * (rate + error))) - sizes[way]
        rate = smallest_rate(chosen.clear, years, target, sign).size
        sizes[f"{way}_clear"] = abs(scale.trend(sign * rate))
    finding = (
        f"With {years} years of {chosen.plan.name} sampling, there is {chance(target)} of finding "
        f"a clear trend{subject(planner)} for "
        f"{either_way(scale, sizes['rise_clear'], sizes['fall_clear'])}."
    )
    beside = f"{PLAIN_TEST} has that chance for {either_way(scale, sizes['rise'], sizes['fall'])}."
    return DetectableTrend(
        **heading(planner, target, finding, beside, plan_checks(planner, [chosen])),
        plan=chosen.plan.name,
        samples_per_year=len(chosen.plan),
        years=years,
        false_alarms=chosen.simulator.power(years, 0.0),
        **sizes,
    )


def needed(
    planner: Planner, chosen: Candidate, trend: float, target: float, most: int
) -> YearsNeeded:
    """The years that a plan needs to detect `trend`."""
    simulator, rate = chosen.simulator, planner.scale.rate(trend)
    years, years_clear = (fewest_years(s, rate, target, most) for s in (simulator, chosen.clear))
    power, clear = (
        simulator.power(years or most, rate),
        chosen.clear.power(years_clear or most, rate),
    )
    effort = f"{duration(years_clear, most)} of {chosen.plan.name} sampling"
    finding = f"To have {goal(planner, trend, target)} takes {effort}"
    finding += "." if years_clear else f", after which the chance is {clear:.0%}."
    beside = f"{PLAIN_TEST} needs {duration(years, most)}."
    return YearsNeeded(
        **heading(planner, target, finding, beside, plan_checks(planner, [chosen])),
        trend=trend,
        plan=chosen.plan.name,
        samples_per_year=len(chosen.plan),
        years=years,
        power=power,
        power_se=simulator.error(power),
        false_alarms=simulator.power(years or most, 0.0),
        years_clear=years_clear,
        power_clear=clear,
    )


def goal(planner: Planner, trend: float, target: float) -> str:
    """What a plan is to achieve, in words."""
    change = planner.scale.phrase(trend) + subject(planner)
    return f"{chance(target)} that {change} shows as a clear trend"


def duration(years: int | None, most: int) -> str:
    """The years that a plan needs, in words."""
    return f"about {years} years" if years else f"more than {most} years"


def cheapest(
    planner: Planner, options: list[YearsNeeded], most: int, per_sample: float, per_year: float
) -> CheapestPlan:
    """Cost each plan for the years that it needs. Of equally cheap ones, the quickest wins."""
    columns = ["plan", "samples_per_year", "years", "power", "power_se", "false_alarms"]
    table = pd.DataFrame(map(vars, options))[[*columns, "years_clear", "power_clear"]]
    table = table.astype({"years": "Int64", "years_clear": "Int64"})
    yearly, rows = table["samples_per_year"] * per_sample + per_year, []
    for cost, years, power in (["cost", "years", "power"], ["cost_clear", *table.columns[-2:]]):
        table[cost] = table[years].astype(float) * yearly
        rows.append(table.sort_values([cost, years, power], ascending=[True, True, False]).index[0])
    plain, clear = (options[row] for row in rows)
    costs = float(table["cost"][rows[0]]), float(table["cost_clear"][rows[1]])
    aim = f"{goal(planner, clear.trend, clear.target)} within {most} years"
    finding = f"No plan tried has {aim}: the nearest is {clear.plan} sampling, with "
    finding += f"{clear.power_clear:.0%}."
    if clear.years_clear:
        finding = f"The cheapest plan with {aim} is {_bill(clear, clear.years_clear, costs[1])}."
    need = _bill(plain, plain.years, costs[0]) if plain.years else duration(None, most)
    checks = clear.checks + tuple(check for check in plain.checks if check not in clear.checks)
    fields = vars(plain) | heading(
        planner, clear.target, finding, f"{PLAIN_TEST} needs {need}.", checks
    )
    fields |= {"years_clear": clear.years_clear, "power_clear": clear.power_clear}
    return CheapestPlan(
        **fields, cost=costs[0], plan_clear=clear.plan, cost_clear=costs[1], plans=table
    )


def _bill(plan: YearsNeeded, years: int, cost: float) -> str:
    samples = count(years * plan.samples_per_year, "sample")
    return f"{plan.plan} sampling for {years} years: {samples}, costing {number(cost)}"
