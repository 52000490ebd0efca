"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from wqlib.data.text import listing
from wqlib.data.units import is_unit
from wqlib.readers.formats import files
from wqlib.readers.formats.sheet import HEAD_ROWS, Row, Sheet, as_text
from wqlib.readers.notes import Notes
from wqlib.readers.options import how
from wqlib.readers.parse.column import fold, quoted
from wqlib.readers.parse.values import decimal_evidence, is_result
from wqlib.readers.parse.vocabulary import roles_of

MAX_CELLS = 50_000_000  # in the rectangle round the cells of a sheet, which is held whole
_POINTED = re.compile(r" *[<>-]? ?[1-9]\d{0,2}\.\d{3} *")
_OF_A_VISIT = {"site", "date", "year", "month", "day", "time", "depth", "flow"}


def read_workbook(
    file: files.File, wanted: tuple[str, ...], decimal: str | None, notes: Notes
) -> list[Sheet]:
    """The sheets named in `wanted`, or else all that are not hidden."""
    files.check_size(file.name, file.size, files.MAX_DOCUMENT_BYTES)
    if file.start(2) == b"PK":
        _inspect(file, notes)
    try:
        with file.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        known = {fold(sheet.name).strip(): sheet.name for sheet in sheets}
        if absent := [name for name in wanted if fold(name) not in known]:
            raise notes.refusal(
                f"there is no sheet {quoted(absent[0])}. The sheets are "
                f"{listing(map(quoted, known.values()), 20)}."
            )
        names = [known[fold(name)] for name in wanted]
        names = names or [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        if not wanted and (hidden := [quoted(s.name) for s in sheets if s.name not in names]):
            notes.add("guess", f"Hidden and not read: {listing(hidden)}.", options=["sheet"])
        return [
            Sheet(
                file.name,
                f"sheet {quoted(name)}",
                _rows(book.get_sheet_by_name(name), decimal, notes),
                name=name if len(names) > 1 else "",
                typed=True,
            )
            for name in names
        ]
    except CalamineError as error:
        raise notes.refusal(
            f"cannot open the workbook ({error}). Save it again without a password, or as CSV."
        ) from None


def _rows(sheet: Any, decimal: str | None, notes: Notes) -> Iterator[Row]:
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            _unmerge(rows, top, left, bottom, min(right, len(rows[top]) - 1))
    whole = _thousands(rows, decimal, notes)
    for line, row in enumerate(rows, 1):
        cells = [as_text(whole.get(cell, cell) if whole else cell) for cell in row]
        if max(map(len, cells), default=0) > files.MAX_CELL:
            limit = f"a cell is longer than the limit of {files.MAX_CELL:,} characters."
            raise notes.refusal(limit, line)
        yield line, cells


def _thousands(rows: list[list[Any]], decimal: str | None, notes: Notes) -> dict[str, str]:
    """Text cells such as 1.237 without a thousands point, before they look like number cells."""
    texts = {cell for row in rows for cell in row if isinstance(cell, str) and len(cell) < 20}
    pointed = sorted(filter(_POINTED.fullmatch, texts))
    commas = sorted(text for text in texts if pointed and decimal_evidence(text) == ",")
    if commas and not decimal:
        notes.ask(
            f"beside {quoted(commas[0])}, cannot tell whether the text {quoted(pointed[0])} has a "
            f"decimal mark or a thousands mark. Set the decimal mark: {how('decimal', '.')} or "
            f"{how('decimal', ',')}.",
            needs=["decimal"],
        )
    return {text: text.replace(".", "") for text in pointed if decimal == ","}


def _unmerge(rows: list[list[Any]], top: int, left: int, bottom: int, right: int) -> None:
    """Repeat a merged site or date down its rows, and a unit across. A result counts once."""
    first = as_text(rows[top][left])
    if is_unit(first.strip("()[]")):
        rows[top][left : right + 1] = [first] * (right + 1 - left)
    above = (as_text(row[left]) for row in rows[: min(top, HEAD_ROWS)])
    if not is_result(first) or any(_OF_A_VISIT & {*roles_of(cell)} for cell in above):
        for row in rows[top + 1 : bottom + 1]:
            row[left] = first


def _inspect(file: files.File, notes: Notes) -> None:
    """Refuse a workbook that would fill memory, and warn of "<" that is only a cell format."""
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        for entry in files.checked_members(file, archive, files.MAX_DOCUMENT_BYTES):
            with archive.open(entry) as part:
                if entry.filename.startswith("xl/worksheets/") and _extent(part) > MAX_CELLS:
                    raise notes.refusal(
                        f"a sheet spans more than the limit of {MAX_CELLS:,} cells. Delete stray "
                        "cells far from the table, or save the sheet as CSV."
                    )
                if entry.filename == "xl/styles.xml" and re.search(
                    rb'formatCode="(&quot;|\\)?&[lg]t;', part.read()
                ):
                    notes.add(
                        "warning",
                        "A cell format shows < or > before plain numbers. Such cells are read as "
                        "measured values. Save the sheet as CSV, which writes the signs out.",
                    )


def _extent(part: IO[bytes]) -> int:
    """The number of cells from A1 to the furthest row and column that hold something."""
    rows, columns, tail = 0, 0, b""
    for block in iter(partial(part.read, files.BLOCK), b""):
        cells = re.findall(rb'r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', tail + block)
        for letters in {letters for letters, _ in cells}:
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1])))
        rows = max([rows, *(int(row) for _, row in cells)])
        tail = block[-200:]
    return rows * columns
