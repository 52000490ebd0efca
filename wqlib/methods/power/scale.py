"""The scale of a trend: percent a year, or units a year."""

import math
from dataclasses import dataclass
from typing import Any

from wqlib.data.dataset import Record
from wqlib.data.errors import DataError
from wqlib.data.text import count, number
from wqlib.findings import options
from wqlib.findings.categories import has_true_zero
from wqlib.methods.power.options import PERCENT, several


@dataclass(frozen=True)
class Scale:
    """A trend model, and the unit of the values.

    A trend is in the user's terms, percent or units a year. Its rate is the simulation's.

    >>> Scale("log").phrase(-2.5), Scale("linear", "mg/L").phrase(0.02)
    ('a fall of 2.5% a year', 'a rise of 0.02 mg/L a year')
    """

    model: str
    unit: str = ""

    @property
    def in_percent(self) -> bool:
        return self.model != "linear"

    @property
    def trend_unit(self) -> str:
        """What follows the size of a trend."""
        return f"{'%' if self.in_percent else self.unit or 'units'} a year"

    def rate(self, trend: float) -> float:
        """The rate of a trend."""
        return math.log1p(trend / 100) if self.in_percent else trend

    def trend(self, rate: float) -> float:
        """The trend of a rate."""
        return 100 * math.expm1(rate) if self.in_percent else rate

    def size(self, trend: float, *, estimated: bool = False) -> str:
        """The size of a trend in words: as given, or to two figures if it is an estimate."""
        digits = number(abs(trend), 2) if estimated else f"{abs(trend):g}"
        return f"{digits}{'' if self.in_percent else ' '}{self.trend_unit}"

    def phrase(self, trend: float, *, estimated: bool = False) -> str:
        """A trend in words."""
        if trend == 0:
            return "no trend"
        return f"a {'rise' if trend > 0 else 'fall'} of {self.size(trend, estimated=estimated)}"


def _non_positive(record: Record) -> str:
    """A clause saying how many values have no logarithm, or "" if all have one."""
    n = int((record.values <= 0).sum())
    return f"{record.title} has {count(n, 'value')} of zero or below" if n else ""


def against_percent(record: Record) -> str:
    """Why a trend in percent would mean nothing for this record, or "" if it would."""
    reason = _non_positive(record)
    if reason or has_true_zero(record.parameter, record.values, record.unit):
        return reason
    return f"zero on the scale of {record.parameter} does not mean none"


def natural_scale(record: Record | None, model: str) -> Scale:
    """The scale of `model`; for "auto", percent unless that means nothing for the record."""
    if record is None:
        return Scale("log" if model == "auto" else model)
    if model == "auto":
        model = "linear" if against_percent(record) else "log"
    if model == "log" and (reason := _non_positive(record)):
        raise DataError(
            f"{reason}, so a trend in percent means nothing. Give the trend in units a year, as "
            "slope, with the linear model."
        )
    return Scale(model, record.unit)


def stated_trends(
    record: Record | None, model: str, percent_per_year: Any, slope: Any
) -> tuple[Scale, list[float]]:
    """The trends asked for, and the scale that goes with the way they are given."""
    if (percent_per_year is None) == (slope is None):
        raise DataError("Give the trend either as percent_per_year or, in units a year, as slope.")
    if model != "auto" and (model == "linear") != (slope is not None):
        right = "slope, in units a year" if model == "linear" else "percent_per_year"
        raise DataError(f"With model={model!r}, give the trend as {right}.")
    if slope is not None:
        return natural_scale(record, "linear"), several(options.number())("slope", slope)
    scale = natural_scale(record, "log" if model == "auto" else model)
    return scale, several(PERCENT)("percent_per_year", percent_per_year)
