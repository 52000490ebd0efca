"""What a template calls to put things on its page: `show` and `publish`."""

import base64
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.errors import DataError
from wqlib.data.text import as_html, number
from wqlib.findings.checks import DECISIVE, MINOR, Check, unmet
from wqlib.findings.options import flag
from wqlib.reports.publication import HEADING, LEAD, Publication

_SCREEN_DPI = 107  # the usual figure then fills the width of a page
_MOST_POINTS = 100
_OUTPUTS: ContextVar[list[dict[str, Any]]] = ContextVar("outputs")


def publish(
    result: Any,
    *,
    lately: Any = None,
    measures: str | None = None,
    series: Mapping[str, Any] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> None:
    """Give a report its finding, and hand its values to the index, site pages and tables.

    Parameters
    ----------
    result : Result, dict, list of those, or DataFrame
        A result or a dict of single values is one row. A later one adds its keys to the rows
        already published. A list or a table adds several rows, such as one for each period.
    lately : Result or dict, optional
        The trend of the record's last years. The pages show it beside the whole record's, and
        it is not in the results table.
    measures : str, optional
        What the figures are of: "concentration", "flow-adjusted concentration", "load",
        "flow-normalised load" or words of your own. The site page explains differences by it.
    series : dict, optional
        Lines for the site page's chart, in the record's unit, by name. Each is a number, for a
        level, or a table of date, value and perhaps low and high, of which 100 points are kept.
        "curve" is also the sparkline, and a name that starts with "limit" is drawn dashed.
    tables : dict, optional
        Tables for the folder `results` and the workbook, by name.

    Returns
    -------
    None
        The finding is shown here, and at the top of the report's page.

    Notes
    -----
    The pages read these keys of a row: `finding` and `caveats`; for a trend,
    `verdict`, `direction`, `outlook`, `rate`, `rate_low`, `rate_high`, `first_year`, `last_year`,
    `period` and a few more that the manual's page on templates lists; for a state, `status` and
    `band`.

    Examples
    --------
    >>> with collected() as outputs:
    ...     publish({"finding": "The peak is 3.1.", "peak": 3.1}, series={"limit": 2.4})
    >>> print(outputs[0]["data"]["text/plain"])
    finding: The peak is 3.1.
    peak: 3.100
    """
    _check_text(measures=measures)
    several = isinstance(result, list | tuple | pd.DataFrame)
    if isinstance(result, pd.DataFrame):
        result = _with_index(result).to_dict("records")
    results = result if several else [result]
    rows = [one for one in map(_row, results) if one["row"]]
    checks = [check for one in (*results, lately) for check in _unmet(one)]
    publication = Publication(
        rows=[one["row"] for one in rows],
        caveats=[one["caveats"] for one in rows],
        doubts=[one["doubted"] for one in rows],
        details=list(dict.fromkeys(check.caveat for check in checks if check.rank == MINOR)),
        lately={} if lately is None else _row(lately, "lately"),
        measures=measures or "",
        series={name: _series(name, one) for name, one in _named("series", series)},
        tables={name: _table(name, one) for name, one in _named("tables", tables)},
    )
    # The text form, rounded, is what nbval compares.
    lines = [f"{k}: {_cell(k, v, digits=4)}" for row in publication.rows for k, v in row.items()]
    bundle = {"text/html": publication.html, "text/plain": "\n".join(lines)}
    _display(bundle, publication.as_metadata(several=several))


def _row(result: Any, taker: str = "publish") -> dict[str, Any]:
    """A result's plain values, its caveats, and whether one of those could overturn it."""
    if isinstance(result, Mapping):
        values, caveats = result, result.get("caveats")
    elif hasattr(result, "finding"):
        values, caveats = result.to_dict(), result.caveats
    else:
        raise DataError(
            f"{taker} takes a result or a dict for each row, not a {type(result).__name__}."
        )
    row = {str(name): _plain(str(name), value) for name, value in values.items()}
    listed = caveats if isinstance(caveats, list | tuple) else [row.get("caveats")]
    return {
        "row": row,
        "caveats": list(dict.fromkeys(str(caveat) for caveat in listed if caveat)),
        "doubted": any(check.rank == DECISIVE for check in _unmet(result)),
    }


def _unmet(result: Any) -> list[Check]:
    return unmet(getattr(result, "checks", ()))


def _check_text(**given: object) -> None:
    for option, text in given.items():
        if not (text is None or isinstance(text, str)):
            raise DataError(f"{option} cannot be {text!r}. Give it as text.")


def _named(option: str, given: Any) -> list[tuple[str, Any]]:
    if not (given is None or isinstance(given, Mapping)):
        raise DataError(f"{option} must be a dict by name, not a {type(given).__name__}.")
    return [(str(name), one) for name, one in (given or {}).items() if one is not None]


def _series(name: str, given: Any) -> dict[str, list[Any]]:
    """A line as it will be drawn: in date order, with no more points or digits than can be seen."""
    if isinstance(given, Real):
        return {"value": [_plain(name, float(given))]}
    try:
        table = _with_index(given)
        columns = ["value", *(["low", "high"] if {"low", "high"} <= set(table) else [])]
        if table["date"].dtype.kind in "iuf":
            raise TypeError
        table = table[columns].astype(float).set_index(pd.DatetimeIndex(table["date"]).dropna())
    except (AttributeError, KeyError, TypeError, ValueError):
        raise DataError(
            f"Cannot publish the series {name!r}. Give a number, or a table with dates in the "
            "column date and numbers in the column value."
        ) from None
    kept = np.linspace(0, len(table) - 1, min(len(table), _MOST_POINTS)).round().astype(int)
    table = table.sort_index(kind="stable").iloc[kept]
    values = {c: [_plain(c, float(f"{x:.5g}")) for x in table[c]] for c in columns}
    return {"date": [f"{day:%Y-%m-%d}" for day in table.index], **values}


def _table(name: str, given: Any) -> list[list[Any]]:
    if not isinstance(given, pd.DataFrame):
        raise DataError(f"Cannot publish the table {name!r}: it is not a DataFrame.")
    table = _with_index(given)
    rows = [[_plain(name, value) for value in row] for row in table.itertuples(index=False)]
    return [[str(column) for column in table.columns], *rows]


def show(
    content: Any, *, heading: str | None = None, caption: str | None = None, lead: bool = False
) -> None:
    """Put a sentence, a list of sentences, a table, a result or a figure on the page.

    Users' text is escaped, and numbers in tables are rounded to three significant figures.
    None or an empty list or table shows nothing, not even its heading, so that a section
    appears only where it applies.

    Parameters
    ----------
    content : str, list, DataFrame, Series, Result, Axes, Figure or None
        What to show. A figure is drawn sharp enough for print, and closed.
    heading : str, optional
        A section heading to go above.
    caption : str, optional
        A line to go below. It is also a figure's alternative text.
    lead : bool
        Whether a figure stands for the report on other pages. By default the first does.

    Returns
    -------
    None

    Examples
    --------
    >>> with collected() as outputs:
    ...     show(pd.DataFrame({"Year": [2024], "Median": [1.2345]}), caption="Nitrate, mg/L.")
    >>> print(outputs[0]["data"]["text/plain"])
    Year | Median
    2024 | 1.23
    """
    _check_text(heading=heading, caption=caption)
    flag("lead", lead)
    if content is None or (
        isinstance(content, str | list | tuple | pd.DataFrame) and not len(content)
    ):
        return
    if heading:
        bundle = {"text/html": f"<h2>{as_html(heading)}</h2>", "text/plain": heading}
        _display(bundle, {HEADING: True})
    if hasattr(getattr(content, "figure", None), "savefig"):
        _show_figure(content.figure, caption or "Figure", lead)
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


def _show_figure(figure: Any, alt: str, lead: bool) -> None:
    from wqlib.reports.images import DPI, to_png

    image = to_png(figure)
    width = round(int.from_bytes(image[16:20]) * _SCREEN_DPI / DPI)  # from the PNG's header
    about = {"image/png": {"alt": alt, "width": width}} | ({LEAD: True} if lead else {})
    _display({"image/png": base64.b64encode(image).decode(), "text/plain": "<Figure>"}, about)


@contextmanager
def collected() -> Iterator[list[dict[str, Any]]]:
    """Gather what this thread shows and publishes, as the outputs of a notebook's cell."""
    token = _OUTPUTS.set([])
    try:
        yield _OUTPUTS.get()
    finally:
        _OUTPUTS.reset(token)


def _display(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    if (outputs := _OUTPUTS.get(None)) is not None:
        outputs.append({"output_type": "display_data", "data": bundle, "metadata": metadata or {}})
        return
    from IPython.display import display

    display(bundle, metadata=metadata or {}, raw=True)


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its index among its columns, unless that only counts the rows."""
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        table = table.rename_axis([name or "" for name in table.index.names])
        return table.reset_index(allow_duplicates=True)
    return table


def _rows(table: pd.DataFrame) -> tuple[list[str], list[bool], list[list[str]]]:
    """A table's headings, which columns are numeric, and its cells as text."""
    table = _with_index(table)
    names = [str(name) for name in table.columns]
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    cells = [list(map(_cell, names, row)) for row in table.to_numpy(dtype=object).tolist()]
    return names, numeric, cells


def _table_html(table: pd.DataFrame) -> str:
    names, numeric, cells = _rows(table)
    sides = ["right" if right else "left" for right in numeric]

    def line(tag: str, texts: list[str]) -> str:
        pairs = zip(sides, map(as_html, texts), strict=True)
        return "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs)

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in cells)
    head = f"<thead><tr>{line('th', names)}</tr></thead>"
    return f'<div class="table" tabindex="0"><table>{head}<tbody>{body}</tbody></table></div>'


def _to_text(content: Any) -> str:
    if isinstance(content, pd.DataFrame | pd.Series):
        names, _, cells = _rows(content.to_frame() if isinstance(content, pd.Series) else content)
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
