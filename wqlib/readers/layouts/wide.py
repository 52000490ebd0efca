"""Any table with a column for each parameter, and perhaps columns of remarks beside them."""

import re
from collections import Counter

import numpy as np

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.layouts.long import (
    check_one_series,
    heading_unit,
    holds_results,
    no_values,
    warn_of_pooling,
)
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, key, quoted
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import CellStatus, is_censoring, is_empty, is_result, parse_flag
from wqlib.readers.parse.vocabulary import candidates, roles_of, split_heading, unnumbered

# Words that, added to a parameter's name, head a column that belongs to it.
_AFFIXES = {
    "remark": "remarks?(code|cd)?|rmk|rem|r|qualifiers?|qual|q|flags?|flg|f|code|cd|sign|symbol|op",
    "censored": "censored|censor|cens?|nd|bdl|lt",
    "detected": "detected|detect|d",
    "limit": "(reporting|quantitation)?limit|m?rl|loq|pql",
    "detection_limit": "detectionlimit|m?dl|lod",
    "unit": "units?",
}
_PER_CELL = (*_AFFIXES, "parameter", "value", "limit_unit", "detection_limit_unit")
_Companions = dict[int, dict[str, int]]  # for a column of values, the columns that go with it


def melt(table: Table, roles: Roles) -> Fields:
    """One row of fields for each cell that holds a result."""
    loose = {at: role for role in _AFFIXES for at in roles.pop(role, ())}
    roles.pop("lower", None)  # here it is more likely to stand beside "Upper"
    values, companions = _value_columns(table, roles, loose)
    if len(values) == 1:
        check_one_series(table, {**roles, "value": values}, "parameter")
    _check_shared(table, roles, values)
    shared = by_row(table, {role: at for role, at in roles.items() if role != "value"})
    names = _names(table, values, companions)
    parts: dict[str, list[Column]] = {role: [] for role in _PER_CELL}
    rows = []
    for position in values:
        own = {role: table.at(companions[position].get(role)) for role in _AFFIXES}
        own["value"], own["parameter"] = table.at(position), table.constant(names[position])
        unit = table.constant(heading_unit(table, position))
        own["unit"] = own["unit"].unless(unit.filled, unit)
        for role in "limit", "detection_limit":
            own[f"{role}_unit"] = _limit_unit(table, companions[position].get(role))
        rows.append(np.flatnonzero(own["value"].filled | own["remark"].map(is_censoring, bool)))
        for role, column in own.items():
            parts[role].append(column.take(rows[-1]))
    order = np.argsort(np.concatenate(rows), kind="stable")
    fields = Fields(np.concatenate(rows)[order], {})
    fields.columns = {role: column.take(fields.rows) for role, column in shared.columns.items()}
    fields.columns |= {role: Column.join(columns).take(order) for role, columns in parts.items()}
    fields.remarks = [fields.columns.pop("remark")]
    roles["value"] = values
    for role in _AFFIXES:
        roles[role] = sorted({of[role] for of in companions.values() if role in of})
    if "site" in roles and len(values) > 1 and table.find("sample_dt") is None:
        warn_of_pooling(table, {role: at for role, at in roles.items() if at})
    return fields


def _limit_unit(table: Table, position: int | None) -> Column:
    if position is None:
        return table.constant("")
    stated = table.named(*(f"{table.names[position]} {word}" for word in ("unit", "units")))
    return table.constant(heading_unit(table, position)).unless(stated.filled, stated)


def _check_shared(table: Table, roles: Roles, values: list[int]) -> None:
    """Refuse tables that stand side by side, each with its own dates or sites."""
    parameters = {key(split_heading(table.names[i])[0]) for i in values}
    for role in {"date", "site"} & {*roles} - {*table.options.columns}:
        chosen = roles[role][0]
        for position in candidates(role, table.names):
            name, column = unnumbered(table.names[position]), table.at(position)
            own = key(name) == key(unnumbered(table.names[chosen]))
            own = own or key(name).replace(role, "") in parameters
            if own and (column.texts != table.at(chosen).texts)[column.filled].any():
                first, second = sorted([chosen + 1, position + 1])
                raise table.notes.refusal(
                    f"columns {first} and {second} hold different {role}s, as if several tables "
                    "stood side by side. Put them one under another, or on sheets of their own."
                )


