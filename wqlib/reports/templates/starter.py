"""`wqlib new`: a small template that works as it stands, or a copy of an existing one."""

import json
import re
from pathlib import Path
from typing import Any

from wqlib.data.errors import DataError
from wqlib.reports.folder.paths import is_device
from wqlib.reports.templates.discover import KERNEL, SCOPES, Template

_EXAMPLES = {"site": "Mill Creek", "parameter": "Total phosphorus"}
_INTRODUCTION = """\
# {title}

How much has been sampled lately, and how much of it was below the reporting limit?"""
_COUNT = """\
import matplotlib.pyplot as plt

import wqlib as wq

samples = wq.read(data).select({selection}).samples
year = samples["date"].dt.year.rename("Year")
recent = samples[year > year.max() - recent_years]
if len(recent) < 3:
    raise wq.InsufficientDataError("There are fewer than 3 recent results.")  # skips the report

# What is published becomes this report's row in the results table and in the index.
below = int((recent["remark"] == "<").sum())
wq.publish(
    {{
        "results": len(recent),
        "below_limit": below,
        "finding": f"In the {{recent_years}} years to {{year.max()}} there were {{len(recent)}} "
        f"results, {{below}} of them below the reporting limit.",
    }}
)"""
_FIGURE_TEXT = """\
## Sampling over the years

A year with few results says little about the water in that year."""
_FIGURE = """\
counts = year.value_counts()
figure, ax = plt.subplots(figsize=(8.4, 3))
ax.bar(counts.index, counts)
ax.set_ylabel("Results")
ax.locator_params(integer=True)
wq.show(figure, caption="The number of results in each calendar year.")"""
_TABLE = """\
latest = recent.sort_values("date", kind="stable", ignore_index=True).tail(8)
wq.show(
    latest[["site", "date", "parameter", "remark", "value", "unit"]], heading="The latest results"
)"""


def write_starter(name: str, folder: Path, scope: str, model: Template | None = None) -> Path:
    """Write the template `name` into `folder`: a copy of `model`, or else a starter for `scope`."""
    name = name.removesuffix(".ipynb")
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise DataError(
            f"A template cannot be called {name!r}. Use up to 60 letters, digits, _ and -, and "
            "give its folder with --out."
        )
    if is_device(name):
        raise DataError(f"A template cannot be called {name!r}: Windows keeps that for a device.")
    title = re.sub("[_-]+", " ", name).strip().capitalize() or name
    notebook = json.loads(model.notebook) if model else _starter(title, scope)
    about = notebook["metadata"]["wqlib"]
    if model is None or model.name != name:
        about["title"] = title
        about.pop("order", None)
        about.get("explorer", {}).pop("tab", None)
    path = folder / f"{name}.ipynb"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    except FileExistsError as error:
        raise DataError(f"{error.filename} exists already. Choose another name.") from None
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from None
    return path


def _starter(title: str, scope: str) -> dict[str, Any]:
    parameters = [
        'data: str = "wqlib:demo"  # A file that wq.read opens',
        *(f'{name}: str = "{_EXAMPLES[name]}"' for name in SCOPES[scope]),
        "recent_years: int = 5  # How many years count as recent",
    ]
    selection = ", ".join(f"{name}={name}" for name in SCOPES[scope])
    cells = [
        _cell("markdown", _INTRODUCTION.format(title=title)),
        _cell("code", "\n".join(parameters), tags=["parameters"]),
        _cell("code", _COUNT.format(selection=selection)),
        _cell("markdown", _FIGURE_TEXT),
        _cell("code", _FIGURE),
        _cell("code", _TABLE),
    ]
    return {
        "cells": [cell | {"id": f"cell-{i}"} for i, cell in enumerate(cells)],
        "metadata": {"kernelspec": KERNEL, "wqlib": {"title": title, "scope": scope, "needs": []}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def _cell(kind: str, source: str, **metadata: Any) -> dict[str, Any]:
    cell = {"cell_type": kind, "metadata": metadata, "source": source.splitlines(keepends=True)}
    return cell | ({"execution_count": None, "outputs": []} if kind == "code" else {})
