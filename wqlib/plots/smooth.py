"""The figure of a smooth trend."""

import numpy as np
from matplotlib.axes import Axes

from wqlib.data.calendar import decimal_year
from wqlib.data.errors import check_result
from wqlib.methods.smooth import SmoothTrend
from wqlib.plots import style

_COURSES = {"rising": ("Rising", style.PURPLE), "falling": ("Falling", style.YELLOW)}


@style.styled
def smooth_trend(result: SmoothTrend, ax: Axes | None = None) -> Axes:
    """The samples and their curve with its band, drawn thick where it clearly rises or falls.

    Parameters
    ----------
    result : SmoothTrend
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = smooth_trend(wq.smooth_trend(wq.simulate(percent_per_year=-3).record()))
    """
    check_result(result, SmoothTrend, "wq.smooth_trend")
    ax, record, curve = style.axes(ax), result.record, result.curve
    style.mark_samples(ax, decimal_year(record.dates), record.values, record.censoring, size=3)
    time = decimal_year(curve["date"])
    ax.fill_between(time, curve["low"], curve["high"], color=style.INK, alpha=0.14, linewidth=0)
    ax.plot(time, curve["value"], color=style.INK, linewidth=1.2, label="Typical value")
    for way, periods in result.periods.groupby("direction"):
        spells = [curve["date"].between(*ends) for ends in periods[["first", "last"]].to_numpy()]
        label, colour = _COURSES[way]
        shown = curve["value"].where(np.any(spells, axis=0))
        ax.plot(time, shown, color=colour, linewidth=3.5, solid_capstyle="round", label=label)
    for i, step in enumerate(decimal_year(result._model.steps)):
        ax.axvline(step, color=style.GREY, linestyle=":", label=None if i else "New method")
    if result.change_unit == "%" and record.values.min() > 0 and np.isfinite(result.log_change):
        style.log_axis(ax.yaxis)
    ax.set_ylabel(style.quantity(result.parameter, result.unit))
    style.year_axis(ax)
    style.legend(ax, columns=7)
    return ax
