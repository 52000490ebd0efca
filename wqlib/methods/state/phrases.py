"""Guidelines and bounded statistics in words, for the state and for its projection."""

import math

from wqlib.data.calendar import MONTHS
from wqlib.data.text import listing, number
from wqlib.methods.state.guidelines import Guideline


def statistic_name(row: Guideline) -> str:
    """Such as "95th percentile", or "median for Nov–Mar"."""
    name = {"geomean": "geometric mean"}.get(row.statistic, row.statistic)
    if name.startswith("p"):
        rank = name[1:]
        ending = {"1": "st", "2": "nd", "3": "rd"}.get(rank[-1], "th")
        name = f"{rank}{'th' if rank in ('11', '12', '13') else ending} percentile"
    if not row.months:
        return name
    names = [MONTHS[month - 1] for month in row.months]
    run = len(names) > 2 and all((m - row.months[0]) % 12 == i for i, m in enumerate(row.months))
    return f"{name} for {f'{names[0]}–{names[-1]}' if run else listing(names, 12)}"


def limit_name(row: Guideline, unit: str) -> str:
    """Such as "band B's limit of 2.4 mg/L"."""
    kind = "limit" if row.sign > 0 else "lower limit"
    owner = f"band {row.band}'s" if row.band else f"the {row.name}".strip()
    return f"{owner} {kind} of {row.limit:,.6g} {unit}".strip()


def amount(low: float, high: float, unit: str = "", limit: float = math.nan) -> str:
    """A statistic between bounds, with digits enough to tell it from a limit beside it.

    >>> amount(2.4004, 2.4004, "mg/L", limit=2.4), amount(0, 5), amount(4.05, 6.55)
    ('2.4004 mg/L', 'below 5.00', '4.05 to 6.55')
    """
    if math.isnan(low) or math.isnan(high) or (low <= 0 and high == math.inf):
        return "unknown"
    digits = next(
        (
            d
            for d in range(3, 9)
            if all(x == limit or number(x, d) != number(limit, d) for x in (low, high))
        ),
        9,
    )
    text = f"{number(low, digits)} to {number(high, digits)}"
    if low == high:
        text = number(low, digits)
    elif high == math.inf:
        text = f"above {number(low, digits)}"
    elif low in (0, -math.inf):
        text = f"below {number(high, digits)}"
    return f"{text} {unit}".strip()
