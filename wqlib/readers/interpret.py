"""From one table to its results: each with a date, a value and a remark, or a reason."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.precision import tidy
from wqlib.data.text import count, listing
from wqlib.data.units import parse_unit
from wqlib.readers import layouts
from wqlib.readers.flow import sample_flow
from wqlib.readers.layouts import egret
from wqlib.readers.layouts.base import Fields, Layout, Roles, date_text
from wqlib.readers.layouts.long import check_one_series, check_one_site
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import Column, fold, quoted
from wqlib.readers.parse.dates import read_dates
from wqlib.readers.parse.table import Table, decimal_marks
from wqlib.readers.parse.values import CellStatus, is_censoring, is_empty, parse_column
from wqlib.readers.sites import describe_sites

EXTRA = "extra:"  # starts the name of a column of the user's own
_YES = r"^(t|true|y|yes|1|x)$"
_NO = r"^(f|false|n|no|0)$"
_REPLICATE = r"(field )?(replicate|duplicate|dup|rep)|fd|fr"
_CHECK = (
    r"^(quality.control|q[ac]\b|((field|lab|laboratory|trip|equipment|method|matrix)[ _-]?)?"
    r"(blank|spike|duplicate|dup|replicate)\b|(fb|eb|tb|fd|lcs|msd?|blk|\w+[ _-]blank)$)"
)
_ORDINARY = (
    r"^(f|false|n|no|0|routine|regular|normal|sample|primary|original|environmental"
    r"|provisional|preliminary"
    r"|ok|good|pass(ed)?|accepted|approved|valid(ated)?|checked|reviewed|verified|final|\d{3})$"
)
_NOT_WATER = (
    r"sediment|tissue|\bair\b|soil|biolog|biota|habitat|sludge|fish|\bsolid|^other|\bgas\b|mussel"
    r"|^(sed|se|so)$"
)
# A column of remarks may hold comments, such as "windy". Codes and these words are more than that.
_NO_COMMENT = (
    r"^(?!.*[a-z]{5})|[<>]|detect|limit|less|censor|suspect|contamin|invalid|reject|fail|error"
    r"|exceed|hold|doubt|question"
)
_INCIDENTS = r"incident|unplanned|reactive|complaint|investigat"
REASONS = {
    "quality_control": "quality control",
    "other_medium": "not water",
    "rejected": "rejected",
    "censored_no_limit": "censored with no limit",
    "no_value": "with no value",
    "unreadable": "unreadable",
    "duplicate": "reported twice",
}
_REASON, _REMARK = pd.CategoricalDtype(["", *sorted(REASONS)]), pd.CategoricalDtype(["", "<", ">"])
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class TableResults:
    """The results of one table, what it says of its sites, and the name of its layout."""

    results: pd.DataFrame
    sites: pd.DataFrame
    layout: str


def read_samples(table: Table) -> TableResults:
    """Read a table of results in any layout."""
    start = len(table.notes.rows)
    layout, roles = layouts.recognise(table)
    dates = date_text(table, roles)
    fields = layout.extract(table, roles)
    site = _site(table, roles, guessed=not layout.columns)
    fields["date"], fields["site"] = dates.take(fields.rows), site.take(fields.rows)
    _name_parameter(table, roles, fields)
    numeric = [fields[role] for role in ("value", "limit", "detection_limit")]
    numeric += [table.at(position).take(fields.rows) for position in roles.get("flow", ())]
    marks = decimal_marks(numeric, table.lines[fields.rows], table)
    results = interpret(fields, table, marks, layout.dayfirst)
    results["flow"] = sample_flow(table, roles, marks)[fields.rows]
    if layout.summed:
        results = egret.add_parts(results)
    sites = describe_sites(table, roles, site, marks)
    # What the file is comes first in the account, though it is known last.
    later = table.notes.rows[start:]
    del table.notes.rows[start:]
    _describe(table, layout, roles, len(results))
    table.notes.rows.extend(later)
    return TableResults(results, sites, layout.name)


def _site(table: Table, roles: Roles, guessed: bool) -> Column:
    if "site" in roles and roles["site"][0] in table.columns:
        site, *others = roles["site"]
        if others:
            cells = zip(*(table.at(i).texts for i in roles["site"]), strict=True)
            return Column.of(" ".join(filter(None, parts)) for parts in cells)
        if guessed and "site" not in table.options.columns:
            check_one_site(table, roles)
        return table.at(site)
    check_one_series(table, roles, "site")
    if not table.options.site_name:
        guess = f"With no column of sites, the site is called {table.sheet.stem}"
        # Files or sheets named by year usually divide one site's record.
        by_year = re.fullmatch(r"(.*\D)?(19|20)\d\d", table.sheet.stem)
        table.notes.add("warning" if by_year else "guess", f"{guess} (option: site_name).")
    return table.constant(table.options.site_name or table.sheet.stem)


def _name_parameter(table: Table, roles: Roles, fields: Fields) -> None:
    if not any(fields["parameter"].labels):
        if "parameter" in roles and not table.options.parameter_name:
            raise table.notes.refusal(
                f"the column {quoted(table.names[roles['parameter'][0]])} is empty, so parameters "
                f"cannot be told apart. Name another with {how('columns', parameter='NAME')}, or "
                f"the only parameter with {how('parameter_name', 'NAME')}."
            )
        name = table.options.parameter_name or table.sheet.stem
        fields["parameter"] = Column.constant(name, len(fields.rows))
        if not table.options.parameter_name:
            guess = f"With no column of parameters, the parameter is called {name}"
            table.notes.add("guess", f"{guess} (option: parameter_name).")


def _describe(table: Table, layout: Layout, roles: Roles, results: int) -> None:
    line = table.sheet.head[table.header.at][0]
    form = table.sheet.form + (f", header on line {line}" if line > 1 else "")
    table.notes.add("read", f"Read as {layout.title} ({form}): {count(results, 'result')}.")
    if layout.columns:
        if "sample_type" in layout.columns and "sample_type" not in roles:
            doubt = "There is no column of sample types, so blanks cannot be told from samples."
            table.notes.add("warning" if layout.name.startswith("wq") else "read", doubt)
        return
    chosen = [
        f"{role.replace('_', ' ')} from {listing((quoted(table.names[i]) for i in at), 12)}"
        for role, at in roles.items()
        if at and [table.names[i] for i in at] != [role]
    ]
    if chosen:
        table.notes.add("guess", f"Takes {'; '.join(chosen)} (options: columns, ignore).")
    used = np.concatenate([at for at in roles.values() if at])
    if unused := [quoted(table.names[i]) for i in table.columns if i not in used]:
        table.notes.add("read", f"Columns not read as results: {listing(unused, 20)}.")
    for position, column in table.columns.items():
        if position not in used and (flags := [*filter(is_censoring, column.labels[:200])]):
            name = table.names[position]
            doubt = f"The column {quoted(name)} is not read, but holds {quoted(flags[0])}"
            cure = how("columns", remark=name)
            table.notes.add("warning", f"{doubt}. If it marks non-detects, use {cure}.")


@dataclass
class _Readings:
    """What the value, the flags and the limits say together."""

    value: NDArray[np.float64]
    status: NDArray[np.int8]
    unit: Column
    limit: NDArray[np.float64]
    flag: Column  # the one that says most


def interpret(fields: Fields, table: Table, marks: str, usual_order: bool | None) -> pd.DataFrame:
    """A row for each result. `reason` is "" for those that can be used."""
    lines = table.lines[fields.rows]
    dates = read_dates(fields["date"], lines, table.notes, table.options.dayfirst, usual_order)
    read = _read(fields, table.options, marks)
    reason, text = _reasons(fields, table, read, np.isnat(dates))
    _tally(fields, table, read, reason == "")
    unknown = np.isin(read.status, [CellStatus.UNKNOWN, CellStatus.AMBIGUOUS])
    unknown[unknown] = read.flag.take(unknown).matches(_NO_COMMENT)
    remark = (read.status == CellStatus.LESS) + 2 * (read.status == CellStatus.GREATER)
    texts = {
        "file": Column.constant(table.notes.place, len(lines)),
        **{role: fields[role] for role in ("site", "parameter", "fraction", "speciation")},
        "unit": read.unit,
        "text": text,
        "flag": Column.constant("", len(lines)).unless(unknown, read.flag),
    }
    columns: dict[str, Any] = {name: column.categorical for name, column in texts.items()}
    columns |= {"remark": pd.Categorical.from_codes(remark, dtype=_REMARK), "reason": reason}
    columns |= {"line": lines, "date": dates.astype("datetime64[s]"), "moment": _moments(fields)}
    columns |= {"value": read.value, "limit": read.limit}
    others = {EXTRA + name: column for name, column in fields.extras.items()}
    for name, column in {"lower": fields["lower"], **others}.items():
        values, status = parse_column(column, marks)
        columns[name] = np.where(status < CellStatus.LESS, values, np.nan)
    return pd.DataFrame(columns, copy=False)


def join_results(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The results of several tables, with their text still held as categories."""
    results = pd.concat(parts, ignore_index=True)
    return results.astype(dict.fromkeys(parts[0].select_dtypes("category"), "category"))


