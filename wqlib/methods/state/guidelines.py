"""The user's table of guidelines: reading it, and finding the rows that apply to a record."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from wqlib.data.dataset import Dataset, Record
from wqlib.data.demo import DEMO, FOLDER
from wqlib.data.errors import DataError
from wqlib.data.text import listing
from wqlib.data.units import count_per_litre, parse_unit

GuidelineSource: TypeAlias = str | PathLike[str] | pd.DataFrame | None

_REQUIRED = ("parameter", "statistic", "limit", "unit")
_OPTIONAL = ("side", "band", "months", "site", "group", "name")
_FREE = ("note", "notes", "comment", "comments", "source", "reference", "")
_NAMED = ("median", "mean", "geomean", "maximum", "minimum")
_SPELLINGS = {"max": "maximum", "min": "minimum", "geometric mean": "geomean"}
_LARGEST_FILE = 20_000_000


class Guideline(NamedTuple):
    """One row. `place` names it in a message; `months` is empty for the whole year."""

    parameter: str
    statistic: str
    limit: float
    unit: str
    side: str
    band: str
    months: tuple[int, ...]
    site: str
    group: str
    name: str
    place: str

    @property
    def share(self) -> float | None:
        """The share of the values below the statistic, if it is a percentile."""
        if self.statistic.startswith("p"):
            return float(self.statistic[1:]) / 100
        return 0.5 if self.statistic == "median" else None

    @property
    def sign(self) -> int:
        """1 for an upper limit, -1 for a lower one."""
        return 1 if self.side == "upper" else -1


Table: TypeAlias = dict[str, list[Guideline]]


def load(source: GuidelineSource) -> Table:
    """The rows for each parameter, by its name in lower case."""
    if source is None:
        return {}
    if isinstance(source, pd.DataFrame):
        rows = [source.columns, *source.to_numpy(dtype=object).tolist()]
        return _from_rows("The guidelines", tuple(tuple(map(_text, row)) for row in rows))
    if not isinstance(source, str | PathLike):
        raise DataError(f"guidelines cannot be {source!r}. Give a file's name or a DataFrame.")
    path = FOLDER / "guidelines.csv" if source == DEMO else Path(source)
    try:
        with path.open("rb") as file:
            return _from_bytes(path.name, file.read(_LARGEST_FILE + 1))
    except (OSError, ValueError) as error:
        if isinstance(error, DataError):
            raise
        reason = getattr(error, "strerror", error)
        raise DataError(f"Cannot open the guidelines {path}: {reason}.") from None


def for_record(table: Table, record: Record) -> tuple[list[Guideline], list[Guideline]]:
    """The rows that apply to a record, in its unit; and those whose unit cannot be converted.

    A site's own row replaces its group's, which replaces one for all sites. Bands are replaced as
    a set.
    """
    site, groups = record.site.casefold(), {group.casefold() for group in record.groups}
    rows = [
        row
        for row in table.get(record.parameter.casefold(), ())
        if row.site.casefold() in ("", site) and (not row.group or row.group.casefold() in groups)
    ]
    nearest: dict[Any, tuple[bool, bool]] = {}
    for row in rows:
        nearest[_role(row)] = max(nearest.get(_role(row), (False, False)), _reach(row))
    usable, unusable = [], []
    for row in rows:
        if _reach(row) == nearest[_role(row)]:
            if factor := _factor(row.unit, record.unit):
                usable.append(row._replace(limit=float(f"{row.limit * factor:.12g}")))
            else:
                unusable.append(row)
    _check_bands(usable, converted=True)
    return usable, unusable


def unit_problem(row: Guideline, record: Record) -> str:
    """Why a row does not apply to a record."""
    given = f"is in {row.unit}" if row.unit else "has no unit"
    wanted = f"is in {record.unit}" if record.unit else "has none"
    return (
        f"{row.place} is not applied: its limit {given} and {record.parameter} {wanted}. Write "
        "the limit in the record's unit, or state that unit in the settings."
    )


def read_guidelines(source: GuidelineSource, data: Dataset) -> list[str]:
    """Check a table of guidelines against a dataset. Returns a warning for each unusable row."""
    table, warnings = load(source), []
    parameters, sites = ({n.casefold() for n in ns} for ns in (data.parameters, data.site_names))
    groups = {str(cell).casefold() for cell in data.sites.to_numpy().ravel()}
    for row in (row for rows in table.values() for row in rows):
        if row.parameter.casefold() not in parameters:
            known = f"The parameters are {listing(data.parameters)}."
            warnings.append(f"{row.place}: no record is of {row.parameter!r}. {known}")
        elif row.site and row.site.casefold() not in sites:
            warnings.append(f"{row.place}: there is no site {row.site!r}.")
        elif row.group and row.group.casefold() not in groups:
            warnings.append(f"{row.place}: the table of sites has no group {row.group!r}.")
    for key in data.keys:
        if key[1].casefold() in table:
            record = data.record(*key)
            warnings += [unit_problem(row, record) for row in for_record(table, record)[1]]
    return list(dict.fromkeys(warnings))


def _role(row: Guideline) -> tuple[Any, ...]:
    return () if row.band else (row.name, row.statistic, row.side, row.months)


def _reach(row: Guideline) -> tuple[bool, bool]:
    return bool(row.site), bool(row.group)


@lru_cache(maxsize=1024)
def _factor(unit: str, to: str) -> float | None:
    """What turns a limit in `unit` into the unit `to`, if anything does."""
    given, wanted = parse_unit(unit), parse_unit(to)
    if (per_litre := count_per_litre(unit)) and (other := count_per_litre(to)):
        return per_litre / other
    if not unit and wanted.kind == "pH":
        return 1.0
    # A bare mg/L is taken for the element, and never for the ion, which weighs several times more.
    species = {given.speciation, wanted.speciation}
    alike = len(species) == 1 or ("" in species and species.isdisjoint({"NO3", "NO2", "PO4"}))
    return given.factor / wanted.factor if given.kind == wanted.kind and alike else None


@lru_cache(maxsize=8)
def _from_bytes(name: str, content: bytes) -> Table:
    if len(content) > _LARGEST_FILE:
        raise DataError(f"{name} is over 20 MB, too large for a table of guidelines.")
    try:
        rows = (
            _workbook_rows(content) if content[:2] in (b"PK", b"\xd0\xcf") else _text_rows(content)
        )
    except Exception as error:  # each parser has errors of its own
        raise DataError(f"Cannot read {name} as a table ({error}). Save it as CSV.") from None
    return _from_rows(name, tuple(tuple(map(_text, row)) for row in rows))


def _workbook_rows(content: bytes) -> list[Any]:
    from python_calamine import CalamineWorkbook

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
    return sheet.to_python(skip_empty_area=False)


def _text_rows(content: bytes) -> list[Any]:
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    heading = next((line for line in text.splitlines() if "statistic" in line.lower()), "")
    return list(
        csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t|", key=heading.count))
    )


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return "" if pd.isna(cell) is True else str(cell).removesuffix(".0")


@lru_cache(maxsize=8)
def _from_rows(name: str, rows: tuple[tuple[str, ...], ...]) -> Table:
    table: Table = {}
    for place, cells in _cells(name, rows):
        row = _guideline(place, cells)
        table.setdefault(row.parameter.casefold(), []).append(row)
    if not table:
        raise DataError(f"{name} has headings but no guidelines. Add a row for each limit.")
    for guidelines in table.values():
        _check_bands(guidelines, converted=False)
    return table


def _cells(name: str, rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, dict[str, str]]]:
    """The place and the cells, by heading, of each row under the headings."""
    lowered = ([cell.lower() for cell in row] for row in rows)
    top, headings = next(((i, row) for i, row in enumerate(lowered) if "statistic" in row), (0, []))
    if missing := [heading for heading in _REQUIRED if heading not in headings]:
        raise DataError(
            f"{name} lacks the heading {listing(missing)}. Guidelines need the columns "
            f"{listing(_REQUIRED)}, and may have {listing(_OPTIONAL)}."
        )
    for heading in headings:
        if heading not in _FREE and (
            heading not in _REQUIRED + _OPTIONAL or headings.count(heading) > 1
        ):
            raise DataError(
                f"{name}, line {top + 1}: the column {heading!r} is unknown or repeated. Use each "
                f"of {listing(_REQUIRED + _OPTIONAL, 12)} once, and 'note' for your own words."
            )
    for line, row in enumerate(rows[top + 1 :], start=top + 2):
        if any(row[len(headings) :]):
            raise DataError(
                f"{name}, line {line} has more cells than headings. Put a cell that holds a comma "
                "in quotes."
            )
        if any(row) and not row[0].startswith("#"):
            cells = dict.fromkeys(_REQUIRED + _OPTIONAL, "") | dict(
                zip(headings, row, strict=False)
            )
            yield f"{name}, line {line}", cells


def _guideline(place: str, cells: dict[str, str]) -> Guideline:
    def refuse(column: str, cure: str) -> DataError:
        return DataError(f"{place}: cannot use {cells[column]!r} as the {column}. {cure}.")

    if not cells["parameter"]:
        raise refuse("parameter", "Write its name as in the samples")
    statistic = _SPELLINGS.get(cells["statistic"].lower(), cells["statistic"].lower())
    if statistic not in _NAMED and not re.fullmatch(r"p(?!0+$)\d\d?(\.\d+)?", statistic):
        raise refuse("statistic", f"Write {', '.join(_NAMED)}, or a percentile such as p95")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cells["limit"]):
        raise refuse("limit", "Its comma could mark thousands or decimals: write 1200 or 1.2")
    try:
        limit = float(cells["limit"].replace(",", "."))
    except ValueError:
        limit = math.nan
    if not math.isfinite(limit):
        raise refuse("limit", "Write a number, such as 2.4")
    side = cells["side"].lower() or "upper"
    if side not in ("upper", "lower"):
        raise refuse("side", "Write upper or lower")
    if statistic == "minimum" and not cells["side"]:
        raise refuse("side", "For a minimum, say which it is: lower, as is usual, or upper")
    if (months := _months(cells["months"])) is None:
        raise refuse("months", "Write months as 11-3 or 6 7 8, in a cell formatted as text")
    parsed = {"statistic": statistic, "limit": limit, "side": side, "months": months}
    values: dict[str, Any] = cells | parsed | {"place": place}
    return Guideline(*(values[field] for field in Guideline._fields))


def _months(text: str) -> tuple[int, ...] | None:
    months: list[int] = []
    for part in re.sub(r"\s*(-|–|to)\s*", "-", text).replace(",", " ").replace(";", " ").split():
        if not (found := re.fullmatch(r"(0?[1-9]|1[0-2])(?:-(0?[1-9]|1[0-2]))?", part)):
            return None
        first, last = int(found[1]), int(found[2] or found[1])
        months += [(first + i - 1) % 12 + 1 for i in range((last - first) % 12 + 1)]
    return tuple(dict.fromkeys(months))


def _check_bands(rows: list[Guideline], converted: bool) -> None:
    """Refuse a band that is stricter than one listed before it."""
    places = {band: i for i, band in enumerate(dict.fromkeys(row.band for row in rows))}
    latest: dict[Any, Guideline] = {}
    for row in sorted((row for row in rows if row.band), key=lambda row: places[row.band]):
        key = row.statistic, row.side, row.months, converted or (row.unit, row.site, row.group)
        before = latest.get(key, row)
        if before.band != row.band and row.sign * row.limit < row.sign * before.limit:
            raise DataError(
                f"{row.place}: band {row.band} is stricter than band {before.band} "
                f"({before.place}). List the bands best first, and check each one's side."
            )
        latest[key] = row
