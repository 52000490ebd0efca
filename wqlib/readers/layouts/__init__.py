"""The layouts of tables of results. To add one, describe it in a file here and list it below."""

from wqlib.data.errors import check_choice
from wqlib.readers.layouts import (
    eccc,
    egret,
    environment_agency,
    ices,
    lawa,
    npstoret,
    nwis,
    portal,
)
from wqlib.readers.layouts.base import Layout, Roles, spare
from wqlib.readers.layouts.by_site import BY_SITE, site_columns
from wqlib.readers.layouts.guess import guess_roles, value_columns
from wqlib.readers.layouts.long import LONG, no_values
from wqlib.readers.layouts.wide import WIDE
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import key
from wqlib.readers.parse.contents import holds_numbers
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
        ices.DOME,
        egret.SAMPLES,
        LONG,
        WIDE,
        BY_SITE,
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


def recognise(table: Table, roles: Roles) -> Layout:
    """The layout of a table. Fills `roles` with those of its columns, as far as they are known."""
    layout = by_headings(table.names, table.options)
    roles.update((layout or LONG).roles(table.names, table.options))
    if layout is None or not layout.columns:
        guess_roles(table, roles)
    layout = layout or _by_shape(table, roles)
    if layout is WIDE and not table.chosen("parameter"):
        roles.pop("parameter", None)
    if layout is LONG and "value" not in roles and len(found := value_columns(table, roles)) == 1:
        roles["value"] = found
        table.reasons[found[0]] = "no other column of numbers is as likely"
    if "value" not in roles and layout not in (WIDE, BY_SITE, egret.SAMPLES, nwis.QWDATA):
        raise no_values(table)
    return layout


def _by_shape(table: Table, roles: Roles) -> Layout:
    if "parameter" not in roles and egret.fits(table):
        return egret.SAMPLES
    if site_columns(table, roles):
        return BY_SITE
    if "parameter" in roles:
        return LONG
    own = [name for name in table.names if key(name).startswith("remarkcode")]
    if len(own) > 1 or (egret.has_pairs(table) and len(roles.get("remark", ())) > 1):
        table.notes.add(
            "warning",
            "Each pair of a remark and a value is a parameter of its own.",
            cure=f"To add the pairs together, as EGRET does, use {how('layout', 'egret')}.",
        )
    others = [i for i in spare(table, roles) if holds_numbers(table.at(i))]
    one = len(roles.get("value", ())) == 1 and (
        table.chosen("value") or not others or {"remark", "unit"} & {*roles}
    )
    return LONG if one and candidates("value", [table.names[roles["value"][0]]]) else WIDE
