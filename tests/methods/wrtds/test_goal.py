"""Goals in percent and as amounts."""

import math
from dataclasses import replace

import pytest

import wqlib as wq


@pytest.mark.parametrize(
    ("goal", "column", "size", "other"),
    [
        (-35, "conc_percent", -35, None),
        ("−35 %", "flux_percent", -35, None),
        ("-0.37 mg/L", "conc", -0.37, "flux"),
        ("-370 µg/L", "conc", -0.37, "flux"),
        ("-100,000 kg/year", "flux", -100_000 / 365.25, "conc"),
        ("-100 tonnes a year", "flux", -100_000 / 365.25, "conc"),
        ("-270 kg/day", "flux", -270, "conc"),
    ],
)
def test_the_likelihood_is_the_share_of_draws_that_reach_the_goal(fit, goal, column, size, other):
    result = wq.wbt(fit, replicates=60, goal=goal)
    share = (result.draws[column] <= size).mean()
    assert 0 < getattr(result, column[:4]).likelihood_goal == share < 1
    assert other is None or math.isnan(getattr(result, other).likelihood_goal)


def test_a_rise_is_reached_from_below(fit):
    result = wq.wbt(fit, 2008, 2009, replicates=60, goal="+0.001 mg/L")
    assert result.conc.likelihood_goal == (result.draws["conc"] >= 0.001).mean() < 0.5


def test_a_goal_at_the_end_of_the_jackknifes_interval_has_its_likelihood(fit):
    conc = wq.jackknife_test(fit).conc
    for goal, expected in [
        (conc.percent_high, 0.95), (f"{conc.high} mg/L", 0.95), (f"{conc.low} mg/L", 0.05),
    ]:  # fmt: skip
        met = wq.jackknife_test(fit, goal=goal).conc.likelihood_goal
        assert met == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        (10, "a rise of at least 10%, is highly unlikely to have been met for concentration and l"),
        ("-0.05 mg/L", "at least 0.05 mg/L, is highly likely to have been met for concentration."),
        ("-900 t/yr", "900,000 kg a year, is highly unlikely to have been met for load."),
    ],
)
def test_the_finding_names_the_goal(fit, goal, words):
    assert words in wq.jackknife_test(fit, goal=goal).finding


@pytest.mark.parametrize(
    ("unit", "goal", "message"),
    [
        ("mg/L", "-5 NTU", "goal is in NTU, but .* is in mg/L. Give goal in percent, mg/L or kg/y"),
        ("mg/L", "-500 kg", "goal is in kg,"),
        ("mg/L as N", "-1 mg/L as NO3", "goal is in mg/L as NO3"),
        ("NTU", "-500 kg/year", "Give goal in percent or NTU"),
        ("", "-1 mg/L", "has no unit"),
        *(("mg/L", x, "goal cannot be") for x in ["-0,2 mg/L", "-0,200 mg/L", "mg/L", "0 mg/L"]),
    ],
)
def test_a_goal_that_does_not_suit_the_record_is_refused(fit, unit, goal, message):
    with pytest.raises(wq.DataError, match=message):
        wq.jackknife_test(replace(fit, record=replace(fit.record, unit=unit)), goal=goal)
