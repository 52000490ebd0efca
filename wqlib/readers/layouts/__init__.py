"""The layouts of tables of results. To add one, describe it in a file here and list it below."""

from wqlib.data.errors import check_choice
from wqlib.readers.layouts import eccc, egret, environment_agency, lawa, npstoret, nwis, portal
from wqlib.readers.layouts.base import Layout, Roles
from wqlib.readers.layouts.long import LONG, find_sample_types, holds_numbers, no_values, spare
from wqlib.readers.layouts.wide import WIDE
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import key
from wqlib.readers.parse.table import Table
from wqlib.readers.parse.vocabulary import candidates

LAYOUTS = {
    layout.name: layout
    for layout in (
        portal.LEGACY,
        portal.WQX3,
        portal.DATASTREAM,
        nwis.QWDATA,
        npstoret.RESULTS,
        npstoret.POWER,
        environment_agency.OLD_ARCHIVE,
        environment_agency.NEW_ARCHIVE,
        environment_agency.WIMS,
        eccc.MONITORING,
        lawa.DOWNLOAD,
        egret.SAMPLES,
        LONG,
        WIDE,
    )
}


def by_headings(names: list[str], options: ReadOptions) -> Layout | None:
    """The layout that the user chose, or the agency's that has these headings."""
    if options.layout:
        check_choice("layout", options.layout, LAYOUTS)
        return LAYOUTS[options.layout]
    return next((layout for layout in LAYOUTS.values() if layout.fits(names)), None)


def wanted_columns(names: list[str], options: ReadOptions) -> list[int]:
    """The columns worth keeping. Most of an agency's are not, and a large file has many."""
    layout = by_headings(names, options)
    roles = layout.roles(names, options) if layout and layout.columns else {}
    if layout is None or "value" not in roles:
        return list(range(len(names)))
    also = [i for i, name in enumerate(names) if key(name) in map(key, layout.also)]
    return [*also, *(position for at in roles.values() for position in at)]


def recognise(table: Table) -> tuple[Layout, Roles]:
    """The layout of a table, and the role of its columns."""
    layout = by_headings(table.names, table.options)
    roles = (layout or LONG).roles(table.names, table.options)
    # A column "Q" may be a qualifier.
    roles["flow"] = [i for i in roles.get("flow", ()) if holds_numbers(table.at(i))]
    if layout is None:
        layout = _by_shape(table, roles)
    if layout is WIDE and not table.chosen("parameter"):
        roles.pop("parameter", None)
    if layout is LONG and "value" not in roles:
        numeric = [i for i in spare(table, roles) if holds_numbers(table.at(i))]
        roles.update({"value": numeric} if len(numeric) == 1 else {})
    if "value" not in roles and layout not in (WIDE, egret.SAMPLES, nwis.QWDATA):
        raise no_values(table)
    if not layout.columns and "sample_type" not in roles:
        roles["sample_type"] = find_sample_types(table, roles)
    if not layout.columns and roles.get("site", [-1])[0] not in table.columns:
        filled = [i for i in candidates("site", table.names) if i in table.columns]
        roles["site"] = filled[:1]
    return layout, {role: at for role, at in roles.items() if at}


def _by_shape(table: Table, roles: Roles) -> Layout:
    if "parameter" in roles:
        return LONG
    if egret.fits(table):
        return egret.SAMPLES
    own = [name for name in table.names if key(name).startswith("remarkcode")]
    if len(own) > 1 or (egret.has_pairs(table) and len(roles.get("remark", ())) > 1):
        table.notes.add(
            "warning",
            "Each pair of a remark and a value is a parameter of its own.",
            cure=f"To add the pairs together, as EGRET does, use {how('layout', 'egret')}.",
        )
    chosen = table.chosen("value")
    others = [i for i in spare(table, roles) if holds_numbers(table.at(i))]
    one = len(roles.get("value", ())) == 1 and (
        chosen or not others or {"remark", "unit"} & {*roles}
    )
    return LONG if one and candidates("value", [table.names[roles["value"][0]]]) else WIDE
