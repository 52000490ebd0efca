"""Against LWPTrends 2502. `corrected` holds the right values where that package is wrong."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.findings.categories import category
from wqlib.stats.impute import fit_weibull, impute_below

FOLDER = Path(__file__).parents[2] / "reference" / "rank-trends"
CASES = json.loads((FOLDER / "expected.json").read_text())["cases"]
BLOCKS = {"Month": "month", "BiMonth": "bimonth", "Qtr": "quarter", "BiAnn": "halfyear"}
BLOCKS |= {"Year": "year", "none": "none", "auto": "auto"}
ADJUST = {None: None, "LogLog": "loglog", "LOESS0.7": "loess", "Gam": "spline"}
FIELDS = {
    "n_samples": "nObs",
    "n": "nTimeIncr",
    "s": "S",
    "var_s": "VarS",
    "tau": "tau",
    "p_value": "p",
    "confidence": "C",
    "confidence_decreasing": "Cd",
    "median": "Median",
    "slope": "AnnualSenSlope",
    "slope_low": "Sen_Lci",
    "slope_high": "Sen_Uci",
    "percent_per_year": "Percent.annual.change",
}
ANALYSED = [name for name, case in CASES.items() if case["peer"].get("trend", {}).get("S")]
# The peer's own faults touch c08 (half-censored medians) and c19 (a pair of non-detects in one
# season), and its spline in c27 is only nearly ours.
SOUND = [name for name in ANALYSED if name not in ("c08", "c19", "c27")]


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.fixture(scope="module")
def data():
    return wq.read(FOLDER / "samples.csv")


def analyse(data, name, **changes):
    settings = CASES[name]["settings"]
    options = {key: settings[key] for key in ("first_month", "date_shifts", "pick", "hi_censor")}
    if settings["end_year"]:
        options["end"] = settings["end_year"]
        options["start"] = settings["end_year"] - settings["trend_period"] + 1
    options |= {
        "method": "lwp",
        "seasons": BLOCKS[settings["season"]],
        "coverage": (settings["prop_year_tol"], settings["prop_incr_tol"]),
        "adjust": ADJUST[settings["adjust"]],
        "span": 0.7,
    }
    if options["pick"] == "middle":
        options["pick"] = "auto"  # the method's own idea of the middle
    return wq.trend(data.record(name), **options | changes)


def assert_matches(result, expected, names=FIELDS):
    found = result if isinstance(result, dict) else result.to_dict()
    shared = [name for name in names if FIELDS[name] in expected]
    assert {name: found[name] for name in shared} == close(
        {name: expected[FIELDS[name]] for name in shared}
    )


@pytest.mark.parametrize("name", ANALYSED)
def test_increment_and_season_are_chosen_as_the_peer_does(data, name):
    peer, result = CASES[name]["peer"], analyse(data, name)
    assert (result.increment, result.seasons) == (BLOCKS[peer["increment"]], BLOCKS[peer["season"]])


@pytest.mark.parametrize("name", SOUND)
def test_lwp_method_gives_the_peers_numbers(data, name):
    peer, result = CASES[name]["peer"], analyse(data, name)
    assert_matches(result, peer["trend"])
    assert result.direction == peer["trend"]["TrendDirection"].lower()
    assert result.note.rstrip(".") == peer["trend"]["AnalysisNote"].removeprefix(
        "WARNING: "
    ).replace("ok", "")
    if "trend_without_seasons" in peer:
        assert_matches(analyse(data, name, seasons=None), peer["trend_without_seasons"])


@pytest.mark.parametrize("name", SOUND)
def test_kruskal_wallis(data, name):
    ours = {test.seasons.name: test for test in analyse(data, name)._analysis.season_tests}
    for test in CASES[name]["peer"].get("seasonality", []):
        if test["KWstat"] is not None:
            assert ours[BLOCKS[test["season"]]][1:] == close((test["KWstat"], test["pvalue"]))


@pytest.mark.parametrize("name", ANALYSED)
def test_categories(name):
    peer = CASES[name]["peer"]
    words = {s: category(s, peer["trend"]["Cd"], np.nan) for s in ("direction", "simple", "full")}
    expected = {key: text.lower() for key, text in peer["categories"].items()}
    assert words["simple"] == expected["decrease_simple"]
    assert words["full"] == expected["decrease_full"] + " to be decreasing"
    assert words["direction"].startswith(
        expected["direction"].replace("as likely as not", "no clear")
    )


@pytest.mark.parametrize("name", [name for name in ANALYSED if "corrected" in CASES[name]])
def test_default_method_gives_the_corrected_numbers(data, name):
    peer, corrected = CASES[name]["peer"], CASES[name]["corrected"]
    given = {"increment": BLOCKS[peer["increment"]], "seasons": BLOCKS[peer["season"]]}
    result = analyse(data, name, method="exact", **given)
    expected = corrected.get("middle_in_right_year", corrected["exact_kendall"])
    assert_matches(result, expected, ["s", "var_s", "p_value", "confidence_decreasing"])
    if not result.n_censored and name not in ("c17", "c27"):
        assert_matches(result, peer["trend"], ["slope", "slope_low", "percent_per_year"])
        assert result.slope_high == close(corrected["Sen_Uci_rank_plus_1"])


def test_medians_of_each_month(data):
    peer, values = CASES["c08"]["peer"], analyse(data, "c08").values
    assert values["date"].dt.strftime("%Y-%m-%d").tolist() == peer["picked"]["date"]
    assert values["value"].tolist() == close(peer["picked"]["value"])
    assert (values["censoring"] < 0).tolist() == peer["picked"]["censored"]
    assert_matches(analyse(data, "c08"), peer["trend"], ["n", "s", "var_s", "p_value", "median"])


def test_a_median_has_one_status_in_the_test_and_the_slope(data):
    # The peer tests the median of <1 and 5 as measured, but takes it as censored for the slope.
    samples, flags = data.record("c08").samples, CASES["c08"]["peer"]["picked"]["censored"]
    months = samples.assign(
        value=samples["value"] * np.where(samples["remark"] == "<", 0.5, 1),
        time=(samples["date"] - samples["date"].min()).dt.days / 365.25,
    ).groupby([samples["date"].dt.year, samples["date"].dt.month])
    cells = months[["value", "time"]].median().assign(below=flags)
    slopes = [
        0 if a.below and b.below else (b.value - a.value) / (b.time - a.time)
        for _, month in cells.groupby(level=1)
        for a, b in itertools.combinations(month.itertuples(index=False), 2)
    ]
    assert analyse(data, "c08").slope == close(np.median(slopes))


def test_middle_of_a_month_in_a_july_to_june_year(data):
    middle = CASES["c17"]["corrected"]["middle_in_right_year"]
    assert_matches(analyse(data, "c17", pick="middle"), middle)


def test_non_detects_of_one_season_and_year_give_no_slope(data):
    result = analyse(data, "c19")
    assert_matches(result, CASES["c19"]["peer"]["trend"], ["n", "s", "var_s", "p_value", "median"])
    assert result.slope == pytest.approx(0.03208, abs=5e-6)


@pytest.mark.parametrize("name", ["c25", "c26", "c27", "c28"])
def test_flow_adjustment(data, name):
    peer, result = CASES[name]["peer"], analyse(data, name)
    expected = np.array([r for r in peer["adjustment"]["residuals"] if r is not None])
    prepared = result._analysis.prepared
    if name == "c27":
        assert np.abs(prepared.picker.samples.values - expected).max() < 0.005 * expected.std()
        assert result.slope == pytest.approx(peer["trend"]["AnnualSenSlope"], rel=1e-3)
    else:
        assert prepared.picker.samples.values == close(expected)
        assert prepared.relation[2:4] == close((peer["adjustment"]["R"], peer["adjustment"]["p"]))


@pytest.mark.parametrize("name", ["c22", "c23", "c24"])
def test_not_analysed_for_the_peers_reason(data, name):
    with pytest.raises(
        wq.InsufficientDataError, match=CASES[name]["peer"]["trend"]["AnalysisNote"]
    ):
        analyse(data, name)


def test_poor_coverage_is_refused_only_on_request(data):
    with pytest.raises(wq.InsufficientDataError, match="coverage rule"):
        analyse(data, "c21", strict=True)
    assert any("gaps" in caveat for caveat in analyse(data, "c21").caveats)


@pytest.mark.parametrize("name", ["c10", "c11", "c14", "c15"])
def test_imputation(data, name):
    expected, record = CASES[name]["peer"]["imputation"], data.record(name)
    filled = impute_below(record.values, record.censoring < 0)
    assert filled[record.censoring < 0] == close(
        [row["imputed"] for row in expected.get("left") or []]
    )
    if weibull := expected.get("weibull"):
        fit = fit_weibull(filled, record.censoring > 0)
        assert fit == pytest.approx((weibull["shape"], weibull["scale"]), rel=1e-6)


def assert_network(table, sites):
    table = table.set_index("site")
    for site, peer in sites.items():
        if peer.get("trend", {}).get("S") is None:
            assert site not in table.index or pd.isna(table.loc[site, "s"])
            continue
        row = table.loc[site].to_dict()
        assert (row["increment"], row["seasons"]) == (
            BLOCKS[peer["increment"]],
            BLOCKS[peer["season"]],
        )
        assert_matches(row, peer["trend"])


def test_every_site_of_the_simulated_network():
    expected = json.loads((FOLDER / "network-expected.json").read_text())
    assert_network(wq.trends(wq.read(FOLDER / "network.csv"), method="lwp"), expected["sites"])
