import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import wqlib as wq
from wqlib.findings.categories import SCHEMES
from wqlib.reports.pages.marks import COLOURS

AWKWARD = r"$5 & $6 $x_$"


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def test_a_seasons_line_stays_true_on_a_log_axis():
    result = wq.trend(wq.simulate(percent_per_year=-25, years=20).record())
    ax = wq.plot.seasons(result)
    first = lines(ax)["Changed"]
    x, y = first[: np.flatnonzero(np.isnan(first[:, 0]))[0]].T
    assert ax.get_yscale() == "log" and y[-1] < 0
    assert x[y > 0].max() > x.mean()


def test_the_trend_line_has_the_slope_and_non_detects_stand_apart():
    record = wq.simulate(percent_per_year=2, limit=0.8).record()
    result = wq.trend(record)
    drawn = lines(wq.plot.trend(result))
    x, y = drawn["Clear trend"].T
    assert np.exp(np.diff(np.log(y[[0, -1]])) / np.ptp(x)) == pytest.approx(1 + result.rate / 100)
    assert np.polyfit(*result.line()["trend"].reset_index().to_numpy().T, 1)[0] == pytest.approx(
        result.slope
    )
    assert drawn["Below the limit"][:, 1].tolist() == [0.8] * int((record.censoring < 0).sum())


@pytest.mark.parametrize("adjust", [None, "loess", "seasonal_log", "partial"])
def test_users_text_is_no_mathematics_in_any_site_figure(adjust):
    record = wq.simulate(
        parameter=AWKWARD, unit=AWKWARD, flow_slope=0.3, samples_per_year=24
    ).record()
    result = wq.trend(record, adjust=adjust)
    for draw in (wq.plot.trend, wq.plot.seasons):
        ax = draw(result, ax=plt.subplots()[1])
        ax.figure.canvas.draw()
        assert AWKWARD in ax.get_ylabel()
    wq.plot.flow_effect(wq.flow_effect(result)).canvas.draw()


def test_the_sampling_view_names_each_limit():
    record = wq.simulate(limit={2001: 1.0, 2011: 0.8}).record()
    drawn = lines(wq.plot.sampling(record))
    assert drawn["<1"][:, 0].max() <= 2010 < drawn["<0.8"][:, 0].min()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_bar_of_categories_is_whole(scheme):
    table = wq.trends(wq.read("wqlib:demo"), categories=scheme)
    ax = wq.plot.confidence_bars(table, by="parameter")
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(5)
    assert sum(int(text.get_text()) for text in ax.texts) == len(table)


@pytest.mark.parametrize(
    ("parameter", "words", "mark"),
    [
        ("Nitrate", " (improving)", "better3"),
        ("MCI", " (degrading)", "worse3"),
        ("Na", "", "down3"),
    ],
)
def test_the_bars_have_the_verdicts_and_colours_of_the_matrix(parameter, words, mark):
    data = wq.simulate(sites=3, percent_per_year=-5, parameter=parameter)
    (bars,) = wq.plot.confidence_bars(wq.regional_trend(data)).containers
    assert bars.get_label() == f"Clearly fell{words}"
    assert to_hex(bars[0].get_facecolor()) == COLOURS[mark][0]


@pytest.mark.parametrize("sites", [[AWKWARD, "B"], 50])
def test_network_figures_show_every_site(sites):
    data = wq.simulate(sites=sites, years=6)
    n = len(data.site_names)
    places = pd.DataFrame(
        {"latitude": np.linspace(-40, -41, n), "longitude": 179.5}, data.site_names
    )
    places.iloc[0, 1] = -179.5
    result = wq.regional_trend(dataclasses.replace(data, sites=places))
    axes = [
        draw(result) for draw in (wq.plot.site_slopes, wq.plot.site_map, wq.plot.site_correlations)
    ]
    for ax in [*axes, wq.plot.aggregates(pd.DataFrame([result.to_dict()]))]:
        ax.figure.canvas.draw()
    rates = [x for line in axes[0].lines if line.get_marker() != "None" for x in line.get_xdata()]
    assert sorted(rates) == sorted(result.sites["rate"])
    assert axes[2].images[0].get_array().shape == (min(n, 40),) * 2
    marks = np.concatenate(list(lines(axes[1]).values()))
    assert (len(marks), np.ptp(marks[:, 0])) == (n, 1)


def test_untested_non_detects_are_hollow_too():
    record = wq.simulate(samples_per_year=36, limit=0.8).record()
    ax = wq.plot.trend(wq.trend(record))
    assert len(lines(ax)["Not tested"]) == np.count_nonzero(record.censoring == 0)
    faint = [line for line in ax.lines if line.get_fillstyle() == "none"]
    assert [len(line.get_xdata()) for line in faint] == [np.count_nonzero(record.censoring)]


def test_an_unsure_trend_is_drawn_fainter_and_the_curve_over_it():
    record = wq.simulate().record()
    curve = wq.smooth_trend(record)
    ax = wq.plot.trend(wq.trend(record), curve=curve)
    assert {line.get_label(): line.get_linestyle() for line in ax.lines}["No clear change"] == ":"
    assert lines(ax)["Smooth curve"][:, 1] == pytest.approx(curve.curve["value"])


def test_adjusted_values_are_drawn_about_the_median_without_flows_scatter():
    record = wq.simulate(median=5, flow_slope=0.5, sd=0.02).record()
    result = wq.trend(record, adjust="loglog")
    assert lines(result.plot())["Measured"][:, 1] == pytest.approx(result.median, rel=0.1)
    with pytest.raises(wq.DataError, match="adjusted values"):
        result.plot(curve=wq.smooth_trend(record))
