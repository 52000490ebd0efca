"""From one table to its results: each with a date, a value and a remark, or a reason."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.text import count, listing
from wqlib.readers.flow import sample_flow
from wqlib.readers.layouts import egret
from wqlib.readers.layouts.base import Fields, Layout, Roles, date_text
from wqlib.readers.layouts.limits import sort_limits
from wqlib.readers.layouts.long import heading_unit
from wqlib.readers.layouts.stations import check_one_series, check_one_site
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import Column, fold, quoted, words
from wqlib.readers.parse.contents import ORDINARY, depth_of, hour_of, is_water, layer_of, medium_of
from wqlib.readers.parse.dates import read_dates
from wqlib.readers.parse.table import Table, decimal_marks
from wqlib.readers.parse.values import CellStatus, is_empty, parse_column
from wqlib.readers.parse.vocabulary import roles_of
from wqlib.readers.readings import Mask, Readings, read_values
from wqlib.readers.sites import describe_sites
from wqlib.readers.unread import Suspicion, watch

EXTRA = "extra:"  # starts the name of a column of the user's own
_REPLICATE = r"(field )?(replicate|duplicate|dup|rep)|fd|fr"
_CHECK = (
    r"^(quality.control|sample-((negative|positive) control|depletion)|q[ac]\b"
    r"|((field|lab|laboratory|trip|equipment|method|matrix)[ _-]?)?"
    r"(blank|spike|duplicate|dup|replicate)\b|(fb|eb|tb|fd|lcs|msd?|blk|\w+[ _-]blank)$)"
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


@dataclass(frozen=True)
class TableResults:
    """The results of one table, what it says of its sites, and the name of its layout."""

    results: pd.DataFrame
    sites: pd.DataFrame
    layout: str
    suspicions: list[Suspicion]
    unsure_depth: str  # the heading of its depths, unless they are known to be the samples'


def read_samples(table: Table, layout: Layout, roles: Roles) -> TableResults:
    """Read a table of results in any layout. Leaves in `roles` the columns that were used."""
    start = len(table.notes.rows)
    dates = date_text(table, roles)
    fields = layout.extract(table, roles)
    fields["date"] = dates.take(fields.rows)
    site = fields["site"] if "site_values" in roles else _site(table, roles, not layout.columns)
    fields["site"] = site if "site_values" in roles else site.take(fields.rows)
    _name_parameter(table, roles, fields)
    if any(fields["limit_type"].labels) and "upper_limit_unit" not in fields.columns:
        sort_limits(fields, [(fields["limit_type"], fields["limit"], fields["limit_unit"])])
    numeric = [fields[role] for role in ("value", "lower", "limit", "detection_limit")]
    numeric += [table.at(position).take(fields.rows) for position in roles.get("flow", ())]
    marks = decimal_marks(numeric, table.lines[fields.rows], table)
    read = read_values(fields, table.options.flags, layout.flags, marks)
    results = _results(fields, read, table, marks, layout.dayfirst)
    results = results.assign(**_circumstances(fields, table, roles))
    results["flow"] = sample_flow(table, roles, marks)[fields.rows]
    suspicions = [Suspicion(topic, np.flatnonzero(rows)) for topic, rows in read.doubts.items()]
    if layout.summed:
        results, suspicions = egret.add_parts(results), []
    elif not layout.columns:
        suspicions += watch(table, roles, fields.rows, results)
    sites = pd.DataFrame() if "site_values" in roles else describe_sites(table, roles, site, marks)
    # What the file is comes first in the account, though it is known last.
    later = table.notes.rows[start:]
    del table.notes.rows[start:]
    _describe(table, layout, roles, len(results))
    table.notes.rows.extend(later)
    return TableResults(
        results, sites, layout.name, suspicions, _unsure_depth(table, layout, roles)
    )


def _unsure_depth(table: Table, layout: Layout, roles: Roles) -> str:
    if layout.columns or "depth" not in roles or "depth" in table.options.columns:
        return ""
    heading = table.names[roles["depth"][0]]
    return "" if roles_of(heading).get("depth") == 0 else heading


def _site(table: Table, roles: Roles, guessed: bool) -> Column:
    if "site" in roles and roles["site"][0] in table.columns:
        site, *others = roles["site"]
        if others:
            cells = zip(*(table.at(i).texts for i in roles["site"]), strict=True)
            return Column.of(" ".join(filter(None, parts)) for parts in cells)
        if guessed and not table.chosen("site"):
            check_one_site(table, roles)
        return table.at(site)
    check_one_series(table, roles, "site")
    if not table.options.site_name:
        guess = f"With no column of sites, the site is called {table.sheet.stem}"
        # Files or sheets named by year usually divide one site's record.
        by_year = re.fullmatch(r"(.*\D)?(19|20)\d\d", table.sheet.stem)
        table.notes.add("warning" if by_year else "guess", f"{guess}.", options=["site_name"])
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
            table.notes.add("guess", f"{guess}.", options=["parameter_name"])


def _describe(table: Table, layout: Layout, roles: Roles, results: int) -> None:
    line = table.sheet.head[table.header.at][0]
    form = table.sheet.form + (f", header on line {line}" if line > 1 else "")
    table.notes.add("read", f"Read as {layout.title} ({form}): {count(results, 'result')}.")
    if layout.columns:
        if "sample_type" in layout.columns and "sample_type" not in roles:
            doubt = "There is no column of sample types, so blanks cannot be told from samples."
            table.notes.add("warning" if layout.name.startswith("wq") else "read", doubt)
        return
    main = [role for role in ("site", "date", "parameter", "value") if role in roles]
    chosen = [
        f"{role} from {listing((quoted(table.names[i]) for i in roles[role]), 12)}"
        for role in main
        if [table.names[i] for i in roles[role]] != [role]
    ]
    if chosen:
        table.notes.add("guess", f"Takes {'; '.join(chosen)}.", options=["roles"])
    used = {i for role, at in roles.items() if role != "unused" for i in at}
    if unused := [quoted(table.names[i]) for i in table.columns if i not in used]:
        table.notes.add("read", f"Columns not read as results: {listing(unused, 20)}.")


def _results(
    fields: Fields, read: Readings, table: Table, marks: str, usual_order: bool | None
) -> pd.DataFrame:
    """A row for each result. `reason` is "" for those that can be used."""
    lines, notes = table.lines[fields.rows], table.notes
    dates = notes.attempt(
        lambda: read_dates(fields["date"], lines, notes, table.options.dayfirst, usual_order),
        np.zeros(len(lines), "M8[D]"),
    )
    reason, text = _reasons(fields, table, read, np.isnat(dates))
    _tally(fields, table, read, reason == "")
    unknown = np.isin(read.status, [CellStatus.UNKNOWN, CellStatus.AMBIGUOUS])
    unknown[unknown] = read.flag.take(unknown).matches(_NO_COMMENT)
    read.doubts["Detected with neither a number nor a limit, and set aside"] = (
        read.status == CellStatus.PRESENT
    )
    remark = (read.status == CellStatus.LESS) + 2 * (read.status == CellStatus.GREATER)
    texts = {
        "file": Column.constant(notes.place, len(lines)),
        **{role: fields[role] for role in ("site", "parameter", "fraction", "speciation")},
        "unit": read.unit,
        "text": text,
        "flag": Column.constant("", len(lines)).unless(unknown, read.flag),
    }
    columns: dict[str, Any] = {name: column.categorical for name, column in texts.items()}
    columns |= {"remark": pd.Categorical.from_codes(remark, dtype=_REMARK), "reason": reason}
    columns |= {"line": lines, "date": dates.astype("datetime64[s]")}
    columns |= {"value": read.value, "limit": read.limit, "lower": read.lower}
    for name, column in fields.extras.items():
        values, status = parse_column(column, marks)
        columns[EXTRA + name] = np.where(status < CellStatus.TRACE, values, np.nan)
    return pd.DataFrame(columns, copy=False)


def _circumstances(fields: Fields, table: Table, roles: Roles) -> dict[str, Any]:
    """When, where in the water and how each result was got."""

    def given(text: str) -> str:
        return "" if is_empty(text) else text

    hour = fields["time"].map(hour_of, float)
    hour = np.where(np.isnan(hour), fields["date"].map(lambda t: hour_of(t, False), float), hour)
    unit = ""
    if "depth" in roles:
        feet = re.search(r"\b(ft|feet)\b", words(table.names[roles["depth"][0]]))
        unit = heading_unit(table, roles["depth"][0]) or ("ft" if feet else "")
    depth = fields["depth"].beside(
        fields["depth_unit"], lambda d, u: str(depth_of(d, given(u) or unit))
    )
    depths = depth.map(float, float)
    layer = fields["layer"].relabel(lambda text: layer_of(text) or fold(given(text)))
    layer = layer.unless(~np.isnan(depths), fields["layer"].relabel(layer_of))  # not unknown codes
    texts = {
        "layer": layer.unless(~layer.filled, fields["depth"].relabel(layer_of)),
        "medium": fields["medium"].relabel(medium_of),
        "statistic": fields["statistic"].relabel(lambda text: fold(given(text))),
        **{role: fields[role].relabel(given) for role in ("code", "method")},
    }
    columns: dict[str, Any] = {name: column.categorical for name, column in texts.items()}
    return columns | {"hour": hour, "depth": depths}


def join_results(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The results of several tables, with their text still held as categories."""
    results = pd.concat(parts, ignore_index=True)
    return results.astype(dict.fromkeys(parts[0].select_dtypes("category"), "category"))


