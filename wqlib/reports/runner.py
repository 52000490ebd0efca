"""`wq.report`: run every template that applies, and write the report folder."""

import json
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import asdict
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from wqlib.data import store
from wqlib.data.calendar import PeriodEnd
from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError, check_path
from wqlib.data.settings import FILE_OPTIONS, Settings, load_settings
from wqlib.data.text import listing
from wqlib.findings.options import between, flag, optional, whole
from wqlib.reports.batch import Batch, batch_of
from wqlib.reports.dispatch import Dispatcher, progress_bar
from wqlib.reports.execution.executors import open_executor
from wqlib.reports.execution.task import Limits
from wqlib.reports.extras import Extras
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import JobId, Manifest
from wqlib.reports.folder.writer import Folder, open_folder
from wqlib.reports.jobs import JobWriter
from wqlib.reports.pages.summary import check_summary, write_summary
from wqlib.reports.plan import (
    Filters,
    Job,
    Names,
    Plan,
    Recipe,
    as_list,
    check_period,
    is_related,
    make_plan,
    mark_outdated,
    subjects_of,
    unmatched_names,
)
from wqlib.reports.templates.discover import NEEDS, Template, find_templates

File = str | PathLike[str]

_RULES = {
    "out": check_path,
    "previous": optional(check_path),
    "boundaries": optional(check_path),
    "word": optional(flag),
    "jobs": optional(whole(1)),
    "timeout": between(0),
    "memory": optional(between(0)),
    **dict.fromkeys(["fresh_kernels", "redo", "overwrite", "replace", "progress"], flag),
}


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
    periods: Iterable[int | str] | None = None,
    guidelines: File | pd.DataFrame | None = None,
    title: str | None = None,
    logo: File | None = None,
    word: bool | None = None,
    boundaries: File | None = None,
    previous: File | None = None,
    parameters: Mapping[str, Any] | None = None,
    settings: File | Settings | None = None,
    jobs: int | None = None,
    executor: Executor | str | None = None,
    timeout: float = 1800,
    memory: float | None = None,
    fresh_kernels: bool = False,
    redo: bool = False,
    overwrite: bool = False,
    replace: bool = False,
    progress: bool = True,
) -> Batch:
    """Run every template that applies to `data`, and write the reports into the folder `out`.

    Reports that are up to date are not made again, and those outside `only` and the filters are
    left as they are. A report that fails does not raise: see `failed` and `jobs` in the result.

    Parameters
    ----------
    data : Dataset
        All the data, from `wq.read`. Reports on records that it lacks move to `retired/`.
    out : path
        The folder.
    only : str or list of str, optional
        The templates to run.
    templates : path or list of paths, optional
        Folders of your own templates.
    site, parameter : str or list of str, optional
        The sites and parameters to report on.
    start, end : int, str or date, optional
        The period: a year or a date at each end.
    periods : list, optional
        Numbers of years, or "all", to give trends for. All end in the same year.
    guidelines : path or DataFrame, optional
        The table of guidelines to judge each record's state by.
    title : str, optional
        The title of the index, which also stands above every other page.
    logo : path, optional
        A PNG, JPEG or GIF file of up to 20 MB, or an SVG file of up to 200 kB, for every page.
        The folder keeps its title and logo until others are given; "" removes one.
    word : bool, optional
        Whether the folder also has `report.docx`. By default it stays as it is.
    boundaries : path, optional
        A GeoJSON file of up to 50 MB, whose lines and areas go under the map. The folder keeps
        them until others are given; "" removes them.
    previous : path, optional
        An earlier report folder. The index then says what has changed since, and goes on saying so
        until the data change or "" is given.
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
        Replace files of wqlib's that you have edited. Copies go to `retired/edited/`.
    replace : bool
        Use a folder whose reports are all about other data. They move to `retired/`.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Batch
        The path of the `index`, how many reports were `made`, and a table of the `jobs`.

    Raises
    ------
    DataError
        If an option cannot be used, or the folder holds other work. The folder is then as it was.

    Examples
    --------
    >>> import tempfile
    >>> from wqlib import read
    >>> few = read("wqlib:demo").select("Fox Brook", "Nitrate", start=2024)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     batch = report(few, folder, progress=False)
    ...     batch.index.name, batch.failed
    ('index.html', 0)
    """
    _check_options(locals())
    if not isinstance(settings, Settings):
        settings = Settings() if settings is None else load_settings(settings)
    named = {"periods": periods, "guidelines": guidelines}
    given = {name: value for name, value in named.items() if value is not None}
    given |= parameters or {}
    only = as_list(only)
    catalogue = find_templates(as_list(templates))
    running = catalogue.choose(only)
    notices = catalogue.check_names(running, settings, given)
    broken = [] if only else list(catalogue.broken.values())
    filters = Filters.of(data, site, parameter, start, end)
    recipes = [Recipe.of(t, t.values(settings, given), filters, data) for t in running]
    check_period(data, recipes, filters)
    notices += [line for r in recipes for line in unmatched_names(r.template, r.values, data)]
    plan = make_plan(data, recipes, filters)
    extras = Extras.of(data, Path(out), title, logo, word, boundaries, previous)

    with open_folder(Path(out), overwrite=overwrite) as folder, ExitStack() as stack:
        _check_folder(folder, data, plan, replace)
        extras.check(folder)
        limits = Limits(timeout, memory)
        writer = JobWriter(data, folder, _recorded(settings.read), limits, fresh_kernels)
        mark_outdated(folder.manifest, data)
        planned = plan.jobs if only else _sparing_wider_reports(plan.jobs, folder.manifest)
        pending = [job for job in planned if writer.is_due(job, redo)]
        if pending:
            folder.require_closed()
            workers = stack.enter_context(open_executor(executor, jobs and int(jobs), limits))
            bar = stack.enter_context(progress_bar(len(pending), progress))
            dispatcher = Dispatcher(writer, *workers)
            tried = dispatcher.trial(pending)
        # Nothing has been written up to here, so a run that is refused leaves the folder as it was.
        _update_manifest(writer, recipes, plan, filters, everything=not only)
        notices += extras.apply(folder)
        folder.write({paths.DATA: store.to_bytes(data)})
        folder.save()
        if pending:
            dispatcher.finish(pending, tried, bar)
        stack.close()
        write_summary(folder, data, broken)
        notices += _unmet_needs(plan, running)
        return batch_of(writer, planned, pending, broken, notices)


