"""Text files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

import numpy as np

from wqlib.readers.formats.fast_csv import Block, Shape, split_block
from wqlib.readers.formats.files import BLOCK, MAX_CELL, File
from wqlib.readers.formats.sheet import HEAD_ROWS, Row, Sheet
from wqlib.readers.notes import Notes
from wqlib.readers.options import ReadOptions, how

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = "wqlib-stray-bytes"
_AT_ONCE = 2**23  # characters in a block of rows
_TOO_LONG = (
    f"a cell is longer than the limit of {MAX_CELL:,} characters. "
    "Look for a quotation mark that is never closed."
)
_A_DATE = re.compile(r"\d[-/.]\w{1,3}[-/.]\d")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_cp1252)


def find_encoding(file: File, options: ReadOptions, notes: Notes) -> str:
    """The encoding of a text file. Refuses what is not text, or has an endless line."""
    start = file.start()
    encoding = options.encoding or next((e for m, e in _MARKS.items() if start.startswith(m)), "")
    if not encoding and start.count(0) > len(start) / 3 and start.count(b"\0\0") < len(start) / 20:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    binary = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) / 50
    if start.startswith(b"%PDF") or (binary and not encoding):
        raise notes.no_results("this is not text or a workbook", "Save it as CSV.")
    if encoding and encoding != "utf-8":
        return encoding
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    sound = stray = 0
    for block in file.blocks():
        if not block.isascii():
            text = decoder.decode(block)
            bad = len(re.findall("[\udc80-\udcff]", text))
            stray += bad
            sound += len(text) - len(text.encode("ascii", "ignore")) - bad
            # Western words never have four accented letters in a row; other alphabets do.
            if bad and any(map(_has_strays, re.findall("[^\0-\x7f\udca0]{3,}", text))):
                raise notes.refusal(
                    "the encoding is neither UTF-8 nor Western European. Save the file as UTF-8, "
                    f"or name its encoding, as in {how('encoding', 'cp1251')}.",
                    needs=["encoding"],
                )
    if stray:
        notes.add("guess", "Bytes that are not UTF-8 are read as cp1252.", options=["encoding"])
    return "cp1252" if stray and not sound else "utf-8"


def _has_strays(run: str) -> bool:
    return (
        len(re.findall("[\udc80-\udcff]", run)) > 1
        and len(run.encode("utf-8", "surrogateescape")) > 3
    )


def open_text(file: File, encoding: str, options: ReadOptions) -> IO[str]:
    lenient = encoding in ("utf-8", "cp1252") and not options.encoding
    codec = "utf-8-sig" if encoding == "utf-8" else encoding
    return io.TextIOWrapper(file.open(), codec, _STRAY if lenient else "strict", newline="")


def read_text(
    file: File,
    stream: IO[str],
    encoding: str,
    options: ReadOptions,
    header_width: Callable[[Sheet], int],
) -> Sheet:
    """Split a text file with the separator that gives it the widest header."""
    notes = Notes(file.name)
    lines = _lines(stream, notes)
    separator, comments, head = options.separator, list[str](), list[str]()
    for line in lines:
        if declared := re.match(r'"?sep=(.)"?[,;\s]*$', line, re.I):
            separator = separator or declared[1]
        elif line.strip() and not line.startswith(("#", '"#', "```")):
            head = [line, *islice(lines, 5 * HEAD_ROWS)]
            break
        comments.append(line)

    def sheet(mark: str, back: int, rest: IO[str]) -> Sheet:
        form = f"{encoding}, separated by {_SEPARATORS.get(mark, repr(mark))}"
        skipped = len(comments) - back
        text = _Text(deque(comments[skipped:] + head), rest, mark, notes, skipped)
        return Sheet(
            file.name, form, text.rows(), separator=mark, comments=comments, block=text.block
        )

    def merit(way: tuple[str, int]) -> tuple[bool, int, int, int]:
        mark, back = way
        try:
            trial = sheet(mark, back, io.StringIO())
        except ValueError:
            return False, 0, 0, sum(line.count(mark) for line in head)
        width = header_width(trial)
        return width > 0, -back, width, sum(line.count(mark) for line in head)

    # The last line that starts with # may be the header itself.
    marks = [separator] if separator else [m for m in _SEPARATORS if m in "".join(head)] or [","]
    ways = [(mark, back) for mark in marks for back in range(1 + bool(comments))]
    mark, back = max(ways, key=merit) if len(ways) > 1 else ways[0]
    return sheet(mark, back, stream)


def _lines(stream: IO[str], notes: Notes) -> Iterator[str]:
    while line := stream.readline(BLOCK):
        if len(line) == BLOCK:
            raise notes.refusal(f"a line is longer than the limit of {BLOCK:,} characters.")
        yield line


@dataclass
class _Text:
    """The rest of a text file: the lines `held`, and then those of `stream`."""

    held: deque[str]
    stream: IO[str]
    separator: str
    notes: Notes
    number: int  # of the last line that was read

    def rows(self) -> Iterator[Row]:
        """Split lines into cells. Most lines have no quotes, and need only `str.split`."""
        lines, separator, width = self._lines(), self.separator, 2
        for line in lines:
            start = self.number = self.number + 1
            if ('"' not in line and separator != " ") or line.startswith("# "):
                cells = line.rstrip("\r\n").split(separator)
            else:
                cells = self._unquote(line, lines)
            several = self.number > start
            if (several or len(line) > MAX_CELL) and max(map(len, cells)) > MAX_CELL:
                raise self.notes.refusal(_TOO_LONG, start)
            if not several:
                width = len(cells)
            elif any(_swallowed(cell, separator, width) for cell in cells):
                raise self.notes.refusal(
                    "a quotation mark opens here and takes in the rows below. Close or remove it.",
                    start,
                )
            yield start, cells

    def block(self, shape: Shape) -> Block | None:
        """The next many rows, if they are all plain records. If not, they are left for `rows`."""
        if self.held:
            return None
        text = self.stream.read(_AT_ONCE) + next(_lines(self.stream, self.notes), "")
        if (columns := split_block(text, self.separator, shape)) is None:
            self.held.extend(_lines(io.StringIO(text, newline=""), self.notes))
            return None
        first = self.number + 1
        self.number += len(columns[shape.anchor])
        return np.arange(first, self.number + 1), columns

    def _lines(self) -> Iterator[str]:
        fresh = _lines(self.stream, self.notes)
        while line := self.held.popleft() if self.held else next(fresh, ""):
            yield line

    def _unquote(self, line: str, lines: Iterator[str]) -> list[str]:
        beyond = iter([""])  # the reader takes this only if the file ends inside quotation marks
        text = chain([line], lines, beyond)
        reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            raise self.notes.refusal(_TOO_LONG, self.number) from None
        if next(beyond, None) is None and len(cells) > 1:
            raise self.notes.refusal(
                "a quotation mark opens here and is never closed. Close or remove it. If the file "
                "was cut off, get it again.",
                self.number,
            )
        self.number += reader.line_num - 1
        return cells


def _swallowed(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines is really rows of the table."""
    several = len(cell.splitlines()) > 1
    return several and cell.count(separator) >= max(width - 1, 1) and bool(_A_DATE.search(cell))
