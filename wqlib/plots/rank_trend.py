"""Figures of one record and its rank-based trend."""

import textwrap
from collections import Counter
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from wqlib.data.calendar import MONTHS, decimal_year
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import DataError, check_result
from wqlib.findings.verdicts import CLEAR_TREND, WITHIN_SWINGS
from wqlib.findings.words import capitalised, rate_unit
from wqlib.methods.smooth import SmoothTrend
from wqlib.methods.trend import FlowEffect, Trend, TrendPeriods
from wqlib.methods.trend.flow import MODELS
from wqlib.methods.trend.lines import rated_values
from wqlib.methods.trend.periods import period_name
from wqlib.plots import style
from wqlib.stats.cells import face_medians, firsts

__all__ = [
    "flow_effect",
    "flow_models",
    "sampling",
    "seasons",
    "trend",
    "trend_periods",
    "value_grid",
]

_STROKES = {CLEAR_TREND: "-", WITHIN_SWINGS: "--"}
_LIMIT_COLOURS = (style.ORANGE, style.INK, style.PURPLE, style.GREEN)
_LINES = ((style.INK, "-"), (style.INK, "--"), (style.YELLOW, "-"), (style.PURPLE, "-."))
_SAMPLED = ListedColormap(["white", "#cfe5f3", "#8cc0e3"])


@style.styled
def trend(result: Trend, ax: Axes | None = None, *, curve: SmoothTrend | None = None) -> Axes:
    """The values over time, with the trend and the range of rates in its interval.

    The line is solid for a clear trend, dashed for a change within swings, and otherwise dotted.

    Parameters
    ----------
    result : Trend
    ax : Axes, optional
    curve : SmoothTrend, optional
        The result of `wq.smooth_trend` for the same record, to draw with its turns.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> record = wq.simulate(percent_per_year=-3).record()
    >>> ax = trend(wq.trend(record), curve=wq.smooth_trend(record))
    """
    check_result(result, Trend, "wq.trend")
    if curve is not None and not isinstance(curve, SmoothTrend):
        raise DataError(f"curve must be a result of wq.smooth_trend, not a {type(curve).__name__}.")
    if curve is not None and result._analysis.prepared.residuals:
        raise DataError("A curve cannot be drawn over adjusted values. Leave out curve.")
    ax = style.axes(ax)
    if result.n_samples > result.n and not result._analysis.prepared.residuals:
        _other_samples(ax, result)
    _course(ax, result)
    if curve is not None:
        _curve(ax, curve)
    for i, day in enumerate(decimal_year(result._analysis.options.method_changes)):
        if ax.get_xlim()[0] < day < ax.get_xlim()[1]:
            ax.axvline(day, color=style.GREY, linestyle=":", label=None if i else "New method")
    ax.set_ylabel(_quantity(result))
    style.legend(ax, columns=6)
    return ax


@style.styled
def trend_periods(result: TrendPeriods, fig: Figure | None = None) -> Figure:
    """Each period's line over the values, and beside them its rate with its interval.

    Parameters
    ----------
    result : TrendPeriods
    fig : Figure, optional

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fig = trend_periods(wq.trend_periods(wq.simulate(percent_per_year=-3).record()))
    """
    check_result(result, TrendPeriods, "wq.trend_periods")
    spacing = {"width_ratios": [2.2, 1], "wspace": 0.06}
    fig, [[values, rates]] = style.panels(1, 2, fig=fig, right=1.45, gridspec_kw=spacing)
    _values(values, result.longest, size=3, color=style.GREY)
    labels = []
    for row, (one, colour) in enumerate(zip(result.results, cycle(style.SERIES))):
        if not isinstance(one, Trend):
            labels.append(f"{period_name(one['period'])}\nnot analysed")
            continue
        labels.append(f"{period_name(one.period)}\n{textwrap.fill(_verdict(one), 18)}")
        line, (rate, low, high, unit) = _line(one), _rate(one)
        look = {"color": colour, "linestyle": _STROKES.get(one.verdict, ":"), "linewidth": 2.2}
        values.plot(line.index, line["trend"], zorder=3 + 1 / len(one.values), **look)
        rates.plot([low, high], [row, row], **look)
        rates.plot(rate, row, "o", color=colour, mfc=colour if one.verdict == CLEAR_TREND else "w")
    rates.axvline(0, color=style.GREY, linewidth=0.8, zorder=0)
    rates.set_yticks(range(len(labels)), labels)
    rates.tick_params(axis="y", length=0, labelleft=False, labelright=True)
    rates.spines["left"].set_visible(False)
    rates.locator_params(axis="x", nbins=4)
    interval = f"Rate and {100 * result.longest.level:g}% interval"
    rates.set(ylim=(len(labels) - 0.5, -0.5), xlabel=f"{unit.strip()} a year", title=interval)
    values.set(ylabel=_quantity(result.longest), title="The trend of each period")
    style.year_axis(values, 7)
    return fig


