"""Which column holds the sites, and the checks that no sites or parameters are pooled unseen."""

import re

import pandas as pd

from wqlib.data.text import listing
from wqlib.readers.layouts.base import Roles, free, give, hinted, spare
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, key, quoted, words
from wqlib.readers.parse.contents import (
    fullness,
    holds_fractions,
    holds_layers,
    holds_names,
    holds_numbers,
    holds_results,
    holds_truths,
    holds_words,
)
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates, hints_of, roles_of, split_heading

_ENOUGH = 20  # rows, for the cells alone to show which column holds the sites
_A_NAME = re.compile("name|nombre|nom|nome|naam|navn|namn")
_AN_ID = re.compile(r"\b(id|code|cd|no|nr|num\w*|kode|codigo|ref)\b")


def find_site(table: Table, roles: Roles) -> None:
    """Prefer a station to the river or lake that it is on, and an identifier to a name."""
    held = roles.get("site", [])
    if table.chosen("site") or (held and "water_body" not in hints_of(table.names[held[0]])):
        return
    for kind in "site", *(() if held else ["water_body"]):
        found = [i for i in hinted(table, roles, kind) if _could_be_site(table, i)]
        found = [i for i in found if not held or "water_body" not in hints_of(table.names[i])]
        found.sort(key=lambda i: not _is_id(table.names[i]))
        if found and (not held or len(table.at(found[0]).labels) >= len(table.at(held[0]).labels)):
            roles.pop("site", None)
            give(table, roles, "site", found[:1], "its heading and its cells")
            return


def refine_site(table: Table, roles: Roles) -> None:
    """In a table of some length, let the cells show the sites that the headings leave pooled."""
    if table.chosen("site") or table.options.site_name or len(table.lines) < _ENOUGH:
        return
    if "site" in roles:
        open_ = [i for kind in ("site", "water_body") for i in hinted(table, roles, kind)]
        open_ += [i for i in free(table, roles) if _A_NAME.fullmatch(key(table.names[i]))]
    else:
        open_ = [i for i in free(table, roles) if key(table.names[i]) in ("id", "code", "no")]
        open_ += [
            i for i in spare(table, roles) if holds_words(table.at(i)) or _is_id(table.names[i])
        ]
    open_ = [
        i
        for i in open_
        if _could_be_site(table, i) and 1 < len(table.at(i).labels) <= len(table.lines) / 2
    ]
    if not open_:
        return
    rows = identities(table, roles, "depth", "layer")
    repeats = rows.duplicated().sum()
    left = {i: rows.assign(by=table.at(i).codes).duplicated().sum() for i in open_}
    open_.sort(key=lambda i: (left[i], len(table.at(i).labels), not _is_id(table.names[i])))
    place = table.at(roles["latitude"][0] if "latitude" in roles and "site" not in roles else None)
    if placed := [i for i in open_ if _fixes(table.at(i), place) and _fixes(place, table.at(i))]:
        give(table, roles, "site", placed[:1], "it goes with the coordinates")
    # With no column of parameters, what parts the rows may as well be that.
    elif repeats - left[open_[0]] > max(len(rows) / 10, repeats / 2) and (
        "parameter" in roles or "value" not in roles
    ):
        _part_sites(table, roles, open_[0])


def _part_sites(table: Table, roles: Roles, position: int) -> None:
    held = [i for i in roles.pop("site", ()) if not _fixes(table.at(position), table.at(i))]
    give(table, roles, "site", sorted([position, *held]), "it tells the rows of one day apart")
    names = [table.names[i] for i in roles["site"]]
    table.notes.add(
        "warning",
        f"Sites are taken from {listing(map(quoted, names))}, to tell the rows of one day apart.",
        cure=f"Confirm that, or name another column, with {how('columns', site=names)}.",
    )


def _fixes(first: Column, second: Column) -> bool:
    """Whether nearly every label of `first` always comes with the same one of `second`."""
    return len(first.beside(second, "{}\t{}".format).labels) <= 1.1 * len(first.labels)


def identities(table: Table, roles: Roles, *more: str) -> pd.DataFrame:
    """What says which result each row is."""
    known = ("site", "parameter", "fraction", "date", "year", "month", "day", "julian_date")
    found = [role for role in (*known, "day_of_year", *more) if roles.get(role)]
    columns = {role: table.at(roles[role][0]) for role in found}
    for position in roles.get("site", [])[1:]:
        columns[f"site {position}"] = table.at(position)
    dates = columns.get("date", table.at(table.header.anchor))
    columns["date"] = dates.relabel(lambda text: re.sub(r"[ T]\d\d?:\d\d.*", "", text))
    return pd.DataFrame({role: column.codes for role, column in columns.items()})


