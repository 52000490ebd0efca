"""A change that was aimed for, in percent or as an amount."""

import math
import re
from numbers import Real
from typing import Any, NamedTuple

from wqlib.data.calendar import DAYS_A_YEAR
from wqlib.data.errors import DataError
from wqlib.data.units import mg_per_litre, parse_unit

PERCENT, KG_A_YEAR = "%", "kg a year"
# Commas may only part thousands: "-0,2" is refused rather than misread.
_NUMBER = r"[-+]?(?=\.?\d)(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d+)?(?:e[-+]?\d+)?"
_WRITTEN = re.compile(rf"({_NUMBER})\s*([^\d\s.,].*|)", re.I)
_LOAD = re.compile(r"(kg|t|tonnes?) ?(?:/|a |per ) ?(?:(y|yr|year)|d|day)", re.I)


class Goal(NamedTuple):
    """A change of `size`, which is negative for a fall, in `unit`."""

    size: float
    unit: str

    def __str__(self) -> str:
        unit = self.unit if self.unit == PERCENT else f" {self.unit}"
        return f"a {'fall' if self.size < 0 else 'rise'} of at least {abs(self.size):,.10g}{unit}"

    @property
    def amounts(self) -> tuple[float, float]:
        """As a change in concentration, and in flux in kg/day; NaN for what it is not about."""
        if self.unit == KG_A_YEAR:
            return math.nan, self.size / DAYS_A_YEAR
        return math.nan if self.unit == PERCENT else self.size, math.nan

    def log_change(self, quantity: int, start: float) -> float:
        """As a change in the logarithm of concentration (0) or flux (1), from a starting value."""
        share = self.size / 100 if self.unit == PERCENT else self.amounts[quantity] / start
        return -math.inf if share <= -1 else math.log1p(share)


def read_goal(name: str, given: Any) -> Goal:
    """The rule for a number of percent, or for text such as "-0.2 mg/L"."""
    goal = given if isinstance(given, Goal) else Goal(math.nan, PERCENT)
    if isinstance(given, Real) and not isinstance(given, bool):
        goal = Goal(float(given), PERCENT)
    elif isinstance(given, str) and (found := _WRITTEN.fullmatch(given.strip().replace("−", "-"))):
        unit = PERCENT if found[2].lower() in ("", "percent") else found[2]
        goal = Goal(float(found[1].replace(",", "")), unit)
    least = -100 if goal.unit == PERCENT else -math.inf
    if not least < goal.size < math.inf or goal.size == 0:
        raise DataError(
            f"{name} cannot be {given!r}. Give a change in percent, such as -15 for a fall, or an "
            "amount such as '-0.2 mg/L' or '-5000 kg/year'."
        )
    return goal


def in_units_of(goal: Goal, unit: str, title: str) -> Goal:
    """The goal in the units of a fit to a record that is in `unit`."""
    if goal.unit == PERCENT:
        return goal
    own, theirs, has_flux = parse_unit(unit), parse_unit(goal.unit), mg_per_litre(unit) is not None
    if has_flux and (load := _LOAD.fullmatch(goal.unit)):
        kg = goal.size * (1 if load[1].lower() == "kg" else 1000)
        return Goal(kg * (1 if load[2] else DAYS_A_YEAR), KG_A_YEAR)
    if theirs.kind == own.kind and theirs.speciation in ("", own.speciation):
        scale, fitted = (1, "mg/L") if has_flux else (own.factor, unit)
        return Goal(goal.size * theirs.factor / scale, fitted)
    allowed = f", {unit} or kg/year" if has_flux else f" or {unit}" if unit else ""
    raise DataError(
        f"The goal is in {goal.unit}, but {title} {f'is in {unit}' if unit else 'has no unit'}. "
        f"Give goal in percent{allowed}."
    )
