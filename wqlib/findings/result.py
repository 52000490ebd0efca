"""What every result has: a finding, its caveats, a flat dict and a face in a notebook."""

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from wqlib.data.text import as_html


class Result:
    """Base of the frozen dataclasses that the methods return.

    A subclass provides `finding` and `caveats`, as fields or properties. Its fields make up
    `to_dict`, except those declared with `repr=False`, which is the place for tables and arrays.
    """

    if TYPE_CHECKING:

        @property
        def finding(self) -> str:
            """The answer, in a sentence that a manager can read."""

        @property
        def caveats(self) -> tuple[str, ...]:
            """The sentences that qualify the finding."""

    def to_dict(self) -> dict[str, Any]:
        """The result as one row of plain values. The `low` of a part `flux` becomes `flux_low`."""
        return {**_flatten(self), "finding": self.finding, "caveats": " ".join(self.caveats)}

    def _repr_html_(self) -> str:
        return finding_html(self.finding, self.caveats)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text("\n- ".join([self.finding, *self.caveats]))


def _flatten(result: Any, prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for field in dataclasses.fields(result):
        if not field.repr:
            continue
        value = getattr(result, field.name)
        if dataclasses.is_dataclass(value):
            row |= _flatten(value, f"{prefix}{field.name}_")
        else:
            row[prefix + field.name] = value.item() if isinstance(value, np.generic) else value
    return row


def finding_html(finding: str, caveats: Iterable[str]) -> str:
    """A finding, with its caveats listed under it."""
    items = "".join(f"<li>{as_html(caveat)}</li>" for caveat in caveats)
    return (
        f'<div class="finding"><p><strong>{as_html(finding)}</strong></p>'
        + (f'<ul class="caveats">{items}</ul>' if items else "")
        + "</div>"
    )
