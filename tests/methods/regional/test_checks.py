"""Each check of a regional result on both sides of its threshold, and each form of the finding."""

from dataclasses import replace

import pandas as pd
import pytest

import wqlib as wq
from wqlib.methods.trend.turn import Turn


@pytest.fixture(scope="module")
def falling():
    return wq.regional_trend(wq.simulate(sites=20, years=10, percent_per_year=-8, sd=0.2))


def unmet(result):
    return {check.name: check.caveat for check in result.checks if not check.met}


def with_rows(result, n, **changes):
    """The result with other values in the rows of its first `n` sites."""
    changed = [site._replace(row=site.row | changes) for site in result._sites[:n]]
    return replace(result, _sites=changed + result._sites[n:])


def with_analyses(result, n, **changes):
    changed = [s._replace(analysis=s.analysis._replace(**changes)) for s in result._sites[:n]]
    return replace(result, _sites=changed + result._sites[n:])


def test_a_sound_network_has_no_caveat(falling):
    assert falling.caveats == ()
    assert set(falling.table("checks")["Verdict"]) == {"Fine"}


def test_a_site_left_out_is_named(falling):
    gone = replace(falling, left_out=pd.DataFrame({"site": ["Old"], "reason": ["Closed."]}))
    assert gone.caveats == ("1 site is left out: Old.",)


@pytest.mark.parametrize(("n", "names"), [(4, ["Sites"]), (5, [])])
def test_few_sites(falling, n, names):
    assert list(unmet(replace(falling, _sites=falling._sites[:n]))) == names


def test_few_years(falling):
    assert list(unmet(replace(falling, first_year=2002))) == ["Length"]


def test_a_site_that_covers_part_of_the_period(falling):
    assert not unmet(with_rows(falling, 1, first_year=2002, last_year=2009))
    for years in {"first_year": 2003}, {"last_year": 2008}:
        assert list(unmet(with_rows(falling, 1, **years))) == ["Part of the period"]


@pytest.mark.parametrize(("censored", "names"), [(36, []), (37, ["Censored share"])])
def test_much_censoring(falling, censored, names):
    assert list(unmet(with_rows(falling, 20, n_censored=censored))) == names


def test_an_agencys_count_that_the_pooled_test_does_not_bear_out(falling):
    graded = with_rows(falling, 20, method="lwp")
    doubted = replace(graded, verdict="no clear change", p_value=0.2, confidence=0.91)
    assert not unmet(graded)
    assert not unmet(replace(doubted, confidence=0.90))
    assert "most sites are decreasing, but" in unmet(doubted)["Count of directions"]
    assert "that most are" not in doubted.finding
    assert "a tie" in unmet(replace(graded, n_increasing=20))["Count of directions"]


def test_sites_that_disagree(falling):
    assert not unmet(with_rows(falling, 1, s=9))
    assert not unmet(with_rows(falling, 2, s=9, verdict="within swings"))
    assert "2 sites clearly rose and 18" in unmet(with_rows(falling, 2, s=9))["Agreement"]


def test_sampling_in_doubt_at_a_third_and_at_half_of_the_sites(falling):
    doubt = wq.Check("Laboratory method", met=False, rank=1, clause="the method changed")
    few, some, half = (with_analyses(falling, n, sampling=(doubt,)) for n in (6, 9, 10))
    assert not unmet(few)
    assert "(laboratory method)" in unmet(with_analyses(falling, 7, sampling=(doubt,)))["Sampling"]
    assert "could explain it" not in some.finding
    assert "but at 10 of the sites a change in sampling" in half.finding
    assert not unmet(replace(half, s=500))


@pytest.mark.parametrize(("peak", "first"), [(True, "rose"), (False, "fell")])
def test_a_turn_at_half_of_the_sites(falling, peak, first):
    assert not unmet(with_analyses(falling, 9, turn=Turn(2005, peak, False, 0.0)))
    turned = with_analyses(falling, 10, turn=Turn(2005, peak, False, 0.0))
    assert f"at 10 of the sites it {first} until about 2005" in turned.finding


def test_a_trend_in_the_covariate_at_over_a_quarter_of_the_sites(falling):
    options = replace(falling._sites[0].analysis.options, adjust="partial")
    steady = with_analyses(falling, 20, options=options, covariate_p=0.051)
    assert ", allowing for flow," in steady.finding
    assert not unmet(with_analyses(steady, 5, covariate_p=0.049))
    assert list(unmet(with_analyses(steady, 6, covariate_p=0.049))) == ["Trend in flow"]


def test_remarks(falling):
    assert list(unmet(with_rows(falling, 1, unit="ug/L"))) == ["Units"]
    assert "at Simulated 01;" in unmet(with_analyses(falling, 1, warnings=("Odd.",)))["Reading"]
    no_variance = replace(
        with_rows(falling, 20, method="lwp"), var_strength=0.0, confidence_uncorrected=0.99
    )
    assert list(unmet(no_variance)) == ["Correlation"]
    assert not unmet(replace(no_variance, confidence_uncorrected=1.0))


def test_the_words_of_the_finding(falling):
    assert "Nitrate across 20 sites fell by 8." in falling.finding
    assert falling.finding.endswith(
        "a clear trend. Site by site over those years, it clearly fell at 20."
    )
    mixed = with_rows(with_rows(falling, 3, verdict="within swings"), 1, s=9)
    assert "fell at 17, fell within swings at 2 and rose within swings at 1." in mixed.finding
    graded = with_rows(falling, 20, method="lwp")
    assert "down at 20 and up at none of them, and it is highly likely that" in graded.finding
    assert "that most" not in replace(graded, confidence=0.67).finding


def test_the_finding_gives_no_interval_that_contradicts_it(falling):
    unclear = replace(falling, verdict="no clear change", p_value=0.101)
    assert "no clear change from 2001 to 2010. Site" in unclear.finding
    assert "interval" in replace(unclear, rate_high=1.0).finding
    assert "no common trend" in replace(unclear, p_value=0.099).finding
