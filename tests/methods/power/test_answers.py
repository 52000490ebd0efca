"""The inverse questions, the whole study, and the refusal of bad options."""

import math

import numpy as np
import pytest

import wqlib as wq

STATED = {"sd": 0.3, "alpha": 0.05}


@pytest.mark.parametrize(
    ("years", "samples", "ratio"), [(10, 4, 0.177), (10, 12, 0.0993), (20, 4, 0.0582)]
)
def test_detectable_trend_matches_an_independent_simulation(years, samples, ratio):
    # The ratio of the log rate to sd, from 40,000 trials, is good to about 1%.
    result = wq.detectable_trend(samples_per_year=samples, years=years, trials=10_000, **STATED)
    assert math.log1p(result.rise / 100) == pytest.approx(0.3 * ratio, rel=0.025)
    assert -math.log1p(-result.fall / 100) == pytest.approx(0.3 * ratio, rel=0.025)


@pytest.mark.parametrize("options", [{"limit": 0.9}, {"model": "irvine"}, {"serial": 0.6}])
def test_the_detectable_rise_and_fall_have_the_target_power(options):
    design = {"sd": 0.3, "median": 1, "years": 12, "samples_per_year": 4, **options}
    result = wq.detectable_trend(target=0.7, **design)
    table = wq.power(percent_per_year=[result.rise, -result.fall], seed=1, **design)
    assert table["power"].tolist() == pytest.approx([0.7, 0.7], abs=0.045)


@pytest.mark.parametrize("options", [{}, {"median": 1, "limit": 0.9}])
def test_the_clear_rise_and_fall_have_the_target_chance(options):
    # Near this limit, only falls of about 9 to 15% a year reach the target.
    design = {"sd": 0.3, "years": 12, "samples_per_year": 4, **options}
    result = wq.detectable_trend(target=0.7, **design)
    table = wq.power(percent_per_year=[result.rise_clear, -result.fall_clear], seed=1, **design)
    # Three standard errors of a difference between two sets of 250 trials.
    assert table["power_clear"].tolist() == pytest.approx([0.7, 0.7], abs=0.12)


def test_the_error_of_a_detectable_trend_is_its_spread_over_seeds():
    design = {"sd": 0.3, "samples_per_year": 4, "years": 8, "trials": 500}
    results = [wq.detectable_trend(seed=seed, **design) for seed in range(60)]
    spread = np.std([result.rise for result in results], ddof=1)
    assert np.mean([result.rise_se for result in results]) == pytest.approx(spread, rel=0.3)


def test_a_record_too_short_for_the_test_detects_nothing():
    result = wq.detectable_trend(sd=0.3, samples_per_year=1, years=3)
    assert np.isnan([result.rise, result.fall]).all()
    assert "no trend, however steep" in result.finding


def test_no_fall_can_be_seen_below_the_limit():
    result = wq.detectable_trend(sd=0.3, median=1, limit=3, years=10)
    assert math.isnan(result.fall) and result.rise > 0
    assert math.isnan(result.fall_clear) and result.rise_clear > result.rise
    assert "(but no fall, however steep)" in result.finding


@pytest.mark.parametrize(("samples", "years"), [(4, 17), (12, 12)])
def test_years_needed_matches_an_independent_simulation(samples, years):
    # A year less gives 0.786 and 0.772.
    design = {"samples_per_year": samples, "percent_per_year": 2.5, "trials": 10_000}
    result = wq.years_needed(**design, **STATED)
    assert result.years == years
    assert f"about {years} years" in result.finding


def test_a_target_out_of_reach_is_said_to_be():
    result = wq.years_needed(percent_per_year=2.5, samples_per_year=4, max_years=10, **STATED)
    assert result.years is None
    assert result.power == pytest.approx(0.249, abs=4 * result.power_se)
    assert "more than 10 years" in result.finding


@pytest.mark.parametrize("per_year", [0, 500, 50_000])
def test_the_cheapest_plan_is_the_one_that_a_full_search_finds(per_year):
    design = {"samples_per_year": [1, 4, 12], "percent_per_year": 6, "trials": 500, **STATED}
    grid = wq.power(years=range(2, 19), **design)
    grid["cost"] = grid["years"] * (100 * grid["samples_per_year"] + per_year)
    plain, clear = (
        tuple(grid.loc[grid["cost"][grid[name] >= 0.8].idxmin(), ["plan", "years", "cost"]])
        for name in ("power", "power_clear")
    )
    result = wq.cheapest_plan(cost_per_sample=100, cost_per_year=per_year, max_years=18, **design)
    assert (result.plan, result.years, result.cost) == plain
    assert (result.plan_clear, result.years_clear, result.cost_clear) == clear
    assert f"is {clear[0]} sampling for {clear[1]} years" in result.finding.split(". ")[0]


