"""A figure as a PNG image that is sharp enough for print, small, and quickly drawn.

Most of what matplotlib spends on a simple figure goes on building ticks and rendering glyphs.
So wqlib's own figures are drawn with one tick for each axis, and each label is rendered once.
"""

import io
import math
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray
from PIL import Image

DPI = 240  # 300 to the inch, once a figure fills the width of an A4 or letter page
# Other letters may be missing from the font, which each figure must then warn of.
_PLAIN = re.compile("[ -~\xa0-\xff−–…]*")
_LACKING = re.compile(r"Glyph \d+ .*missing from|Matplotlib currently does not support")
_DRAWING = threading.Lock()  # figures of one size share their canvas

Pixels = NDArray[np.uint8]


@contextmanager
def _one_warning_of_letters() -> Iterator[None]:
    """matplotlib warns of each letter that its font lacks, and names the user's folders."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _LACKING.pattern)
        yield
    others = [one for one in caught if not _LACKING.match(str(one.message))]
    for one in others:
        warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    if len(others) < len(caught):
        advice = "Name one that has them in matplotlib's setting font.family."
        message = f"The font lacks some letters of this figure, which show as boxes. {advice}"
        warnings.warn_explicit(message, UserWarning, "wqlib", 0)


@_one_warning_of_letters()
def to_png(figure: Any) -> bytes:
    """Draw a figure as a PNG image, and close it."""
    image = io.BytesIO()
    is_own = figure.get_gid() == "wqlib"  # as `style.panels` marks it
    if is_own and figure.get_layout_engine() is None and figure.get_facecolor()[3] == 1:
        with _DRAWING:
            small = _with_palette(_pixels(figure))
        small.save(image, "png", compress_level=2, dpi=(DPI, DPI))
    else:
        # Fitting the image to its labels doubles the time, so it is only for figures that need it.
        options = {"bbox_inches": None if _has_margins(figure) else "tight", "dpi": DPI}
        figure.savefig(image, format="png", pil_kwargs={"compress_level": 3}, **options)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return image.getvalue()


def _has_margins(figure: Any) -> bool:
    """Whether a figure's author has seen to its margins, in any of matplotlib's three ways."""
    grids = filter(None, (ax.get_gridspec() for ax in figure.axes))
    return (
        figure.get_layout_engine() is not None
        or vars(figure.subplotpars) != vars(type(figure.subplotpars)())
        or any(getattr(grid, "left", None) is not None for grid in grids)
    )


def _pixels(figure: Any) -> Pixels:
    usual, figure.dpi = figure.dpi, DPI
    try:
        renderer = _renderer(int(figure.bbox.width), int(figure.bbox.height))
        renderer.clear()
        with _quick_axes(figure):
            figure.draw(renderer)
    finally:
        figure.dpi = usual
    return np.asarray(renderer.buffer_rgba())


def _with_palette(pixels: Pixels) -> Image.Image:
    """An image in its background and 255 other colours, which takes a third of the bytes."""
    colours = pixels.view(np.uint32).ravel()
    starts = np.append(0, np.flatnonzero(colours[1:] != colours[:-1]) + 1)  # of runs of one colour
    runs = colours[starts]
    strip = Image.fromarray(runs.view(np.uint8).reshape(1, -1, 4))
    few = strip.quantize(255, Image.Quantize.FASTOCTREE)
    places = np.where(runs == runs[0], 0, np.asarray(few)[0] + 1).astype(np.uint8)
    lengths = np.diff(starts, append=len(colours))
    image = Image.fromarray(places.repeat(lengths).reshape(pixels.shape[:2]))
    image.putpalette([*pixels[0, 0, :3].tolist(), *(few.getpalette("RGB") or ())][: 3 * 256])
    return image


class _Renderer(RendererAgg):
    """Stamps plain, level or upright text from images that outlast the figure."""

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        if ismath or not _PLAIN.fullmatch(s):
            return super().get_text_width_height_descent(s, prop, ismath)
        return _text_size(s, prop.copy())

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False,
        mtext: Any = None,
    ) -> None:  # fmt: skip
        if ismath or angle not in (0, 90) or gc.get_rgb()[3] < 1 or not _PLAIN.fullmatch(s):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        image, left, below = _stamp(s, prop.copy(), angle, gc.get_rgb())
        self.draw_image(gc, round(x) - left, round(self.height - y) - below, image)


@lru_cache(maxsize=4)
def _renderer(width: int, height: int) -> _Renderer:
    return _Renderer(width, height, DPI)


@lru_cache(maxsize=1024)
def _text_size(text: str, font: Any) -> tuple[float, float, float]:
    return RendererAgg(1, 1, DPI).get_text_width_height_descent(text, font, ismath=False)


@lru_cache(maxsize=256)
def _stamp(text: str, font: Any, angle: float, colour: Any) -> tuple[Pixels, int, int]:
    """An image of `text`, bottom row first, and its margins left of and below the text's origin."""
    width, height, descent = map(math.ceil, _text_size(text, font))
    pad = height // 2 + 4  # a glyph may reach beyond its box
    size, origin = (width + 2 * pad, height + 2 * pad), (pad, pad + descent)
    if angle:
        size, origin = size[::-1], (pad + height - descent, pad)
    renderer = RendererAgg(*size, DPI)
    pen = renderer.new_gc()
    pen.set_foreground(colour, isRGBA=True)
    renderer.draw_text(pen, origin[0], size[1] - origin[1], text, font, angle)
    return np.array(renderer.buffer_rgba())[::-1].copy(), *origin


@contextmanager
def _quick_axes(figure: Any) -> Iterator[None]:
    """Draw each plain axis by moving one tick along it. Ticks that are built already may differ."""
    plain = [
        axis
        for ax in figure.axes
        for axis in (ax.xaxis, ax.yaxis)
        if ax.name == "rectilinear"
        and axis.get_visible()
        and len(axis.majorTicks) == 1
        and axis.get_label_position() in ("left", "bottom")
        and isinstance(axis.get_minor_locator(), NullLocator)
    ]
    for axis in plain:
        axis.draw = partial(_draw_axis, axis)
    try:
        yield
    finally:
        for axis in plain:
            del axis.draw


def _draw_axis(axis: Any, renderer: Any) -> None:
    places, formatter, tick = axis.get_majorticklocs(), axis.major.formatter, axis.majorTicks[0]
    labels = formatter.format_ticks(places)
    if formatter.get_offset():
        type(axis).draw(axis, renderer)
        return
    low, high = sorted(axis.get_view_interval())
    slack, boxes = 1e-10 * (high - low), [axis.axes.bbox]
    for place, label in zip(places, labels, strict=True):
        if low - slack <= place <= high + slack:
            tick.update_position(place)
            tick.label1.set_text(label)
            tick.label2.set_text(label)
            tick.draw(renderer)
            if axis.label.get_text() and tick.label1.get_visible():
                boxes.append(tick.label1.get_window_extent(renderer))
    gap = renderer.points_to_pixels(axis.labelpad)
    if axis.axis_name == "x":
        axis.label.set_y(min(box.y0 for box in boxes) - gap)
    else:
        axis.label.set_x(min(box.x0 for box in boxes) - gap)
    axis.label.draw(renderer)
