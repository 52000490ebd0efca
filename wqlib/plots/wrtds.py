"""Figures of a WRTDS fit and of its tests of change."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wqlib.data.calendar import MONTHS, decimal_year
from wqlib.data.dataset import censoring
from wqlib.data.errors import check_result
from wqlib.data.units import KG_PER_DAY
from wqlib.methods.wrtds.change import WbtResult
from wqlib.methods.wrtds.result import WrtdsFit
from wqlib.plots import style

__all__ = ["change_distribution", "concentration_contours", "flow_normalised", "wrtds_diagnostics"]

_FLOW = "Flow (m³/s)"


@style.styled
def flow_normalised(
    fit: WrtdsFit, bands: pd.DataFrame | None = None, fig: Figure | None = None
) -> Figure:
    """Plot flow-normalised concentration and flux over the annual values, with `fit.bands()`."""
    check_result(fit, WrtdsFit, "wq.wrtds")
    annual, labels = fit.annual(), {"conc": style.quantity("Concentration", fit.unit)}
    if annual["fn_flux"].notna().any():
        labels["flux"] = "Flux (kg/day)"
    fig, axes = style.panels(1, len(labels), fig=fig, height=3.3, gridspec_kw={"wspace": 0.36})
    weak = annual["note"] != ""
    for ax, (name, label) in zip(axes[0], labels.items(), strict=True):
        dots: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 4}
        ax.plot(annual[name][~weak], color=style.GREY, label="Annual mean", **dots)
        if weak.any():
            hollow = "Short of samples or flow"
            ax.plot(annual[name][weak], color=style.GREY, fillstyle="none", label=hollow, **dots)
        ax.plot(annual[f"fn_{name}"], color=style.BLUE, linewidth=2, label="Flow-normalised")
        if bands is not None:
            ax.fill_between(
                bands.index, bands[f"fn_{name}_low"], bands[f"fn_{name}_high"], color=style.BLUE,
                alpha=0.18, linewidth=0, label="Confidence band",
            )  # fmt: skip
        ax.set(xlabel=fit.period[0].upper() + fit.period[1:], ylabel=label, ylim=(0, None))
        ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        ax.grid(axis="y")
        style.year_axis(ax, ticks=6)
    style.legend(axes[0, 0])
    axes[0, 0].get_legend().set_bbox_to_anchor((0, 1.04))  # clear of the second panel's labels
    return fig


@style.styled
def change_distribution(result: WbtResult, fig: Figure | None = None) -> Figure:
    """Plot the bootstrap replicates of the percent change, with the estimate and any goal."""
    check_result(result, WbtResult, "wq.wbt")
    changes = {"conc": ("concentration", result.conc), "flux": ("flux", result.flux)}
    changes = {key: named for key, named in changes.items() if not np.isnan(named[1].change)}
    fig, axes = style.panels(1, len(changes), fig=fig, height=2.8, sharex=True, sharey=True)
    draws = result.draws[[f"{key}_percent" for key in changes]].to_numpy()
    # A few wild replicates would squeeze the rest into one bar, so they join the outer bars.
    marks = [0, result.goal or 0, *np.quantile(draws, [0.002, 0.998])]
    edges = np.linspace(min(marks), max(marks) + 1e-9, 51)
    for ax, (name, change), values in zip(axes[0], changes.values(), draws.T, strict=True):
        heights = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0]
        ax.stairs(100 * heights / len(values), edges, fill=True, color=style.SKY)
        interval = f"{100 * result.level:g}% interval"
        ax.axvspan(
            change.percent_low, change.percent_high, color=style.PALE, zorder=0, label=interval
        )
        ax.axvline(change.percent, color=style.BLUE, linewidth=2, label="Estimate")
        ax.axvline(0, color=style.INK, linewidth=1, label="No change")
        if result.goal is not None:
            ax.axvline(result.goal, color=style.ORANGE, linestyle="--", label="Goal")
        ax.set_xlabel(f"Change in {name} (%)")
    axes[0, 0].set_ylabel("Replicates (%)")
    style.legend(axes[0, 0])
    return fig


@style.styled
def concentration_contours(fit: WrtdsFit, ax: Axes | None = None) -> Axes:
    """Plot estimated concentration over time and flow, for the middle 90% of daily flows."""
    check_result(fit, WrtdsFit, "wq.wrtds")
    ax = style.axes(ax, right=1.05, top=0.2)
    nodes, daily = fit.surface(), fit.daily()
    time, flow = nodes["time"].unique(), nodes["flow"].unique()
    conc = nodes["conc"].to_numpy().reshape(len(time), len(flow))
    low, high = np.nanquantile(daily["flow"], [0.05, 0.95])
    if high < 2 * low:
        low, high = daily["flow"].min(), daily["flow"].max()
    first, last = decimal_year(daily.index[[0, -1]].to_numpy())
    shown, during = np.geomspace(low, high, 25), (time > first - 0.07) & (time < last + 0.07)
    values = np.array([np.interp(np.log(shown), np.log(flow), row) for row in conc[during]]).T
    levels = _levels(*np.nanquantile(values, [0.005, 0.995]))
    filled = ax.contourf(
        time[during], shown, values, levels, cmap="YlGnBu", extend="both",
        norm=colors.BoundaryNorm(levels, 256, extend="both"),
    )  # fmt: skip
    ax.set(xlim=(first, last), xlabel="Year", ylabel=_FLOW)
    style.log_axis(ax.yaxis)
    style.year_axis(ax)
    bar = ax.figure.colorbar(
        filled, cax=ax.inset_axes((1.015, 0, 0.022, 1)), ticks=levels, format="{x:,.6g}"
    )
    bar.set_label(style.quantity("Concentration", fit.unit))
    return ax


def _levels(low: float, high: float) -> np.ndarray:
    """Round contour levels: evenly spaced, or by ratios where the range is wide."""
    if high < 12 * low:
        return np.asarray(ticker.MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high))
    steps = (1, 2, 5) if high < 2000 * low else (1,)
    levels = np.asarray(ticker.LogLocator(subs=steps, numticks=99).tick_values(low, high))
    return levels[(levels >= low) & (levels <= high)]


@style.styled
def wrtds_diagnostics(fit: WrtdsFit, fig: Figure | None = None) -> Figure:
    """Plot cross-validated residuals against time, flow and season, and flux against its estimate.

    Where the unit allows no flux, the last panel shows concentration.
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
    axes[1, 0].set_xticks(np.arange(0, 12, 2) / 12, MONTHS[::2])
    style.legend(axes[0, 0])

    ax, scale, name = axes[1, 1], KG_PER_DAY * rows["flow"], "flux (kg/day)"
    if np.isnan(fit.flux_bias):
        scale, name = 1, style.quantity("value", fit.unit)
    estimated, observed = rows["conc"] * scale, rows["value"] * scale
    style.mark_samples(ax, estimated, observed, side, size=3.2)
    ax.plot(*[[estimated.min(), estimated.max()]] * 2, color=style.INK, linewidth=0.8)
    ax.set(xlabel=f"Estimated {name}", ylabel=f"Observed {name}")
    style.log_axis(ax.xaxis)
    style.log_axis(ax.yaxis)
    return fig
