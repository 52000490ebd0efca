"""The options that every power question shares, and the checks of its numbers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from wqlib.data.calendar import PeriodEnd, Seasons
from wqlib.data.errors import DataError, check_choice, check_number

LEAST_YEARS, MOST_YEARS = 2, 100
MOST_SAMPLES = 52

_Rule = tuple[Callable[[float], bool], str]
_POSITIVE: _Rule = (lambda x: x > 0, "a number above 0")
_ANY: _Rule = (lambda x: True, "a number")
_YEARS: _Rule = (
    lambda x: x % 1 == 0 and LEAST_YEARS <= x <= MOST_YEARS,
    f"a whole number of years from {LEAST_YEARS} to {MOST_YEARS}",
)
_RULES: dict[str, _Rule] = {
    "years": _YEARS,
    "max_years": _YEARS,
    "samples_per_year": (
        lambda x: x % 1 == 0 and 1 <= x <= MOST_SAMPLES,
        f"a whole number from 1 to {MOST_SAMPLES}",
    ),
    "percent_per_year": (lambda x: -100 < x <= 1000, "a percentage above -100 and up to 1000"),
    "slope": _ANY,
    "sd": _POSITIVE,
    "median": _ANY,
    "serial": (lambda x: 0 <= x < 1, "a correlation of at least 0 and below 1, or 'auto'"),
    "limit": (lambda x: True, "a reporting limit, None or 'auto'"),
    "resolution": (lambda x: x > 0, "a step such as 0.1, None or 'auto'"),
    "missing": (lambda x: 0 <= x < 1, "the share of samples lost, such as 0.1"),
    "alpha": (lambda x: 0 < x < 1, "a share, such as 0.10"),
    "target": (lambda x: 0 < x < 1, "a share, such as 0.80"),
    "trials": (lambda x: x % 1 == 0 and x >= 1, "a whole number, such as 2000"),
    "seed": (lambda x: x % 1 == 0 and x >= 0, "a whole number, 0 or more"),
    "cost_per_sample": _POSITIVE,
    "cost_per_year": (lambda x: x >= 0, "a cost of 0 or more"),
}


def checked(name: str, given: Any) -> float:
    """The value of the numeric option `name`, if it is one that the option can take."""
    return check_number(name, given, *_RULES[name])


def several(name: str, given: Any) -> list[float]:
    """The distinct values of an option that takes one number or a list of them."""
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise DataError(f"{name} is empty. Give at least one value.")
    return list(dict.fromkeys(checked(name, value) for value in values))


def checked_target(target: Any, alpha: float) -> float:
    """A power to aim for, which has to be more than chance alone gives."""
    if checked("target", target) <= alpha:
        raise DataError(
            f"A target power of {target:g} is no more than alpha ({alpha:g}), which chance alone "
            "reaches. Give a higher target, such as 0.80."
        )
    return float(target)


@dataclass(frozen=True)
class Options:
    """See `wqlib.power`."""

    samples_per_year: int | Sequence[int] | None = None
    seasons: Seasons | None = None
    first_month: int = 1
    start: PeriodEnd = None
    end: PeriodEnd = None
    sd: float | None = None
    median: float | None = None
    model: str = "auto"
    serial: float | str = "auto"
    test: str = "auto"
    limit: float | str | None = "auto"
    resolution: float | str | None = "auto"
    missing: float = 0.0
    alpha: float = 0.10
    trials: int = 2000
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("model", self.model, ("auto", "log", "linear", "irvine"))
        check_choice("test", self.test, ("auto", "plain", "hirsch_slack"))
        unset: dict[str, tuple[object, ...]] = {
            "sd": (None,),
            "median": (None,),
            "serial": ("auto",),
            "limit": ("auto", None),
            "resolution": ("auto", None),
        }
        for name in (*unset, "missing", "alpha", "trials", "seed"):
            value = getattr(self, name)
            if not (isinstance(value, str | None) and value in unset.get(name, ())):
                checked(name, value)
