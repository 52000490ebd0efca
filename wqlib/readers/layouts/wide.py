"""Any table with a column for each parameter, and perhaps columns of remarks beside them."""

import re
from collections import Counter
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.layouts.base import Fields, Layout, Roles, both, by_row, chosen_roles
from wqlib.readers.layouts.comments import told_in
from wqlib.readers.layouts.companions import AFFIXES, Companions, only_signs
from wqlib.readers.layouts.long import heading_unit, no_values
from wqlib.readers.layouts.measures import copies, judge
from wqlib.readers.layouts.stations import check_one_series
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, key, positions, quoted, words
from wqlib.readers.parse.contents import as_flag, distinct, holds_results, holds_signs, share
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import is_censoring
from wqlib.readers.parse.vocabulary import candidates, roles_of, split_heading, unnumbered

_OF_A_VALUE = (*AFFIXES, "lower")
_OF_A_ROW = ("unit", "method", "rejected")  # one such column can serve every parameter
_NUMBER = re.compile(r"[<>-]?[\d.,]+$")
_ENDING = r"(?<=.)[ _.]+(value|result|conc|va|val|hi|high|upper|ub|upper.bound)$"


def melt(table: Table, roles: Roles) -> Fields:
    """One row of fields for each cell that holds a result."""
    values, companions = _value_columns(table, roles)
    for position, (_, role) in sorted(companions.of.items()):
        roles.setdefault(role, []).append(position)
    roles["value"] = values
    if len(values) == 1 and not is_quantity(table.names[values[0]]):
        check_one_series(table, roles, "parameter")
    _check_shared(table, roles, values)
    shared = by_row(
        table, {r: [i for i in at if i not in companions.of] for r, at in roles.items()}
    )
    names = _names(table, values, companions)
    parts = [_cells(table, i, names[i], companions, shared) for i in values]
    for position in roles.get("comment", ()):
        _read_comments(table.at(position), parts, [*names.values()])
    rows = [*map(_rows_with_results, parts)]
    order = np.argsort(np.concatenate(rows), kind="stable")
    fields = Fields(np.concatenate(rows)[order], {})
    fields.columns = {role: column.take(fields.rows) for role, column in shared.columns.items()}
    for role in parts[0]:
        cells = (own[role].take(at) for own, at in zip(parts, rows, strict=True))
        fields[role] = Column.join(cells).take(order)
    fields.remarks = [
        fields.columns.pop(role) for role in ("remark", "told") if role in fields.columns
    ]
    fields.extras = {
        table.names[i]: table.at(i).take(fields.rows) for i in roles.get("covariate", ())
    }
    return fields


def _cells(
    table: Table, position: int, name: str, companions: Companions, shared: Fields
) -> dict[str, Column]:
    """The fields of one parameter, for every row."""
    own = {}
    for role in _OF_A_VALUE:
        columns = [table.at(i) for i in companions.serving(position, role)]
        own[role] = reduce(lambda a, b: a.beside(b, both), columns) if columns else shared[role]
    own["value"], own["parameter"] = table.at(position), table.constant(name)
    own["upper"] = own["value"] if companions.serving(position, "lower") else table.constant("")
    if unit := heading_unit(table, position):
        own["unit"] = table.constant(unit)
    for role in "limit", "detection_limit":
        own[f"{role}_unit"] = _limit_unit(table, companions.serving(position, role))
    return own


def _rows_with_results(own: dict[str, Column]) -> NDArray[np.intp]:
    """The rows with a value, or with a flag that says why there is none."""
    flags = [own[role] for role in ("remark", "told") if role in own]
    flags += [as_flag(own[role], role) for role in ("censored", "greater")]
    said = [own["value"].filled, own["lower"].filled, *(f.map(is_censoring, bool) for f in flags)]
    return np.flatnonzero(np.any(said, axis=0))


