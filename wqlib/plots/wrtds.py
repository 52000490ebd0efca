"""Figures of a WRTDS fit and of its tests of change."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wqlib.data.arrays import Floats
from wqlib.data.calendar import DAYS_A_YEAR, MONTHS, decimal_year
from wqlib.data.dataset import censoring
from wqlib.data.errors import DataError, check_result
from wqlib.data.units import KG_PER_DAY
from wqlib.findings.options import flag
from wqlib.methods.wrtds.change import WbtResult
from wqlib.methods.wrtds.goal import KG_A_YEAR, PERCENT, Goal
from wqlib.methods.wrtds.result import WrtdsFit
from wqlib.plots import style
from wqlib.stats.smoothers import loess

__all__ = ["change_distribution", "flow_history", "flow_normalised", "wrtds_diagnostics"]

_FLOW = "Flow (m³/s)"
_SHOWN = {"conc": 1, "flux": DAYS_A_YEAR}  # loads are drawn in kg a year
_FEWEST_TO_SMOOTH = 15


@style.styled
def flow_normalised(
    fit: WrtdsFit, bands: pd.DataFrame | None = None, fig: Figure | None = None
) -> Figure:
    """Plot flow-normalised concentration and load over the annual values.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    bands : DataFrame, optional
        The result of `fit.bands()`.
    fig : Figure, optional
        To draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.flow_normalised(fit, fit.bands(replicates=10))
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    if bands is not None and not (isinstance(bands, pd.DataFrame) and "fn_conc_low" in bands):
        raise DataError("bands must be the table that fit.bands() returns.")
    annual, labels = fit.annual(), {"conc": style.quantity("Concentration", fit.unit)}
    if annual["fn_flux"].notna().any():
        labels["flux"] = "Load (kg a year)"
    fig, axes = style.panels(1, len(labels), fig=fig, height=3.3, gridspec_kw={"wspace": 0.4})
    weak = annual["note"] != ""
    annual[["flux", "fn_flux"]] *= DAYS_A_YEAR
    for ax, (name, label) in zip(axes[0], labels.items(), strict=True):
        dots: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 4}
        ax.plot(annual[name][~weak], color=style.GREY, label="Annual mean", **dots)
        if weak.any():
            hollow = "Short of samples or flow"
            ax.plot(annual[name][weak], color=style.GREY, fillstyle="none", label=hollow, **dots)
        ax.plot(annual[f"fn_{name}"], color=style.BLUE, linewidth=2, label="Flow-normalised")
        if bands is not None:
            ends = (bands[f"fn_{name}_{end}"] * _SHOWN[name] for end in ("low", "high"))
            shade: dict[str, Any] = {"color": style.BLUE, "alpha": 0.18, "linewidth": 0}
            ax.fill_between(bands.index, *ends, label="Confidence band", **shade)
        ax.set(xlabel=fit.period[0].upper() + fit.period[1:], ylabel=label, ylim=(0, None))
        ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        ax.grid(axis="y")
        style.year_axis(ax, ticks=6)
    style.legend(axes[0, 0])
    axes[0, 0].get_legend().set_bbox_to_anchor((0, 1.04))  # clear of the second panel's labels
    return fig


