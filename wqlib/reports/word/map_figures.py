"""The map as images for print."""

import io
import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from wqlib.findings.words import capitalised
from wqlib.plots import style
from wqlib.reports.maps.layout import WIDTH, Map
from wqlib.reports.pages.lenses import Lens
from wqlib.reports.pages.marks import COLOURS, Mark, tally

MOST_PANELS = 6
_INCHES, _DOTS = 6.5, 250
_SHAPES = {"▲": "^", "△": "^", "▼": "v", "▽": "v", "✓": "s", "✗": "X", "?": "D", "–": "."}


@style.styled
def sites_image(plan: Map) -> bytes:
    """Where the sites are, with the names that fit."""
    figure = Figure((_INCHES, _INCHES * plan.height / WIDTH))
    ax = _ground(figure.add_axes((0.003, 0.003, 0.994, 0.994)), plan)
    ax.plot(*zip(*((p.x, p.y) for p in plan.points), strict=True), "o", color=style.BLUE, ms=5)
    for point in (point for point in plan.points if point.zoom == 1):
        side = "left" if point.side > 0 else "right"
        ax.text(point.x + 9 * point.side, point.y, point.name, ha=side, va="center", size=7.5)
    return _png(figure)


@style.styled
def results_image(plan: Map, lens: Lens) -> bytes | None:
    """A small map for each of the most widely sampled parameters that have a result."""
    spots = {point.site: (point.x, point.y) for point in plan.points}
    found: dict[str, list[tuple[Mark, str]]] = {name: [] for name in plan.parameters}
    for answer, claim in lens.analysed:
        if answer.site in spots and not answer.ended:
            found[answer.parameter].append((claim.mark, answer.site))
    panels = [(name, marks) for name, marks in found.items() if marks][:MOST_PANELS]
    if not panels:
        return None
    key = [mark for mark, _ in tally(mark for _, marks in panels for mark, _ in marks)]
    columns = 2 if len(panels) in (1, 2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    high = rows * (_INCHES / columns * plan.height / WIDTH + 0.25) + 0.25 * (1 + len(key) // 3)
    figure = Figure((_INCHES, high), layout="constrained")
    for number, (name, marks) in enumerate(panels, start=1):
        ax = _ground(figure.add_subplot(rows, columns, number), plan)
        ax.set_title(style.shorten(capitalised(name)), size=8.5)
        for mark, site in sorted(marks, key=lambda pair: pair[0].sure):
            ax.add_line(_marker(mark, *spots[site]))
            if mark.symbol.isalnum():  # a band's letter
                ink = COLOURS[mark.kind][1]
                ax.text(*spots[site], mark.symbol, ha="center", va="center", size=5, color=ink)
    handles, words = [_marker(mark, 0, 0) for mark in key], [mark.words for mark in key]
    figure.legend(handles, words, loc="outside lower center", ncols=3, fontsize=8)
    return _png(figure)


def _marker(mark: Mark, x: float, y: float) -> Line2D:
    shape = _SHAPES.get(mark.symbol[0], "o")
    size = 9 if mark.sure or mark.symbol.isalnum() else 6
    look = {"mfc": COLOURS[mark.kind][0], "mec": style.INK, "mew": 0.5, "ms": size}
    return Line2D([x], [y], marker=shape, linestyle="none", **look)  # type: ignore[arg-type]


def _ground(ax: Axes, plan: Map) -> Axes:
    """The boundaries, the frame and the scale bar."""
    for is_area, rings in plan.shapes:
        outline = Path.make_compound_path(*map(Path, rings))
        colour = "#9aa5b1" if is_area else "#6ba3c9"
        ax.add_artist(PathPatch(outline, fill=is_area, fc="#eef1ea", ec=colour, lw=0.6))
    share, distance = plan.scales[0]
    ax.plot([15, 15 + share * WIDTH], [plan.height - 12] * 2, color=style.INK, lw=1.5)
    ax.text(15, plan.height - 18, distance, size=7, va="bottom")
    ax.set(xlim=(0, WIDTH), ylim=(plan.height, 0), xticks=[], yticks=[], aspect=1)
    ax.spines[:].set_visible(True)
    return ax


def _png(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=_DOTS)
    return image.getvalue()
