"""Against EGRET 3.0.12 and EGRETci 2.0.5, to 1e-6."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wqlib as wq
from wqlib.methods.wrtds import bootstrap
from wqlib.methods.wrtds.comparison import Comparison
from wqlib.methods.wrtds.local import Refits, fit_points

TOLERANCE = 1e-6


class Case:
    def __init__(self, inputs, results):
        self.record = wq.read(inputs / "samples.csv", flow=inputs / "flow.csv").record()
        self.fit, self.folder = wq.wrtds(self.record), results
        self.expected = json.loads((results / "expected.json").read_text())

    def table(self, name, **options):
        return pd.read_csv(self.folder / f"{name}.csv", **options)


load = cache(Case)


def real(shared, name):
    return load(shared / "data" / name, shared / "reference" / "wrtds" / name)


@pytest.fixture(params=["synthetic_plain", "synthetic_censored", "choptank", "arkansas"])
def case(request, reference):
    if request.param.startswith("synthetic"):
        return load(*[reference / "wrtds" / request.param] * 2)
    return real(request.getfixturevalue("shared"), request.param)


@pytest.fixture
def plain(reference):
    return load(*[reference / "wrtds" / "synthetic_plain"] * 2)


def assert_estimates_match(ours, theirs, conc="conc_hat"):
    assert_allclose(ours["yhat"], theirs["yhat"], atol=TOLERANCE, rtol=0)
    assert_allclose(ours[["se", "conc"]], theirs[["se", conc]], rtol=TOLERANCE)


def assert_years_match(ours, rows):
    theirs = pd.DataFrame(rows).set_index("year").drop(columns="dec_year", errors="ignore")
    assert ours.index.tolist() == theirs.index.tolist()
    assert_allclose(ours[theirs.columns], theirs.astype(float), rtol=TOLERANCE)


def test_surface(case):
    nodes, surface = case.table("surface_nodes"), case.fit.surface()
    assert len(surface) == case.expected["grid"]["n_time"] * case.expected["grid"]["n_flow"]
    ours = surface.iloc[nodes["i_time"] * 14 + nodes["i_flow"]]
    assert_allclose(ours["time"], nodes["dec_year"], rtol=1e-12)
    assert_allclose(np.log(ours["flow"]), nodes["log_flow"], atol=1e-9)
    assert_estimates_match(ours, nodes)


def test_days(case):
    days = case.table("days", parse_dates=["date"])
    ours, names = case.fit.daily().loc[days["date"]], ["flux", "fn_conc", "fn_flux"]
    assert_estimates_match(ours, days, conc="conc")
    assert_allclose(ours[names], days[names], rtol=TOLERANCE)


def test_cross_validation_and_flux_bias(case):
    assert_estimates_match(case.fit.cross_validation(), case.table("cross_validation"))
    assert case.fit.flux_bias == pytest.approx(case.expected["flux_bias"]["bias3"], abs=TOLERANCE)


def test_water_years_and_winters(case):
    assert_years_match(case.fit.annual(), case.expected["annual"])
    winters = wq.wrtds(case.record, first_month=12, months=4).annual()
    assert_years_match(winters, case.expected["season_dec_mar"])


def test_kalman(case):
    theirs, ours = case.table("kalman"), case.fit.annual()[["kalman_conc", "kalman_flux"]]
    assert_allclose(ours, theirs[["conc_limit", "flux_limit"]], rtol=TOLERANCE)
    assert_allclose(ours, theirs[["conc", "flux"]], rtol=0.04)  # EGRET's 200 random iterations


def test_pairs(case):
    for pair in case.expected["pairs"]:
        given = pair["arguments"]
        change = wq.wrtds(
            case.record,
            moving_window=given["windowSide"],
            flow_break=given.get("Q1EndDate"),
            wall=given.get("sample1EndDate"),
            first_month=given.get("paStart", 10),
            months=given.get("paLong", 12),
        ).change(given["year1"], given["year2"])
        for name in ("conc", "flux"):
            theirs = [pair[name][key] for key in ("x11", "x22", "total", "cqtc", "qtc")]
            ours = change.loc[name, ["start", "end", "change", "from_relation", "from_flow"]]
            assert_allclose(ours, theirs, atol=TOLERANCE * theirs[0], rtol=0)


def test_series_with_a_moving_window_or_a_wall(plain):
    moving = wq.wrtds(plain.record, moving_window=3)
    assert_years_match(moving.annual(), plain.expected["series_window_3"])
    walled = wq.wrtds(plain.record, wall="2006-09-30")
    assert_years_match(walled.annual(), plain.expected["series_wall_2006_09_30"])


def test_samples_above_a_limit(plain):
    samples = plain.record.samples
    high = samples["value"] > 2
    samples = samples.assign(value=samples["value"].clip(upper=2), remark=np.where(high, ">", ""))
    model = wq.wrtds(replace(plain.record, samples=samples))._model
    point = fit_points(model.samples, model.windows, np.array([2008.25]), np.array([2.0]))
    assert_allclose([point.yhat, point.se], [[[0.522905690046]], [[0.240218567101]]], TOLERANCE)


def test_adjacent_years_are_kept_apart(plain):
    # EGRETci's wBT adds the two surfaces where they overlap, and gets 1.473 and 1.449.
    years = pd.DataFrame(plain.expected["annual"]).set_index("year")["fn_conc"]
    result = wq.wbt(plain.fit, 2005, 2006, replicates=9).conc
    assert_allclose([result.start_value, result.end_value], years[[2005, 2006]], rtol=TOLERANCE)


def test_groups_keep_their_last_year(case):
    years = pd.DataFrame(case.expected["annual"]).set_index("year")[["fn_conc", "fn_flux"]]
    change = case.fit.change((2002, 2004), (2008, 2011))
    assert_allclose(change["start"], years.loc[2002:2004].mean(), rtol=TOLERANCE)
    assert_allclose(change["end"], years.loc[2008:2011].mean(), rtol=TOLERANCE)


@pytest.fixture
def choptank(shared):
    case = real(shared, "choptank")
    return case.fit, json.loads((case.folder / "bootstrap.json").read_text())


def test_given_resamples(choptank):
    fit, expected = choptank
    comparison = Comparison(fit._model, range(1985, 1986), range(2010, 2011))
    counts = [np.bincount(one["rows"], minlength=fit.n) for one in expected["resamples"]]
    ours = np.diff(comparison.values(Refits(np.array(counts, dtype=float))), axis=1)[:, 0]
    theirs = [[one["conc_change"], one["flux_change"]] for one in expected["resamples"]]
    assert_allclose(ours, theirs, rtol=TOLERANCE)
    percents = bootstrap.reflect(comparison.estimate, comparison.values(Refits(np.array(counts))))
    assert_allclose(percents[1][:, 0], expected["conc"]["replicates_percent"][:3], rtol=TOLERANCE)


@pytest.mark.parametrize("level", [50, 90, 95])
def test_summaries_of_given_replicates(choptank, level):
    parts = [choptank[1][name] for name in ("conc", "flux")]
    estimate = np.array([[part[key] for part in parts] for key in ("x11", "x22")])
    draws = [np.array([p[key] for p in parts]).T for key in ("replicates", "replicates_percent")]
    for ours, theirs in zip(bootstrap.summarise(estimate, draws, level / 100), parts, strict=True):
        assert_allclose([ours.low, ours.high], theirs[f"ci{level}"], rtol=1e-10)
        assert (ours.p_value, ours.likelihood_up) == (theirs["p_value"], theirs["likelihood_up"])
