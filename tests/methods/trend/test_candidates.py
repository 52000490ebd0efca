"""The choice of sample, increment, seasons and flow model, and what is shown of each."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wqlib as wq

LWP = {"method": "lwp", "date_shifts": False}
STEP = np.arange(330)
DAYS = np.datetime64("2010-01-04") + 11 * STEP
VALUES = np.round(5 + np.sin(STEP**2) + STEP / 400, 3)


@pytest.fixture(scope="module")
def cases(reference):
    folder = reference / "rank-trends"
    expected = json.loads((folder / "expected.json").read_text())["cases"]
    return wq.read(folder / "samples.csv"), expected


def test_the_example_network_of_lwptrends(shared):
    folder, figures = (
        shared / "data" / "lwp-network",
        "n s var_s p_value slope slope_low slope_high",
    )
    expected = pd.read_csv(folder / "expected.csv", index_col=["site", "parameter"])
    table = wq.trends(wq.read(folder / "samples.csv"), first_month=7, strict=True, **LWP)
    table, figures = table.set_index(["site", "parameter"]).loc[expected.index], figures.split()
    same = np.isclose(table[figures].astype(float), expected[figures], rtol=1e-8, atol=1e-12)
    assert same.all(axis=1).sum() >= 167

    # Each of the others has two samples on one day, or non-detects tied in time.
    samples = pd.read_csv(folder / "samples.csv")
    twice = samples[samples.duplicated(["site", "parameter", "date"])]
    for key, row in table[~same.all(axis=1)].iterrows():
        if key not in set(zip(twice["site"], twice["parameter"], strict=True)):
            assert row["n_censored"] > 1 and row["seasons"] not in ("none", row["increment"])
            assert same[table.index.get_loc(key), :4].all()


@pytest.mark.parametrize(
    ("first_month", "increment", "n", "s", "slope"),
    [
        (1, "month", 120, 1802, 0.08137094665),
        (4, "month", 120, 1453, 0.07706638543),
        (4, "quarter", 40, 138, 0.06617630383),
        (7, "month", 120, 2051, 0.09874752864),
        (7, "quarter", 40, 170, 0.07032907197),
        (10, "quarter", 40, 242, 0.0886529478),
        (10, "month", 120, 2067, 0.08990512343),
        (11, "quarter", 41, 162, 0.07757268809),
        (7, "halfyear", 20, 22, 0.04910935587),
    ],
)
def test_lwptrends_choice_of_sample_in_any_year(make_record, first_month, increment, n, s, slope):
    # From MannKendall and SenSlope of LWPTrends 2502, on these made-up samples.
    options = {"first_month": first_month, "increment": increment, "seasons": None}
    result = wq.trend(make_record(VALUES, DAYS), **options, **LWP)
    assert (result.n, result.s, result.slope) == (n, s, pytest.approx(slope, rel=1e-8))


@pytest.mark.parametrize("months", range(1, 13))
@pytest.mark.parametrize("first_month", [1, 7])
def test_any_number_of_months_is_an_increment(make_record, months, first_month):
    since = DAYS.astype("datetime64[M]").astype(int) - (first_month - 1)
    medians = pd.Series(VALUES).groupby([since // 12, since % 12 // months]).median().round(6)
    options = {"first_month": first_month, "pick": "median", "date_shifts": False}
    result = wq.trend(make_record(VALUES, DAYS), increment=months, seasons=None, **options)
    assert result.values["value"].tolist() == pytest.approx(medians.tolist())

    def score(values):
        return np.sign(np.triu(values - values[:, None])).sum()

    assert result.s == score(medians.to_numpy())
    seasonal = wq.trend(
        make_record(VALUES, DAYS), increment=months, seasons=f"{months} months", **options
    )
    assert seasonal.s == sum(score(x.to_numpy()) for _, x in medians.groupby(level=1))


def test_the_middle_of_a_short_last_increment(make_record):
    days = np.arange("2001-01-01", "2011-01-01", dtype="datetime64[D]")
    record = make_record(np.sin(np.arange(len(days))).round(3) + 2, days)
    result = wq.trend(record, increment=5)
    # January to May, June to October, and November with December.
    middles = pd.to_datetime(["2001-03-17", "2001-08-16", "2001-12-01"])
    assert (abs(result.values["date"][:3] - middles) <= pd.Timedelta(days=1)).all()
    assert result.increment == "5 months"


def test_an_increment_can_be_spelt_with_a_number(make_record):
    record = make_record(VALUES, DAYS)
    for given, name in [(3, "quarter"), ("3-monthly", "quarter"), ("4", "4 months"), (12, "year")]:
        assert wq.trend(record, increment=given).increment == name
    assert wq.trend(record, seasons="4 months").seasons == "4 months"
    for given in 0, 13, 2.5, True, "24 months", "2.5 month", "week":
        with pytest.raises(wq.DataError, match=r"increment cannot be .* months from 1 to 12"):
            wq.trend(record, increment=given)
    for increment, seasons in (4, "halfyear"), (3, "4 months"), (1, "5 months"), (5, "halfyear"):
        with pytest.raises(wq.DataError, match="cannot be made of"):
            wq.trend(record, increment=increment, seasons=seasons)


def test_the_coverage_of_every_increment(make_record):
    # From InspectTrendData of LWPTrends 2502, which lists whole years only for one parameter.
    record = make_record(VALUES[STEP % 7 < 2], DAYS[STEP % 7 < 2])
    table = wq.trend(record, first_month=7, **LWP).table("coverage")
    assert table["With a sample"].tolist() == [65, 56, 40, 20, 11]
    assert table["Share"][:4].tolist() == pytest.approx([0.49242424, 0.84848485, 10 / 11, 10 / 11])
    assert table["Meets the rule"].tolist() == ["no", "no", "yes", "yes", "yes"]
    assert table["Increment"][table["Used"] == "yes"].tolist() == ["quarter"]
    by_date = wq.trend(record, seasons="YELL").table("coverage")
    assert by_date[["Increment", "Used"]].to_numpy().tolist() == [["season", "yes"]]


def test_the_test_of_every_season(cases):
    data, expected = cases
    peer = expected["c15"]["peer"]
    table = wq.trend(data.record("c15"), method="lwp").table("seasonality")
    assert table["p-value"].tolist() == pytest.approx([t["pvalue"] for t in peer["seasonality"]])
    assert table["Used"].tolist() == ["yes", "", "", ""] and peer["season"] == "Month"
    assert wq.trend(data.record("c15"), increment="year").table("seasonality").empty


def test_a_season_that_is_unfit_is_named(make_record):
    some = (pd.DatetimeIndex(DAYS).month != 3) | (np.datetime64("2012") > DAYS)
    table = wq.trend(make_record(VALUES[some], DAYS[some]), **LWP).table("seasonality")
    assert table["Note"].tolist() == ["Mar has 2 values", "", "", ""]


@pytest.mark.parametrize(("case", "adjust"), [("c25", "loglog"), ("c26", "loess")])
def test_flow_models_side_by_side(cases, case, adjust):
    data, expected = cases
    peer, record = expected[case]["peer"], data.record(case)
    effect = wq.flow_effect(wq.trend(record, method="lwp", span=0.7))
    row = effect.table("models").set_index("adjust").loc[adjust]
    wanted = peer["adjustment"]["R"], peer["trend"]["AnnualSenSlope"]
    assert (row["Correlation"], row["Slope a year"]) == pytest.approx(wanted, rel=1e-8)

    lines = {line.get_label(): line.get_xydata() for line in wq.plot.flow_models(effect).lines}
    plt.close("all")
    assert set(effect.table("models")["Model"]) < set(lines)
    if adjust == "loglog":
        samples = record.samples.dropna(subset="flow")
        fit = stats.linregress(np.log(samples["flow"]), np.log(samples["value"]))
        flow, drawn = lines["Log-log line"].T
        assert drawn == pytest.approx(np.exp(fit.intercept) * flow**fit.slope)


def test_a_flow_model_that_cannot_be_fitted_says_why(make_record):
    flow = np.random.default_rng(0).lognormal(size=len(DAYS))
    effect = wq.flow_effect(wq.trend(make_record(VALUES - 5, DAYS, flow=flow)))
    verdicts = effect.table("models").set_index("adjust")["Verdict"]
    assert "no logarithm" in verdicts["loglog"] and "not fitted" not in verdicts["loess"]
    with pytest.raises(wq.DataError, match="No flow is known"):
        wq.plot.flow_models(wq.flow_effect(wq.trend(make_record(VALUES, DAYS))))


def test_each_samples_imputed_value(cases):
    data, expected = cases
    record = data.record("c10")
    table = wq.summary(record).table("imputed")
    wanted = [row["imputed"] for row in expected["c10"]["peer"]["imputation"]["left"]]
    assert table["Imputed"][table["Remark"] == "<"].tolist() == pytest.approx(wanted, rel=1e-8)
    measured = table[table["Remark"] == ""]
    assert len(table) == len(record.dates) and measured["Imputed"].equals(measured["Value"])


def test_the_grid_has_each_months_median_and_marks_the_censored(make_record):
    days = ["2001-01-05", "2001-01-20", "2001-03-01", "2003-12-31", "2003-06-01", "2003-07-01"]
    ax = wq.plot.value_grid(make_record("2 4 <1 >5 1 5", days))
    grid = ax.collections[0].get_array()
    assert grid.shape == (12, 3) and grid.count() == 5
    assert (grid[0, 0], grid[2, 0], grid[11, 2]) == (3, 1, 5)
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert marks == {"Below the limit": [[2001, 2]], "Above the limit": [[2003, 11]]}
    wq.plot.value_grid(make_record("3")).figure.canvas.draw()
    plt.close("all")
