"""The roles of the columns in a table of no known layout, from headings and cells together.

A usual heading is believed unless the cells contradict it. A word in a heading that hints at a
role needs cells that suit it, and a few roles are plain from the cells alone.
"""

import re
from collections.abc import Callable

from wqlib.data.units import is_unit
from wqlib.readers.layouts.base import MANY, Roles, free, give, hinted, spare
from wqlib.readers.layouts.stations import find_site, refine_site
from wqlib.readers.parse.column import Column, fold, words
from wqlib.readers.parse.contents import (
    ORDINARY,
    distinct,
    fullness,
    holds_fractions,
    holds_layers,
    holds_names,
    holds_numbers,
    holds_truths,
    holds_units,
    holds_words,
    hour_of,
    is_water,
    medium_of,
    repeats,
    share,
)
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates, hints_of, roles_of

Test = Callable[[Column], object]
_CHECK = re.compile(r"(field|lab|trip|equipment)?[ _-]?(blank|spike|duplicate|dup|replicate)", re.I)
_CHECK_CODE = re.compile(r"[FET]B|F[DR]|DUP|BLK")
_WITH_UNIT = re.compile(r"([<>]? ?-?[\d.,]+) +(\D.{0,20})")
_FRACTION = re.compile(r"total|dissol|filt|gel[oö]st|gesamt|brute", re.I)


def _codes(column: Column) -> bool:
    return not holds_fractions(column) and share(column, lambda text: len(text) > 60) < 0.5


def _marks_ordinary_samples(column: Column) -> bool:
    """Whether a column headed "QC" marks too many rows with codes that name no kind of check."""

    def unknown(text: str) -> bool:
        known = _CHECK.search(text) or _CHECK_CODE.match(text) or re.search(ORDINARY, fold(text))
        return not known

    return not holds_truths(column) and share(column, unknown) * fullness(column) > 0.5


# What the cells must be like to bear out a hint, in the order in which the roles are sought.
_SUITS: dict[str, Test] = {
    **dict.fromkeys(["greater", "censored", "detected", "rejected", "qc"], holds_truths),
    "depth_unit": holds_words,
    "limit_unit": holds_units,
    "unit": holds_units,
    "parameter": lambda column: holds_names(column) and holds_words(column),
    "limit": holds_numbers,
    "detection_limit": holds_numbers,
    "remark": _codes,
    "layer": holds_layers,
    "depth": holds_numbers,
    "time": lambda column: share(column, lambda text: ":" in text and hour_of(text) > 0) > 0.5,
    "fraction": lambda column: share(column, _FRACTION.search) > 0.5,
    "medium": lambda column: share(column, lambda text: medium_of(text) or not is_water(text)),
    "statistic": holds_words,
    "method": lambda column: repeats(column) and not holds_truths(column),
    "status": lambda column: len(column.labels) < 20 and not holds_fractions(column),
    "comment": holds_words,
}
# What contradicts a usual heading: "Q" may be a qualifier, and "Layer" a thickness.
_CONTRADICTS: dict[str, Test] = {
    "flow": lambda column: not holds_numbers(column),
    "layer": holds_fractions,
    "qc": _marks_ordinary_samples,  # such as the initials of whoever checked them
    "statistic": holds_numbers,
    "unit": holds_fractions,
    **dict.fromkeys(["greater", "rejected"], lambda column: not holds_truths(column)),
}
_PLAIN_FROM_CELLS: dict[str, tuple[Test, str]] = {
    "unit": (holds_units, "its cells are units"),
    "layer": (
        lambda column: holds_layers(column) and share(column, lambda text: len(text) > 2) > 0.5,
        "its cells name layers",
    ),
    "sample_type": (
        lambda column: any(map(_CHECK.fullmatch, distinct(column))),
        "its cells name blanks or duplicates",
    ),
}


def guess_roles(table: Table, roles: Roles) -> None:
    """Check the `roles` that the headings gave against the cells, and add those missed."""
    for position in table.columns:
        _lift_unit(table, position)
    for role in [*roles]:
        _check(table, roles, role)
    find_site(table, roles)
    for role, suits in _SUITS.items():
        if role in MANY or role not in roles:
            found = [i for i in hinted(table, roles, role) if suits(table.at(i))]
            if role in ("limit", "detection_limit", "parameter", "depth", "time"):
                found.sort(key=lambda i: -_merit(table, i, role))
            give(
                table,
                roles,
                role,
                found if role in MANY else found[:1],
                "its heading and its cells",
            )
    for role, (suits, reason) in _PLAIN_FROM_CELLS.items():
        if role not in roles:
            give(
                table,
                roles,
                role,
                [i for i in spare(table, roles) if suits(table.at(i))][:1],
                reason,
            )
    if "sample_type" not in roles:
        typed = (i for i in spare(table, roles) if "type" in words(table.names[i]).split())
        coded = [i for i in typed if any(map(_CHECK_CODE.fullmatch, distinct(table.at(i))))]
        give(table, roles, "sample_type", coded[:1], "its codes name blanks or duplicates")
    _find_parameter(table, roles)
    refine_site(table, roles)


