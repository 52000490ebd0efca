"""The content of the index, the site pages, the results tables and the workbook."""

import base64
import hashlib
import io
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from wqlib import __version__
from wqlib.data.dataset import Dataset
from wqlib.reports.execution.task import DONE
from wqlib.reports.folder import paths
from wqlib.reports.jobs import is_simulated, site_name
from wqlib.reports.pages.figures import network_figures
from wqlib.reports.pages.overview import Overview
from wqlib.reports.pages.page import LAYOUTS, render, setting_text
from wqlib.reports.pages.tables import write_csv
from wqlib.reports.pages.workbook import workbook

_SITE_FACTS = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "drainage_area": "Drainage area (km²)",
}


def summary_files(view: Overview, broken: list[str]) -> Iterator[tuple[str, bytes]]:
    """Each file with its path. The index is last, so that it never links to what is not there."""
    for name, table in view.tables.items():
        yield paths.results_table(name), _csv(table)
    yield paths.SET_ASIDE, _csv(view.data.set_aside)
    yield paths.WORKBOOK, workbook([*view.tables.items(), *_account_sheets(view)])
    common = {
        "view": view,
        "simulated": is_simulated(view.data),
        "site_names": {site: site_name(view.data, site) for site in view.by_site},
    }
    notes = _notes_by_site(view.data)
    facts = view.data.sites.drop(columns="name", errors="ignore").to_dict("index")
    for site in view.by_site:
        about = {"site": site, "facts": _facts(facts.get(site, {})), "notes": notes.get(site, [])}
        yield paths.site_page(site), render("site.html", **common, **about)
    yield paths.INDEX, _index(view, broken, notes, common)


def _index(view: Overview, broken: list[str], notes: dict[str, Any], common: Any) -> bytes:
    script = (LAYOUTS / "index.js").read_text(encoding="utf-8")
    inputs = view.manifest.inputs
    return render(
        "index.html",
        broken=broken,
        figures=network_figures(view),
        notes=notes.get("", []),
        site_notes=[(site, note) for site in sorted(notes) if site for note in notes[site]],
        tallies={n: Counter(e.status for e in entries) for n, entries in view.by_template.items()},
        from_earlier_input=sum(e.provenance.get("inputs") != inputs for e in view.entries),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **common,
    )


def _csv(table: pd.DataFrame) -> bytes:
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue().encode(errors="replace")


def _account_sheets(view: Overview) -> Iterator[tuple[str, pd.DataFrame]]:
    missing = [(*e.id, e.status, e.reason) for e in view.entries if e.status != DONE]
    columns = ["template", "site", "parameter", "status", "reason"]
    yield "Not analysed", pd.DataFrame(missing, columns=columns)
    about = [("wqlib version", __version__), *(("caution", text) for text in view.cautions)]
    about += [(f"SHA-256 of {one['name']}", one["sha256"]) for one in view.manifest.inputs]
    settings = view.manifest.settings
    for owner, values in {"read": settings["read"], **settings.get("templates", {})}.items():
        about += [(f"{owner}.{name}", setting_text(value)) for name, value in values.items()]
    yield "About", pd.DataFrame(about, columns=["item", "value"])


def _notes_by_site(data: Dataset) -> dict[str, list[dict[str, str]]]:
    notes: dict[str, list[Any]] = {}
    for note in data.notes.to_dict("records"):
        notes.setdefault(note["site"], []).append(note)
    return notes


def _facts(row: dict[Any, Any]) -> dict[str, str]:
    return {
        _SITE_FACTS.get(name, str(name).replace("_", " ").capitalize()): (
            f"{value:.8g}" if isinstance(value, float) else str(value)
        )
        for name, value in row.items()
        if not pd.isna(value) and value != ""
    }
