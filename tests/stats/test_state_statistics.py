"""Percentiles between bounds, and what exceedances say, against published figures."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wqlib import stats


@pytest.mark.parametrize("share", [0.05, 0.25, 0.5, 0.8, 0.95])
def test_hazen_is_numpys_where_it_is_defined(share):
    values = np.random.default_rng(0).lognormal(size=37)
    assert stats.hazen(values, share) == pytest.approx(np.quantile(values, share, method="hazen"))


@pytest.mark.parametrize(("share", "least"), [(0.95, 10), (0.9, 5), (0.05, 10), (0.5, 1)])
def test_a_percentile_needs_enough_values(share, least):
    assert math.isnan(stats.hazen(np.arange(least - 1), share))
    assert stats.hazen(np.arange(least), share) == (least - 1 if share > 0.5 else 0)


@given(
    st.lists(
        st.tuples(st.floats(0.01, 100), st.sampled_from([-1, 0, 1]), st.floats(0.001, 1)),
        min_size=10,
        max_size=40,
    ),
    st.floats(0.05, 0.95),
)
def test_whatever_the_limits_hide_gives_a_percentile_within_the_bounds(results, share):
    values, sides, factors = np.transpose(results)
    hidden = values * factors**-sides
    low, high = (stats.hazen(end, share) for end in stats.bounds(values, sides))
    assert low - 1e-6 <= np.quantile(hidden, share, method="hazen") <= high + 1e-6


def test_the_exact_interval_is_that_of_envstats():
    # EnvStats 3.1.0, help for ebinom.
    assert stats.exceedance_interval(7, 20, 0.95) == pytest.approx((0.1539092, 0.5921885), abs=5e-8)
    assert stats.exceedance_interval(0, 20) == pytest.approx((0, 1 - 0.05 ** (1 / 20)))
    assert stats.exceedance_interval(20, 20) == pytest.approx((0.05 ** (1 / 20), 1))


def test_the_fewest_to_list_are_arizonas():
    # Arizona Administrative Code, title 18, chapter 11, article 6, table 2.
    firsts = [20, 26, 33, 41, 48, 56, 64, 72, 80, 89]
    for k, first, after in zip(range(5, 14), firsts, firsts[1:], strict=False):
        assert {stats.fewest_to_list(n) for n in range(first, after)} == {k}
    assert stats.fewest_to_list(500) == 60


@pytest.mark.parametrize(
    ("allowed", "fewest"),
    [
        # The table prints 194 for five exceedances, where its formula gives 195.
        (0.05, [38, 77, 109, 139, 167, 195, 221, 247, 273, 299, 324]),
        (0.02, [95, 194, 275, 350, 421, 490, 557, 622, 687, 751, 814]),
    ],
)
def test_the_samples_needed_for_95_percent_confidence_are_new_zealands(allowed, fewest):
    # Ministry for the Environment's guide to the drinking-water standards (2008), A1.3 and A1.4.
    for e, n in enumerate(fewest):
        assert stats.compliance_confidence(e, n - 1, allowed) < 0.95
        assert stats.compliance_confidence(e, n, allowed) >= 0.95
