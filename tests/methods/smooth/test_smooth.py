from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from studies.smooth import trial
from wqlib.data.calendar import decimal_year

SAMPLES = wq.simulate(sd=0.05).samples
TIME = decimal_year(SAMPLES["date"])


def shaped(logs=0.0, keep=slice(None), **columns):
    """Twenty monthly years from 2001 with little noise, about a curve of logarithms."""
    table = SAMPLES.assign(value=SAMPLES["value"] * np.exp(logs)).assign(**columns)
    return wq.Dataset(table[keep].reset_index(drop=True)).record()


def failed(result):
    return {check.name for check in result.checks if not check.met} - {"Slow swings"}


@pytest.mark.parametrize(
    ("way", "words", "kind"),
    [(1, r"rose from .*, then fell from", "peak"), (-1, r"fell from .*, then rose from", "trough")],
)
def test_a_turn_is_found_and_dated(way, words, kind):
    result = wq.smooth_trend(shaped(-way * ((TIME - 2009.5) / 10) ** 2))
    assert pd.Series([result.finding]).str.contains(words)[0]
    assert ("lower than" if way > 0 else "higher than") in result.finding
    [(date, found)] = result.turns
    assert (date.year, found) == (2009, kind)
    assert result.log_change == pytest.approx(-way * (1.05**2 - 0.75**2), abs=0.04)


def test_a_change_far_inside_its_interval_is_given_no_digits():
    result = replace(wq.smooth_trend(shaped()), change_low=-5.0, change_high=5.0)
    assert "was about the same as in" in replace(result, change=0.09).finding
    assert "was 0.11% lower than in" in replace(result, change=-0.11).finding


def test_a_wavy_curve_is_told_by_its_main_turn():
    waves = 0.4 * np.sin(TIME * 2 * np.pi / 5)
    result = wq.smooth_trend(shaped(waves - ((TIME - 2011) / 7) ** 2), year_effects=False)
    assert "rose to a peak in 2011 and then fell" in result.finding
    assert "swung up and down" in wq.smooth_trend(shaped(waves), year_effects=False).finding


def test_a_flat_record_has_no_period_and_one_caveat():
    result = wq.smooth_trend(shaped())
    assert "no one period that stands out" in result.finding
    assert len(result.caveats) == 1
    assert result.curve["value"].between(0.97, 1.03).all()


def test_a_change_of_method_is_measured_and_left_out():
    result = wq.smooth_trend(shaped(np.log(2) * (TIME > 2012)), ["2012-01-01", "1990-01-01"])
    assert result.change_low < 0 < result.change_high
    assert result.curve["value"].iloc[0] == pytest.approx(2, rel=0.05)
    assert "with a step of +" in " ".join(result.caveats)
    assert "No step is fitted for 1990-01-01" in result.caveats[-1]
    assert "New method" in result.plot().get_legend_handles_labels()[1]


def test_some_months_can_change_alone():
    summer = np.cos(2 * np.pi * (TIME - 6.5 / 12)) + 1
    result = wq.smooth_trend(shaped(0.02 * summer * (TIME - 2011)), interaction=True)
    assert result.compare(2005, 2015, [7]).estimate == pytest.approx(0.4, abs=0.04)
    assert result.compare(2005, 2015, [1]).estimate == pytest.approx(0, abs=0.04)
    with pytest.raises(wq.DataError, match="early"):
        result.compare(1999, 2015)


@pytest.mark.parametrize("columns", [{"parameter": "pH", "unit": ""}, {"unit": "mg/L"}])
def test_values_with_no_logarithm_change_in_units(columns):
    start = 7 if "parameter" in columns else -1
    result = wq.smooth_trend(shaped(value=start + SAMPLES["value"] + TIME / 10 - 201, **columns))
    assert np.isnan(result.log_change)
    assert result.change == pytest.approx(1.8, abs=0.05)
    assert "% higher" not in result.finding


def test_a_falling_limit_is_no_trend():
    result = wq.smooth_trend(wq.simulate(sd=0.5, limit={2001: 1.0, 2011: 0.5}).record())
    assert result.change_low < 0 < result.change_high


def test_a_storm_counts_once():
    storm = SAMPLES.iloc[[100] * 9].assign(value=50.0)
    storm["date"] = storm["date"].iloc[0].replace(day=1) + pd.to_timedelta(range(9), "D")
    both = pd.concat([SAMPLES, storm]).sort_values("date", ignore_index=True)
    assert wq.smooth_trend(wq.Dataset(both).record()).change == wq.smooth_trend(shaped()).change


@pytest.mark.parametrize("bad", [False, True])
def test_each_check(bad):
    month = np.arange(240)
    cases = {
        "Samples in the years compared": {"keep": month < 234 - bad},
        "Non-detects in the years compared": {"remark": np.where(month < 6 + bad, "<", "")},
        "Longest gap": {"keep": (month < 100) | (month > 121 + 3 * bad)},
        "Months": {"keep": month % 12 < 12 - bad},
    }
    for name, case in cases.items():
        assert failed(wq.smooth_trend(shaped(**case))) == ({name} if bad else set())


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ({"keep": TIME < 2008}, {}, "84 months in 7 years"),
        ({"keep": np.arange(240) % 5 == 0}, {}, "48 months in 20 years"),
        ({}, {"start": 2030}, "0 months"),
        ({"remark": np.where(np.arange(240) < 29, "", "<")}, {}, "measured value in 29 months"),
        ({"value": 1.0}, {}, "all the same"),
        ({}, {"method_changes": "2020-04-01"}, "after the change on 2020-04-01 has 9 measured"),
    ],
)
def test_too_little_is_refused_with_the_reason(case, options, message):
    with pytest.raises(wq.InsufficientDataError, match=message):
        wq.smooth_trend(shaped(**case), **options)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    def fail(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("wqlib.methods.smooth.model.penalised_fit", fail)
    with pytest.raises(wq.InsufficientDataError, match="does not converge"):
        wq.smooth_trend(shaped())


def test_intervals_cover_under_wet_and_dry_years():
    covered, alarms = np.sum([trial("Year effects", False, seed) for seed in range(50)], axis=0)
    # At the nominal rates, each of these fails once in a hundred sets of seeds.
    assert covered >= 40
    assert alarms <= 10


def test_sulfate_at_an_alpine_lake_rose_and_then_fell(shared):
    file = shared / "data" / "lakes" / "samples.csv"
    [(_, kind)] = wq.smooth_trend(wq.read(file).record("GL4", "sulfate")).turns
    assert kind == "peak"