@style.styled
def sampling(record: Record, ax: Axes | None = None) -> Axes:
    """Which months of which years were sampled, and the limits of censored results.

    Parameters
    ----------
    record : Record
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = sampling(wq.simulate(limit=0.8, missing=0.1).record())
    """
    if not len((record := as_record(record)).dates):
        raise DataError(f"{record.title} has no samples to draw.")
    ax = style.axes(ax, height=2.9, bottom=0.35)
    year, month = np.divmod(record.dates.astype("datetime64[M]").astype(int) + 1970 * 12, 12)
    counts = np.zeros((12, year[-1] - year[0] + 1))
    np.add.at(counts, (month, year - year[0]), 1)
    edges = np.arange(year[0] - 0.5, year[-1] + 1), np.arange(-0.5, 12)
    ax.pcolormesh(*edges, counts, cmap=_SAMPLED, vmin=-0.5, vmax=2.5, edgecolor="white", lw=0.6)
    for shade, label in ((1, "One sample"), (2, "Several"))[: int(counts.max())]:
        ax.plot([], [], "s", color=_SAMPLED(shade), markersize=8, label=label)

    rest = record.censoring != 0
    limits = Counter(zip(record.censoring[rest], record.values[rest], strict=True))
    named = sorted(key for key, _ in limits.most_common(len(_LIMIT_COLOURS)))
    for (side, limit), colour in zip(named, _LIMIT_COLOURS, strict=False):
        rows = (record.censoring == side) & (record.values == limit)
        mark, sign = ("v", "<") if side < 0 else ("^", ">")
        ax.plot(year[rows], month[rows], mark, color=colour, ms=4.5, label=f"{sign}{limit:g}")
        rest &= ~rows
    if rest.any():
        ax.plot(year[rest], month[rest], "x", color=style.GREY, ms=4, label="Other limits")
    style.named_ticks(ax.yaxis, range(0, 12, 2), MONTHS[::2])
    ax.set_ylim(11.5, -0.5)
    style.year_axis(ax)
    style.legend(ax, columns=7)
    return ax


@style.styled
def seasons(result: Trend, ax: Axes | None = None) -> Axes:
    """The seasons side by side, each with its values from first year to last and its own trend.

    Parameters
    ----------
    result : Trend
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = seasons(wq.trend(wq.simulate(seasonality=0.5).record()))
    """
    check_result(result, Trend, "wq.trend")
    ax = style.axes(ax, height=3.2, bottom=0.5)
    table, values = result.by_season(), result.values
    season = (
        values["increment"].to_numpy() * len(table) // len(result._analysis.prepared.cells.calendar)
    )
    time = decimal_year(values["date"])
    middle, half = (time[0] + time[-1]) / 2, max(time[-1] - time[0], 1) / 2
    x = season + 0.4 * (time - middle) / half
    style.mark_samples(ax, x, values["value"], values["censoring"], size=3.2)
    style.fit_values(ax, values["value"].to_numpy())

    steps = np.append(np.linspace(-1, 1, 41), np.nan)  # a log axis bends a straight line
    y = table["median"].to_numpy()[:, None] + table["slope"].to_numpy()[:, None] * half * steps
    x = np.arange(len(table))[:, None] + 0.4 * steps
    clear = (table["p_value"] < 0.1).to_numpy()
    for rows, line, label in ((clear, "-", "Changed"), (~clear, ":", "No clear change")):
        if rows.any():
            ax.plot(x[rows].ravel(), y[rows].ravel(), line, color=style.INK, lw=1.6, label=label)
    borders = np.arange(0.5, len(table) - 1)
    ax.vlines(borders, 0, 1, transform=ax.get_xaxis_transform(), color=style.PALE, lw=0.8)
    style.named_ticks(ax.xaxis, range(len(table)), table.index)
    ax.set(xlim=(-0.5, len(table) - 0.5), ylabel=_quantity(result))
    ax.set_xlabel(f"Within each season, {result.first_year} at the left to {result.last_year}")
    style.legend(ax, columns=5)
    return ax


