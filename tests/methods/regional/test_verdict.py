"""The regional verdict and rate, against planted truths."""

import math

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from studies import regional


def network(*sites):
    tables = [wq.simulate(sites=[f"S{i}"], seed=i, **one).samples for i, one in enumerate(sites)]
    return wq.Dataset(pd.concat(tables, ignore_index=True))


def test_shared_swings_are_seldom_a_clear_trend_and_a_true_one_often_is():
    shares = regional.verdicts(4, 20, 4, None, 50)
    assert shares["False clear trend"] <= 0.18 < shares["Kendall test alone"]
    assert shares["4% a year found"] > 0.65
    assert shares["Rate covered"] > 0.75


def test_a_curved_fall_is_a_clear_trend():
    samples = wq.simulate(sites=5, sd=1, site_correlation=0.5).samples
    curve = np.tile(20 * np.exp(-3 * np.arange(240) / 240), 5)
    result = wq.regional_trend(
        wq.Dataset(samples.assign(value=np.log(samples["value"]) + 9 + curve))
    )
    assert (result.verdict, result.direction) == ("clear trend", "decreasing")


def test_copies_of_one_site_are_no_surer_than_that_site():
    samples = wq.simulate(serial="real", percent_per_year=1, seed=1).samples
    copies = wq.Dataset(pd.concat([samples.assign(site=name) for name in "ABCDEFGH"]))
    site, result = (
        wq.trend(copies.record("A"), seasons="month"),
        wq.regional_trend(copies, seasons="month"),
    )
    assert 0.01 < site.p_robust == pytest.approx(result.p_robust, rel=0.05)
    assert (result.rate_low, result.rate_high) == pytest.approx(
        (site.rate_low, site.rate_high), abs=0.1
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_long_record_does_not_outvote_a_short_one_that_goes_the_other_way(way):
    rates = {"percent_per_year": 5 * way}, {"percent_per_year": -3 * way, "samples_per_year": 2}
    result = wq.regional_trend(network(*rates))
    assert result.p_value < 0.01
    assert result.verdict == "no clear change"
    assert "shows no common trend from 2001 to 2020" in result.finding
    assert "All sites together" not in [line.get_label() for line in result.plot().lines]


@pytest.mark.parametrize(("rising", "verdict"), [(2, "no clear change"), (3, "clear trend")])
def test_a_third_of_the_sites_against_the_rest_leaves_no_common_trend(rising, verdict):
    sites = [{"percent_per_year": 6}] * rising + [{"percent_per_year": -4, "samples_per_year": 4}]
    result = wq.regional_trend(network(*sites))
    assert result.verdict == verdict
    assert result.finding.endswith(
        f"Site by site over those years, it clearly fell at 1 and clearly rose at {rising}."
    )
    assert result.caveats[0].startswith("Sites disagree")


def test_the_compound_rate_is_recovered_under_heavy_censoring():
    result = wq.regional_trend(wq.simulate(sites=10, years=10, percent_per_year=4, limit=1.2))
    assert result.rate == pytest.approx(4, rel=0.15)
    assert result.rate_low < 4 < result.rate_high


def test_ph_changes_in_units():
    result = wq.regional_trend(
        wq.simulate(sites=3, parameter="pH", unit="", median=7, sd=0.02, percent_per_year=-0.3)
    )
    assert math.isnan(result.rate)
    assert result.slope_robust_low < -0.021 < result.slope_robust_high < 0
    assert "units a year" in result.finding


def test_three_years_are_too_short():
    result = wq.regional_trend(wq.simulate(sites=3, years=3, percent_per_year=60), level=0.7)
    assert (result.verdict, math.isnan(result.p_robust)) == ("too short", True)


def test_a_site_whose_own_report_differs_is_explained():
    old = wq.simulate(sites=["Old"], first_year=1981, years=40, step=(2001, -60)).samples
    data = wq.Dataset(pd.concat([network({}, {}, {}).samples, old], ignore_index=True))
    result, own = wq.regional_trend(data), wq.trend(data.record("Old"))
    assert result.sites.set_index("site").loc["Old", "verdict"] != own.verdict == "clear trend"
    assert "at Old it clearly fell from 1981 to 2020" in " ".join(result.caveats)
    column = result.table("sites").set_index("Site")["In its own report"]
    assert column["Old"].startswith(f"Clearly fell, −{-own.rate:.1f}% (1981 to 2020")
    assert column["S0"] == "The same"
    assert "In its own report" not in wq.regional_trend(data, start=2001, end=2020).table("sites")
