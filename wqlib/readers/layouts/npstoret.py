"""The two exports of NPStoret, the database of the US National Park Service."""

from wqlib.readers.layouts.base import Layout

RESULTS = Layout(
    "npstoret",
    "an NPStoret export",
    marks=("Station ID", "STORET Characteristic Name", "Result Value"),
    columns={
        "site": "Station ID",
        "date": "Visit Start Date",
        "time": "Visit Start Time",
        "parameter": "STORET Characteristic Name",
        "fraction": "Sample Fraction",
        "value": "Result Value",
        "unit": "Units",
        "condition": "Detection Condition",
        "limit": "Lower Quantification Limit",
        "detection_limit": "Detection Limit",
        "sample_type": "Activity Type",
        "medium": "Medium",
        "name": "Station Name",
        "group": "Park",
    },
    dayfirst=False,
)

POWER = Layout(
    "npstoret_power",
    "an NPStoret table for power analysis",
    marks=("Location", "ParamGroup", "Result"),
    dayfirst=False,
)
