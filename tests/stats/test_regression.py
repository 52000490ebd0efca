import numpy as np
import pytest
from scipy import optimize, stats

from wqlib import DataError
from wqlib.stats.regression import censored_regression, log_mass


def regression_case(seed, *, left=0.0, right=0.0, interval=0.0, n=80):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(n), rng.normal(size=(n, 2))])
    y = design @ [1.0, 0.5, -0.3] + 0.6 * rng.normal(size=n)
    low, high = y.copy(), y.copy()
    rounded = rng.random(n) < interval
    low[rounded], high[rounded] = np.floor(y[rounded]), np.ceil(y[rounded])
    floor, ceiling = np.quantile(y, [left, 1 - right])
    low[y < floor], high[y < floor] = -np.inf, floor
    low[y > ceiling], high[y > ceiling] = ceiling, np.inf
    return design, low, high, rng.uniform(0.1, 2, n)


def brute_force(design, low, high, weights):
    def cost(parameters):
        model = stats.norm(design @ parameters[:-1], np.exp(parameters[-1]))
        chance = np.where(low == high, model.pdf(low), model.cdf(high) - model.cdf(low))
        return -weights @ np.log(np.maximum(chance, 1e-300))

    best = optimize.minimize(cost, np.zeros(design.shape[1] + 1), jac="3-point", tol=1e-9).x
    return best[:-1], np.exp(best[-1])


@pytest.mark.parametrize(
    "censoring",
    [
        {},
        {"left": 0.3},
        {"left": 0.85},
        {"right": 0.4},
        {"interval": 1.0},
        {"left": 0.2, "right": 0.2, "interval": 0.4},
    ],
    ids=str,
)
def test_matches_a_general_purpose_optimiser(censoring):
    case = regression_case(1, **censoring)
    fit = censored_regression(*case)
    coefficients, sigma = brute_force(*case)
    assert fit.converged
    assert [*fit.coefficients, fit.sigma] == pytest.approx([*coefficients, sigma], abs=1e-6)


def test_raw_years_and_a_large_offset_cost_no_accuracy():
    design, low, high, weights = regression_case(2, left=0.3)
    plain = censored_regression(design, low, high, weights)
    shifted = censored_regression(design + np.array([0, 2000, 0]), low + 1e4, high + 1e4, weights)
    assert shifted.coefficients[1:] == pytest.approx(plain.coefficients[1:], abs=1e-8)


def test_a_limit_far_in_the_tail_does_not_underflow():
    design, low, high, weights = regression_case(3)
    low[0], high[0], weights[0] = -np.inf, -60.0, 1e-14
    fit = censored_regression(design, low, high, weights)
    without = censored_regression(design[1:], low[1:], high[1:], weights[1:])
    assert fit.converged
    assert fit.coefficients == pytest.approx(without.coefficients, abs=1e-8)
    assert log_mass(np.array(40.0), np.array(np.inf)) == pytest.approx(stats.norm.logsf(40))


def test_an_exact_fit_has_no_scatter():
    fit = censored_regression([[1, 0], [1, 1], [1, 2]], [1, 3, 5], [1, 3, 5])
    assert [*fit.coefficients, fit.sigma] == pytest.approx([1, 2, 0], abs=1e-12)


def test_a_likelihood_with_no_maximum_is_reported():
    design, low, high, _ = regression_case(4, left=0.3)
    only_non_detects = np.isinf(low) & (np.arange(len(low)) < 40)
    assert not censored_regression(np.column_stack([design, only_non_detects]), low, high).converged
    assert not censored_regression(design[:, [0, 1, 1]], low, high).converged
    assert not censored_regression(design, np.full(80, -np.inf), np.ones(80)).converged


@pytest.mark.parametrize(
    ("low", "weights"), [([2, 1], None), ([np.nan, 1], None), ([1, 1], [1, -1])]
)
def test_refuses_impossible_input(low, weights):
    with pytest.raises(DataError):
        censored_regression([[1], [1]], low, [1, 1], weights)
