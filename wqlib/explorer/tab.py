"""A template's tab: its form at the side, and what its cells show beside it."""

from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import as_html, listing
from wqlib.explorer import parts
from wqlib.explorer.cells import Apart, Here, code_of
from wqlib.explorer.form import Form
from wqlib.explorer.layout import Cell, Layout
from wqlib.explorer.pane import Pane, Request, Subject
from wqlib.explorer.script import literal
from wqlib.findings.words import capitalised
from wqlib.reports.folder.manifest import JobId
from wqlib.reports.pages.page import cells_html
from wqlib.reports.plan import Filters, Recipe, data_of
from wqlib.reports.publication import Publication
from wqlib.reports.templates.discover import BUILT_IN, NEEDS, SCOPES, Template, find_templates


class Tab(Pane):
    """The tab of any template. `first` holds the settings' values, and `folders` its home."""

    def __init__(
        self, template: Template, first: Mapping[str, Any], folders: list[Any], out: Path
    ) -> None:
        self.template, self.layout, self.folders = template, Layout.of(template), folders
        self.form = Form(template, self.layout.controls, first)
        super().__init__(out)
        self.title, self.heading = self.layout.title, parts.html("heading")
        self.views = widgets.ToggleButtons(options=self.layout.views).add_class("wq-views")
        parts.flag(self.views, "hidden", len(self.layout.views) < 2)
        self.views.observe(lambda _: self.refresh(), "value")
        for control in self.form.controls.values():
            control.on_change(self.refresh)
        top = parts.box("top", self.heading, self.actions)
        main = parts.box("main", top, self.saver.view, self.code, self.views, self.busy, self.body)
        side = [parts.box("side", *self.form.fields)] if self.form.fields else []
        self.view = parts.box("pane", *side, main)
        self._cells = Here() if template.origin == BUILT_IN else Apart(template)
        # The data that a report would get. They stay one object, so that work on them is reused.
        self._part = lru_cache(2)(lambda data, job, **named: data_of(data, job, named))

    def depends_on(self, subject: Subject | None) -> dict[str, str]:
        names = SCOPES[self.template.scope] if subject else ()
        return {name: getattr(subject, name) for name in names}

    def request(self) -> Request:
        about = self.depends_on(self.subject)
        job = JobId(self.template.name, about.get("site"), about.get("parameter"))
        title = as_html(capitalised(job.subject))
        self.heading.value = f"<h2>{title}</h2>{parts.caption(self.layout.question)}"
        data, view = self.subject.opened.data, self.views.value
        self.form.offer(self._part(data, job))
        self._check_needs(job, self._part(data, job))
        values = about | self.form.values()
        recipe = Recipe.of(self.template, values, Filters.of(data, None, None, None, None), data)
        files = {name: values[name] for name in recipe.files}
        values = recipe.values | files | dict.fromkeys(self.template.inputs("flow"))
        part = self._part(data, job, **{kind: tuple(x) for kind, x in recipe.companions.items()})
        cells = self._as_saved().cells(view)
        given = "\n".join(f"{name} = {literal(value)}" for name, value in values.items())
        code = "\n\n".join(filter(None, [given, *map(code_of, cells)]))
        return Request(code, self.layout.doing, partial(self._cells.run, cells, part, values), view)

    def draw(self, outcome: list[Cell]) -> str:
        outputs = [out for cell in outcome for out in cell.get("outputs", ())]
        errors = [out["evalue"] for out in outputs if out["output_type"] == "error"]
        findings = Publication.of({"cells": outcome}).html
        rest = cells_html(outcome) + "".join(map(parts.notice, errors[:1]))
        if self.layout.views and not rest:
            rest = parts.caption("This view has nothing to show for these data and options.")
        return findings + rest

    def report_options(self) -> dict[str, Any]:
        own = {"templates": self.folders, "parameters": self.form.changed()}
        return {"only": self.template.name, **self.depends_on(self.subject), **own}

    def close(self) -> None:
        super().close()
        self._cells.close()

    def _check_needs(self, job: JobId, part: Dataset) -> None:
        needs = self.template.needs
        if "daily_flow" in needs and part.daily_flow.empty:
            gauged = list(self.subject.opened.data.daily_flow["site"].unique())
            others = f", or choose a site that has it: {listing(gauged, 5)}" if gauged else ""
            raise InsufficientDataError(
                f"This needs daily flow, and {job.site or job.subject} has none. Give a file of "
                f"daily flow on the Data tab{others}."
            )
        found = {"several_sites": part.site_names, "several_parameters": part.parameters}
        for need in needs:
            if need in found and len(found[need]) < 2:
                raise InsufficientDataError(
                    f"This needs {NEEDS[need]}, and there is only {found[need][0]}."
                )

    def _as_saved(self) -> Layout:
        """The template as it now is, since its author may be at work on it."""
        if self.template.origin == BUILT_IN:
            return self.layout
        [template] = find_templates(self.folders).choose([self.template.name])
        layout = Layout.of(template)
        if (template.parameters, layout.views) != (self.template.parameters, self.layout.views):
            raise DataError("Its parameters or views have changed. Run the explorer's cell again.")
        return layout
