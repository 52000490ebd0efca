"""Figures of a record's state."""

import numpy as np
from matplotlib.axes import Axes

from wqlib.data.calendar import decimal_year
from wqlib.data.errors import check_result
from wqlib.methods.state import State
from wqlib.methods.state.guidelines import Guideline
from wqlib.methods.state.phrases import statistic_name
from wqlib.plots import style

_WIDE_RANGE = 30
_MARGIN = 1.9  # inches, for the names of the limits


@style.styled
def state(result: State, ax: Axes | None = None) -> Axes:
    """The window's samples, against the limits on the statistic that decides the state.

    Parameters
    ----------
    result : State
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = state(wq.state(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"), "wqlib:demo"))
    """
    check_result(result, State, "wq.state")
    row, limits = _shown(result)
    ax = style.axes(ax, height=3.2, right=_MARGIN if limits else 0.2, bottom=0.35)
    record = result.record.between(*result._window.dates[[0, -1]].tolist())
    style.mark_samples(ax, decimal_year(record.dates), record.values, record.censoring)
    found = result._window.assess(row)
    label = statistic_name(row).capitalize()
    if found.low == found.high:
        ax.axhline(found.low, color=style.INK, linewidth=1.6, label=label)
    elif np.isfinite([found.low, found.high]).all():
        ax.axhspan(found.low, found.high, color=style.INK, alpha=0.14, lw=0, label=label)
    ax.set_xlim(1970 + result._window.first / 12, 1970 + (result._window.last + 1) / 12)
    return _finish(ax, result, limits, record.values)


@style.styled
def state_history(result: State, ax: Axes | None = None) -> Axes:
    """The statistic that decides the state, for the window that ends in each year, with its band.

    Parameters
    ----------
    result : State
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = state_history(wq.state(wq.simulate().record()))
    """
    check_result(result, State, "wq.state")
    row, limits = _shown(result)
    ax = style.axes(ax, height=3.0, right=_MARGIN if limits else 0.2)
    table = result.rolling()
    low, high = np.transpose([window.assess(row)[1:3] for window in result._windows])
    exact = np.where(low == high, low, np.nan)
    ax.plot(table.index, exact, "o-", color=style.INK, ms=4, label=statistic_name(row).capitalize())
    if (low < high).any():
        years, ends = table.index[low < high], (low[low < high], high[low < high])
        ax.vlines(years, *ends, color=style.GREY, linewidth=3, label="Known only within")
    changed = table["band"].ne(table["band"].shift()) & table["band"].ne("")
    for year, band, top in zip(
        table.index[changed], table["band"][changed], high[changed], strict=True
    ):
        ax.annotate(
            band, (year, top), (0, 6), textcoords="offset points", ha="center", weight="bold"
        )
    ax.margins(y=0.12)
    ax.set_xlabel(f"Last of the {result.last_year - result.first_year + 1} years")
    return _finish(ax, result, limits, np.concatenate([low, high]))


def _shown(result: State) -> tuple[Guideline, list[Guideline]]:
    """The guideline whose statistic is drawn, and every limit on that statistic."""
    median = Guideline("", "median", 0, "", "upper", "", (), "", "", "", "")
    return next(iter(result._shown), median), result._shown


def _finish(ax: Axes, result: State, limits: list[Guideline], values: np.ndarray) -> Axes:
    for row in limits:
        ax.axhline(row.limit, color=style.ORANGE, linestyle="--", linewidth=1.1)
        name = f"Band {row.band}" if row.band else "Guideline"
        text = f" {style.shorten(name, 16)}: {'up to' if row.sign > 0 else 'from'} {row.limit:,.4g}"
        ax.text(1, row.limit, text, transform=ax.get_yaxis_transform(), va="center", fontsize=9)
    values = np.append(values[np.isfinite(values)], [row.limit for row in limits])
    if len(values) and values.min() > 0 and values.max() > _WIDE_RANGE * values.min():
        style.log_axis(ax.yaxis)
    ax.set_ylabel(style.quantity(result.parameter, result.unit, 32))
    style.year_axis(ax)
    style.legend(ax)
    return ax
