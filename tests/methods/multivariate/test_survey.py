"""The power of the joint tests, and their verdict on noise like that of real water."""

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from studies.loftis import as_lake
from studies.planning import joint_verdicts
from wqlib.data.noise import real_noise
from wqlib.methods.multivariate.catalogue import name_of
from wqlib.methods.multivariate.simulation import clear_trends


@pytest.mark.parametrize("row", range(11))
def test_power_matches_an_independent_simulation(reference, row):
    case = pd.read_csv(reference / "multivariate" / "rejection-rates.csv").iloc[row]
    expected, trials = case["MCI":].rename(name_of).astype(float), 2000
    survey = wq.multivariate_power(
        slopes=[case["slope"] * float(x) for x in case["slopes"].split(":")],
        correlation=0.5,
        years=case["years"],
        serial=case["ar1"] ** (1 / 3),
        lognormal=case["errors"] == "lognormal",
        test=list(expected.index),
        trials=trials,
    )
    allowed = 4 * np.sqrt(expected * (1 - expected) * (1 / trials + 1 / case["trials"]))
    assert ((survey.power.set_index("test")["power"] - expected).abs() <= allowed).all()


def test_simulated_verdicts_are_those_of_the_joint_test():
    rng, tests = np.random.default_rng(0), ["mci", "ce"]
    noise = np.transpose([real_noise(rng, 3, 48, 3, 0.5) for _ in range(40)], (2, 0, 1))
    values = noise.reshape(12, 4, 40, 3) + np.arange(12)[:, None, None, None] * [0.04, -0.02, 0]
    values -= values.mean(axis=(0, 1))
    found = [
        [wq.multivariate_trend(as_lake(values[:, :, k]), test=test).verdict for k in range(40)]
        for test in tests
    ]
    clear = clear_trends(values, tests, 0.05)
    assert (clear == (np.array(found) == "clear trend")).all() and 0.2 < clear.mean() < 0.8


@pytest.mark.parametrize(("years", "power"), [(10, 35), (20, 65)])
def test_real_noise_is_seldom_a_clear_trend_and_a_trend_often_is(years, power):
    shares = joint_verdicts(years, 4, 3, trials=750)
    assert shares["No trend: clear"] <= 11 and shares["No trend: MCI"] > 30
    assert shares["All rise: clear"] > power


def test_a_pilot_gives_the_variables_seasons_and_correlations():
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], (30, 4))
    pilot = wq.multivariate_trend(as_lake(errors + np.arange(30)[:, None, None] * [0.1, -0.1]))
    survey = wq.multivariate_power(pilot, years=6, serial=0, trials=500)
    r = pilot.correlations.iloc[0, 1]
    stated = wq.multivariate_power(slopes=[0.1, -0.1], correlation=r, years=6, serial=0)
    assert (survey.slopes, survey.samples_per_year) == ((0.1, -0.1), 4)
    assert survey.power["power"][0] == pytest.approx(stated.power["power"][0], abs=0.08)
    assert survey.finding == (
        "With 4 samples a year and a change of 0.1 standard deviations a year in each of the 2 "
        f"variables, the chance of finding a clear trend is {survey.power['power_clear'][0]:.0%} "
        "after 6 years."
    )
    assert wq.multivariate_power(pilot, slopes=0.3, trials=1).slopes == (0.3, -0.3)
    named = wq.multivariate_power(pilot, slopes={"Variable 2": 0.2}, trials=1)
    assert named.slopes == (0, 0.2) and "in 1 of the 2 variables" in named.finding


def test_slow_swings_lower_the_chance_and_are_said_to_be_borrowed():
    design = {"slopes": [0.15, 0.15, 0], "years": 12, "trials": 250}
    real, free = wq.multivariate_power(**design), wq.multivariate_power(serial=0, **design)
    assert real.power["power_clear"][0] < free.power["power_clear"][0] - 0.15
    assert "borrowed" in real.caveats[0] and "independent" in free.caveats[0]


def test_a_test_that_the_years_cannot_support_has_no_power():
    survey = wq.multivariate_power(slopes=[0.1] * 5, years=[5, 6], test="ci", trials=20)
    assert survey.power["power"].isna().tolist() == [True, False]
    assert "unknown after 5 years" in survey.finding and survey.table()["Plain test"][0] == "–"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slopes": None}, "slopes cannot be None"),
        ({"slopes": 0.1}, "each of two or more variables"),
        ({"slopes": [0.1, "up"]}, "slopes cannot be 'up'"),
        ({"slopes": [0.1, [1, 2]]}, "slopes cannot be"),
        ({"correlation": -0.6}, "above -0.5 and below 1"),
        ({"correlation": [[1, 0], [0, 1]]}, "3 by 3 matrix"),
        ({"years": 3}, "years cannot be 3"),
        ({"years": 4, "samples_per_year": 1}, "cannot support a joint test of 3"),
        ({"test": "kendall"}, "test cannot be"),
        ({"pilot": "lake.csv"}, "wq.multivariate_trend"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(wq.DataError, match=words):
        wq.multivariate_power(**{"slopes": [0.1, 0, 0]} | options)
