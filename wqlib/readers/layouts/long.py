"""Any table with one result in each row, and the checks that its rows are told apart."""

from wqlib.data.text import listing
from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.layouts.comments import told_in
from wqlib.readers.layouts.guess import free, identities, spare
from wqlib.readers.notes import NoResults
from wqlib.readers.options import ROLES, how
from wqlib.readers.parse.column import Column, key, quoted
from wqlib.readers.parse.contents import (
    fullness,
    holds_numbers,
    holds_results,
    holds_signs,
    holds_truths,
)
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import is_empty
from wqlib.readers.parse.vocabulary import candidates, hints_of, roles_of, split_heading, unnumbered

_FILTERED = dict.fromkeys(["y", "yes", "true", "1"], "dissolved")
_FILTERED |= dict.fromkeys(["n", "no", "false", "0"], "total")
_UNIT_OF = {"value": "unit", "limit": "limit_unit", "detection_limit": "detection_limit_unit"}


def no_values(table: Table) -> NoResults:
    """The error for a table with no column of results."""
    error = table.notes.no_results(
        f"found no column of results among {listing(map(quoted, table.names), 30)}",
        f"Name it with {how('columns', value='NAME')}.",
    )
    error.needs = ["columns"]
    return error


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
    for position in candidates("site", table.names):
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


def _prefer_signs(table: Table, roles: Roles) -> None:
    """Of two columns of results, one without "<" may hold numbers put in place of non-detects."""
    first = roles["value"][0]
    if not table.chosen("value") and not holds_signs(table.at(first)):
        others = [
            i
            for i in free(table, roles)
            if "value" in {*roles_of(table.names[i]), *hints_of(table.names[i])}
        ]
        signed = [i for i in others if holds_signs(table.at(i)) and holds_results(table.at(i))]
        full = [i for i in signed if table.at(i).filled[table.at(first).filled].mean() > 0.9]
        if full := full or ([] if first in table.columns else candidates("value", table.names)[1:]):
            roles["value"] = full[:1]
            table.reasons[full[0]] = "its heading, and it keeps the signs of non-detects"


def _extract(table: Table, roles: Roles) -> Fields:
    _prefer_signs(table, roles)
    for position in free(table, roles):
        labels = table.at(position).labels
        if {"<", ">"} & {*labels} and max(map(len, labels)) < 4:
            roles.setdefault("remark", []).append(position)
            table.reasons[position] = "it holds signs"
    fields = by_row(table, roles)
    if "parameter" not in roles:
        check_one_series(table, roles, "parameter")
    if "fraction" in roles and key(table.names[roles["fraction"][0]]).endswith("filtered"):
        fields["fraction"] = fields["fraction"].relabel(lambda t: _FILTERED.get(key(t), t))
    for position in roles.get("comment", ()):
        fields.remarks.append(table.at(position).beside(fields["parameter"], _told))
    for position in spare(table, roles):
        if key(table.names[position]) not in map(key, ROLES) and holds_numbers(table.at(position)):
            roles.setdefault("covariate", []).append(position)
            table.reasons[position] = "it holds other numbers"
    fields.extras = {table.names[i]: table.at(i) for i in roles.get("covariate", ())}
    for role, at in _unit_columns(table, roles).items():
        stated, heading = table.at(at), table.constant(heading_unit(table, roles[role][0]))
        fields[_UNIT_OF[role]] = heading.unless(stated.filled, stated)
    if not any(fields["unit"].labels):
        fields["unit"] = fields["parameter"].relabel(lambda name: split_heading(name)[1])
    return fields


def _told(comment: str, parameter: str) -> str:
    return next(iter(told_in(comment, [parameter]).values()), "")


def _unit_columns(table: Table, roles: Roles) -> dict[str, int | None]:
    """The column of units, if any, for the value and for each limit. `roles` is made to agree."""
    measured = {role: roles[role][0] for role in _UNIT_OF if role in roles}
    kinds = {i: {*roles_of(unnumbered(table.names[i]))} for i in table.columns}
    given = {*roles.get("unit", ()), *roles.get("limit_unit", ())}
    units = [i for i in kinds if kinds[i] & {"unit", "limit_unit"} or i in given]
    own = {}
    for role, at in measured.items():
        named = [i for i in units if key(table.names[i]).startswith(key(table.names[at]))]
        beside = [at + 1] if at + 1 in units and len(units) > 1 else []
        own[role] = next(iter(named + beside), None)
    for role in measured:
        shared = "unit" if role == "value" else "limit_unit"
        usual = roles.get(shared, [None])[0]
        general = usual is not None and key(table.names[usual]).startswith("limit")
        free = own[role] is None and (role == "value" or general or usual not in own.values())
        if free or table.chosen(shared):
            own[role] = usual
    roles["unit"] = [at for role, at in own.items() if at is not None and role == "value"]
    roles["limit_unit"] = sorted({at for at in own.values() if at is not None} - {*roles["unit"]})
    return own


def heading_unit(table: Table, position: int) -> str:
    """The unit of a column, from its heading or from the row of units."""
    below = table.units[position] if position < len(table.units) else ""
    if below[:1] + below[-1:] in ("()", "[]"):
        below = below[1:-1].strip()
    return split_heading(table.names[position])[1] or ("" if is_empty(below) else below)


LONG = Layout("long", "a long table", extract=_extract)
