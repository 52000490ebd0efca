"""The account of every column, and the watch on those that are not read."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.readers.layouts.base import Layout, Roles, chosen_roles
from wqlib.readers.options import how
from wqlib.readers.parse.column import addresses, quoted
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.values import is_censoring


class Suspicion(NamedTuple):
    """Something to warn of in some `rows` of the results, whichever series they end in."""

    topic: str
    rows: NDArray[np.intp]
    cure: str = ""


def account(table: Table, layout: Layout, roles: Roles) -> list[tuple[str, str, str, str]]:
    """The rows of `Dataset.columns` for one table."""
    role_of = {i: role for role, at in reversed(roles.items()) for i in at}
    chosen, rows = chosen_roles(table.names, table.options), []
    for position, name in enumerate(addresses(table.names)):
        role = role_of.get(position, "unused")
        if chosen.get(position) == role:
            reason = "set by an option"
        elif position in table.reasons:
            reason = table.reasons[position]
        elif layout.columns:
            reason = f"{'not needed' if role == 'unused' else 'as always'} in {layout.title}"
        elif position not in table.columns:
            reason = "it is empty"
        else:
            reason = "nothing suggests a role" if role == "unused" else "its heading"
        if table.names[position] or position in table.columns:
            rows.append((table.notes.place, name, role, reason))
    return rows


def watch(
    table: Table, roles: Roles, rows: NDArray[np.intp], results: pd.DataFrame
) -> list[Suspicion]:
    """What the columns that are not read may say of the results, which came from `rows`."""
    used = {i for role, at in roles.items() if role not in ("unused", "comment") for i in at}
    found = []
    for position, column in table.columns.items():
        if position not in used and (flags := [*filter(is_censoring, column.labels[:200])]):
            name = table.names[position]
            topic = f"The column {quoted(name)} is not read, but holds {quoted(flags[0])}"
            cure = f"If it marks non-detects, use {how('roles', **{name: 'remark'})}."
            marked = column.map(flags.__contains__, bool)[rows]
            found.append(Suspicion(topic, np.flatnonzero(marked), cure))
    return found
