"""The roles of the columns in a table of no known layout, from headings and cells together.

A usual heading is believed unless the cells contradict it. A word in a heading that hints at a
role needs cells that suit it, and a few roles are plain from the cells alone.
"""

import re
from collections.abc import Callable

import pandas as pd

from wqlib.readers.layouts.base import MANY, Roles
from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, key, quoted, words
from wqlib.readers.parse.contents import (
    distinct,
    fullness,
    holds_fractions,
    holds_numbers,
    holds_truths,
    holds_units,
    holds_words,
    hour_of,
    is_water,
    layer_of,
    medium_of,
    share,
)
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates, hints_of, roles_of, split_heading

Test = Callable[[Column], object]
_CHECK = re.compile(r"(field|lab|trip|equipment)?[ _-]?(blank|spike|duplicate|dup|replicate)", re.I)
_FRACTION = re.compile(r"total|dissol|filt|gel[oö]st|gesamt|brute", re.I)
_ENOUGH = 20  # rows, for the cells alone to show which column holds the sites
_AN_ID = r"(\b|_)(id|code|cd|no|nr|num\w*|kode|codigo|ref)\b"


def _repeats(column: Column) -> bool:
    return len(column.labels) <= max(0.9 * len(column), 5)


def _names(column: Column) -> bool:
    return fullness(column) > 0.5 and _repeats(column) and not holds_truths(column)


def _codes(column: Column) -> bool:
    return not holds_fractions(column) and share(column, lambda text: len(text) > 60) < 0.5


def _layers(column: Column) -> bool:
    return len({*map(layer_of, distinct(column))} - {""}) > 1 and share(column, layer_of) > 0.6


# What the cells must be like to bear out a hint, in the order in which the roles are sought.
_SUITS: dict[str, Test] = {
    **dict.fromkeys(["greater", "censored", "detected", "rejected", "qc"], holds_truths),
    "depth_unit": holds_words,
    "limit_unit": holds_units,
    "unit": holds_units,
    "parameter": lambda column: _names(column) and holds_words(column),
    "limit": holds_numbers,
    "detection_limit": holds_numbers,
    "remark": _codes,
    "layer": _layers,
    "depth": holds_numbers,
    "time": lambda column: share(column, lambda text: ":" in text and hour_of(text) > 0) > 0.5,
    "fraction": lambda column: share(column, _FRACTION.search) > 0.5,
    "medium": lambda column: share(column, lambda text: medium_of(text) or not is_water(text)),
    "statistic": holds_words,
    "method": lambda column: _repeats(column) and not holds_truths(column),
    "status": lambda column: len(column.labels) < 20 and not holds_fractions(column),
    "comment": holds_words,
}
# What contradicts a usual heading: "Q" may be a qualifier, and "Layer" a thickness.
_CONTRADICTS: dict[str, Test] = {
    "flow": lambda column: not holds_numbers(column),
    "layer": holds_fractions,
    "statistic": holds_numbers,
    "unit": holds_fractions,
    **dict.fromkeys(["greater", "rejected"], lambda column: not holds_truths(column)),
}
_PLAIN_FROM_CELLS: dict[str, tuple[Test, str]] = {
    "unit": (holds_units, "its cells are units"),
    "layer": (
        lambda column: _layers(column) and share(column, lambda text: len(text) > 2) > 0.5,
        "its cells name layers",
    ),
    "sample_type": (
        lambda column: any(map(_CHECK.fullmatch, distinct(column))),
        "its cells name blanks or duplicates",
    ),
}


def guess_roles(table: Table, roles: Roles) -> None:
    """Check the `roles` that the headings gave against the cells, and add those missed."""
    for role in [*roles]:
        _check(table, roles, role)
    _find_site(table, roles)
    for role, suits in _SUITS.items():
        if role in MANY or role not in roles:
            found = [i for i in _hinted(table, roles, role) if suits(table.at(i))]
            if role in ("limit", "detection_limit", "parameter", "depth", "time"):
                found.sort(key=lambda i: -_merit(table, i, role))
            _give(
                table,
                roles,
                role,
                found if role in MANY else found[:1],
                "its heading and its cells",
            )
    for role, (suits, reason) in _PLAIN_FROM_CELLS.items():
        if role not in roles:
            _give(
                table,
                roles,
                role,
                [i for i in spare(table, roles) if suits(table.at(i))][:1],
                reason,
            )
    _find_parameter(table, roles)
    if "site" not in roles and not table.options.site_name and len(table.lines) >= _ENOUGH:
        _site_from_cells(table, roles)


def free(table: Table, roles: Roles) -> list[int]:
    """The columns that hold something and have no role."""
    taken = {position for at in roles.values() for position in at}
    return [i for i in table.columns if i not in taken]


def spare(table: Table, roles: Roles) -> list[int]:
    """The free columns that are not known by their heading to be of no interest."""
    return [i for i in free(table, roles) if not roles_of(table.names[i])]


def value_columns(table: Table, roles: Roles) -> list[int]:
    """The free columns that could be the one column of results, by a hint or for want of others."""
    numeric = [i for i in spare(table, roles) if holds_numbers(table.at(i))]
    hinted = [i for i in numeric if "value" in hints_of(table.names[i])]
    fractional = [i for i in hinted or numeric if holds_fractions(table.at(i))]
    return fractional if hinted and fractional else hinted or numeric


