from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wqlib as wq
from wqlib.methods.wrtds.checks import residuals
from wqlib.methods.wrtds.kalman import kalman
from wqlib.methods.wrtds.local import LogSamples
from wqlib.methods.wrtds.model import Period


def with_samples(record, **columns):
    return replace(record, samples=record.samples.assign(**columns))


def said(result, words):
    return any(words in caveat for caveat in result.caveats)


def test_a_sound_record_has_no_caveats(fit):
    assert fit.caveats == ()
    assert set(fit.table("checks")["Verdict"]) == {"Fine"}
    assert "in water year 2001" in fit.finding
    assert fit.to_dict()["n"] == 180


def test_periods_are_named_for_the_year_in_which_they_end(river, fit):
    daily = fit.daily()
    for first_month, months, days in [
        (1, 12, slice("2005-01-01", "2005-12-31")),
        (6, 3, slice("2005-06-01", "2005-08-31")),
        (12, 4, slice("2004-12-01", "2005-03-31")),
    ]:
        annual = wq.wrtds(river, first_month=first_month, months=months).annual()
        assert annual.loc[2005, "fn_flux"] == pytest.approx(daily.loc[days, "fn_flux"].mean())
    assert list(Period(1, 12).years(fit._model.dates)) == list(range(2001, 2015))


def test_monthly_means(fit):
    monthly = fit.monthly()
    assert_allclose(monthly, fit.daily()[monthly.columns].resample("MS").mean())


def test_flow_normalisation_by_brute_force(with_flow):
    fit = wq.wrtds(with_flow("2003-02-20", "2003-03-10", np.nan), moving_window=1)
    nodes, flow = fit.surface().pivot(index="time", columns="flow", values="conc"), fit.daily().flow
    # The window of water year 2002 holds no 29 February, and lacks 1 March 2003.
    pool = flow[["2001-03-01", "2002-03-01"]].to_numpy()
    that_day = [np.interp(2002 + 59.5 / 365, nodes.index, nodes[q]) for q in nodes]
    conc = np.interp(np.log(pool), np.log(nodes.columns), that_day)
    assert_allclose(
        fit.daily().loc["2002-03-01", ["fn_conc", "fn_flux"]],
        [conc.mean(), 86.4 * (conc * pool).mean()],
    )


def test_concentration_at_a_days_own_flow_is_that_days_estimate(fit):
    days = fit.daily().iloc[::997]
    assert_allclose(np.diagonal(fit.concentration(days.index, days["flow"])), days["conc"])


def test_the_history_of_flows_by_hand(with_flow):
    record = with_flow("2008-01-01", "2008-03-01", np.nan)
    history, flow = wq.wrtds(record).flow_history(), record.daily_flow
    year, weeks = flow["2004-10-01":"2005-09-30"], flow["2004-03-29":"2005-04-03"].to_numpy()
    lowest = min(weeks[day : day + 7].mean() for day in range(365))
    assert_allclose(history.loc[2005], [lowest, year.mean(), year.max()])
    assert history.index[history["low"].isna()].tolist() == [2001]
    assert 2008 not in history.index


def test_flux_per_year_and_yield(river):
    annual = wq.wrtds(replace(river, drainage_area=50.0)).annual()
    assert_allclose(annual["fn_flux_per_year"], 365.25 * annual["fn_flux"])
    assert_allclose(annual["yield"], 365.25 * annual["flux"] / 50)


def test_concentrations_are_converted_to_mg_per_litre(river, fit):
    micrograms = wq.wrtds(replace(with_samples(river, value=river.values * 1000), unit="ug/L"))
    assert micrograms.unit == "mg/L"
    assert_allclose(micrograms.annual()[["conc", "flux"]], fit.annual()[["conc", "flux"]])


