import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wqlib as wq
from wqlib.methods.wrtds import bootstrap, resampling

TRUE_PERCENT = 100 * (0.97**14 - 1)


@pytest.fixture(scope="module")
def result(fit):
    return wq.wbt(fit, replicates=200)


@pytest.mark.parametrize(
    ("ups", "replicates", "interval"),
    [(6, 10, (0.43727, 0.74303)), (0, 31, (0, 0.017040)), (1, 53, (0.007533, 0.049151))],
)
def test_the_papers_credible_intervals(ups, replicates, interval):
    assert_allclose(bootstrap.credible_interval(ups, replicates), interval, atol=5e-6)
    mirrored = bootstrap.credible_interval(replicates - ups, replicates)
    assert_allclose(1 - np.array(mirrored)[::-1], interval, atol=5e-6)
    assert bootstrap.settled(ups, replicates, 9, 0.1)


@pytest.mark.parametrize(("ups", "replicates"), [(4, 8), (0, 30), (30, 30), (1, 52), (3, 60)])
def test_unsettled_counts(ups, replicates):
    assert not bootstrap.settled(ups, replicates, 9, 0.1)


def test_adaptive_run_is_the_start_of_the_full_one(fit, result):
    short = wq.wbt(fit, adaptive=True)
    assert short.replicates == 31  # the fewest that can reject
    assert_allclose(short.draws, result.draws[:31], rtol=1e-9)
    assert wq.wbt(fit, adaptive=True, min_replicates=40).replicates == 40
    assert "only 31 replicates" in short.caveats[-1]


def test_every_sample_is_drawn_about_equally_often(fit):
    rng, dates = np.random.default_rng(0), fit._model.samples.dates
    for block_days in (1, 200):
        counts = np.array([resampling.draw(rng, dates, block_days) for _ in range(1500)])
        assert (counts.sum(axis=1) == len(dates)).all()
        assert_allclose(counts.mean(axis=0), 1, atol=0.11)  # four standard errors
    # Samples d days apart share 1 - d / 200 of their blocks.
    assert np.corrcoef(counts[:, 90], counts[:, 93])[0, 1] == pytest.approx(1 - 91 / 200, abs=0.07)


@pytest.mark.parametrize("options", [{}, {"time_window": 3, "flow_window": 1, "moving_window": 2}])
def test_a_replicate_is_the_whole_analysis_of_its_resample(river, options):
    fit = wq.wrtds(river, **options)
    counts = resampling.draw(np.random.default_rng([7, 3]), river.dates, 200)
    rows = river.samples.iloc[np.repeat(np.arange(fit.n), counts.astype(int))]
    again = wq.wrtds(replace(river, samples=rows), **options).change(2003, 2013)["change"]
    drawn = wq.wbt(fit, 2003, 2013, replicates=9, seed=7).draws.loc[3, ["conc", "flux"]]
    assert_allclose(drawn, 2 * fit.change(2003, 2013)["change"] - again, rtol=1e-7)


def test_results_repeat_whatever_the_number_of_threads():
    fit = wq.wrtds(wq.simulate(years=12, first_month=10, flow=True, limit=0.75).record())
    one, three, other = (
        wq.wbt(fit, replicates=140, jobs=jobs, seed=seed).draws
        for jobs, seed in [(1, 0), (3, 0), (1, 1)]
    )
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    assert not set(one["conc"]) & set(other["conc"])
    bands = [fit.bands(replicates=20, jobs=jobs) for jobs in (1, 2)]
    pd.testing.assert_frame_equal(*bands, check_exact=True)


def test_both_tests_find_the_planted_fall(result):
    for test in (result, result.jackknife):
        for change in (test.conc, test.flux):
            assert change.percent_low < TRUE_PERCENT < change.percent_high < 0
            assert change.low < change.change < change.high < 0
            assert change.words == "highly likely to have fallen"
    assert result.agreement.startswith("The two tests agree")
    assert result.table().set_index("Test")["p-value"].head(2).to_dict() == {
        "Jackknife": "<0.001", "Bootstrap": "<0.010",
    }  # fmt: skip
    assert result.to_dict()["flux_jackknife_p_value"] == result.jackknife.flux.p_value


def test_a_change_that_only_one_test_finds_is_pointed_out(result):
    unsure = replace(result.jackknife, flux=replace(result.flux, high=1))
    differing = replace(result, jackknife=unsure)
    assert differing.agreement.startswith("Only the bootstrap finds a change in load.")
    assert replace(result, flux=unsure.flux).agreement.startswith("Only the jackknife finds")


