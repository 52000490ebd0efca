"""The two errors that wqlib raises about its input, and the checks that many options share."""

import dataclasses
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any, TypeVar

T = TypeVar("T")


class DataError(ValueError):
    """The input or an option cannot be used. The message says where, why and what to do."""


class InsufficientDataError(DataError):
    """The input is sound, but there is too little of it for the analysis."""


def check_choice(option: str, given: object, choices: Collection[object]) -> None:
    """Refuse a value of `option` that is not among `choices`."""
    if not any(type(given) is type(choice) and given == choice for choice in choices):
        allowed = ", ".join(repr(choice) for choice in choices)
        raise DataError(f"{option} cannot be {given!r}. Choose one of: {allowed}.")


def check_probability(option: str, given: object) -> None:
    """Refuse a value of `option` that does not lie between 0 and 1."""
    if not (isinstance(given, Real) and 0 < float(given) < 1):
        raise DataError(f"{option} cannot be {given!r}. Give a share between 0 and 1, such as 0.9.")


def options_of(kind: type[T], given: Mapping[str, Any]) -> T:
    """A dataclass of options from keyword arguments, refusing any that is misspelt."""
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    if unknown := [name for name in given if name not in names]:
        raise DataError(f"There is no option {unknown[0]!r}. The options: {', '.join(names)}.")
    return kind(**given)