@pytest.mark.parametrize("unit", ["NTU", ""])
def test_another_unit_gets_no_flux(river, fit, unit):
    other = wq.wrtds(replace(river, unit=unit))
    assert_allclose(other.annual()["fn_conc"], fit.annual()["fn_conc"])
    assert other.annual().filter(like="flux").isna().all(axis=None)
    assert said(other, "no load")
    result = wq.wbt(other, replicates=40, adaptive=True, goal=-10)
    assert np.isnan([result.flux.change, result.jackknife.flux.p_value, other.flux_bias]).all()
    assert "load" not in result.finding
    assert not other.table().columns.str.contains("kg").any()


def test_a_flow_gap_leaves_other_years_alone(with_flow, fit):
    gapped = wq.wrtds(with_flow("2005-02-01", "2005-04-30", np.nan))
    annual = gapped.annual()
    assert annual.index[annual["flux"].isna()].tolist() == [2005]
    assert annual.loc[2005, "note"] == "flow missing"
    assert_allclose(annual["fn_flux"], fit.annual()["fn_flux"], rtol=0.05)
    assert gapped.left_out["reason"].tolist() == ["no flow on the day"] * 3
    assert said(gapped, "missing on 89 days, in 2005")


def test_days_missing_at_the_start_count_against_a_period(river):
    fit = wq.wrtds(replace(river, daily_flow=river.daily_flow["2000-10-25":]), months=1)
    assert fit.annual()["conc"].isna().tolist() == [True] + [False] * 14
    assert fit.annual().loc[2000, "note"] == "part year, no samples"
    assert np.isnan(fit.monthly()["conc"].iloc[0])
    assert fit.left_out["reason"].tolist() == ["outside the daily flow record"]


def test_a_gauge_that_shuts_in_winter_is_normalised_only_in_summer(river):
    record = replace(river, daily_flow=river.daily_flow.mask(river.daily_flow.index.month == 1))
    fit = wq.wrtds(record)
    assert fit.annual()["fn_conc"].isna().all()
    assert said(fit, "On 31 days of the year the flow is never known")
    assert wq.wrtds(record, first_month=4, months=6).annual()["fn_flux"].notna().all()


def test_half_a_year_has_months_but_no_years():
    record = wq.simulate(years=1, samples_per_year=365, first_month=10, flow=True).record()
    fit = wq.wrtds(replace(record, daily_flow=record.daily_flow[:"2001-03-31"]))
    assert (len(fit.annual()), len(fit.monthly().dropna())) == (0, 6)
    assert "too few whole years" in fit.to_dict()["finding"]
    with pytest.raises(wq.InsufficientDataError, match="needs two years"):
        wq.wbt(fit)


def test_zero_flow_is_shifted_and_negative_flow_refused(with_flow):
    record = with_flow("2005-08-01", "2005-08-10", 0)
    fit = wq.wrtds(record)
    assert_allclose(fit.daily()["flow"], record.daily_flow + record.daily_flow.mean() / 1000)
    assert said(fit, "zero on 10 days")
    with pytest.raises(wq.DataError, match=r"negative or infinite on 1 day \(2005-08-01\)"):
        wq.wrtds(with_flow("2005-08-01", "2005-08-01", -999))


@pytest.mark.parametrize(("last", "share"), [("2005-09-25", ""), ("2005-10-05", "5.1%")])
def test_many_dry_days_are_in_the_finding(with_flow, last, share):
    fit = wq.wrtds(with_flow("2005-01-01", last, 0))
    for result in (fit, wq.jackknife_test(fit)):
        assert said(result, "The mean concentrations include those days")
        assert (f"the means include the {share}" in result.finding) == bool(share)


def test_the_bottles_of_one_storm_are_pointed_out(river):
    rows = np.sort(np.append(np.arange(180), [170] * 47))
    fit = wq.wrtds(replace(river, samples=river.samples.iloc[rows].reset_index(drop=True)))
    for result in (fit, wq.jackknife_test(fit), wq.load_trend(fit.record)):
        assert said(result, "48 of the 227 samples are from 1 day")


