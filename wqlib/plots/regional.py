"""Figures of many sites."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.ticker import PercentFormatter

from wqlib.data.arrays import Floats
from wqlib.data.errors import DataError, check_result
from wqlib.findings.categories import NO_BETTER, SCHEMES, category
from wqlib.methods.regional import RegionalTrend, aggregate, network
from wqlib.methods.regional.network import COURSES
from wqlib.plots import style

__all__ = ["aggregates", "confidence_bars", "site_correlations", "site_map", "site_slopes"]

# Faint and sure, as in a report's matrix: better and worse where that is known, else down and up.
_TONES = {
    "better": ("#dcecf7", "#0b5c94"),
    "worse": ("#fde6d3", "#b04a00"),
    "down": ("#ece7de", "#6b5b3e"),
    "up": ("#ebe4f4", "#62449a"),
}
_FLAT, _UNSURE = "#d9dde2", "#f4f5f7"
_OUTLOOKS = "improving", "degrading"
_MOST_NAMES = 40
_AGGREGATE = ("parameter", "direction", "strength", "confidence")


@style.styled
def confidence_bars(
    trends: RegionalTrend | pd.DataFrame, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the share of sites with each verdict and direction, with their number on the bars.

    Trends made with method "lwp" or an agency's `categories` are shown by category instead.

    Parameters
    ----------
    trends : RegionalTrend or DataFrame
        A regional result gets a bar for all its sites and one for each group. A table is that of
        `wq.trends`.
    by : str, optional
        The column to group by.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = confidence_bars(wq.regional_trend(wq.simulate(sites=4, years=10)))
    """
    sites, groups = _groups(trends, by)
    kinds, shades = _kinds(sites, "verdict" not in sites or network.graded(dict(sites.iloc[0])))
    bars = {label: kinds[rows] for label, rows in groups.items()}
    names = [name for name in shades if name in kinds]
    counts = np.array([[list(bar).count(name) for name in names] for bar in bars.values()])
    shares = counts / counts.sum(axis=1, keepdims=True)
    starts, rows = shares.cumsum(axis=1) - shares, np.arange(len(bars))

    columns = 4 if max(map(len, names)) < 26 else 3 if max(map(len, names)) < 34 else 2
    top = 0.15 + 0.2 * math.ceil(len(names) / columns)
    ax = _listed_axes(ax, list(bars), top=top, row=0.34)
    for i, name in enumerate(names):
        shade = to_rgb(shades[name])
        ax.barh(rows, shares[:, i], 0.72, starts[:, i], color=shade, ec="white", label=name)
        for row in (
            np.flatnonzero(shares[:, i] > 0.035).tolist() if len(bars) <= _MOST_NAMES else ()
        ):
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
    """Draw the count of directions of several regional results, a row for each.

    Parameters
    ----------
    table : DataFrame
        Its rows are `to_dict()` of the results.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.regional_trend(wq.simulate(sites=4, years=10))
    >>> ax = aggregates(pd.DataFrame([result.to_dict()]))
    """
    if not isinstance(table, pd.DataFrame) or not {*_AGGREGATE} <= {*table.columns}:
        raise DataError("Expected a table whose rows are to_dict() of wq.regional_trend's results.")
    table = table[table["strength"].notna()]
    ax = _listed_axes(ax, table["parameter"].tolist(), top=0.15, row=0.34)
    shades = _graded_shades(SCHEMES["direction"], "down", "up")
    for row, (direction, strength, sure) in enumerate(
        table[["direction", "strength", "confidence"]].itertuples(index=False)
    ):
        falls = direction == "decreasing"
        words = category("direction", sure if falls else 1 - sure, math.nan)
        shade = shades[words]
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
    """Draw each site's rate and its interval, in rank order, against the common rate.

    Parameters
    ----------
    result : RegionalTrend
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = site_slopes(wq.regional_trend(wq.simulate(sites=4, years=10)))
    """
    check_result(result, RegionalTrend, "wq.regional_trend")
    rates = np.array([result._rate(site.row) for site in result._sites])
    order = rates[:, 0].argsort(kind="stable")
    sites, (rate, low, high) = result.sites.iloc[order], rates[order].T
    ax = _listed_axes(ax, sites["site"].tolist(), top=0.55, row=0.23)
    rows, few = np.arange(len(sites)), len(sites) <= _MOST_NAMES
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.hlines(rows, low, high, color=style.GREY, linewidth=1.2 if few else 0.4)
    _mark_sites(ax, sites, rate, rows, 7 if few else 3)
    middle, start, end = result._rate(vars(result))
    if not (math.isnan(middle) or result._divided(vars(result), result._sites)):
        ax.axvline(middle, color=style.INK, linestyle="--", lw=1, label="All sites together")
        if start < end:
            ax.axvspan(start, end, color=style.GREY, alpha=0.15, linewidth=0)
    ax.set_xlabel(f"Change a year ({result._rate_unit}), with {100 * result.level:g}% intervals")
    style.legend(ax, columns=3)
    return ax


