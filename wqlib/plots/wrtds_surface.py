"""Figures of a WRTDS surface: where, by flow and by season, a change lies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.calendar import DAY, MONTHS, decimal_year, month_of
from wqlib.data.errors import DataError, check_number, check_result, check_whole
from wqlib.data.text import number
from wqlib.findings.options import flag
from wqlib.methods.wrtds.comparison import Years, choose_years, group_name
from wqlib.methods.wrtds.result import WrtdsFit
from wqlib.plots import style

__all__ = [
    "concentration_by_flow",
    "concentration_by_time",
    "concentration_change",
    "concentration_contours",
]

_FLOW = "Flow (m³/s)"


@style.styled
def concentration_contours(
    fit: WrtdsFit,
    ax: Axes | None = None,
    *,
    years: Sequence[int] | None = None,
    flows: Sequence[float] | None = None,
    levels: Sequence[float] | None = None,
) -> Axes:
    """Plot estimated concentration over time and flow.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    ax : Axes, optional
        To draw on.
    years : (first, last), optional
        Calendar years. By default all that are estimated.
    flows : (low, high), optional
        In m3/s. By default the middle 90% of the daily flows.
    levels : list of float, optional
        The concentrations at which the colour changes.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> ax = wq.plot.concentration_contours(fit, years=(2005, 2010), flows=(1, 10))
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    days, shown = fit._model.dates, _flow_range(fit, flows)
    if years is not None:
        first, last = _rising("years", years, pair=True)
        year = np.floor(decimal_year(days))
        if np.count_nonzero(inside := (year >= first) & (year <= last)) < 2:
            raise DataError(
                f"years cannot be {years!r}: the estimates run from {days[0]} to {days[-1]}."
            )
        days = days[inside]
    days = days[:: np.clip(len(days) // 200, 1, 20)]
    values = fit.concentration(days, shown).to_numpy().T
    steps = _levels(values) if levels is None else _rising("levels", levels)
    ax, label = style.axes(ax, right=1.05, top=0.2), style.quantity("Concentration", fit.unit)
    shades = colormaps["YlGnBu"](np.linspace(0, 1, len(steps) + 1))
    _fill(ax, decimal_year(days), shown, values, steps, shades, label)
    ax.set_xlabel("Year")
    style.year_axis(ax)
    return ax


@style.styled
def concentration_change(
    fit: WrtdsFit,
    ax: Axes | None = None,
    *,
    start: Years = None,
    end: Years = None,
    flows: Sequence[float] | None = None,
    percent: bool = True,
) -> Axes:
    """Plot the change in concentration between two years, by month and flow.

    Flows that seldom occur in a month, outside the middle 90% of its days, are hatched.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    ax : Axes, optional
        To draw on.
    start, end : int or (first, last), optional
        Years, or groups of years. By default the first and last that are well sampled.
    flows : (low, high), optional
        In m3/s. By default the middle 90% of the daily flows.
    percent : bool
        False for the change in the fit's unit.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> ax = wq.plot.concentration_change(fit, start=2005, end=2015)
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    period, shown = fit._model.period, _flow_range(fit, flows)
    groups, place = choose_years(fit._coverage, start, end), np.linspace(0, 1, 49)
    before, after = (
        np.mean([_through(fit, year, place, shown) for year in g], axis=0).T for g in groups
    )
    values = 100 * (after / before - 1) if flag("percent", percent) else after - before
    low, high = np.nanquantile(values, [0.01, 0.99])
    ticks = ticker.MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(min(low, 0), max(high, 1e-9))
    steps = np.maximum(ticks, -100 if percent else -np.inf)
    middles = np.convolve(np.pad(steps, 1, "edge"), [0.5, 0.5], "valid")
    shades = colormaps["RdBu_r"](0.5 + 0.45 * middles / np.abs(steps).max())
    first, last = map(group_name, groups)
    label = style.quantity(f"Change, {first} to {last}", "%" if percent else fit.unit)
    ax = style.axes(ax, right=1.05, top=0.2)
    _fill(ax, place * period.months, shown, values, steps, shades, label)
    _mark_months(ax, fit, (period.first_month - 1 + np.arange(period.months)) % 12, shown)
    return ax


def _mark_months(ax: Axes, fit: WrtdsFit, months: Ints, shown: Floats) -> None:
    """Name the months, and hatch the flows that seldom occur in each."""
    low, high = np.array([_usual_flows(fit, [month], [0.05, 0.95]) for month in months]).T
    middles = np.arange(len(months)) + 0.5
    for usual, edge in ((low, shown[0]), (high, shown[-1])):
        x, line = [0, *middles, len(months)], np.clip(np.pad(usual, 1, "edge"), *shown[[0, -1]])
        ax.fill_between(x, line, edge, facecolor="none", edgecolor=style.GREY, hatch="////", lw=0)
    style.named_ticks(ax.xaxis, middles, [MONTHS[month] for month in months])


@style.styled
def concentration_by_flow(
    fit: WrtdsFit, ax: Axes | None = None, *, dates: Sequence[Any] | None = None
) -> Axes:
    """Plot estimated concentration against flow on some dates, over the flows usual then.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    ax : Axes, optional
        To draw on.
    dates : list of dates, optional
        By default the middle of the wettest month, in the first, the middle and the last year.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> ax = wq.plot.concentration_by_flow(fit, dates=["2002-07-01", "2019-07-01"])
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    if dates is None:
        each = _mid_months(fit, None)
        chosen: Any = np.unique(each[[0, len(each) // 2, -1]])
    else:
        chosen = fit.concentration(dates, []).index.to_numpy()
    ax = style.axes(ax, height=3.2)
    for day in chosen:
        low, high = _usual_flows(fit, month_of(day[None]), [0.05, 0.95])
        flows = np.geomspace(low, high, 25)
        values = fit.concentration(day, flows).iloc[0]
        ax.plot(flows, values, linewidth=2, label=f"{pd.Timestamp(day):%d %b %Y}")
    style.log_axis(ax.xaxis, ticks=7)
    return _finish(ax, fit, _FLOW)


@style.styled
def concentration_by_time(
    fit: WrtdsFit,
    ax: Axes | None = None,
    *,
    flows: Sequence[float] | None = None,
    month: int | None = None,
) -> Axes:
    """Plot estimated concentration through the years at some flows, for one time of year.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wq.wrtds`.
    ax : Axes, optional
        To draw on.
    flows : list of float, optional
        In m3/s. By default those that 90%, 50% and 10% of that month's days exceed.
    month : int, optional
        From 1 to 12. By default the wettest of the period.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.simulate(flow_slope=0.3))
    >>> ax = wq.plot.concentration_by_time(fit, flows=[1, 5], month=7)
    """
    check_result(fit, WrtdsFit, "wq.wrtds")
    days = _mid_months(fit, month)
    usual = _usual_flows(fit, month_of(days[:1]), [0.1, 0.5, 0.9])
    curves = fit.concentration(days, np.unique(usual) if flows is None else flows)
    ax = style.axes(ax, height=3.2)
    for flow, values in zip(curves.columns, curves.to_numpy().T, strict=True):
        ax.plot(np.floor(decimal_year(days)), values, linewidth=2, label=f"{number(flow, 2)} m³/s")
    style.year_axis(ax, ticks=6)
    return _finish(ax, fit, f"15 {MONTHS[month_of(days)[0]]} of each year")


def _finish(ax: Axes, fit: WrtdsFit, xlabel: str) -> Axes:
    ax.set(xlabel=xlabel, ylabel=style.quantity("Concentration", fit.unit), ylim=(0, None))
    ax.grid(axis="y")
    style.legend(ax)
    return ax


def _fill(
    ax: Axes, x: Floats, flows: Floats, values: Floats, levels: Any, shades: Floats, label: str
) -> None:
    """There is a shade for each band between `levels`, and one beyond each end."""
    filled = ax.contourf(x, flows, values, levels, extend="both", colors=shades)
    ax.set_ylabel(_FLOW)
    style.log_axis(ax.yaxis)
    side = ax.inset_axes((1.015, 0, 0.022, 1))
    ax.figure.colorbar(filled, cax=side, ticks=levels, format="{x:,.6g}", label=label)


def _levels(values: Floats) -> np.ndarray:
    """Round contour levels: evenly spaced, or by ratios where the range is wide."""
    low, high = np.nanquantile(values, [0.005, 0.995])
    if high < 12 * low:
        return np.asarray(ticker.MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high))
    steps = (1, 2, 5) if high < 2000 * low else (1,)
    levels = np.asarray(ticker.LogLocator(subs=steps, numticks=99).tick_values(low, high))
    return levels[(levels >= low) & (levels <= high)]


def _rising(name: str, given: Any, pair: bool = False) -> Floats:
    wanted = f"{'two' if pair else 'two or more'} numbers, the lowest first"
    values = [check_number(name, x, np.isfinite, wanted) for x in np.array(given, object).ravel()]
    rising = np.diff(values) >= 0 if name == "years" else np.diff(values) > 0
    if len(values) < 2 or (pair and len(values) > 2) or not rising.all():
        raise DataError(f"{name} cannot be {given!r}. Give {wanted}.")
    return np.array(values)


def _flow_range(fit: WrtdsFit, given: Any) -> Floats:
    if given is None:
        low, high = _usual_flows(fit, range(12), [0.05, 0.95])
        ends = (low, high) if high >= 2 * low else _usual_flows(fit, range(12), [0, 1])
    else:
        ends = fit.concentration(fit._model.dates[0], _rising("flows", given, pair=True)).columns
    return np.geomspace(ends[0], ends[1], 25)


def _usual_flows(fit: WrtdsFit, months: Any, shares: Sequence[float]) -> Any:
    """Quantiles of the daily flows in some months, from 0; of all if those were never gauged."""
    flows = fit._model.flows
    chosen = flows.known & np.isin(flows.month, months)
    return np.quantile(flows.q[chosen if chosen.any() else flows.known], shares)


def _mid_months(fit: WrtdsFit, month: int | None) -> Days:
    """The 15th of one month in every year from the first sample to the last."""
    model = fit._model
    first, last = model.samples.dates[[0, -1]]
    days = np.arange(first, last + DAY)
    days = days[days - days.astype("datetime64[M]") == 14 * DAY]
    if month is None:
        months = np.unique(month_of(days[model.period.holds(days)]))
        month = 1 + max(months, key=lambda one: _usual_flows(fit, [one], [0.5])[0], default=0)
    days = days[month_of(days) + 1 == check_whole("month", month, 1, 12)]
    if not days.size:
        raise DataError(f"month cannot be {month}: the samples run from {first} to {last}.")
    return days


def _through(fit: WrtdsFit, year: int, places: Floats, flows: Floats) -> Floats:
    """Concentration at shares of the way through one year's period, shaped (places, flows)."""
    first, stop = fit._model.period.span(year)
    days = first + (places * ((stop - first).astype(int) - 1)).astype(int)
    return fit.concentration(np.clip(days, *fit._model.dates[[0, -1]]), flows).to_numpy()
