from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wqlib as wq
from wqlib.plots import wrtds_surface


@pytest.fixture(scope="module")
def record():
    return wq.simulate(years=12, first_month=10, flow_slope=0.4, limit=0.5).record()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_lines_and_bands_are_the_fits(record):
    fit = wq.wrtds(record)
    bands = fit.bands(replicates=9)
    axes = wq.plot.flow_normalised(fit, bands).axes
    for ax, name, days in zip(axes, ["fn_conc", "fn_flux"], [1, 365.25], strict=True):
        assert_allclose(line(ax, "Flow-normalised").get_ydata(), days * fit.annual()[name])
        outline = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert outline.max() == days * bands[f"{name}_high"].max()


def test_distribution_holds_every_replicate_and_the_goal(record):
    result = wq.wbt(wq.wrtds(record), replicates=30, goal=-80)
    ax = wq.plot.change_distribution(result).axes[1]
    assert ax.patches[0].get_data().values.sum() == pytest.approx(100)
    assert line(ax, "Estimate").get_xdata()[0] == result.flux.percent
    assert ax.get_xlim()[0] < line(ax, "Goal").get_xdata()[0] == pytest.approx(-80)


def test_a_goal_in_kilograms_is_drawn_among_amounts_of_load_alone(record):
    result = wq.wbt(wq.wrtds(record), replicates=30, goal="-2 t/year")
    conc, load = wq.plot.change_distribution(result).axes
    assert (conc.get_xlabel(), load.get_xlabel()) == (
        "Change in concentration (mg/L)", "Change in load (kg a year)",
    )  # fmt: skip
    assert line(load, "Goal").get_xdata()[0] == pytest.approx(-2000)
    assert line(load, "Estimate").get_xdata()[0] == pytest.approx(365.25 * result.flux.change)
    assert "Goal" not in [drawn.get_label() for drawn in conc.lines]


@pytest.fixture(scope="module")
def at_low_flow():
    """Concentration falls by 6% a year at the lowest flows, and not at the highest."""
    record = wq.simulate(years=12, samples_per_year=24, first_month=10, flow=True, sd=0.03).record()
    low = 1 - record.samples["flow"].rank(pct=True).to_numpy()
    values = record.values * 0.94 ** (low * np.arange(288) / 24)
    return wq.wrtds(replace(record, samples=record.samples.assign(value=values)))


def test_curves_show_a_change_that_lies_at_low_flow(at_low_flow):
    low, _, high = (c.get_ydata() for c in wq.plot.concentration_by_time(at_low_flow).lines)
    assert low[-1] / low[0] < high[-1] / high[0] - 0.1
    first, last = wq.plot.concentration_by_flow(
        at_low_flow, dates=["2001-05-01", "2012-05-01"]
    ).lines
    assert (first.get_label(), last.get_label()) == ("01 May 2001", "01 May 2012")
    assert (np.diff(last.get_ydata() / first.get_ydata()) > 0).all()


@pytest.mark.parametrize("percent", [True, False])
def test_the_change_is_the_later_surface_less_the_earlier(at_low_flow, percent, monkeypatch):
    drawn = []
    monkeypatch.setattr(wrtds_surface, "_fill", lambda *given: drawn.extend(given))
    ax = wq.plot.concentration_change(at_low_flow, start=2002, end=2011, percent=percent)
    _, _, flows, values, *_ = drawn
    before, after = at_low_flow.concentration(["2001-10-01", "2010-10-01"], flows).to_numpy()
    assert_allclose(values[:, 0], 100 * (after / before - 1) if percent else after - before)
    assert ax.get_xticklabels()[0].get_text() == "Oct"


def test_contours_keep_to_the_chosen_years_flows_and_levels(at_low_flow):
    chosen = {"years": (2004, 2006), "flows": (2, 6), "levels": [0.7, 0.8, 0.9]}
    ax = wq.plot.concentration_contours(at_low_flow, **chosen)
    assert_allclose([*ax.get_xlim(), *ax.get_ylim()], [2004, 2007, 2, 6], atol=0.02)
    assert ax.collections[0].levels.tolist() == chosen["levels"]


@pytest.mark.parametrize(
    ("draw", "option", "message"),
    [
        ("concentration_contours", {"years": (1980, 1990)}, "run from 2000-10-01 to 2012-09-30"),
        ("concentration_contours", {"flows": (5, 5)}, "flows cannot be .* the lowest first"),
        ("concentration_contours", {"levels": [1]}, "levels cannot be"),
        ("concentration_change", {"flows": (1, 1e6)}, r"no estimate at 1e\+06 m3/s"),
        ("concentration_by_flow", {"dates": ["1999-01-01"]}, "no estimate for 1999-01-01"),
        ("concentration_by_flow", {"dates": [2005]}, "Give dates such as"),
        ("concentration_by_time", {"month": 13}, "month"),
    ],
)
def test_a_place_off_the_surface_is_refused(at_low_flow, draw, option, message):
    with pytest.raises(wq.DataError, match=message):
        getattr(wq.plot, draw)(at_low_flow, **option)


def test_the_history_of_flows_is_drawn_low_to_high(at_low_flow):
    history = at_low_flow.flow_history()
    for ax, name in zip(wq.plot.flow_history(at_low_flow).axes, history, strict=True):
        assert_allclose(ax.lines[0].get_ydata(), history[name].dropna())


def test_diagnostics_mark_censored_samples(record):
    for ax in wq.plot.wrtds_diagnostics(wq.wrtds(record)).axes:
        assert len(line(ax, "Below the limit").get_xdata()) == np.sum(record.censoring < 0)


@pytest.mark.parametrize("slope", [0, 3])
def test_every_figure_draws_without_flux_and_with_any_unit(slope):
    record = wq.simulate(years=10, first_month=10, flow=True, flow_slope=slope).record()
    fit = wq.wrtds(replace(record, unit="$x_$"))
    figures = [
        wq.plot.flow_normalised(fit),
        wq.plot.change_distribution(wq.wbt(fit, replicates=9)),
        wq.plot.concentration_contours(fit).figure,
        wq.plot.wrtds_diagnostics(fit),
    ]
    for figure in figures:
        figure.canvas.draw()
    assert [len(figure.axes) for figure in figures] == [1, 1, 1, 4]
    assert figures[0].axes[0].get_ylabel() == "Concentration ($x_$)"
