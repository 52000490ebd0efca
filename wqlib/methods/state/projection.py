"""Whether a clear trend leads toward a limit, and roughly when it would get there."""

import math
from dataclasses import dataclass, field

from wqlib.findings.checks import DECISIVE, Check, remark
from wqlib.findings.result import Result
from wqlib.methods.state.phrases import limit_name, statistic_name
from wqlib.methods.state.window import Assessed
from wqlib.methods.trend import Trend

_HORIZON = 50  # years


@dataclass(frozen=True, eq=False)
class Projection(Result):
    """A trend carried forward from the middle of a state's window.

    Attributes
    ----------
    heading : str
        "toward" or "away from" the limit.
    limit : float
    year, year_early, year_late : float
        When the statistic would reach it, at the trend's rate and at the ends of its interval.
        Infinite for never.
    """

    heading: str
    limit: float
    year: float
    year_early: float
    year_late: float
    finding: str
    checks: tuple[Check, ...] = field(repr=False)


def project(rows: list[Assessed], trend: Trend, middle: float, now: float) -> Projection | None:
    """The limit that a trend reaches first, or else the nearest that it leaves behind."""
    way = 1 if trend.direction == "increasing" else -1
    known = [found for found in rows if found.low == found.high]
    if not known:
        return None

    def heads_for(found: Assessed) -> bool:
        return (way == found.guideline.sign) == (found.status == "meets")

    if toward := list(filter(heads_for, known)):
        # A band is lost with the first of its limits, and won only with the last.
        toward.sort(key=lambda found: _waits(found, trend)[0])
        alike = [x for x in toward if x.guideline.band == toward[0].guideline.band]
        found = toward[0] if toward[0].status == "meets" else alike[-1]
        years = [middle + wait for wait in _waits(found, trend)]
        heading, course = "heading toward", f". {_when(found, years, now, trend.level)}"
    else:
        found = min(known, key=lambda found: abs(found.low - found.guideline.limit))
        years = [math.inf] * 3
        side = "within it" if found.status == "meets" else "on the wrong side of it"
        heading, course = "moving away from", f", and stays {side}."
    row = found.guideline
    subject = f"The {statistic_name(row)} of {trend.parameter} at {trend.site}"
    warning = (
        f"This is a projection, not a forecast. It assumes that the rate of {trend.first_year} to "
        f"{trend.last_year} goes on, for high and low values alike, and its interval allows only "
        "for doubt about that rate."
    )
    doubts = [check for check in trend.checks if not check.met and check.rank == DECISIVE]
    return Projection(
        "toward" if toward else "away from",
        row.limit,
        year=years[0],
        year_early=years[1],
        year_late=years[2],
        finding=f"{subject} is {heading} {limit_name(row, trend.unit)}{course}",
        checks=(*doubts, remark("Projection", warning)),
    )


def _waits(found: Assessed, trend: Trend) -> list[float]:
    """The years to the limit at the trend's rate, at the quickest and at the slowest."""
    value, limit = found.low, found.guideline.limit
    if math.isnan(trend.rate):
        gap, rates = limit - value, (trend.slope, trend.slope_robust_low, trend.slope_robust_high)
    elif min(value, limit) <= 0:
        return [math.inf] * 3
    else:
        gap = math.log(limit / value)
        percents = trend.rate, trend.rate_low, trend.rate_high
        rates = tuple(math.log1p(x / 100) if x > -100 else -math.inf for x in percents)  # type: ignore[assignment]
    waits = [gap / rate if rate and gap / rate >= 0 else math.inf for rate in rates]
    return [waits[0], *sorted(waits[1:])]


def _when(found: Assessed, years: list[float], now: float, level: float) -> str:
    def name(year: float) -> str:
        if year > now + _HORIZON:
            return f"after {int(now) + _HORIZON}"
        return "now" if year < now else str(int(year))

    event = "cross it" if found.status == "meets" else "come within it"
    middle, early, late = map(name, years)
    interval = f" ({100 * level:g}% interval {early} to {late})" if early != late else ""
    if years[0] > now + _HORIZON:
        return f"At the trend's rate it would not {event} within {_HORIZON} years{interval}."
    when = "about now" if years[0] < now else f"in about {middle}"
    return f"At the trend's rate it would {event} {when}{interval}."