@style.styled
def site_map(result: RegionalTrend, ax: Axes | None = None) -> Axes:
    """Draw the sites by longitude and latitude, each marked by its trend over the common period.

    Parameters
    ----------
    result : RegionalTrend
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = site_map(wq.regional_trend(wq.read("wqlib:demo"), "Nitrate"))
    """
    check_result(result, RegionalTrend, "wq.regional_trend")
    sites = result.located
    if sites.empty:
        raise DataError("No site has coordinates. Give a sites table with latitude and longitude.")
    ax = style.axes(ax, height=4.6, left=0.95, right=2.6, top=0.2)
    x, y = sites["longitude"].to_numpy(dtype=float), sites["latitude"].to_numpy(dtype=float)
    if np.ptp(x % 360) < np.ptp(x) - 1:  # a network that straddles the 180th meridian
        x = x % 360
    few = len(sites) <= _MOST_NAMES / 2
    _mark_sites(ax, sites, x, y, 10 if len(sites) < 200 else 5)
    names = sites["name"].fillna(sites["site"]) if "name" in sites else sites["site"]
    for name, place in zip(map(str, names), np.c_[x, y], strict=True) if few else ():
        ax.annotate(
            style.shorten(name, 22), place, (0, 9), textcoords="offset points", ha="center", size=8
        )
    ax.margins(0.12)
    ax.set_aspect(1 / max(math.cos(math.radians(y.mean())), 0.1), adjustable="datalim")
    ax.set(xlabel="Longitude (degrees)", ylabel="Latitude (degrees)")
    ax.locator_params(nbins=5)
    ax.grid()
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.9)
    return ax


@style.styled
def site_correlations(result: RegionalTrend, ax: Axes | None = None) -> Axes:
    """Draw how closely each two sites' values rise and fall together.

    Of more than 40 sites, that many are taken at even steps through the list.

    Parameters
    ----------
    result : RegionalTrend
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = site_correlations(wq.regional_trend(wq.simulate(sites=4, years=10)))
    """
    check_result(result, RegionalTrend, "wq.regional_trend")
    n = min(result.n_sites, _MOST_NAMES)
    sites = [result._sites[i] for i in np.linspace(0, result.n_sites - 1, n).round().astype(int)]
    matrix = aggregate.correlations(network.aligned_values(sites))
    names = [site.row["site"] for site in sites]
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
    ax.set_xticks(range(n), [str(i + 1) for i in range(n)])
    if n < result.n_sites:
        ax.set_xlabel(f"{n} of the {result.n_sites:,} sites")
    ax.tick_params(axis="x", labelsize=8)
    ax.figure.colorbar(
        image, ax=ax, label="Correlation", fraction=0.04, ticks=[-1, -0.5, 0, 0.5, 1], pad=0.02
    )
    return ax


def _groups(
    trends: RegionalTrend | pd.DataFrame, by: str | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The analysed rows, and which of them are in each bar, by its label."""
    if isinstance(trends, pd.DataFrame) and "confidence_decreasing" in trends:
        analysed = trends[trends["confidence_decreasing"].notna()]
        if analysed.empty:
            raise DataError("The table has no analysed record.")
        if by is None:
            return analysed, {"All": slice(None)}
        if by not in list(trends):
            raise DataError(f"by cannot be {by!r}: the table has no such column.")
        return analysed, {str(name): rows for name, rows in analysed.groupby(by).indices.items()}
    check_result(trends, RegionalTrend, "wq.regional_trend or wq.trends")
    bars: dict[str, Any] = {"All sites": slice(None)}
    for name in trends.groupings if by is None else [by]:
        for group, rows in trends.sites.groupby(trends._members(name)).indices.items():
            bars[f"{name.replace('_', ' ').capitalize()}: {group}"] = rows
    return trends.sites, bars


def _kinds(sites: pd.DataFrame, by_category: bool) -> tuple[np.ndarray, dict[str, Any]]:
    """The words for each row's trend, and the colour of all such words in their order."""
    moving = sites[sites["direction"] != "indeterminate"]
    senses = {
        (way == "decreasing") == (outlook == "improving") if outlook in _OUTLOOKS else None
        for way, outlook in zip(moving["direction"], moving["outlook"], strict=True)
    }
    lower_is_better = senses.pop() if len(senses) == 1 else None
    down, up = {True: ("better", "worse"), False: ("worse", "better"), None: ("down", "up")}[
        lower_is_better
    ]
    if by_category:
        used = set(sites["category"]) - {NO_BETTER}
        name = next((name for name, scheme in SCHEMES.items() if used <= {*scheme}), "")
        ends = ("better", "worse") if name.endswith("improving") else (down, up)
        shades = _graded_shades(SCHEMES.get(name, sorted(used)), *ends)
        return sites["category"].to_numpy(), shades | {NO_BETTER: "white"}
    words = {course: course.removeprefix("showed ").capitalize() for course in COURSES}
    for course, tone in (COURSES[0], down), (COURSES[-1], up):
        words[course] += {"better": " (improving)", "worse": " (degrading)"}.get(tone, "")
    colours = *_TONES[down][::-1], _FLAT, _UNSURE, *_TONES[up]
    kinds = [words[network.course(row)] for row in sites[["verdict", "s"]].to_dict("records")]
    return np.array(kinds), dict(zip(words.values(), colours, strict=True))


def _graded_shades(scheme: Sequence[str], down: str, up: str) -> dict[str, Any]:
    """A colour for each category, from surely decreasing or improving to surely the opposite."""
    colours = LinearSegmentedColormap.from_list("", [*_TONES[down][::-1], _FLAT, *_TONES[up]])
    return dict(zip(scheme[::-1], colours(np.linspace(0, 1, len(scheme))), strict=True))


def _mark_sites(ax: Axes, sites: pd.DataFrame, x: Floats, y: np.ndarray, size: float) -> None:
    """Mark each site by its trend: a triangle that points its way, or else a dot."""
    kinds, shades = _kinds(sites, sites["method"].iloc[0] == "lwp")
    rising = (sites["s"] > 0).to_numpy()
    for name, shade in shades.items():
        if (own := kinds == name).any():
            flat = np.allclose(to_rgb(shade), to_rgb(_FLAT), atol=0.01) or np.ptp(1 * rising[own])
            ax.plot(
                x[own], y[own], "o" if flat else "^" if rising[own][0] else "v", color=shade,
                markeredgecolor=style.INK, markeredgewidth=size / 14, markersize=size, label=name,
            )  # fmt: skip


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
