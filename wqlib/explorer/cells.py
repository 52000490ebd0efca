"""Two ways to run a template's cells. Each gives them back with their outputs, as a notebook."""

import ast
import json
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from types import CodeType
from typing import Any

from wqlib.data import store
from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.explorer.layout import Cell
from wqlib.explorer.worker import Ticket
from wqlib.reports.display import collected
from wqlib.reports.execution.pool import WorkerPool
from wqlib.reports.execution.task import DONE, SKIPPED, Limits, Task
from wqlib.reports.execution.worker import run_task
from wqlib.reports.templates.discover import Template

_MOST_SECONDS = 300
_DRAWING = {"plot", "plt"}
Outputs = list[dict[str, Any]]


class Apart:
    """Runs cells as a report does, in a kernel of their own, where they can harm nothing.

    It starts no process until it is used, and then keeps its kernel warm.
    """

    def __init__(self, template: Template) -> None:
        self._template, self._pool = template, WorkerPool(1, 2 * _MOST_SECONDS)
        self.close = weakref.finalize(self, self._pool.shutdown)

    def run(
        self, cells: list[Cell], data: Dataset, values: dict[str, Any], ticket: Ticket
    ) -> list[Cell]:
        """Run `cells` on `data`, with `values` for their parameters."""
        template = self._template
        task = Task(
            notebook=json.dumps(json.loads(template.notebook) | {"cells": cells}),
            parameters={"data": f"{template.name}{store.SUFFIX}", **values},
            data=store.to_bytes(data),
            page={},
            limits=Limits(_MOST_SECONDS),
            kernel_group=None if template.fresh_kernel else template.name,
        )
        outcome = self._pool.submit(run_task, task).result()
        require_done(outcome.status, outcome.reason)
        return list(json.loads(outcome.notebook)["cells"])


def require_done(status: str, reason: str) -> None:
    """Raise the reason why a template's job was skipped or failed, if it was."""
    if status != DONE:
        raise (InsufficientDataError if status == SKIPPED else DataError)(reason)


@dataclass(frozen=True)
class _Step:
    """Some statements of a cell, and all the names in them."""

    code: CodeType
    names: frozenset[str]


class Here:
    """Runs wqlib's own cells in this kernel, which keeps up with a slider.

    They show things through `wq.show` and `wq.publish`. A step outside the views is not run again
    until the data change, or a parameter that it or an earlier such step names.
    """

    def __init__(self) -> None:
        self._data: Dataset | None = None
        self._names: dict[str, Any] = {}
        self._known: list[tuple[str, dict[str, Any], Outputs]] = []
        self._position = 0  # of the next step, in `_known`

    def run(
        self, cells: list[Cell], data: Dataset, values: dict[str, Any], ticket: Ticket
    ) -> list[Cell]:
        """Run `cells` on `data`, with `values` for their parameters, while they are wanted."""
        if data is not self._data:
            self._data, self._known = data, []
        self._names.clear()  # functions from the last run still look here
        self._names.update(values, data=data, __name__="__main__")
        self._position = 0
        done = []
        for cell in cells:
            outputs: Outputs = []
            try:
                for step in _steps(code_of(cell)):
                    if not ticket.wanted:
                        return []
                    if "view" in cell["metadata"]:
                        outputs += self._take(step, ticket)
                    else:
                        outputs += self._recall(step, values, ticket)
            except DataError as error:
                if "view" not in cell["metadata"]:
                    raise
                outputs.append({"output_type": "error", "evalue": str(error)})
            done.append(cell | {"outputs": outputs})
        return done

    def close(self) -> None:
        """Let go of the last run."""
        self._data = None

    def _recall(self, step: _Step, values: dict[str, Any], ticket: Ticket) -> Outputs:
        key = repr([value for name, value in values.items() if name in step.names])
        if self._position == len(self._known) or self._known[self._position][0] != key:
            del self._known[self._position :]
            before, outputs = dict(self._names), self._take(step, ticket)
            made = {k: v for k, v in self._names.items() if k not in before or before[k] is not v}
            self._known.append((key, made, outputs))
        _, made, outputs = self._known[self._position]
        self._names.update(made)
        self._position += 1
        return outputs

    def _take(self, step: _Step, ticket: Ticket) -> Outputs:
        take = partial(_outputs, step.code, self._names)
        return ticket.in_front(take) if step.names & _DRAWING else take()


def code_of(cell: Cell) -> str:
    """The Python of a cell. Of a parameters cell only the imports count, as values are given."""
    if "parameters" not in cell["metadata"]["tags"]:
        return str(cell["source"]) if cell["cell_type"] == "code" else ""
    lines = ast.parse(cell["source"]).body
    return "\n".join(ast.unparse(x) for x in lines if isinstance(x, ast.Import | ast.ImportFrom))


def _outputs(code: CodeType, names: dict[str, Any]) -> Outputs:
    with collected() as outputs:
        exec(code, names)
    return outputs


@cache
def _steps(source: str) -> list[_Step]:
    """Each statement by itself, until one draws: a figure is made and shown with no pause."""
    statements, steps = ast.parse(source).body, []
    while statements:
        n = len(statements) if _DRAWING.intersection(_names(statements[:1])) else 1
        code = compile(ast.Module(statements[:n], []), "<cell>", "exec")
        steps.append(_Step(code, frozenset(_names(statements[:n]))))
        statements = statements[n:]
    return steps


def _names(statements: list[ast.stmt]) -> Iterator[str]:
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Name | ast.Attribute):
            yield node.id if isinstance(node, ast.Name) else node.attr
