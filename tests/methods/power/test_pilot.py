"""What is taken from a pilot record, and what is said where it is weak."""

from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq
from studies.irvine import stand_in_pilot

DESIGN = {"years": 10, "percent_per_year": 2.5}


def pilot(**options):
    return wq.simulate(**options).record()


def changed(record, **columns):
    return replace(record, samples=record.samples.assign(**columns))


def note(record, **options):
    return wq.power(record, trials=10, **DESIGN | options)["note"][0]


@pytest.mark.parametrize("model", ["log", "irvine"])
@pytest.mark.parametrize("rounded", [False, True])
def test_power_tends_to_alpha_with_small_monthly_pools(model, rounded):
    record = stand_in_pilot(1)
    record = changed(record, value=np.round(record.values / 4) * 4 + 1) if rounded else record
    plans = {"seasons": "YELL", "samples_per_year": 12}
    table = wq.power(record, percent_per_year=1e-7, model=model, trials=4000, **plans)
    assert set(table["plan"]) == {"YELL seasonal", "monthly"}
    assert table["power"].tolist() == pytest.approx(table["false_alarms"].tolist(), abs=0.001)
    assert table["power"].max() < 0.10 + 4 * table["power_se"].max()


@pytest.mark.parametrize("past", [{}, {"percent_per_year": 6, "seasonality": 1.0}])
def test_a_long_pilot_gives_the_true_power_whatever_its_own_trend_and_seasons(past):
    # The reference table has 0.643 for this design.
    table = wq.power(pilot(years=200, first_year=1801, **past), alpha=0.05, trials=5000, **DESIGN)
    assert table["power"].item() == pytest.approx(0.643, abs=0.04)


def test_each_season_keeps_its_own_scatter():
    record = pilot(years=100, samples_per_year=4, first_year=1901)
    quiet = record.samples["date"].dt.quarter == 1
    record = changed(record, value=np.where(quiet, record.values**0.01, record.values))
    pooled = wq.power(sd=0.3 * 0.75**0.5, samples_per_year=4, **DESIGN)["power"].item()
    assert wq.power(record, **DESIGN)["power"].item() > pooled + 0.3


def test_non_detects_are_neither_dropped_nor_taken_at_their_limit():
    study = wq.power_study(pilot(years=60, sd=0.5, limit=1.1), trials=10)
    assert study.sd == pytest.approx(0.5, rel=0.1)
    assert any("non-detects below 1.1 mg/L" in caveat for caveat in study.caveats)


def test_the_latest_limit_is_carried_forward_unless_another_is_planned():
    record = pilot(limit={2001: 1.5, 2011: 0.9})
    assert "below 0.9 mg/L" in note(record)
    assert "below 0.2 mg/L" in note(record, limit=0.2)
    assert "non-detects below" not in note(record, limit=None)


def test_values_above_a_limit_mirror_those_below():
    below = pilot(limit=0.9)
    above = changed(below, value=1 / below.values, remark=np.where(below.censoring, ">", ""))
    fall = wq.power(below, years=10, percent_per_year=-2, trials=8000)["power"].item()
    rise = wq.power(above, years=10, percent_per_year=100 / 0.98 - 100, trials=8000)
    assert rise["power"].item() == pytest.approx(fall, abs=0.03)
    assert "censored above 1.11" in rise["note"][0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 0.0),
        ({"serial": 0.5}, 0.5),
        ({"serial": 0.5, "limit": 1.0}, 0.5),
        ({"serial": 0.7, "samples_per_year": 4}, 0.7),
    ],
)
def test_serial_correlation_is_recovered_at_one_month(options, expected):
    record = pilot(years=150, first_year=1851, seasonality=0.5, **options)
    assert wq.power_study(record, trials=1).serial == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize("samples", [1, 2, 4, 6, 12])
def test_the_default_plan_is_the_pilots_own(samples):
    table = wq.power(pilot(samples_per_year=samples), trials=1, **DESIGN)
    assert table["samples_per_year"].tolist() == [samples]


@pytest.mark.parametrize("first_month", [1, 3, 10])
def test_every_frequency_can_be_planned(first_month):
    counts = list(range(1, 53))
    options = {"samples_per_year": counts, "first_month": first_month, "trials": 1}
    table = wq.power(pilot(years=6), years=3, percent_per_year=1, **options)
    assert table["samples_per_year"].tolist() == counts
    assert not table["note"].str.contains("leave out").any()


def test_a_sound_pilot_needs_only_the_note_on_slow_swings():
    assert note(pilot()) == (
        "The chance of a clear trend depends on slow swings, which only decades of samples can "
        "show. They are borrowed from models of long real records that resemble the pilot."
    )