@pytest.mark.parametrize("days", [100, 101])
def test_days_are_counted_and_not_bottles(river, days):
    twice = river.samples.iloc[np.repeat(np.arange(days), 2)].reset_index(drop=True)
    assert said(wq.wrtds(replace(river, samples=twice)), "the record is thin") == (days == 100)


def test_values_without_a_logarithm_are_listed(river):
    fit = wq.wrtds(with_samples(river, value=np.where(np.arange(180) == 7, 0, river.values)))
    assert fit.n == 179
    assert fit.table("left out")["Date"].tolist() == [river.samples["date"][7]]
    assert said(fit, "1 sample left out: zero or less")


def test_a_long_flow_record_is_estimated_only_where_sampled():
    record = wq.simulate(years=40, first_month=10, percent_per_year=8, flow=True).record()
    fit = wq.wrtds(record.between("2020-10-01", "2032-09-30"))
    assert fit.annual().index.tolist() == list(range(2021, 2033))
    assert said(fit, "longer than the sampling")
    with pytest.raises(wq.InsufficientDataError, match="which are 2021 to 2032"):
        wq.jackknife_test(fit, 2005, 2030)


def test_years_without_samples_are_flagged(river):
    kept = ~river.samples["date"].between("2000-10-01", "2001-07-31")
    kept &= ~river.samples["date"].between("2005-10-01", "2008-09-30")
    fit = wq.wrtds(replace(river, samples=river.samples[kept]))
    notes = fit.annual()["note"]
    assert notes[notes != ""].to_dict() == {
        2001: "few samples", 2006: "no samples", 2007: "no samples", 2008: "no samples",
    }  # fmt: skip
    assert said(fit, "no samples from 2005-09")
    assert wq.jackknife_test(fit).start == 2002
    assert said(wq.jackknife_test(fit, 2007), "includes 2007")


def test_extrapolation_in_season_and_flow_is_flagged():
    record = wq.simulate(samples_per_year=52, first_month=10, flow_slope=0.8).record()
    summer = record.samples[record.samples["date"].dt.month.isin([7, 8, 9])]
    fit = wq.wrtds(replace(record, samples=summer))
    assert said(fit, "from any season that was sampled")
    assert said(fit, "flows outside the range")
    assert said(fit, "times the highest sample")
    assert not said(wq.wrtds(fit.record, first_month=7, months=3), "from any season")


def test_regressions_without_a_solution_are_reported(with_flow):
    # Where the flow never varies, its coefficient cannot be estimated.
    fit = wq.wrtds(
        with_flow("2000-10-01", "2004-09-30", 2.0), time_window=1, min_samples=15, min_uncensored=15
    )
    assert fit.failed_fits > 0
    assert said(fit, "did not converge")
    assert fit.annual().loc[2002, ["conc", "fn_conc", "kalman_conc"]].isna().all()
    assert fit.annual().loc[2010, ["conc", "fn_conc", "kalman_conc"]].notna().all()
    with pytest.raises(wq.InsufficientDataError, match="no flow-normalised value for 2002"):
        fit.change(2002, 2010)


def test_too_little_data_is_refused(river):
    for record, message in [
        (replace(river, daily_flow=None), "needs the daily flow"),
        (replace(river, daily_flow=river.daily_flow * 0), "never varies"),
        (river.between(end=2006), "75 usable samples; WRTDS needs more than 100"),
        (river.between(end=1990), "0 usable samples"),
        (replace(river, daily_flow=river.daily_flow[:"2002"]), "153 samples left out: outside"),
        (with_samples(river, remark=["<", "<", "<", ""] * 45), "45 uncensored samples"),
        (with_samples(river, value=1.0), "the same value"),
    ]:
        with pytest.raises(wq.InsufficientDataError, match=message):
            wq.wrtds(record)
    with pytest.raises(wq.InsufficientDataError, match="12 samples up to the wall"):
        wq.wrtds(river, wall="2001-09-30")


