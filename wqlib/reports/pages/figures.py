"""The figures of the index, which are about the whole network."""

import base64
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from wqlib.reports.pages.marks import number_in
from wqlib.reports.pages.overview import Overview

_MOST_BARS = 20
_NETWORK_SITES = 3
_BARS = "Sites by the direction of their trend and the confidence in it."
_SHARES = (
    "The share of sites that move in the commoner direction, and the confidence that most "
    "sites do. This only counts sites, so it can differ from a finding, which pools their samples. "
    "Each report gives its period, which may be shorter than a site's own."
)


def network_figures(view: Overview) -> Iterator[tuple[str, str]]:
    """The caption and the encoded image of each figure."""
    for name, table in view.tables.items():
        if name == view.trend_template:
            table = table[pd.to_numeric(table["confidence"], errors="coerce").notna()]
            sites = Counter(table["parameter"])
            yield from _figure("confidence_bars", _BARS, table, sites, by="parameter")
        elif view.templates[name]["scope"] == "parameter" and _is_regional(table):
            yield from _figure("aggregates", _SHARES, table, _sites_pooled(table, view.data.keys))


def _is_regional(table: pd.DataFrame) -> bool:
    rows = table.to_dict("records")
    shares = [number_in(row, name) for row in rows for name in ("strength", "confidence")]
    return "direction" in table and None not in shares


def _sites_pooled(table: pd.DataFrame, keys: Iterable[tuple[str, str]]) -> Counter[str]:
    """The sites behind each row: those that it counts, or else all that have its parameter."""
    measured = Counter(parameter for _, parameter in keys)
    rows = {row["parameter"]: row for row in table.to_dict("records")}
    return Counter({p: int(number_in(row, "n_sites") or measured[p]) for p, row in rows.items()})


def _figure(
    plot: str, caption: str, table: pd.DataFrame, sites: Counter[str], **options: Any
) -> Iterator[tuple[str, str]]:
    """A plot of the parameters with most sites, or nothing if none has enough."""
    shown = [name for name, n in sites.most_common(_MOST_BARS) if n >= _NETWORK_SITES]
    if not shown:
        return
    from wqlib import plots
    from wqlib.reports.display import to_png

    if len(shown) < len(sites):
        caption += f" Shown for parameters with at least {_NETWORK_SITES} sites"
        caption += f", the {_MOST_BARS} with most." if len(shown) == _MOST_BARS else "."
    ax = getattr(plots, plot)(table[table["parameter"].isin(shown)].infer_objects(), **options)
    yield caption, base64.b64encode(to_png(ax.figure)).decode()
