"""The explorer as a whole: its banner, the choice of record, and the tabs."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError
from wqlib.data.settings import Settings
from wqlib.data.text import as_html, listing
from wqlib.explorer import parts
from wqlib.explorer.controls import Choice, Year
from wqlib.explorer.matrix import SHADES, MatrixTab
from wqlib.explorer.opening import DataTab
from wqlib.explorer.pane import Opened, Pane, Subject
from wqlib.explorer.tab import Tab
from wqlib.reports.jobs import is_simulated, site_name
from wqlib.reports.templates.discover import find_templates

_STYLE = Path(__file__).with_name("style.css")
_DATA, _FIRST = 0, 1
_PERIOD = ("start", "end")


class Explorer(widgets.VBox):
    """The widget that `wq.explore` returns. Only the tab in view is kept up to date."""

    def __init__(
        self, data: Any, options: dict[str, Any], folders: list[Any], out: Path, settings: Settings
    ) -> None:
        self._panes: list[Pane] = []
        self._opened: Opened | None = None
        super().__init__()
        problems = self._make_panes(folders, out, settings)
        self._data_tab = DataTab(self._open, self._renew, settings.read)
        self._site, self._parameter = Choice("Site", {}, ""), Choice("Parameter", {}, "")
        self._site.on_change(lambda: self._choose(self._site.value, self._parameter.value))
        self._parameter.on_change(self._turn)
        self._banner = parts.html("banner")
        self._pickers = parts.box("pickers", self._site.view, self._parameter.view)
        tabs: list[DataTab | Pane] = [self._data_tab, *self._panes]
        self._tabs = widgets.Tab([t.view for t in tabs], titles=[t.title for t in tabs])
        self._tabs.observe(lambda _: self._update(), "selected_index")
        self.children = (
            parts.html("hidden", f"<style>{_STYLE.read_text(encoding='utf-8')}{SHADES}</style>"),
            parts.box("header", self._banner, self._pickers),
            parts.html("problems", "".join(parts.notice(text) for text in problems)),
            self._tabs,
        )
        # The second class keeps JupyterLab from reading users' text as mathematics.
        self.add_class("wq-explorer").add_class("mathjax_ignore")
        self._open(None)
        self._data_tab.start(data, options)

    @property
    def data(self) -> Dataset | None:
        """The dataset that is open, if there is one."""
        return self._opened.data if self._opened else None

    def close(self) -> None:
        """Remove the explorer, and end any kernel that it started for a template."""
        for pane in self._panes:
            pane.close()
        super().close()

    def __repr__(self) -> str:
        return "<wqlib explorer: run this cell in JupyterLab to use it>"

    def _make_panes(self, folders: list[Any], out: Path, settings: Settings) -> list[str]:
        """Make a tab for each template, and return a sentence on each that cannot have one."""
        catalogue = find_templates(folders)
        problems = [*catalogue.broken.values(), *catalogue.check_names([], settings, {})]
        tabs = []
        for template in catalogue.templates.values():
            first = template.values(settings, {})
            try:
                tabs.append(Tab(template, first, folders, out))
            except DataError as error:
                problems.append(f"The template {template.name} has no tab: {error}")
        self._headline = next((tab for tab in tabs if tab.layout.overview), None)
        self._panes = [MatrixTab(self._headline, tabs, self._pick, out)] if self._headline else []
        self._panes += tabs
        for name in _PERIOD:
            years = {t: c for t in tabs if isinstance(c := t.form.controls.get(name), Year)}
            for control in years.values():
                control.on_change(partial(self._carry, control, years))
        return problems

    def _carry(self, moved: Year, years: Mapping[Tab, Year]) -> None:
        """Give every tab the end of the period that was chosen on one."""
        for tab, control in years.items():
            if control.value != moved.value and control.takes(moved.value):
                control.put(moved.value)
                for pane in self._panes:
                    if pane is tab or (isinstance(pane, MatrixTab) and pane.tab is tab):
                        pane.forget()
        self._update()

    def _renew(self) -> bool:
        """Undo what was chosen on the tabs, and say whether there was anything."""
        moved = [pane.form.reset() for pane in self._panes if isinstance(pane, Tab)]
        return any(moved)

    def _open(self, opened: Opened | None) -> None:
        self._opened = opened
        usable = opened is not None and not opened.data.samples.empty
        self._banner.value = _banner(self.data)
        parts.flag(self, "empty", not usable)
        if opened and usable:
            self._choose(self._site.value, self._parameter.value)
            if opened.prepared:
                self._tabs.selected_index = _FIRST
        else:
            self._tabs.selected_index = _DATA
            self._turn()

    def _choose(self, site: str, parameter: str) -> None:
        """Select a record. For a name that the data lack, take the best sampled, gauged first."""
        if (data := self.data) is None or data.samples.empty:
            return
        samples = data.samples
        if site not in data.site_names:
            gauged = samples["site"][samples["site"].isin(data.daily_flow["site"].unique())]
            site = (gauged if len(gauged) else samples["site"]).mode()[0]
        names = [name for where, name in data.keys if where == site]
        if parameter not in names:
            parameter = samples["parameter"][samples["site"] == site].mode()[0]
        labels = {f"{s}: {full}" if (full := site_name(data, s)) else s: s for s in data.site_names}
        self._site.offer(labels, site)
        self._parameter.offer({name: name for name in names}, parameter)
        self._turn()

    def _pick(self, site: str, parameter: str) -> None:
        self._choose(site, parameter)
        assert self._headline is not None
        self._tabs.selected_index = _FIRST + self._panes.index(self._headline)

    def _turn(self) -> None:
        """The subject has changed, so no tab may go on showing the last one."""
        for pane in self._panes:
            pane.turn_to(self._subject)
        self._update()

    def _update(self) -> None:
        if self._subject and (index := self._tabs.selected_index):
            self._panes[index - _FIRST].refresh()

    @property
    def _subject(self) -> Subject | None:
        if self._opened is None or self._opened.data.samples.empty:
            return None
        return Subject(self._opened, self._site.value, self._parameter.value)


def _banner(data: Dataset | None) -> str:
    title, about = "Water-quality trends", "No data are open."
    if data is not None:
        title = listing((source.name for source in data.sources), 3) or "Your data"
        about = data._outline()
        if is_simulated(data):
            about += ' <span class="simulated">Simulated</span>'
    return f'<p class="kicker">wqlib explorer</p><h1>{as_html(title)}</h1><p>{about}</p>'