def _value_columns(
    table: Table, roles: Roles, loose: dict[int, str]
) -> tuple[list[int], _Companions]:
    taken = {position for role, at in roles.items() if role != "value" for position in at}
    ignored = {key(name) for name in table.options.ignore}
    free = [i for i, name in enumerate(table.names) if i not in taken and key(name) not in ignored]
    by_name = _paired_by_name(table, free)
    paired = {position for of in by_name.values() for position in of.values()}
    open_ = [i for i in free if i not in paired]
    beside = _paired_in_turn(table, open_)
    paired = {position for of in beside.values() for position in of.values()}
    open_ = [i for i in open_ if i not in paired]
    possible = [
        i
        for i in open_
        if {*roles_of(table.names[i])} <= {"value", "lower", "upper"} or i in by_name
    ]
    if table.find("sample_dt") is not None:
        possible = [i for i in possible if re.fullmatch(r"p\d{5}", key(table.names[i]))]
    if table.find(*table.options.columns.get("value", ())) is not None:
        values = roles["value"]
    else:
        values = [i for i in possible if holds_results(table.at(i)) and not _only_signs(table, i)]
        values = sorted({*values, *table.chosen("value")})
    if not values:
        raise no_values(table)
    companions = {
        position: beside.get(position, {}) | by_name.get(position, {}) for position in values
    }
    rest = [i for i in open_ if i not in values and i in table.columns]
    empty = [i for i in possible if i not in table.columns]
    _pair_by_place(table, companions, [i for i in rest if _only_signs(table, i)], empty)
    for position in (i for i in rest if i in loose and not _only_signs(table, i)):
        if len(values) == 1 or loose[position] == "unit":
            for of in companions.values():
                of.setdefault(loose[position], position)
        elif loose[position] != "remark" or any(map(is_censoring, table.at(position).labels)):
            raise _unpaired(table, position)
    for position in (i for i in rest if i in possible and not _only_signs(table, i)):
        if any(map(is_result, table.at(position).labels[:200])):
            doubt = f"The column {quoted(table.names[position])} is mostly text, and is not read."
            table.notes.add("warning", f"{doubt} To read it: {how('columns', value='NAME')}.")
    return values, companions


def _paired_by_name(table: Table, free: list[int]) -> _Companions:
    """Pair RIron with PIron, Iron_flag with Iron or Iron_value, and so on."""
    keys = {i: key(split_heading(table.names[i])[0]) for i in free}
    stems = {re.sub("(value|result|conc|va|val)$", "", k): i for i, k in keys.items()}
    stems = {k[1:]: i for i, k in keys.items() if k.startswith("p")} | stems
    stems |= {k: i for i, k in keys.items()} | {key(table.names[i]): i for i in free}
    companions: _Companions = {}
    for position, name in keys.items():
        for role, affix in _AFFIXES.items():
            found = [re.fullmatch(p, name) for p in (f"(?P<s>.+?)({affix})", f"({affix})(?P<s>.+)")]
            owners = [stems[f["s"]] for f in found if f and stems.get(f["s"], position) != position]
            if owners and _can_be(role, table.at(position), name):
                companions.setdefault(owners[0], {})[role] = position
                break
    return companions


def _paired_in_turn(table: Table, free: list[int]) -> _Companions:
    """Pair a heading that is repeated, as in TP, Units, TN, Units, with the column it follows."""
    roles = {i: {*roles_of(unnumbered(table.names[i]))} for i in free}
    owners = [i for i in free if {*roles_of(table.names[i])} <= {"value"}]
    owners = [i for i in owners if not roles[i] & {*_AFFIXES}]
    companions: _Companions = {}
    for role in (role for role in _AFFIXES if role != "remark"):
        repeated = [i for i in free if role in roles[i]]
        if len(owners) < 2 or len(repeated) < 2:
            continue
        for position in repeated:
            owner = max((i for i in owners if i < position), default=None)
            if owner is None or role in companions.setdefault(owner, {}):
                raise _unpaired(table, position)
            companions[owner][role] = position
        heading = quoted(table.names[repeated[0]])
        table.notes.add("guess", f"Each column {heading} belongs to the values on its left.")
    return companions