def _read(fields: Fields, options: ReadOptions, marks: str) -> _Readings:
    value, status = parse_column(fields["value"], marks, options.flags)
    flag, signs = fields["value"], [status == CellStatus.LESS, status == CellStatus.GREATER]
    for kind, column in _flag_columns(fields):
        stated, more = parse_column(column, marks, options.flags, kind)
        value = np.where(np.isnan(stated), value, stated)
        signs = [signs[0] | (more == CellStatus.LESS), signs[1] | (more == CellStatus.GREATER)]
        flag, status = flag.unless(more > status, column), np.maximum(status, more)
    status[signs[0] & signs[1] & (status == CellStatus.GREATER)] = CellStatus.UNREADABLE
    limit, limit_unit = _limits(fields, marks)
    unit = fields["unit"].relabel(_unit)
    # Zero stands in for "nothing found". So does a negative number, where there is a limit.
    lost = np.isnan(value) | (value == 0) | ((value < 0) & (limit > 0))
    unlimited = np.isin(status, [CellStatus.LESS, CellStatus.GREATER]) & lost
    factor = _factors(limit_unit, unit)
    unit = unit.unless(unlimited & np.isnan(factor) & ~np.isnan(limit), limit_unit)
    factor[unlimited & np.isnan(factor)] = 1
    converted = (factor != 1) & ~np.isnan(limit)
    limit[converted] = tidy(limit[converted] * factor[converted])
    return _Readings(np.where(unlimited, limit, value), status, unit, limit, flag)


