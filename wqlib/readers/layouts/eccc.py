"""The long-term monitoring files of Environment and Climate Change Canada."""

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.parse.table import Table


def _extract(table: Table, roles: Roles) -> Fields:
    fields = by_row(table, roles)
    fields["status"] = fields["status"].relabel(lambda code: "Provisional" if code == "P" else code)
    return fields


MONITORING = Layout(
    "eccc",
    "monitoring data from Environment and Climate Change Canada",
    marks=("SITE_NO", "VALUE_VALEUR"),
    columns={
        "site": "SITE_NO",
        "date": "DATE_TIME_HEURE",
        "parameter": "VARIABLE",
        "value": "VALUE_VALEUR",
        "unit": "UNIT_UNITE",
        "remark": "FLAG_MARQUEUR",
        "limit": "SDL_LDE",
        "detection_limit": "MDL_LDM",
        "status": "STATUS_STATUT",
        "method": "VMV_CODE",
    },
    flags={"T": "trace"},
    extract=_extract,
)
