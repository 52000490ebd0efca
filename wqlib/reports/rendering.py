"""`wqlib render`: a report's notebook, as the user has changed it, becomes its page."""

import json
import posixpath
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wqlib import __version__
from wqlib.data import store
from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError
from wqlib.reports.execution.executors import open_executor, run_tasks
from wqlib.reports.execution.task import DONE, Limits, Outcome, Task
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.folder.writer import Folder, open_folder
from wqlib.reports.jobs import ended_as, frame, free_page, page_files
from wqlib.reports.pages.summary import write_summary
from wqlib.reports.plan import SHA_OF, data_of, digest
from wqlib.reports.publication import tags
from wqlib.reports.templates.discover import Template, read_template
from wqlib.reports.templates.parameters import parse_cell

_LARGEST_NEIGHBOUR = 100_000_000  # bytes
_RUN_AGAIN = "Run `wqlib report` on this folder first; your notebook will be kept."


def render(notebook: Path, limits: Limits) -> tuple[Outcome, Path]:
    """Run a notebook on its report's present data. If it ends well, renew the pages.

    The notebook itself is never changed. Returns how it ended, and the path of the page.
    """
    root = _root_of(notebook)
    with open_folder(root) as folder:
        path = notebook.resolve().relative_to(root).as_posix()
        earlier = _entry_of(path, folder)
        data = store.load(root / paths.DATA) if folder.is_intact([paths.DATA]) else None
        if earlier.outdated or data is None or store.fingerprint(data) != folder.manifest.data:
            raise DataError(f"{root} does not hold the present data of {path}. {_RUN_AGAIN}")
        folder.require_free(folder.manifest.summary.get("files", ()))
        folder.require_closed()
        own, values = _read_notebook(path, earlier, root)
        inputs = _present_inputs(path, own, values, earlier, folder)
        entry, task = _pack(path, own, values, earlier, folder, data, limits)
        task.files.update({posixpath.basename(p): content for p, content in inputs.items()})
        data_path = f"{posixpath.dirname(path)}/{values['data']}"
        folder.require_free([data_path])
        with open_executor(None, 1, limits) as workers:
            [(_, _, outcome)] = run_tasks([(None, task)], *workers)
        if outcome.status == DONE:
            files = inputs | {data_path: task.data} | page_files(entry, outcome, folder)
            read = [p for p in earlier.files if p.startswith(paths.beside(path, "."))]
            listed = list(dict.fromkeys([*files, path, *read]))
            folder.write(files, replace(ended_as(entry, outcome), files=listed))
            write_summary(folder, data, [])
        return outcome, root / str(entry.page)


def _root_of(notebook: Path) -> Path:
    if not notebook.is_file():
        raise DataError(f"There is no notebook {notebook}.")
    for folder in notebook.resolve().parents:
        if (folder / paths.MANIFEST).is_file():
            return folder
    raise DataError(
        f"{notebook} is not in a report folder. To run a notebook of your own on your data, use "
        "`wqlib report --templates`."
    )


def _entry_of(path: str, folder: Folder) -> Entry:
    """The job whose notebook this is, or was, or is a copy of."""
    entries = [e for e in folder.manifest.jobs.values() if path.startswith(paths.job_stem(*e.id))]
    if not entries:
        raise DataError(
            f"{path} belongs to no report of {folder.root}. Keep it in its report's own folder, "
            "under a name that starts with that of its template."
        )
    return max(entries, key=lambda entry: len(entry.template))


def _read_notebook(path: str, earlier: Entry, root: Path) -> tuple[Template, dict[str, Any]]:
    """The user's notebook as a template, and the value of each of its parameters."""
    try:
        own = read_template(earlier.template, root / path, "your notebook")
    except DataError as error:
        raise DataError(f"{path} cannot be used: {error}.") from None
    values = {name: given.default for name, given in own.parameters.items()}
    values |= _injected(json.loads(own.notebook))
    name = values["data"]
    if not (isinstance(name, str) and name == Path(name).name and name.endswith(store.SUFFIX)):
        raise DataError(f"{path} reads {name!r}, and not its report's own data.")
    return own, values


def _present_inputs(
    path: str, own: Template, values: dict[str, Any], earlier: Entry, folder: Folder
) -> dict[str, bytes]:
    """The latest run's version of each file that the notebook reads, unless the user changed it."""
    inputs = {}
    for name in own.inputs("file"):
        read = f"{posixpath.dirname(path)}/{values[name]}"
        latest = paths.beside(str(earlier.notebook), f".{name}.")
        for source in (p for p in earlier.files if p.startswith(latest)):
            if folder.is_intact([read, source]):
                inputs[read] = (folder.root / source).read_bytes()
    return inputs


def _pack(
    path: str,
    own: Template,
    values: dict[str, Any],
    earlier: Entry,
    folder: Folder,
    data: Dataset,
    limits: Limits,
) -> tuple[Entry, Task]:
    stored = [p for p in earlier.files if p.endswith(store.SUFFIX) and folder.is_intact([p])]
    whole = not stored or earlier.status != DONE
    part = (
        data_of(data, earlier.id, earlier.companions)
        if whole
        else store.load(folder.root / stored[0])
    )
    hashes = {n: v for n, v in earlier.provenance.get("settings", {}).items() if n.endswith(SHA_OF)}
    settings = {option: values[option] for option in own.options} | hashes
    made_by = {"wqlib_version": __version__, "template": f"{own.name} ({own.origin})"}
    entry = replace(
        earlier,
        recipe=digest(own.notebook),
        restrictions=[] if whole else earlier.restrictions,
        provenance=earlier.provenance
        | made_by
        | {"settings": settings, "seed": values.get("seed")},
        page=free_page(folder, earlier.id),
        notebook=path,
        old_page=None,
        rendered=True,
    )
    page, files = frame(own.title, entry, part), _neighbours(folder.root / path)
    return entry, Task(
        own.notebook, {"data": values["data"]}, store.to_bytes(part), page, limits, None, files
    )


def _injected(notebook: dict[str, Any]) -> dict[str, Any]:
    """The values that papermill has put in a cell of their own, as far as they are plain."""
    for cell in notebook["cells"]:
        if "injected-parameters" in tags(cell):
            with suppress(DataError):
                return {given.name: given.default for given in parse_cell(cell["source"])}
    return {}


def _neighbours(notebook: Path) -> dict[str, bytes]:
    """The files beside a notebook, which it may read."""
    others = (file for file in notebook.parent.iterdir() if file.suffix not in (".html", ".ipynb"))
    return {
        file.name: file.read_bytes()
        for file in others
        if file.is_file() and file.stat().st_size <= _LARGEST_NEIGHBOUR
    }
