import math

import numpy as np
import pytest

from wqlib.data.noise import autoregress
from wqlib.stats.serial import lag_one


def test_a_hand_calculation_survives_a_large_offset():
    # Deviations -2, 0, -1, 2, 1: neighbours' products sum to 0 + 0 - 2 + 2, squares to 10.
    assert lag_one(1e7 + np.array([1, 3, 2, 5, 4])) == pytest.approx((0, 2 / math.sqrt(5)))
    assert lag_one([1, -1, 1, -1, 1, -1]).r == pytest.approx(-5 / 6)


def test_gaps_do_not_shrink_the_correlation():
    rng = np.random.default_rng(0)
    series = autoregress(rng.standard_normal(40_000), 0.5)
    series[rng.random(len(series)) < 0.4] = np.nan
    assert lag_one(series).r == pytest.approx(0.5, abs=0.03)


def test_only_a_positive_correlation_is_significant():
    assert lag_one(np.arange(30)).significant
    assert not lag_one([1, -1] * 15).significant


@pytest.mark.parametrize("series", [[], [1, 2, 3], [2] * 10, [1, np.nan] * 10])
def test_what_cannot_be_measured_is_unknown(series):
    assert math.isnan(lag_one(series).r)
    assert not lag_one(series).significant