@style.styled
def flow_effect(result: FlowEffect, fig: Figure | None = None) -> Figure:
    """The relation to flow, flow's own course, and the trend that is left after adjusting.

    Parameters
    ----------
    result : FlowEffect
    fig : Figure, optional

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> river = wq.simulate(flow=True, flow_slope=0.3).record()
    >>> fig = flow_effect(wq.flow_effect(wq.trend(river)))
    """
    check_result(result, FlowEffect, "wq.flow_effect")
    if result.adjusted is None:
        raise DataError(f"There is nothing to draw. {result.finding}")
    spacing = {"wspace": 0.42}
    fig, [[relation, flow, left]] = style.panels(1, 3, fig=fig, height=3.0, gridspec_kw=spacing)
    samples = result.adjusted.samples.sort_values("covariate")
    x, y = samples["covariate"].to_numpy(), samples["value"].to_numpy()
    style.mark_samples(relation, x, y, samples["censoring"], size=3)
    style.fit_values(relation, y)
    if "fitted" in samples:
        line = "." if result.adjusted.adjust.startswith("seasonal") else "-"
        relation.plot(x, samples["fitted"], line, color=style.INK, markersize=2)
    if x[0] > 0:
        style.log_axis(relation.xaxis, ticks=4)
    relation.set(title="Relation to flow", xlabel="Flow (m³/s)")
    relation.set_ylabel(style.quantity(result.parameter, result.adjusted.unit, width=32))
    if result.flow is not None:
        _course(flow, result.flow, size=3, ticks=4)
    flow.set(title="Flow on the sampling days", ylabel="m³/s")
    _course(left, result.adjusted, size=3, ticks=4)
    left.set(title="What flow does not explain", ylabel=result.adjusted.unit)
    return fig


@style.styled
def value_grid(record: Record, ax: Axes | None = None) -> Axes:
    """Each month's median as a colour, by year. Seasons show as rows, and changes as columns.

    A censored month has the colour of its limit, and a triangle. The scale spans the middle 96%
    of the months, so that a few extremes do not hide the rest.

    Parameters
    ----------
    record : Record
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = wq.plot.value_grid(wq.simulate().record())
    """
    if not len((record := as_record(record)).dates):
        raise DataError(f"{record.title} has no samples to draw.")
    ax = style.axes(ax, height=3.0, bottom=0.35, right=0.8)
    months = record.dates.astype("datetime64[M]").astype(int) + 1970 * 12
    values, side = face_medians(months, record.values, record.censoring)
    year, month = np.divmod(months[firsts(months)], 12)
    grid = np.full((12, year[-1] - year[0] + 1), np.nan)
    grid[month, year - year[0]] = values
    low, high = np.quantile(values, [0.02, 0.98])
    logs = 0 < 10 * low < high
    scale = (LogNorm if logs else Normalize)(low, high, clip=True)
    edges = np.arange(year[0] - 0.5, year[-1] + 1), np.arange(-0.5, 12)
    grid = grid.clip(low, high)
    mesh = ax.pcolormesh(*edges, grid, cmap="viridis", norm=scale, edgecolor="white", lw=0.4)
    bar = ax.figure.colorbar(mesh, ax=ax, fraction=0.04, pad=0.02, extend="both")
    bar.set_label(style.quantity(record.parameter, record.unit, width=30))
    if logs:
        style.log_axis(bar.ax.yaxis)
    for kind, mark, label in (-1, "v", "Below the limit"), (1, "^", "Above the limit"):
        if (rows := side == kind).any():
            ax.plot(year[rows], month[rows], mark, ms=6, mfc="white", mec=style.INK, mew=0.5,
                    label=label)  # fmt: skip
    style.named_ticks(ax.yaxis, range(0, 12, 2), MONTHS[::2])
    ax.set_ylim(11.5, -0.5)
    style.year_axis(ax)
    if side.any():
        style.legend(ax)
    return ax


