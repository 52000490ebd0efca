"""The joint tests against R, and against brute force."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.methods.multivariate import rank

CASES = ["complete", "serial", "short", "ties-missing", "censored", "singular"]
JOINT = {
    "MCI": "mci",
    "CI": "ci",
    "MCE": "mce",
    "CE": "ce",
    "MANOVA": "manova",
    "SenPuri": "sen_puri",
}


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-8, abs=1e-10)


def check(data, folder, **options):
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    result = wq.multivariate_trend(data, **options)
    variables, tests, scores = result.variables, result.tests, result._analysis.scores
    assert list(result.parameters) == expected["parameters"]
    assert len(result.seasons) == expected["seasons"]
    assert variables["s"].tolist() == expected["S"]
    assert scores.modified == close(expected["gamma_modified"])
    assert scores.full == close(expected["gamma_full"])
    assert tests.loc["covariance_sum", "statistic"] == close(expected["covariance_sum"]["z"])
    assert tests.loc["covariance_sum", "p_value"] == close(expected["covariance_sum"]["p"])
    for name in JOINT.keys() & expected.keys():
        one = wq.multivariate_trend(data, test=JOINT[name], **options)
        assert one.statistic == close(expected[name]["statistic"])
        assert one.p_value == close(expected[name]["p"])
        assert "df" not in expected[name] or np.array_equal(one.df, expected[name]["df"])
    for name in {"SK", "SKC", "ANOCOV"} & expected.keys():
        one = wq.multivariate_trend(data, test=name, **options)
        assert one.p_value == close(expected[name]["p_bonferroni"])
        assert one.variables["p_value"].to_numpy() == close(expected[name]["p"])
        assert one.variables["z"].to_numpy() == close(
            expected[name].get("z", expected[name].get("t"))
        )
    if "ANOCOV" in expected:
        assert variables["slope"].to_numpy() == close(expected["ANOCOV"]["slope"])
        assert variables["slope_se"].to_numpy() == close(expected["ANOCOV"]["se"])
    else:
        assert tests.loc["manova", "note"]


@pytest.mark.parametrize("case", CASES)
def test_synthetic_cases_match_r(reference, case):
    folder = reference / "multivariate" / case
    check(wq.read(folder / "samples.csv"), folder)


def test_green_lake_4_matches_r(shared):
    check(
        wq.read(shared / "data" / "lakes" / "samples.csv"),
        shared / "reference" / "multivariate" / "green-lake-4",
        site="GL4",
        parameters=["anc", "calcium", "sulfate"],
        start=1985,
        end=2019,
    )


def test_covariances_are_those_of_every_reordering_of_the_years():
    rng = np.random.default_rng(0)
    values = rng.integers(0, 4, (6, 2, 3)).astype(float)
    values[rng.random(values.shape) < 0.15] = np.nan
    censoring = rng.choice([-1, 0, 0, 0, 1], values.shape) * np.isfinite(values)
    orders = np.array(list(itertools.permutations(range(6)))).T
    shuffled = [np.moveaxis(x[orders], 1, 2) for x in (values, censoring)]
    scores = rank.scores(values, censoring)
    assert scores.full == close(np.cov(rank.scores(*shuffled).s.T, bias=True))
    by_season = [rank.scores(*(x[:, [j]] for x in shuffled)).s.T for j in range(2)]
    assert scores.modified == close(sum(np.cov(s, bias=True) for s in by_season))


@pytest.mark.parametrize(
    ("s", "printed"), [(20, 0.223), (22, 0.146), (24, 0.092), (28, 0.034), (30, 0.019), (32, 0.011)]
)
def test_bonferroni_gives_the_p_values_of_the_papers_new_york_lakes(s, printed):
    # Table 4 of Loftis and colleagues (1991): 6 years of 4 seasons, without ties.
    covariance = np.eye(3) * 4 * (6 * 5 * 17) / 18
    outcome = rank.bonferroni(rank.separately(np.array([2, -s, 0]), covariance))
    assert outcome.p_value == pytest.approx(printed, abs=0.0005)


def test_correlations_are_those_of_least_squares_residuals(reference):
    data = wq.read(reference / "multivariate" / "serial" / "samples.csv")
    wide = data.samples.pivot(index="date", columns="parameter", values="value")
    design = np.column_stack([pd.get_dummies(wide.index.quarter), wide.index.year]).astype(float)
    e = wide.to_numpy() - design @ np.linalg.lstsq(design, wide.to_numpy())[0]
    result = wq.multivariate_trend(data)
    assert result.correlations.to_numpy() == close(np.corrcoef(e.T))
    assert result.variables["serial_correlation"].to_numpy() == close(
        (e[1:] * e[:-1]).sum(0) / (e**2).sum(0)
    )