def _flag_columns(fields: Fields) -> list[tuple[str, Column]]:
    def as_sign(column: Column, less: str, plain: str) -> Column:
        return column.relabel(
            lambda t: "<" if re.search(less, fold(t)) else "" if re.search(plain, fold(t)) else t
        )

    columns = [("remark", column) for column in fields.remarks]
    columns.append(("remark", as_sign(fields["censored"], _YES, _NO)))
    columns.append(("remark", as_sign(fields["detected"], _NO, _YES)))
    columns.append(("condition", fields["condition"]))
    return [(kind, column) for kind, column in columns if any(column.labels)]


def _limits(fields: Fields, marks: str) -> tuple[NDArray[np.float64], Column]:
    """The reporting limit and its unit; or the detection limit, if it is alone or is named."""
    reporting, detection = (parse_column(fields[r], marks)[0] for r in ("limit", "detection_limit"))
    named = np.zeros(len(reporting), dtype=bool)
    if (detection > 0).any():
        for column in fields["value"], *fields.remarks:
            named |= column.matches(r"(<|below) ?(m?dl|lod|(method )?detection)")
    detects = (detection > 0) & (named | ~(reporting > 0))
    limit, unit = np.where(detects, detection, reporting), fields["limit_unit"]
    unit = unit.unless(detects, fields.columns.get("detection_limit_unit", unit))
    return np.where(limit > 0, limit, np.nan), unit.relabel(_unit)


def _unit(text: str) -> str:
    return "" if is_empty(text) else text


def _factors(source: Column, target: Column) -> NDArray[np.float64]:
    """For each row, the factor from one unit to the other, or NaN if there is none."""
    codes, pairs = pd.factorize(source.codes.astype(np.int64) * len(target.labels) + target.codes)
    factors = []
    for i, j in (divmod(int(pair), len(target.labels)) for pair in pairs):
        a, b = parse_unit(source.labels[i]), parse_unit(target.labels[j])
        alike = a.kind == b.kind and a.speciation in ("", b.speciation)
        factors.append(1.0 if not source.labels[i] else a.factor / b.factor if alike else math.nan)
    return np.array(factors, dtype=float)[codes]