def _read_comments(comments: Column, parts: list[dict[str, Column]], names: list[str]) -> None:
    told = {text: told_in(text, names) for text in comments.labels}
    for own, name in zip(parts, names, strict=True):
        flags = {
            text: said.get(name) or (said.get("", "") if len(names) == 1 else "")
            for text, said in told.items()
        }
        said = comments.relabel(flags.__getitem__)
        own["told"] = own.get("told", said).unless(said.filled, said)


def _limit_unit(table: Table, limits: list[int]) -> Column:
    if not limits:
        return table.constant("")
    stated = table.named(*(f"{table.names[limits[0]]} {word}" for word in ("unit", "units")))
    return table.constant(heading_unit(table, limits[0])).unless(stated.filled, stated)


def _check_shared(table: Table, roles: Roles, values: list[int]) -> None:
    """Refuse tables that stand side by side, each with its own dates or sites."""
    parameters = {key(split_heading(table.names[i])[0]) for i in values}
    for role in {"date", "site"} & {*roles} - {
        *table.options.columns,
        *table.options.roles.values(),
    }:
        chosen = roles[role][0]
        for position in {*candidates(role, table.names)} - {
            *chosen_roles(table.names, table.options)
        }:
            name, column = unnumbered(table.names[position]), table.at(position)
            own = key(name) == key(unnumbered(table.names[chosen]))
            own = own or key(name).replace(role, "") in parameters
            if own and (column.texts != table.at(chosen).texts)[column.filled].any():
                first, second = sorted([chosen + 1, position + 1])
                raise table.notes.refusal(
                    f"columns {first} and {second} hold different {role}s, as if several tables "
                    "stood side by side. Put them one under another, or on sheets of their own."
                )


def _value_columns(table: Table, roles: Roles) -> tuple[list[int], Companions]:
    """The columns of results and their companions. Leaves in `roles` what serves whole rows."""
    given = chosen_roles(table.names, table.options)
    loose = {at: role for role in _OF_A_VALUE for at in roles.pop(role, ())}
    for role in "status", "limit_unit":  # as in "TP QC", which may prove to be a companion
        loose |= dict.fromkeys(roles.pop(role, ()), role)
    taken = {position for role, at in roles.items() if role != "value" for position in at}
    free = [i for i in range(len(table.names)) if i not in taken]
    companions = Companions(table)
    companions.by_option()
    companions.by_name(free, {i: role for i, role in given.items() if role in _OF_A_VALUE})
    companions.in_turn(free)
    open_ = [i for i in free if i not in companions.of]
    possible = [
        i
        for i in open_
        if companions.serving(i)
        or _is_no_month(table, i)
        or (
            {*roles_of(table.names[i])} <= {"value", "lower", "upper"}
            and loose.get(i, "lower") == "lower"
        )
    ]
    if table.find("sample_dt") is not None:
        possible = [i for i in possible if re.fullmatch(r"p\d{5}", key(table.names[i]))]
    values = positions(table.options.columns.get("value", ()), table.names)
    values = values or _measurements(table, roles, possible, companions)
    if not (values := list(dict.fromkeys([*values, *table.chosen("value")]))):
        raise no_values(table)
    rest = [i for i in open_ if i not in values and i in table.columns]
    signs = [i for i in rest if only_signs(table, i)]
    companions.by_place(signs, values, [i for i in possible if i not in table.columns])
    for position in (i for i in rest if i not in signs and i not in companions.of):
        if position in loose:
            _place_loose(table, roles, position, loose[position], values, companions)
        elif (
            position in possible
            and not holds_results(table.at(position))
            and share(table.at(position), _NUMBER.match) > 0.1
        ):
            doubt = f"The column {quoted(table.names[position])} is mostly text, and is not read."
            role = "name" if "name" in words(table.names[position]).split() else "value"
            cure = how("roles", **{table.names[position]: role})
            table.notes.add("warning", doubt, cure=f"To read it: {cure}.")
    values = _without_copies(table, values, companions)
    companions.of = {i: pair for i, pair in companions.of.items() if pair[0] in values}
    return values, companions


