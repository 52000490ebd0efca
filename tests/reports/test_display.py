import base64
import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import wqlib as wq
from wqlib.plots import style
from wqlib.reports.display import to_html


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
    assert shown[0]["metadata"]["image/png"]["alt"] == "Nitrate"


def test_a_figure_is_shown_at_the_width_of_a_page_and_holds_300_dots_to_the_inch(shown):
    wq.show(style.panels(height=2)[0])
    image = Image.open(io.BytesIO(base64.b64decode(shown[0]["image/png"])))
    assert image.width / (17 / 2.54) >= 300  # the text of an A4 page is 17 cm wide
    assert 850 < shown[0]["metadata"]["image/png"]["width"] <= 900