def _quality_control(fields: Fields, options: ReadOptions) -> list[tuple[Mask, Column]]:
    types, qc = fields["sample_type"], fields["qc"]
    tests = [
        (types.matches(_CHECK), types),
        (~qc.map(is_empty, bool) & ~qc.matches(_ORDINARY), qc),
    ]
    if options.keep_replicates:
        replicate = rf"field.(replicate|duplicate)|^({_REPLICATE}|d)$"
        return [(found & ~column.matches(replicate), column) for found, column in tests]
    return tests


def _reasons(
    fields: Fields, table: Table, read: _Readings, undated: Mask
) -> tuple[pd.Categorical, Column]:
    """Why each result is set aside, and what stood there. The first test that holds decides."""
    medium, value, status = fields["medium"], fields["value"], read.status
    kept = {fold(name) for name in table.options.media}
    other = medium.matches(_NOT_WATER) & ~medium.map(lambda name: fold(name) in kept, bool)
    lines, absent = table.lines[fields.rows], np.isnan(read.value)
    tests = [
        *(("quality_control", *test) for test in _quality_control(fields, table.options)),
        ("other_medium", other, medium),
        ("rejected", fields["status"].matches("^(rejected|invalid)"), fields["status"]),
        ("rejected", status == CellStatus.REJECTED, read.flag),
        (
            "censored_no_limit",
            absent & np.isin(status, [CellStatus.LESS, CellStatus.GREATER]) & ~undated,
            read.flag,
        ),
        (
            "no_value",
            (status == CellStatus.MISSING) | (absent & (status < CellStatus.LESS)),
            read.flag,
        ),
        ("unreadable", np.isin(status, [CellStatus.UNREADABLE, CellStatus.AMBIGUOUS]), read.flag),
        ("unreadable", undated, fields["date"].relabel(lambda text: text or "no date")),
        ("unreadable", ~fields["site"].filled, Column.constant("no site", len(lines))),
        ("unreadable", ~fields["parameter"].filled, Column.constant("no parameter", len(lines))),
    ]
    reason = pd.Categorical([""], dtype=_REASON).repeat(len(lines))
    open_ = ~np.isin(lines, list(table.overlong))
    reason[~open_] = "unreadable"
    texts = ["", *(f"more cells than the header: {table.overlong[n]}" for n in lines[~open_])]
    codes = np.cumsum(~open_) * ~open_
    for name, found, cause in tests:
        rows = np.flatnonzero(found & open_)
        codes[rows] = len(texts) + np.arange(len(rows))
        for why, cell in zip(cause.take(rows).texts, value.take(rows).texts, strict=True):
            texts.append(why if cell in ("", why) else f"{why}: {cell}" if why else cell)
        reason[rows], open_[rows] = name, False
    return reason, Column.build(codes, texts)


def _tally(fields: Fields, table: Table, read: _Readings, used: Mask) -> None:
    provisional = fields["status"].matches("^(provisional|preliminary)")
    for what, rows in (
        ("estimated", read.status == CellStatus.ESTIMATED),
        ("provisional", provisional),
    ):
        if number := int((rows & used).sum()):
            table.notes.add("read", f"Flagged as {what}, and kept: {count(number, 'result')}.")
    purposes = fields["purpose"].take(np.flatnonzero(used))
    if any(purposes.labels):
        counts = zip(purposes.labels, np.bincount(purposes.codes), strict=True)
        each = [f"{quoted(purpose)} ({number:,})" for purpose, number in counts]
        table.notes.add("read", f"Purposes of sampling: {listing(each)}.")
        if number := int(purposes.matches(_INCIDENTS).sum()):
            doubt = (
                f"Sampled because of an incident, which biases trends: {count(number, 'result')}."
            )
            table.notes.add("warning", doubt)


def _moments(fields: Fields) -> NDArray[np.uint64]:
    """A number for the time and depth of each result, which tell the samples of one day apart."""

    def time_of(date: str) -> str:
        return found[0] if ":" in date and (found := re.search(r"\d+:\d\d", date)) else ""

    moment = np.zeros(len(fields.rows), dtype=np.uint64)
    for column in fields["date"].relabel(time_of), fields["time"], fields["depth"]:
        digits = [re.sub(r"^0+|(?<=:\d\d):00$", "", label) for label in column.labels]
        moment = moment * np.uint64(31) + pd.util.hash_array(np.array(digits, object))[column.codes]
    return moment
