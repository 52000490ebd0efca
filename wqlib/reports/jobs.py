"""The runner's side of a job: pack it as a task, and file what comes back."""

import posixpath
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import count
from typing import Any

from wqlib import __version__
from wqlib.data import store
from wqlib.data.dataset import Dataset
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED, Limits, Outcome, Task
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.folder.writer import Folder, OccupiedError
from wqlib.reports.plan import Job, data_of
from wqlib.reports.templates.discover import BUILT_IN, SCOPES


@dataclass(frozen=True)
class JobWriter:
    """Packs and files the jobs of one run. `reading` holds the options the data were read with."""

    data: Dataset
    folder: Folder
    reading: dict[str, Any]
    limits: Limits
    fresh_kernels: bool

    def is_finished(self, job: Job) -> bool:
        """Whether the folder already holds what the job would give. A failure is tried again."""
        entry = self.folder.manifest.jobs.get(job.id)
        in_order = self.folder.is_intact if self.folder.overwrite else self.folder.has
        return (
            entry is not None
            and entry.status != FAILED
            and entry.recipe == job.hash
            and not entry.outdated
            and in_order(entry.files)
        )

    def pack(self, job: Job) -> tuple[Entry, Task | None]:
        """The job's entry so far, and its task; or no task, if the period holds no samples."""
        whole = data_of(self.data, job.id, job.recipe.companions)
        part = job.narrow(whole)
        entry = Entry(
            *job.id,
            status=SKIPPED,
            recipe=job.hash,
            data=store.fingerprint(whole),
            partial=bool(job.only),
            companions=list(job.recipe.companions),
            restrictions=job.restrictions,
            provenance=self._provenance(job),
        )
        if not any(job.id.parameter in (None, name) for name in part.parameters):
            cause = "there are no samples in the period asked for"
            return replace(entry, reason=f"{cause.capitalize()}.", cause=cause), None
        entry.page, entry.notebook = self._free_paths(job)
        template = job.recipe.template
        about = {name: getattr(job.id, name) for name in SCOPES[template.scope]}
        data_file = posixpath.basename(_data_path(entry.notebook))
        # Only wqlib's own templates are known to leave nothing behind in the modules they use.
        group = BUILT_IN if template.origin == BUILT_IN else job.recipe.hash
        return entry, Task(
            notebook=template.notebook,
            parameters={"data": data_file, **about, **job.recipe.values},
            data=store.to_bytes(part),
            page=_frame(job, entry, part),
            limits=self.limits,
            kernel_group=None if self.fresh_kernels or template.fresh_kernel else group,
        )

    def file(self, entry: Entry, task: Task, outcome: Outcome) -> None:
        """Write a job's files and record it."""
        files = {}
        notebook, page = str(entry.notebook), str(entry.page)
        if outcome.notebook:
            files = {_data_path(notebook): task.data, notebook: outcome.notebook}
        for name, content in outcome.attachments.items():
            files[f"{_attachments_path(notebook)}/{name}"] = content
        if outcome.status == DONE:
            files[page] = outcome.page
        ended = replace(
            entry,
            status=outcome.status,
            reason=outcome.reason,
            cause=outcome.cause,
            row=outcome.row,
            more=outcome.more,
            page=page if page in files else None,
            notebook=notebook if notebook in files else None,
            files=list(files),
        )
        try:
            self.folder.write(files, ended)
        except OccupiedError as error:  # the user saved a file while the job ran
            self.file(entry, task, Outcome(FAILED, str(error)))

    def _provenance(self, job: Job) -> dict[str, Any]:
        settings = job.recipe.settings
        return {
            "wqlib_version": __version__,
            "template": f"{job.id.template} ({job.recipe.template.origin})",
            "inputs": [asdict(source) for source in self.data.sources],
            "reading": self.reading,
            "settings": settings,
            "seed": settings.get("seed"),
        }

    def _free_paths(self, job: Job) -> tuple[str, str]:
        """Paths for the page and the notebook that step round any file of the user's."""
        is_free = self.folder.is_free
        earlier = self.folder.manifest.jobs.get(job.id)
        attached = earlier.files if earlier else []

        def has_room(notebook: str) -> bool:
            extras = [p for p in attached if p.startswith(f"{_attachments_path(notebook)}/")]
            return all(map(is_free, [notebook, _data_path(notebook), *extras]))

        stem = paths.job_stem(*job.id)
        page = next(filter(is_free, _numbered(stem, ".html")))
        return page, next(filter(has_room, _numbered(stem, ".ipynb")))


def _numbered(stem: str, suffix: str) -> Iterator[str]:
    yield stem + suffix
    yield from (f"{stem} ({n}){suffix}" for n in count(2))


def _data_path(notebook: str) -> str:
    return notebook.removesuffix(".ipynb") + store.SUFFIX


def _attachments_path(notebook: str) -> str:
    return notebook.removesuffix(".ipynb") + "_files"


def _frame(job: Job, entry: Entry, data: Dataset) -> dict[str, Any]:
    """What a page shows around the notebook's own content."""
    page, notebook, site = str(entry.page), str(entry.notebook), job.id.site
    return {
        "title": job.recipe.template.title,
        "subject": job.id.subject,
        "site": site,
        "site_name": site_name(data, site),
        "restrictions": entry.restrictions,
        "simulated": is_simulated(data),
        "provenance": entry.provenance,
        "links": {
            "index": paths.link(paths.INDEX, page),
            "site": None if site is None else paths.link(paths.site_page(site), page),
            "notebook": paths.link(notebook, page),
            "attachments": paths.link(_attachments_path(notebook), page),
        },
    }


def site_name(data: Dataset, site: str | None) -> str:
    """The full name of a site that is known by a code, or else ""."""
    name = data.sites["name"].get(site) if "name" in data.sites and site is not None else None
    return name if isinstance(name, str) and name != site else ""


def is_simulated(data: Dataset) -> bool:
    """Whether the data come from the simulator."""
    return any(source.layout == "simulated" for source in data.sources)
