"""The small pieces that the tabs are built from. Their look is in style.css."""

import base64
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import as_html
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


def embedded(kind: str, content: bytes) -> str:
    """An address that holds its own content."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def rendered(content: Any) -> str:
    """A list or a table as `wq.show` would put it on a page, with a long table cut short."""
    if isinstance(content, pd.DataFrame) and len(content) > MOST_ROWS:
        about = f"The first {MOST_ROWS} of {len(content):,} rows."
        return to_html(content.head(MOST_ROWS)) + caption(about)
    return to_html(content)
