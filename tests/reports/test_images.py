"""Figures as images: the quick way of drawing must give what matplotlib gives."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import maximum_filter, minimum_filter

import wqlib as wq
from wqlib.plots import style
from wqlib.reports.images import DPI, to_png

RECORD = wq.simulate(years=8, seasonality=0.3, limit=0.6, flow=True, flow_slope=0.4).record()


def unusual():
    figure, [[left, right]] = style.panels(1, 2, height=2, right=1)
    left.plot([1e9, 1e9 + 3], [0.01, 300])
    left.ticklabel_format(axis="x", useOffset=True)
    style.log_axis(left.yaxis)
    left.set(xlabel="Offset", ylabel="Two\nlines, µg/L")
    left.text(1e9, 1, "Slanted", rotation=30)
    left.text(1e9, 50, "Faint", alpha=0.4, size=20)
    right.set_yticks([0, 1], ["a", "b"])[1].label1.set_color("red")
    right.invert_xaxis()
    right.grid(axis="x")
    right.twinx().set_ylabel("Right")
    return figure


@pytest.mark.parametrize(
    "draw",
    [
        lambda: wq.plot.trend(wq.trend(RECORD)).figure,
        lambda: wq.plot.sampling(RECORD).figure,
        lambda: wq.plot.flow_effect(wq.flow_effect(wq.trend(RECORD))),
        unusual,
    ],
)
def test_the_quick_image_is_matplotlibs_own_to_within_a_pixel(draw):
    draw().savefig(usual := io.BytesIO(), dpi=DPI, pil_kwargs={"compress_level": 0})
    plt.close()
    files = usual, io.BytesIO(to_png(draw()))
    one, other = (np.asarray(Image.open(file).convert("L"), dtype=np.int16) for file in files)
    for a, b in (one, other), (other, one):
        assert (a > minimum_filter(b, 3) - 64).all() and (a < maximum_filter(b, 3) + 64).all()
    assert other[0, 0] == 255


def test_a_figure_can_still_be_saved_after_it_is_shown():
    def saved(figure):
        figure.savefig(file := io.BytesIO(), format="raw")
        plt.close(figure)
        return file.getvalue()

    to_png(shown := unusual())
    assert saved(shown) == saved(unusual())


def test_a_figure_grows_to_hold_its_labels_unless_its_margins_are_set():
    def width(**margins):
        figure = Figure(figsize=(2, 1))
        figure.subplots().set_yticks([0], ["A label much wider than the margin"])
        figure.subplots_adjust(**margins)
        return Image.open(io.BytesIO(to_png(figure))).width

    assert width() > 1.5 * width(left=0.3)


def test_letters_that_the_font_lacks_get_one_warning_that_names_no_folder():
    ax = style.axes(None, height=1.5)
    ax.set_title("長江 นครปฐม")
    with pytest.warns(UserWarning, match="show as boxes") as caught:
        to_png(ax.figure)
    assert [warning.filename for warning in caught] == ["wqlib"]