def test_no_plan_is_cheapest_where_none_reaches_the_target():
    result = wq.cheapest_plan(percent_per_year=1, cost_per_sample=1, max_years=10, **STATED)
    assert result.years is None and math.isnan(result.cost)
    assert result.finding.startswith("No plan tried") and result.plan == "monthly"
    assert result.years_clear is None and math.isnan(result.cost_clear)
    assert f"nearest is {result.plan_clear} sampling" in result.finding


def test_a_study_gives_the_answers_of_the_single_questions():
    record = wq.simulate(years=12, seasonality=0.4).record()
    study = wq.power_study(record, seasons="GRTE", cost_per_sample=10, trials=500)
    row = study.to_dict()
    for name, plan in {"grte_seasonal": {"seasons": "GRTE"}, "monthly": {}}.items():
        needed = wq.years_needed(record, percent_per_year=2.5, trials=500, **plan)
        assert row[f"{name}_years_needed"] == needed.years
        assert row[f"{name}_years_clear"] == needed.years_clear
        assert f"about {needed.years_clear} years of {needed.plan} sampling" in study.finding
        assert row[f"{name}_rise"] == wq.detectable_trend(record, years=10, trials=500, **plan).rise
    cost = study.table("cost")
    assert cost["Its cost"].min() == row["cost"] == 30 * row["grte_seasonal_years_needed"]
    assert cost["Cost"].min() == row["cost_clear"] == 30 * row["grte_seasonal_years_clear"]
    assert study.seasons.groupby("plan")["n_samples"].sum().tolist() == [144, 144]
    assert len(study.table("years")) == 6 and len(study.table("detectable")) == 2


def test_a_study_needs_no_pilot():
    study = wq.power_study(sd=0.3, percent_per_year=0.1, trials=200)
    assert study.finding.endswith("more than 30 years of quarterly or monthly sampling.")
    assert study.table("seasons").empty and study.table("cost").empty


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sd": None}, "pilot record, or sd"),
        ({"sd": 0}, "sd cannot be 0"),
        ({"sd": math.nan}, "sd cannot be nan"),
        ({"years": 1}, "years cannot be 1"),
        ({"years": [5, 7.5]}, "years cannot be 7.5"),
        ({"years": []}, "years is empty"),
        ({"years": "10"}, "years cannot be '10'"),
        ({"percent_per_year": -100}, "above -100"),
        ({"percent_per_year": None}, "either as percent_per_year"),
        ({"slope": 1}, "either as percent_per_year"),
        ({"model": "linear"}, "as slope"),
        ({"model": "cubic"}, "model cannot be"),
        ({"model": "irvine"}, "Give median"),
        ({"limit": 0.5}, "Give median"),
        ({"limit": "low"}, "limit cannot be"),
        ({"median": -1}, "percent means nothing"),
        ({"alpha": 5}, "alpha cannot be 5"),
        ({"serial": 1}, "serial cannot be 1"),
        ({"missing": 10}, "missing cannot be 10"),
        ({"trials": 0}, "trials cannot be 0"),
        ({"seed": None}, "seed cannot be None"),
        ({"samples_per_year": True}, "samples_per_year cannot be True"),
        ({"seasons": "spring"}, "Cannot read 'spring'"),
        ({"start": 2001}, "none is given"),
        ({"sample_per_year": 4}, "no option 'sample_per_year'"),
        ({"record": wq.simulate().record()}, "not both"),
        ({"record": "pilot.csv", "sd": None}, "Expected a record"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    with pytest.raises(wq.DataError, match=words):
        wq.power(**{"sd": 0.3, "percent_per_year": 2} | options)


@pytest.mark.parametrize(
    ("question", "options", "words"),
    [
        ("years_needed", {"percent_per_year": 0}, "other than 0"),
        ("years_needed", {"percent_per_year": [1, 2]}, "one trend"),
        ("years_needed", {"percent_per_year": 1, "target": 80}, "target cannot be 80"),
        ("years_needed", {"percent_per_year": 1, "target": 0.05}, "chance alone"),
        ("detectable_trend", {}, "Give years"),
        ("detectable_trend", {"years": 5, "samples_per_year": [4, 12]}, "one sampling plan"),
        ("cheapest_plan", {"percent_per_year": 1, "cost_per_sample": -1}, "cost_per_sample"),
        ("power_study", {"cost_per_year": 5}, "give cost_per_sample"),
        ("power_study", {"percent_per_year": [0, 1]}, "trend of 0"),
    ],
)
def test_questions_without_an_answer_are_refused(question, options, words):
    with pytest.raises(wq.DataError, match=words):
        getattr(wq, question)(sd=0.3, **options)
