"""The Water Quality Exchange family: both Portal layouts, USGS Samples and DataStream."""

import numpy as np

from wqlib.readers.layouts.base import Fields, Layout, Roles, by_row
from wqlib.readers.parse.table import Table

_SLOTS = tuple(f"DetectionLimit_{p}{s}" for s in "AB" for p in ("Type", "Measure", "MeasureUnit"))


def _with_best_limit(table: Table, roles: Roles) -> Fields:
    """Of two limits, take the censoring level, then a reporting limit, then a detection limit."""
    fields = by_row(table, roles)
    if "limit" in roles:
        return fields
    above = fields["condition"].matches("above|>")
    slots, merits = [], []
    for kind, limit, unit in _SLOTS[:3], _SLOTS[3:]:
        words = table.named(kind)
        merit = np.select(
            [
                ~table.named(limit).matches("[1-9]"),
                words.matches("censoring"),
                words.matches("upper"),
                words.matches("report|quantit"),
            ],
            [0, 5, np.where(above, 4, 1), 3],
            default=2,
        )
        slots.append((table.named(limit), table.named(unit)))
        merits.append(merit)
    for role, first, second in zip(("limit", "limit_unit"), *slots, strict=True):
        fields[role] = first.unless(merits[1] > merits[0], second)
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
    dayfirst=False,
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
    also=_SLOTS,
    dayfirst=False,
    extract=_with_best_limit,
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
