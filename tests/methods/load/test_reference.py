"""The load trends against R, against brute force and against WRTDS."""

import json

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import wqlib as wq
from wqlib.data.calendar import decimal_year
from wqlib.methods.load import amle
from wqlib.methods.load.flow import ORDER, weighted_products
from wqlib.stats.regression import censored_regression

FITS = [
    ("uncensored", "ols", 1e-6, {}),
    ("censored-step", "mle", 1e-6, {"steps": ["2011-01-01"], "method": "mle"}),
    ("censored-step", "amle", 1e-5, {"steps": ["2011-01-01"]}),
]


def read(folder):
    return wq.read(folder / "samples.csv", flow=folder / "flow.csv").record()


@pytest.mark.parametrize(("case", "method", "tolerance", "options"), FITS)
def test_cases_match_r(reference, case, method, tolerance, options):
    folder = reference / "load-trends" / case
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    result = wq.load_trend(read(folder), **options)
    models, fit, flow = result._models, expected[method], expected["flow_model"]

    def close(value):
        return pytest.approx(np.array(value), abs=tolerance, rel=0)

    assert (result.first_date, result.last_date) == (expected["t1"], expected["t2"])
    assert (result.method, result.n, result.n_censored) == (
        method,
        expected["samples"],
        expected["non_detects"],
    )
    assert models.terms[:2] == close([expected["T_mean"], expected["q_mean"]])
    assert models.fixed == close(expected["sin_cos_mean"])
    assert models.flow.slope == pytest.approx(flow["a"], abs=0.02 * flow["se"])
    assert close([fit["coefficients"], fit["se"]]) == result.coefficients.to_numpy().T
    assert models.concentration.covariance == close(fit["covariance"])
    assert result.sigma == close(fit["sigma"])
    for name, trend in fit["trends"].items():
        change = getattr(result, name)
        assert change.log_change == pytest.approx(trend["tau"], abs=0.02 * trend["se"])
        assert change.se == pytest.approx(trend["se"], rel=0.03)
        if "reference" in trend:
            assert change.reference == pytest.approx(trend["reference"], rel=0.005)
            assert change.unit_trend == pytest.approx(trend["unit_trend"], rel=0.005)
    ours, theirs = result.flow_adjusted, fit["trends"]["flow_adjusted"]
    assert (ours.log_change, ours.se, ours.p_value) == close(
        [theirs[k] for k in ("tau", "se", "p")]
    )
    assert ours.simple_percent_per_year == close(theirs["percent_per_year"])
    assert ours.percent_per_year == close(theirs["percent_per_year_compound"])


@pytest.mark.parametrize(
    "missing",
    [[], [100], [0, 1, 5, 29, 30, 31, 170, 198, 199], range(40, 130), range(0, 200, 3)],
    ids=["none", "one", "ends", "long", "scattered"],
)
def test_the_flow_model_is_exact_across_gaps(missing):
    rng = np.random.default_rng(0)
    ar = np.append([1.1, -0.3], 0.01 * rng.standard_normal(ORDER - 2))
    response = lfilter([1], np.append(1, -ar), np.arange(5000) == 0)
    covariance = toeplitz([response[lag:] @ response[: 5000 - lag] for lag in range(200)])
    known = ~np.isin(np.arange(200), missing)
    columns = rng.standard_normal((200, 3)) * known[:, None]
    dense = columns[known].T @ np.linalg.solve(covariance[np.ix_(known, known)], columns[known])
    assert weighted_products(columns, known, ar) == pytest.approx(dense, rel=1e-9)


def test_with_limits_far_below_the_data_the_adjustment_gives_least_squares():
    rng = np.random.default_rng(0)
    design, y = (
        np.column_stack([np.ones(25), rng.standard_normal((25, 3))]),
        rng.standard_normal(25),
    )
    b, squares = np.linalg.lstsq(design, y)[:2]
    adjusted = amle.adjust(design, np.full(25, -60.0), censored_regression(design, y, y))
    assert adjusted[0] == pytest.approx(b)
    assert adjusted[1] ** 2 == pytest.approx(squares[0] / 21)
    assert adjusted[2] == pytest.approx(squares[0] / 21 * np.linalg.inv(design.T @ design))


def test_values_above_a_limit_and_between_two_match_a_general_optimiser():
    record = wq.simulate(years=6, flow_slope=0.3, limit=0.6).record()
    samples = record.samples
    samples.loc[samples["value"] > 1.6, ["value", "remark"]] = [1.6, ">"]
    samples["lower"] = np.where((samples["remark"] == "<") & (samples.index % 2 == 0), 0.3, np.nan)
    result = wq.load_trend(record)
    design = result._models.terms.rows(decimal_year(samples["date"]), np.log(samples["flow"]))
    y, floor = np.log(samples["value"]), np.log(samples["lower"]).fillna(-np.inf)

    def loss(x):
        normal = stats.norm(design @ x[:-1], x[-1])
        chances = [normal.cdf(y) - normal.cdf(floor), normal.sf(y)]
        sides = [samples["remark"] == "<", samples["remark"] == ">"]
        return -np.log(np.select(sides, chances, normal.pdf(y))).sum()

    ours = np.append(result.coefficients["estimate"], result.sigma)
    step = 1e-4 * np.eye(len(ours))
    hessian = [
        [
            loss(ours + a + b) - loss(ours + a - b) - loss(ours - a + b) + loss(ours - a - b)
            for a in step
        ]
        for b in step
    ]
    assert result.method == "mle"
    assert "without the adjustment for bias" in " ".join(result.caveats)
    assert optimize.minimize(loss, ours).x == pytest.approx(ours, abs=1e-5)
    se = np.sqrt(np.diagonal(np.linalg.inv(np.array(hessian) / 4e-8)))[:-1]
    assert result.coefficients["se"].to_numpy() == pytest.approx(se, rel=1e-4)


@pytest.mark.parametrize("river", ["choptank", "arkansas"])
def test_on_real_rivers_the_intervals_hold_the_trends_of_wrtds(shared, river):
    record = read(shared / "data" / river)
    result, annual = wq.load_trend(record), wq.wrtds(record).annual()
    counterparts = {"flow_adjusted": "fn_conc", "concentration": "conc", "load": "flux"}
    for name, column in counterparts.items():
        change, logs = getattr(result, name), np.log(annual[column].dropna())
        theirs = 100 * np.expm1(np.polyfit(logs.index, logs, 1)[0])
        assert change.percent_low < theirs < change.percent_high, name
