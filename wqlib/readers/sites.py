"""What is known of each site, from a table of sites or from the samples' own columns."""

import re
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import SITE_COLUMNS
from wqlib.data.text import listing
from wqlib.readers.gauges import site_key
from wqlib.readers.layouts.base import Roles
from wqlib.readers.names import as_typed
from wqlib.readers.notes import Notes
from wqlib.readers.parse.column import Column, key, quoted
from wqlib.readers.parse.table import Table, decimal_marks
from wqlib.readers.parse.values import CellStatus, is_empty, parse_column

_KM2 = {r"km2|sqkm|squarekilo": 1.0, r"mi2|sqmi|squaremile|^drainareava$": 2.589988110336}
_KM2 |= {r"ha$|hectare": 0.01, r"acre": 0.0040468564224, r"^drainagearea$": 1.0}
_APART = 0.09  # degrees of latitude
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360), "drainage_area": (1e-9, 1e7)}


def describe_sites(table: Table, roles: Roles, site: Column, marks: str) -> pd.DataFrame:
    """The name, place, area and groups of the sites in a table, indexed by site."""
    columns: dict[str, Any] = {}
    for role in (role for role in SITE_COLUMNS if role in roles):
        if roles[role][0] in table.columns:
            columns[role] = (
                _texts(table.at(roles[role][0]))
                if role == "name"
                else _numbers(table, role, roles[role][0], marks)
            )
    groups = {
        table.names[i]: _groups(table.at(i)) for i in roles.get("group", ()) if table.names[i]
    }
    groups = {name: cells for name, cells in groups.items() if name not in (*SITE_COLUMNS, "site")}
    if not columns and not groups:
        return pd.DataFrame()
    by_site = pd.DataFrame(columns | groups).groupby(site.codes)
    about = by_site.first()
    if (
        "latitude" in columns
        and (far := (by_site["latitude"].max() - by_site["latitude"].min()) > _APART).any()
    ):
        names = listing(quoted(site.labels[code]) for code in far.index[far])
        doubt = f"The latitudes of {names} lie over 10 km apart, so each may be several places."
        table.notes.add("warning", doubt, options=["columns"])
    if "name" in columns and (mixed := by_site["name"].nunique() > 2).any():
        names = listing(quoted(site.labels[code]) for code in mixed.index[mixed])
        doubt = f"The rows of {names} have several site names, so they may be of several places."
        table.notes.add("warning", doubt, options=["columns"])
    for name in groups:
        if (by_site[name].nunique() > 1).any():
            table.notes.add("read", f"{quoted(name)} varies within a site, so it is not a group.")
            del about[name]
    about.index = pd.Index([site.labels[code] for code in about.index], name="site")
    return about.dropna(axis="columns", how="all")


def site_table(table: Table, roles: Roles) -> pd.DataFrame:
    """Read a table with a row for each site. A column with no other role is a group."""
    for role in {*roles} - {*SITE_COLUMNS}:
        del roles[role]
    roles["site"] = [table.header.anchor]
    if (name := table.find("name")) is not None:
        roles.setdefault("name", [name])
    taken = {at[0] for at in roles.values()}
    roles["group"] = [] if egret_info(table) else [i for i in table.columns if i not in taken]
    site = table.at(table.header.anchor)
    rows = pd.DataFrame({i: column.codes for i, column in table.columns.items()}).drop_duplicates()
    twice = rows.index[rows[table.header.anchor].duplicated()] if any(site.labels) else []
    if twice := [row for row in twice if site[row]]:
        problem = f"the site {quoted(site[twice[0]])} is described twice. Keep one row for it."
        raise table.notes.refusal(problem, int(table.lines[twice[0]]))
    if table.overlong:
        problem = (
            "there are more cells than headings. Put quotes round text with a separator in it."
        )
        raise table.notes.refusal(problem, min(table.overlong))
    numeric = [table.at(roles[role][0]) for role in _RANGES if role in roles]
    return describe_sites(table, roles, site, decimal_marks(numeric, table.lines, table))


def egret_info(table: Table) -> dict[str, str]:
    """The options that EGRET's one-row description of a record stands for."""
    if table.find("paramShortName", "param.units") is None or len(table.lines) > 1:
        return {}
    cells = {
        "site_name": table.at(table.header.anchor)[0],
        "parameter_name": table.named("paramShortName", "constitAbbrev")[0],
        "unit": table.named("param.units")[0],
    }
    return {option: text for option, text in cells.items() if text}


def gather_sites(
    given: list[pd.DataFrame], found: list[pd.DataFrame], sites: list[str], notes: Notes
) -> pd.DataFrame:
    """One row for each site with samples. The user's tables win over the samples' columns."""
    known = {site_key(site): site for site in sites} | {site: site for site in sites}
    parts = [
        part.rename(index=lambda name: known.get(name, known.get(site_key(name), name)))
        for part in (*given, *found)
        if len(part.columns)
    ]
    if not parts:
        return pd.DataFrame()
    listed = {site for part in parts[: len(given)] for site in part.index}
    if given and (absent := [site for site in sites if site not in listed]):
        notes.add("warning", f"Not in the table of sites: {listing(absent)}.")
    about = pd.concat(parts).groupby(level=0).first().reindex(sites).rename_axis("site")
    order = [name for name in SITE_COLUMNS if name in about]
    return about[order + [name for name in about if name not in order]].infer_objects()


def _texts(column: Column) -> Any:
    return column.map(lambda text: None if is_empty(text) else text, object)


def _groups(column: Column) -> Any:
    """The group of each row, in its commonest spelling."""
    by_size = [column.labels[code] for code in np.argsort(np.bincount(column.codes), kind="stable")]
    usual = {as_typed(label): label for label in by_size}
    return _texts(column.relabel(lambda label: usual[as_typed(label)]))


def _numbers(table: Table, role: str, position: int, marks: str) -> Any:
    column, name = table.at(position), table.names[position]
    values, status = parse_column(column, marks)
    if role == "drainage_area":
        unit = table.named("DrainageAreaMeasure/MeasureUnitCode").relabel(lambda u: u or name)
        factor = unit.map(_km2_factor, float)
        # The USGS list of monitoring locations has this heading too, for square miles.
        if table.find("contributing_drainage_area") is not None:
            factor[:] = _km2_factor("mi2")
        elif key(name) == "drainagearea":
            table.notes.add("guess", f"The column {quoted(name)} is taken to be in km2.")
        if np.isnan(factor[~np.isnan(values)]).any():
            cure = "Add km2, mi2, ha or acres to the heading"
            table.notes.add(
                "warning", f"The areas in {quoted(name)} have no unit, and are unused. {cure}."
            )
        values = values * factor
    low, high = _RANGES[role]
    if (bad := (status != CellStatus.NOTHING) | (values < low) | (values > high)).any():
        example = quoted(column[int(np.argmax(bad))])
        table.notes.add(
            "warning", f"{quoted(name)} has values that cannot be used, such as {example}."
        )
    return np.where(bad, np.nan, values)


def _km2_factor(words: str) -> float:
    return next((factor for unit, factor in _KM2.items() if re.search(unit, key(words))), np.nan)
