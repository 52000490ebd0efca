"""A worker's side of a job: run the notebook through papermill, judge it, and make its page."""

import json
import re
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbclient.output_widget import OutputWidget
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NBClientEngine, papermill_engines

from wqlib.reports.execution.kernel import Kernel, KernelError, discard_kernel, kernel_for
from wqlib.reports.execution.task import DONE, FAILED, NO_ROOM, SKIPPED, Outcome, Task, is_full
from wqlib.reports.pages.page import lead_file, report_page
from wqlib.reports.publication import Publication, tags
from wqlib.reports.templates.parameters import with_values

Notebook = dict[str, Any]

_LONGEST_REASON = 1000
_WIDGET = "application/vnd.jupyter.widget-view+json"
# A warning names its cell as a temporary file, whose path holds the kernel's process id.
_CELL_FILE = re.compile(r"^.*ipykernel_\d+[/\\]\d+\.py", re.MULTILINE)


def execute(task: Task) -> Outcome:
    """Run a task on this thread's warm kernel. A fault becomes a failed outcome."""
    try:
        kernel, folder = _ready_kernel(task.kernel_group)
        outcome = _run(task, kernel, folder)
    except KernelError as error:
        discard_kernel()
        return Outcome(FAILED, f"The kernel did not start: {error}")
    except OSError as error:
        discard_kernel()
        reason = f"The worker cannot use its temporary folder: {error.strerror}."
        return Outcome(NO_ROOM if is_full(error) else FAILED, reason)
    except BaseException:
        discard_kernel()
        raise
    if task.kernel_group is None:
        discard_kernel()
    else:
        kernel.release()
    return outcome


def _ready_kernel(group: str | None) -> tuple[Kernel, Path]:
    """A second try covers a port that was taken, and a kernel that the last notebook spoiled."""
    try:
        kernel = kernel_for(group)
        return kernel, kernel.reset()
    except KernelError:
        discard_kernel()
        kernel = kernel_for(group)
        return kernel, kernel.reset()


def _run(task: Task, kernel: Kernel, folder: Path) -> Outcome:
    given = task.files | {task.parameters["data"]: task.data}
    for name, content in given.items():
        (folder / name).write_bytes(content)
    with kernel.watched(task.limits):
        notebook, survived = _papermill(task.notebook, task.parameters, kernel)
    error = _first_error(notebook)
    if survived and error and (cause := kernel.shortage()) is not None:
        return Outcome(SKIPPED, error["evalue"] or "There is too little data.", cause=cause)
    fault = _fault(notebook, error) if survived else _death(kernel)
    if not survived or error.get("ename") == "MemoryError":
        kernel.kill()
    notebook["metadata"]["wqlib"]["provenance"] = task.page.get("provenance")
    content = json.dumps(notebook, indent=1, sort_keys=True).encode() + b"\n"
    if fault or not task.page:
        status, refused = FAILED if fault else DONE, survived and error.get("ename") == "DataError"
        return Outcome(status, fault[:_LONGEST_REASON], notebook=content, refused=refused)
    attachments = _files_written(folder, given)
    page = report_page(notebook, list(attachments), task.page)
    publication = Publication.of(notebook)
    if figure := lead_file(notebook):
        name, caption, image = figure
        publication.figure, attachments[name] = {"name": name, "caption": caption}, image
    return Outcome(DONE, "", publication.row, page, content, attachments, publication.more)


def _first_error(notebook: Notebook) -> dict[str, Any]:
    cells = [c for c in notebook["cells"] if "raises-exception" not in tags(c)]
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    return next((output for output in outputs if output["output_type"] == "error"), {})


def _fault(notebook: Notebook, error: dict[str, Any]) -> str:
    """Why a notebook that came to its end has failed, if it has."""
    kind, message = error.get("ename"), error.get("evalue")
    if error and (kind != "SystemExit" or message not in ("", "0")):
        return message if message and kind == "DataError" else f"{kind}: {message}".rstrip(": ")
    published = Publication.of(notebook).rows
    return "" if published else "The template ended without calling wq.publish."


def _death(kernel: Kernel) -> str:
    if kernel.breach:
        return f"The notebook was stopped at {kernel.breach}."
    return "The kernel died while running the notebook, perhaps for want of memory."


def _files_written(folder: Path, given: dict[str, bytes]) -> dict[str, bytes]:
    files = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if name not in given}


class _Unseen(OutputWidget):
    """An Output widget whose content goes nowhere, as a page has no widgets."""

    def output(self, *_: Any, **__: Any) -> None:
        pass

    clear_output = output


class _Client(PapermillNotebookClient):
    def execute_cell(self, cell: Any, *where: Any, **options: Any) -> Any:
        return cell if "by-hand" in tags(cell) else super().execute_cell(cell, *where, **options)


class _WarmEngine(NBClientEngine):
    """Lends papermill the kernel's own client. A client for each notebook would leak sockets."""

    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, *, kernel: Kernel, started: list[Notebook], **_: Any
    ) -> None:
        started.append(nb_man.nb)
        # These only note times, which are not kept, and parsing those is slow.
        nb_man.cell_start = nb_man.cell_complete = lambda *_, **__: None
        client = _Client(
            nb_man,
            km=kernel.manager,
            timeout=None,
            iopub_timeout=60,
            record_timing=False,
            store_widget_state=False,
        )
        client.kc = kernel.client
        client.widget_registry = {"@jupyter-widgets/output": {"OutputModel": _Unseen}}
        client.execute()


papermill_engines.register("wqlib", _WarmEngine)


def _papermill(source: str, parameters: dict[str, Any], kernel: Kernel) -> tuple[Notebook, bool]:
    """The notebook as far as it ran, errors included, and whether the kernel lived through it.

    The values become the defaults of its parameters cell. Were they in a cell of their own, a rerun
    under papermill would replace that cell, and so lose the notebook's data.
    """
    notebook = nbformat.from_dict(json.loads(source))
    for cell in notebook["cells"]:
        if "parameters" in tags(cell):
            cell["source"] = with_values(cell["source"], parameters)
    started: list[Notebook] = []
    survived = True
    try:
        papermill.execute_notebook(
            notebook,
            None,
            engine_name="wqlib",
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            kernel=kernel,
            started=started,
        )
    except papermill.PapermillExecutionError:
        pass  # the error is in the notebook
    except (DeadKernelError, CellTimeoutError):
        survived = False
    return _repeatable(started[0]), survived


def _repeatable(notebook: Notebook) -> Notebook:
    """Leave out the times and random ids, so that the same job always gives the same file."""
    cells = [cell for cell in notebook["cells"] if "papermill-error-cell-tag" not in tags(cell)]
    for position, cell in enumerate(cells):
        cell["id"] = f"cell-{position}"
        cell["metadata"].pop("papermill", None)
        if "outputs" in cell:
            shown = [output for output in cell["outputs"] if _WIDGET not in output.get("data", ())]
            cell["outputs"] = _joined_streams(shown)
    about = notebook["metadata"]
    del about["papermill"]
    about["language_info"] = {"name": "python"}
    return {**notebook, "cells": cells}


def _joined_streams(outputs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Printed text arrives in pieces, whose sizes depend on timing."""
    joined: list[dict[str, Any]] = []
    for output in outputs:
        if (
            joined
            and output["output_type"] == "stream"
            and joined[-1].get("name") == output["name"]
        ):
            joined[-1]["text"] += output["text"]
        else:
            joined.append(output)
    for output in joined:
        if output.get("name") == "stderr":
            output["text"] = _CELL_FILE.sub("<cell>", output["text"])
    return joined
