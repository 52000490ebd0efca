"""What a layout is, and what it makes of a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import Column, key, quoted
from wqlib.readers.parse.dates import from_fields, from_julian, split_date
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates, roles_of

Roles = dict[str, list[int]]  # the positions of the columns that play each role
_MANY = ("remark", "flow", "group")
# A heading that could name two roles takes the one that comes first here.
_ORDER = (
    *("date", "site", "parameter", "value", "unit", "fraction", "speciation", "limit"),
    *("detection_limit", "limit_unit", "lower", "condition", "censored", "detected", "remark"),
    *("qc", "sample_type", "medium", "status", "purpose", "flow", "time", "depth", "year", "month"),
    *("day", "julian_date", "name", "latitude", "longitude", "drainage_area", "group"),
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
    single = {role: at for role, at in roles.items() if at and role not in _MANY}
    columns = {role: table.at(at[0]) for role, at in single.items()}
    remarks = [table.at(position) for position in roles.get("remark", ())]
    return Fields(np.arange(len(table.lines)), columns, remarks)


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
    dayfirst: bool | None = None
    extract: Callable[[Table, Roles], Fields] = by_row
    summed: bool = False

    def fits(self, names: list[str]) -> bool:
        return bool(self.marks) and {*map(key, self.marks)} <= {*map(key, names)}

    def roles(self, names: list[str], options: ReadOptions) -> Roles:
        """The columns for each role: the user's choice, or else the layout's, or else a guess."""
        keys = [key(name) for name in names]

        def find(headings: tuple[str, ...] | list[str]) -> list[int]:
            exact = [names.index(heading) for heading in headings if heading in names]
            near = [keys.index(key(h)) for h in headings if h not in names and key(h) in keys]
            return exact + [position for position in near if keys[position]]

        own = {**options.columns, "group": options.groups}
        roles = {role: at for role, headings in own.items() if (at := find(headings))}
        taken = {*find(options.ignore), *(position for at in roles.values() for position in at)}
        for role in (role for role in _ORDER if role not in roles):
            if role in self.columns:
                found = find(self.columns[role].split("|"))
            else:
                guessed = not self.columns or role in _IN_ANY_LAYOUT
                found = candidates(role, names) if guessed else []
            if found := [position for position in found if position not in taken]:
                roles[role] = found if role in (*_MANY, "date") else found[:1]
                # "Day" or "Time" may turn out not to hold the date, and so stays free.
                taken.update(() if role == "date" else roles[role])
        return roles


def date_text(table: Table, roles: Roles) -> Column:
    """The sampling dates: a column of dates, or year, month and day, or YYDDD.

    Leaves in `roles` only the columns that were used.
    """
    options, anchor = table.options, table.header.anchor
    own = {role for role in ("date", "year", "julian_date") if role in options.columns}
    own = {role for role in own if table.find(*options.columns[role]) is not None}
    dated = [i for i in roles.pop("date", ()) if "date" in own or _holds_dates(table.at(i))]
    parts: Roles = {role: roles.pop(role) for role in ("year", "month", "day") if role in roles}
    julian = roles.pop("julian_date", None)
    vague = dated and not own and {"day", "time"} & {*roles_of(table.names[dated[0]])}
    if dated and own <= {"date"} and not (vague and len(parts) == 3):
        roles["date"] = dated[:1]
    elif len(parts) == 3 and "julian_date" not in own:
        roles.update(parts)
        return from_fields(*(table.at(at[0]) for at in parts.values()))
    elif julian:
        roles["julian_date"] = julian
        return table.at(julian[0]).relabel(from_julian)
    else:
        roles["date"] = [anchor]
        if "other" in roles_of(table.names[anchor]) and key(table.names[anchor]):
            table.notes.add(
                "warning",
                f"{quoted(table.names[anchor])} is the only column of dates, and is taken for the "
                f"day of sampling. To choose another, use {how('columns', date='NAME')}.",
            )
    return table.at(roles["date"][0])


def _holds_dates(column: Column) -> bool:
    return any(split_date(text) for text in column.labels[:50])
