"""What a record that has been tested could have shown."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import wqlib as wq
from studies.planning import finished_records


def record_of(step=0.0, shift=0.0, **options):
    record = wq.simulate(**{"years": 10} | options).record()
    values = np.round(record.values / step) * step if step else record.values
    return replace(record, samples=record.samples.assign(value=values + shift))


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({}, {}),
        ({"samples_per_year": 4, "seasonality": 0.6}, {}),
        ({"limit": 1.0}, {}),
        ({"missing": 0.3}, {"increment": "month"}),
        ({"step": 0.3, "median": 2, "sd": 0.15}, {}),
    ],
)
def test_a_trend_of_the_size_stated_is_found_about_four_times_in_five(design, options):
    def trend(seed, percent):
        return wq.trend(record_of(seed=seed, percent_per_year=percent, **design), **options)

    rise = np.median([wq.detectable_trend(trend(seed, 0)).rise for seed in range(40)])
    assert 0.73 < np.mean([trend(seed, rise).clear for seed in range(100, 300)]) < 0.92


def test_a_rise_of_the_clear_size_gets_that_verdict_on_real_noise():
    assert 70 < finished_records("real", years=15, records=100) < 93


def test_under_four_years_no_trend_is_clear():
    short, enough = (wq.detectable_trend(wq.trend(record_of(years=n))) for n in (3, 4))
    assert short.rise > 0 and math.isnan(short.rise_clear) and "too short" in short.finding
    assert enough.rise_clear >= enough.rise
    assert f"a clear trend for a rise of {enough.rise_clear:.2g}%" in enough.finding


def test_a_seasonal_record_agrees_with_the_simulated_plan():
    # The log rate is 0.0336 sd for 20 years of monthly samples at alpha 0.05.
    trends = [wq.trend(record_of(years=20, seed=seed), seasons="month") for seed in range(20)]
    rises = [wq.detectable_trend(trend, alpha=0.05).rise for trend in trends]
    assert np.median(rises) == pytest.approx(100 * 0.0336 * 0.3, rel=0.06)


@pytest.mark.parametrize("adjust", ["loglog", "seasonal_log"])
def test_adjusting_for_flow_shows_smaller_trends(adjust):
    record = record_of(years=20, median=50, sd=0.1, flow_slope=0.25)
    adjusted = wq.detectable_trend(wq.trend(record, adjust=adjust))
    without_flow = wq.detectable_trend(wq.trend(record_of(years=20, sd=0.1)))
    assert adjusted.rise == pytest.approx(without_flow.rise, rel=0.3)
    assert adjusted.rise < wq.detectable_trend(wq.trend(record)).rise / 1.5


def test_serial_correlation_raises_the_size_and_is_mentioned():
    alike, free = (wq.detectable_trend(wq.trend(record_of(serial=r))) for r in (0.6, 0))
    assert alike.rise > 1.4 * free.rise
    assert "correlation" in alike.caveats[0] and not free.caveats


def test_negative_values_get_a_size_in_units_that_ignores_the_zero():
    one, other = (wq.detectable_trend(wq.trend(record_of(shift=x))) for x in (-1, -50))
    assert one.rise == one.fall == pytest.approx(other.rise)
    assert "mg/L a year" in one.finding


def test_too_few_values_get_a_statement():
    result = wq.detectable_trend(wq.trend(record_of(years=5, samples_per_year=1)))
    assert math.isnan(result.rise)
    assert "Even a large one could have been missed" in result.finding


def test_options_of_a_plan_are_refused():
    with pytest.raises(wq.DataError, match="years has no meaning"):
        wq.detectable_trend(wq.trend(record_of()), years=5)


@given(
    years=st.integers(2, 25),
    samples_per_year=st.sampled_from([1, 2, 4, 12, 24]),
    limit=st.sampled_from([None, 1.0, 1.6, {2001: 3.0, 2004: 0.5}]),
    step=st.sampled_from([0, 0.1, 0.7]),
    shift=st.sampled_from([0, -1]),
    missing=st.sampled_from([0, 0.5]),
    seed=st.integers(0, 100),
)
@pytest.mark.filterwarnings("error")
def test_every_record_that_can_be_tested_gets_a_plain_statement(**options):
    try:
        trend = wq.trend(record_of(**options))
    except wq.DataError:
        assume(False)
    result = wq.detectable_trend(trend)
    assert result.rise > 0 or math.isnan(result.rise)
    assert "missed" in result.finding and "–" not in result.finding
