"""The two errors that wqlib raises about its input."""

from collections.abc import Collection


class DataError(ValueError):
    """The input or an option cannot be used. The message says where, why and what to do."""


class InsufficientDataError(DataError):
    """The input is sound, but there is too little of it for the analysis."""


def check_choice(option: str, given: object, choices: Collection[object]) -> None:
    """Refuse a value of `option` that is not among `choices`."""
    if not any(type(given) is type(choice) and given == choice for choice in choices):
        allowed = ", ".join(repr(choice) for choice in choices)
        raise DataError(f"{option} cannot be {given!r}. Choose one of: {allowed}.")