def _can_be(role: str, column: Column, name: str) -> bool:
    """Whether the cells suit the role, since TP is no remark on T, nor Cd a code for C."""
    numbers = {text for text in column.labels[:200] if re.search(r"\d", text)}
    if role in ("censored", "detected"):
        return numbers <= {"0", "1"}
    return role != "remark" or not numbers or bool(re.search("remark|flag|qual|code|.{3}cd$", name))


def _only_signs(table: Table, position: int) -> bool:
    """Whether a column holds flags and no numbers, with one among them that changes a result."""
    labels = [text for text in table.at(position).labels[:200] if not is_empty(text)]
    name = re.sub(r"\d+$", "", key(table.names[position]))
    flags = bool({"<", ">"} & {*labels}) or name == "q" or "remark" in roles_of(name)
    telling = any(parse_flag(text)[1] >= CellStatus.AMBIGUOUS for text in labels)
    return flags and telling and not re.search(r"\d", "".join(labels))


def _pair_by_place(
    table: Table, companions: _Companions, signs: list[int], empty: list[int]
) -> None:
    """Give columns of signs to the values on their left, or on their right, if only one fits."""
    if not signs:
        return
    if len(companions) == 1 and len(signs) == 1:
        next(iter(companions.values()))["remark"] = signs[0]
        return
    # Columns of remarks that happen to be empty still show on which side remarks stand.
    stems = {re.sub(r"\d+$", "", key(table.names[i])) for i in signs} - {""}
    alike = {i for i, name in enumerate(table.names) if re.sub(r"\d+$", "", key(name)) in stems}
    owners = {*companions, *empty} - alike
    sides = [side for side in (-1, 1) if all(i + side in owners for i in {*signs, *alike})]
    if len(sides) == 2:
        sides = [
            side
            for side in sides
            if all(table.at(i + side).filled[table.at(i).filled].all() for i in signs)
        ]
    if len(sides) != 1:
        raise _unpaired(table, signs[0])
    for position in signs:
        companions.get(position + sides[0], {}).setdefault("remark", position)
    side = "left" if sides[0] < 0 else "right"
    kind = "warning" if len(alike | {*signs}) == 1 else "guess"
    table.notes.add(kind, f"Each column of remarks belongs to the values on its {side}.")


def _unpaired(table: Table, position: int) -> Exception:
    name = table.names[position]
    return table.notes.refusal(
        f"cannot tell which parameter column {position + 1}, {quoted(name)}, belongs to. Head it "
        f"with that parameter's name, as in 'Nitrate remark' or 'Nitrate limit', or leave it out "
        f"with {how('ignore', name or 'NAME')}."
    )


def _names(table: Table, values: list[int], companions: _Companions) -> dict[int, str]:
    names = {}
    for position in values:
        name = split_heading(table.names[position])[0]
        remark = table.names[companions[position].get("remark", position)]
        if name[:1] in "Pp" and remark[:1] in ("R", "r") and key(name[1:]) == key(remark[1:]):
            name = name[1:].lstrip("_. ") or name
        elif companions[position]:
            name = re.sub(r"(?<=.)[ _.]+(value|result|conc|va|val)$", "", name, flags=re.I)
        names[position] = name
    if len(values) == 1 and table.options.parameter_name:
        return {values[0]: table.options.parameter_name}
    headings = Counter((names[i], heading_unit(table, i)) for i in values)
    for (name, _), times in headings.items():
        if times > 1:
            raise table.notes.refusal(
                f"{times} columns of results are headed {quoted(name)}. Give each its own name."
            )
    return names


WIDE = Layout("wide", "a wide table", extract=melt)
