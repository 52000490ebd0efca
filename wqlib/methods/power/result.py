"""The result of a planning study, and its tables for a report."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from wqlib.data.errors import check_choice
from wqlib.data.text import count, number
from wqlib.methods.power.answers import Answer, CheapestPlan, DetectableTrend, YearsNeeded
from wqlib.methods.power.scale import Scale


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
        tables = {
            "years": self._years_table,
            "detectable": self._detectable_table,
            "cost": self._cost_table,
            "seasons": self._seasons_table,
        }
        check_choice("about", about, tables)
        return tables[about]()

    def _years_table(self) -> pd.DataFrame:
        """The years needed for each trend and plan."""
        scale = Scale(self.model, self.unit)
        rows = [
            {
                "Trend": scale.phrase(one.trend).removeprefix("a "),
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