@style.styled
def flow_models(result: FlowEffect, ax: Axes | None = None) -> Axes:
    """The samples against flow, with the curve of each model that `adjust` can take out.

    Parameters
    ----------
    result : FlowEffect
        From `wq.flow_effect`. Its `table("models")` gives the fit of each.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> trend = wq.trend(wq.simulate(flow=True, flow_slope=0.3).record())
    >>> ax = wq.plot.flow_models(wq.flow_effect(trend))
    """
    check_result(result, FlowEffect, "wq.flow_effect")
    fits = {name: t.samples for name, t in result._models.items() if not isinstance(t, str)}
    if not fits:
        raise DataError(f"There is nothing to draw. {result.finding}")
    ax, samples = style.axes(ax), next(iter(fits.values()))
    style.mark_samples(ax, samples["covariate"], samples["value"], samples["censoring"], size=3)
    style.fit_values(ax, samples["value"].to_numpy())
    for (name, label), (colour, line) in zip(MODELS.items(), _LINES, strict=True):
        if name in fits:
            curve = fits[name].sort_values("covariate")
            ax.plot(curve["covariate"], curve["fitted"], line, color=colour, lw=1.8, label=label)
    if samples["covariate"].min() > 0:
        style.log_axis(ax.xaxis)
    ax.set(xlabel="Flow (m³/s)", ylabel=style.quantity(result.parameter, result.unadjusted.unit))
    style.legend(ax, columns=7)
    return ax


def _other_samples(ax: Axes, result: Trend) -> None:
    """All the samples, faintly, to lie under the values that stand for them."""
    for side, rows in result.samples.groupby("censoring"):
        ax.plot(
            decimal_year(rows["date"]), rows["value"], ".^v"[side], color=style.GREY, alpha=0.5,
            markersize=3.5 if side else 2.5, fillstyle="none" if side else "full",
            label="_" if side else "Not tested",
        )  # fmt: skip


def _course(ax: Axes, result: Trend, size: float = 4, ticks: int = 9) -> None:
    _values(ax, result, size=size)
    line, sure = _line(result), result.verdict == CLEAR_TREND or result.method == "lwp"
    ax.plot(
        line.index, line["trend"], color=style.INK, linewidth=1.8 if sure else 1.3,
        linestyle="-" if sure else _STROKES.get(result.verdict, ":"),
        label=_verdict(result).capitalize(),
    )  # fmt: skip
    if line["low"].notna().any():
        ax.fill_between(
            line.index, line["low"], line["high"], color=style.INK, alpha=0.16 if sure else 0.09,
            linewidth=0, label=f"{100 * result.level:g}% interval",
        )  # fmt: skip
    style.year_axis(ax, ticks)


def _values(ax: Axes, result: Trend, **look: Any) -> None:
    table = result.values
    values = table["value"].to_numpy()
    if result._analysis.prepared.residuals and result.method != "lwp":
        values = rated_values(result._analysis)
    style.mark_samples(ax, decimal_year(table["date"]), values, table["censoring"], **look)
    style.fit_values(ax, values)


def _curve(ax: Axes, smooth: SmoothTrend) -> None:
    time, value = decimal_year(smooth.curve["date"]), smooth.curve["value"].to_numpy()
    ax.plot(time, value, color=style.YELLOW, linewidth=2.4, label="Smooth curve")
    turns = decimal_year([date for date, _ in smooth.turns])
    ax.plot(turns, np.interp(turns, time, value), "D", color=style.YELLOW, mec=style.INK, ms=6)


def _line(result: Trend) -> pd.DataFrame:
    """The line of the finding, which under "lwp" is that of LWPTrends."""
    return result.line(robust=result.method != "lwp")


def _rate(result: Trend) -> tuple[float, float, float, str]:
    if result.method == "lwp":
        return result.slope, result.slope_low, result.slope_high, rate_unit(result.unit)
    return result._rate


def _verdict(result: Trend) -> str:
    return result.category if result.method == "lwp" else result.verdict


def _quantity(result: Trend) -> str:
    name, adjusted = capitalised(result.parameter), result._analysis.prepared.residuals
    return style.quantity(f"{name}, adjusted" if adjusted else name, result.unit)
