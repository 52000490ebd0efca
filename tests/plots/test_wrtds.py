from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wqlib as wq


@pytest.fixture(scope="module")
def record():
    return wq.simulate(years=12, first_month=10, flow_slope=0.4, limit=0.5).record()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_lines_and_bands_are_the_fits(record):
    fit = wq.wrtds(record)
    bands = fit.bands(replicates=9)
    for ax, name in zip(wq.plot.flow_normalised(fit, bands).axes, ["conc", "flux"], strict=True):
        assert_allclose(line(ax, "Flow-normalised").get_ydata(), fit.annual()[f"fn_{name}"])
        outline = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert outline.max() == bands[f"fn_{name}_high"].max()


def test_distribution_holds_every_replicate_and_the_goal(record):
    result = wq.wbt(wq.wrtds(record), replicates=30, goal=-80)
    ax = wq.plot.change_distribution(result).axes[1]
    assert ax.patches[0].get_data().values.sum() == pytest.approx(100)
    assert line(ax, "Estimate").get_xdata()[0] == result.flux.percent
    assert ax.get_xlim()[0] < line(ax, "Goal").get_xdata()[0] == -80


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
