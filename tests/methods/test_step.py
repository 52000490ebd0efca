"""The test of a step at a known date, against planted steps and the formula worked by hand."""

import math

import numpy as np
import pytest
from scipy import stats

import wqlib as wq
from studies import sampling

DATE = "2011-01-01"


def stepped(percent, **options):
    return wq.simulate(
        step=(2011, percent), **{"percent_per_year": 2, "sd": 0.2} | options
    ).record()


def unmet(result):
    return {check.name: check.caveat for check in result.checks if not check.met}


def test_the_p_value_is_that_of_least_squares_on_the_ranks():
    record = stepped(15, seed=3)
    years, month = record.dates.astype(float) / 365.25, np.arange(240) % 12
    slope = math.log1p(wq.trend(record, seasons="month").rate / 100)
    u = stats.rankdata((np.log(record.values) - slope * years).reshape(20, 12), axis=0).ravel()
    fixed = np.column_stack([np.eye(12)[month], np.arange(240) // 12])
    step = 1.0 * (record.dates >= np.datetime64(DATE))
    cosines = np.cos(np.pi * np.outer(np.arange(0.5, 240), [2, 3, 4, 5]) / 240)
    plain, with_step, with_swings = (
        np.linalg.lstsq(np.column_stack([fixed, *more]), u)[1][0]
        for more in ([], [step], [step, cosines])
    )
    expected = stats.f.sf((plain - with_step) / ((with_step - with_swings) / 4), 1, 4)
    assert wq.step_test(record, DATE, seasons="month").p_value == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("percent", "way"), [(80, "up"), (-50, "down")])
@pytest.mark.parametrize("limit", [None, 0.7])
def test_a_step_is_recovered_over_a_ramp(percent, way, limit):
    result = wq.step_test(stepped(percent, limit=limit, median=1.2), DATE)
    assert result.percent_low < percent < result.percent_high
    assert result.percent == pytest.approx(percent, rel=0.2)
    assert f"stepped {way} by {abs(result.percent):.0f}% on 1 January 2011" in result.finding
    assert (result.n_before, result.n_after) == (120, 120)
    assert "Jump" not in unmet(result)


def test_a_ramp_is_no_step():
    result = wq.step_test(stepped(0, percent_per_year=8), DATE)
    assert "shows no clear step" in result.finding
    assert result.percent_low < 0 < result.percent_high


def test_on_real_noise():
    shares = sampling.steps(30, 10, 4)
    assert shares["False step"] <= 0.2
    assert shares["Doubling found"] >= 0.55
    assert shares["False jump"] <= 0.1


def test_ph_steps_in_units():
    result = wq.step_test(stepped(10, parameter="pH", median=7, sd=0.01, percent_per_year=0), DATE)
    assert math.isnan(result.percent)
    assert result.change == pytest.approx(0.7, abs=0.05)
    assert result.table()["Figure"][1] == "Step, mg/L"


def test_a_limit_that_falls_on_the_date_is_no_step():
    assert wq.step_test(stepped(0, limit={2001: 1.0, 2011: 0.5}), DATE).p_value > 0.1


@pytest.mark.parametrize(("date", "short"), [("2003-01-01", False), ("2002-12-01", True)])
def test_under_two_years_on_a_side(date, short):
    assert ("Length" in unmet(wq.step_test(stepped(0), date))) == short


@pytest.mark.parametrize(("limit", "heavy"), [(0.85, False), (0.95, True)])
def test_a_side_that_is_mostly_censored(limit, heavy):
    assert ("Censoring" in unmet(wq.step_test(stepped(50, limit=limit), DATE))) == heavy


def test_a_side_with_no_measured_value_has_a_test_but_no_size():
    result = wq.step_test(stepped(-90, limit=0.5), DATE)
    assert math.isnan(result.percent)
    assert "stepped down on 1 January 2011" in result.finding
    result.plot().figure.canvas.draw()


@pytest.mark.parametrize(
    ("record", "date", "reason"),
    [
        ({}, "2001-10-01", "9 values before that date"),
        ({}, "2030-01-01", "0 values after that date"),
        ({"years": 3}, "2002-07-01", "four years"),
    ],
)
def test_too_few_values_are_refused_with_the_reason(record, date, reason):
    with pytest.raises(wq.InsufficientDataError, match=reason):
        wq.step_test(wq.simulate(**record).record(), date)


@pytest.mark.parametrize("date", ["soon", None, ["2005-01-01", "2011-01-01"]])
def test_one_date_is_needed(date):
    with pytest.raises(wq.DataError, match="date"):
        wq.step_test(stepped(0), date)


def test_the_figure_steps_by_the_size_found():
    result = wq.step_test(stepped(80, percent_per_year=0), DATE)
    before, after = (line.get_ydata() for line in result.plot().lines[1:3])
    assert 100 * (after[0] / before[-1] - 1) == pytest.approx(result.percent, abs=1)
    assert np.median(before) == pytest.approx(1, abs=0.1)