def test_empty_and_thin_seasons_are_named_and_still_sampled():
    table = wq.power(stand_in_pilot(1), samples_per_year=12, trials=10, **DESIGN)
    assert table["samples_per_year"].item() == 12
    for words in ("no sample in Mar.", "in Jan, Feb, Apr and Dec, so", "years in May and Nov."):
        assert words in table["note"][0]


def test_samples_outside_the_seasons_are_counted():
    assert "leave out 120 samples" in note(pilot(), seasons="1 Apr to 30 Jun, 1 Jul to 30 Sep")


@pytest.mark.parametrize("years", [1, 2])
def test_a_pilot_under_three_years_is_called_short(years):
    assert note(pilot(years=years)).startswith(f"The pilot covers only {years} year")
    assert "rough guide" in wq.power_study(pilot(years=years), trials=10).finding


def test_start_and_end_cut_the_pilot():
    assert "only 2 years" in note(pilot(), start=2005, end=2006)
    with pytest.raises(wq.InsufficientDataError, match="no samples in the period"):
        note(pilot(), start=2090)


@pytest.mark.parametrize(
    ("year", "first", "last"),
    [
        ({}, "2010-01", "2015-12"),
        ({"first_month": 10}, "2009-10", "2015-09"),
        ({"seasons": "YELL"}, "2009-11", "2015-10"),
    ],
)
def test_the_years_of_the_period_start_where_those_of_the_plan_do(year, first, last):
    dates = wq.power_study(pilot(), start=2010, end=2015, trials=1, **year).residuals["date"]
    assert (f"{dates.min():%Y-%m}", f"{dates.max():%Y-%m}") == (first, last)


def test_a_doubt_that_plans_share_is_stated_once():
    caveats = wq.power_study(
        pilot(years=6), samples_per_year=[1, 2, 12], limit=0.1, trials=1
    ).caveats
    assert caveats[-1] == "Future results are taken to be reported as non-detects below 0.1 mg/L."
    assert len(caveats) == 3 and caveats[0].startswith("For monthly sampling, the pilot has under")
    sparse = wq.power_study(pilot(samples_per_year=4), samples_per_year=[4, 6, 12], trials=1)
    assert any(each.startswith("For two-monthly and monthly sampling") for each in sparse.caveats)


def test_a_plan_more_frequent_than_the_pilot_is_qualified():
    assert "how alike successive ones" in note(pilot(samples_per_year=4), samples_per_year=12)


def test_correlation_that_a_short_pilot_cannot_confirm_is_mentioned():
    notes = [note(pilot(years=4, serial=0.3, seed=seed)) for seed in range(20)]
    assert any("somewhat alike" in each for each in notes)
    assert not any("somewhat alike" in each and "Hirsch" in each for each in notes)


def test_correlation_too_strong_for_either_test_is_mentioned():
    row = wq.power(sd=0.3, serial=0.9, **DESIGN).iloc[0]
    assert row["false_alarms"] > 0.15 and "power is overstated" in row["note"]


def test_percent_is_refused_for_values_of_zero_or_below():
    record = changed(pilot(), value=pilot().values - 1)
    with pytest.raises(wq.DataError, match=r"zero or below.*as slope"):
        note(record)
    assert "percent means little" in note(record, model="irvine")
    study = wq.power_study(record, percent_per_year=2, trials=10)
    assert study.trend_unit == "mg/L a year"
    assert "not percent" in study.caveats[0]
    assert wq.power_study(record, percent_per_year=2, slope=0.03, trials=10).trend == 0.03


def test_percent_is_doubted_for_ph():
    assert "zero on the scale of pH" in note(pilot(parameter="pH", median=7, sd=0.02))


def test_coarse_rounding_is_carried_forward():
    record = pilot(median=7, sd=0.02)
    assert "rounded to 0.1" in note(changed(record, value=record.values.round(1)))


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (pilot(years=1, samples_per_year=4), "4 measured values"),
        (pilot(limit=100), "0 measured values"),
        (pilot(sd=0), "do not vary"),
        (pilot(sd=0, seasonality=0, percent_per_year=3), "do not vary"),
    ],
)
def test_a_pilot_without_scatter_to_judge_is_insufficient(record, words):
    with pytest.raises(wq.InsufficientDataError, match=words):
        note(record)


def test_the_readers_warnings_are_passed_on():
    assert note(replace(pilot(), warnings=("The unit changes.",))).startswith("The unit changes.")


@pytest.mark.parametrize("river", ["choptank", "arkansas"])
def test_real_pilots_keep_their_false_alarms(shared, river):
    record = wq.read(shared / "data" / river / "samples.csv").record()
    table = wq.power(record, samples_per_year=[4, 12], percent_per_year=1e-7)
    assert table["power"].max() < 0.10 + 4 * table["power_se"].max()
