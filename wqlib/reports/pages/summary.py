"""The files that sum a folder up: the index, the site pages, the tables and the workbook."""

from dataclasses import asdict

from wqlib import __version__
from wqlib.data.dataset import Dataset
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Manifest
from wqlib.reports.folder.writer import Folder
from wqlib.reports.plan import Plan, digest


def check_summary(folder: Folder, plan: Plan) -> None:
    """Refuse now, and not after a night's work, if a file of the user's is in the way."""
    jobs = [*(job.id for job in plan.jobs), *folder.manifest.jobs]
    tables = map(paths.results_table, {job.template for job in jobs})
    pages = map(paths.site_page, {job.site for job in jobs if job.site is not None})
    folder.require_free([paths.INDEX, paths.WORKBOOK, paths.SET_ASIDE, *sorted(tables), *pages])


def write_summary(folder: Folder, data: Dataset, broken: list[str]) -> None:
    """Bring the summary files up to date with the jobs, and delete what is no longer wanted."""
    manifest = folder.manifest
    recipe = _recipe(manifest, data, broken)
    if manifest.summary.get("recipe") != recipe or not folder.is_intact(manifest.summary["files"]):
        from wqlib.reports.pages.index import summary_files
        from wqlib.reports.pages.overview import Overview

        files = dict(summary_files(Overview(manifest, data), broken))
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
    return digest(__version__, broken, *made_from)
