"""Against LWPTrends 2502, the R package rkt 1.7, and networks built to be awkward."""

import json

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.methods.regional import slopes


def assert_aggregate(result, peer):
    assert (result.n_sites, result.direction) == (peer["M"], peer["DT"].lower())
    names = {"strength": "TAU", "confidence": "CT", "confidence_uncorrected": "UncorrectedCT"}
    names |= {"var_strength": "CorrectedVarTAU", "mean_correlation": "mean_correlation"}
    expected = {ours: peer[theirs] for ours, theirs in names.items()}
    assert {name: getattr(result, name) for name in names} == pytest.approx(expected, rel=1e-8)


def network(*parts):
    tables = [
        wq.simulate(sites=[name], seed=i, **options).samples
        for i, (name, options) in enumerate(parts)
    ]
    return wq.Dataset(pd.concat(tables, ignore_index=True))


def test_aggregate_of_monthly_and_quarterly_sites(reference):
    folder = reference / "rank-trends"
    peer = json.loads((folder / "network-expected.json").read_text())["aggregate"]
    assert_aggregate(wq.regional_trend(wq.read(folder / "network.csv"), method="lwp"), peer)


@pytest.mark.parametrize("case", ["regional", "regional-seasonal"])
def test_regional_kendall(reference, case):
    folder = reference / "seasonal-kendall" / case
    peer = json.loads((folder / "expected.json").read_text())["result"]
    result = wq.regional_trend(wq.read(folder / "samples.csv"))
    ours = result.s, result.var_s_uncorrected, result.p_uncorrected, result.var_s, result.p_value
    names = "S", "variance", "p", "variance_corrected", "p_corrected"
    assert ours == pytest.approx([peer[name] for name in names], rel=1e-9)
    assert result.slope == pytest.approx(peer["slope"], rel=1e-9)


def test_correlations_are_those_of_pandas_in_any_number_of_blocks():
    data = wq.simulate(sites=140, years=4, site_correlation=0.5, missing=0.05, median=1000)
    result = wq.regional_trend(data, increment="month", date_shifts=False)
    expected = data.samples.pivot(index="date", columns="site", values="value").corr().to_numpy()
    assert result.correlations.to_numpy() == pytest.approx(expected, abs=1e-9)
    assert result.mean_correlation == pytest.approx(expected[np.triu_indices(140, 1)].mean())


@pytest.mark.parametrize("limit", [None, 1.0])
def test_a_known_common_rate_is_recovered(limit):
    result = wq.regional_trend(wq.simulate(sites=20, percent_per_year=-2, sd=0.2, limit=limit))
    assert result.percent_per_year == pytest.approx(-2, abs=0.3)
    assert (result.direction, result.outlook, result.strength) == ("decreasing", "improving", 1)


def test_falling_is_degrading_where_higher_is_better():
    data = wq.simulate(sites=4, percent_per_year=-2, parameter="MCI")
    assert (
        wq.regional_trend(data, categories="simple_improving").category == "very likely degrading"
    )


def test_sites_without_a_direction_do_not_tip_the_balance(make_record):
    texts = ["5 4 3 2 1", "5 4 3 1 2", "1 2 3 5 4", *["2 5 3 1 4"] * 3]
    tables = [make_record(text).samples.assign(site=str(i)) for i, text in enumerate(texts)]
    result = wq.regional_trend(wq.Dataset(pd.concat(tables)), method="lwp")
    assert (result.direction, result.strength) == ("decreasing", pytest.approx(3.5 / 6))


def test_a_tie_in_direction():
    result = wq.regional_trend(
        network(("1", {"percent_per_year": 4}), ("02", {"percent_per_year": -4}))
    )
    assert (result.direction, result.strength, result.confidence) == ("indeterminate", 0.5, 0.5)
    assert result.sites["site"].tolist() == ["02", "1"]


def test_the_common_period_and_the_sites_left_out():
    data = network(
        *[(name, {}) for name in "ABC"],
        ("Old", {"first_year": 1981, "years": 40}),
        ("Closed", {"years": 6}),
        ("Blank", {"limit": 100}),
    )
    result = wq.regional_trend(data)
    assert (result.first_year, result.last_year, result.n_sites) == (2001, 2020, 4)
    assert set(result.sites["first_year"]) == {2001}
    reasons = result.left_out.set_index("site")["reason"]
    assert reasons["Closed"] == "Its samples (2001 to 2006) do not span 2001 to 2020."
    assert "Not analysed" in reasons["Blank"]
    assert wq.regional_trend(data, end=2006).n_sites == 5


