"""The tabs that stand for a template: the six analyses, and users' own."""

import re
import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets

from wqlib.data.calendar import calendar
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import as_html, listing
from wqlib.explorer import parts
from wqlib.explorer.analyses import Analysis
from wqlib.explorer.controls import Control, Form, Variables, Year, control_for
from wqlib.explorer.pane import Pane, Subject, only_page
from wqlib.explorer.script import Script, Shown, call, literal
from wqlib.explorer.worker import Wanted
from wqlib.reports.execution.pool import WorkerPool
from wqlib.reports.folder.manifest import JobId
from wqlib.reports.plan import data_of
from wqlib.reports.runner import report
from wqlib.reports.templates.discover import SCOPES, Template
from wqlib.reports.templates.parameters import Parameter

_PREVIEW_SECONDS = 300
_MORE = "More options"


class _TemplatePane(Pane):
    """A form for a template's options at the side, and the result beside it."""

    def __init__(self, template: Template, form: Form, out: Path) -> None:
        super().__init__(out)
        self.template, self.form = template, form
        self.heading = parts.html("heading")
        for control in form.controls.values():
            control.on_change(self.refresh)

    @property
    def about(self) -> JobId:
        """The part of the subject that the template is about."""
        names, subject = SCOPES[self.template.scope], self.subject
        site = subject.site if "site" in names else None
        return JobId(self.template.name, site, subject.parameter if "parameter" in names else None)

    def depends_on(self, subject: Subject | None) -> object:
        return subject and [getattr(subject, name) for name in SCOPES[self.template.scope]]

    def report_options(self) -> dict[str, Any]:
        about = {name: getattr(self.about, name) for name in SCOPES[self.template.scope]}
        values = {k: v for k, v in self.form.changed().items() if k in self.template.options}
        return {"only": self.template.name, **about, **({"parameters": values} if values else {})}

    def _lay_out(self, side: list[widgets.Widget], *above: widgets.Widget) -> None:
        top = parts.box("top", self.heading, self.actions)
        main = parts.box("main", top, self.saved, self.code, *above, self.busy, self.body)
        self.view = parts.box("pane", *[parts.box("side", *side)] if side else [], main)

    def _introduce(self, question: str) -> None:
        """Name the subject, and refuse one that lacks the flow that the template needs."""
        self.heading.value = f"<h2>{as_html(self.about.subject)}</h2>{parts.caption(question)}"
        if "daily_flow" in self.template.needs and (site := self.about.site) is not None:
            gauged = list(self.subject.opened.data.daily_flow["site"].unique())
            if site not in gauged:
                others = f", or choose a site that has it: {listing(gauged, 5)}" if gauged else ""
                raise InsufficientDataError(
                    f"This needs daily flow, and {site} has none. Give a file of daily flow on "
                    f"the Data tab{others}."
                )


class AnalysisTab(_TemplatePane):
    """One of wqlib's analyses, run in this kernel so that it keeps up with a slider."""

    def __init__(
        self, analysis: Analysis, template: Template, first: Mapping[str, Any], out: Path
    ) -> None:
        own = {name: Parameter(name, "", value, "") for name, value in analysis.own.items()}
        options = own | template.options
        plain = {name: control_for for name in options if name not in analysis.controls}
        makers = {**analysis.controls, **plain}
        super().__init__(template, _form(options, first, makers), out)
        self.title, self.analysis = analysis.title, analysis
        self.views = widgets.ToggleButtons(options=list(analysis.views)).add_class("wq-views")
        self.views.observe(lambda _: self.refresh(), "value")
        fields = [control.view for control in self.form.controls.values()]
        leading = len(analysis.controls)
        self.more = parts.folded(_MORE, *fields[leading:])
        self._lay_out([*fields[:leading], self.more], self.views)
        self._offered: object = None

    def script(self) -> Script:
        self._offer_choices()
        self._introduce(self.analysis.question)
        view, values = self.views.value, self.form.changed()
        # An option that is folded away must not act unseen.
        hidden = len(values.keys() - self.analysis.controls.keys())
        self.more.titles = (f"{_MORE} ({hidden} changed)" if hidden else _MORE,)
        script = self.analysis.script(self.about, values, view)
        return replace(script, shown=(Shown("result"), *self.analysis.views[view]))

    def _offer_choices(self) -> None:
        """Fill the lists of years and of variables for the subject."""
        controls, data = self.form.controls, self.subject.opened.data
        month = controls["first_month"].value if "first_month" in self.analysis.controls else 1
        if self._offered == (self.subject.opened, self.about, month):
            return
        self._offered = self.subject.opened, self.about, month
        part = data_of(data, self.about)
        dates = part.samples["date"]
        first, last = calendar("year", month).label([dates.min(), dates.max()])[0].tolist()
        for control in controls.values():
            if isinstance(control, Year):
                control.span(range(first, last + 1))
            elif isinstance(control, Variables):
                control.offer(part.parameters)


class TemplateTab(_TemplatePane):
    """A user's template. It runs as in `wqlib report`, in a kernel apart from the explorer's."""

    def __init__(
        self, template: Template, first: Mapping[str, Any], folders: list[Any], out: Path
    ) -> None:
        makers = dict.fromkeys(template.options, control_for)
        super().__init__(template, _form(template.options, first, makers), out)
        self.title, self._folders = template.title, folders
        self._lay_out([control.view for control in self.form.controls.values()])
        # It starts no process until it is used, and then keeps its kernel warm.
        self._pool = WorkerPool(1, 2 * _PREVIEW_SECONDS)
        self._stop = weakref.finalize(self, self._pool.shutdown)

    def report_options(self) -> dict[str, Any]:
        return super().report_options() | ({"templates": self._folders} if self._folders else {})

    def script(self) -> Script:
        self._introduce(f"The template {self.template.name} ({self.template.origin}).")
        batch = call(
            "wq.report",
            "data",
            literal((self._out / self.template.name).as_posix()),
            **self.report_options(),
        )
        return Script((("result", batch),), (Shown("result"),), "Running the template")

    def work(self, script: Script) -> Callable[[Wanted], str]:
        data, options = data_of(self.subject.opened.data, self.about), self.report_options()
        options |= {"executor": self._pool, "timeout": _PREVIEW_SECONDS, "progress": False}

        def preview(wanted: Wanted) -> str:
            with TemporaryDirectory(prefix="wq") as folder:
                return only_page(report(data, folder, **options)).read_text(encoding="utf-8")

        return preview

    def draw(self, script: Script, names: str) -> str:
        content = names.partition("<main>")[2].rpartition("</main>")[0]
        # The files that a template writes go with the folder; only a saved report has them.
        return re.sub(r'<a href="[^"/]*_files/[^"]*">(.*?)</a>', r"\1", content)

    def close(self) -> None:
        super().close()
        self._stop()


def _form(
    options: Mapping[str, Parameter],
    first: Mapping[str, Any],
    makers: Mapping[str, Callable[[Parameter, Any], Control]],
) -> Form:
    defaults = {name: option.default for name, option in options.items()}
    values = defaults | dict(first)
    return Form(
        {name: make(options[name], values[name]) for name, make in makers.items()}, defaults
    )
