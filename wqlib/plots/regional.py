"""Figures of many sites."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import PercentFormatter

from wqlib.data.errors import DataError, check_result
from wqlib.findings.categories import NO_BETTER, SCHEMES, category
from wqlib.methods.regional import RegionalTrend
from wqlib.plots import style

__all__ = ["aggregates", "confidence_bars", "site_correlations", "site_map", "site_slopes"]

# From surely increasing (or degrading) to surely decreasing (or improving).
_SHADES = LinearSegmentedColormap.from_list(
    "trend", ["#b04a00", "#f4b183", "#fce5d1", "#d9dde2", "#dbecf7", "#8cc0e3", "#0b5c94"]
)
_MOST_NAMES = 40
_AGGREGATE = ("parameter", "direction", "strength", "confidence")


@style.styled
def confidence_bars(
    trends: RegionalTrend | pd.DataFrame, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """The share of sites in each category of confidence, with their number on the bars.

    `trends` is a regional result, with a bar for all its sites and one for each group; or a table
    from `wq.trends`. `by` names the column to group by.
    """
    bars = _bars(trends, by)
    used = {name for categories in bars.values() for name in categories}
    scheme = next((s for s in SCHEMES.values() if used <= {*s, NO_BETTER}), tuple(sorted(used)))
    shades = dict(zip(scheme, _SHADES(np.linspace(0, 1, len(scheme))), strict=True))
    names = [*reversed(scheme), *used & {NO_BETTER}]
    counts = np.array([[list(bar).count(name) for name in names] for bar in bars.values()])
    shares = counts / counts.sum(axis=1, keepdims=True)
    starts, rows = shares.cumsum(axis=1) - shares, np.arange(len(bars))

    columns = 4 if max(map(len, names)) < 26 else 3 if max(map(len, names)) < 34 else 2
    top = 0.15 + 0.2 * math.ceil(len(names) / columns)
    ax = _listed_axes(ax, list(bars), top=top, row=0.34)
    for i, name in enumerate(names):
        shade = shades.get(name, (1, 1, 1))
        ax.barh(rows, shares[:, i], 0.72, starts[:, i], color=shade, ec="white", label=name)
        for row in np.flatnonzero(shares[:, i] > 0.035).tolist():
            ink = "white" if sum(shade[:3]) < 1.4 else style.INK
            place = starts[row, i] + shares[row, i] / 2, row
            ax.text(*place, f"{counts[row, i]:,}", color=ink, ha="center", va="center_baseline")
    ax.set(xlim=(0, 1), xlabel="Share of sites")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0.1,
              fontsize=8.5, handlelength=1.1, handletextpad=0.4, columnspacing=1)  # fmt: skip
    return ax


@style.styled
def aggregates(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The direction, strength and confidence of several regional results, a row for each."""
    if not isinstance(table, pd.DataFrame) or not {*_AGGREGATE} <= {*table.columns}:
        raise DataError("Expected a table whose rows are to_dict() of wq.regional_trend's results.")
    table = table[table["strength"].notna()]
    ax = _listed_axes(ax, table["parameter"].tolist(), top=0.15, row=0.34)
    scheme = SCHEMES["direction"]
    for row, (direction, strength, sure) in enumerate(
        table[["direction", "strength", "confidence"]].itertuples(index=False)
    ):
        falls = direction == "decreasing"
        words = category("direction", sure if falls else 1 - sure, math.nan)
        shade = _SHADES(scheme.index(words) / (len(scheme) - 1))
        mark = "o" if strength == 0.5 else "v" if falls else "^"
        ax.plot([0.5, strength], [row, row], color=style.GREY, linewidth=1)
        ax.plot(strength, row, mark, color=shade, markeredgecolor=style.INK, mew=0.6, ms=10)
        confidence = "over 99%" if sure > 0.99 else f"{sure:.0%}"
        ax.text(strength + 0.018, row, f"{words} ({confidence})", va="center_baseline", size=8.5)
    ax.set(xlim=(0.485, 1.3), xticks=np.linspace(0.5, 1, 6))
    ax.spines["bottom"].set_bounds(0.5, 1)
    ax.set_xlabel("Share of sites in the commoner direction", loc="left")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


@style.styled
def site_slopes(result: RegionalTrend, ax: Axes | None = None) -> Axes:
    """Each site's rate and its interval, in rank order, against the regional rate."""
    check_result(result, RegionalTrend, "wq.regional_trend")
    names, unit = result._rate_fields
    sites = result.sites.sort_values(names[0])
    ax = _listed_axes(ax, sites["site"].tolist(), top=0.35, row=0.23)
    rate, low, high = (sites[name].to_numpy() for name in names)
    rows, few = np.arange(len(sites)), len(sites) <= _MOST_NAMES
    ax.axvline(0, color=style.INK, linewidth=0.8)
    label = f"{100 * result.level:g}% interval"
    ax.hlines(rows, low, high, color=style.GREY, linewidth=1.2 if few else 0.4, label=label)
    ax.plot(rate, rows, "o", color=style.BLUE, markersize=5 if few else 2, label="Site")
    middle, start, end = (getattr(result, name) for name in names)
    if not math.isnan(middle):
        ax.axvspan(start, end, color=style.ORANGE, alpha=0.14, linewidth=0)
        ax.axvline(middle, color=style.ORANGE, linestyle="--", label="All sites together")
    ax.set_xlabel(f"Change a year ({unit.strip()})")
    style.legend(ax)
    return ax


