import numpy as np
import pytest

import wqlib as wq
from studies.loftis import as_lake


def inside(figure):
    box, (wide, high) = figure.get_tightbbox(), figure.get_size_inches()
    return min(box.x0, box.y0, wide - box.x1, high - box.y1) >= 0


def test_the_figures_show_the_results_values():
    result = wq.multivariate_trend(wq.read("wqlib:demo"), "Clear Lake")
    panel = wq.plot.multivariate_series(result).axes[2]
    assert panel.get_title("left").startswith("Sulfate (mg/L)\nFell: clear trend")
    sulfate = result.values.query("parameter == 'Sulfate'")
    assert panel.lines[0].get_xydata().tolist() == sulfate[["time", "value"]].to_numpy().tolist()
    first = wq.plot.multivariate_correlations(result).texts[0].get_text()
    assert float(first) == pytest.approx(result.correlations.iloc[0, 1], abs=0.005)


@pytest.mark.parametrize("variables", [2, 7])
def test_long_names_are_neither_clipped_nor_read_as_mathematics(variables):
    data = as_lake(1e4 * np.random.default_rng(0).standard_normal((10, 4, variables)))
    data.samples["parameter"] = (
        r"$\frac$ Inorganic nitrogen (nitrate and nitrite), " * 3 + data.samples["parameter"]
    )
    result = wq.multivariate_trend(data)
    series = wq.plot.multivariate_series(result)
    assert len({ax.get_title("left").splitlines()[0] for ax in series.axes}) == variables
    assert inside(series)
    assert inside(wq.plot.multivariate_correlations(result).figure)


def test_the_power_figure_draws_each_tests_three_chances():
    survey = wq.multivariate_power(slopes=[0.1, 0], years=[9, 5], test=["sk", "mci"], trials=50)
    rows = survey.power.query("test == 'mci'").sort_values("years")
    ax = survey.plot()
    drawn = [list(line.get_ydata()) for line in ax.lines[3:]]
    assert drawn == rows[["power_clear", "power", "false_alarms"]].T.to_numpy().tolist()
    assert inside(ax.figure)
