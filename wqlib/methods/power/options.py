"""The options that every power question shares, and the rules for each question's own numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from wqlib.data.calendar import Calendar, PeriodEnd, Seasons, calendar
from wqlib.data.errors import DataError, check_number
from wqlib.findings.options import (
    Options,
    Rule,
    between,
    number,
    one_of,
    option,
    optional,
    period_end,
    probability,
    whole,
)

LEAST_YEARS = 2
LENGTH = whole(LEAST_YEARS, 100)
PERCENT = number(lambda x: -100 < x <= 1000, "a percentage above -100 and up to 1000")


def several(rule: Rule) -> Rule:
    """The rule for one value or a list of them, which becomes a list without repeats."""

    def each(name: str, given: Any) -> list[Any]:
        many = isinstance(given, Iterable) and not isinstance(given, str)
        if not (values := list(given) if many else [given]):
            raise DataError(f"{name} is empty. Give at least one value.")
        return list(dict.fromkeys(rule(name, value) for value in values))

    return each


def or_auto(rule: Rule) -> Rule:
    """A rule that also lets "auto" through."""
    return lambda name, given: given if str(given) == "auto" else rule(name, given)


SERIAL = number(lambda x: 0 <= x < 1, "a correlation of at least 0 and below 1, or 'auto'")
_LIMIT = number(wanted="a reporting limit, None or 'auto'")
_STEP = number(lambda x: x > 0, "a step such as 0.1, None or 'auto'")


@dataclass(frozen=True)
class PowerOptions(Options):
    """See `wqlib.power`."""

    samples_per_year: Sequence[int] | None = option(None, optional(several(whole(1, 52))))
    seasons: Seasons | None = option(None, lambda _, given: given)
    first_month: int = option(1, whole(1, 12))
    start: PeriodEnd = option(None, period_end)
    end: PeriodEnd = option(None, period_end)
    sd: float | None = option(None, optional(between(0)))
    median: float | None = option(None, optional(number()))
    model: str = option("auto", one_of("auto", "log", "linear", "irvine"))
    serial: float | str = option("auto", or_auto(SERIAL))
    test: str = option("auto", one_of("auto", "plain", "hirsch_slack"))
    limit: float | str | None = option("auto", or_auto(optional(_LIMIT)))
    resolution: float | str | None = option("auto", or_auto(optional(_STEP)))
    missing: float = option(0.0, number(lambda x: 0 <= x < 1, "the share lost, such as 0.1"))
    alpha: float = option(0.10, probability)
    trials: int = option(2000, whole(1))
    seed: int = option(0, whole(0))

    @property
    def calendar(self) -> Calendar:
        """The seasons, or else the year."""
        return calendar("year" if self.seasons is None else self.seasons, self.first_month)


def checked_target(given: Any, alpha: float) -> float:
    """A power to aim for, which has to be more than chance alone gives."""
    if (target := probability("target", given)) <= alpha:
        raise DataError(
            f"A target power of {target:g} is no more than alpha ({alpha:g}), which chance alone "
            "reaches. Give a higher target, such as 0.80."
        )
    return target


def checked_costs(per_sample: Any, per_year: Any) -> tuple[float, float]:
    """The cost of a sample, and the fixed cost of a year."""
    return (
        check_number("cost_per_sample", per_sample, lambda x: x > 0, "a cost above 0"),
        check_number("cost_per_year", per_year, lambda x: x >= 0, "a cost of 0 or more"),
    )