def test_one_site_or_no_common_period_is_refused_with_the_reason():
    with pytest.raises(wq.InsufficientDataError, match="only at Simulated 1"):
        wq.regional_trend(wq.simulate())
    with pytest.raises(wq.InsufficientDataError, match="common period: A has 1981 to 2000"):
        wq.regional_trend(network(("A", {"first_year": 1981}), ("B", {})))
    with pytest.raises(wq.InsufficientDataError, match="common period from 1950 to 1960"):
        wq.regional_trend(wq.simulate(sites=2), start=1950, end=1960)


def test_mixed_units_and_increments_change_nothing_but_the_slope():
    sites = [("A", {}), ("B", {"samples_per_year": 4}), ("C", {"samples_per_year": 1})]
    same = wq.regional_trend(network(*sites))
    mixed = wq.regional_trend(network(("A", {"unit": "ug/L", "median": 1000}), *sites[1:]))
    for name in ("confidence", "p_value", "percent_per_year"):
        assert getattr(mixed, name) == pytest.approx(getattr(same, name))
    assert np.isnan(mixed.slope)
    assert any("different units" in caveat for caveat in mixed.caveats)


def test_a_group_is_the_analysis_of_its_sites_alone():
    data = wq.read("wqlib:demo")
    groups = wq.regional_trend(data, "Nitrate").groups("region").set_index("group")
    north = wq.regional_trend(data.select(["Mill Creek", "Alder River", "Fox Brook"]), "Nitrate")
    names = ["n_sites", "confidence", "p_value", "slope"]
    assert groups.loc["North", names].tolist() == [getattr(north, name) for name in names]


def test_the_partial_test_takes_a_trend_in_flow_out_of_the_pooled_test():
    options = {"sites": 6, "years": 15, "flow_slope": 0.5, "flow_percent_per_year": 8}
    networks = [wq.simulate(**options, seed=seed) for seed in range(20)]
    assert np.median([wq.regional_trend(data).percent_per_year for data in networks]) > 3
    results = [wq.regional_trend(data, adjust="partial") for data in networks]
    assert abs(np.median([result.percent_per_year for result in results])) < 0.5
    assert "a trend in flow itself" in " ".join(results[0].caveats)
    rising = wq.regional_trend(wq.simulate(**options, percent_per_year=4), adjust="partial")
    assert rising.p_value < 0.01
    assert rising.percent_per_year == pytest.approx(4, abs=1)


def test_the_intervals_do_not_depend_on_the_unit():
    samples = wq.simulate(years=10, sites=3, seed=2, percent_per_year=-2).samples.round(
        {"value": 2}
    )
    micrograms = samples.assign(value=(1000 * samples["value"]).round())
    one, other = (wq.regional_trend(wq.Dataset(table)) for table in (samples, micrograms))
    assert (one.percent_low, one.percent_high) == pytest.approx(
        (other.percent_low, other.percent_high), rel=1e-9
    )


@pytest.mark.parametrize(("limit", "digits"), [(None, 9), (1.0, 9), (None, 0)])
def test_slopes_too_many_to_hold_are_those_of_brute_force(monkeypatch, limit, digits):
    monkeypatch.setattr(slopes, "_HELD", 100)
    monkeypatch.setattr(slopes, "_SAMPLED", 50)
    rng = np.random.default_rng(0)
    values = np.where(rng.random((8, 30)) < 0.1, np.nan, rng.lognormal(size=(8, 30)).round(digits))
    sides = -(values < (limit or 0)).astype(np.int8)
    values = np.maximum(values, limit or 0)
    expected = sorted(
        (values[i, k] - values[j, k]) / (i - j)
        for i, j, k in np.ndindex(8, 8, 30)
        if (i != j if limit else i > j)
        and not np.isnan(values[[i, j], k]).any()
        and not sides[i, k]
    )
    found = slopes.yearly_slopes(values, sides)
    assert found.count == len(expected)
    for rank in np.linspace(1, len(expected), 60):
        assert found.at_rank(rank) == pytest.approx(
            np.interp(rank - 1, range(len(expected)), expected)
        )


def test_the_last_years_end_with_the_dataset():
    data = network(("A", {}), ("B", {}), ("C", {"years": 12}))
    recent = wq.regional_trend(data, last_years=8)
    assert (recent.first_year, recent.last_year, recent.n_sites) == (2013, 2020, 2)
    assert recent.p_robust == wq.regional_trend(data, start=2013, end=2020).p_robust


def test_a_new_laboratory_is_named_and_can_be_allowed_for():
    options = {"sites": 4, "step": (2011, 60), "sd": 0.2}
    assert (
        "of the sites a jump could explain it" in wq.regional_trend(wq.simulate(**options)).finding
    )
    rising = wq.simulate(**options, percent_per_year=2)
    result = wq.regional_trend(rising, method_changes="2011-01-01")
    assert (result.verdict, result.rate) == ("clear trend", pytest.approx(2, abs=0.6))
