"""Extracts of contaminants in water from DOME, the marine database of ICES."""

from wqlib.readers.layouts.base import Layout

DOME = Layout(
    "ices",
    "an extract from ICES DOME",
    marks=("statn", "param", "munit", "qflag"),
    columns={
        "site": "statn",
        "date": "date|sdate",
        "depth": "dephu",
        "parameter": "param",
        "value": "value",
        "unit": "munit",
        "remark": "qflag|vflag",
        "limit": "lmqnt",
        "detection_limit": "detli",
        "medium": "matrx",
        "method": "metoa",
        "latitude": "latitude",
        "longitude": "longitude",
        "group": "country",
    },
    flags={"D": "less", "Q": "less", "A": "detected"},
    dayfirst=True,
)
