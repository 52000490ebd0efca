"""Figures for planning a sampling programme, from the result of `wq.power_study`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wqlib.data.errors import DataError, check_result
from wqlib.methods.power.result import PowerStudy
from wqlib.methods.power.scale import Scale
from wqlib.plots import style
from wqlib.plots.by_season import season_axis

__all__ = ["pilot_residuals", "power_curves", "simulated_record"]

_MARKERS = "osD^vP"
_MOST_ACROSS = 3
_PLAIN: dict[str, Any] = {"linewidth": 0.8, "alpha": 0.55}


@style.styled
def power_curves(study: PowerStudy, fig: Figure | None = None) -> Figure:
    """Power against years for each trend, in a panel for each plan, with the target marked.

    Parameters
    ----------
    study : result of `wq.power_study`
    fig : Figure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> study = wq.power_study(wq.simulate().record(), trials=20)
    >>> fig = wq.plot.power_curves(study)
    """
    check_result(study, PowerStudy, "wq.power_study")
    scale, plans = Scale(study.model, study.unit), study.power.groupby("plan", sort=False)
    columns = min(len(plans), _MOST_ACROSS)
    rows = -(-len(plans) // columns)
    legend_rows = -(-(len(study.needed) // len(plans) + 2) // 5)
    top = 0.4 + 0.22 * legend_rows
    fig, grid = style.panels(
        rows, columns, fig=fig, height=3.1 * rows + top, top=top, sharey=True,
        gridspec_kw={"wspace": 0.08, "hspace": 0.35},
    )  # fmt: skip
    for ax in grid.flat[len(plans) :]:
        ax.remove()
    for ax, (plan, table) in zip(grid.flat, plans, strict=False):
        _draw_curves(ax, table, scale)
        ax.axhline(study.target, color=style.INK, linewidth=0.8, linestyle="--")
        ax.set(xlim=(0, study.max_years * 1.02), ylim=(0, 1.03), xlabel="Years of sampling")
        ax.set_title(f"{plan[0].upper()}{plan[1:]} ({table['samples_per_year'].iloc[0]} a year)")
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        ax.grid()
        style.year_axis(ax, 7)
    for ax in grid[:, 0]:
        ax.set_ylabel("Chance of a clear trend")
    corner = (grid[0, 0].get_position().x0, 0.995)
    handles = grid[0, 0].get_legend_handles_labels()
    fig.legend(*handles, loc="upper left", bbox_to_anchor=corner, ncols=5, borderaxespad=0.1,
               borderpad=0.1, columnspacing=1.2, handlelength=1.6)  # fmt: skip
    return fig


def _draw_curves(ax: Axes, table: pd.DataFrame, scale: Scale) -> None:
    trends = table.groupby("percent_per_year" if scale.in_percent else "slope", sort=False)
    for i, (trend, curve) in enumerate(trends):
        label = f"{'+' if trend > 0 else '−'}{scale.size(trend)}"
        mark: dict[str, Any] = {"marker": _MARKERS[i % 6], "markersize": 3.5}
        (line,) = ax.plot(curve["years"], curve["power_clear"], label=label, **mark)
        ax.plot(curve["years"], curve["power"], color=line.get_color(), **_PLAIN)
    ax.plot([], [], color=style.GREY, label="Plain test", **_PLAIN)
    ax.plot(curve["years"], curve["false_alarms"], ":", color=style.GREY, label="Its false alarms")


@style.styled
def simulated_record(study: PowerStudy, ax: Axes | None = None) -> Axes:
    """One record that the most frequent plan might give, and the true median behind it.

    Parameters
    ----------
    study : result of `wq.power_study`
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> study = wq.power_study(wq.simulate().record(), trials=20)
    >>> ax = wq.plot.simulated_record(study)
    """
    check_result(study, PowerStudy, "wq.power_study")
    ax, example = style.axes(ax, height=3.0), study.example
    ax.plot(example["year"], example["median"], color=style.GREY, linewidth=1, label="True median")
    style.mark_samples(ax, example["year"], example["value"], example["censoring"])
    for line in ax.lines:
        if line.get_label() == "Measured":
            line.set_label("Simulated sample")
    name = study.parameter or "Value"
    ax.set(xlabel="Years from the start (simulated)", xlim=(0, study.years))
    ax.set_ylabel(style.quantity(name, study.unit, 32), parse_math=False)
    if study.model == "log" and example["value"].max() > 30 * example["value"].min() > 0:
        style.log_axis(ax.yaxis)
    style.year_axis(ax, 11)
    style.legend(ax)
    return ax


@style.styled
def pilot_residuals(study: PowerStudy, fig: Figure | None = None) -> Figure:
    """The pilot's samples about their season's median and the trend, in a row for each plan.

    Parameters
    ----------
    study : result of `wq.power_study`
    fig : Figure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> study = wq.power_study(wq.simulate().record(), trials=20)
    >>> fig = wq.plot.pilot_residuals(study)
    """
    check_result(study, PowerStudy, "wq.power_study")
    if study.residuals.empty:
        raise DataError("This study has no pilot record, so there are no residuals to draw.")
    plans = study.seasons.groupby("plan", sort=False)
    fig, grid = style.panels(
        len(plans), fig=fig, height=2.1 * len(plans) + 0.5, top=0.3, sharey=True,
        gridspec_kw={"hspace": 0.55},
    )  # fmt: skip
    in_logs = study.model == "log"
    for ax, (plan, seasons) in zip(grid.flat, plans, strict=True):
        samples = study.residuals[study.residuals["plan"] == plan]
        place = pd.Categorical(samples["season"], seasons["season"]).codes
        # Earlier samples lie to the left within a season, so that a drift shows.
        across = np.linspace(-0.3, 0.3, len(samples))
        residuals = np.exp(samples["residual"]) if in_logs else samples["residual"]
        ax.axhline(1 if in_logs else 0, color=style.GREY, linewidth=0.8)
        style.mark_samples(ax, place + across, residuals, samples["censoring"], size=3.5)
        season_axis(ax, seasons["season"].tolist(), [f"n = {n}" for n in seasons["n_samples"]])
        ax.set_title(f"Seasons of {plan} sampling")
        ax.set_ylabel(
            "Ratio to the median" if in_logs else style.quantity("Residual", study.unit, 22)
        )
    if in_logs:
        style.log_axis(grid[0, 0].yaxis)
    return fig
