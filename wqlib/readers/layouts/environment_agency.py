"""The Environment Agency of England: both forms of its archive, and exports from WIMS."""

from wqlib.readers.layouts.base import Layout

OLD_ARCHIVE = Layout(
    "ea_archive_old",
    "the older Environment Agency archive",
    marks=("sample.samplingPoint.notation", "result"),
    columns={
        "site": "sample.samplingPoint.notation",
        "date": "sample.sampleDateTime",
        "parameter": "determinand.definition|determinand.label",
        "value": "result",
        "unit": "determinand.unit.label",
        "remark": "resultQualifier.notation",
        "medium": "sample.sampledMaterialType.label",
        "purpose": "sample.purpose.label",
        "name": "sample.samplingPoint.label",
    },
    dayfirst=True,
)

NEW_ARCHIVE = Layout(
    "ea_archive",
    "the Environment Agency archive",
    marks=("phenomenonTime", "samplingPoint.notation", "result"),
    columns={
        "site": "samplingPoint.notation",
        "date": "phenomenonTime",
        "parameter": "determinand.prefLabel",
        "value": "result",
        "unit": "unit",
        "medium": "sampleMaterialType",
        "purpose": "samplingPurpose",
        "name": "samplingPoint.prefLabel",
        "latitude": "samplingPoint.latitude",
        "longitude": "samplingPoint.longitude",
        "group": "samplingPoint.region|samplingPoint.area",
    },
    dayfirst=True,
)

WIMS = Layout(
    "ea_wims",
    "an Environment Agency WIMS export",
    marks=("PTCODE", "DETCODE", "RESULT"),
    columns={
        "site": "PTCODE",
        "date": "Date",
        "time": "Time",
        "parameter": "DETNAME|DET_SHORT|DETCODE",
        "value": "RESULT",
        "unit": "UNIT_SHORT|DETUNITS",
        "remark": "QUAL",
        "medium": "MATL_DESC",
        "purpose": "PURP_DESC",
        "name": "NAME",
        "group": "CATCH_DES",
    },
    dayfirst=True,
)
