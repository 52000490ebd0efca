"""A first look at a record, season by season, as Irvine, Manlove and Hollimon (2012) advise."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.data.calendar import Calendar, Seasons, calendar, decimal_year
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import InsufficientDataError
from wqlib.plots import style

__all__ = ["flow_by_season", "season_boxes"]

_FEWEST_FOR_BOX = 5
_BOX: dict[str, Any] = {"facecolor": "#cfe5f3", "edgecolor": style.BLUE}
_MEDIAN: dict[str, Any] = {"color": style.INK, "solid_capstyle": "butt"}
_UNKNOWN: dict[str, Any] = {"facecolor": "none", "edgecolor": style.GREY, "hatch": "////", "lw": 0}


@style.styled
def season_boxes(
    record: Record, seasons: Seasons = "month", *, first_month: int = 1, ax: Axes | None = None
) -> Axes:
    """Box plots of a record's samples in each season, which put no value on a non-detect.

    Parameters
    ----------
    record : Record
    seasons : str, mapping or list
        "month", "quarter" and so on, or date ranges, as for `wq.trend`.
    first_month : int
        The month that starts the year.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes

    Notes
    -----
    A box runs between the quartiles, and its width grows as the root of the samples. Whiskers
    reach the furthest measurement within 1.5 box lengths. Where censored results leave a quartile
    open, the range in which it could lie is hatched; that of an open median is an upright
    bar. A season of under five samples has only its points.

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = wq.plot.season_boxes(wq.simulate(seasonality=0.5, limit=0.7).record(), "quarter")
    """
    record = as_record(record)
    year, season = _divide(record, seasons, first_month)
    ax = style.axes(ax, height=3.4, bottom=0.68)
    inside, counts = season >= 0, np.bincount(season[season >= 0], minlength=len(year))
    ax.update_datalim(np.column_stack([season, record.values])[inside])
    ax.autoscale_view()
    style.fit_values(ax, record.values[inside])
    apart = inside.copy()
    for j in np.flatnonzero(counts >= _FEWEST_FOR_BOX):
        here, width = season == j, 0.7 * (counts[j] / counts.max()) ** 0.5
        apart[here] = _box(ax, int(j), width, record.values[here], record.censoring[here])
    style.mark_samples(ax, season[apart], record.values[apart], record.censoring[apart], size=4)
    censored = np.bincount(season[inside], record.censoring[inside] != 0, len(year))
    notes = [f"{n}" + (f" ({k:.0f})" if k else "") for n, k in zip(counts, censored, strict=True)]
    season_axis(ax, year.names, notes)
    ax.set_xlabel("Samples (censored)" if censored.any() else "Samples", labelpad=1)
    ax.set_ylabel(style.quantity(record.parameter, record.unit, 32))
    keys: dict[Any, Any] = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    keys.pop("Measured", None)
    if any(patch.get_hatch() for patch in ax.patches):
        keys["Range of a quartile"] = Patch(**_UNKNOWN)
    if keys:
        style.legend(ax, handles=list(keys.values()), labels=list(keys))
    return ax


@style.styled
def flow_by_season(
    record: Record, seasons: Seasons = "quarter", *, first_month: int = 1, fig: Figure | None = None
) -> Figure:
    """A record's values against flow, and the flow of its samples by year, marked by season.

    Parameters
    ----------
    record : Record
        With a flow for its samples. Those that have none are counted under the axis.
    seasons : str, mapping or list
        "month", "quarter" and so on, or date ranges, as for `wq.trend`.
    first_month : int
        The month that starts the year.
    fig : Figure, optional
        An empty figure to draw on.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import wqlib as wq
    >>> fig = wq.plot.flow_by_season(wq.simulate(flow_slope=-0.3).record(), "YELL")
    """
    record = as_record(record)
    year, season = _divide(record, seasons, first_month)
    flow = np.array(record.samples.get("flow", np.full(len(season), np.nan)), dtype=float)
    if not (known := np.isfinite(flow) & (season >= 0)).any():
        raise InsufficientDataError(f"{record.title} has no flows. Give a flow file or column.")
    columns = min(len(year), 110 // (max(map(len, year.names)) + 6) or 1)
    top = 0.4 + 0.22 * -(-len(year) // columns)
    fig, [[relation, course]] = style.panels(
        1, 2, fig=fig, height=3 + top, top=top, gridspec_kw={"wspace": 0.26}
    )
    handles = []
    for j, look in enumerate(_looks(len(year))):
        here = known & (season == j)
        for side in np.unique(record.censoring[here]):
            rows = here & (record.censoring == side)
            hollow = {"marker": "o^v"[side], "markerfacecolor": "none", "markeredgewidth": 0.9}
            relation.plot(flow[rows], record.values[rows], **(look | hollow if side else look))
        time = decimal_year(record.dates[here])
        handles += course.plot(time, flow[here], label=year.names[j], **look)
    if flow[known].min() > 0:
        style.log_axis(relation.xaxis, ticks=6)
        style.log_axis(course.yaxis)
    style.fit_values(relation, record.values[known])
    lacking = int((season >= 0).sum() - known.sum())
    limits = "; hollow marks are limits" if record.censoring[known].any() else ""
    relation.set_title(f"Against flow{limits}")
    relation.set_xlabel("Flow (m³/s)" + (f"; not known for {lacking:,} more" if lacking else ""))
    relation.set_ylabel(style.quantity(record.parameter, record.unit, 32))
    course.set(title="Flow on the sampling days", ylabel="m³/s")
    style.year_axis(course, 6)
    corner = (relation.get_position().x0, 0.995)
    fig.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, ncols=columns,
               borderaxespad=0.1, handletextpad=0, columnspacing=0.6, markerscale=1.6)  # fmt: skip
    return fig


def season_axis(ax: Axes, names: Sequence[str], notes: Sequence[str]) -> None:
    """Name each season with a note under it, or only some where there are many."""
    step = -(-len(names) // 12)
    room = 100 // len(names[::step])
    names = [name if len(name) <= room else name.partition("–")[0][:room] for name in names]
    labels = [f"{name}\n{note}" for name, note in zip(names, notes, strict=True)]
    style.named_ticks(ax.xaxis, range(0, len(names), step), labels[::step])
    ax.set_xlim(-0.5, len(names) - 0.5)


def _divide(record: Record, seasons: Seasons, first_month: int) -> tuple[Calendar, Ints]:
    year = calendar(seasons, first_month)
    if not ((season := year.label(record.dates)[1]) >= 0).any():
        raise InsufficientDataError(f"{record.title} has no samples in these seasons to draw.")
    return year, season


def _box(ax: Axes, x: int, width: float, values: Floats, censoring: Sides) -> Flags:
    """Draw one season's box, and say which of its samples need a mark of their own."""
    # The least and the most that each quartile can be, as far as the axis goes.
    least, most = (
        np.clip(np.quantile(np.where(censoring == side, side * 1e100, values), [0.25, 0.5, 0.75]),
                *ax.get_ylim())
        for side in (-1, 1)
    )  # fmt: skip
    pieces = (least[0], most[0], _UNKNOWN), (least[2], most[2], _UNKNOWN), (most[0], least[2], _BOX)
    for low, high, look in pieces:
        if high > low:
            ax.add_patch(Rectangle((x - width / 2, low), width, high - low, **look))
    if least[1] == most[1]:
        ax.plot([x - width / 2, x + width / 2], [most[1]] * 2, **_MEDIAN)
    else:
        ax.plot([x, x], [least[1], most[1]], label="Range of the median", linewidth=3, **_MEDIAN)
    reach = 1.5 * np.ptp(np.quantile(values, [0.25, 0.75]))
    near = (censoring == 0) & (values >= least[0] - reach) & (values <= most[2] + reach)
    ends = values[near].min(initial=least[0]), least[0], np.nan, most[2]
    whiskers = [*ends, values[near].max(initial=most[2])]
    ax.plot([x] * 5, whiskers, color=style.BLUE, linewidth=1)
    return ~near


def _looks(seasons: int) -> list[dict[str, Any]]:
    """A colour and a shape for each season. Many take their colours from a scale."""
    scale = mpl.colormaps["turbo"](np.linspace(0.05, 0.95, seasons))
    colours: Any = style.SERIES if seasons <= len(style.SERIES) else scale
    common = {"linestyle": "none", "markersize": 3.8, "markeredgewidth": 0, "alpha": 0.75}
    return [{"color": colours[j], "marker": "osDP"[j % 4], **common} for j in range(seasons)]