def _check_options(given: Mapping[str, Any]) -> None:
    data, executor, parameters = given["data"], given["executor"], given["parameters"]
    if not isinstance(data, Dataset):
        raise DataError(f"report takes a Dataset, not a {type(data).__name__}. Use wq.read first.")
    if data.samples.empty:
        raise DataError("There are no usable samples to report on. `wqlib check` says why.")
    for name, rule in _RULES.items():
        rule(name, given[name])
    for folder in as_list(given["templates"]):
        check_path("templates", folder)
    if not all(isinstance(name, str) for name in as_list(given["only"])):
        raise DataError(f"only cannot be {given['only']!r}. Give the names of templates.")
    is_named = isinstance(parameters, Mapping) and all(isinstance(key, str) for key in parameters)
    if not (parameters is None or is_named):
        raise DataError(f"parameters cannot be {parameters!r}. Give a dict of values by name.")
    if not (executor is None or isinstance(executor, str) or hasattr(executor, "submit")):
        raise DataError("executor must be a concurrent.futures.Executor or a scheduler's address.")


def _check_folder(folder: Folder, data: Dataset, plan: Plan, replace: bool) -> None:
    """Refuse now, and not after a night's work, a folder that this run would harm."""
    if not (replace or is_related(folder.manifest, data)):
        earlier = listing((one["name"] for one in folder.manifest.inputs), most=3) or "other data"
        raise DataError(
            f"{folder.root} holds reports on {earlier}, and this input has none of their records. "
            "Choose another folder with --out, or give both inputs together; or give --replace, "
            f"which moves those reports to {folder.root / paths.RETIRED}."
        )
    folder.require_free([paths.DATA])
    check_summary(folder, plan)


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
    """Note this run's input and templates, and retire the reports that it covers but lacks.

    A template that is no longer found keeps its reports for as long as they are true of the data.
    """
    manifest = writer.folder.manifest
    manifest.inputs = [asdict(source) for source in writer.data.sources]
    manifest.settings["read"] = writer.reading
    unfiltered = filters.sites is None and filters.parameters is None
    for recipe in recipes:
        template = recipe.template
        earlier = manifest.templates.get(template.name, {}).get("unmet", {})
        manifest.settings.setdefault("templates", {})[template.name] = recipe.settings
        manifest.templates[template.name] = {
            name: getattr(template, name) for name in ("title", "scope", "order", "origin")
        } | {
            "columns": list(template.columns),
            "headings": template.metadata.get("headings", {}),
            "method": str(template.metadata.get("method", "")),
            "choices": recipe.choices,
            "unmet": dict(plan.unmet[template.name]) if unfiltered else earlier,
        }
    planned, present = {job.id for job in plan.jobs}, subjects_of(writer.data)
    for job, entry in list(manifest.jobs.items()):
        if job in planned or not filters.admit(job.site, job.parameter):
            continue
        running = job.template in plan.unmet
        if (running and unfiltered) or (entry.outdated and (running or everything)):
            writer.retire(entry, _why_retired(job, plan, present))
            del manifest.jobs[job]
    for name in manifest.templates.keys() - plan.unmet.keys() - {j.template for j in manifest.jobs}:
        if everything:
            del manifest.templates[name]
            manifest.settings.get("templates", {}).pop(name, None)


def _why_retired(job: JobId, plan: Plan, present: set[Any]) -> str:
    if (job.site, job.parameter) not in present:
        return "their records are not in this input"
    if needs := plan.unmet.get(job.template):
        return f"{job.template} needs {listing(needs)}"
    return f"their data have changed, and the template {job.template} was not run on them"


def _sparing_wider_reports(jobs: list[Job], manifest: Manifest) -> list[Job]:
    """A filter on sites must not swap the report on all sites for one on a few, unasked."""
    whole = {job for job, entry in manifest.jobs.items() if not (entry.partial or entry.outdated)}
    return [job for job in jobs if not (job.only and job.id in whole)]


def _unmet_needs(plan: Plan, running: list[Template]) -> list[str]:
    used = {job.id.template for job in plan.jobs}
    hints = {NEEDS["daily_flow"]: " (--flow FILE)"}
    return [
        f"{template.name} was not run: it needs {need}{hints.get(need, '')}."
        for template in running
        for need in plan.unmet[template.name]
        if template.name not in used
    ]
