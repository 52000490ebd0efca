"""Small runs of the studies, each allowed three Monte Carlo standard errors."""

import pytest

from studies import censored, regional, verdicts


def allowed(share, n):
    return pytest.approx(share, abs=3 * (share * (1 - share) / n) ** 0.5)


@pytest.mark.parametrize("design", ["None", "70%, falling limits"])
def test_the_default_keeps_its_promises(design):
    rates = censored.rates(censored.DESIGNS[design], "default", 1500)
    assert rates["false_alarms"] == allowed(0.10, 1500)
    assert rates["coverage"] == allowed(0.90, 1500)
    assert abs(rates["bias"]) < 0.10


def test_half_the_limit_makes_a_trend_of_falling_limits():
    rates = censored.rates(censored.DESIGNS["70%, falling limits"], "half the limit", 100)
    assert rates["false_alarms"] > 0.5


def test_the_regional_test_allows_for_correlated_sites():
    rates = regional.rates((10, 12, 1, 0.0), 0.6, 150)
    assert rates["Kendall test"] <= 0.07
    assert rates["Kendall, uncorrected"] > 0.3


def test_real_noise_fools_the_plain_test_and_seldom_the_verdict():
    found = verdicts.shares(400, years=10)
    assert found["plain"] > 0.4 and found["clear"] < 0.19 and found["covered"] > 0.79


def test_method_changes_brings_false_alarms_back_to_the_level():
    step = {"memory": 0, "step": 1.4, "years": 16}
    assert verdicts.shares(50, **step)["plain"] > 0.8
    assert verdicts.shares(400, **step, method_changes=verdicts.CHANGE)["plain"] == allowed(
        0.1, 400
    )
