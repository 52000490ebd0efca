"""The two errors that wqlib raises about its input, and the checks that many options share."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


class DataError(ValueError):
    """The input or an option cannot be used. The message says where, why and what to do.

    Examples
    --------
    >>> import wqlib as wq
    >>> try:
    ...     wq.read("wqlib:demo").record("Nile", "Nitrate")
    ... except wq.DataError as error:
    ...     print("Nile" in str(error))
    True
    """


class InsufficientDataError(DataError):
    """The input is sound, but there is too little of it for the analysis.

    Parameters
    ----------
    *args
        The message.
    reason : str, optional
        Why, as a bare clause that another sentence can take up; the message by default.

    Examples
    --------
    A template raises it to have its record skipped, with the reason, and not marked as failed.

    >>> InsufficientDataError("It has only 3 samples.").reason
    'It has only 3 samples'
    """

    def __init__(self, *args: object, reason: str = "") -> None:
        super().__init__(*args)
        self.reason = reason or str(self).rstrip(".")


def as_python(given: Any) -> Any:
    """A NumPy number, truth value, string or array as Python's own; anything else as it is."""
    return given.tolist() if type(given).__module__ == "numpy" else given


def check_choice(option: str, given: object, choices: Collection[object]) -> None:
    """Refuse a value of `option` that is not among `choices`."""
    given = as_python(given)
    if not any(type(given) is type(choice) and given == choice for choice in choices):
        allowed = ", ".join(repr(choice) for choice in choices)
        raise DataError(f"{option} cannot be {given!r}. Choose one of: {allowed}.")


def check_number(option: str, given: object, allows: Callable[[float], bool], wanted: str) -> float:
    """The value of `option`, if it is a finite number that is allowed. `wanted` says which are."""
    if isinstance(given, Real) and not isinstance(given, bool):
        value = float(given)
        if math.isfinite(value) and allows(value):
            return value
    raise DataError(f"{option} cannot be {as_python(given)!r}. Give {wanted}.")


def check_whole(option: str, given: Any, least: int, most: float = math.inf) -> int:
    """The value of `option`, if it is a whole number from `least` to `most`."""
    wanted = f"a whole number from {least} {'up' if most == math.inf else f'to {most}'}"
    check_number(option, given, lambda x: x % 1 == 0 and least <= x <= most, wanted)
    return int(given)


def check_between(option: str, given: object, low: float, high: float = math.inf) -> float:
    """The value of `option`, if it lies strictly between two limits."""
    wanted = f"a number above {low:g}" + (f" and below {high:g}" if high < math.inf else "")
    return check_number(option, given, lambda x: low < x < high, wanted)


def check_probability(option: str, given: object) -> float:
    """The value of `option`, if it lies strictly between 0 and 1."""
    return check_number(option, given, lambda x: 0 < x < 1, "a share between 0 and 1, such as 0.9")


def check_path(option: str, given: object) -> Path:
    """The value of `option`, if it can name a file or a folder."""
    if not isinstance(given, str | PathLike) or "\0" in str(given):
        raise DataError(f"{option} cannot be {given!r}. Give a path.")
    return Path(given)


def check_result(given: object, kind: type, source: str) -> None:
    """Refuse anything but a `kind`, which is what the function `source` returns."""
    if not isinstance(given, kind):
        raise DataError(f"Expected the result of {source}, not a {type(given).__name__}.")


def options_of(kind: type[T], given: Mapping[str, Any]) -> T:
    """A dataclass of options from keyword arguments, refusing any that is misspelt."""
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    if unknown := [name for name in given if name not in names]:
        raise DataError(f"There is no option {unknown[0]!r}. The options: {', '.join(names)}.")
    return kind(**given)
