import matplotlib.pyplot as plt
import pytest

import wqlib as wq


@pytest.fixture(scope="module")
def result():
    return wq.load_trend(wq.simulate(years=6, flow_slope=0.3, limit=0.7, parameter=r"$\frac$"))


def test_each_trend_is_drawn_beside_its_name(result):
    _, ax = plt.subplots()
    assert wq.plot.load_trends(result, ax=ax) is ax
    names = [label.get_text() for label in ax.get_yticklabels()]
    spans = dict(zip(names, ax.collections[0].get_segments(), strict=True))
    for name, change in {"Flow": result.flow, "Load": result.load}.items():
        assert spans[name][:, 0].tolist() == [change.rate_low, change.rate_high]


@pytest.mark.parametrize("draw", ["load_fit", "load_residuals"])
def test_non_detects_are_drawn_apart_from_measurements(result, draw):
    figure = getattr(wq.plot, draw)(result)
    figure.canvas.draw()
    points = {line.get_label(): len(line.get_xdata()) for line in figure.axes[1].lines}
    assert points["Below the limit"] == result.n_censored > 0
    assert points["Measured"] == result.n - result.n_censored
