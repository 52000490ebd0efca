"""What all tabs with a result share: keeping up with the controls, the Python, and saving."""

from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from wqlib.data.dataset import Dataset
from wqlib.data.errors import DataError
from wqlib.explorer import parts
from wqlib.explorer.saving import Saver
from wqlib.explorer.worker import Ticket, Worker

GIVEN = "# data is the dataset in the explorer"


@dataclass(frozen=True, eq=False)
class Opened:
    """A dataset, the line of Python that gives it, and the options that it was read with.

    It is `prepared` if it was a dataset already, so that there are no new guesses to look over.
    """

    data: Dataset
    line: str = GIVEN
    options: dict[str, Any] = field(default_factory=dict)
    prepared: bool = False


@dataclass(frozen=True)
class Subject:
    """What the user is looking at."""

    opened: Opened
    site: str
    parameter: str


@dataclass(frozen=True)
class Request:
    """Some `work` for the background, its Python, and what to say while it runs.

    `rest` is anything else on which the result depends.
    """

    code: str
    doing: str
    work: Callable[[Ticket], Any] = field(compare=False)
    rest: object = None


class Pane:
    """A tab whose result is that of a request. A subclass says which, and how to draw it.

    From the moment that a control changes until its result is drawn, `body` is marked stale,
    which fades and then hides it, and nothing can be saved.
    """

    title: str
    view: widgets.Widget

    def __init__(self, out: Path, saving: str = "Save as a report") -> None:
        self.body = parts.box("body", result := parts.html("result"))
        self.result, self.busy = result, parts.html("busy")
        self.code = parts.html("code").add_class("wq-hidden")
        self.python = widgets.ToggleButton(description="Show the Python")
        self.python.observe(lambda change: parts.flag(self.code, "hidden", not change.new), "value")
        self.save = parts.button(saving, lambda: self._save(self.report_options), primary=True)
        self.actions = parts.box("actions", self.python, self.save)
        self._worker, self.saver = Worker(), Saver(out, self._allow_saving)
        self._subject: Subject | None = None
        self._about: object = None
        self._asked: Request | None = None
        self._drawn = False

    @property
    def subject(self) -> Subject:
        """What the tab is about, once there are data."""
        assert self._subject is not None
        return self._subject

    def request(self) -> Request:
        """What to do for the subject and the controls as they stand."""
        raise NotImplementedError

    def report_options(self) -> dict[str, Any]:
        """The arguments with which `wq.report` makes this tab's report."""
        raise NotImplementedError

    def draw(self, outcome: Any) -> str:
        """The HTML for what the request's work gave."""
        raise NotImplementedError

    def turn_to(self, subject: Subject | None) -> None:
        """Take a new subject, or none. A result that it does not suit is hidden until `refresh`."""
        same_data = subject and self._subject and subject.opened is self._subject.opened
        self._subject = subject
        if not same_data or self.depends_on(subject) != self._about:
            self.forget()
        self._about = self.depends_on(subject)

    def depends_on(self, subject: Subject | None) -> object:
        """The part of the choice of site and parameter that matters to this tab."""
        return None

    def forget(self) -> None:
        """Hide the result at once, and stop waiting for any."""
        parts.flag(self.body, "gone", True)
        self._outdate()
        self.code.value = self.busy.value = ""

    def refresh(self) -> None:
        """Bring the result up to date with the subject and the controls."""
        if self._subject is None:
            return
        try:
            request = self.request()
        except DataError as error:
            self.forget()
            self._finish(parts.trouble(error), drawn=False)
            return
        if request == self._asked:
            return
        self._outdate()
        self._asked = request
        self.busy.value = parts.progress(request.doing)
        code = f"import wqlib as wq\n\n{self.subject.opened.line}\n{request.code}"
        self.code.value = f"<pre>{escape(code)}</pre>"
        self._worker.start(request.work, self._done)

    def close(self) -> None:
        """Stop whatever is under way."""
        self._worker.cancel()

    def _outdate(self) -> None:
        self._worker.cancel()
        parts.flag(self.body, "stale", True)
        self._asked, self._drawn = None, False
        self._allow_saving()
        self.saver.clear()

    def _done(self, outcome: Any) -> None:
        try:
            if isinstance(outcome, Exception):
                raise outcome
            self._finish(self.draw(outcome), drawn=True)
        except Exception as error:
            self._finish(parts.trouble(error), drawn=False)

    def _finish(self, content: str, *, drawn: bool) -> None:
        self.result.value, self.busy.value = content, ""
        self._drawn = drawn
        self._allow_saving()
        parts.flag(self.body, "failed", not drawn)
        self.body.remove_class("wq-gone").remove_class("wq-stale")

    def _save(self, options: Callable[[], dict[str, Any]]) -> None:
        if self.save.disabled:
            return
        try:
            self.saver.start(self.subject.opened.data, self.subject.opened.options, options())
        except DataError as error:
            self.saver.clear(parts.trouble(error))
        self._allow_saving()

    def _allow_saving(self) -> None:
        for button in self.actions.children[1:]:
            button.disabled = self.saver.working or not self._drawn
