"""A table with a column for each site, and one parameter or a column that names them."""

import re

import numpy as np

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row, free
from wqlib.readers.layouts.long import heading_unit, no_values
from wqlib.readers.parse.column import Column, words
from wqlib.readers.parse.contents import holds_results
from wqlib.readers.parse.quantities import is_quantity
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import hints_of, roles_of, split_heading

_STATISTIC = re.compile(
    r"\b(min|max|mean|median|av(era)?ge?|sd|count|n|value|result|rep)\d*\b|imum"
)


def site_columns(table: Table, roles: Roles) -> list[int]:
    """The columns of results, if they are headed by sites and not by parameters."""
    if table.chosen("site_values"):
        return sorted({*roles["site_values"], *_numeric(table, roles)})
    if {"site", "value"} & {*roles} or table.options.site_name:
        return []
    found = _numeric(table, roles)
    names = [split_heading(table.names[i])[0] for i in found]
    placed = sum(bool(hints_of(name) & {"site", "water_body"}) for name in names) > len(names) / 2
    measured = sum(map(is_quantity, names)) > (len(names) / 3 if placed else 0)
    if len(found) < 2 or measured or any(_STATISTIC.search(words(name)) for name in names):
        return []
    if "parameter" in roles:
        return found if placed or len(table.lines) > 2 else []
    alike = len({heading_unit(table, i) for i in found}) == 1
    told = table.options.parameter_name or _title(table) or is_quantity(table.sheet.stem)
    return found if alike and (placed or told) else []


def _numeric(table: Table, roles: Roles) -> list[int]:
    open_ = [i for i in free(table, roles) if {*roles_of(table.names[i])} <= {"site"}]
    return [i for i in open_ if holds_results(table.at(i))]


def _title(table: Table) -> str:
    """A cell above the header that names a parameter."""
    above = (cell for _, cells in table.sheet.head[: table.header.at] for cell in cells)
    return next((cell for cell in above if len(cell) < 60 and is_quantity(cell)), "")


def _extract(table: Table, roles: Roles) -> Fields:
    if not (found := site_columns(table, roles) or _numeric(table, roles)):
        raise no_values(table)
    roles["site_values"] = found
    table.reasons |= dict.fromkeys(found, "it holds results, and its heading names no parameter")
    filled = [np.flatnonzero(table.at(i).filled) for i in found]
    shared, rows = by_row(table, roles), np.concatenate(filled)
    fields = Fields(rows, {role: column.take(rows) for role, column in shared.columns.items()})
    fields["value"] = Column.join(table.at(i).take(at) for i, at in zip(found, filled, strict=True))
    heading = Column.build(
        np.repeat(found, [*map(len, filled)]), [*map(str, range(len(table.names)))]
    )
    fields["site"] = heading.relabel(lambda i: split_heading(table.names[int(i)])[0])
    name, unit = split_heading(_title(table))
    units = heading.relabel(lambda i: heading_unit(table, int(i)) or unit)
    fields["unit"] = fields["unit"].unless(~fields["unit"].filled, units)
    if "parameter" not in roles:
        fields["parameter"] = Column.constant(
            "" if table.options.parameter_name else name, len(rows)
        )
    # Flags that serve a whole row cannot be given to one site.
    roles.pop("remark", None)
    return fields


BY_SITE = Layout("by_site", "a table with a column for each site", extract=_extract)
