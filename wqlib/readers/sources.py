"""From whatever the user gave to its sheets."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wqlib.readers.formats import delimited, files, json_xml
from wqlib.readers.formats.sheet import Sheet, from_frame
from wqlib.readers.notes import Notes
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.header import Header

Finder = Callable[[Sheet, ReadOptions], Header | None]
_WEB_PAGE = re.compile(r"<!doctype html|<html|<head|<body|<table|<meta", re.I)


@dataclass(frozen=True)
class Input:
    """A file or DataFrame. `parts` are the files in it if it is an archive, or else itself."""

    name: str
    sha256: str
    parts: list[files.File | pd.DataFrame | pd.Series]


@contextmanager
def open_input(source: Any, frame_name: str) -> Iterator[Input]:
    """Open a path, an open file or a DataFrame, which is known as `frame_name`."""
    if isinstance(source, pd.DataFrame | pd.Series):
        digest = hashlib.sha256(str(list(pd.DataFrame(source).columns)).encode())
        try:
            digest.update(pd.util.hash_pandas_object(source).to_numpy().tobytes())
        except (TypeError, ValueError):  # cells that are lists, or no columns
            digest.update(source.to_csv().encode())
        yield Input(frame_name, digest.hexdigest(), [source])
        return
    file = files.as_file(source)
    with files.opening(file.name), ExitStack() as stack:
        packed = file.kind in ("zip", "gzip")
        parts = stack.enter_context(files.members(file)) if packed else [file]
        if not parts:
            raise Notes(file.name).refusal("the archive is empty.")
        yield Input(file.name, file.sha256(), [*parts])


@contextmanager
def open_sheets(
    part: Any, name: str, options: ReadOptions, notes: Notes, find: Finder
) -> Iterator[list[Sheet]]:
    """The sheets of one part of an input. `find` is how the caller will look for a header."""
    if not isinstance(part, files.File):
        yield [from_frame(part, name)]
        return
    notes = notes.about(part.name)
    if part.kind == "workbook":
        from wqlib.readers.formats.excel import read_workbook

        yield read_workbook(part, options.sheet, options.decimal, notes)
        return
    if options.sheet and part.kind == "text":
        notes.add("warning", "This is no workbook, so the option sheet has no effect on it.")
    if part.kind != "text":
        raise notes.no_results("an archive inside an archive is not opened")

    def width(sheet: Sheet) -> int:
        return len(header.written) if (header := find(sheet, options)) else 0

    encoding = delimited.find_encoding(part, options, notes)
    start = part.start().decode(encoding, "ignore").lstrip("\ufeff \t\r\n")
    if start.startswith("<") and _WEB_PAGE.search(start):
        raise notes.no_results(
            "this is a web page, not data",
            "If it is a failed download, download it again; if it shows a table, save that as CSV.",
        )
    try:
        with delimited.open_text(part, encoding, options) as stream:
            if re.match(r'\{\s*["}]|\[\s*[{\]]|<\?xml|<Hilltop', start):
                files.check_size(part.name, part.size, files.MAX_DOCUMENT_BYTES)
                reader = json_xml.read_xml if start[0] == "<" else json_xml.read_json
                yield [reader(stream.read().strip(), notes)]
            else:
                yield [delimited.read_text(part, stream, encoding, options, width)]
    except UnicodeError:
        raise notes.refusal(
            f"the text is not valid {encoding}. Save the file as UTF-8, or name its encoding, as "
            f"in {how('encoding', 'cp1252')}."
        ) from None