@style.styled
def site_map(result: RegionalTrend, ax: Axes | None = None) -> Axes:
    """The sites by longitude and latitude, marked by the direction of trend and the confidence."""
    check_result(result, RegionalTrend, "wq.regional_trend")
    sites = result.located
    if sites.empty:
        raise DataError("No site has coordinates. Give a sites table with latitude and longitude.")
    ax = style.axes(ax, height=4.6, right=2.2, top=0.2)
    x, y = sites["longitude"].to_numpy(dtype=float), sites["latitude"].to_numpy(dtype=float)
    if np.ptp(x % 360) < np.ptp(x) - 1:  # a network that straddles the 180th meridian
        x = x % 360
    scheme, few = SCHEMES["direction"], len(sites) <= _MOST_NAMES / 2
    words = np.array([category("direction", c, math.nan) for c in sites["confidence_decreasing"]])
    for rank, name in reversed(list(enumerate(scheme, start=-3))):
        ax.plot(
            x[words == name], y[words == name], "o" if not rank else "v" if rank > 0 else "^",
            color=_SHADES((rank + 3) / 6), markeredgecolor=style.INK, markeredgewidth=0.5,
            markersize=(6 + 1.6 * abs(rank)) * (1 if len(sites) < 200 else 0.6), label=name,
        )  # fmt: skip
    for name, place in zip(sites["site"], np.c_[x, y], strict=True) if few else ():
        ax.annotate(
            style.shorten(name, 22), place, (0, 8), textcoords="offset points", ha="center", size=8
        )
    ax.margins(0.12)
    ax.set_aspect(1 / max(math.cos(math.radians(y.mean())), 0.1), adjustable="datalim")
    ax.set(xlabel="Longitude (degrees)", ylabel="Latitude (degrees)")
    ax.grid()
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.9)
    return ax


@style.styled
def site_correlations(result: RegionalTrend, ax: Axes | None = None) -> Axes:
    """How closely each two sites' values rise and fall together."""
    check_result(result, RegionalTrend, "wq.regional_trend")
    matrix = result.correlations
    n, names = len(matrix), list(matrix.index)
    ax = _listed_axes(
        ax,
        [f"{name}  {i + 1:>2}" for i, name in enumerate(map(style.shorten, names))],
        top=0.15,
        row=0.23,
        least=2.6,
    )
    shown = np.where(np.eye(n, dtype=bool), np.nan, matrix)
    colours = mpl.colormaps["PRGn"].with_extremes(bad=style.PALE)
    image = ax.imshow(shown, cmap=colours, vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
    ticks = range(n if n <= _MOST_NAMES else 0)
    ax.set_xticks(ticks, [str(i + 1) for i in ticks])
    ax.tick_params(axis="x", labelsize=8)
    ax.figure.colorbar(
        image, ax=ax, label="Correlation", fraction=0.04, ticks=[-1, -0.5, 0, 0.5, 1], pad=0.02
    )
    return ax


def _bars(trends: RegionalTrend | pd.DataFrame, by: str | None) -> dict[str, pd.Series]:
    """The categories of the sites in each bar, by its label."""
    if isinstance(trends, pd.DataFrame):
        analysed = trends[trends["confidence_decreasing"].notna()]
        if analysed.empty:
            raise DataError("The table has no analysed record.")
        if by is not None and by not in trends:
            raise DataError(f"The table has no column {by!r} to group by.")
        groups = analysed.groupby(by)["category"] if by else [("All", analysed["category"])]
        return {str(name): categories for name, categories in groups}
    check_result(trends, RegionalTrend, "wq.regional_trend or wq.trends")
    bars = {"All sites": trends.sites["category"]}
    for name in trends.groupings if by is None else [by]:
        for group, categories in trends.sites["category"].groupby(trends._members(name)):
            bars[f"{name.replace('_', ' ').capitalize()}: {group}"] = categories
    return bars


def _listed_axes(
    ax: Axes | None, labels: list[str], *, top: float, row: float, least: float = 0.0
) -> Axes:
    """Axes with a row for each label, from the top; labels are left off when there are many."""
    shown = [style.shorten(label, 38) for label in labels] if len(labels) <= _MOST_NAMES else []
    left = 0.35 + 0.075 * max(map(len, shown), default=4)
    height = max(row * len(shown) + top + 0.75, least) if shown else 4.2
    ax = style.axes(ax, height=height, left=left, top=top, right=0.55 if least else 0.3)
    ax.set_yticks(range(len(shown)), shown)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    if not shown:
        ax.set_ylabel(f"{len(labels):,} sites")
    return ax
