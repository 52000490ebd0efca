"""The downloads of Land, Air, Water Aotearoa (New Zealand)."""

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.parse.table import Table

_AS_REPORTED = ("Value (Agency)", "RawValue")


def _extract(table: Table, roles: Roles) -> Fields:
    """Where the agency's own value keeps its sign, `Value` may hold a substituted number."""
    fields = by_row(table, roles)
    if not table.chosen("value"):
        reported = table.named(*_AS_REPORTED)
        fields["value"] = fields["value"].unless(reported.matches("^[<>]"), reported)
    return fields


DOWNLOAD = Layout(
    "lawa",
    "a LAWA download",
    marks=("LawaSiteID", "Indicator"),
    columns={
        "site": "LawaSiteID",
        "date": "SampleDateTime|SampleDate|Date",
        "parameter": "Indicator",
        "value": "Value|Value (Agency)|RawValue",
        "unit": "Units|Unit",
        "remark": "Censor_Symbol|Symbol",
        "name": "SiteID|SiteName",
        "latitude": "Latitude|Lat",
        "longitude": "Longitude|Long",
        "group": "Region|Catchment|RECLandCover|GroundwaterQualityZone",
    },
    also=_AS_REPORTED,
    dayfirst=True,
    extract=_extract,
)
