import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import wqlib as wq
from wqlib.plots import style
from wqlib.reports.display import to_html, to_png


@pytest.fixture
def shown(monkeypatch):
    outputs = []

    def display(bundle, metadata, raw):
        outputs.append(bundle | {"metadata": metadata})

    monkeypatch.setattr("IPython.display.display", display)
    return outputs


def test_published_values_are_plain_and_exact_and_the_text_is_rounded(shown):
    day = pd.Timestamp("2020-01-02")
    wq.publish({"a": np.float64(1 / 3), "b": np.inf, "c": np.True_, "d": day, "finding": "<b>"})
    (output,) = shown
    assert output["metadata"]["wqlib"] == {
        "a": 1 / 3, "b": None, "c": True, "d": "2020-01-02", "finding": "<b>",
    }  # fmt: skip
    assert "a: 0.3333\n" in output["text/plain"]
    assert "&lt;b&gt;" in output["text/html"]


@pytest.mark.parametrize("result", [3, {"table": pd.DataFrame()}])
def test_what_is_not_a_row_cannot_be_published(result):
    with pytest.raises(wq.DataError, match="publish"):
        wq.publish(result)


def test_a_table_escapes_every_text_and_rounds_numbers():
    index = pd.Index(["<u>"], name="<i>")
    html = to_html(pd.DataFrame({"<b>": ["$5 & $6"], "x": [1.23456], "p_value": [1e-9]}, index))
    assert not any(text in html for text in ("<u>", "<i>", "<b>", "$"))
    assert ">1.23<" in html and "&lt; 0.001" in html


@pytest.mark.parametrize("nothing", [None, [], "", pd.DataFrame()])
def test_nothing_shows_no_heading(shown, nothing):
    wq.show(nothing, heading="Flow")
    assert not shown


def test_a_caption_is_also_the_figures_alternative_text(shown):
    wq.show(Figure(figsize=(1, 1)).subplots(), caption="Nitrate")
    assert shown[0]["metadata"] == {"image/png": {"alt": "Nitrate"}}


def test_a_figure_grows_to_hold_its_labels_unless_its_margins_are_set():
    def width(**margins):
        figure = Figure(figsize=(2, 1))
        figure.subplots().set_yticks([0], ["A label much wider than the margin"])
        figure.subplots_adjust(**margins)
        return imread(io.BytesIO(to_png(figure))).shape[1]

    assert width() > 1.5 * width(left=0.3)
    assert imread(io.BytesIO(to_png(style.panels(height=2)[0]))).shape[:2] == (220, 924)
