"""The options of an analysis, declared once: each with its default and the rule it must meet."""

import dataclasses
import datetime as dt
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from wqlib.data.calendar import calendar
from wqlib.data.errors import (
    DataError,
    as_python,
    check_between,
    check_choice,
    check_number,
    check_probability,
    check_whole,
    options_of,
)

# Takes an option's name and value, and returns the value to keep or raises a DataError.
Rule = Callable[[str, Any], Any]


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of the frozen dataclasses whose fields, made by `option`, are an analysis's options.

    A test holds each function's signature and docstring, and its template, to its dataclass.

    >>> @dataclasses.dataclass(frozen=True)
    ... class PeakOptions(Options):
    ...     years: int = option(5, whole(1))
    >>> PeakOptions.among({"record": None, "years": 10.0})
    PeakOptions(years=10)
    """

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = field.metadata["rule"](field.name, as_python(getattr(self, field.name)))
            object.__setattr__(self, field.name, value)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among a function's `locals()`. Its `**options` must all be declared too."""
        names = [field.name for field in dataclasses.fields(cls)]
        given = {name: arguments[name] for name in names if name in arguments}
        return options_of(cls, given | arguments.get("options", {}))


def option(default: Any, rule: Rule) -> Any:
    """Declare a field of `Options`."""
    return dataclasses.field(default=default, metadata={"rule": rule})


def one_of(*choices: object) -> Rule:
    """The rule for an option with a few values."""

    def rule(name: str, given: Any) -> Any:
        check_choice(name, given, choices)
        return given

    rule.choices = choices  # type: ignore[attr-defined]
    return rule


def whole(least: int, most: float = math.inf) -> Rule:
    """The rule for a whole number, with both ends allowed."""
    return lambda name, given: check_whole(name, given, least, most)


def between(low: float, high: float = math.inf) -> Rule:
    """The rule for a number strictly between two limits."""
    return lambda name, given: check_between(name, given, low, high)


def number(allows: Callable[[float], bool] = math.isfinite, wanted: str = "a number") -> Rule:
    """The rule for any other number. `wanted` says in words which are allowed."""
    return lambda name, given: check_number(name, given, allows, wanted)


def optional(rule: Rule) -> Rule:
    """A rule that also lets None through."""
    return lambda name, given: None if given is None else rule(name, given)


def period_end(name: str, given: Any) -> Any:
    """The rule for a year, a date or None."""
    calendar().year_of(name, given)
    return given


def dates(name: str, given: Any) -> tuple[dt.date, ...]:
    """The rule for the dates of changes: None, one, a list, or text with commas between them."""
    if isinstance(given, str):
        given = [part for part in given.split(",") if part.strip()]
    found = set()
    for one in given if isinstance(given, Iterable) else [] if given is None else [given]:
        try:
            found.add(dt.date.fromisoformat(str(one).strip()[:10]))
        except ValueError:
            raise DataError(
                f"Cannot read {one!r} in {name} as a date. Give the first day after the change, "
                "such as '2011-01-01'."
            ) from None
    return tuple(sorted(found))


flag = one_of(True, False)
probability: Rule = check_probability
