"""`wq.report`: run every template that applies, and write the report folder."""

import json
import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass, field
from numbers import Integral, Real
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import pandas as pd
from tqdm import tqdm

from wqlib.data.calendar import PeriodEnd
from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError
from wqlib.data.settings import FILE_OPTIONS, Settings, load_settings
from wqlib.data.text import count
from wqlib.findings.result import Result
from wqlib.reports.execution.executors import open_executor, run_tasks
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED, Limits, Task
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry, JobId, Manifest
from wqlib.reports.folder.writer import Folder, open_folder
from wqlib.reports.jobs import JobWriter
from wqlib.reports.pages.summary import check_summary, write_summary
from wqlib.reports.plan import Filters, Job, Names, Plan, Recipe, as_list, make_plan, mark_outdated
from wqlib.reports.templates.discover import NEEDS, Template, find_templates

File = str | PathLike[str]


@dataclass(frozen=True)
class Batch(Result):
    """What one call of `report` did.

    Attributes
    ----------
    index : Path
        The page to open.
    made, unchanged, skipped, failed : int
        Reports made by this run, reports that were already up to date, jobs with too little
        data, and jobs that failed.
    broken : int
        Templates and plugins that could not be used. The caveats name them.
    jobs : DataFrame
        A row for each job: template, site, parameter, status, reason, redone (whether this run
        ran it), and the paths of its page and notebook.
    """

    index: Path
    made: int
    unchanged: int
    skipped: int
    failed: int
    broken: int
    jobs: pd.DataFrame = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)

    @property
    def finding(self) -> str:
        """The counts, in a sentence."""
        others = {"already up to date": self.unchanged, "skipped": self.skipped}
        parts = [f"{n:,} {word}" for word, n in {**others, "failed": self.failed}.items() if n]
        return ", ".join([f"{count(self.made, 'report')} made", *parts]) + f". Open {self.index}"


