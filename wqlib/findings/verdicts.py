"""The verdict on a trend, and the sentence that gives it.

Two questions are asked. Did the values change over these years? And is that more than the
record's own swings would bring?
"""

import math
from typing import Any

from wqlib.data.text import number
from wqlib.findings.categories import better_direction, confidence_improving, outlook
from wqlib.findings.words import UNMEASURED, capitalised

CLEAR_TREND, WITHIN_SWINGS = "clear trend", "within swings"
NO_CHANGE, TOO_SHORT = "no clear change", "too short"
VERDICTS = (CLEAR_TREND, WITHIN_SWINGS, TOO_SHORT, NO_CHANGE)


def verdict(p_value: float, p_robust: float, alpha: float = 0.10) -> str:
    """The verdict from the plain test and the one that allows for swings, which may be NaN.

    >>> verdict(0.01, 0.04), verdict(0.01, 0.3), verdict(0.3, 0.04), verdict(0.01, math.nan)
    ('clear trend', 'within swings', 'no clear change', 'too short')
    """
    if not p_value < alpha:
        return NO_CHANGE
    if math.isnan(p_robust):
        return TOO_SHORT
    return CLEAR_TREND if p_robust < alpha else WITHIN_SWINGS


def sentence(
    subject: str,
    verdict: str,
    *,
    rising: bool,
    years: tuple[int | str, int | str],
    rate: tuple[float, float, float],
    level: float,
    unit: str = "%",
) -> str:
    """A finding. `rate` is the change in a year and its limits, in percent or in `unit`.

    >>> more = {"rising": False, "years": (2005, 2024), "level": 0.9}
    >>> sentence("Nitrate", CLEAR_TREND, rate=(-2.1, -3, -1.2), **more)
    'Nitrate fell by 2.1% a year from 2005 to 2024 (90% interval 1.2 to 3.0): a clear trend.'
    >>> sentence("pH", NO_CHANGE, rate=(0, -0.02, 0.01), unit="units", **more)
    'pH shows no clear change from 2005 to 2024 (90% interval −0.020 to 0.010 units a year).'
    """
    subject = capitalised(subject)
    period = f"in {years[0]}" if years[0] == years[1] else f"from {years[0]} to {years[1]}"
    per_year = f"{unit if unit == '%' else ' ' + unit} a year"
    size, low, high = rate
    known = math.isfinite(low) and math.isfinite(high) and low < high
    interval, digits = f"{100 * level:g}% interval", _digits(low, high) if known else 2

    def text(value: float) -> str:
        return number(value, digits).replace("-", "−")

    if verdict == NO_CHANGE and known and (low > 0 or high < 0):
        # The interval is the second test's, which can be the surer of the two.
        way, least, most = ("rise", low, high) if low > 0 else ("fall", -high, -low)
        return (
            f"{subject} shows no clear change {period}: one of the two tests points to a {way} "
            f"({interval} {text(least)} to {text(most)}{per_year}), but the other does not."
        )
    if verdict == NO_CHANGE:
        ends = f" ({interval} {text(low)} to {text(high)}{per_year})" if known else ""
        return f"{subject} shows no clear change {period}{ends}."
    moved = f"{subject} {'rose' if rising else 'fell'}"
    if verdict == TOO_SHORT:
        return f"{moved} {period}, too short a time to tell a trend from a wet or dry spell."
    if not rising:
        size, low, high = -size, -high, -low
    ends = f"{text(low)} to {text(high)}"
    if low < 0 and not rising:  # a negative fall is a riddle
        ends = f"from a fall of {text(high)} to a rise of {text(-low)}"
    if low == 0 and verdict == CLEAR_TREND:
        ends = f"up to {text(high)}; tied results hide its lower end"
    ends = f" ({interval} {ends})" if known else ""
    if size > 0:
        roughly = "" if verdict == CLEAR_TREND else "about "
        change = f"{moved} by {roughly}{text(size)}{per_year} {period}"
    else:
        change, ends = f"{moved} {period}, {UNMEASURED if size == 0 else 'at no steady rate'}", ""
    if verdict == CLEAR_TREND:
        return f"{change}{ends}: a clear trend."
    return f"{change}, but the record's own swings could explain that{ends}."


def _digits(low: float, high: float) -> int:
    """Two significant figures, or up to four if an interval's ends would look the same."""
    if high - low > 0.1 * max(high, -low):
        return 2
    return next((n for n in (2, 3) if number(low, n) != number(high, n)), 4)


def predicate(verdict: str, rate: float) -> str:
    """The verdict on a further quantity in a few words, after a finding that gave the years.

    >>> predicate(CLEAR_TREND, -2.1), predicate(WITHIN_SWINGS, 1)
    ('fell by 2.1% a year: a clear trend', 'rose by about 1.0% a year, within its own swings')
    """
    moved, size = "rose" if rate > 0 else "fell", f"{number(abs(rate), 2)}% a year"
    return {
        CLEAR_TREND: f"{moved} by {size}: a clear trend",
        WITHIN_SWINGS: f"{moved} by about {size}, within its own swings",
        TOO_SHORT: f"{moved}, over too short a time to call it a trend",
        NO_CHANGE: "shows no clear change",
    }[verdict]


def headline(parameter: str, part: Any, years: tuple[int, int]) -> dict[str, Any]:
    """The keys by which pages set a result beside others, from the `part` of it that leads."""
    improving = confidence_improving(float(part.rate < 0), better_direction(parameter))
    return {
        "verdict": part.verdict,
        "direction": "decreasing" if part.rate < 0 else "increasing",
        "outlook": outlook(improving),
        **{name: getattr(part, name) for name in ("rate", "rate_low", "rate_high")},
        "first_year": years[0],
        "last_year": years[1],
    }
