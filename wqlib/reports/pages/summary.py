"""The files that sum a folder up: the index, the site pages, the tables and the workbook."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd
from markupsafe import Markup

from wqlib import __version__
from wqlib.data.dataset import Dataset
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Manifest
from wqlib.reports.folder.writer import Folder
from wqlib.reports.jobs import is_simulated, site_name
from wqlib.reports.maps.layout import lay_out
from wqlib.reports.maps.places import locate, sites_geojson
from wqlib.reports.pages import charts
from wqlib.reports.pages.masthead import with_masthead
from wqlib.reports.pages.overview import Overview
from wqlib.reports.pages.page import LAYOUTS, render
from wqlib.reports.pages.tables import csv_bytes
from wqlib.reports.pages.workbook import results_workbook
from wqlib.reports.plan import Plan, digest
from wqlib.reports.publication import data_address

_SITE_FACTS = {
    "latitude": "Latitude",
    "longitude": "Longitude",
    "drainage_area": "Drainage area (km²)",
}


def check_summary(folder: Folder, plan: Plan) -> None:
    """Refuse now, and not after a night's work, if a file of the user's is in the way."""
    jobs = [*(job.id for job in plan.jobs), *folder.manifest.jobs]
    tables = map(paths.results_table, {job.template for job in jobs})
    pages = map(paths.site_page, {job.site for job in jobs if job.site is not None})
    folder.require_free([paths.INDEX, paths.WORKBOOK, paths.SET_ASIDE, *sorted(tables), *pages])


def set_masthead(folder: Folder, given: dict[str, str]) -> None:
    """Give the folder a title or a logo, and so too each report's page that is not edited."""
    chosen = {name: value for name, value in (folder.manifest.masthead | given).items() if value}
    if chosen != folder.manifest.masthead:
        for entry in folder.manifest.jobs.values():
            if (page := entry.page or entry.old_page) and folder.is_intact([page]):
                folder.write({page: with_masthead((folder.root / page).read_bytes(), chosen)})
        folder.manifest.masthead = chosen


def set_boundaries(folder: Folder, shapes: bytes | None) -> None:
    """Keep the map's background in the folder. None leaves it as it is, and b"" removes it."""
    if shapes:
        folder.write({paths.BOUNDARIES: shapes})
    elif shapes is not None:
        folder.retire([paths.BOUNDARIES])


def write_summary(folder: Folder, data: Dataset, broken: list[str]) -> None:
    """Bring the summary files up to date with the jobs, and delete what is no longer wanted."""
    manifest = folder.manifest
    recipe = _recipe(manifest, data, broken)
    if manifest.summary.get("recipe") != recipe or not folder.is_intact(manifest.summary["files"]):
        files = dict(_files(Overview(manifest, data, folder.root), broken))
        folder.write(files)
        manifest.summary = {"recipe": recipe, "files": list(files)}
    folder.sweep()
    folder.save()


def _recipe(manifest: Manifest, data: Dataset, broken: list[str]) -> str:
    """A hash of all that the summary files are made from."""
    jobs = [vars(entry) for entry in manifest.entries()]
    account = [table.to_numpy().tolist() for table in (data.notes, data.set_aside)]
    sources = [asdict(source) for source in data.sources]
    made_from = manifest.data, manifest.settings, manifest.templates, jobs, account, sources
    kept = [manifest.files.get(path) for path in (paths.PREVIOUS, paths.BOUNDARIES)]
    return digest(__version__, broken, manifest.masthead, manifest.word, kept, *made_from)


def _files(view: Overview, broken: list[str]) -> Iterator[tuple[str, bytes]]:
    """Each file with its path. The index is last, so that it never links to what is not there."""
    for key, table in view.tables.items():
        yield paths.results_table(*key), csv_bytes(table)
    yield paths.SET_ASIDE, csv_bytes(view.data.set_aside)
    if view.changes:
        yield paths.CHANGES, csv_bytes(view.changes.table)
    yield paths.WORKBOOK, results_workbook(view)
    common = page_content(view)
    places = common["places"]
    if places.sites:
        yield paths.SITES, sites_geojson(view, places)
    if view.manifest.word:
        from wqlib.reports.word.document import document

        yield paths.WORD, document(view, common["map"], places.problems)
    facts = view.data.sites.drop(columns="name", errors="ignore").to_dict("index")
    for site in view.by_site:
        notes = common["notes_by_site"].get(site, [])
        about = {"site": site, "facts": _facts(facts.get(site, {})), "notes": notes}
        page = render("site.html", **common, **about, chart=charts.chart)
        yield paths.site_page(site), with_masthead(page, view.manifest.masthead)
    logo = view.manifest.masthead | {"title": ""}  # the index has the title as its heading
    yield paths.INDEX, with_masthead(index_page(view, broken, common), logo)


def page_content(view: Overview) -> dict[str, Any]:
    """What the index and the site pages are both given."""
    places = locate(view.data)
    return {
        "view": view,
        "map": lay_out(view, places),
        "places": places,
        "simulated": is_simulated(view.data),
        "site_names": {site: site_name(view.data, site) for site in view.by_site},
        "notes_by_site": _notes_by_site(view.data),
    }


def index_page(view: Overview, broken: list[str], common: dict[str, Any]) -> bytes:
    """The index, given the templates that could not be used and the `page_content`."""
    notes = common["notes_by_site"]
    script = "".join((LAYOUTS / f).read_text(encoding="utf-8") for f in ("index.js", "map.js"))
    inputs = view.manifest.inputs
    return render(
        "index.html",
        broken=broken,
        notes=notes.get("", []),
        site_notes=[(site, note) for site in sorted(notes) if site for note in notes[site]],
        tallies={n: Counter(e.status for e in entries) for n, entries in view.by_template.items()},
        from_earlier_input=sum(e.provenance.get("inputs") != inputs for e in view.entries),
        sparkline=lambda answer: charts.sparkline(answer.record, answer.series, view.years),
        address=lambda file: data_address(file.name, file.read_bytes()),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **common,
    )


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