def report(
    data: Dataset,
    out: File = "report",
    *,
    only: Names = None,
    templates: File | Iterable[File] | None = None,
    site: Names = None,
    parameter: Names = None,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    parameters: Mapping[str, Any] | None = None,
    settings: File | Settings | None = None,
    jobs: int | None = None,
    executor: Executor | str | None = None,
    timeout: float = 1800,
    memory: float | None = None,
    fresh_kernels: bool = False,
    redo: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> Batch:
    """Run every template that applies to `data`, and write the reports into the folder `out`.

    Reports that are up to date are not made again, and those outside `only` and the filters are
    left as they are. A report that fails does not raise: see `failed` and `jobs` in the result.

    Parameters
    ----------
    data : Dataset
        All the data, from `wq.read`. Reports on records that it lacks leave the folder.
    only : str or list of str, optional
        The templates to run.
    templates : path or list of paths, optional
        Folders of your own templates.
    site, parameter : str or list of str, optional
        The sites and parameters to report on.
    start, end : int, str or date, optional
        The period: a year or a date at each end.
    parameters : dict, optional
        Values by NAME, for every template that declares it, or by TEMPLATE.NAME.
    settings : path, optional
        A settings file. From Python none is read unless it is named.
    jobs : int, optional
        How many reports to make at once. By default, one for each core.
    executor : concurrent.futures.Executor or str, optional
        What runs the jobs in place of the local pool, or the address of a Dask scheduler.
    timeout, memory : float, optional
        The seconds and gigabytes that one report may take. By default, half of the memory.
    fresh_kernels : bool
        Start a kernel for every report. Slow, but no template can then affect another.
    redo : bool
        Make the reports again even if they are up to date.
    overwrite : bool
        Replace files of wqlib's that have been edited since it wrote them.
    """
    _check_options(data, jobs, executor, timeout, memory)
    if not isinstance(settings, Settings):
        settings = Settings() if settings is None else load_settings(settings)
    given, only = dict(parameters or {}), as_list(only)
    catalogue = find_templates(as_list(templates))
    running = catalogue.choose(only)
    notices = catalogue.check_names(running, settings, given)
    broken = [] if only else list(catalogue.broken.values())
    filters = Filters.of(data, site, parameter, start, end)
    recipes = [Recipe.of(t, t.values(settings, given), filters, data) for t in running]
    plan = make_plan(data, recipes, filters)

    with open_folder(Path(out), overwrite=overwrite) as folder:
        limits = Limits(timeout, memory)
        writer = JobWriter(data, folder, _recorded(settings.read), limits, fresh_kernels)
        check_summary(folder, plan)
        _update_manifest(writer, recipes, plan, filters, everything=not only)
        planned = plan.jobs if only else _sparing_wider_reports(plan.jobs, folder.manifest)
        pending = [job for job in planned if redo or not writer.is_finished(job)]
        folder.save()
        if pending:
            _run(pending, writer, executor, jobs, progress)
        write_summary(folder, data, broken)
        notices += _unmet_needs(plan, running)
        return _result(folder, planned, pending, broken, notices)


def _check_options(data: object, jobs: Any, executor: object, timeout: Any, memory: Any) -> None:
    if not isinstance(data, Dataset):
        raise DataError(f"report takes a Dataset, not a {type(data).__name__}. Use wq.read first.")
    if data.samples.empty:
        raise DataError("There are no usable samples to report on. `wqlib check` says why.")
    if jobs is not None and not (isinstance(jobs, Integral) and int(jobs) > 0):
        raise DataError(f"jobs cannot be {jobs!r}. Give a whole number from 1 up.")
    for name, limit in (("timeout", timeout), ("memory", 1 if memory is None else memory)):
        if not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
            raise DataError(f"{name} cannot be {limit!r}. Give a number above 0.")
    if not (executor is None or isinstance(executor, str) or hasattr(executor, "submit")):
        raise DataError("executor must be a concurrent.futures.Executor or a scheduler's address.")


def _recorded(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as JSON holds them. Files go by name alone, as the folder may be passed on."""
    files = {
        option: ", ".join(PurePath(file).name for file in as_list(given))
        for option, given in options.items()
        if option in FILE_OPTIONS and all(isinstance(f, str | PathLike) for f in as_list(given))
    }
    others = {option: given for option, given in options.items() if option not in FILE_OPTIONS}
    return dict(json.loads(json.dumps(files | others, default=str)))


def _update_manifest(
    writer: JobWriter, recipes: list[Recipe], plan: Plan, filters: Filters, *, everything: bool
) -> None:
    """Note this run's input and templates, and forget the jobs that it covers but lacks.

    A template that is no longer found keeps its reports for as long as they are true of the data.
    """
    manifest = writer.folder.manifest
    manifest.inputs = [asdict(source) for source in writer.data.sources]
    manifest.settings["read"] = writer.reading
    mark_outdated(manifest, writer.data)
    unfiltered = filters.sites is None and filters.parameters is None
    for recipe in recipes:
        template = recipe.template
        earlier = manifest.templates.get(template.name, {}).get("unmet", {})
        manifest.settings.setdefault("templates", {})[template.name] = recipe.settings
        manifest.templates[template.name] = {
            name: getattr(template, name) for name in ("title", "scope", "order", "origin")
        } | {
            "columns": list(template.columns),
            "unmet": dict(plan.unmet[template.name]) if unfiltered else earlier,
        }
    planned = {job.id for job in plan.jobs}
    for job, entry in list(manifest.jobs.items()):
        if job in planned or not filters.admit(job.site, job.parameter):
            continue
        running = job.template in plan.unmet
        if (running and unfiltered) or (entry.outdated and (running or everything)):
            del manifest.jobs[job]
    for name in manifest.templates.keys() - plan.unmet.keys() - {j.template for j in manifest.jobs}:
        if everything:
            del manifest.templates[name], manifest.settings["templates"][name]


def _sparing_wider_reports(jobs: list[Job], manifest: Manifest) -> list[Job]:
    """A filter on sites must not swap the report on all sites for one on a few, unasked."""
    whole = {job for job, entry in manifest.jobs.items() if not (entry.partial or entry.outdated)}
    return [job for job in jobs if not (job.only and job.id in whole)]


def _run(
    pending: list[Job],
    writer: JobWriter,
    where: Executor | str | None,
    jobs: int | None,
    progress: bool,
) -> None:
    def tasks(bar: tqdm) -> Iterator[tuple[Entry, Task]]:
        for job in pending:
            entry, task = writer.pack(job)
            if task is None:
                writer.folder.write({}, entry)
                bar.update()
            else:
                yield entry, task

    interval = 0.1 if sys.stderr and sys.stderr.isatty() else 5  # keeps a log file short
    with (
        open_executor(where, jobs, writer.limits) as (executor, workers),
        tqdm(total=len(pending), unit="report", disable=not progress, mininterval=interval) as bar,
        closing(run_tasks(tasks(bar), executor, workers)) as outcomes,
    ):
        failed = 0
        for entry, task, outcome in outcomes:
            writer.file(entry, task, outcome)
            if outcome.status == FAILED:
                failed += 1
                bar.set_postfix(failed=failed, refresh=False)
                if progress and failed == 1 and bar.n + 1 < len(pending):
                    # A mistake that fails every job should not take all night to show.
                    bar.write(_failure(entry.id, outcome.reason), file=sys.stderr)
            bar.update()


def _unmet_needs(plan: Plan, running: list[Template]) -> list[str]:
    used = {job.id.template for job in plan.jobs}
    hints = {NEEDS["daily_flow"]: " (--flow FILE)"}
    return [
        f"{template.name} was not run: it needs {need}{hints.get(need, '')}."
        for template in running
        for need in plan.unmet[template.name]
        if template.name not in used
    ]


def _result(
    folder: Folder, planned: list[Job], pending: list[Job], broken: list[str], notices: list[str]
) -> Batch:
    root, redone = folder.root, {job.id for job in pending}
    entries = [folder.manifest.jobs[job.id] for job in planned]
    tally = Counter((entry.status, entry.id in redone) for entry in entries)
    rows = [
        (*e.id, e.status, e.reason, e.id in redone, *(p and root / p for p in (e.page, e.notebook)))
        for e in entries
    ]
    columns = ["template", "site", "parameter", "status", "reason", "redone", "page", "notebook"]
    failures = [_failure(e.id, e.reason) for e in entries if e.status == FAILED]
    kept = [
        f"Your own {usual} is kept. The new notebook is beside it."
        for entry in entries
        if entry.id in redone
        and entry.notebook not in (None, usual := f"{paths.job_stem(*entry.id)}.ipynb")
    ]
    if entries and all(entry.status == SKIPPED for entry in entries):
        notices = [*notices, f"There is too little data for any report. {entries[0].reason}"]
    return Batch(
        index=root / paths.INDEX,
        made=tally[DONE, True],
        unchanged=tally[DONE, False],
        skipped=tally[SKIPPED, True] + tally[SKIPPED, False],
        failed=len(failures),
        broken=len(broken),
        jobs=pd.DataFrame(rows, columns=columns),
        caveats=(*notices, *_first_few(kept), *broken, *_first_few(failures)),
    )


def _failure(job: JobId, reason: str) -> str:
    return f"{job.template} failed for {job.subject}: {reason}"


def _first_few(lines: list[str], most: int = 5) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"... and {len(lines) - most:,} more."]
