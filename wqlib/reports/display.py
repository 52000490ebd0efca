"""What a template calls to put things on its page: `show` and `publish`."""

import base64
import io
import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.errors import DataError
from wqlib.data.text import as_html, number
from wqlib.findings.result import finding_html

_DPI = 110


def publish(result: Any) -> None:
    """Show a finding, and hand the result's values to the report's results table and index.

    Parameters
    ----------
    result : result object or dict
        A dict holds plain values; its "finding" and "caveats" are shown if it has them. When a
        template publishes more than once, later values are added to the same row.
    """
    if isinstance(result, Mapping):
        values, caveats = dict(result), result.get("caveats") or ()
    elif hasattr(result, "finding"):
        values, caveats = result.to_dict(), result.caveats
    else:
        raise DataError(f"publish takes a result or a dict, not a {type(result).__name__}.")
    row = {str(name): _plain(str(name), value) for name, value in values.items()}
    caveats = [caveats] if isinstance(caveats, str) else list(caveats)
    finding = str(row.get("finding") or "")
    html = finding_html(finding, caveats) if finding else ""
    # The text form, rounded, is what nbval compares.
    lines = [f"{name}: {_cell(name, value, digits=4)}" for name, value in row.items()]
    _display({"text/html": html, "text/plain": "\n".join(lines)}, {"wqlib": row})


def show(content: Any, *, heading: str | None = None, caption: str | None = None) -> None:
    """Put a sentence, a list of sentences, a table, a result or a figure on the page.

    Users' text is escaped, and numbers in tables are rounded to three significant figures.
    None or an empty list or table shows nothing, not even its heading, so that a section
    appears only where it applies.

    Parameters
    ----------
    heading : str, optional
        A section heading to go above.
    caption : str, optional
        A line to go below. It is also a figure's alternative text.
    """
    if content is None or (
        isinstance(content, str | list | tuple | pd.DataFrame) and not len(content)
    ):
        return
    if heading:
        _display({"text/html": f"<h2>{as_html(heading)}</h2>", "text/plain": heading})
    if hasattr(getattr(content, "figure", None), "savefig"):
        _show_figure(content.figure, caption or "Figure")
    else:
        html = to_html(content)
        _display({"text/html": html, "text/plain": _to_text(content)})
    if caption:
        _display({"text/html": f'<p class="caption">{as_html(caption)}</p>', "text/plain": caption})


def to_html(content: Any) -> str:
    """A sentence, a list of sentences, a table or a result as safe HTML."""
    if isinstance(content, pd.Series):
        content = content.to_frame()
    if isinstance(content, pd.DataFrame):
        return _table_html(content)
    if hasattr(content, "_repr_html_"):
        return str(content._repr_html_())
    if isinstance(content, Iterable) and not isinstance(content, str):
        return "<ul>" + "".join(f"<li>{as_html(item)}</li>" for item in content) + "</ul>"
    return f"<p>{as_html(content)}</p>"


def to_png(figure: Any) -> bytes:
    """Draw a figure as a PNG image, and close it."""
    image = io.BytesIO()
    # Fitting the image to its labels doubles the time, so it is only for figures that need it.
    options = {"bbox_inches": None if _has_margins(figure) else "tight", "dpi": _DPI}
    figure.savefig(image, format="png", pil_kwargs={"compress_level": 3}, **options)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return image.getvalue()


def _has_margins(figure: Any) -> bool:
    """Whether a figure's author has seen to its margins, in any of matplotlib's three ways."""
    grids = filter(None, (ax.get_gridspec() for ax in figure.axes))
    return (
        figure.get_layout_engine() is not None
        or vars(figure.subplotpars) != vars(type(figure.subplotpars)())
        or any(getattr(grid, "left", None) is not None for grid in grids)
    )


def _show_figure(figure: Any, alt: str) -> None:
    image = base64.b64encode(to_png(figure)).decode()
    _display({"image/png": image, "text/plain": "<Figure>"}, {"image/png": {"alt": alt}})


def _display(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    display(bundle, metadata=metadata or {}, raw=True)


def _rows(table: pd.DataFrame) -> tuple[list[str], list[bool], list[list[str]]]:
    """A table's headings, which columns are numeric, and its cells as text."""
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        table = table.rename_axis([name or "" for name in table.index.names])
        table = table.reset_index(allow_duplicates=True)
    names = [str(name) for name in table.columns]
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    cells = [list(map(_cell, names, row)) for row in table.itertuples(index=False)]
    return names, numeric, cells


def _table_html(table: pd.DataFrame) -> str:
    names, numeric, cells = _rows(table)
    sides = ["right" if right else "left" for right in numeric]

    def line(tag: str, texts: list[str]) -> str:
        pairs = zip(sides, map(as_html, texts), strict=True)
        return "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in cells)
    head = f"<thead><tr>{line('th', names)}</tr></thead>"
    return f'<div class="table"><table>{head}<tbody>{body}</tbody></table></div>'


def _to_text(content: Any) -> str:
    if isinstance(content, pd.DataFrame | pd.Series):
        names, _, cells = _rows(pd.DataFrame(content))
        return "\n".join(" | ".join(row) for row in [names, *cells])
    if isinstance(content, list | tuple):
        return "\n".join(map(str, content))
    return str(getattr(content, "finding", content))


def _cell(name: str, value: Any, digits: int = 3) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, Real) and not isinstance(value, Integral):
        is_p = name.lower().replace("_", "-").endswith("p-value") or name == "p"
        return "< 0.001" if is_p and float(value) < 0.001 else number(float(value), digits)
    return str(value)


def _plain(name: str, value: Any) -> str | int | float | bool | None:
    """A value as JSON can hold it exactly."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | Mapping):
        raise DataError(f"Cannot publish {name!r}: a row holds single values. Use show for tables.")
    if isinstance(value, list | tuple):
        return (" " if name == "caveats" else "; ").join(map(str, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if isinstance(value, str | int) else _cell(name, value)
