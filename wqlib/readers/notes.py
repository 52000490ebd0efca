"""The running account of what was read, guessed, converted and doubted."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from wqlib.data.dataset import NOTE_COLUMNS
from wqlib.data.errors import DataError
from wqlib.data.text import listing


class NoResults(DataError):
    """A file or sheet holds no table of the kind wanted. Among several, it may be passed over."""


@dataclass(frozen=True)
class Notes:
    """Collects notes. One about a file starts with `place`: its name, and its sheet if any."""

    place: str = ""
    rows: list[tuple[str, ...]] = field(default_factory=list)

    def about(self, place: str) -> "Notes":
        """The same account, for notes about another file."""
        return replace(self, place=place)

    def add(self, kind: str, message: str, site: str = "", parameter: str = "") -> None:
        """Note something. `kind` is "read", "guess", "conversion" or "warning"."""
        text = f"{self.place}: {message}" if self.place else message
        self.rows.append((kind, self.place, site, parameter, text))

    def refusal(
        self, message: str, line: int | None = None, kind: type[DataError] = DataError
    ) -> DataError:
        """The error that refuses this file."""
        return kind(f"{self.place}{'' if line is None else f', line {line}'}: {message}")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(dict.fromkeys(self.rows)), columns=NOTE_COLUMNS)


def line_list(lines: Iterable[int]) -> str:
    """Write line numbers for a message.

    >>> line_list([4]), line_list([4, 9, 9])
    ('line 4', 'lines 4 and 9')
    """
    distinct = list(dict.fromkeys(int(line) for line in lines))
    return f"{'lines' if len(distinct) > 1 else 'line'} {listing(distinct, most=5)}"
