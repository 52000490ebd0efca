"""The JSON of the USGS daily-value services and the XML of Hilltop, as rows."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from wqlib.readers.formats.sheet import Sheet, from_records
from wqlib.readers.notes import Notes

_DAILY = ("monitoring_location_id", "time", "value", "unit_of_measure", "parameter_code")
_DAILY_FLAGS = ("statistic_id", "approval_status", "qualifier", "time_series_id")


def read_json(text: str, notes: Notes) -> Sheet:
    """Daily values from USGS Water Data (OGC) or from WaterServices."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise notes.refusal(f"the JSON is damaged or cut off ({error}). Get it again.") from None
    try:
        if "features" in document:
            names = _DAILY + _DAILY_FLAGS
            records = [[f["properties"].get(name) for name in names] for f in document["features"]]
            if any(link.get("rel") == "next" for link in document.get("links", ())):
                notes.add("warning", "This is one page of a longer reply, so days are missing.")
        else:
            records = list(_water_services(document["value"]["timeSeries"]))
    except (LookupError, TypeError, AttributeError, ValueError):
        problem = "this JSON is not daily values from USGS"
        raise notes.no_results(problem, "Save the table as CSV.") from None
    return from_records(notes.place, "USGS JSON", [_DAILY + _DAILY_FLAGS, *records])


def _water_services(all_series: list[Any]) -> Iterator[list[Any]]:
    for series in all_series:
        _, site, code, statistic = series["name"].split(":")
        unit = series["variable"]["unit"]["unitCode"]
        for n, block in enumerate(series["values"], start=1):
            for day in block["value"]:
                flags = " ".join(day.get("qualifiers", ()))
                yield [
                    site,
                    day["dateTime"],
                    day["value"],
                    unit,
                    code,
                    statistic,
                    "",
                    flags,
                    str(n),
                ]


def read_xml(text: str, notes: Notes) -> Sheet:
    """Water quality or flow from a Hilltop server."""
    if "<!ENTITY" in text:
        raise notes.refusal("XML that defines entities is not read. Save the table as CSV.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise notes.refusal(f"the XML is damaged or cut off ({error}). Get it again.") from None
    if root.tag != "Hilltop":
        problem = "this XML is not data from Hilltop"
        raise notes.no_results(problem, "Save the table as CSV.")
    samples, flows = [], []
    for series in root.iter("Measurement"):
        source = series.find("DataSource")
        name = "" if source is None else source.get("Name", "")
        name = name if name == "WQ Sample" else series.findtext(".//ItemName") or name
        site, unit = series.get("SiteName"), series.findtext(".//Units")
        for entry in series.iter("E"):
            time, value = entry.findtext("T"), entry.findtext("Value")
            if value is None and "flow" in f"{name} {series.findtext('.//ItemName')}".lower():
                flows.append([site, time, entry.findtext("I1"), unit])
            elif name != "WQ Sample":
                quality = entry.findtext("QualityCode") or entry.findtext("Q1")
                samples.append([site, time, value or entry.findtext("I1"), unit, name, quality])
    if flows and not samples:
        header = ["site", "date", "discharge", "unit"]
        return from_records(notes.place, "Hilltop XML", [header, *flows])
    samples += [[*flow, "Flow", ""] for flow in flows]
    header = ["site", "date", "value", "unit", "parameter", "QualityCode"]
    return from_records(notes.place, "Hilltop XML", [header, *samples])
