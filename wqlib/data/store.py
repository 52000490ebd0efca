"""A whole Dataset in one file: the data that lie beside each notebook of a report folder.

The file is a zip archive of two members. `wqlib-dataset.json` holds the format version, the
sources, and each table's columns. `columns.bin` holds the columns' values end to end, as
little-endian arrays. A column of text is an array of positions in its list of labels. Tables and
columns that version 1 did not always have are optional, so that its files open as they are.
"""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import (
    FLOW_COLUMNS,
    NOTE_COLUMNS,
    ROLE_COLUMNS,
    SAMPLE_COLUMNS,
    SET_ASIDE_COLUMNS,
    Dataset,
    Source,
)
from wqlib.data.errors import DataError
from wqlib.data.versions import check_format

FORMAT_VERSION = 1
SUFFIX = ".wqdata"
_HEADER, _VALUES = "wqlib-dataset.json", "columns.bin"
_TABLES = {
    "samples": SAMPLE_COLUMNS,
    "set_aside": SET_ASIDE_COLUMNS,
    "daily_flow": FLOW_COLUMNS[:3],
    "sites": [],
    "notes": NOTE_COLUMNS,
    "columns": ROLE_COLUMNS,  # last and optional, so that a release that lacks it is not misled
}
_NUMBERS = ("floating", "integer", "mixed-integer-float")
_KINDS = {"date": ("datetime", "date"), "value": _NUMBERS, "flow": _NUMBERS}
_FIRST_NAME_AT = 30  # where a zip archive names its first member
_NULLABLE = ("Int", "UInt", "Float", "boolean", "category")


def is_stored(path: str | PathLike[str]) -> bool:
    """Whether `path` is a file in this format, by its first bytes or by its name."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(_FIRST_NAME_AT + len(_HEADER))
    except (OSError, ValueError):
        return False
    named = Path(path).suffix == SUFFIX  # if damaged, it is not to be read as some other format
    return named or (start.startswith(b"PK") and start.endswith(_HEADER.encode()))


def to_bytes(data: Dataset) -> bytes:
    """The content of the file for `data`. The same dataset always gives the same bytes."""
    tables, arrays = {}, []
    for name, table in _tables(data):
        columns = [_encode(label, column) for label, column in table.items()]
        tables[name] = {"rows": len(table), "columns": [about for about, _ in columns]}
        arrays += [values for _, values in columns]
    sources = [asdict(source) for source in data.sources]
    header = {"format_version": FORMAT_VERSION, "sources": sources, "tables": tables}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in (_HEADER, _as_json(header)), (_VALUES, b"".join(arrays)):
            info = zipfile.ZipInfo(name)
            info.create_system = 0
            archive.writestr(info, member, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def load(path: str | PathLike[str]) -> Dataset:
    """Read a file that holds the result of `to_bytes`."""
    path = Path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            header, values = json.loads(archive.read(_HEADER)), io.BytesIO(archive.read(_VALUES))
        check_format(path.name, header["format_version"], FORMAT_VERSION)
        names = [name for name in _TABLES if name != "columns" or name in header["tables"]]
        tables = {name: _decode(header["tables"][name], values) for name in names}
        _check_whole(tables, values)
        if "site" in tables["sites"]:
            tables["sites"] = tables["sites"].set_index("site")
        return Dataset(**tables, sources=tuple(Source(**source) for source in header["sources"]))
    except DataError:
        raise
    except Exception as error:  # zipfile, json and NumPy each have many ways to meet damage
        raise DataError(
            f"{path.name}: cannot read this wqlib data file ({error}). If it is damaged, delete "
            "it and run `wqlib report` again."
        ) from None


def _check_whole(tables: dict[str, pd.DataFrame], rest: io.BytesIO) -> None:
    """Refuse tables that lack a column, or hold the wrong kind of thing in one."""
    if rest.read(1):
        raise ValueError("it has more values than its tables")
    for name, table in tables.items():
        if absent := [column for column in _TABLES[name] if column not in table]:
            raise ValueError(f"the table {name} has no column {absent[0]}")
        checked = {*(table if name == "notes" else _TABLES[name])} - {"line"}
        for label in checked if len(table) else ():
            found = pd.api.types.infer_dtype(table[label].astype(object), skipna=name != "samples")
            if found not in _KINDS.get(label, ("string", "empty")):
                raise ValueError(f"the column {label} of {name} holds the wrong kind of values")
    for note in tables["notes"].astype(object).fillna("").to_dict("records"):  # these must parse
        np.array(note.get("dates", "").replace("/", " ").split(), "datetime64[D]")
        json.loads(note.get("options") or "{}").keys()


def fingerprint(data: Dataset) -> str:
    """A hash of what `data` says about its records, leaving out where in which file it stood.

    Correcting one site's rows, which moves the lines below them and changes the file's hash and
    the notes about the whole file, therefore leaves every other site's fingerprint as it was.
    """
    digest = hashlib.sha256()
    for name, table in _tables(data):
        if name == "columns":
            continue
        if name == "notes" and len(table):
            table = table[table["site"].to_numpy() != ""]
        for label, column in table.items() if len(table) else ():
            if label not in ("file", "line") and not pd.isna(column.array).all():
                if column.dtype.kind == "M":  # the resolution differs between releases of pandas
                    column = column.dt.as_unit("s")
                about, values = _encode(label, column)
                digest.update(_as_json([name, label, about.get("labels"), len(table)]) + values)
    return digest.hexdigest()


def _tables(data: Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in _TABLES:
        table = getattr(data, name)
        if name == "columns" and not len(table):
            continue
        if name == "sites" and len(table.index) + len(table.columns):
            table = table.rename_axis("site").reset_index()
        yield name, table


def _encode(label: object, column: pd.Series) -> tuple[dict[str, Any], bytes]:
    about: dict[str, Any] = {"name": str(label)}
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        values = column.to_numpy().astype(column.dtype.newbyteorder("<"))
        if values.dtype.kind == "f":
            values[np.isnan(values)] = np.nan  # NaN has many bit patterns
    else:
        cells = column.to_numpy(dtype=object, na_value=None).tolist()
        position = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        values = np.fromiter(map(position.__getitem__, cells), "<i4", len(cells))
        about |= {"labels": list(position), "pandas": str(column.dtype)}
    return about | {"dtype": values.dtype.str}, values.tobytes()


def _decode(table: dict[str, Any], stream: io.BytesIO) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for about in table["columns"]:
        dtype = np.dtype(about["dtype"])
        values: Any = np.frombuffer(stream.read(dtype.itemsize * table["rows"]), dtype)
        if len(values) != table["rows"]:
            raise ValueError("it is cut off")
        if "labels" in about:
            kind = about["pandas"]
            known = kind == "object" or kind.startswith(_NULLABLE)
            labels = pd.Series(about["labels"], dtype=kind if known else None)
            if not known and labels.isna().all():
                labels = labels.astype(pd.Series([""]).dtype)
            values = pd.Series(labels.array.take(values), dtype=labels.dtype)
        columns[about["name"]] = values
    return pd.DataFrame(columns)


def _as_json(value: object) -> bytes:
    return json.dumps(value, default=_plain).encode()


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.number | np.bool_) else str(value)
