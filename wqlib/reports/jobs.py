"""The runner's side of a job: pack it as a task, and file what comes back."""

import posixpath
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import PurePath
from typing import Any

from wqlib import __version__
from wqlib.data import store
from wqlib.data.dataset import Dataset
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED, Limits, Outcome, Task
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry, JobId
from wqlib.reports.folder.writer import Folder, OccupiedError
from wqlib.reports.pages.masthead import with_masthead
from wqlib.reports.plan import Job, data_of, subjects_of
from wqlib.reports.templates.discover import BUILT_IN, SCOPES

_OLD = (
    b'<main><p class="notice"><strong>This page is old.</strong> The latest run failed to make it '
    b"again, so it may not fit the present data or settings. The index says why.</p>"
)


@dataclass(frozen=True)
class JobWriter:
    """Packs and files the jobs of one run.

    Attributes
    ----------
    reading : dict
        The options that the data were read with.
    retired : Counter
        How many reports have been moved aside, by the reason.
    displaced : list of str
        The notebooks that the user had rendered, whose pages have given way to the template's.
    """

    data: Dataset
    folder: Folder
    reading: dict[str, Any]
    limits: Limits
    fresh_kernels: bool
    retired: Counter[str] = field(default_factory=Counter)
    displaced: list[str] = field(default_factory=list)

    def is_due(self, job: Job, redo: bool) -> bool:
        """Whether to run a job. A failure is tried again; a rendered page stays while true."""
        entry = self.folder.manifest.jobs.get(job.id)
        if entry is None or entry.outdated or not self.folder.has(entry.files):
            return True
        if entry.rendered:
            made_with = entry.provenance.get("settings", {})
            return any(made_with.get(n) != sha for n, sha in job.recipe.file_hashes.items())
        edited = self.folder.overwrite and not self.folder.is_intact(entry.files)
        return redo or edited or entry.status == FAILED or entry.recipe != job.hash

    def pack(self, job: Job) -> tuple[Entry, Task | None]:
        """The job's entry so far, and its task; or no task, if the period holds no samples."""
        recipe, template = job.recipe, job.recipe.template
        whole = data_of(self.data, job.id, recipe.companions)
        part = job.narrow(whole)
        entry = Entry(
            *job.id,
            status=SKIPPED,
            recipe=job.hash,
            data=store.fingerprint(whole),
            partial=bool(job.only),
            companions=recipe.companions,
            restrictions=job.restrictions,
            provenance=self._provenance(job),
        )
        if job.id[1:] not in subjects_of(part) or part.samples.empty:
            return entry, None
        endings = {name: f".{name}{PurePath(recipe.values[name]).suffix}" for name in recipe.files}
        endings["data"] = store.SUFFIX
        entry.page = free_page(self.folder, job.id)
        entry.notebook = self._free_notebook(job.id, list(endings.values()))
        names = {n: paths.beside(PurePath(entry.notebook).name, end) for n, end in endings.items()}
        about = {name: getattr(job.id, name) for name in SCOPES[template.scope]}
        # Only wqlib's own templates are known to leave nothing behind in the modules they use.
        group = BUILT_IN if template.origin == BUILT_IN else recipe.hash
        return entry, Task(
            notebook=template.notebook,
            parameters=about | recipe.values | names,
            data=store.to_bytes(part),
            page=frame(template.title, entry, part),
            limits=self.limits,
            kernel_group=None if self.fresh_kernels or template.fresh_kernel else group,
            files={names[name]: content for name, content in recipe.files.items()},
        )

    def file(self, entry: Entry, task: Task | None, outcome: Outcome) -> None:
        """Write a job's files and record it. The last good report is never just deleted."""
        earlier = self.folder.manifest.jobs.get(entry.id)
        ended = ended_as(entry, outcome)
        files: dict[str, bytes] = {}
        if task and outcome.status == DONE:
            files = _notebook_files(str(entry.notebook), task, outcome)
            files |= page_files(entry, outcome, self.folder)
        elif task and outcome.notebook:
            files, ended.notebook = self._failed_files(str(entry.notebook), task, outcome)
        ended.files = list(files)
        if earlier and outcome.status == FAILED:
            files |= self._keep_as_old(earlier, ended)
        elif earlier and outcome.status == SKIPPED:
            self.retire(earlier, "there is now too little data")
        elif earlier and earlier.rendered:
            self.folder.retire([str(earlier.page)], earlier.id)
            if self.folder.has([str(earlier.notebook)]):
                self.displaced.append(str(earlier.notebook))
        try:
            self.folder.write(files, ended)
        except OccupiedError as error:  # the user saved a file while the job ran
            self.file(entry, None, Outcome(FAILED, str(error)))

    def retire(self, entry: Entry, why: str) -> None:
        """Move a job's last good report aside, if it has one."""
        if (page := entry.page or entry.old_page) and self.folder.has([page]):
            self.retired[why] += 1
        if page:
            self.folder.retire(_good_files(entry), entry.id)

    def _free_notebook(self, job: JobId, endings: list[str]) -> str:
        earlier = self.folder.manifest.jobs.get(job)
        attached = earlier.files if earlier else []

        def has_room(notebook: str) -> bool:
            extras = [p for p in attached if p.startswith(paths.beside(notebook, "_files/"))]
            read = [paths.beside(notebook, ending) for ending in endings]
            return all(map(self.folder.is_free, [notebook, *read, *extras]))

        return next(filter(has_room, _numbered(paths.job_stem(*job), ".ipynb")))

    def _failed_files(
        self, notebook: str, task: Task, outcome: Outcome
    ) -> tuple[dict[str, bytes], str]:
        """A notebook that failed goes into a folder of its own, clear of the last good one."""
        folder, name = posixpath.split(notebook)
        places = _numbered(f"{folder}/{paths.FAILED}", f"/{name}")
        options = ((_notebook_files(place, task, outcome), place) for place in places)
        return next(option for option in options if all(map(self.folder.is_free, option[0])))

    def _keep_as_old(self, earlier: Entry, failed: Entry) -> dict[str, bytes]:
        """Hand the last good report over to the entry of a failure. Returns its page, marked."""
        page = earlier.page or earlier.old_page
        if page is None or not self.folder.has([page]):
            return {}
        failed.old_page = page
        failed.files += _good_files(earlier)
        content = (self.folder.root / page).read_bytes()
        if _OLD in content or not self.folder.is_intact([page]):
            return {}
        return {page: content.replace(b"<main>", _OLD, 1)}

    def _provenance(self, job: Job) -> dict[str, Any]:
        recipe = job.recipe
        return {
            "wqlib_version": __version__,
            "template": f"{job.id.template} ({recipe.template.origin})",
            "inputs": [asdict(source) for source in self.data.sources],
            "reading": self.reading,
            "settings": recipe.settings | recipe.file_hashes,
            "seed": recipe.settings.get("seed"),
        }


