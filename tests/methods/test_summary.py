import math

import numpy as np
import pytest
from scipy import stats

import wqlib as wq
from wqlib.findings.categories import SCHEMES, better_direction, category
from wqlib.stats.fdr import adjusted_p


def test_summary_recovers_a_lognormal_behind_two_limits():
    record = wq.simulate(years=200, sd=0.5, limit={2001: 1.2, 2101: 0.7}).record()
    result = wq.summary(record)
    assert result.median == pytest.approx(1, rel=0.04)
    assert result.mean == pytest.approx(math.exp(0.5**2 / 2), rel=0.04)
    assert result.p05 == pytest.approx(math.exp(-1.645 * 0.5), rel=0.08)


def test_summary_recovers_a_weibull_tail_above_a_limit(make_record):
    values = 3 * np.random.default_rng(0).weibull(2, 2000)
    words = [">4" if value > 4 else value for value in values]
    result = wq.summary(make_record(words, np.datetime64("2001-01-01") + np.arange(2000)))
    assert (result.mean, result.p95) == pytest.approx(
        (values.mean(), np.percentile(values, 95)), rel=0.03
    )


def test_adjusted_p_values_are_scipys():
    p = np.random.default_rng(0).random(50).round(2) ** 2
    assert adjusted_p([*p, math.nan])[:-1] == pytest.approx(stats.false_discovery_control(p))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_category_is_reached_in_order(scheme):
    found = [category(scheme, c, c) for c in np.linspace(0.001, 0.999, 500)]
    assert tuple(dict.fromkeys(found)) == SCHEMES[scheme]


@pytest.mark.parametrize(
    ("name", "way"),
    [
        ("Dissolved oxygen (DO)", "higher"), ("Biochemical oxygen demand", "lower"),
        ("Phosphorus", "lower"), ("pH", "neither"), ("CLAR", "higher"), ("Calcium", "neither"),
    ],
)  # fmt: skip
def test_the_usual_better_direction(name, way):
    assert better_direction(name) == way
