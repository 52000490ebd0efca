"""The figure of annual loads."""

from matplotlib import ticker
from matplotlib.axes import Axes

from wqlib.data.errors import check_result
from wqlib.methods.annual_loads import AnnualLoads
from wqlib.plots import style


@style.styled
def annual_loads(result: AnnualLoads, ax: Axes | None = None) -> Axes:
    """Each year's load with its interval. A year without samples is pale.

    Parameters
    ----------
    result : AnnualLoads
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = annual_loads(wq.annual_loads(wq.simulate(years=4, flow_slope=0.3).record()))
    """
    check_result(result, AnnualLoads, "wq.annual_loads")
    ax, table, unit = style.axes(ax, height=3.3, left=0.95), result.annual(), result.load_unit
    loads = table[["load", "low", "high"]]
    if unit == "kg" and table["load"].median() >= 1e4:
        loads, unit = loads / 1000, "tonnes"
    sampled = table["n_samples"] > 0
    for rows, colour, label in ((sampled, style.SKY, "Load"), (~sampled, style.PALE, "No samples")):
        if rows.any():
            ax.bar(table.index[rows], loads["load"][rows], color=colour, label=label)
    interval = f"{100 * result.level:g}% interval"
    ax.vlines(table.index, loads["low"], loads["high"], style.INK, linewidth=1.2, label=interval)
    if len(lacking := table.index[table["load"].isna()]):
        ax.plot(lacking, [0] * len(lacking), "x", color=style.GREY, clip_on=False, label="No load")
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.7g}"))
    ax.set(xlabel="Year in which the twelve months end", ylim=(0, None))
    ax.set_ylabel(style.quantity(f"{result.parameter} load", f"{unit} a year", 34))
    style.year_axis(ax)
    style.legend(ax)
    return ax
