"""Rows of text, which is what every kind of input becomes first."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from wqlib.readers.formats.fast_csv import Block, Shape
from wqlib.readers.parse.column import clean

Row = tuple[int, Sequence[str]]  # the line on which it starts, and its cells
HEAD_ROWS = 200


@dataclass(eq=False)
class Sheet:
    """A text file, a worksheet or a DataFrame.

    `head` is its first rows, in which the header is sought, and `rest` the others, to be read
    once. `form` describes it for the notes. If `typed`, its numbers were stored as numbers, and
    so have a decimal point. `block` takes many rows of `rest` at once, where it can.
    """

    file: str
    form: str
    rest: Iterator[Row]
    name: str = ""
    separator: str = ""
    typed: bool = False
    comments: list[str] = field(default_factory=list)
    block: Callable[[Shape], Block | None] | None = None
    head: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        filled = (row for row in self.rest if any(map(str.strip, row[1])))
        self.head = [(line, [*map(clean, cells)]) for line, cells in islice(filled, HEAD_ROWS)]

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    @property
    def stem(self) -> str:
        """The name for a site or parameter that has no other."""
        return self.name or PurePosixPath(self.file).stem


def as_text(cell: Any) -> str:
    """A cell of a workbook or a DataFrame as text that loses nothing."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        text = cell.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
        return f"{text} UTC" if " " in text and cell.tzname() == "UTC" else text
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return "" if cell is None else str(cell)


def from_records(file: str, form: str, records: Iterable[Sequence[Any]]) -> Sheet:
    """A sheet from a header and records, which are numbered from 1."""
    rows = ((line, [as_text(cell) for cell in cells]) for line, cells in enumerate(records))
    return Sheet(file, form, rows, typed=True)


def from_frame(frame: pd.DataFrame | pd.Series, name: str) -> Sheet:
    """A sheet from a DataFrame, with its index unless that only numbers the rows."""
    frame = pd.DataFrame(frame)
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    named = [(_level_name(level), level) for level in levels]
    columns = [(label, level) for label, level in named if label and label not in frame.columns]
    header, cells = [], []
    for label, column in [*columns, *frame.items()]:
        # pandas fills the blanks of a two-row header with "Unnamed: 0_level_1".
        words = map(as_text, label if isinstance(label, tuple) else [label])
        header.append(" ".join(w for w in words if not re.fullmatch(r"Unnamed: \d+_level_\d+", w)))
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # cells that are lists
            codes, distinct = pd.factorize(column.astype(str))
        values = distinct.to_numpy() if distinct.dtype.kind == "f" else distinct
        cells.append(np.array([*map(as_text, values), ""], dtype=object)[codes])

    def rows() -> Iterator[Row]:
        yield 0, header
        yield from enumerate(zip(*cells, strict=True), 1)

    return Sheet(name, "rows counted from 1", rows(), typed=True)


def _level_name(level: pd.Index) -> Any:
    """The heading for a level of an index, or None if it has no name and only numbers the rows."""
    if level.name is not None:
        return level.name
    if level.inferred_type in ("datetime64", "datetime", "date", "period"):
        return "date"
    words = level.inferred_type == "string" and not level.str.isdigit().any()
    return "row label" if words else None
