"""Figures of the joint tests of several variables."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from wqlib.data.dataset import censoring
from wqlib.data.errors import check_result
from wqlib.methods.multivariate.catalogue import short_label
from wqlib.methods.multivariate.result import MultivariateTrend, described
from wqlib.methods.multivariate.survey import MultivariatePower
from wqlib.plots import style

__all__ = ["multivariate_correlations", "multivariate_power", "multivariate_series"]

_DIVERGING = LinearSegmentedColormap.from_list("signed", [style.YELLOW, "white", style.SKY])
_MOST_LABELLED = 14


@style.styled
def multivariate_series(result: MultivariateTrend, fig: Figure | None = None) -> Figure:
    """The values that were tested, in a panel for each variable with its own verdict.

    Parameters
    ----------
    result : result of `wq.multivariate_trend`
    fig : Figure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.multivariate_trend(wq.read("wqlib:demo"), "Clear Lake")
    >>> fig = wq.plot.multivariate_series(result)
    """
    check_result(result, MultivariateTrend, "wq.multivariate_trend")
    variables, values = result.variables, result.values
    columns = 1 if len(variables) <= 3 else 2
    rows = math.ceil(len(variables) / columns)
    spacing = {"hspace": 0.72, "wspace": 0.2}
    fig, axes = style.panels(
        rows, columns, fig=fig, height=1.85 * rows + 0.1, left=0.65, top=0.5, bottom=0.35,
        gridspec_kw=spacing,
    )  # fmt: skip
    span = (math.floor(values["time"].min()), math.ceil(values["time"].max()))
    for ax, (name, variable) in zip(axes.flat, variables.iterrows(), strict=False):
        own = values[values["parameter"] == name]
        style.mark_samples(ax, own["time"], own["value"], censoring(own["remark"]))
        label = style.shorten(str(name), 96 // columns - len(variable["unit"]) - 3)
        label = style.quantity(label, variable["unit"], width=120)
        ax.set_title(f"{label}\n{described(variable['robust_verdict'], variable['s'])}")
        ax.set_xlim(span)
        ax.locator_params(axis="y", nbins=4)
        style.year_axis(ax, ticks=12 // columns)
    for ax in axes.flat[len(variables) :]:
        ax.remove()
    return fig


@style.styled
def multivariate_correlations(result: MultivariateTrend, ax: Axes | None = None) -> Axes:
    """The correlations between the variables, once seasons and straight trends are removed.

    Parameters
    ----------
    result : result of `wq.multivariate_trend`
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.multivariate_trend(wq.read("wqlib:demo"), "Clear Lake")
    >>> ax = wq.plot.multivariate_correlations(result)
    """
    check_result(result, MultivariateTrend, "wq.multivariate_trend")
    matrix, names = result.correlations.to_numpy(), result.parameters
    n = len(names)
    labels = [f"{style.shorten(name, 34)}  {k}" for k, name in enumerate(names, 1)]
    left = 0.4 + 0.08 * max(map(len, labels))
    right = max(style.WIDTH - left - 0.75 * n, 0.2)
    ax = style.axes(ax, height=0.34 * n + 0.45, left=left, right=right, top=0.35, bottom=0.1)
    shown = np.where(np.eye(n, dtype=bool), np.nan, matrix)
    ax.imshow(shown, cmap=_DIVERGING.with_extremes(bad=style.PALE), vmin=-1, vmax=1, aspect="auto")
    if n <= _MOST_LABELLED:
        for i, j in np.argwhere(np.isfinite(shown)):
            ax.text(j, i, f"{shown[i, j]:z.2f}", ha="center", va="center", fontsize=8.5)
    ax.set_yticks(range(n), labels)
    ax.set_xticks(range(n), [str(k) for k in range(1, n + 1)])
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    return ax


@style.styled
def multivariate_power(survey: MultivariatePower, ax: Axes | None = None) -> Axes:
    """The chance of a clear trend against years, for each joint test, with its plain power.

    Parameters
    ----------
    survey : result of `wq.multivariate_power`
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = wq.plot.multivariate_power(wq.multivariate_power(slopes=[0.1, -0.1], trials=20))
    """
    check_result(survey, MultivariatePower, "wq.multivariate_power")
    tests = survey.power.sort_values("years", kind="stable").groupby("test", sort=False)
    ax = style.axes(ax, height=3.3, top=0.2 + 0.22 * len(tests))
    for i, (test, rows) in enumerate(tests):
        look: dict[str, Any] = {"color": style.SERIES[i % 6], "marker": "os"[i // 6]}
        name, years = short_label(str(test)), rows["years"]
        ax.plot(years, rows["power_clear"], label=f"{name}: clear trend", ms=4, **look)
        ax.plot(years, rows["power"], label="Plain test", lw=0.8, alpha=0.55, ms=2, **look)
        ax.plot(years, rows["false_alarms"], label="Its false alarms", ls=":", ms=2, **look)
    ax.set(xlim=(0, None), ylim=(0, 1.03), xlabel="Years of sampling", ylabel="Chance")
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    ax.grid()
    style.year_axis(ax)
    # A legend fills its columns first, and each test is to have a row.
    style.legend(ax, columns=3, handles=[line for k in range(3) for line in ax.lines[k::3]])
    return ax
