"""Preparation, advice and bad input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wqlib as wq
from wqlib.data.calendar import DAY
from wqlib.methods.multivariate.catalogue import TESTS


def series(name, values, *, remarks="", first="2001-01", every=3, day=15):
    months = np.datetime64(first) + every * np.arange(len(values))
    dates = (months.astype("datetime64[D]") + (day - 1) * DAY).astype("datetime64[s]")
    columns = {"date": dates, "parameter": name, "value": np.asarray(values, float)}
    return pd.DataFrame({"site": "Lake", **columns, "remark": remarks, "unit": "mg/L"}).dropna()


def lake(*parts):
    return wq.Dataset(pd.concat(parts, ignore_index=True))


def noise(seed, n=48, slope=0.0):
    return 10 + np.random.default_rng(seed).standard_normal(n) + slope * np.arange(n) / 4


def ordinary(n=48):
    return [series("a", noise(1, n)), series("b", noise(2, n))]


def values_of(result, name):
    return result.values[result.values["parameter"] == name]


def said(result):
    return " ".join(result.caveats)


def test_the_finding_names_the_variables_that_changed():
    data = lake(
        series("up", noise(1, slope=0.3)),
        series("down", noise(2, slope=-0.3)),
        series("flat", noise(4)),
    )
    result = wq.multivariate_trend(data)
    assert result.finding == (
        "Water quality at Lake changed from 2001 to 2012 (3 variables tested together), led by "
        "rising up and falling down: a clear trend."
    )
    assert result.table()["In this test"].to_dict() == {
        "down": "Fell: clear trend",
        "flat": "No clear change",
        "up": "Rose: clear trend",
    }
    assert result.table("tests")["Test"][8] == "Analysis of covariance, Bonferroni"
    row = result.to_dict()
    assert (row["verdict"], row["first_year"], row["last_year"]) == ("clear trend", 2001, 2012)
    assert list(row.items())[1:4] == [
        ("direction_down", "decreasing"),
        ("direction_flat", "none"),
        ("direction_up", "increasing"),
    ]
    assert list(row)[4:6] == ["p_sk", "p_mci"]
    assert (
        wq.multivariate_trend(data, test="covariance_sum", parameters=["up", "down"]).p_value > 0.2
    )


def test_no_evidence_is_not_worded_as_no_change():
    result = wq.multivariate_trend(lake(*ordinary()))
    assert result.finding.startswith("Water quality at Lake shows no clear change from 2001")
    assert "does not show that nothing changed" in said(result)


def test_a_drift_apart_is_found_where_no_variable_shows_it():
    shared, drift = noise(3), np.linspace(-0.25, 0.25, 48)
    own = [0.05 * noise(seed) for seed in (1, 2)]
    data = lake(series("a", shared + own[0] + drift), series("b", shared + own[1] - drift))
    result = wq.multivariate_trend(data, test="manova")
    assert result.p_value < 0.001 < 0.2 < result.tests.loc["anocov", "p_value"]
    assert result.finding.endswith("moved together rather than in any one: a clear trend.")


def test_under_serial_correlation_only_the_finding_changes_test(reference):
    result = wq.multivariate_trend(wq.read(reference / "multivariate" / "serial" / "samples.csv"))
    assert (result.test, result.finding_test) == ("mci", "ce")
    assert result.p_value < 0.05 < result.finding_p_value == result.tests.loc["ce", "p_value"]
    assert result.verdict == "within swings" and result.p_robust >= result.finding_p_value
    assert "stay high or low" in said(result)
    assert result.table("tests")["Note"].iloc[0].startswith("Unsafe")


def test_a_slow_swing_is_pointed_out():
    swing = noise(1, 120, slope=0.2) + 3 * np.sin(np.arange(120) / 8)
    result = wq.multivariate_trend(lake(series("a", swing), series("b", noise(2, 120))))
    assert "rising a, but the record's own swings could explain that" in result.finding
    assert "years at a time in a." in said(result)
    assert "at a time" not in said(wq.multivariate_trend(lake(*ordinary())))


def test_one_unmistakable_trend_is_clear_among_variables_that_swing():
    swings = [
        series(f"v{k}", noise(k, 80) + 4 * np.sin(np.arange(80) / (5 + k) + k)) for k in range(7)
    ]
    curved = noise(9, 80) + 40 * np.exp(-3 * np.arange(80) / 80)
    result = wq.multivariate_trend(lake(*swings, series("a", curved)))
    assert "led by falling a: a clear trend" in result.finding


def test_a_clear_trend_alone_is_named_where_the_joint_test_has_none():
    others = [series(f"v{k}", noise(k + 20)) for k in range(8)]
    result = wq.multivariate_trend(lake(series("a", noise(1, slope=0.16)), *others))
    assert result.verdict != "clear trend"
    assert "Tested alone, there is a clear trend in a" in said(result)


def test_a_doubt_about_every_leading_variable_is_in_the_finding():
    jump = series("a", noise(1, 80) + 6 * (np.arange(80) >= 40))
    alone = wq.multivariate_trend(lake(jump, series("b", noise(2, 80))))
    assert "for a, much of that may be one jump" in alone.finding
    swings = 2 * np.cos(np.arange(80) * np.pi / 20)
    spared = wq.multivariate_trend(lake(jump, series("b", noise(2, 80, 0.2) + swings)))
    assert "jump" not in spared.finding and "for a, much of that" in said(spared)


def test_too_few_values_for_swings_give_too_short():
    gappy = [series(name, noise(k, 16, slope=9)) for k, name in enumerate("ab")]
    assert wq.multivariate_trend(lake(*gappy)).verdict != "too short"
    exact = [series(name, np.arange(16.0) - 3 * k - 1) for k, name in enumerate("ab")]
    result = wq.multivariate_trend(lake(*exact))
    assert result.verdict == "too short" and "too few values to tell" in result.finding


def two_sites(*, pond="2001-01", n=48):
    lake_part = [series("a", noise(1, slope=0.2)), series("b", noise(2))]
    pond_part = [series("a", noise(3, n), first=pond), series("b", noise(4, n, -0.2), first=pond)]
    return lake(*lake_part, *(part.assign(site="Pond") for part in pond_part))


@pytest.mark.parametrize("test", TESTS)
def test_two_sites_equal_their_series_as_variables_of_one(test):
    data = two_sites(pond="2003-04", n=40)
    names = data.samples["parameter"] + " at " + data.samples["site"]
    merged = wq.Dataset(data.samples.assign(parameter=names, site="Both"))
    one = wq.multivariate_trend(merged, test=test)
    both = wq.multivariate_trend(data, ["Lake", "Pond"], test=test)
    assert (both.site, both.verdict) == ("Lake and Pond", one.verdict)
    assert [both.statistic, both.p_value, both.p_robust] == pytest.approx(
        [one.statistic, one.p_value, one.p_robust]
    )
    pd.testing.assert_frame_equal(both.variables.sort_index(), one.variables.sort_index())


def test_one_parameter_is_tested_over_sites():
    result = wq.multivariate_trend(two_sites(), ["Pond", "Lake", "Pond"], parameters="a")
    assert result.parameters == ("a at Pond", "a at Lake")


def test_sites_that_cannot_be_tested_together_are_refused():
    with pytest.raises(wq.InsufficientDataError, match=r"Pond \(1980 to 1991\) have no seasons in"):
        wq.multivariate_trend(two_sites(pond="1980-01"), ["Lake", "Pond"])
    with pytest.raises(wq.InsufficientDataError, match="cannot support a joint test of 4"):
        options = {"parameters": ["a", "b"], "seasons": "halfyear", "end": 2004}
        yearly = two_sites().samples.query("date.dt.month == 1 | date.dt.year < 2003")
        wq.multivariate_trend(wq.Dataset(yearly), ["Lake", "Pond"], **options)
    with pytest.raises(wq.DataError, match="no site 'Sea'"):
        wq.multivariate_trend(two_sites(), ["Lake", "Sea"])


def test_a_site_that_is_left_out_is_named_in_the_finding():
    result = wq.multivariate_trend(two_sites(n=8), ["Lake", "Pond"])
    assert result.site == "Lake" and "nothing from Pond could be included" in result.finding
    assert "Pond could" not in wq.multivariate_trend(two_sites(), ["Lake", "Pond"]).finding


@pytest.mark.parametrize(
    ("name", "met", "unmet"),
    [
        ("Number of variables", {"n": 16}, {"n": 16, "variables": 4}),
        ("Years in common", {"last": 36}, {"last": 32}),
        ("Mostly censored", {"censored": 24}, {"censored": 25}),
    ],
)
def test_checks_turn_at_their_thresholds(name, met, unmet):
    def check(n=48, variables=3, last=48, censored=0):
        values = noise(0, n)
        limit = np.sort(values)[censored]
        first = series("a", np.maximum(values, limit), remarks=np.where(values < limit, "<", ""))
        parts = [first[:last], *(series(f"v{k}", noise(k, n)) for k in range(1, variables))]
        result = wq.multivariate_trend(data := lake(*parts), parameters=data.parameters)
        return next(check.met for check in result.checks if check.name == name)

    assert check(**met) and not check(**unmet)


@pytest.mark.parametrize(("test", "years"), [("ce", 10), ("ci", 20), ("sen_puri", 10)])
def test_a_test_that_suits_long_records_is_doubted_in_short_ones(test, years):
    for n, doubted in (years - 1, True), (years, False):
        checks = wq.multivariate_trend(lake(*ordinary(4 * n)), test=test).checks
        assert any(check.name == "Test" for check in checks) == doubted


def test_a_quarter_gets_its_median_or_the_sample_closest_to_its_target():
    extra = [series("a", [value], day=day) for value, day in [(1, 13), (2, 17), (9, 30)]]
    data = lake(*extra, series("a", noise(1), first="2001-04"), series("b", noise(2)))
    assert values_of(wq.multivariate_trend(data), "a")["value"].iloc[0] == 2
    assert values_of(wq.multivariate_trend(data, per_season="closest"), "a")["value"].iloc[0] == 1


def test_a_median_that_touches_a_non_detect_is_one():
    pair = [series("a", [5], remarks="<"), series("a", [9], day=20)]
    data = lake(*pair, series("a", noise(1), first="2001-04"), series("b", noise(2)))
    first = values_of(wq.multivariate_trend(data), "a").iloc[0]
    assert (first["value"], first["remark"]) == (5, "<")


def test_a_change_in_sampling_effort_is_pointed_out():
    denser = series("a", noise(3, 72), first="2013-01", every=1)
    data = lake(series("a", noise(1)), denser, series("b", noise(2, 72)))
    assert "per_season='closest'" in said(wq.multivariate_trend(data))
    assert "closest" not in said(wq.multivariate_trend(data, per_season="closest"))


@pytest.mark.parametrize(("sign", "remark"), [(1, "<"), (-1, ">")])
def test_a_changed_limit_makes_no_trend(sign, remark):
    values, limits = noise(5, 80), np.repeat([10.5, 9.0], 40)
    remarks = np.where(values < limits, remark, "")
    data = lake(
        series("a", sign * np.maximum(values, limits), remarks=remarks), series("b", noise(2, 80))
    )
    recensored, pairwise = (wq.multivariate_trend(data, recensor=r) for r in (True, False))
    lost = np.count_nonzero((values >= limits) & (values < 10.5))
    assert f"{lost} measured values of a" in said(recensored)
    assert recensored.variables.loc["a", "n_censored"] == np.count_nonzero(values < 10.5)
    assert pairwise.variables.loc["a", "n_censored"] == np.count_nonzero(values < limits)
    assert min(recensored.p_value, pairwise.p_value) > 0.1


def test_seasons_under_ice_and_samples_outside_the_seasons_are_listed():
    data = lake(*(part[part["date"].dt.month > 1] for part in ordinary()))
    result = wq.multivariate_trend(data)
    assert result.seasons == ("Apr–Jun", "Jul–Sep", "Oct–Dec")
    assert "no samples for Jan–Mar" in said(result)
    own = wq.multivariate_trend(data, seasons="spring: 1 Apr to 30 Jun, summer: 1 Jul to 31 Aug")
    assert own.seasons == ("spring", "summer")
    assert "24 results from outside every season" in said(own)


def test_the_start_of_the_year_matters_only_to_tests_that_allow_serial_correlation():
    one, other = (wq.multivariate_trend(lake(*ordinary()), first_month=m).tests for m in (1, 10))
    assert one.loc["mci", "p_value"] == pytest.approx(other.loc["mci", "p_value"])
    assert one.loc["ci", "p_value"] != pytest.approx(other.loc["ci", "p_value"])


def test_logs_change_only_the_linear_tests():
    logs = wq.multivariate_trend(lake(*ordinary())).tests["p_value"]
    data = lake(*(part.assign(value=np.exp(part["value"])) for part in ordinary()))
    raw = wq.multivariate_trend(data).tests["p_value"]
    assert raw["mci"] == pytest.approx(logs["mci"])
    assert raw["manova"] != pytest.approx(logs["manova"])
    assert wq.multivariate_trend(data, log=True).tests["p_value"].to_dict() == pytest.approx(
        logs.to_dict()
    )


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        (series("c", [7] * 48), "constant"),
        (series("c", [1] * 48, remarks="<"), "almost all censored"),
        (series("c", [5, 2, 2] * 16, remarks=["<", ">", ">"] * 16), "almost all censored"),
        (series("c", noise(3, 8)), "sampled in fewer than 4 years"),
        (series("c", noise(3, 20), first="1980-01"), "sampled mostly in other years"),
        (series("Stream flow, instantaneous", noise(3)), "not a measure of water quality"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unfit_variable_is_left_out_with_its_reason(extra, reason):
    result = wq.multivariate_trend(lake(*ordinary(), extra))
    assert result.table("left out").to_numpy().tolist() == [[extra["parameter"][0], reason]]
    assert reason in said(result)
    assert result.p_value == wq.multivariate_trend(lake(*ordinary())).p_value


def test_a_variable_lost_to_one_high_limit_can_be_kept():
    data = lake(*ordinary(), series("c", [99, *noise(3, 47)], remarks=["<"] + [""] * 47))
    assert "recensor=False" in said(wq.multivariate_trend(data))
    assert wq.multivariate_trend(data, recensor=False).parameters == ("a", "b", "c")


def test_a_warning_from_the_reader_names_its_variable():
    note = {"kind": "warning", "file": "", "site": "Lake", "parameter": "b", "message": "Odd."}
    data = wq.Dataset(lake(*ordinary()).samples, notes=pd.DataFrame([note]))
    assert wq.multivariate_trend(data).caveats[-1] == "b: Odd."


def test_named_variables_with_no_overlap_each_speak_for_their_own_years():
    data = lake(series("a", noise(1)), series("b", noise(2), first="1980-01"))
    result = wq.multivariate_trend(data, parameters=["a", "b"])
    assert "overlap in 0 years" in said(result)
    assert "sampled together in only 0 seasons" in result.tests.loc["manova", "note"]


def test_collinear_variables_count_once():
    data = lake(*ordinary(), series("c", -2 * noise(1)))
    result = wq.multivariate_trend(data)
    assert result.df == 2
    assert result.p_value == pytest.approx(wq.multivariate_trend(lake(*ordinary())).p_value)
    assert "a and c are collinear" in said(result)
    with pytest.raises(wq.InsufficientDataError, match="a and c are collinear"):
        wq.multivariate_trend(data, test="manova")


def test_more_variables_than_the_years_support():
    names = [f"v{k:02}" for k in range(14)]
    data = lake(*(series(name, noise(k, 16)) for k, name in enumerate(names)))
    assert len(wq.multivariate_trend(data).left_out) == 8
    with pytest.raises(wq.InsufficientDataError, match="cannot support a joint test of 14"):
        wq.multivariate_trend(data, parameters=names)
    with pytest.raises(wq.InsufficientDataError, match="4 years are too few"):
        wq.multivariate_trend(data, parameters=names[:4], test="ci")


@pytest.mark.parametrize("test", ["manova", "anocov", "sen_puri"])
def test_a_linear_test_refuses_non_detects(test):
    data = lake(*ordinary(), series("c", noise(3), remarks=np.where(noise(3) < 9, "<", "")))
    with pytest.raises(wq.InsufficientDataError, match=r"non-detects in c.*test='mci'"):
        wq.multivariate_trend(data, test=test)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "kendall"}, "test cannot be"),
        ({"alpha": 5}, "alpha cannot be"),
        ({"seasons": np.array([1, 2])}, "season"),
        ({"per_season": "mean"}, "per_season cannot be"),
        ({"parameters": ["a", "z"]}, "no parameter 'z'"),
        ({"parameters": "a"}, "at least two variables"),
        ({"start": 2030}, "at least two variables"),
        ({"site": "Pond"}, "no site 'Pond'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(wq.DataError, match=message):
        wq.multivariate_trend(lake(*ordinary()), **options)


@pytest.mark.filterwarnings("error")
@given(
    seed=st.integers(0, 10_000),
    test=st.sampled_from(list(TESTS)),
    seasons=st.sampled_from(["quarter", "year", "month"]),
    recensor=st.booleans(),
)
def test_a_ragged_lake_gets_a_p_value_or_a_refusal(seed, test, seasons, recensor):
    rng, parts = np.random.default_rng(seed), []
    for name in "abcd":
        n = rng.integers(8, 50)
        values = rng.integers(0, rng.integers(1, 9), n) * rng.choice([1e-9, 1, 1e9])
        values[rng.random(n) < rng.choice([0, 0.5])] = np.nan
        remarks = np.where(
            rng.random(n) < rng.choice([0, 0, 0, 0.2]), rng.choice(["<", ">"], n), ""
        )
        parts.append(series(name, values, remarks=remarks, first=f"{rng.integers(2000, 2004)}-01"))
    try:
        result = wq.multivariate_trend(lake(*parts), test=test, seasons=seasons, recensor=recensor)
    except wq.InsufficientDataError:
        return
    assert 0 <= result.p_value <= 1
    assert 0 <= result.finding_p_value <= 1
    assert np.isnan(result.p_robust) or 0 <= result.p_robust <= 1
    assert result.variables["p_value"].between(0, 1).all()
    assert (result.tests["p_value"].isna() == (result.tests["note"] != "")).all()
    assert "nan" not in result.finding + said(result)


def test_each_variable_alone_is_worded_by_its_direction_and_p_value():
    slopes = [-0.4, *np.linspace(-0.15, 0.15, 10), 0.4]
    data = lake(*(series(f"v{k:02}", noise(k, slope=slope)) for k, slope in enumerate(slopes)))
    table = wq.multivariate_trend(data).variables
    p, words = table["finding_p_value"], table["verdict"]
    assert (p < 0.05).tolist() == words.isin(["increasing", "decreasing"]).tolist()
    assert p.between(0.05, 0.2).tolist() == words.str.startswith("perhaps").tolist()
    assert p.between(0.05, 0.2).any()
    assert (words.iloc[0], words.iloc[-1]) == ("decreasing", "increasing")
