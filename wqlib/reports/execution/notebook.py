"""A worker's side of a job: run the notebook through papermill, judge it, and make its page."""

import json
import logging
import re
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NBClientEngine, papermill_engines

from wqlib.reports.execution.kernel import Kernel, KernelError, discard_kernel, kernel_for
from wqlib.reports.execution.task import DONE, FAILED, NO_ROOM, SKIPPED, Outcome, Task, is_full
from wqlib.reports.pages.page import lead_file, report_page
from wqlib.reports.publication import Publication

Notebook = dict[str, Any]

_LONGEST_REASON = 1000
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
    data = folder / task.parameters["data"]
    data.write_bytes(task.data)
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
        return Outcome(FAILED if fault else DONE, fault[:_LONGEST_REASON], notebook=content)
    attachments = _files_written(folder, data)
    page = report_page(notebook, list(attachments), task.page)
    publication = Publication.of(notebook)
    if figure := lead_file(notebook):
        name, caption, image = figure
        publication.figure, attachments[name] = {"name": name, "caption": caption}, image
    return Outcome(DONE, "", publication.row, page, content, attachments, publication.more)


def _first_error(notebook: Notebook) -> dict[str, Any]:
    cells = [c for c in notebook["cells"] if "raises-exception" not in c["metadata"]["tags"]]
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


def _files_written(folder: Path, data: Path) -> dict[str, bytes]:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != data)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


class _Client(PapermillNotebookClient):
    def execute_cell(self, cell: Any, *where: Any, **options: Any) -> Any:
        by_hand = "by-hand" in cell.metadata.get("tags", ())
        return cell if by_hand else super().execute_cell(cell, *where, **options)


class _WarmEngine(NBClientEngine):
    """Lends papermill the kernel's own client. A client for each notebook would leak sockets."""

    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, *, kernel: Kernel, started: list[Notebook], **_: Any
    ) -> None:
        started.append(nb_man.nb)
        client = _Client(
            nb_man,
            km=kernel.manager,
            timeout=None,
            iopub_timeout=60,
            record_timing=False,
            store_widget_state=False,
        )
        client.kc = kernel.client
        client.execute()


papermill_engines.register("wqlib", _WarmEngine)
# papermill overlooks parameters annotated with a union, and then calls them unknown.
logging.getLogger("papermill").addFilter(lambda line: "unknown parameter" not in line.getMessage())


def _papermill(source: str, parameters: dict[str, Any], kernel: Kernel) -> tuple[Notebook, bool]:
    """The notebook as far as it ran, errors included, and whether the kernel lived through it."""
    started: list[Notebook] = []
    survived = True
    try:
        papermill.execute_notebook(
            nbformat.from_dict(json.loads(source)),
            None,
            parameters,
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
    cells = [
        cell
        for cell in notebook["cells"]
        if "papermill-error-cell-tag" not in cell["metadata"].get("tags", ())
    ]
    for position, cell in enumerate(cells):
        cell["id"] = f"cell-{position}"
        cell["metadata"].pop("papermill", None)
        if "outputs" in cell:
            cell["outputs"] = _joined_streams(cell["outputs"])
    about = notebook["metadata"]
    about["papermill"] = {"parameters": about["papermill"]["parameters"]}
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