def _quality_control(fields: Fields, options: ReadOptions) -> list[tuple[Mask, Column]]:
    types, qc = fields["sample_type"], fields["qc"]
    tests = [
        (types.matches(_CHECK), types),
        (~qc.map(is_empty, bool) & ~qc.matches(ORDINARY), qc),
    ]
    if options.keep_replicates:
        replicate = rf"field.(replicate|duplicate)|^({_REPLICATE}|d)$"
        return [(found & ~column.matches(replicate), column) for found, column in tests]
    return tests


def _reasons(
    fields: Fields, table: Table, read: Readings, undated: Mask
) -> tuple[pd.Categorical, Column]:
    """Why each result is set aside, and what stood there. The first test that holds decides."""
    medium, value, status = fields["medium"], fields["value"], read.status
    kept = {fold(name) for name in table.options.media}
    other = ~medium.map(lambda name: is_water(name) or fold(name) in kept, bool)
    lines, absent = table.lines[fields.rows], np.isnan(read.value)
    tests = [
        *(("quality_control", *test) for test in _quality_control(fields, table.options)),
        ("other_medium", other, medium),
        ("rejected", fields["status"].matches("(^|; )(reject|invalid)"), fields["status"]),
        ("rejected", status == CellStatus.REJECTED, read.flag),
        (
            "censored_no_limit",
            absent & np.isin(status, [CellStatus.LESS, CellStatus.GREATER]) & ~undated,
            read.flag,
        ),
        (
            "no_value",
            np.isin(status, [CellStatus.MISSING, CellStatus.PRESENT])
            | (absent & (status < CellStatus.LESS)),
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


def _tally(fields: Fields, table: Table, read: Readings, used: Mask) -> None:
    provisional = fields["status"].matches("(^|; )(provisional|preliminary)")
    for what, rows in (
        ("estimated", read.status == CellStatus.ESTIMATED),
        ("provisional", provisional),
    ):
        if number := int((rows & used).sum()):
            table.notes.add("read", f"Flagged as {what}, and kept: {count(number, 'result')}.")
    qc = _quality_control(fields, table.options)[1][0]
    if qc.sum() > max(10, len(qc) / 4):
        marks = listing(map(quoted, fields["qc"].take(qc).labels), 3)
        table.notes.add(
            "warning",
            f"Over a quarter of the results are set aside as quality control, marked {marks}.",
            options=["ignore"],
        )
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
