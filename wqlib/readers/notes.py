"""The running account of what was read, guessed, converted, doubted and asked."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from wqlib.data.dataset import NOTE_COLUMNS
from wqlib.data.doubts import Doubt
from wqlib.data.errors import DataError
from wqlib.data.text import listing

T = TypeVar("T")


class Refusal(DataError):
    """A file cannot be read as it is.

    `needs` are the options that would settle it, and `columns` is what `Dataset.columns` would be.
    """

    needs: Sequence[str] = ()
    columns: pd.DataFrame | None = None


class NoResults(Refusal):
    """A file or sheet holds no table of the kind wanted. Among several, it may be passed over."""

    place = why = ""
    doubtful = False  # whether it looks like such a table all the same


class Note(NamedTuple):
    """A row of `Dataset.notes`."""

    kind: str
    file: str
    site: str
    parameter: str
    message: str
    text: str  # the message without its cure, for those who do not run wqlib
    options: str  # JSON: the options that the message ends on, each with its guess or null
    topic: str  # of a warning that bears on a record; see `data.doubts`
    dates: str


@dataclass(frozen=True)
class Notes:
    """Collects notes. One about a file starts with `place`: its name, and its sheet if any.

    `questions` are the refusals that were put off, so that all can be made at once.
    """

    place: str = ""
    rows: list[Note] = field(default_factory=list)
    questions: list[Refusal] = field(default_factory=list)

    def about(self, place: str) -> "Notes":
        """The same account, for notes about another file."""
        return replace(self, place=place)

    def add(
        self,
        kind: str,
        text: str,
        site: str = "",
        parameter: str = "",
        *,
        cure: str = "",
        options: Sequence[str] | Mapping[str, Any] = (),
    ) -> None:
        """Note something. `kind` is "read", "guess", "conversion" or "warning".

        What to do about it is a sentence, `cure`, or else `options`: names, or names with the
        values that were guessed.
        """
        text = f"{self.place}: {text}" if self.place else text
        guesses = dict(options) if isinstance(options, Mapping) else dict.fromkeys(options)
        message = f"{text} {cure}" if cure else with_options(text, guesses)
        named = json.dumps(guesses) if guesses else ""
        self.rows.append(Note(kind, self.place, site, parameter, message, text, named, "", ""))

    def doubt(self, series: tuple[str, str], doubt: Doubt, **cure: Any) -> None:
        """Warn a record, in any period that holds one of the doubt's dates."""
        self.add("warning", str(doubt), *series, **cure)
        self.rows[-1] = self.rows[-1]._replace(topic=doubt.topic, dates=doubt.dates)

    def refusal(self, message: str, line: int | None = None, needs: Sequence[str] = ()) -> Refusal:
        """The error that refuses this file."""
        error = Refusal(f"{self.place}{'' if line is None else f', line {line}'}: {message}")
        error.needs = needs
        return error

    def no_results(self, why: str, cure: str = "", *, doubtful: bool = False) -> NoResults:
        """The error for a file or sheet that has no table of the kind wanted."""
        error = NoResults(f"{self.place}: {why}. {cure}".strip())
        error.place, error.why, error.doubtful = self.place, why, doubtful
        return error

    def ask(self, message: str, line: int | None = None, needs: Sequence[str] = ()) -> None:
        """Refuse this file, but only after the rest of it has been looked at."""
        self.questions.append(self.refusal(message, line, needs))

    def attempt(self, step: Callable[[], T], otherwise: T) -> T:
        """The outcome of `step`. If it refuses the file, that is put off as by `ask`."""
        try:
            return step()
        except Refusal as error:
            self.questions.append(error)
            return otherwise

    def table(self) -> pd.DataFrame:
        more = Note._fields[len(NOTE_COLUMNS) :]
        return pd.DataFrame(list(dict.fromkeys(self.rows)), columns=[*NOTE_COLUMNS, *more])


def with_options(text: str, names: Iterable[str]) -> str:
    """A sentence that ends on the options that bear on it.

    >>> with_options("Dates have the day first.", ["dayfirst"])
    'Dates have the day first (option: dayfirst).'
    """
    if not (names := list(names)):
        return text
    label = "options" if len(names) > 1 else "option"
    return f"{text.removesuffix('.')} ({label}: {', '.join(names)})."


def line_list(lines: Iterable[int]) -> str:
    """Write line numbers for a message.

    >>> line_list([4]), line_list([4, 9, 9])
    ('line 4', 'lines 4 and 9')
    """
    distinct = list(dict.fromkeys(int(line) for line in lines))
    return f"{'lines' if len(distinct) > 1 else 'line'} {listing(distinct, most=5)}"
