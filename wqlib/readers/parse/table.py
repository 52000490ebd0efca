"""A header and the records under it, as columns of text."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from wqlib.data.text import listing
from wqlib.data.units import is_unit
from wqlib.readers.formats.fast_csv import Block, Shape
from wqlib.readers.formats.files import MAX_ROWS
from wqlib.readers.formats.sheet import HEAD_ROWS, Row, Sheet
from wqlib.readers.notes import Notes, line_list
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import Column, clean, key, positions, quoted
from wqlib.readers.parse.dates import split_date
from wqlib.readers.parse.header import Header
from wqlib.readers.parse.values import decimal_evidence, is_result
from wqlib.readers.parse.vocabulary import roles_of

_RDB_FORMAT = re.compile(r"\d+[sdn]")
_SINGLY = 25 * HEAD_ROWS  # rows read one by one between tries at a block: more than a sheet's head


@dataclass
class Table:
    """The records of a sheet.

    `columns` holds, by position, those that were wanted and are not empty. `units` is the row
    under the header, if that was no record. `overlong` gives the text of each line that has more
    cells than the header, and `captions` are the lines of text that stand between records.
    `reasons` say why a column has its role, where more than its heading decided that.
    """

    sheet: Sheet
    header: Header
    options: ReadOptions
    notes: Notes
    lines: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    columns: dict[int, Column] = field(default_factory=dict)
    units: list[str] = field(default_factory=list)
    overlong: dict[int, str] = field(default_factory=dict)
    captions: list[int] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.header.completed or self.header.written

    def find(self, *names: str) -> int | None:
        """The position of the first of `names` that heads a column."""
        keys = [key(name) for name in self.names]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)

    def chosen(self, role: str) -> list[int]:
        """The columns to which the user has given `role`."""
        return positions(self.options.named(role), self.names)

    def at(self, position: int | None) -> Column:
        """A column by position. One that is not there is empty."""
        return self.columns.get(-1 if position is None else position) or self.constant("")

    def named(self, *names: str) -> Column:
        return self.at(self.find(*names))

    def constant(self, text: str) -> Column:
        return Column.constant(text, len(self.lines))


def read_tables(
    sheet: Sheet,
    header: Header,
    options: ReadOptions,
    notes: Notes,
    wanted: Callable[[list[str]], list[int]] | None = None,
    dated: bool = True,
) -> Iterator[Table]:
    """The tables of a sheet: one, unless another header comes further down.

    `wanted` picks the columns to keep from their names. Unless `dated`, a record needs no date.
    """
    rows = chain(sheet.head[header.at + 1 :], sheet.rest)
    following: Header | None = header
    while following:
        table = Table(sheet, following, options, notes, units=list(following.units))
        keep = wanted(table.names) if wanted else range(len(table.names))
        kept = {table.header.anchor, *({*keep} - {*table.chosen("ignored")})}
        following = _Body(table, sorted(kept), dated).read(rows)
        if len(table.lines):
            yield table


def decimal_marks(columns: Sequence[Column], lines: NDArray[np.int64], table: Table) -> str:
    """The decimal mark of a table, followed by the other if some cells can only mean that."""
    if table.options.decimal:
        return "." if table.options.decimal == "." else ".," if table.sheet.typed else ","
    found: Counter[str] = Counter()
    example: dict[str, tuple[Column, str]] = {}
    for column in columns:
        for text in column.labels:
            if sign := decimal_evidence(text):
                found[sign] += 1
                example.setdefault(sign, (column, text))
    at = {s: f"{quoted(text)} on line {lines[c.first(text)]}" for s, (c, text) in example.items()}
    comma = found[","] > found["."] and not (table.sheet.typed and found[".?"])
    marks = ",." if comma else ".,"
    marks = marks if found[","] and found["."] else marks[0]
    thousands = ".?" if comma else ",?"
    if found[thousands] and (len(marks) == 2 or not found[marks]):
        table.notes.ask(
            f"cannot tell whether {at[thousands]} has a decimal mark or a thousands mark. "
            f"Set the decimal mark: {how('decimal', '.')} or {how('decimal', ',')}.",
            needs=["decimal"],
        )
    if found[","] and (found["."] or not comma):
        both = f"{at.get('.') or at['.?']}, {at[',']}"
        table.notes.add("warning", f"Both point and comma are read as decimal marks: {both}.")
        return marks if len(marks) == 2 else ".,"
    if comma:
        guess = f"The decimal mark is a comma, as in {at[',']}."
        table.notes.add("guess", guess, options={"decimal": ","})
    if found[thousands]:
        table.notes.add("guess", f"The mark in {at[thousands]} sets off thousands.")
    elif found[".?"] and not found["."] and table.sheet.separator == ";":
        doubt = f"The point in {at['.?']} is read as a decimal mark."
        table.notes.add(
            "warning", doubt, cure=f"If it sets off thousands, use {how('decimal', ',')}."
        )
    return marks


class _Body:
    """Gathers records into a table: row by row, and in blocks where the rows are plain."""

    def __init__(self, table: Table, keep: list[int], dated: bool) -> None:
        self.table, self.keep, self.dated = table, keep, dated
        self.width, self.anchor = len(table.names), table.header.anchor
        self.heading = key(table.header.written[self.anchor])
        self.begun = False  # whether there has been a record
        self.wary = True  # just under a header, where a row of units or formats may stand
        self.following: Header | None = None
        self.text: list[Row] = []
        self.short: list[int] = []
        self.usual_width = 0

    def read(self, rows: Iterator[Row]) -> Header | None:
        """Read up to the end, or up to a different header, which is returned."""
        blocks, records = [], 0
        for block in self._blocks(rows):
            blocks.append(block)
            if (records := records + len(block[0])) > MAX_ROWS:
                raise self.table.notes.refusal(f"there are over the limit of {MAX_ROWS:,} rows.")
        if records:
            self.table.lines = np.concatenate([lines for lines, _ in blocks])
            columns = {
                p: Column.join(part[p] for _, part in blocks).relabel(clean) for p in self.keep
            }
            self.table.columns = {p: column for p, column in columns.items() if any(column.labels)}
        self._account()
        return self.following

    def _blocks(self, rows: Iterator[Row]) -> Iterator[Block]:
        at_once, shape = self.table.sheet.block, Shape(self.width, self.anchor, self.keep)
        singly = _SINGLY
        for row in rows:
            yield self._one_by_one(chain([row], islice(rows, singly)))
            if self.following:
                return
            singly = min(4 * singly, 100 * _SINGLY)  # a file that is seldom plain is seldom tried
            while at_once and not self.wary and (block := at_once(shape)):
                singly = _SINGLY
                yield block

    def _one_by_one(self, rows: Iterator[Row]) -> Block:
        pick = itemgetter(*self.keep, self.anchor)  # the extra one makes it always give a tuple
        index: defaultdict[str, int] = defaultdict(count().__next__)
        lines, codes, code = array("q"), array("i"), index.__getitem__
        for line, cells in rows:
            if len(cells) != self.width or not cells[self.anchor][:1].isdigit() or self.wary:
                sorted_out = self._irregular(line, cells)
                if isinstance(sorted_out, Header):
                    self.following = sorted_out
                    break
                self.wary = sorted_out is None
                if sorted_out is None:
                    continue
                cells = sorted_out
            codes.extend(map(code, pick(cells)))
            lines.append(line)
            self.begun = True
        labels, grid = list(index), np.asarray(codes).reshape(-1, len(self.keep) + 1)
        columns = {p: Column.build(grid[:, i], labels) for i, p in enumerate(self.keep)}
        return np.asarray(lines), columns

    def _irregular(self, line: int, raw: Sequence[str]) -> list[str] | Header | None:
        """The cells of a record, a new header, or None for a row that is neither."""
        if not any(raw):
            return None
        cells = [clean(cell) for cell in raw]
        filled = [cell for cell in cells if cell]
        padded = cells + [""] * (self.width - len(cells))
        anchor = padded[self.anchor]
        if filled and filled[0].startswith("ERROR: INCOMPLETE DATA"):
            raise self.table.notes.refusal(
                "the download was cut short (ERROR: INCOMPLETE DATA). Download it again, in "
                "smaller parts if need be.",
                line,
            )
        if not split_date(anchor) and not re.fullmatch(r"\d[\d/.-]*", anchor):
            if all(map(_RDB_FORMAT.fullmatch, filled)) or cells[0][:3] == "```":
                return None
            if cells[0].partition(" ")[0] == "#" and not any(map(is_result, filled[1:])):
                return None
            if len(filled) > 1 and self.heading and self.heading in map(key, cells):
                return self._new_header(cells)
            if self._changes_units(padded):
                return replace(self.table.header, units=tuple(padded))
            if (self.dated or len(filled) == 1) and self._is_text(line, padded, filled):
                return None
        self.usual_width = self.usual_width or len(cells)
        if len(cells) < self.width:
            self.short.append(line)
        elif any(cells[self.width :]) or self._split_number(cells):
            self.table.overlong[line] = (self.table.sheet.separator or ",").join(cells)
        return padded

    def _new_header(self, cells: list[str]) -> Header | None:
        keys = [key(cell) for cell in cells]
        if keys == [key(name) for name in self.table.header.written] or cells == self.table.units:
            return None
        if not self.begun and not self.table.units and len(cells) == self.width:
            self.table.units = cells
            return None
        return Header(self.table.header.at, cells, keys.index(self.heading))

    def _changes_units(self, cells: list[str]) -> bool:
        """Whether a row with no results has other units where the row of units has its own."""
        pairs = zip(self.table.units, cells, strict=False)
        changed = any(old and new != old and len(new) > 1 and is_unit(new) for old, new in pairs)
        return self.begun and changed and not any(is_result(c) for c in cells if c != "1")

    def _is_text(self, line: int, cells: list[str], filled: list[str]) -> bool:
        """Take a row with no date for units, a caption or a footnote, if it has no result."""
        if not self.begun and any(map(is_unit, filled)):
            filled = [cell for cell in filled if cell != "1"]  # the unit of a pure number
        said = [cell for cell in filled if not (len(cell) > 3 and is_unit(cell.strip("()[]")))]
        names_a_site = len(filled) == 2 and "site" in roles_of(cells[self.anchor])
        if not names_a_site and any(is_result(cell) or split_date(cell) for cell in said):
            return False
        if not self.begun and not self.table.units and (len(filled) > 1 or not cells[0]):
            self.table.units = cells
        elif len(filled) < 3 and cells != self.table.units:
            self.text.append((line, filled))
        else:
            return cells == self.table.units
        return True

    def _split_number(self, cells: list[str]) -> bool:
        """Whether a row is too long because a decimal comma has no quotes round it."""
        longer = len(cells) > max(self.width, self.usual_width)
        pair = re.search(r"(^|,)[<>-]?\d+,\d+(,|$)", ",".join(cells))
        return longer and self.table.sheet.separator == "," and bool(pair)

    def _account(self) -> None:
        notes, last = self.table.notes, self.table.lines[-1] if self.begun else 0
        self.table.captions = [line for line, _ in self.text if line < last or self.following]
        if units := [quoted(unit) for unit in self.table.units if unit]:
            notes.add("guess", f"The row under the header is read as units: {listing(units)}.")
        if self.text:
            lines, example = line_list(line for line, _ in self.text), quoted(self.text[0][1][0])
            notes.add("read", f"Passed over as notes: {lines}, such as {example}.")
        if len(self.short) == len(self.table.lines) > 5 and self.table.names[-1]:
            doubt = "Every row has fewer cells than the header, so headings may be out of place."
            notes.add("warning", doubt, cure="Put quotes round a heading with a separator in it.")
        if self.short == [last] and len(self.table.lines) > 1:
            notes.add("warning", f"The last row, line {last}, is short. The file may be cut off.")
