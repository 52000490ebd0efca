"""The answers to the questions about power, and a whole study with its tables."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from wqlib.data.text import count, number
from wqlib.findings.checks import Check
from wqlib.findings.result import Result
from wqlib.methods.power.memory import clear_trials
from wqlib.methods.power.scale import Scale


@dataclass(frozen=True, eq=False)
class Answer(Result):
    """What every answer states: its subject, its test, and the power that it aims for.

    Attributes
    ----------
    site, parameter : str
        Those of the pilot, or "" without one.
    model, trend_unit : str
        How the trend enters the values, and the unit of its size.
    alpha, target : float
        The significance level, and the power aimed for.
    """

    site: str
    parameter: str
    model: str
    trend_unit: str
    alpha: float
    target: float
    finding: str = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class DetectableTrend(Answer):
    """The smallest trends that reach the target power, as sizes above 0; NaN where none does.

    Attributes
    ----------
    plan, samples_per_year, years
        The design.
    rise_clear, fall_clear : float
        The sizes for the verdict "clear trend".
    rise, fall : float
        The sizes for the plain test.
    rise_se, fall_se, false_alarms : float
        Their Monte Carlo errors, and the plain test's rate with no trend. They are NaN for a
        finished record, which is not simulated.
    """

    plan: str
    samples_per_year: int
    years: int
    rise: float
    fall: float
    rise_clear: float
    fall_clear: float
    rise_se: float = math.nan
    fall_se: float = math.nan
    false_alarms: float = math.nan


@dataclass(frozen=True, eq=False)
class YearsNeeded(Answer):
    """The fewest years that reach the target power; None where it is out of reach.

    Attributes
    ----------
    trend, plan, samples_per_year
        The design.
    years_clear, power_clear
        The years for the verdict "clear trend", and its chance after them or after `max_years`.
    years, power, power_se, false_alarms
        The same for the plain test, with the Monte Carlo error and the rate with no trend.
    """

    trend: float
    plan: str
    samples_per_year: int
    years: int | None
    power: float
    power_se: float
    false_alarms: float
    years_clear: int | None
    power_clear: float


@dataclass(frozen=True, eq=False)
class CheapestPlan(YearsNeeded):
    """The plan that reaches the target at the least cost, with the fields of `YearsNeeded`.

    Where none does, the cost is NaN and the plan is the one that comes nearest.

    Attributes
    ----------
    plan_clear, years_clear, cost_clear
        The best plan for the verdict "clear trend".
    plan, years, cost
        The best for the plain test.
    plans : DataFrame
        A row for each plan tried.
    """

    cost: float
    plan_clear: str
    cost_clear: float
    plans: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class PowerStudy(Answer):
    """Sampling plans compared. The finding, the example and the costs are for `trend`.

    Attributes
    ----------
    unit, trend, years, max_years, trials, seed
        The unit of the values, and the question as it was asked.
    sd, serial : float
        The scatter of the most frequent plan, in logs under the log model, and the correlation
        of samples a month apart.
    power : DataFrame
        The table of `wq.power`, for the curves.
    needed, detectable : tuple
        The answers of `wq.years_needed` for each plan and trend, and of `wq.detectable_trend`
        for each plan after `years`.
    cheapest : CheapestPlan or None
        With a cost for each sample, the answer of `wq.cheapest_plan` among these plans.
    example : DataFrame
        A typical simulated record: year (from 0), value, censoring, and the true median.
    example_caption, curves_caption : str
        A line for each figure.
    residuals, seasons : DataFrame
        For each plan, the pilot's samples about their season's median and trend, and their
        counts by season. Both are empty without a pilot.
    """

    _figure = "power_curves"

    unit: str
    trend: float
    years: int
    max_years: int
    sd: float
    serial: float
    trials: int
    seed: int
    power: pd.DataFrame = field(repr=False)
    needed: tuple[YearsNeeded, ...] = field(repr=False)
    detectable: tuple[DetectableTrend, ...] = field(repr=False)
    cheapest: CheapestPlan | None = field(repr=False)
    example: pd.DataFrame = field(repr=False)
    example_caption: str = field(repr=False)
    residuals: pd.DataFrame = field(repr=False)
    seasons: pd.DataFrame = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """One row, with the years needed and the detectable rise and fall of each plan.

        Returns
        -------
        dict
        """
        row = super().to_dict()
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        for years, sizes in zip(self._leading, self.detectable, strict=True):
            plan = re.sub(r"\W+", "_", sizes.plan.lower())
            row |= {f"{plan}_years_needed": years.years, f"{plan}_years_clear": years.years_clear}
            for name in ("rise", "fall", "rise_clear", "fall_clear"):
                row[f"{plan}_{name}"] = getattr(sizes, name)
        if (best := self.cheapest) is not None:
            row |= {"cheapest": best.years and best.plan, "cost": best.cost}
            row["cheapest_clear"] = best.years_clear and best.plan_clear
            row["cost_clear"] = best.cost_clear
        return row | words

    @property
    def curves_caption(self) -> str:
        """How the power was estimated, in a line."""
        scatter = f"{number(self.sd, 2)} {'in natural logs' if self.model == 'log' else self.unit}"
        return (
            f"Each point is {count(clear_trials(self.trials), 'simulated record')}, tested at a "
            f"two-sided alpha of {self.alpha:g}; thin lines rest on {self.trials:,}. The standard "
            f"deviation within seasons is {scatter.strip()}."
        )

    def table(self, about: str = "years") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "years", "detectable", "cost", "seasons" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {
            "years": self._years_table,
            "detectable": self._detectable_table,
            "cost": self._cost_table,
            "seasons": self._seasons_table,
        }

    def _years_table(self) -> pd.DataFrame:
        """The years needed for each trend and plan."""
        scale = Scale(self.model, self.unit)
        rows = [
            {
                "Trend": f"{'rise' if one.trend > 0 else 'fall'} of {scale.size(one.trend)}",
                "Sampling": one.plan,
                "Years for a clear trend": self._years(one.years_clear),
                "Chance by then": f"{one.power_clear:.0%}",
                "Years for the plain test": self._years(one.years),
                "Its power by then": f"{one.power:.0%}",
                "Its false alarms": f"{one.false_alarms:.0%}",
            }
            for one in self.needed
        ]
        return pd.DataFrame(rows)

    def _detectable_table(self) -> pd.DataFrame:
        """The smallest rise and fall that each plan detects in `years`."""
        sizes = {"Clear rise": "rise_clear", "Clear fall": "fall_clear"}
        sizes |= {"Rise, plain test": "rise", "Fall, plain test": "fall"}
        scale = Scale(self.model, self.unit)

        def size(value: float) -> str:
            return "none" if math.isnan(value) else scale.size(value, estimated=True)

        rows = [
            {"Sampling": one.plan, "Years": one.years}
            | {heading: size(getattr(one, name)) for heading, name in sizes.items()}
            for one in self.detectable
        ]
        return pd.DataFrame(rows)

    def _cost_table(self) -> pd.DataFrame:
        """The cost of each plan for the years that it needs; empty without a cost per sample."""
        if self.cheapest is None:
            return pd.DataFrame()
        columns = {
            "Sampling": self.cheapest.plans["plan"],
            "Years for a clear trend": [self._years(one.years_clear) for one in self._leading],
            "Cost": self.cheapest.plans["cost_clear"],
            "Years for the plain test": [self._years(one.years) for one in self._leading],
            "Its cost": self.cheapest.plans["cost"],
        }
        return pd.DataFrame(columns)

    def _years(self, years: int | None) -> str:
        return str(years or f"more than {self.max_years}")

    def _seasons_table(self) -> pd.DataFrame:
        """The pilot's samples in each season; empty without a pilot."""
        table = self.seasons.rename(columns=lambda name: name.removeprefix("n_"))
        table = table.rename(columns={"plan": "sampling"})
        if not table.empty and not table["censored"].any():
            table = table.drop(columns="censored")
        return table.rename(columns=str.capitalize)

    @property
    def _leading(self) -> list[YearsNeeded]:
        return [one for one in self.needed if one.trend == self.trend]
