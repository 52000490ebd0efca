"""What every result has: a finding, its checks and caveats, tables, and a face in a notebook."""

import dataclasses
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from wqlib.data.errors import DataError, check_choice
from wqlib.findings.checks import Check, caveats_of, checks_table, qualified
from wqlib.findings.words import finding_html


class Result:
    """Base of the frozen dataclasses that analyses return, built-in or your own.

    A subclass provides `finding` and `checks`, as fields or properties. Its caveats and its table
    of checks follow from them. Its other fields of single values make up `to_dict`, except those
    declared with `repr=False`.

    Attributes
    ----------
    finding : str
        The answer, in a sentence that a manager can read.
    checks : tuple of Check
        All that was looked at before trusting it.

    Examples
    --------
    >>> @dataclasses.dataclass(frozen=True)
    ... class Peak(Result):
    ...     value: float
    ...     finding: str
    ...     checks: tuple[Check, ...]
    >>> few = Check("Samples", found="8", met=False, caveat="Eight samples are few.")
    >>> Peak(3.1, "The peak is 3.1.", (few,)).to_dict()
    {'value': 3.1, 'finding': 'The peak is 3.1.', 'caveats': 'Eight samples are few.'}
    """

    # The function of `wq.plot` that draws the result's main figure.
    _figure: ClassVar[str] = ""

    if TYPE_CHECKING:

        @property
        def finding(self) -> str: ...

        @property
        def checks(self) -> Sequence[Check]: ...

    @property
    def caveats(self) -> tuple[str, ...]:
        """The caveat of every check that is not met, the weightiest first."""
        return caveats_of(self.checks)

    def to_dict(self) -> dict[str, Any]:
        """The result as one row of plain values. The `low` of a part `flux` becomes `flux_low`."""
        return {**_flatten(self), "finding": self._headline, "caveats": " ".join(self.caveats)}

    def table(self, about: str = "checks") -> pd.DataFrame:
        """A table with headings for a reader.

        Parameters
        ----------
        about : str
            Which table. Every result has "checks".
        """
        makers = self._tables() | {"checks": lambda: checks_table(self.checks)}
        check_choice("about", about, makers)
        return makers[about]()

    def plot(self, **options: Any) -> Any:
        """Draw the result's main figure.

        Parameters
        ----------
        **options
            Those of its function in `wq.plot`, such as `ax`.
        """
        if not self._figure:
            raise DataError(f"A {type(self).__name__} has no figure. Use its table().")
        # Looked up by name, as pandas finds its plotting backend: no analysis imports a plot.
        return getattr(import_module("wqlib.plots"), self._figure)(self, **options)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """What makes each table besides that of the checks, by name."""
        return {}

    @property
    def _headline(self) -> str:
        return qualified(self.finding, self.checks)

    def _repr_html_(self) -> str:
        return finding_html(self._headline, self.caveats)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text("\n- ".join([self._headline, *self.caveats]))


def _flatten(result: Any, prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for field in dataclasses.fields(result):
        if not field.repr or field.name == "checks":
            continue
        value = getattr(result, field.name)
        if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
            continue
        if dataclasses.is_dataclass(value):
            row |= _flatten(value, f"{prefix}{field.name}_")
        else:
            row[prefix + field.name] = value.item() if isinstance(value, np.generic) else value
    return row
