"""The small pieces that the tabs are built from. Their look is in style.css."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import as_html, count
from wqlib.reports.display import to_html

MOST_ROWS = 200


def box(kind: str, *children: widgets.Widget) -> widgets.Box:
    """A container with the class wq-`kind`."""
    return widgets.Box(children).add_class(f"wq-{kind}")


def html(kind: str, value: str = "") -> widgets.HTML:
    """A piece of HTML with the class wq-`kind`."""
    return widgets.HTML(value).add_class(f"wq-{kind}")


def button(label: str, action: Callable[[], None], *, primary: bool = False) -> widgets.Button:
    """A button that calls `action`."""
    made = widgets.Button(description=label, button_style="primary" if primary else "")
    made.on_click(lambda _: action())
    return made


def folded(title: str, *children: widgets.Widget) -> widgets.Accordion:
    """A section that starts closed."""
    return widgets.Accordion([box("fields", *children)], titles=(title,))


def flag(widget: widgets.DOMWidget, kind: str, on: object) -> None:
    """Give a widget the class wq-`kind`, or take it away."""
    (widget.add_class if on else widget.remove_class)(f"wq-{kind}")


def caption(text: str) -> str:
    """A quiet line of explanation."""
    return f'<p class="caption">{as_html(text)}</p>' if text else ""


def notice(text: str, *, alarm: bool = False) -> str:
    """A sentence that stands in place of a result."""
    kind = "notice alarm" if alarm else "notice"
    return f'<p class="{kind}" role="alert">{as_html(text)}</p>'


def trouble(error: Exception) -> str:
    """An error as a sentence."""
    if isinstance(error, DataError):
        return notice(str(error), alarm=not isinstance(error, InsufficientDataError))
    return notice(f"This could not be done ({type(error).__name__}: {error}).", alarm=True)


def progress(doing: str) -> str:
    """A moving bar, and what is being waited for."""
    return f'<div class="working" role="status"><span>{as_html(doing)}…</span></div>'


def rendered(content: Any) -> str:
    """A list or a table as `wq.show` would put it on a page, with a long table cut short."""
    if isinstance(content, pd.DataFrame) and len(content) > MOST_ROWS:
        about = f"The first {MOST_ROWS} of {len(content):,} rows."
        return to_html(content.head(MOST_ROWS)) + caption(about)
    return to_html(content)


def several(given: Any) -> list[Any]:
    """Nothing, one thing or a list of them, as a list. A table is one thing."""
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


class Pager:
    """Steps through a list of names, `size` at a time."""

    def __init__(self, noun: str, size: int, turned: Callable[[], None]) -> None:
        self._noun, self._size, self._turned, self._first = noun, size, turned, 0
        self.search = widgets.Text(placeholder=f"Find a {noun}")
        self.search.observe(lambda _: self._turn(-self._first), "value")
        self.back = button("Previous", lambda: self._turn(-size))
        self.on = button("Next", lambda: self._turn(size))
        self._place = html("hint")
        self.view = box("pager", self.search, self.back, self.on, self._place)

    def find(self, labels: dict[str, str]) -> list[str]:
        """The names whose label holds the text that is searched for. A short list has no search."""
        many = len(labels) > self._size
        flag(self.view, "hidden", not many)
        wanted = self.search.value.strip().casefold() if many else ""
        return [name for name, label in labels.items() if wanted in label.casefold()]

    def page(self, found: list[str]) -> list[str]:
        """Those of `found` that are in view."""
        first = self._first = self._first if 0 <= self._first < len(found) else 0
        names = found[first : first + self._size]
        self.back.disabled, self.on.disabled = not first, first + self._size >= len(found)
        shown = f"{first + 1:,} to {first + len(names):,} of " if names else ""
        self._place.value = shown + count(len(found), self._noun)
        return names

    def _turn(self, step: int) -> None:
        self._first += step
        self._turned()
