"""What a layout is, and what it makes of a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import Column, key, positions, quoted
from wqlib.readers.parse.dates import from_fields, from_julian, split_date
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates, hints_of, roles_of

Roles = dict[str, list[int]]  # the positions of the columns that play each role
MANY = ("remark", "flow", "group", "comment", "status", "covariate", "site_values")
# A heading that could name two roles takes the one that comes first here.
_ORDER = (
    *("date", "site", "parameter", "value", "unit", "fraction", "speciation", "limit"),
    *("detection_limit", "upper_limit", "limit_type", "limit_unit", "lower", "condition"),
    *("censored", "greater", "detected", "rejected", "remark", "qc", "sample_type", "medium"),
    *("status", "purpose", "flow", "time", "depth", "depth_unit", "layer", "code", "statistic"),
    *("method", "year", "month", "day", "day_of_year", "julian_date", "name", "latitude"),
    *("longitude", "drainage_area", "group", "comment"),
)
_IN_ANY_LAYOUT = ("date", "flow", "year", "month", "day", "julian_date")


@dataclass
class Fields:
    """One row for each result, still as text.

    `rows` says which record of the table each came from. `columns` are by role. `remarks` are
    all the columns of flags, and `extras` the numbers that go with a sample, by heading.
    """

    rows: NDArray[np.intp]
    columns: dict[str, Column]
    remarks: list[Column] = field(default_factory=list)
    extras: dict[str, Column] = field(default_factory=dict)

    def __getitem__(self, role: str) -> Column:
        return self.columns.get(role) or Column.constant("", len(self.rows))

    def __setitem__(self, role: str, column: Column) -> None:
        self.columns[role] = column


def by_row(table: Table, roles: Roles) -> Fields:
    """The fields of a table that has one result in each record."""
    single = {role: at for role, at in roles.items() if at and role not in MANY}
    columns = {role: table.at(at[0]) for role, at in single.items()}
    for position in roles.get("status", ()):
        column = table.at(position)
        columns["status"] = column.beside(columns.get("status", column), both)
    remarks = [table.at(position) for position in roles.get("remark", ())]
    return Fields(np.arange(len(table.lines)), columns, remarks)


def both(first: str, second: str) -> str:
    """Two flags as one list."""
    return "; ".join(filter(None, dict.fromkeys([first, second])))


@dataclass(frozen=True)
class Layout:
    """A way of laying results out in a table.

    Attributes
    ----------
    name, title : str
        For the `layout` option, and for the notes.
    marks : tuple of str
        Headings that together identify it.
    columns : mapping
        For each role, its headings in order of preference, with "|" between them. With none,
        the roles are guessed from the words of the headings.
    also : tuple of str
        Other headings that `extract` reads.
    flags : mapping
        The agency's flags, each with the name of its `CellStatus`.
    dayfirst : bool, optional
        The agency's order of day and month, for dates that do not show theirs.
    extract : callable
        Turns a table into fields.
    summed : bool
        Whether the results in one record are parts of one sum.
    """

    name: str
    title: str
    marks: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    also: tuple[str, ...] = ()
    flags: Mapping[str, str] = field(default_factory=dict)
    dayfirst: bool | None = None
    extract: Callable[[Table, Roles], Fields] = by_row
    summed: bool = False

    def fits(self, names: list[str]) -> bool:
        return bool(self.marks) and {*map(key, self.marks)} <= {*map(key, names)}

    def roles(self, names: list[str], options: ReadOptions) -> Roles:
        """The columns for each role: the user's choice, or else the layout's, or else a guess."""
        given = chosen_roles(names, options)
        roles: Roles = {}
        for position, role in given.items():
            roles.setdefault(role, []).append(position)
        if "flow" in roles and "flow" not in options.columns:  # in the order of a guess
            ranks = {position: rank for rank, position in enumerate(candidates("flow", names))}
            roles["flow"].sort(key=lambda position: ranks.get(position, -1))
        taken = {*given}
        for role in _ORDER:
            if role in roles and (
                role not in MANY or positions(options.columns.get(role, ()), names)
            ):
                continue
            if role == "group" and options.groups:
                continue
            if role in self.columns:
                found = positions(self.columns[role].split("|"), names)
            else:
                guessed = not self.columns or role in _IN_ANY_LAYOUT
                found = candidates(role, names) if guessed else []
            if found := [position for position in found if position not in taken]:
                roles.setdefault(role, []).extend(found if role in (*MANY, "date") else found[:1])
                # "Day" or "Time" may turn out not to hold the date, and so stays free.
                taken.update(() if role == "date" else roles[role])
        return roles


def chosen_roles(names: list[str], options: ReadOptions) -> dict[int, str]:
    """The roles that the user has set, by position. `columns` wins over `roles`."""
    chosen = {i: role for role, own in options.columns.items() for i in positions(own, names)}
    for heading, role in options.roles.items():
        for position in positions([heading], names):
            chosen.setdefault(position, role.partition(" of ")[0])
    chosen |= {i: "group" for i in positions(options.groups, names) if i not in chosen}
    return chosen | {i: "ignored" for i in positions(options.ignore, names) if i not in chosen}


def free(table: Table, roles: Roles) -> list[int]:
    """The columns that hold something and have no role."""
    taken = {position for at in roles.values() for position in at}
    return [i for i in table.columns if i not in taken]


def spare(table: Table, roles: Roles) -> list[int]:
    """The free columns that are not known by their heading to be of no interest."""
    return [i for i in free(table, roles) if not roles_of(table.names[i])]


def hinted(table: Table, roles: Roles, role: str) -> list[int]:
    """The free columns whose heading names `role`, or hints at it and names no other."""

    def open_to(name: str) -> bool:
        return role in roles_of(name) or (role in hints_of(name) and {*roles_of(name)} <= {"other"})

    return [i for i in free(table, roles) if open_to(table.names[i])]


def give(table: Table, roles: Roles, role: str, found: list[int], reason: str) -> None:
    """Give a role to some columns, and keep the reason."""
    if found:
        roles.setdefault(role, []).extend(found)
        table.reasons |= dict.fromkeys(found, reason)


def date_text(table: Table, roles: Roles) -> Column:
    """The sampling dates: a column of dates, or year, month and day, or YYDDD.

    Leaves in `roles` only the columns that were used.
    """
    anchor = table.header.anchor
    own = {role for role in ("date", "year", "julian_date") if table.chosen(role)}
    dated = [i for i in roles.pop("date", ()) if "date" in own or _holds_dates(table.at(i))]
    parts: Roles = {role: roles.pop(role) for role in ("year", "month", "day") if role in roles}
    julian, counted = roles.pop("julian_date", None), roles.pop("day_of_year", None)
    vague = dated and not own and {"day", "time"} & {*roles_of(table.names[dated[0]])}
    if dated and own <= {"date"} and not (vague and len(parts) == 3):
        roles["date"] = dated[:1]
    elif len(parts) == 3 and "julian_date" not in own:
        roles.update(parts)
        return from_fields(*(table.at(at[0]) for at in parts.values()))
    elif counted and "year" in parts and not julian:
        roles.update(year=parts["year"], day_of_year=counted)
        years, days = table.at(parts["year"][0]), table.at(counted[0])
        return years.beside(days, lambda year, day: from_julian(year + day.zfill(3)))
    elif julian:
        roles["julian_date"] = julian
        return table.at(julian[0]).relabel(from_julian)
    elif chosen_roles(table.names, table.options).get(anchor, "date") not in ("date", "year"):
        raise table.notes.refusal(
            f"{quoted(table.names[anchor])} has been given another role, and no other column holds "
            f"dates. Name one with {how('columns', date='NAME')}.",
            needs=["columns"],
        )
    else:
        roles["date"] = [anchor]
        if "other" in roles_of(table.names[anchor]) and key(table.names[anchor]):
            table.notes.add(
                "warning",
                f"{quoted(table.names[anchor])} is the only column of dates, and is taken for the "
                "day of sampling.",
                cure=f"To choose another, use {how('columns', date='NAME')}.",
            )
    return table.at(roles["date"][0])


def _holds_dates(column: Column) -> bool:
    return any(split_date(text) for text in column.labels[:50])