def _is_no_month(table: Table, position: int) -> bool:
    """Whether a heading that names both a month and a substance, as "Mo" does, heads results."""
    name, column = table.names[position], table.at(position)
    if "month" not in roles_of(name) or not is_quantity(name):
        return False
    return share(column, lambda text: re.fullmatch(r"(0?[1-9]|1[012])(\.0)?", text)) < 0.9


def _measurements(
    table: Table, roles: Roles, possible: list[int], companions: Companions
) -> list[int]:
    numeric = [i for i in possible if _may_measure(table, i)]
    if table.find("sample_dt") is not None:
        return numeric
    values = []
    for position in numeric:
        measured, table.reasons[position] = judge(
            table, roles, position, heading_unit(table, position)
        )
        if companions.serving(position) and not measured:
            measured, table.reasons[position] = True, "it has flags or limits of its own"
        values += [position] if measured else []
    if not values and len(numeric) == 1:
        values, table.reasons[numeric[0]] = numeric, "it is the only column of numbers"
    return _without_copies(table, values, companions)


def _may_measure(table: Table, position: int) -> bool:
    """Whether a column holds results: mostly, or in some rows under a parameter's heading."""
    column = table.at(position)
    if holds_results(column):
        return not only_signs(table, position)
    named = heading_unit(table, position) or is_quantity(table.names[position])
    return (
        bool(named)
        and sum(bool(_NUMBER.match(text)) for text in distinct(column)) > len(distinct(column)) / 2
    )


def _without_copies(table: Table, values: list[int], companions: Companions) -> list[int]:
    chosen = table.chosen("value")
    repeats = copies(table, {i: companions.censored(i) for i in values})
    table.reasons |= (repeats := {i: why for i, why in repeats.items() if i not in chosen})
    return [i for i in values if i not in repeats]


def _place_loose(
    table: Table, roles: Roles, position: int, role: str, values: list[int], companions: Companions
) -> None:
    """Settle a column of flags, limits or units whose heading names no parameter."""
    if role in (*_OF_A_ROW, "status"):
        roles.setdefault(role, []).append(position)
    elif role not in AFFIXES:
        return
    elif len(values) == 1:
        companions.pair(position, values[0], role, "the only column of results")
    elif (role == "remark" or role.endswith("limit")) and position in table.chosen(role):
        companions.ask(position, role)
    elif role == "remark":
        table.reasons[position] = "it names no parameter"
        if share(table.at(position), lambda text: " " in text) > 0.5:
            roles.setdefault("comment", []).append(position)
    elif role.endswith("limit"):
        table.reasons[position] = "it names no parameter"
        if any(holds_signs(table.at(i)) for i in values):
            companions.ask(position, role)
    elif not companions.by_cells(position, role, values):
        companions.ask(position, role)


def _names(table: Table, values: list[int], companions: Companions) -> dict[int, str]:
    names = {}
    for position in values:
        name = split_heading(table.names[position])[0]
        remark = table.names[[*companions.serving(position, "remark"), position][0]]
        if name[:1] in "Pp" and remark[:1] in ("R", "r") and key(name[1:]) == key(remark[1:]):
            name = name[1:].lstrip("_. ") or name
        elif companions.serving(position):
            name = re.sub(_ENDING, "", name, flags=re.I)
        names[position] = name
    if len(values) == 1 and table.options.parameter_name:
        return {values[0]: table.options.parameter_name}
    headings = Counter((names[i], heading_unit(table, i)) for i in values)
    for position, name in [*names.items()]:
        if headings[name, heading_unit(table, position)] > 1:
            names[position] = f"{name} (column {position + 1})"
            doubt = f"Several columns of results are headed {quoted(name)}, and are kept apart."
            table.notes.add("warning", doubt, options=["rename"])
    return names


WIDE = Layout("wide", "a wide table", extract=melt)