def value_columns(table: Table, roles: Roles) -> list[int]:
    """The free columns that could be the one column of results, by a hint or for want of others."""
    numeric = [i for i in spare(table, roles) if holds_numbers(table.at(i))]
    likely = [i for i in numeric if "value" in hints_of(table.names[i])]
    fractional = [i for i in likely or numeric if holds_fractions(table.at(i))]
    return fractional if likely and fractional else likely or numeric


def _lift_unit(table: Table, position: int) -> None:
    """Treat a unit that stands after nearly every number of a column as the column's."""
    column = table.at(position)
    found = (_WITH_UNIT.fullmatch(text) for text in distinct(column)[:20])
    unit = next((f[2] for f in found if f and is_unit(f[2]) and len(f[2]) > 1), "")
    if unit and share(column, lambda text: text.endswith(unit)) > 0.8:
        table.columns[position] = column.relabel(lambda text: text.removesuffix(unit).rstrip())
        table.units += [""] * (len(table.names) - len(table.units))
        table.units[position] = unit


def _merit(table: Table, position: int, role: str) -> float:
    column = table.at(position)
    return share(column, is_quantity) if role == "parameter" else fullness(column)


def _check(table: Table, roles: Roles, role: str) -> None:
    """Take a role from a column that is empty or contradicts it, if the user did not give it."""
    if table.chosen(role) or role in ("date", "parameter", "value", "year", "month", "day"):
        return
    against = _CONTRADICTS.get(role, lambda _: False)
    held = roles.pop(role)
    others = [i for i in candidates(role, table.names) if i in free(table, roles)]
    fit = [
        i
        for i in (held if role in MANY else held + others)
        if (fullness(table.at(i)) or (role == "site" and i in table.columns))
        and not against(table.at(i))
    ]
    if role in ("site", "limit") and fit and fullness(table.at(fit[0])) < 0.5:
        fit.sort(key=lambda i: fullness(table.at(i)) < 0.5)
    if fit:
        roles[role] = fit if role in MANY else fit[:1]


def _find_parameter(table: Table, roles: Roles) -> None:
    """Find names of parameters under any heading, and prefer them to their codes."""
    held = roles.get("parameter", [])
    if table.chosen("parameter") or table.options.parameter_name:
        return
    results = [*roles.get("value", ()), *value_columns(table, roles)]
    headed = any("value" in roles_of(table.names[i]) for i in roles.get("value", ()))
    if not headed and sum(is_quantity(table.names[i]) for i in results) > 1:  # a wide table
        if held and held[0] in table.reasons:
            del table.reasons[roles.pop("parameter")[0]]
        return
    if held and held[0] in table.reasons:  # only a hint, which a column "Test kit" gives too
        one = "value" in roles or "unit" in roles or len(value_columns(table, roles)) == 1
        if not results or not (one or _merit(table, held[0], "parameter") > 0.5):
            del table.reasons[roles.pop("parameter")[0]]
            held = []
    if not results or (held and not holds_numbers(table.at(held[0]))):
        return
    named = [
        i
        for i in [*spare(table, roles), *hinted(table, roles, "parameter")]
        if holds_names(column := table.at(i))
        and (len(column.labels) > 1 or "value" in roles)
        and (
            share(column, lambda text: len(text) < 80 and is_quantity(text)) > 0.5
            or _sets_units(table, roles, column)
        )
    ]
    if named and ("value" in roles or len(value_columns(table, roles)) == 1):
        if held and "code" not in roles:
            roles["code"] = held
        roles.pop("parameter", None)
        best = max(named, key=lambda i: len(table.at(i).labels))
        give(table, roles, "parameter", [best], "its cells name things that are measured")


def _sets_units(table: Table, roles: Roles, column: Column) -> bool:
    """Whether each of a few words always comes with the same one of several units."""
    units = table.at(roles["unit"][0] if "unit" in roles and "value" in roles else None)
    few = 2 < len(units.labels) <= len(column.labels) <= len(column) / 5
    return (
        few
        and holds_words(column)
        and len(column.beside(units, "{} {}".format).labels) <= 1.1 * len(column.labels)
    )