@pytest.mark.parametrize(
    "option",
    [
        {"time_window": 0},
        {"season_window": float("nan")},
        {"min_samples": 2.5},
        {"months": 13},
        {"edge_adjust": "no"},
        {"moving_window": -1},
        {"wall": 2006},
        {"flow_break": "2001-01-01"},
        {"rho": 1},
        {"seed": None},
    ],
)
def test_bad_options_are_named(river, option):
    with pytest.raises(wq.DataError, match=next(iter(option))):
        wq.wrtds(river, **option)


def test_a_partly_censored_sum_uses_its_lower_bound(river, fit):
    every_third = np.arange(180) % 3 == 0
    narrow = with_samples(
        river,
        value=river.values * np.where(every_third, 1.001, 1),
        lower=np.where(every_third, river.values / 1.001, np.nan),
        remark=np.where(every_third, "<", ""),
    )
    intervals = wq.wrtds(narrow)
    assert intervals.n_censored == 60
    assert_allclose(intervals.annual()["fn_conc"], fit.annual()["fn_conc"], rtol=1e-4)
    assert_allclose(intervals.annual()["kalman_flux"], fit.annual()["kalman_flux"], rtol=1e-4)


def test_error_statistics(river, fit):
    errors = np.log(river.values) - fit.cross_validation()["yhat"]
    assert fit.rmse == pytest.approx(errors.std())
    assert fit.r_squared == pytest.approx(1 - errors.var() / np.log(river.values).var(ddof=1))


@pytest.mark.parametrize("limits", [(-np.inf, -0.5), (9, np.inf), (-1, 2), (-np.inf, -40)])
def test_censored_residuals_follow_the_truncated_normal(limits):
    n = 2000
    samples = LogSamples(np.zeros(n, "datetime64[D]"), *(np.full(n, v) for v in (0.0, *limits)))
    drawn = residuals(samples, np.zeros(n), np.ones(n), seed=0)
    assert stats.kstest(drawn, stats.truncnorm(*limits).cdf).pvalue > 0.01


def test_kalman_matches_simulation():
    # Day 0 has two samples, one of them above a limit; day 6 has one between two limits.
    rng, rho, n = np.random.default_rng(0), 0.8, 200_000
    yhat, se, day = np.linspace(0, 1, 8), np.linspace(0.4, 0.6, 8), np.array([0, 0, 6])
    low, high = np.array([-0.3, 0.5, 0.2]), np.array([-0.3, np.inf, 0.9])
    mean, sd = np.array([0.1, 0.1, 0.7]), np.array([0.5, 0.5, 0.6])
    samples = LogSamples(day.astype("datetime64[D]"), np.zeros(3), low, high)

    above, inside = (
        stats.truncnorm(*(np.array([low[i], high[i]]) - mean[i]) / sd[i], mean[i], sd[i]).rvs(
            n, rng
        )
        for i in (1, 2)
    )
    logs = np.array([np.where(rng.random(n) < 0.5, low[0], above), inside])
    ends = (logs - yhat[[0, 6], None]) / se[[0, 6], None]
    correlation = rho ** np.abs(np.subtract.outer(np.arange(7), [0, 6]))
    gain = correlation @ np.linalg.inv(correlation[[0, 6]])
    spread = np.sqrt(np.abs(1 - (gain * correlation).sum(axis=1)))
    z = np.vstack([gain @ ends + spread[:, None] * rng.normal(size=(7, n)), rng.normal(size=n)])
    expected = np.exp(yhat[:, None] + se[:, None] * z).mean(axis=1)
    assert_allclose(kalman(samples, day, (yhat, se), (mean, sd), rho), expected, rtol=0.005)


def test_tables_do_not_share_memory_with_the_fit(fit):
    before, daily = fit.annual(), fit.daily()
    daily.iloc[:] = 0
    pd.testing.assert_frame_equal(fit.annual(), before)
