"""What the template adds to the library's result."""

from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import wqlib as wq

TEMPLATE = Path(__file__).parents[3] / "templates" / "site_trend.ipynb"


@pytest.mark.parametrize(("others", "warned"), [(-1, True), (1, False)])
def test_a_verdict_that_rests_on_the_choice_of_samples_is_said_to(
    make_record, monkeypatch, others, warned
):
    # The middle month of each quarter rises, the first goes its own way, and the last is level.
    dates = pd.date_range("2001-01-01", periods=120, freq="MS") + pd.Timedelta(days=14)
    slopes = np.tile([others, 1, 0], 40)
    values = 20 + slopes * np.arange(120) / 12 + np.random.default_rng(0).normal(0, 0.1, 120)
    data, published = wq.Dataset(make_record(values, dates).samples), []
    monkeypatch.setattr(wq, "read", lambda *_, **__: data)
    monkeypatch.setattr(wq, "publish", lambda result, **_: published.append(result))
    cells = [cell.source for cell in nbformat.read(TEMPLATE, 4).cells if cell.cell_type == "code"]
    names = {}
    exec(cells[0], names)
    exec(cells[1], names | {"site": "A", "parameter": "Nitrate", "increment": "quarter"})
    (result,) = published
    assert result.verdict == "clear trend"
    assert ("120 values in place of 40, and gives “no clear change”" in result.caveats[0]) == warned
