"""Flow in a table: the days of a gauge, or the flow that goes with each sample."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.precision import tidy
from wqlib.data.text import count, listing
from wqlib.data.units import m3_per_second, parse_unit
from wqlib.readers.layouts.base import Roles, date_text, spare
from wqlib.readers.layouts.long import LONG, heading_unit
from wqlib.readers.notes import line_list
from wqlib.readers.options import FLOW_UNITS, how
from wqlib.readers.parse.column import Column, key, quoted
from wqlib.readers.parse.contents import holds_results
from wqlib.readers.parse.dates import read_dates
from wqlib.readers.parse.table import Table, decimal_marks
from wqlib.readers.parse.values import CellStatus, parse_column
from wqlib.readers.parse.vocabulary import split_heading

_RDB_FLOW = re.compile(r"(.*_)?00060_00003|flow|.*00060_mean", re.I)
_NOT_FLOW = ("m", "deg C", "deg F", "mg/L", "uS/cm")
_OTHER_UNIT = re.compile(r"\b(cfs|cusecs?|cubic f(ee|oo)t|ft\^?[3³]|ml/d(ay)?|l/s|mgd)\b", re.I)
_UNIT_KEYS = "(timeseries)?units?(ofmeasure)?|einheit|unite|unidad|unita|eenheid|enhet"
_GAUGE_KEYS = ("station(number|no|id)", "station(name)?|messstelle|pegel(name)?|estacion|stazione")
_BOUND = "less or greater than the flow given"
_UNIT_CURE = f"Give it with {how('flow_unit', 'cfs')}: one of {FLOW_UNITS}."


def sample_flow(table: Table, roles: Roles, marks: str) -> NDArray[np.float64]:
    """The flow of each record in m3/s, from the first column of flows that has one for it."""
    flow = np.full(len(table.lines), np.nan)
    for position in [i for i in roles.pop("flow", ()) if i in table.columns]:
        name, unit = quoted(table.names[position]), _unit(table, position, table.constant(""))
        if unit is None:
            table.reasons[position] = "flows with no unit"
            doubt = f"The flows in {name} have no unit, and are unused."
            table.notes.add("warning", doubt, cure=_UNIT_CURE, options=["flow_unit"])
            continue
        roles.setdefault("flow", []).append(position)
        flow = np.where(np.isnan(flow), _flows(table, position, unit, marks), flow)
    return flow


def is_daily_flow(table: Table) -> bool:
    """Whether a table given among the samples holds nothing but flow."""
    roles = LONG.roles(table.names, table.options)
    if table.find("statistic_id") is not None or _rdb_columns(table):
        return True
    if "flow" in _preamble(table).get("parametertype", "").lower():
        return True
    results = any(holds_results(table.at(i)) for i in spare(table, roles))
    return "flow" in roles and not ({"parameter", "value"} & {*roles} or results)


def daily_flow(table: Table, roles: Roles) -> pd.DataFrame:
    """The gauge and series ("" if unnamed), date, flow in m3/s, file and line of each day."""
    dates = date_text(table, roles)
    gauges = _flow_columns(table, roles)
    wanted = _mean_daily_rows(table, roles)
    for role in {*roles} - {"site", "unit", "date", "year", "month", "day", "julian_date"}:
        del roles[role]
    roles["flow"] = [*gauges]
    usual = True if "stationnumber" in _preamble(table) else None
    days = read_dates(
        dates, table.lines, table.notes, usual=usual, preferred=table.options.dayfirst
    )
    if (bad := wanted & (np.isnat(days) | np.isin(table.lines, list(table.overlong)))).any():
        lost = f"{count(int(bad.sum()), 'row')} ({line_list(table.lines[bad])})"
        table.notes.add("warning", f"With no readable date or too many cells, and unused: {lost}.")
    marks = decimal_marks([table.at(position) for position in gauges], table.lines, table)
    site = (
        table.at(roles["site"][0])
        if "site" in roles
        else table.constant(_detail(table, *_GAUGE_KEYS))
    )
    units = table.at(roles["unit"][0]) if "unit" in roles else table.constant("")
    series, in_columns = table.named("time_series_id"), len(gauges) > 1 and not any(gauges.values())
    parts = []
    for position, gauge in gauges.items():
        unit = _unit(table, position, units, wanted)
        if unit is None:
            stated = heading_unit(table, position) or min(units.take(wanted).labels, default="")
            what = f"the unit {quoted(stated)}, which is not one of flow" if stated else "no unit"
            raise table.notes.refusal(
                f"the flows in {quoted(table.names[position])} have {what}. {_UNIT_CURE}",
                needs=["flow_unit"],
            )
        columns = {
            "gauge": (table.constant(gauge) if gauge else site).texts,
            "series": (table.constant(table.names[position]) if in_columns else series).texts,
            "date": days,
            "flow": _flows(table, position, unit, marks, wanted),
        }
        parts.append(pd.DataFrame(columns).assign(file=table.notes.place, line=table.lines))
    _count_flags(table, wanted)
    return pd.concat([part[wanted & ~bad] for part in parts]).assign(stem=table.sheet.stem)


def _flow_columns(table: Table, roles: Roles) -> dict[int, str]:
    """The column of flows; or, in a table with a column for each gauge, each with its gauge."""
    own = next(iter(table.chosen("flow")), None)
    rdb = _rdb_columns(table)
    found = [own] if own is not None else rdb or roles.get("flow") or roles.get("value") or []
    found = [i for i in found if i in table.columns] or found
    numeric = [i for i in spare(table, roles) if holds_results(table.at(i))]
    numeric = [i for i in numeric if parse_unit(heading_unit(table, i)).kind not in _NOT_FLOW]
    if table.find("agency_cd") is not None and not found:
        numeric = []
    if not found and len(numeric) > 1 and "site" not in roles:
        return {position: split_heading(table.names[position])[0] for position in numeric}
    if not found and len(numeric) != 1:
        raise table.notes.no_results(
            f"found no column of daily mean flow among {listing(map(quoted, table.names), 30)}",
            f"Name it with {how('columns', flow='NAME')}.",
        )
    if found == rdb != []:  # several series of one gauge
        return dict.fromkeys(found, "")
    if len(found) > 1:
        others = listing(quoted(table.names[i]) for i in found[1:])
        chosen = f"Flow is read from {quoted(table.names[found[0]])}, and not from {others}"
        table.notes.add(
            "warning", f"{chosen}.", cure=f"To choose, use {how('columns', flow='NAME')}."
        )
    return {(found or numeric)[0]: ""}


def _rdb_columns(table: Table) -> list[int]:
    usgs = table.find("site_no") is not None
    return [i for i, name in enumerate(table.names) if usgs and _RDB_FLOW.fullmatch(name)]


def _mean_daily_rows(table: Table, roles: Roles) -> NDArray[np.bool_]:
    """The rows that are daily mean flow, in a table that may hold other things too."""
    wanted = table.named("statistic_id").matches("^(0*3)?$")
    if "parameter" in roles and "flow" not in roles:
        wanted &= table.at(roles["parameter"][0]).matches("^0*60$|^q$|flow|discharge")
    if not wanted.any():
        raise table.notes.no_results("none of the rows is a daily mean flow")
    if not wanted.all():
        table.notes.add(
            "read", f"Not daily mean flow, and unused: {count(int((~wanted).sum()), 'row')}."
        )
    return wanted


def _unit(
    table: Table, position: int, stated: Column, wanted: NDArray[np.bool_] | bool = True
) -> Column | None:
    """The unit of flow in each row: the file's, or else the user's, or else that of `flow`."""
    name = table.names[position]
    heading = "cfs" if position in _rdb_columns(table) else heading_unit(table, position)
    heading = heading or _detail(table, _UNIT_KEYS)
    default = heading if m3_per_second(heading) else table.options.flow_unit
    own = table.named(*(f"{of} unit{s}" for of in ("flow", "discharge", "q") for s in ("", "s")))
    stated = stated.unless(own.filled, own)
    flows = table.at(position).filled & wanted
    if not default and key(name) == "flow" and not heading and not _hints(table, stated, flows):
        default = "m3/s"
        guess = f"The column {quoted(name)} is taken to be in m3/s."
        table.notes.add("guess", guess, options={"flow_unit": default})
    fallback = table.options.flow_unit or ""
    unit = stated.relabel(lambda u: u if m3_per_second(u) else fallback if u else default or "")
    unit = unit.unless(~flows, table.constant("m3/s"))
    return unit if all(unit.labels) else None


def _hints(table: Table, stated: Column, flows: NDArray[np.bool_]) -> bool:
    """Whether a title or some of the rows name a unit, so that m3/s cannot be assumed."""
    titles = [cell for _, cells in table.sheet.head[: table.header.at] for cell in cells]
    in_title = any(map(_OTHER_UNIT.search, [*titles, *table.sheet.comments]))
    return in_title or bool(stated.filled[flows].any())


def _flows(
    table: Table, position: int, unit: Column, marks: str, wanted: NDArray[np.bool_] | bool = True
) -> NDArray[np.float64]:
    column = table.at(position)
    values, status = parse_column(column, marks, table.options.flags)
    if (words := (status >= CellStatus.AMBIGUOUS) & wanted).any():
        examples = listing(map(quoted, column.take(words).labels), 4)
        table.notes.add(
            "read", f"Read as no flow known: {count(int(words.sum()), 'cell')}, with {examples}."
        )
    values[status >= CellStatus.AMBIGUOUS] = np.nan
    factor = unit.map(m3_per_second, float)
    if other := [text for text in unit.labels if m3_per_second(text) != 1]:
        table.notes.add("conversion", f"Flow is converted from {listing(other)} to m3/s.")
    return np.where(factor == 1, values, tidy(values * factor))


def _preamble(table: Table) -> dict[str, str]:
    """The lines of a key and a value that stand above the records."""
    above = [cells for _, cells in table.sheet.head[: table.header.at + 1]]
    above += [[part.strip() for part in line.split(":", 1)] for line in table.sheet.comments]
    above = [cells for cells in above if cells != table.header.written]
    return {key(cells[0]): cells[1] for cells in above if len(cells) > 1}


def _detail(table: Table, *patterns: str) -> str:
    """The value in the preamble whose key fits the first of `patterns` that any does."""
    about = _preamble(table)
    return next((about[k] for p in patterns for k in about if re.fullmatch(p, k) and about[k]), "")


def _count_flags(table: Table, wanted: NDArray[np.bool_]) -> None:
    flagged = {"provisional": r"\bp\b|provisional", "estimated": r"\be\b|estimated"}
    flagged |= {"suspect": r"^s\b", "unchecked": r"^u\b", "affected by ice": r"\bice"}
    flagged |= {_BOUND: r"[<>]|(less|greater)_?\s?than"}
    headings = re.compile(r".*00060_00003_cd|state of value|qualifier|approval_status")
    columns = [
        table.at(i) for i, name in enumerate(table.names) if headings.fullmatch(name.lower())
    ]
    for word, pattern in flagged.items() if columns else ():
        rows = np.any([column.matches(pattern) for column in columns], axis=0) & wanted
        if rows.any():
            table.notes.add(
                "warning" if word == _BOUND else "read",
                f"Flagged as {word}, and kept: {count(int(rows.sum()), 'day')}.",
            )