def _give(table: Table, roles: Roles, role: str, found: list[int], reason: str) -> None:
    if found:
        roles.setdefault(role, []).extend(found)
        table.reasons |= dict.fromkeys(found, reason)


def _hinted(table: Table, roles: Roles, role: str) -> list[int]:
    def open_to(name: str) -> bool:
        return role in roles_of(name) or (role in hints_of(name) and {*roles_of(name)} <= {"other"})

    return [i for i in free(table, roles) if open_to(table.names[i])]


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
        if fullness(table.at(i)) and not against(table.at(i))
    ]
    if role in ("site", "limit") and fit and fullness(table.at(fit[0])) < 0.5:
        fit.sort(key=lambda i: fullness(table.at(i)) < 0.5)
    if fit:
        roles[role] = fit if role in MANY else fit[:1]


def _find_site(table: Table, roles: Roles) -> None:
    """Prefer a station to the river or lake that it is on, and an identifier to a name."""
    held = roles.get("site", [])
    if table.chosen("site") or (held and "water_body" not in hints_of(table.names[held[0]])):
        return
    for kind in "site", *(() if held else ["water_body"]):
        found = [i for i in _hinted(table, roles, kind) if _could_be_site(table, i)]
        found.sort(key=lambda i: not _is_id(table.names[i]))
        if found and (not held or len(table.at(found[0]).labels) >= len(table.at(held[0]).labels)):
            roles.pop("site", None)
            _give(table, roles, "site", found[:1], "its heading and its cells")
            return


def _site_from_cells(table: Table, roles: Roles) -> None:
    """Take the column that goes with the coordinates, or that tells the rows of a day apart."""
    rows = identities(table, roles, "depth", "layer")
    open_ = [i for i in free(table, roles) if key(table.names[i]) in ("id", "code", "no")]
    open_ += [i for i in spare(table, roles) if holds_words(table.at(i)) or _is_id(table.names[i])]
    open_ = [
        i
        for i in open_
        if _could_be_site(table, i) and 1 < len(table.at(i).labels) <= len(rows) / 2
    ]
    left = {i: rows.assign(by=table.at(i).codes).duplicated().sum() for i in open_}
    open_.sort(key=lambda i: (left[i], len(table.at(i).labels), not _is_id(table.names[i])))
    place = table.at(roles["latitude"][0] if "latitude" in roles else None)
    for position in open_:
        column = table.at(position)
        if len(column.beside(place, "{} {}".format).labels) <= 1.1 * min(
            len(column.labels), len(place.labels)
        ):
            return _give(table, roles, "site", [position], "it goes with the coordinates")
    repeats = rows.duplicated().sum()
    known = "parameter" in roles or "value" not in roles  # or else it may hold the parameters
    if open_ and repeats - left[open_[0]] > max(len(rows) / 10, 0.8 * repeats) and known:
        name = table.names[open_[0]]
        _give(table, roles, "site", open_[:1], "it tells the rows of one day apart")
        doubt = f"No heading names the sites. {quoted(name)} is taken to, as it parts a day's rows."
        table.notes.add(
            "warning",
            doubt,
            cure=f"Confirm it, or name another column, with {how('columns', site=name)}.",
        )
    return None


def identities(table: Table, roles: Roles, *more: str) -> pd.DataFrame:
    """What says which result each row is."""
    known = ("site", "parameter", "fraction", "date", "year", "month", "day", "julian_date")
    found = [role for role in (*known, "day_of_year", *more) if role in roles]
    columns = {role: table.at(roles[role][0]) for role in found}
    columns["date"] = columns.get("date", table.at(table.header.anchor)).relabel(_without_time)
    return pd.DataFrame({role: column.codes for role, column in columns.items()})


def _without_time(text: str) -> str:
    return re.sub(r"[ T]\d\d?:\d\d.*", "", text)


def _is_id(heading: str) -> bool:
    return bool(re.search(_AN_ID, words(heading)))


def _could_be_site(table: Table, position: int) -> bool:
    column, (name, unit) = table.at(position), split_heading(table.names[position])
    numeric = holds_numbers(column) and (unit or is_quantity(name) or holds_fractions(column))
    return _names(column) and not numeric and not _layers(column)


def _find_parameter(table: Table, roles: Roles) -> None:
    """Find names of parameters under any heading, and prefer them to their codes."""
    held = roles.get("parameter", [])
    if table.chosen("parameter") or table.options.parameter_name:
        return
    results = "value" in roles or value_columns(table, roles)
    if held and held[0] in table.reasons:  # only a hint, which a column "Test kit" gives too
        one = "value" in roles or "unit" in roles or len(value_columns(table, roles)) == 1
        if not results or not (one or _merit(table, held[0], "parameter") > 0.5):
            del table.reasons[roles.pop("parameter")[0]]
            held = []
    if not results or (held and not holds_numbers(table.at(held[0]))):
        return
    named = [
        i
        for i in [*spare(table, roles), *_hinted(table, roles, "parameter")]
        if _names(column := table.at(i))
        and (len(column.labels) > 1 or "value" in roles)
        and share(column, lambda text: len(text) < 80 and is_quantity(text)) > 0.5
    ]
    if named and ("value" in roles or len(value_columns(table, roles)) == 1):
        if held and "code" not in roles:
            roles["code"] = held
        roles.pop("parameter", None)
        best = max(named, key=lambda i: len(table.at(i).labels))
        _give(table, roles, "parameter", [best], "its cells name things that are measured")
