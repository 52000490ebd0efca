"""Each check of a regional result on both sides of its threshold, and each form of the finding."""

from dataclasses import replace

import pandas as pd
import pytest

import wqlib as wq


@pytest.fixture(scope="module")
def falling():
    return wq.regional_trend(wq.simulate(sites=20, years=10, percent_per_year=-5, flow=True))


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


@pytest.mark.parametrize(("censored", "names"), [(36, []), (37, ["Censored share"])])
def test_much_censoring(falling, censored, names):
    assert list(unmet(with_rows(falling, 20, n_censored=censored))) == names


def test_a_count_that_the_pooled_test_does_not_bear_out(falling):
    assert not unmet(replace(falling, p_value=0.099))
    assert not unmet(replace(falling, p_value=0.101, confidence=0.90))
    for doubted in (replace(falling, p_value=0.101, confidence=0.91), replace(falling, s=500)):
        assert "most sites are decreasing, but" in unmet(doubted)["Count of directions"]
        assert "that most are" not in doubted.finding
    assert "a tie" in unmet(replace(falling, n_increasing=20))["Count of directions"]


def test_sites_that_disagree(falling):
    sure = with_rows(falling, 20, p_value=0.009)
    assert not unmet(with_rows(sure, 1, direction="increasing"))
    assert not unmet(with_rows(sure, 2, direction="increasing", p_value=0.011))
    assert "2 rise and 18 fall" in unmet(with_rows(sure, 2, direction="increasing"))["Agreement"]


def test_a_trend_in_the_covariate_at_over_a_quarter_of_the_sites(falling):
    options = replace(falling._sites[0].analysis.options, adjust="partial")
    steady = with_analyses(falling, 20, options=options, covariate_p=0.051)
    assert ", allowing for flow," in steady.finding
    assert not unmet(with_analyses(steady, 5, covariate_p=0.049))
    assert list(unmet(with_analyses(steady, 6, covariate_p=0.049))) == ["Trend in flow"]


def test_remarks(falling):
    assert list(unmet(with_rows(falling, 1, unit="ug/L"))) == ["Units"]
    assert "at Simulated 01;" in unmet(with_analyses(falling, 1, warnings=("Odd.",)))["Reading"]
    no_variance = replace(falling, var_strength=0.0, confidence_uncorrected=0.99)
    assert list(unmet(no_variance)) == ["Correlation"]
    assert not unmet(replace(no_variance, confidence_uncorrected=1.0))


def test_the_words_of_the_finding(falling):
    assert "is highly likely decreasing, by 5." in falling.finding
    assert "down at 20 and up at none of them, and it is highly likely that" in falling.finding
    assert "that most" not in replace(falling, confidence=0.67).finding
    assert "is highly likely increasing" in replace(falling, s=500).finding
    assert "no clear common trend" in replace(falling, p_value=0.101).finding
    assert "mg/L a year" in replace(falling, parameter="pH").finding
    assert "% a year" in with_rows(falling, 20, n_censored=60).finding
    assert "mg/L a year" in with_rows(falling, 20, n_censored=61).finding
