"""Nineteen real stations against LWPTrends 2502: every series, and each parameter's aggregate."""

import json

import pandas as pd
import pytest

import wqlib as wq

OPTIONS = {"start": 1975, "end": 1988, "coverage": 0.8, "strict": True, "date_shifts": False}
FIELDS = {"n": "nTimeIncr", "s": "S", "var_s": "VarS", "p_value": "p", "median": "Median"}
FIELDS |= {"slope": "AnnualSenSlope", "slope_low": "Sen_Lci", "slope_high": "Sen_Uci"}


@pytest.fixture(scope="module")
def case(shared):
    expected = json.loads((shared / "reference/rank-trends/real-network.json").read_text())
    return wq.read(shared / "data/network/EstrendSub.csv"), expected["parameters"]


def test_every_series(case):
    data, parameters = case
    table = wq.trends(data, method="lwp", **OPTIONS).set_index(["parameter", "site"])
    for parameter, expected in parameters.items():
        for site, peer in expected["sites"].items():
            row, trend = table.loc[parameter, site], peer.get("trend", {})
            if trend.get("S") is None:
                assert pd.isna(row["s"])
                continue
            wanted = {ours: trend[theirs] for ours, theirs in FIELDS.items()}
            assert row[list(FIELDS)].to_dict() == pytest.approx(wanted, rel=1e-8, abs=1e-12)


def test_aggregates(case):
    data, parameters = case
    for parameter, expected in parameters.items():
        if peer := expected.get("aggregate"):
            result = wq.regional_trend(data, parameter, method="lwp", **OPTIONS)
            assert (result.n_sites, result.direction) == (peer["M"], peer["DT"].lower())
            ours = result.strength, result.confidence, result.confidence_uncorrected
            assert ours == pytest.approx((peer["TAU"], peer["CT"], peer["UncorrectedCT"]), rel=1e-8)