def test_jackknife_against_whole_refits(river):
    # These windows are never widened or adjusted, so a refit keeps the weights of the full fit.
    options = {"flow_window": 20, "edge_adjust": False, "min_samples": 20, "min_uncensored": 10}
    fit = wq.wrtds(river, **options)
    ours, years = wq.jackknife_test(fit, 2003, 2013).flux, np.arange(180) // 12

    def log_change(kept):
        change = wq.wrtds(replace(river, samples=river.samples[kept]), **options).change(2003, 2013)
        return math.log1p(change.loc["flux", "percent"] / 100)

    whole, without = log_change(years >= 0), np.array([log_change(years != y) for y in range(15)])
    model = stats.t(14, whole, math.sqrt(((without - whole) ** 2).sum()))
    assert_allclose([ours.percent_low, ours.percent_high], 100 * np.expm1(model.interval(0.9)))
    assert_allclose([ours.p_value, ours.likelihood_up], [2 * model.sf(0), model.sf(0)], rtol=1e-6)


def test_jackknife_interval_reaches_zero_at_its_p_value(fit):
    p = wq.jackknife_test(fit, 2008, 2009).conc.p_value
    assert wq.jackknife_test(fit, 2008, 2009, level=1 - p).conc.high == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"wall": "2008-03-31", "flow_break": "2006-01-15"}])
def test_bands_surround_the_annual_values(river, options):
    fit = wq.wrtds(river, **options)
    bands = fit.bands(replicates=30)
    for name in ("fn_conc", "fn_flux"):
        assert_allclose(bands[name], fit.annual()[name], rtol=1e-7)
        assert bands[name].between(bands[f"{name}_low"], bands[f"{name}_high"]).all()


def test_failed_replicates_are_counted(river):
    limit = np.sort(river.values)[-55]
    remark = np.where(river.values < limit, "<", "")
    samples = river.samples.assign(value=np.maximum(river.values, limit), remark=remark)
    result = wq.wbt(wq.wrtds(replace(river, samples=samples)), replicates=40)
    counts = [resampling.draw(np.random.default_rng([0, k]), river.dates, 200) for k in range(40)]
    short = sum(row[remark == ""].sum() < 50 for row in counts)
    assert result.failed == short > 0
    assert len(result.draws) == 40 - short
    assert any(f"{short} of 40 resamples" in caveat for caveat in result.caveats)
    assert any(c.startswith("In 2015") and "extrapolated" in c for c in result.caveats)


def test_a_change_in_the_flows_is_said_to_be_taken_as_certain(river):
    result = wq.jackknife_test(wq.wrtds(river, moving_window=2))
    assert "take the flows to be certain" in result.caveats[-1]


def test_a_record_of_four_years_has_no_jackknife():
    fit = wq.wrtds(wq.simulate(years=4, samples_per_year=52, first_month=10, flow=True).record())
    with pytest.raises(wq.InsufficientDataError, match="5 water years"):
        wq.jackknife_test(fit)
    result = wq.wbt(fit, replicates=20)
    assert result.jackknife is None
    assert math.isnan(result.to_dict()["conc_jackknife_p_value"])


def test_only_a_long_run_shows_progress(fit, capsys, monkeypatch):
    monkeypatch.setattr(resampling, "_SECONDS_BEFORE_PROGRESS", 0)
    wq.wbt(fit, replicates=9, progress=False)
    assert capsys.readouterr().err == ""
    wq.wbt(fit, replicates=9)
    assert "0/9" in capsys.readouterr().err


@pytest.mark.parametrize(
    "option",
    [
        {"start": 2010, "end": 2005},
        {"start": (2002, 2008), "end": (2008, 2012)},
        {"start": "early"},
        {"end": 2030},
        {"replicates": 5},
        {"block_days": 0},
        {"block_days": 3000},
        {"level": 90},
        {"goal": -100},
        {"goal": 0},
        {"jobs": 0},
        {"seed": -1},
    ],
)
def test_bad_options_are_named(fit, option):
    with pytest.raises(wq.DataError, match=next(iter(option))):
        wq.wbt(fit, **option)


def test_a_record_is_no_fit(river):
    with pytest.raises(wq.DataError, match=r"wq\.wrtds\(record\)"):
        wq.wbt(river)
