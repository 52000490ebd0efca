import numpy as np
import pytest
from scipy import stats

import wqlib as wq
from studies import hirsch
from wqlib.stats import kendall


def test_a_trial_gives_what_the_public_functions_give():
    trial = hirsch.Trial(hirsch.Case("curved", years=10, censored=30), seed=3)
    fit = wq.wrtds(trial.case.record(3))
    assert fit.n_censored == 36
    result = wq.wbt(fit, replicates=100, adaptive=True, seed=3)
    for ours, public in [(trial.bootstrap(), result), (trial.jackknife(), result.jackknife)]:
        assert [c.p_value for c in ours] == [public.conc.p_value, public.flux.p_value]


def test_estim_is_the_t_test_of_the_change():
    samples = hirsch.Trial(hirsch.Case(years=10), seed=0).comparison.model.samples
    t, x, angle = samples.t - 2000, samples.x, 2 * np.pi * samples.t
    design = np.column_stack([np.ones(len(t)), x, x**2, np.sin(angle), np.cos(angle), t, t**2])
    contrast = np.append(np.zeros(5), design[-1, 5:] - design[0, 5:])
    weights = contrast @ np.linalg.pinv(design)
    errors = samples.low - design @ np.linalg.pinv(design) @ samples.low
    statistic = weights @ samples.low / np.sqrt(weights @ weights * (errors @ errors) / 113)
    assert hirsch.estim(samples) == pytest.approx(2 * stats.t.sf(abs(statistic), 113), rel=0.01)


@pytest.mark.parametrize("per_year", [6, 12, 24])
def test_seaken_and_seakena_are_the_papers_tests(per_year):
    trial = hirsch.Trial(hirsch.Case("curved", 20, per_year), seed=1)
    x, y = trial.comparison.model.samples.x, np.log(trial.record.values)
    residuals = (y - np.polyval(np.polyfit(x, y, 2), x)).reshape(20, min(per_year, 12), -1)
    order = wq.stats.order(np.median(residuals, axis=2))
    covariance = kendall.covariance(order)
    expected = wq.stats.p_value(wq.stats.score(order).sum(), [covariance.trace(), covariance.sum()])
    assert trial.others()[1:] == pytest.approx(expected)


def test_every_test_finds_a_large_step():
    trial = hirsch.Trial(hirsch.Case(samples_per_year=24, step=100), seed=0)
    assert max(trial.others()) < 0.01
    assert all(change.low > 0 for change in [*trial.jackknife(), *trial.bootstrap()])


def test_the_jackknife_keeps_near_its_level():
    trials = hirsch.Case("curved", 10, 24).trials(200, seed=1)
    p_values = [trial.jackknife()[0].p_value for trial in trials]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
