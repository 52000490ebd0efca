"""The batched regressions against one regression at a time, written from the definition."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wqlib as wq
from wqlib.methods.wrtds.local import LogSamples, Refits, Windows, cross_validate, fit_points
from wqlib.methods.wrtds.resampling import draw
from wqlib.stats.regression import censored_regression

SETTINGS = [
    Windows(),
    Windows(time=2, flow=0.5, season=0.15, min_samples=40, min_uncensored=30),
    Windows(time=4, flow=1, season=0.8, min_samples=60, min_uncensored=20, edge_adjust=False),
]


def one_fit(samples, windows, t0, x0, edges, counts):
    def tricube(distance, width):
        return np.clip(1 - (np.abs(distance) / width) ** 3, 0, None) ** 3

    time, flow, season, lag = windows.time, windows.flow, windows.season, samples.t - t0
    if windows.edge_adjust:
        time = max(time, 2 * time - min(t0 - edges[0], edges[1] - t0))
    while True:
        w = tricube(lag, time) * tricube(samples.x - x0, flow) * tricube(lag - lag.round(), season)
        inside = counts * (w > 0)
        uncensored = inside[samples.measured].sum()
        if inside.sum() >= windows.min_samples and uncensored >= windows.min_uncensored:
            break
        time, flow = 1.1 * time, 1.1 * flow
        season = season if season > 0.5 else min(1.1 * season, 0.5)
    waves = [wave(2 * np.pi * samples.t) - wave(2 * np.pi * t0) for wave in (np.sin, np.cos)]
    design = np.column_stack([np.ones(len(lag)), lag, samples.x - x0, *waves])
    result = censored_regression(design, samples.low, samples.high, w * counts)
    return result.coefficients[0], result.sigma


@pytest.fixture(scope="module")
def samples(fit):
    """With values below a limit, above one, and between two."""
    plain = fit._model.samples
    y, low, high = plain.low, plain.low.copy(), plain.low.copy()
    low[::9], high[::9] = np.floor(y[::9]), np.ceil(y[::9])
    low[y < -0.4], high[y < -0.4] = -np.inf, -0.4
    low[y > 0.7], high[y > 0.7] = 0.7, np.inf
    return LogSamples(plain.dates, plain.x, low, high)


@pytest.mark.parametrize("windows", SETTINGS)
def test_resamples_match_separate_fits(samples, windows):
    rng = np.random.default_rng(1)
    t, x = np.repeat([2000.0, 2004.3125, 2004.375, 2015.5], 3), np.tile([-3.0, 0.7, 4.5], 4)
    counts = np.array([draw(rng, samples.dates, 200) for _ in range(4)])
    counts[0, :14] = 0  # so that this resample has other edges
    start = fit_points(samples, windows, t, x).theta
    ours = fit_points(samples, windows, t, x, Refits(counts, start))
    for i, row in enumerate(counts):
        years = samples.water_years[row > 0]
        edges = years[0] - 0.25, years[-1] + 0.75
        expected = [one_fit(samples, windows, *at, edges, row) for at in zip(t, x, strict=True)]
        assert_allclose(np.column_stack([ours.yhat[i], ours.se[i]]), expected, atol=1e-7)


@pytest.mark.parametrize("windows", SETTINGS)
def test_cross_validation_removes_one_row_of_a_date(samples, windows):
    dates = samples.dates.copy()
    dates[21] = dates[20]
    samples, edges = replace(samples, dates=dates), (2000.75, 2015.75)
    ours = cross_validate(samples, windows, edges)
    for i in (0, 20, 21, 90, len(samples) - 1):
        others = np.arange(len(samples)) != i
        expected = one_fit(samples, windows, samples.t[i], samples.x[i], edges, others)
        assert_allclose([ours.yhat[0, i], ours.se[0, i]], expected, atol=1e-7)


def test_a_resample_short_of_uncensored_samples_fails_alone(samples):
    counts = np.array([np.ones(len(samples)), 3.0 * ~samples.measured, np.zeros(len(samples))])
    ours = fit_points(samples, Windows(), np.array([2005.0]), np.array([0.5]), Refits(counts))
    assert np.isnan(ours.yhat[:, 0]).tolist() == [False, True, True]


def test_an_exact_log_linear_relation_is_recovered():
    record = wq.simulate(sd=1e-6, percent_per_year=2, flow_slope=-0.4, first_month=10).record()
    fit = wq.wrtds(record)
    assert_allclose(fit.cross_validation()["conc"], record.values, rtol=1e-5)
    assert fit.change(2002, 2018)["percent"].tolist() == pytest.approx(
        [100 * (1.02**16 - 1)] * 2, abs=0.01
    )
