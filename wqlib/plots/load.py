"""Figures of the trends in flow, concentration and load."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from wqlib.data.calendar import decimal_year
from wqlib.data.dataset import censoring
from wqlib.data.errors import check_result
from wqlib.findings.verdicts import CLEAR_TREND
from wqlib.methods.load import LoadTrend
from wqlib.methods.load.trends import TRENDS
from wqlib.plots import style

__all__ = ["load_fit", "load_residuals", "load_trends"]


@style.styled
def load_trends(result: LoadTrend, ax: Axes | None = None) -> Axes:
    """Plot the four trends in compound percent a year, with intervals that allow for swings.

    Parameters
    ----------
    result : LoadTrend
        The result of `wq.load_trend`.
    ax : Axes, optional
        To draw on.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.load_trend(wq.simulate(flow_slope=0.3))
    >>> ax = wq.plot.load_trends(result)
    """
    check_result(result, LoadTrend, "wq.load_trend")
    ax = style.axes(ax, height=2.3, left=2.15, right=1.3, top=0.15)
    changes = [getattr(result, name) for name in TRENDS]
    rows = np.arange(len(changes))
    colours = [style.BLUE if c.verdict == CLEAR_TREND else style.GREY for c in changes]
    ax.axvline(0, color=style.INK, linewidth=1)
    lows, highs = [c.rate_low for c in changes], [c.rate_high for c in changes]
    ax.hlines(rows, lows, highs, colors=colours, linewidth=2)
    ax.scatter([c.rate for c in changes], rows, 45, colours, zorder=3)
    style.named_ticks(ax.yaxis, rows, TRENDS.values())
    for row, change in enumerate(changes):
        ax.text(1.02, row, change.verdict, transform=ax.get_yaxis_transform(), va="center")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel(f"Change, percent a year, with its {100 * result.level:g}% interval")
    ax.grid(axis="x")
    return ax


@style.styled
def load_fit(result: LoadTrend, fig: Figure | None = None) -> Figure:
    """Plot daily flow and its trend, above the samples and both trends in concentration.

    Parameters
    ----------
    result : LoadTrend
        The result of `wq.load_trend`.
    fig : Figure, optional
        To draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.load_trend(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.load_fit(result)
    """
    check_result(result, LoadTrend, "wq.load_trend")
    fig, axes = style.panels(2, fig=fig, height=5.6, sharex=True, gridspec_kw={"hspace": 0.25})
    (upper, lower), daily, samples = axes[:, 0], result.daily, result.samples
    days, time = decimal_year(daily.index), decimal_year(samples["date"])
    upper.plot(days, daily["flow"], color=style.SKY, linewidth=0.5, label="Daily flow")
    upper.plot(days, daily["flow_trend"], color=style.INK, linewidth=1.8, label="Trend")
    upper.set_ylabel("Flow (m³/s)")
    style.mark_samples(lower, time, samples["value"], censoring(samples["remark"]))
    lower.plot(days, daily["concentration_trend"], color=style.INK, linewidth=1.8, label="Trend")
    adjusted = daily["flow_adjusted_trend"]
    lower.plot(days, adjusted, "--", color=style.YELLOW, linewidth=1.8, label="Flow-adjusted trend")
    lower.set_ylabel(style.quantity(result.parameter, result.unit, width=30))
    lower.set_xlabel("Year")
    style.year_axis(lower)
    for ax in (upper, lower):
        style.log_axis(ax.yaxis)
        style.legend(ax, columns=5)
    return fig


@style.styled
def load_residuals(result: LoadTrend, fig: Figure | None = None) -> Figure:
    """Plot the concentration model's residuals against time, flow, season and the fitted value.

    Parameters
    ----------
    result : LoadTrend
        The result of `wq.load_trend`.
    fig : Figure, optional
        To draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.load_trend(wq.simulate(flow_slope=0.3))
    >>> fig = wq.plot.load_residuals(result)
    """
    check_result(result, LoadTrend, "wq.load_trend")
    spacing = {"hspace": 0.35, "wspace": 0.08}
    fig, axes = style.panels(2, 2, fig=fig, height=5.0, sharey=True, gridspec_kw=spacing)
    samples = result.samples
    time = decimal_year(samples["date"])
    against = {
        "Year": time,
        "Flow (m³/s)": samples["flow"],
        "Time of year": 12 * (time % 1),
        style.quantity("Fitted value", result.unit): samples["fitted"],
    }
    for ax, (label, x) in zip(axes.flat, against.items(), strict=True):
        ax.axhspan(*result.sigma * ndtri([0.05, 0.95]), color=style.PALE, alpha=0.6, linewidth=0)
        ax.axhline(0, color=style.GREY, linewidth=1)
        style.mark_samples(ax, x, samples["residual"], censoring(samples["remark"]), size=3.5)
        ax.set_xlabel(label)
    style.year_axis(axes[0, 0], ticks=6)
    style.named_ticks(axes[1, 0].xaxis, [0, 3, 6, 9, 12], ["Jan", "Apr", "Jul", "Oct", "Jan"])
    for left, right in axes:
        left.set_ylabel("ln (sample / fitted)")
        style.log_axis(right.xaxis)
    if result.n_censored:
        style.legend(axes[0, 0])
    return fig
