"""Any table with one result in each row, and the units of its values and limits."""

from wqlib.data.text import listing
from wqlib.data.units import m3_per_second
from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row, free, spare
from wqlib.readers.layouts.comments import told_in
from wqlib.readers.layouts.stations import check_one_series
from wqlib.readers.notes import NoResults
from wqlib.readers.options import ROLES, how
from wqlib.readers.parse.column import key, quoted
from wqlib.readers.parse.contents import (
    holds_numbers,
    holds_results,
    holds_signs,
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
    name = table.names[position]
    own = name if m3_per_second(name) else split_heading(name)[1]
    return own or ("" if is_empty(below) else below)


LONG = Layout("long", "a long table", extract=_extract)