def free_page(folder: Folder, job: JobId) -> str:
    """A path for a job's page that steps round any file of the user's."""
    return next(filter(folder.is_free, _numbered(paths.job_stem(*job), ".html")))


def ended_as(entry: Entry, outcome: Outcome) -> Entry:
    """A job's entry once its outcome is known."""
    told = {name: getattr(outcome, name) for name in ("status", "reason", "cause", "row", "more")}
    ended = replace(entry, **told)
    return ended if outcome.status == DONE else replace(ended, page=None, notebook=None)


def page_files(entry: Entry, outcome: Outcome, folder: Folder) -> dict[str, bytes]:
    """A page and the files that it links to, by path."""
    beside = paths.beside(str(entry.notebook), "_files")
    attached = {f"{beside}/{name}": content for name, content in outcome.attachments.items()}
    return attached | {str(entry.page): with_masthead(outcome.page, folder.manifest.masthead)}


def _notebook_files(notebook: str, task: Task, outcome: Outcome) -> dict[str, bytes]:
    read = {task.parameters["data"]: task.data, **task.files}
    folder = posixpath.dirname(notebook)
    return {f"{folder}/{name}": file for name, file in read.items()} | {notebook: outcome.notebook}


def _good_files(entry: Entry) -> list[str]:
    """An entry's files, without those of a notebook that failed."""
    if entry.status != FAILED or entry.notebook is None:
        return entry.files
    return [p for p in entry.files if posixpath.dirname(p) != posixpath.dirname(entry.notebook)]


def _numbered(stem: str, suffix: str) -> Iterator[str]:
    yield stem + suffix
    yield from (f"{stem} ({n}){suffix}" for n in count(2))


def frame(title: str, entry: Entry, data: Dataset) -> dict[str, Any]:
    """What a page shows around the notebook's own content."""
    page, notebook, site = str(entry.page), str(entry.notebook), entry.site
    return {
        "title": title,
        "subject": entry.id.subject,
        "site": site,
        "site_name": site_name(data, site),
        "restrictions": entry.restrictions,
        "simulated": is_simulated(data),
        "provenance": entry.provenance,
        "links": {
            "index": paths.link(paths.INDEX, page),
            "site": None if site is None else paths.link(paths.site_page(site), page),
            "notebook": paths.link(notebook, page),
            "attachments": paths.link(paths.beside(notebook, "_files"), page),
        },
    }


def site_name(data: Dataset, site: str | None) -> str:
    """The full name of a site that is known by a code, or else ""."""
    name = data.sites["name"].get(site) if "name" in data.sites and site is not None else None
    return name if isinstance(name, str) and name != site else ""


def is_simulated(data: Dataset) -> bool:
    """Whether the data come from the simulator."""
    return any(source.layout == "simulated" for source in data.sources)
