"""Each check of a record or a fit, just met and just unmet."""

from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq
from wqlib.methods.wrtds import checks, series
from wqlib.methods.wrtds.flows import Normalisation
from wqlib.methods.wrtds.local import Windows
from wqlib.methods.wrtds.model import Period
from wqlib.methods.wrtds.prepare import prepare

ROW = np.arange(180)
FEW = Windows(min_samples=20, min_uncensored=10)


def model_of(record, rows=ROW, **columns):
    samples = record.samples.assign(**columns).iloc[rows]
    return prepare(replace(record, samples=samples), FEW, Normalisation(), Period()).model


def named(found, name):
    [check] = [check for check in found if check.name.startswith(name)]
    return check


def below(count):
    return {"remark": np.where(count > ROW, "<", "")}


@pytest.mark.parametrize(
    ("name", "met", "unmet"),
    [
        ("Water years", {"rows": ROW[:109]}, {"rows": ROW[:108]}),
        ("Censored", below(45), below(46)),
        ("Longest gap", *({"rows": np.delete(ROW, slice(50, end))} for end in (72, 75))),
        ("Years with few", *({"rows": np.delete(ROW, slice(48, end))} for end in (54, 55))),
        ("Farthest season", {"rows": ROW % 12 >= 3}, {"rows": ROW % 12 >= 4}),
    ],
)
def test_checks_of_the_record(river, name, met, unmet):
    models = [model_of(river, **change) for change in (met, unmet)]
    found = [named(checks.record_checks(model, series.coverage(model)), name) for model in models]
    assert [check.met for check in found] == [True, False]


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("Bias", {"bias": 0.099}, ""),
        ("Bias", {"bias": 0.101}, "too high"),
        ("Bias", {"bias": -0.101}, "too low"),
        ("Highest estimate", {"times": 1.99}, ""),
        ("Highest estimate", {"times": 2.01}, "2.0 times the highest sample"),
        ("Regressions", {}, ""),
        ("Regressions", {"failed": 1}, "1 local regression did not"),
    ],
)
def test_checks_of_the_fit(river, name, given, words):
    daily = dict.fromkeys(["conc", "fn_conc"], river.values * given.get("times", 1))
    found = checks.fit_checks(model_of(river), daily, given.get("bias", 0), given.get("failed", 0))
    check = named(found, name)
    assert check.met != bool(words)
    assert words in check.caveat


@pytest.mark.parametrize("share", [0.145, 0.155])
def test_water_that_passes_in_a_flood_never_sampled(river, share):
    sampled = river.samples["flow"]
    flow = river.daily_flow.clip(sampled.min(), sampled.max())
    flow.iloc[0] = flow.iloc[1:].sum() * share / (1 - share)
    daily = dict.fromkeys(["conc", "fn_conc"], river.values)
    found = checks.fit_checks(model_of(replace(river, daily_flow=flow)), daily, 0, 0)
    assert named(found, "Water carried").met == (share < 0.15)


@pytest.mark.parametrize("times", [0.99, 1.01])
def test_a_mean_above_every_sample_could_overturn_the_finding(river, times):
    check = checks.above_every_sample(model_of(river), river.values.max() * np.array([0.5, times]))
    assert (check.met, check.rank) == (times < 1, 1)


@pytest.mark.parametrize("count", [6, 7])
def test_a_compared_year_that_is_mostly_censored(river, count):
    fit = wq.wrtds(replace(river, samples=river.samples.assign(**below(count))))
    caveats = " ".join(wq.jackknife_test(fit).caveats)
    assert ("In 2001, 58% of the samples are censored" in caveats) == (count == 7)
    assert ("censored" in caveats) == (count == 7)


@pytest.mark.parametrize("count", [132, 133])
def test_a_comparison_with_lower_minimums_says_so(river, count):
    result = wq.jackknife_test(wq.wrtds(replace(river, samples=river.samples.head(count))))
    assert ("needs only 99 samples" in " ".join(result.caveats)) == (count == 132)


@pytest.mark.parametrize("replicates", [99, 100])
def test_few_replicates_are_called_rough(fit, replicates):
    checked = wq.wbt(fit, replicates=replicates).checks
    assert named(checked, "Replicates").met == (replicates == 100)