@style.styled
def change_distribution(
    result: WbtResult, fig: Figure | None = None, *, percent: bool | None = None
) -> Figure:
    """Plot the bootstrap's replicates of the change, with the estimate and any goal.

    Parameters
    ----------
    result : WbtResult
        The result of `wq.wbt`.
    fig : Figure, optional
        To draw on.
    percent : bool, optional
        False for amounts, such as mg/L and kg a year. By default they are drawn if the goal is one.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.change_distribution(wq.wbt(fit, replicates=20), percent=False)
    """
    check_result(result, WbtResult, "wq.wbt")
    percent = result.goal_unit in ("", PERCENT) if percent is None else flag("percent", percent)
    names = {"conc": ("concentration", result.unit), "flux": ("load", KG_A_YEAR)}
    names = {key: named for key, named in names.items() if getattr(result, key).verdict}
    fig, axes = style.panels(1, len(names), fig=fig, height=2.8, sharex=percent, sharey=True)
    for i, (key, (name, unit)) in enumerate(names.items()):
        change, ax, goal = getattr(result, key), axes[0, i], np.nan
        if result.goal is not None:
            aim = Goal(result.goal, result.goal_unit).log_change(i, change.start_value)
            goal = np.expm1(aim) * (100 if percent else change.start_value * _SHOWN[key])
        if percent:
            draws = result.draws[f"{key}_percent"]
            marks = np.array([change.percent, change.percent_low, change.percent_high])
        else:
            draws = _SHOWN[key] * result.draws[key]
            marks = _SHOWN[key] * np.array([change.change, change.low, change.high])
        _histogram(ax, draws.to_numpy(), marks, goal, result.level)
        ax.set_xlabel(style.quantity(f"Change in {name}", PERCENT if percent else unit))
    axes[0, 0].set_ylabel("Replicates (%)")
    entries = {
        label: mark
        for ax in axes[0]
        for mark, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    style.legend(axes[0, 0], handles=entries.values())
    return fig


def _histogram(ax: Axes, draws: Floats, marks: Floats, goal: float, level: float) -> None:
    """`marks` are the estimate and its limits."""
    # A few wild replicates would squeeze the rest into one bar, so they join the outer bars.
    ends = [0, goal, *np.quantile(draws, [0.002, 0.998])]
    edges = np.linspace(np.nanmin(ends), np.nanmax(ends), 51)
    heights = np.histogram(np.clip(draws, edges[0], edges[-1]), edges)[0]
    ax.stairs(100 * heights / len(draws), edges, fill=True, color=style.SKY)
    ax.axvspan(marks[1], marks[2], color=style.PALE, zorder=0, label=f"{100 * level:g}% interval")
    ax.axvline(marks[0], color=style.BLUE, linewidth=2, label="Estimate")
    ax.axvline(0, color=style.INK, linewidth=1, label="No change")
    if not np.isnan(goal):
        ax.axvline(goal, color=style.ORANGE, linestyle="--", label="Goal")
    ax.locator_params("x", nbins=5)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


@style.styled
def flow_history(fit: WrtdsFit, fig: Figure | None = None) -> Figure:
    """Plot each year's low, mean and high flow, with a smooth curve through 15 years or more.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    fig : Figure, optional
        To draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.flow_history(fit)
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    history = fit.flow_history()
    titles = {"low": "Lowest 7 days", "mean": "Mean", "high": "Highest day"}
    fig, axes = style.panels(1, 3, fig=fig, height=2.7, gridspec_kw={"wspace": 0.28})
    for ax, (name, title) in zip(axes[0], titles.items(), strict=True):
        flows = history[name].dropna()
        ax.plot(flows, "o", color=style.GREY, markersize=4, clip_on=False)
        if len(flows) >= _FEWEST_TO_SMOOTH and flows.min() > 0:
            smooth = loess(flows.index.to_numpy(dtype=float), np.log(flows.to_numpy()), span=1)
            ax.plot(flows.index, np.exp(smooth), color=style.BLUE, linewidth=2)
        ax.set(title=title, ylim=(0, None))
        ax.locator_params("y", nbins=4)
        style.year_axis(ax, ticks=4)
    axes[0, 0].set_ylabel(_FLOW)
    axes[0, 1].set_xlabel(fit.period[0].upper() + fit.period[1:])
    return fig


@style.styled
def wrtds_diagnostics(fit: WrtdsFit, fig: Figure | None = None) -> Figure:
    """Plot cross-validated residuals against time, flow and season, and load against its estimate.

    Where the unit allows no load, the last panel shows concentration.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    fig : Figure, optional
        To draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.wrtds_diagnostics(fit)
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    spacing = {"wspace": 0.36, "hspace": 0.32}
    fig, axes = style.panels(2, 2, fig=fig, height=5.6, gridspec_kw=spacing)
    rows = fit.cross_validation()
    time, side = decimal_year(rows["date"].to_numpy()), censoring(rows["remark"])
    against = {"Year": time, _FLOW: rows["flow"], "Season": time % 1}
    for ax, (label, x) in zip(axes.flat, against.items(), strict=False):
        style.mark_samples(ax, x, rows["residual"], side, size=3.2)
        ax.axhline(0, color=style.INK, linewidth=0.8)
        ax.set(xlabel=label, ylabel="Residual (natural log)")
    style.year_axis(axes[0, 0], ticks=6)
    style.log_axis(axes[0, 1].xaxis)
    style.named_ticks(axes[1, 0].xaxis, np.arange(0, 12, 2) / 12, MONTHS[::2])
    style.legend(axes[0, 0])

    ax, scale, name = axes[1, 1], KG_PER_DAY * rows["flow"], "load (kg on the day)"
    if np.isnan(fit.flux_bias):
        scale, name = 1, style.quantity("value", fit.unit)
    estimated, observed = rows["conc"] * scale, rows["value"] * scale
    style.mark_samples(ax, estimated, observed, side, size=3.2)
    ax.plot(*[[estimated.min(), estimated.max()]] * 2, color=style.INK, linewidth=0.8)
    ax.set(xlabel=f"Estimated {name}", ylabel=f"Observed {name}")
    style.log_axis(ax.xaxis)
    style.log_axis(ax.yaxis)
    return fig
