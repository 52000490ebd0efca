"""The simulated power against reference tables, `wq.trend`, and known limits."""

import math
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.methods.power.options import PowerOptions
from wqlib.methods.power.planner import Planner
from wqlib.methods.power.scale import Scale
from wqlib.methods.power.scatter import Scatter, smoothed_quantiles

REFERENCE = Path(__file__).parents[2] / "reference" / "seasonal-kendall"
TRIALS = 10_000


def cases(name):
    return list(pd.read_csv(REFERENCE / name).itertuples(index=False))


def near(expected, trials, other_trials=math.inf):
    """Four standard errors of the difference between two simulated shares."""
    variance = expected * (1 - expected) * (1 / trials + 1 / other_trials)
    return pytest.approx(expected, abs=4 * math.sqrt(variance))


def design_of(case):
    return {
        "sd": case.sd_log,
        "samples_per_year": case.seasons,
        "years": case.years,
        "percent_per_year": case.trend_percent_per_year,
        "alpha": case.alpha,
        "trials": TRIALS,
    }


@pytest.mark.parametrize("case", cases("power.csv"))
def test_power_matches_the_reference_table(case):
    row = wq.power(**design_of(case)).iloc[0]
    assert row["power"] == near(case.power, TRIALS, case.trials)
    assert row["power_se"] == pytest.approx(case.mc_se * math.sqrt(case.trials / TRIALS), rel=0.1)


@pytest.mark.parametrize("case", cases("power-serial.csv"))
@pytest.mark.parametrize(("test", "column"), [("plain", "sk"), ("hirsch_slack", "skc")])
def test_serial_power_matches_the_reference_table(case, test, column):
    row = wq.power(**design_of(case), serial=case.monthly_ar1, test=test).iloc[0]
    assert row["power"] == near(getattr(case, f"power_{column}"), TRIALS, case.trials)
    assert row["false_alarms"] == near(getattr(case, f"size_{column}"), TRIALS, case.trials)


@pytest.mark.parametrize("case", cases("power-serial.csv"))
def test_the_plain_test_is_given_up_where_its_false_alarms_are_too_many(case):
    row = wq.power(**design_of(case) | {"trials": 1}, serial=case.monthly_ar1).iloc[0]
    assert (row["test"] == "hirsch_slack") == (case.size_sk > 1.2 * case.alpha)


@pytest.mark.parametrize(
    ("years", "seasons", "exact"), [(3, 4, 0.0633), (5, 3, 0.0643), (5, 12, 0.0768)]
)
def test_false_alarms_match_the_exact_distribution_of_the_score(years, seasons, exact):
    table = wq.power(sd=1, samples_per_year=seasons, years=years, slope=1, trials=40_000)
    assert table["false_alarms"].item() == near(exact, 40_000)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"limit": 1.0},
        {"missing": 0.15},
        {"resolution": 0.1, "limit": 0.9},
        {"serial": 0.6, "limit": 0.9, "missing": 0.1},
    ],
)
def test_a_trial_gets_the_p_value_that_trend_gives_its_record(options, seed):
    settings = PowerOptions(sd=0.3, median=1.0, samples_per_year=4, seed=seed, **options)
    simulator = Planner(None, Scale("log"), settings).only_candidate().simulator
    values, censoring, p = simulator.example(15, 0.01)
    samples = wq.simulate(years=15, samples_per_year=4).samples
    samples = samples.assign(value=values.ravel(), remark=np.where(censoring.ravel(), "<", ""))
    record = wq.Dataset(samples.dropna(subset="value")).record()
    trend = wq.trend(record, increment="quarter", seasons="quarter")
    assert p == pytest.approx(trend.p_serial if "serial" in options else trend.p_value)


def test_a_design_does_not_depend_on_the_rest_of_the_grid():
    options = {"sd": 0.3, "missing": 0.1, "serial": 0.2, "trials": 700, "seed": 5}
    grid = wq.power(samples_per_year=[4, 12], years=[5, 9, 14], percent_per_year=[1, 4], **options)
    alone = wq.power(samples_per_year=12, years=9, percent_per_year=4, **options)
    chosen = grid.query("samples_per_year == 12 and years == 9 and percent_per_year == 4")
    assert len(grid) == 12
    pd.testing.assert_frame_equal(chosen.reset_index(drop=True), alone)
    reseeded = wq.power(samples_per_year=12, years=9, percent_per_year=4, **options | {"seed": 6})
    assert reseeded["power"].item() != alone["power"].item()


def test_the_three_models_agree_where_they_describe_the_same_water():
    design = {"samples_per_year": 4, "years": 10, "trials": TRIALS}
    logs = wq.power(sd=0.003, percent_per_year=0.03, **design)["power"].item()
    linear = wq.power(sd=0.3, slope=0.03, **design)["power"].item()
    paper = wq.power(sd=0.3, median=100, percent_per_year=0.03, model="irvine", **design)
    assert [linear, paper["power"].item()] == pytest.approx([logs, logs], abs=0.003)


def test_a_limit_hides_a_fall_more_than_a_rise():
    design = {"sd": 0.3, "median": 1, "years": 10, "percent_per_year": [3, -3]}
    rise, fall = wq.power(limit=1.2, **design)["power"]
    assert fall + 0.15 < rise < wq.power(**design)["power"][0]


def test_the_share_of_samples_lost_is_the_one_asked_for():
    study = wq.power_study(sd=0.3, missing=0.25, years=50, max_years=3, trials=1)
    assert study.example["value"].isna().mean() == near(0.25, 600)


def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        tracemalloc.start()
        wq.power(sd=0.3, years=10, percent_per_year=2, trials=trials)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(40_000) < 1.1 * peak(8000)


@pytest.mark.parametrize("size", [2, 5, 30, 2000])
def test_smoothing_keeps_the_mean_and_variance_of_a_pool_and_never_repeats(size):
    rng = np.random.default_rng(size)
    pool = rng.gamma(3, size=size)
    scatter = Scatter(np.zeros(1), 1.0, smoothed_quantiles(pool)[None])
    draws = scatter.errors(rng.standard_normal((1, 1, 200_000)))
    assert draws.mean() == pytest.approx(pool.mean(), abs=0.01 * pool.std(ddof=1))
    assert draws.std() == pytest.approx(pool.std(ddof=1), rel=0.01)
    assert len(np.unique(draws)) == draws.size
