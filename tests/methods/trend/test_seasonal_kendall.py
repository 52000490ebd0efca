"""Against the R packages rkt 1.7 and trend 1.1.6."""

import json

import pytest

import wqlib as wq


def load(reference, case):
    folder = reference / "seasonal-kendall" / case
    return wq.read(folder / "samples.csv").record(), json.loads(
        (folder / "expected.json").read_text()
    )


def assert_matches(result, expected):
    names = {"S": "s", "variance": "var_s", "p": "p_value", "tau": "tau", "p_exact": "p_exact"}
    names |= {"variance_corrected": "var_s_serial", "p_corrected": "p_serial"}
    wanted = {ours: expected[theirs] for theirs, ours in names.items() if theirs in expected}
    assert {name: getattr(result, name) for name in wanted} == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    "case", ["monthly-complete", "monthly-ties-missing", "three-years", "three-years-zero"]
)
@pytest.mark.parametrize("increment", ["month", "auto"])
def test_monthly_seasons(reference, case, increment):
    record, expected = load(reference, case)
    assert_matches(wq.trend(record, increment=increment, seasons="month"), expected["result"])


@pytest.mark.parametrize("case", ["three-years", "three-years-zero"])
def test_short_records_in_a_parks_seasons(reference, case):
    record, expected = load(reference, case)
    assert_matches(wq.trend(record, seasons="YELL"), expected["result"])


def test_each_seasons_score(reference):
    record, expected = load(reference, "monthly-complete")
    assert (
        wq.trend(record, seasons="month").by_season()["s"].tolist()
        == expected["smk"]["S_by_season"]
    )


@pytest.mark.parametrize(
    ("key", "adjust"),
    [
        ("raw", None),
        ("adjusted_linear", "seasonal_linear"),
        ("adjusted_log", "seasonal_log"),
        ("partial", "partial"),
    ],
)
def test_park_seasons_with_flow(reference, key, adjust):
    record, expected = load(reference, "park-seasons-flow")
    assert_matches(wq.trend(record, seasons="YELL", adjust=adjust), expected[key])


def test_trend_of_flow_itself(reference):
    record, expected = load(reference, "park-seasons-flow")
    assert_matches(wq.flow_effect(wq.trend(record, seasons="YELL")).flow, expected["flow"])
