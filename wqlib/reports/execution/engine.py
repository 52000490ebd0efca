"""Run a notebook through papermill on a kernel that is already running."""

import json
import logging
import re
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NBClientEngine, papermill_engines

from wqlib.reports.execution.kernel import Kernel

Notebook = dict[str, Any]

# A warning names its cell as a temporary file, whose path holds the kernel's process id.
_CELL_FILE = re.compile(r"^.*ipykernel_\d+[/\\]\d+\.py", re.MULTILINE)


class _WarmEngine(NBClientEngine):
    """Lends papermill the kernel's own client. A client for each notebook would leak sockets."""

    @classmethod
    def execute_managed_notebook(
        cls, nb_man: Any, kernel_name: str, *, kernel: Kernel, started: list[Notebook], **_: Any
    ) -> None:
        started.append(nb_man.nb)
        client = PapermillNotebookClient(
            nb_man,
            km=kernel.manager,
            timeout=None,
            iopub_timeout=60,
            record_timing=False,
            store_widget_state=False,
            skip_cells_with_tag="by-hand",
        )
        client.kc = kernel.client
        client.execute()


papermill_engines.register("wqlib", _WarmEngine)
# papermill overlooks parameters annotated with a union, and then calls them unknown.
logging.getLogger("papermill").addFilter(lambda line: "unknown parameter" not in line.getMessage())


def run_notebook(source: str, parameters: dict[str, Any], kernel: Kernel) -> tuple[Notebook, bool]:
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
