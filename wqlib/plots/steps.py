"""The figure of a test for a step."""

from matplotlib.axes import Axes

from wqlib.data.calendar import decimal_year
from wqlib.data.errors import check_result
from wqlib.methods.step import StepTest
from wqlib.plots import style


@style.styled
def step(result: StepTest, ax: Axes | None = None) -> Axes:
    """Draw the values tested, with the steady trend and the step fitted to them.

    Parameters
    ----------
    result : StepTest
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wqlib as wq
    >>> ax = step(wq.step_test(wq.simulate(step=(2011, -50)).record(), "2011-01-01"))
    """
    check_result(result, StepTest, "wq.step_test")
    ax, values = style.axes(ax), result._values
    style.mark_samples(ax, values["year"], values["value"], values["censoring"])
    for after, side in values.dropna().groupby("after"):
        ax.plot(side["year"], side["line"], color=style.INK, label="Trend" if after else None)
    date = str(result.date)
    ax.axvline(decimal_year([date])[0], color=style.GREY, linestyle="--", label=date)
    ax.set_ylabel(style.quantity(result.parameter, "adjusted" if result._adjusted else result.unit))
    if 0 < 20 * values["value"].min() < values["value"].max():
        style.log_axis(ax.yaxis)
    style.year_axis(ax)
    style.legend(ax)
    return ax