def _is_id(heading: str) -> bool:
    return bool(_AN_ID.search(words(heading)))


def _could_be_site(table: Table, position: int) -> bool:
    column, (name, unit) = table.at(position), split_heading(table.names[position])
    # "Mill Creek" or "Site 2" may head the results of one site.
    one = re.search(r"(\d| [a-z]|\w (creek|river|lake|pond|stream))$", words(name))
    numeric = holds_numbers(column) and (
        unit or one or is_quantity(name) or holds_fractions(column)
    )
    return holds_names(column) and not numeric and not holds_layers(column)


def check_one_series(table: Table, roles: Roles, missing: str) -> None:
    """Refuse to pool rows that an unknown column may assign to several sites or parameters."""
    sites_known = "site" in roles or table.options.site_name
    if getattr(table.options, f"{missing}_name") or (missing == "parameter" and not sites_known):
        return
    unknown = spare(table, roles)
    if missing == "site":
        named = [i for i in free(table, roles) if key(table.names[i]) in ("id", "code", "no")]
        unknown += [*named, *roles.get("group", ()), *roles.get("latitude", ())]
    for name, column, separates in _labels(table, roles, unknown):
        doubt = (
            f"there is no column of {missing}s, but {quoted(name)} may be one: it holds "
            f"{listing(map(quoted, column.labels), 3)}. If it is, use "
            f"{how('columns', **{missing: name})}. If the file has only one {missing}, name it "
            f"with {how(f'{missing}_name', 'NAME')}."
        )
        if separates:
            table.notes.ask(doubt, needs=["columns"])
            return
        table.notes.add("warning", doubt[0].upper() + doubt[1:])
    unnamed = missing == "site" or "value" in roles_of(table.names[roles["value"][0]])
    if unnamed and table.captions:
        cure = how(f"{missing}_name", "NAME")
        raise table.notes.refusal(
            f"text stands between the records and there is no column of {missing}s, so the file "
            f"may hold several. Add that column, or name the {missing} with {cure}.",
            table.captions[0],
        )


def check_one_site(table: Table, roles: Roles) -> None:
    """Do not pool station 1 of two lakes, or two wells of one site, without a word."""
    site = roles["site"][0]
    rows = identities(table, roles)
    waters = [i for i in hinted(table, roles, "water_body") if _could_be_site(table, i)]
    for position in dict.fromkeys([*candidates("site", table.names), *waters]):
        column, name = table.at(position), table.names[position]
        if (
            position in {*roles.get("layer", ()), *roles.get("unused", ())}
            or fullness(column) < 0.5
        ):
            continue
        pairs = rows.assign(by=column.relabel(key).codes)[column.filled]
        if "name" in roles_of(name) or pairs.groupby("site")["by"].nunique().le(1).all():
            continue
        chosen = table.names[site]
        doubt = (
            f"{quoted(name)} varies within one {quoted(chosen)}. If the two together name a site, "
            f"use {how('columns', site=[name, chosen])}. To pool the results, use "
            f"{how('columns', site=chosen)}."
        )
        parted = pairs.drop(columns="by").duplicated().sum() - pairs.duplicated().sum()
        if parted > len(column) / 10:
            table.notes.ask(doubt, needs=["columns"])
        table.notes.add("warning", doubt)


def _labels(table: Table, roles: Roles, unknown: list[int]) -> list[tuple[str, Column, bool]]:
    """The columns of a few repeated words, and whether each parts results that seem repeats."""
    rows, found = identities(table, roles), []
    for position in unknown:
        column, name = table.at(position), table.names[position]
        words = not holds_results(column) or bool(roles_of(name))
        if 1 < len(column.labels) <= len(column) / 2 and words and not holds_truths(column):
            parted = rows.duplicated().sum() - rows.assign(by=column.codes).duplicated().sum()
            found.append((parted if parted > len(column) / 10 else 0, name, column))
    # The station parts more rows than its river or its region does.
    found.sort(key=lambda each: -each[0])
    return [(name, column, parted > 0) for parted, name, column in found]
