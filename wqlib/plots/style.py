"""The look that all figures share: colours, margins, axes and the marks for samples."""

import textwrap
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from numpy.typing import ArrayLike

from wqlib.data.errors import DataError

# Distinct with any common colour-vision deficiency (Okabe and Ito's palette).
BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00",
)  # fmt: skip
INK, GREY, PALE = "#1f2933", "#7b8794", "#e4e7eb"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY)
WIDTH = 8.4
_WIDE_RANGE = 12

_RC: Any = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=SERIES),
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
}

P = ParamSpec("P")
T = TypeVar("T")


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Draw in wqlib's style, with users' text never read as mathematics."""

    @wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with mpl.rc_context(_RC):
            return draw(*args, **kwargs)

    return wrapper


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    fig: Figure | None = None,
    height: float = 3.6,
    left: float = 0.85,
    right: float = 0.2,
    top: float = 0.4,
    bottom: float = 0.55,
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure and its 2-D array of axes, with margins in inches.

    Fixed margins draw twice as fast as any automatic layout.
    """
    if fig is None:
        fig = plt.figure(figsize=(WIDTH, height), gid="wqlib")  # `wq.show` draws these faster
    elif not isinstance(fig, Figure):
        raise DataError(f"fig cannot be {fig!r}. Give a matplotlib Figure, or leave it out.")
    wide, high = fig.get_size_inches()
    margins = {"left": left / wide, "right": 1 - right / wide}
    margins |= {"top": 1 - top / high, "bottom": bottom / high}
    spacing = {**margins, **options.pop("gridspec_kw", {})}
    return fig, fig.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **options)


def axes(ax: Axes | None, **margins: Any) -> Axes:
    """The axes given, or those of a new figure with the `height` and margins of `panels`."""
    if ax is None:
        return panels(**margins)[1][0, 0]
    if not isinstance(ax, Axes):
        raise DataError(f"ax cannot be {ax!r}. Give one matplotlib Axes, or leave it out.")
    for text in ax.findobj(Text):
        text.set_parse_math(False)
    return ax


def legend(ax: Axes, columns: int = 4, **options: Any) -> None:
    """Put the legend in the margin above the axes, where it hides no data."""
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1,
        borderpad=0.1, handletextpad=0.5, columnspacing=1.4, **options,
    )  # fmt: skip


def shorten(name: str, most: int = 32) -> str:
    """Cut the middle of a long name, since agencies' names often differ only at the end.

    >>> shorten("Phosphorus, total (as P)", 16)
    'Phosphor… (as P)'
    """
    half = max(most, 10) // 2
    return name if len(name) <= max(most, 10) else f"{name[:half]}…{name[1 - half :]}"


def quantity(name: str, unit: str = "", width: int = 40) -> str:
    """An axis label of at most two lines, which always keeps its unit.

    >>> quantity("Phosphorus (as P)", "mg/L as P")
    'Phosphorus (mg/L as P)'
    """
    if speciation := unit.partition(" as ")[2]:
        name = name.replace(f" (as {speciation})", "")
    suffix = f" ({unit})" if unit else ""
    return textwrap.fill(shorten(name, 2 * width - 8 - len(suffix)) + suffix, width)


def log_axis(axis: Axis, ticks: int = 9) -> None:
    """Make `ax.xaxis` or `ax.yaxis` logarithmic with plain numbers. Call it after plotting."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    low, high = sorted(axis.get_view_interval())
    if high / low < 6:
        axis.set_major_locator(ticker.MaxNLocator(min(ticks, 5)))
    else:
        steps = (1, 2, 5) if 3 * np.log10(high / low) < ticks - 1.5 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


def named_ticks(axis: Axis, places: Iterable[float], names: Iterable[str]) -> None:
    """Label places on an axis. Unlike `set_ticks`, this builds no tick before it is drawn."""
    axis.set_major_locator(ticker.FixedLocator(list(places)))
    axis.set_major_formatter(ticker.FixedFormatter(list(names)))


def fit_values(ax: Axes, values: np.ndarray) -> None:
    """Fix the y axis on what is drawn so far; a log one if a few values would dwarf the rest."""
    if values.min() > 0 and values.max() > _WIDE_RANGE * np.median(values):
        log_axis(ax.yaxis)
    ax.set_ylim(ax.get_ylim())


def year_axis(ax: Axes, ticks: int = 9) -> None:
    """Tick an x axis of decimal years at whole years."""
    ax.xaxis.set_major_locator(ticker.MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def mark_samples(
    ax: Axes, x: ArrayLike, y: ArrayLike, censoring: ArrayLike, *, size: float = 4, **options: Any
) -> None:
    """Plot samples: dots where measured, hollow triangles at the limit where censored."""
    x, y, side = np.asarray(x), np.asarray(y), np.asarray(censoring)
    hollow = {"markerfacecolor": "none", "color": ORANGE, "markeredgewidth": 0.9}
    marks: dict[int, dict[str, Any]] = {
        0: {"marker": "o", "color": BLUE, "alpha": 0.6, "markeredgewidth": 0, "label": "Measured"},
        -1: {"marker": "v", **hollow, "label": "Below the limit"},
        1: {"marker": "^", **hollow, "label": "Above the limit"},
    }
    for kind, mark in marks.items():
        if (chosen := side == kind).any():
            ax.plot(x[chosen], y[chosen], linestyle="none", markersize=size, **(mark | options))
