"""A worker's side of a job: run the notebook, judge how it ended, and make its page."""

import json
from pathlib import Path
from typing import Any

from wqlib.reports.execution.kernel import Kernel, KernelError, discard_kernel, kernel_for
from wqlib.reports.execution.task import DONE, FAILED, NO_ROOM, SKIPPED, Outcome, Task, is_full
from wqlib.reports.publication import Publication

_LONGEST_REASON = 1000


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
    from wqlib.reports.execution.engine import run_notebook
    from wqlib.reports.pages.page import lead_file, report_page

    data = folder / task.parameters["data"]
    data.write_bytes(task.data)
    with kernel.watched(task.limits):
        notebook, survived = run_notebook(task.notebook, task.parameters, kernel)
    status, reason = _verdict(notebook, kernel) if survived else (FAILED, _death(kernel))
    if not survived or reason.startswith("MemoryError"):
        kernel.kill()
    if status == SKIPPED:
        return Outcome(SKIPPED, reason)
    notebook["metadata"]["wqlib"]["provenance"] = task.page["provenance"]
    content = json.dumps(notebook, indent=1, sort_keys=True).encode() + b"\n"
    if status == FAILED:
        return Outcome(FAILED, reason[:_LONGEST_REASON], notebook=content)
    attachments = _files_written(folder, data)
    page = report_page(notebook, list(attachments), task.page)
    publication = Publication.of(notebook)
    if figure := lead_file(notebook):
        name, caption, image = figure
        publication.figure, attachments[name] = {"name": name, "caption": caption}, image
    return Outcome(DONE, "", publication.row, page, content, attachments, publication.more)


def _verdict(notebook: dict[str, Any], kernel: Kernel) -> tuple[str, str]:
    for cell in notebook["cells"]:
        if "raises-exception" in cell["metadata"].get("tags", ()):
            continue
        for output in cell.get("outputs", ()):
            if output["output_type"] != "error":
                continue
            kind, message = output["ename"], output["evalue"]
            if kind == "InsufficientDataError" or kernel.lacked_data():
                return SKIPPED, message or "There is too little data."
            if kind != "SystemExit" or message not in ("", "0"):
                return FAILED, message if kind == "DataError" else f"{kind}: {message}".rstrip(": ")
    if not Publication.of(notebook).rows:
        return FAILED, "The template ended without calling wq.publish."
    return DONE, ""


def _death(kernel: Kernel) -> str:
    if kernel.breach:
        return f"The notebook was stopped at {kernel.breach}."
    return "The kernel died while running the notebook, perhaps for want of memory."


def _files_written(folder: Path, data: Path) -> dict[str, bytes]:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != data)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
