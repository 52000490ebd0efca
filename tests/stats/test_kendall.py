"""The score and its variance, against the definitions worked through one pair at a time."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wqlib.stats import kendall
from wqlib.stats.sen import pair_slopes

RESULT = st.tuples(st.integers(1, 5), st.sampled_from([-1, 0, 0, 1]))


def certain_order(a, b):
    """1 if a is certainly above b, -1 if certainly below, else 0."""

    def above(x, y):
        return x[1] >= 0 >= y[1] and (x[0] > y[0] or (x[0] == y[0] and x[1] != y[1]))

    return int(above(a, b)) - int(above(b, a))


def brute_score(results, times):
    pairs = itertools.combinations(zip(results, times, strict=True), 2)
    return sum(certain_order(b, a) * np.sign(tb - ta) for (a, ta), (b, tb) in pairs)


@given(st.lists(RESULT, min_size=2, max_size=6), st.sampled_from([1, 2, 3]))
def test_score_and_variance_over_all_orderings(results, tied):
    times = np.arange(len(results)) // tied
    order = kendall.order(*np.array(results).T)
    scores = [brute_score(shuffled, times) for shuffled in itertools.permutations(results)]
    assert kendall.score(order, tied) == scores[0]
    counts = np.bincount(times) if tied > 1 else None
    assert kendall.variance(order, counts) == pytest.approx(np.var(scores), abs=1e-9)


@given(st.lists(RESULT, min_size=2, max_size=12), st.integers(0, 12))
def test_ranks_by_sorting_are_those_of_the_pairs(results, gap):
    expected = [sum(certain_order(a, b) for b in results) for a in results]
    gap = min(gap, len(results))
    values, sides = np.insert(np.array(results, dtype=float), gap, [np.nan, 0], axis=0).T
    ranks, variance = kendall.ranks_and_variance(values, sides.astype(np.int8), None)
    assert ranks.tolist() == [*expected[:gap], 0, *expected[gap:]]
    assert variance == pytest.approx(kendall.variance(kendall.order(values, sides)))


def test_variance_of_a_sum_includes_the_covariance():
    table = np.array([[1, 2, 3], [3, 5, np.nan], [2, 2, 1], [5, 4, 4], [4, 6, 4]])
    sums = [
        kendall.score(kendall.order(np.array(rows))).sum() for rows in itertools.permutations(table)
    ]
    order = kendall.order(table)
    assert kendall.variance(order.sum(axis=2)) == pytest.approx(np.var(sums))
    assert kendall.covariance(order).sum() == pytest.approx(np.var(sums))


@given(st.lists(RESULT, min_size=4, max_size=9), st.integers(0, 100))
def test_the_slope_is_where_the_score_changes_sign(results, seed):
    values, sides = np.array(results).T
    values = values + np.random.default_rng(seed).random(len(values))
    times = np.arange(len(values), dtype=float)
    slopes = pair_slopes(values[:, None], sides[:, None].astype(np.int8), times[:, None])

    def score(slope):
        return brute_score(list(zip(values - slope * times, sides, strict=True)), times)

    if score(-1e6) > 0 > score(1e6):
        assert score(slopes.estimate() - 1e-9) >= 0 >= score(slopes.estimate() + 1e-9)
    else:
        assert not slopes.bounds(0)
