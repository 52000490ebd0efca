"""Options, caveats and bad input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wqlib as wq
from studies import loads


def river(**options):
    return wq.simulate(**{"years": 10, "first_month": 10, "flow_slope": -0.4} | options).record()


def with_samples(record, **columns):
    return replace(record, samples=record.samples.assign(**columns))


def with_flow(record, days, value):
    flow = record.daily_flow.copy()
    flow.iloc[days] = value
    return replace(record, daily_flow=flow)


def said(result):
    return " ".join(result.caveats)


def test_a_wetter_river_carries_more_though_its_catchment_improves():
    record = river(years=30, percent_per_year=-1, flow_percent_per_year=8, sd=0.1)
    result = wq.load_trend(record, level=0.999)
    flow, adjusted = result.years * np.log([1.08, 0.99])
    assert result.flow.low < flow < result.flow.high
    assert result.flow_adjusted.low < adjusted < result.flow_adjusted.high
    assert result.concentration.low < adjusted - 0.4 * flow < result.concentration.high
    assert result.load.low < adjusted + 0.6 * flow < result.load.high
    result = wq.load_trend(record)
    load, catchment, weather = result.finding.split(". ")
    assert load.startswith(f"The load of Nitrate at Simulated 1 rose by {result.load.rate:.1f}%")
    fall = f"fell by {-result.flow_adjusted.rate:.2f}% a year"
    assert catchment == f"At a given flow, concentration {fall}: a clear trend"
    assert weather == f"Flow rose by {result.flow.rate:.1f}% a year: a clear trend."
    assert "not an annual load" in said(result)
    row = result.to_dict()
    keys = ["verdict", "direction", "outlook", "rate", "rate_low", "first_year", "last_year"]
    rates = result.load.rate, result.load.rate_low
    assert [row[key] for key in keys] == [
        "clear trend",
        "increasing",
        "degrading",
        *rates,
        2001,
        2030,
    ]


def test_a_trend_that_is_not_clear_is_never_stated_without_doubt():
    words, seen = {"no clear change": 0, "own swings": 1, "a clear trend": 2}, set()
    for seed in range(12):
        result = wq.load_trend(river(seed=seed, serial="real", percent_per_year=2))
        changes = (result.load, result.flow_adjusted, result.flow)
        for sentence, change in zip(result.finding.split(". "), changes, strict=True):
            passed = (change.p_value < 0.1) * (1 + (change.p_robust < 0.1))
            assert [n for phrase, n in words.items() if phrase in sentence] == [passed]
            assert (change.rate_low * change.rate_high > 0) == (passed == 2)
            seen.add(passed)
    assert seen == {0, 1, 2}


@pytest.mark.parametrize(("years", "verdict"), [(3, "too short"), (4, "clear trend")])
def test_a_verdict_needs_four_years(years, verdict):
    result = wq.load_trend(river(years=years, percent_per_year=-40, sd=0.1))
    assert result.flow_adjusted.verdict == verdict
    assert np.isnan([result.flow.p_robust, result.rate_low]).all() == (years == 3)


def test_the_flows_swings_by_least_squares():
    result = wq.load_trend(river(years=12), level=0.8)
    logs = np.log(result.daily["flow"][result.first_date : result.last_date]).resample("MS").mean()
    n, months = len(logs), np.eye(12)[logs.index.month - 1]
    time, waves = np.arange(n) / 12, np.cos(np.pi * np.outer(np.arange(0.5, n) / n, range(2, 25)))

    def left(y, *terms):
        design = np.column_stack([months, *terms])
        return y - design @ np.linalg.lstsq(design, y)[0]

    errors, rest = left(logs, time), left(logs, time, waves[:, :4])
    slow, band = (errors @ errors - rest @ rest) / 4, np.mean(2 / n * (errors @ waves) ** 2)
    se = result.years * np.sqrt(np.clip(slow / band, 1, 2) * slow / (left(time) @ left(time)))
    assert result.flow.p_robust == pytest.approx(
        2 * stats.t.sf(abs(result.flow.log_change) / se, 4)
    )
    high = result.flow.log_change + max(stats.t.ppf(0.9, 4) * se, 1.281552 * result.flow.se)
    assert result.flow.rate_high == pytest.approx(100 * np.expm1(high / result.years))


def test_a_known_step_is_no_swing():
    plain, stepped = river(), river(step=(2003, 300))
    one, other = (wq.load_trend(r, method_changes="2002-10-01") for r in (plain, stepped))
    assert other.flow_adjusted.p_robust == pytest.approx(one.flow_adjusted.p_robust)


@pytest.mark.parametrize(("months", "given"), [((7, 8), False), ((1, 2), False), ((3, 11), True)])
def test_one_season_gives_no_typical_day(months, given):
    record = river(samples_per_year=24, seasonality=0.3, percent_per_year=-5)
    kept = record.samples[record.samples["date"].dt.month.between(*months)]
    result, whole = wq.load_trend(replace(record, samples=kept)), wq.load_trend(record)
    expected = whole.load.reference if given else np.nan
    assert result.load.reference == pytest.approx(expected, rel=0.15, nan_ok=True)
    assert ("no typical day is given" in said(result)) != given
    assert (result.table("sizes")["Typical day at start"] == "–").all() != given
    assert result.flow_adjusted.rate_low < -5 < result.flow_adjusted.rate_high
    line = result.daily["concentration_trend"].dropna()
    assert kept["value"].min() < line.median() < kept["value"].max()


def test_a_change_of_laboratory_method_is_in_the_finding_unless_allowed_for():
    record = river(step=(2006, 60), sd=0.15)
    record = with_samples(record, method=np.where(np.arange(120) < 60, "A", "B"))
    assert "method changed" in wq.load_trend(record).finding
    assert "method changed" not in wq.load_trend(record, method_changes="2005-10-01").finding


@pytest.mark.parametrize(("first_month", "first"), [(10, "2002-10"), (1, "2003-01")])
def test_the_finding_names_the_years_that_were_asked_for(first_month, first):
    result = wq.load_trend(river(), start=2003, end=2008, first_month=first_month)
    assert result.first_date.startswith(first)
    assert f"from {'water year ' if first_month == 10 else ''}2003 to 2008" in result.finding


def test_intervals_go_through_both_forms_of_percent():
    result = wq.load_trend(river(percent_per_year=6), level=0.95)
    load = result.load
    assert load.high - load.log_change == pytest.approx(1.959964 * load.se)
    assert (1 + load.percent_low / 100) ** result.years == pytest.approx(np.exp(load.low))
    assert 1 + result.years * load.simple_percent_high / 100 == pytest.approx(np.exp(load.high))
    assert result.to_dict()["load_percent_low"] == load.percent_low


def test_the_daily_lines_join_the_ends_that_the_trends_compare():
    result = wq.load_trend(river(flow_curvature=0.1, flow_percent_per_year=4), steps="2005-03-01")
    ends = np.log(result.daily.loc[[result.first_date, result.last_date]]).diff().iloc[1]
    for name in ("flow", "flow_adjusted", "concentration", "load"):
        assert ends[f"{name}_trend"] == pytest.approx(getattr(result, name).log_change)


def test_a_step_counts_as_trend_and_a_method_change_does_not():
    plain, stepped = river(), river(step=(2006, -50))
    for option, counted in [("steps", np.log(0.5)), ("method_changes", 0)]:
        before, after = (wq.load_trend(r, **{option: ["2005-10-01"]}) for r in (plain, stepped))
        assert after.load.log_change - before.load.log_change == pytest.approx(counted, abs=1e-9)
        assert "2005-10-01" in said(after)


def test_micrograms_give_the_same_load():
    record = river(limit=0.6)
    micro = replace(with_samples(record, value=1000 * record.values), unit="ug/L")
    one, other = wq.load_trend(record), wq.load_trend(micro)
    assert other.load.reference == pytest.approx(one.load.reference)
    assert other.concentration.reference == pytest.approx(1000 * one.concentration.reference)


def test_a_stated_reporting_limit_is_used():
    record = river(limit={2001: 1.0, 2006: 0.5})
    guessed = wq.load_trend(record).flow_adjusted
    assert wq.load_trend(with_samples(record, limit=1.0)).flow_adjusted == guessed
    stated = np.where(record.dates < np.datetime64("2005-10-01"), 1.0, 0.5)
    assert wq.load_trend(with_samples(record, limit=stated)).flow_adjusted.se < guessed.se


def test_flow_outside_the_sampled_water_years_is_ignored():
    whole = river(years=20)
    part = with_flow(whole.between("2005-10-01", "2015-09-30"), [3, -3], 0)
    trimmed = replace(part, daily_flow=part.daily_flow["2005-10-01":"2015-09-30"])
    expected = wq.load_trend(trimmed).load
    assert wq.load_trend(part).load == expected
    assert wq.load_trend(whole, start=2006, end=2015).load == expected


def test_a_sample_in_a_gap_uses_its_own_flow_or_is_listed_as_left_out():
    record = with_flow(river(), slice(365, 730), np.nan)
    assert wq.load_trend(record).n == 120
    result = wq.load_trend(with_samples(record, flow=np.nan))
    assert result.n == 108
    assert "12 samples with no daily flow" in said(result)
    assert "missing on 10% of the days" in said(result)


@pytest.mark.parametrize("flow", [0, -1])
def test_flow_with_no_logarithm_needs_a_floor(flow):
    record = with_flow(river(), [400, 401], flow)
    with pytest.raises(wq.DataError, match=r"2 days, first on 2001-11-05.*flow_floor"):
        wq.load_trend(record)
    result = wq.load_trend(record, flow_floor=0.001)
    assert result.load == wq.load_trend(with_flow(record, [400, 401], 0.001)).load
    assert "raised to 0.001 m3/s on 2 days" in said(result)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (loads.Scenario(years=100, wet_years=0.6), "Flow persists between years"),
        (loads.Scenario(serial=0.6), "last from one sample to the next"),
    ],
)
def test_a_broken_assumption_is_pointed_out(scenario, words):
    result = wq.load_trend(loads.river(scenario, np.random.default_rng(0)))
    assert words in said(result)
    assert "Take care" in result.table("checks")["Verdict"].tolist()
    sound = wq.load_trend(loads.river(loads.Scenario(), np.random.default_rng(0)))
    assert len(sound.caveats) == 1


def test_the_standard_error_from_years_is_that_of_a_line_through_annual_means():
    record = river(years=20)
    logs = np.log(record.daily_flow)
    annual = logs.groupby(logs.index.year + (logs.index.month >= 10)).mean()
    result = wq.load_trend(record)
    expected = result.years * stats.linregress(annual.index, annual).stderr
    assert result.flow_se_from_years == pytest.approx(expected, rel=0.001)


def test_thin_sampling_is_pointed_out():
    record = river()
    dates = record.samples["date"].dt
    kept = dates.month.between(4, 9) & ~dates.year.between(2004, 2006)
    caveats = said(wq.load_trend(replace(record, samples=record.samples[kept])))
    for words in ("record is short", "never sampled", "no samples between 2003-09"):
        assert words in caveats


def censored_from(record, first):
    return with_samples(record, remark=np.where(record.samples["date"] >= first, "<", ""))


def runaway(record):
    days = len(record.daily_flow)
    wobble = 1e-4 * np.random.default_rng(0).standard_normal(days)
    return with_flow(record, slice(None), np.exp(1.03 ** (np.arange(days) - days) + wobble))


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda r: replace(r, daily_flow=None), {}, "needs daily flow"),
        (lambda r: replace(r, unit="NTU"), {}, "gives no load.*mg/L"),
        (lambda r: replace(r, unit=""), {}, "has no unit"),
        (lambda r: r, {"end": 2001}, "at least 20 samples.*has 12"),
        (lambda r: r, {"start": 2050}, "at least 20 samples.*has 0"),
        (lambda r: r, {"end": "2002-07-01"}, "at least 2 years"),
        (lambda r: censored_from(r, "2001-03-01"), {}, "with 5 detected"),
        (lambda r: with_samples(r, value=np.arange(120.0)), {}, "1 result of zero or less"),
        (lambda r: with_samples(r, value=2.0), {}, "constant"),
        (
            lambda r: censored_from(r, "2008-01-01"),
            {"steps": "2008-01-01"},
            "no detected value from",
        ),
        (lambda r: r, {"method_changes": "1990-01-01"}, "no detected value before"),
        (lambda r: r, {"steps": "2005-01-01", "method_changes": "2005-01-02"}, "between the steps"),
        (lambda r: with_flow(r, slice(None), 3.0), {}, "constant or a smooth curve"),
        (lambda r: with_flow(r, slice(None, None, 20), np.nan), {}, "unbroken daily flow"),
        (lambda r: with_flow(r, slice(500, 3000), np.nan), {}, "missing on 69%"),
        (runaway, {}, "not stationary"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused(spoil, options, message):
    with pytest.raises(wq.InsufficientDataError, match=message):
        wq.load_trend(spoil(river()), **options)


def test_samples_on_one_day_of_the_year_are_refused():
    with pytest.raises(wq.InsufficientDataError, match="cannot tell apart"):
        wq.load_trend(river(years=24, samples_per_year=1))


@pytest.mark.parametrize(
    "options",
    [{"level": 95}, {"flow_floor": 0}, {"flow_floor": "1"}, {"method": "ols"}, {"steps": 2005}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(wq.DataError, match=next(iter(options))):
        wq.load_trend(river(), **options)


@pytest.mark.filterwarnings("error")
@given(
    seed=st.integers(0, 10_000),
    years=st.integers(2, 7),
    per_year=st.sampled_from([4, 12]),
    limit=st.sampled_from([None, 0.7, 1.2, 1.8]),
    steps=st.sampled_from([None, pd.Timestamp("2002-01-01")]),
)
def test_a_poor_record_gets_finite_trends_or_a_refusal(seed, years, per_year, limit, steps):
    record = river(seed=seed, years=years, samples_per_year=per_year, limit=limit, missing=0.1)
    try:
        result = wq.load_trend(record, steps=steps)
    except wq.InsufficientDataError:
        return
    for change in (result.flow, result.flow_adjusted, result.concentration, result.load):
        assert np.isfinite([change.log_change, change.p_value, change.rate, change.high]).all()
        assert np.isnan(change.p_robust) == np.isnan(change.rate_low)
        assert change.se > 0


def test_years_hidden_by_a_high_limit_do_not_turn_a_rise_into_a_fall():
    options = {"years": 12, "flow_slope": 0.2, "percent_per_year": 5, "limit": {2001: 3, 2009: 0.1}}
    results = [wq.load_trend(wq.simulate(**options, seed=seed)) for seed in range(20)]
    changes = [result.flow_adjusted for result in results]
    assert sum(change.percent_low < 5 < change.percent_high for change in changes) >= 15
    assert any("would exceed a standard error" in said(result) for result in results)
    assert any("nothing is detected before" in result.finding for result in results)
