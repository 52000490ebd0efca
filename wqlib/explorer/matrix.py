"""The overview: the trend of every record, as a matrix whose cells choose what to look at."""

import inspect
import pkgutil
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from wqlib.data.errors import DataError
from wqlib.data.text import as_html, count
from wqlib.explorer import parts
from wqlib.explorer.controls import Choice
from wqlib.explorer.pane import Pane, Request
from wqlib.explorer.script import call, literal
from wqlib.explorer.tab import Tab
from wqlib.reports.jobs import site_name
from wqlib.reports.pages.marks import COLOURS, Mark, number_in, tally, trend_mark
from wqlib.reports.publication import ALL_YEARS, Row

_ROWS, _COLUMNS = 12, 8
_RECORD = ["site", "parameter"]
_READING = (
    "Each cell gives the change in a year and the years tested; * marks a caveat that could "
    "overturn it. Point at a cell for its finding. No clear change is not evidence of no change."
)
SHADES = "".join(
    f".wq-{kind} {{ --shade: {fill}; --text: {ink}; }}"
    for kind, (fill, ink) in COLOURS.items()
    if kind not in ("none", "failed")
)


class MatrixTab(Pane):
    """The rows that the `overview` function of a tab's template gives, with that tab's options.

    A click on a cell calls `pick`. It saves either that tab's reports, or those of all `tabs`.
    """

    title = "Overview"

    def __init__(
        self, tab: Tab, tabs: list[Tab], pick: Callable[[str, str], None], out: Path
    ) -> None:
        super().__init__(out, "Save these as reports")
        self.save_all = parts.button("Save all as reports", lambda: self._save(lambda: _all(tabs)))
        self.save_all.tooltip = "Every tab's reports, on all the data, with that tab's settings"
        self.actions.children += (self.save_all,)
        self.tab, self._pick = tab, pick
        self._rows: dict[str, dict[tuple[str, str], Row]] = {}  # by period, and then by record
        self._sizes, self._key = pd.Series(), parts.html("result")
        self.period = Choice("Period", {}, None)
        self.period.on_change(self._fill)
        self.sites = parts.Pager("site", _ROWS, self._fill)
        self.parameters = parts.Pager("parameter", _COLUMNS, self._fill)
        self.cells: dict[tuple[str, str], widgets.Button] = {}
        self._buttons: list[widgets.Button] = []
        self._corner = parts.html("head")
        self._left = [parts.html("head") for _ in range(_ROWS)]
        self._top = [parts.html("head").add_class("wq-column") for _ in range(_COLUMNS)]
        self._grid, self._heading = parts.box("matrix"), parts.html("heading")
        pagers = parts.box("pagers", self.period.view, self.sites.view, self.parameters.view)
        self.body.children = (pagers, self._grid, self._key, self.result)
        top = parts.box("top", self._heading, self.actions)
        main = parts.box("main", top, self.saver.view, self.code, self.busy, self.body)
        self.view = parts.box("pane", main)
        for control in tab.form.controls.values():
            control.on_change(self.forget)

    def request(self) -> Request:
        data, changed = self.subject.opened.data, self.tab.form.changed()
        said = ", ".join(f"{name}={literal(value)}" for name, value in changed.items())
        options = f" The options are those of the {self.tab.title} tab: {said}." if said else ""
        about = parts.caption(f"Click a cell to explore that record.{options}")
        self._heading.value = f"<h2>Trends at a glance</h2>{about}"
        module, _, name = self.tab.layout.overview.rpartition(".")
        try:
            function = pkgutil.resolve_name(f"{module}:{name}")
            declared = inspect.signature(function).parameters
        except Exception as error:  # importing a plugin runs its code
            raise DataError(f"Cannot use {module}.{name} for the overview: {error}.") from None
        # An edited copy of a template may have other defaults than the function.
        values = self.tab.form.values().items()
        given = changed | {k: v for k, v in values if k in declared and v != declared[k].default}
        code = f"from {module} import {name}\n\n{call(name, 'data', **given)}"
        doing = f"Testing {count(len(data.keys), 'record')}"
        return Request(code, doing, lambda ticket: function(data, **given))

    def report_options(self) -> dict[str, Any]:
        return {k: v for k, v in self.tab.report_options().items() if k not in _RECORD}

    def draw(self, outcome: pd.DataFrame) -> str:
        self._rows = {}
        for row in outcome.to_dict("records"):
            period = self._rows.setdefault(str(row.get("period", ALL_YEARS)), {})
            period[row["site"], row["parameter"]] = {str(k): v for k, v in row.items()}
        labels = {"All years" if p == ALL_YEARS else f"Last {p} years": p for p in self._rows}
        chosen = self.period.value
        self.period.offer(labels, chosen if chosen in self._rows else list(self._rows)[-1])
        parts.flag(self.period.view, "hidden", len(labels) == 1)
        self._sizes = self.subject.opened.data.samples.groupby(_RECORD, observed=True).size()
        self._fill()
        return parts.caption(_READING)

    def _in_view(self) -> tuple[list[str], list[str]]:
        """The rows and columns of the page. None is empty, and the fullest columns come first."""
        data = self.subject.opened.data
        sites = self.sites.find({s: f"{s} {site_name(data, s)}" for s in data.site_names})
        names = self.parameters.find({name: name for name in data.parameters})
        sizes = self._sizes
        sizes = sizes[sizes.index.isin(sites, "site") & sizes.index.isin(names, "parameter")]
        rows = self.sites.page(sizes.index.unique("site").tolist())
        totals = sizes[sizes.index.isin(rows, "site")].groupby("parameter").sum()
        return rows, self.parameters.page(
            totals.sort_values(ascending=False, kind="stable").index.tolist()
        )

    def _fill(self) -> None:
        """Put the page in view into the grid, whose widgets are made once and used again."""
        data, rows = self.subject.opened.data, self._rows[self.period.value]
        sites, columns = self._in_view()
        while len(self._buttons) < len(sites) * len(columns):
            self._buttons.append(widgets.Button())
            self._buttons[-1].on_click(self._clicked)
        self.cells = dict(zip(product(sites, columns), self._buttons, strict=False))
        for key, cell in self.cells.items():
            _dress(cell, rows.get(key))
        children = [self._corner, *map(_head, self._top, columns)]
        for head, site in zip(self._left, sites, strict=False):
            children.append(_head(head, site, site_name(data, site)))
            children += [self.cells[site, name] for name in columns]
        widths = " minmax(min-content, 10.5rem)" * len(columns)
        self._grid.layout.grid_template_columns = f"minmax(6rem, max-content){widths}"
        self._grid.children = children
        items = "".join(
            f'<li><span class="badge wq-{each.kind}">{each.symbol}</span> '
            f"{as_html(each.words)} ({n:,})</li>"
            for each, n in tally(map(trend_mark, rows.values()))
        )
        self._key.value = f'<ul class="key">{items}</ul>'

    def _clicked(self, button: widgets.Button) -> None:
        for key in [key for key, cell in self.cells.items() if cell is button]:
            self._pick(*key)


def _all(tabs: list[Tab]) -> dict[str, Any]:
    """The arguments with which `wq.report` makes every report of every tab."""
    values = {f"{t.template.name}.{k}": v for t in tabs for k, v in t.form.changed().items()}
    names = [tab.template.name for tab in tabs]
    return {"only": names, "templates": tabs[0].folders, "parameters": values}


def _head(head: widgets.HTML, name: str, full_name: str = "") -> widgets.HTML:
    head.value = as_html(name) + (f"<small>{as_html(full_name)}</small>" if full_name else "")
    return head


def _dress(cell: widgets.Button, row: Row | None) -> None:
    """Make a cell show a record's row, or nothing where there is no such record."""
    found = Mark("absent", "", "") if row is None else trend_mark(row)
    first, last = (number_in(row or {}, name) for name in ("first_year", "last_year"))
    years = f"\n{first:.0f}–{last:.0f}" if found.analysed and first and last else ""
    doubt = "*" if row and row.get("doubted") is True else ""
    with cell.hold_sync():
        cell.description = found.label + doubt + years
        cell.tooltip = "Not sampled" if row is None else str(row.get("finding", ""))
        cell.disabled = row is None
        cell._dom_classes = (f"wq-{found.kind}",)
