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
from wqlib.methods.power.scale import Scale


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
    checks: tuple[Check, ...] = field(repr=False)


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


@dataclass(frozen=True, eq=False)
class PowerStudy(Answer):
    """Sampling plans compared. The finding, the example and the costs are for `trend`.

    Attributes
    ----------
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
        """One row, with the years needed and the detectable rise and fall of each plan."""
        row = super().to_dict()
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        for years, sizes in zip(self._leading, self.detectable, strict=True):
            plan = re.sub(r"\W+", "_", sizes.plan.lower())
            row[f"{plan}_years_needed"] = years.years
            row |= {f"{plan}_rise": sizes.rise, f"{plan}_fall": sizes.fall}
        if self.cheapest is not None:
            reached = self.cheapest.years is not None
            row |= {"cheapest": self.cheapest.plan if reached else None, "cost": self.cheapest.cost}
        return row | words

    @property
    def curves_caption(self) -> str:
        """How the power was estimated, in a line."""
        scatter = f"{number(self.sd, 2)} {'in natural logs' if self.model == 'log' else self.unit}"
        return (
            f"Each point is {count(self.trials, 'simulated record')}, tested at a two-sided alpha "
            f"of {self.alpha:g}. The standard deviation within seasons is {scatter.strip()}."
        )

    def table(self, about: str = "years") -> pd.DataFrame:
        """A table for a reader: the "years" needed, "detectable" trends, "cost" or "seasons"."""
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
                "Years needed": str(one.years or f"more than {self.max_years}"),
                "Power by then": f"{one.power:.1%} ± {100 * one.power_se:.1f}",
                "False alarms": f"{one.false_alarms:.1%}",
            }
            for one in self.needed
        ]
        return pd.DataFrame(rows)

    def _detectable_table(self) -> pd.DataFrame:
        """The smallest rise and fall that each plan detects in `years`."""

        def size(value: float, error: float) -> str:
            return "none" if math.isnan(value) else f"{number(value)} ± {number(error, 1)}"

        rows = [
            {
                "Sampling": one.plan,
                "Years": one.years,
                f"Rise ({self.trend_unit})": size(one.rise, one.rise_se),
                f"Fall ({self.trend_unit})": size(one.fall, one.fall_se),
                "False alarms": f"{one.false_alarms:.1%}",
            }
            for one in self.detectable
        ]
        return pd.DataFrame(rows)

    def _cost_table(self) -> pd.DataFrame:
        """The cost of each plan for the years that it needs; empty without a cost per sample."""
        rows = [
            {
                "Sampling": one.plan,
                "Years needed": str(one.years or f"more than {self.max_years}"),
                "Cost": cost,
            }
            for one, cost in zip(
                self._leading,
                () if self.cheapest is None else self.cheapest.plans["cost"],
                strict=False,
            )
        ]
        return pd.DataFrame(rows)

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
