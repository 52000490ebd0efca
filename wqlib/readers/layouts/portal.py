"""The Water Quality Exchange family: both Portal layouts, USGS Samples and DataStream."""

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.layouts.limits import sort_limits
from wqlib.readers.parse.column import Column
from wqlib.readers.parse.contents import is_water
from wqlib.readers.parse.table import Table

_SLOTS = tuple(f"DetectionLimit_{p}{s}" for s in "AB" for p in ("Type", "Measure", "MeasureUnit"))
_MEDIA = (
    "ActivityMediaSubdivisionName",
    "Activity_MediaSubdivision",
    "Activity_MediaSubdivisionName",
)
# Where a result has a depth of its own, as in a profile, it counts before that of the activity.
_DEPTHS = {
    "ResultDepthHeightMeasure/MeasureValue": "ResultDepthHeightMeasure/MeasureUnitCode",
    "ResultDepthHeight_Measure": "ResultDepthHeight_MeasureUnit",
}
_ALSO = (*_SLOTS, *_MEDIA, *_DEPTHS, *_DEPTHS.values())
# From the Exchange's list of result qualifiers.
_FLAGS = {
    **dict.fromkeys(["DL", "IDL", "K", "KK", "U", "UJ"], "less"),
    **dict.fromkeys(["LL", "GT"], "greater"),
    **dict.fromkeys(["L", "G", "M", "D>T", "<2B"], "unknown"),
    **dict.fromkeys(["EER", "NLBL", "KCF"], "rejected"),
}


def _extract(table: Table, roles: Roles) -> Fields:
    fields = by_row(table, roles)

    def also(role: str, *names: str) -> Column:
        if (position := table.find(*names)) is not None:
            roles.setdefault(role, []).append(position)
        return table.at(position)

    slots = {table.find(name) for name in _SLOTS[1::3]} - {None}
    if {*roles.get("limit", slots)} == slots:  # written settings name them all
        parts = ("limit_type", "limit", "limit_unit") * 2
        a, b, c, d, e, f = map(also, parts, _SLOTS)
        sort_limits(fields, [(a, b, c), (d, e, f)])
    kind = also("medium", *_MEDIA)
    fields["medium"] = fields["medium"].unless(
        kind.filled & fields["medium"].map(is_water, bool), kind
    )
    depth, unit = also("depth", *_DEPTHS), also("depth_unit", *_DEPTHS.values())
    fields["depth"] = fields["depth"].unless(depth.filled, depth)
    fields["depth_unit"] = fields["depth_unit"].unless(depth.filled, unit)
    fields["code"] = fields["code"].relabel(lambda code: code.zfill(5) if code.isdigit() else "")
    return fields


LEGACY = Layout(
    "wqp",
    "a legacy Water Quality Portal export",
    marks=("MonitoringLocationIdentifier", "CharacteristicName", "ResultMeasureValue"),
    columns={
        "site": "MonitoringLocationIdentifier",
        "date": "ActivityStartDate",
        "time": "ActivityStartTime/Time",
        "depth": "ActivityDepthHeightMeasure/MeasureValue",
        "depth_unit": "ActivityDepthHeightMeasure/MeasureUnitCode",
        "layer": "ActivityRelativeDepthName",
        "code": "USGSPCode",
        "statistic": "StatisticalBaseCode",
        "method": "ResultAnalyticalMethod/MethodIdentifier",
        "limit_type": "DetectionQuantitationLimitTypeName",
        "parameter": "CharacteristicName",
        "fraction": "ResultSampleFractionText",
        "speciation": "MethodSpecificationName|MethodSpeciationName",
        "value": "ResultMeasureValue",
        "unit": "ResultMeasure/MeasureUnitCode",
        "condition": "ResultDetectionConditionText",
        "limit": "DetectionQuantitationLimitMeasure/MeasureValue",
        "limit_unit": "DetectionQuantitationLimitMeasure/MeasureUnitCode",
        "sample_type": "ActivityTypeCode",
        "medium": "ActivityMediaName",
        "status": "ResultStatusIdentifier",
        "remark": "MeasureQualifierCode",
        "name": "MonitoringLocationName",
        "latitude": "ActivityLocation/LatitudeMeasure|LatitudeMeasure",
        "longitude": "ActivityLocation/LongitudeMeasure|LongitudeMeasure",
    },
    also=_ALSO,
    flags=_FLAGS,
    dayfirst=False,
    extract=_extract,
)

WQX3 = Layout(
    "wqx3",
    "a WQX 3.0 export of the Water Quality Portal or USGS Samples",
    marks=("Location_Identifier", "Result_Characteristic", "Result_Measure"),
    columns={
        "site": "Location_Identifier",
        "date": "Activity_StartDate",
        "time": "Activity_StartTime",
        "depth": "Activity_DepthHeightMeasure",
        "depth_unit": "Activity_DepthHeightMeasureUnit",
        "layer": "Activity_ActivityRelativeDepth",
        "code": "USGSpcode",
        "statistic": "Result_StatisticalBase|DataQuality_StatisticalBaseCode",
        "method": "ResultAnalyticalMethod_Identifier",
        "parameter": "Result_Characteristic",
        "fraction": "Result_SampleFraction",
        "speciation": "Result_MethodSpeciation",
        "value": "Result_Measure",
        "unit": "Result_MeasureUnit",
        "condition": "Result_ResultDetectionCondition",
        "sample_type": "Activity_TypeCode",
        "medium": "Activity_Media",
        "status": "Result_MeasureStatusIdentifier",
        "remark": "Result_MeasureQualifierCode",
        "name": "Location_Name",
        "latitude": "Location_Latitude|Location_LatitudeStandardized",
        "longitude": "Location_Longitude|Location_LongitudeStandardized",
        "group": "Location_Type|Location_State",
    },
    also=_ALSO,
    flags=_FLAGS,
    dayfirst=False,
    extract=_extract,
)

DATASTREAM = Layout(
    "datastream",
    "a DataStream export",
    marks=("MonitoringLocationID", "ResultValue", "ResultDetectionQuantitationLimitMeasure"),
    columns={
        "site": "MonitoringLocationID",
        "date": "ActivityStartDate",
        "time": "ActivityStartTime",
        "depth": "ActivityDepthHeightMeasure",
        "depth_unit": "ActivityDepthHeightUnit",
        "method": "ResultAnalyticalMethodID",
        "limit_type": "ResultDetectionQuantitationLimitType",
        "parameter": "CharacteristicName",
        "fraction": "ResultSampleFraction",
        "speciation": "MethodSpeciation",
        "value": "ResultValue",
        "unit": "ResultUnit",
        "condition": "ResultDetectionCondition",
        "limit": "ResultDetectionQuantitationLimitMeasure",
        "limit_unit": "ResultDetectionQuantitationLimitUnit",
        "sample_type": "ActivityType",
        "medium": "ActivityMediaName",
        "status": "ResultStatusID",
        "name": "MonitoringLocationName",
        "latitude": "MonitoringLocationLatitude",
        "longitude": "MonitoringLocationLongitude",
        "group": "MonitoringLocationType",
    },
)
