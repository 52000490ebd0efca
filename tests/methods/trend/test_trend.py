"""Small worked examples, known simulated truths and awkward records."""

import itertools

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.stats import kendall

MONTHLY = pd.date_range("2001-01-01", periods=120, freq="MS") + pd.Timedelta(days=14)


@pytest.mark.parametrize(
    ("text", "exact", "lwp"),
    [("<1 <1 <1 <1 <1 2 4 3 6 5", 108.33, 102.33), ("<10 <10 <10 1 3 2 5 4", 16.67, 45.67)],
)
def test_variance_with_non_detects(make_record, text, exact, lwp):
    assert wq.trend(make_record(text)).var_s == pytest.approx(exact, abs=0.005)
    assert wq.trend(make_record(text), method="lwp").var_s == pytest.approx(lwp, abs=0.005)


@pytest.mark.parametrize(
    ("text", "exact", "lwp"),
    [
        (">1 1.05 0.2 0.4 0.3 0.6 0.5", -4, -5),
        (">100 105 20 40 30 60 50", -4, -3),
        (">2 3 5 4 7 6 >10", 11, 6),
    ],
)
def test_results_above_a_limit(make_record, text, exact, lwp):
    assert [wq.trend(make_record(text), method=m).s for m in ("exact", "lwp")] == [exact, lwp]


@pytest.mark.parametrize(("case", "nada"), [("c12", 0.00174), ("c13", -0.00127)])
def test_censored_slope_agrees_with_nada(reference, case, nada):
    # NADA 1.6's cenken, to three figures. S can be zero over a range of slopes, of which it takes
    # any and we take the middle; an interval at a tiny level is that range.
    record = wq.read(reference / "rank-trends" / "samples.csv").record(case)
    result = wq.trend(record, seasons=None, level=0.002)
    assert result.slope_low - 5e-6 <= nada <= result.slope_high + 5e-6
    assert result.slope_high - result.slope_low < 0.01 * abs(nada)


def test_negating_the_values_mirrors_the_interval(make_record):
    up, down = (
        wq.trend(make_record(sign * np.array([1, 3, 2, 6, 4, 9, 5, 12]))) for sign in (1, -1)
    )
    assert (up.slope_low, up.slope_high) == pytest.approx((0.500, 1.882), abs=5e-4)
    assert (down.slope_low, down.slope_high) == pytest.approx((-up.slope_high, -up.slope_low))


def test_a_steady_rise_is_no_run_of_one_value(make_record):
    result = wq.trend(make_record(range(1, 11)))
    assert (result.s, result.direction, result.outlook) == (45, "increasing", "degrading")
    with pytest.raises(wq.InsufficientDataError, match="one value repeats"):
        wq.trend(make_record([1] * 40 + list(range(2, 22)), MONTHLY[:60]), seasons=None)


def test_arithmetic_noise_does_not_break_a_tie(make_record):
    assert wq.trend(make_record(["0.3", 0.1 + 0.2, "<0.3", 1, 2, 4, 3])).s == 14


def test_hi_censor(make_record):
    record = make_record("<5 1 3 2 4 7 6 9 8 10")
    assert [wq.trend(record, hi_censor=on).s for on in (False, True)] == [35, 31]


def test_samples_of_one_day_count_whatever_their_order(make_record):
    dates = [f"{year}-06-15" for year in (2001, 2002, 2003, 2003, 2004, 2005, 2006)]
    for text in ("2 3 1 9 4 6 7", "2 3 9 1 4 6 7"):
        assert wq.trend(make_record(text, dates)).values["value"].tolist() == [2, 3, 5, 4, 6, 7]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("5 6 >100", (6, 0)), ("<1 <1 5", (1, -1)), ("<1 5 5", (5, 0)), ("5 >9 >9", (9, 1))],
)
def test_median_of_censored_samples(make_record, cell, expected):
    dates = [f"2001-0{month}-15" for month in (3, 6, 9)] + [f"{y}-06-15" for y in range(2002, 2008)]
    result = wq.trend(make_record(f"{cell} 1 2 3 4 5 7", dates), increment="year", pick="median")
    assert tuple(result.values.loc[0, ["value", "censoring"]]) == expected


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["2010-12-01", "2010-12-30", "2011-02-15"], (2011, 0)),
        (["2010-11-15", "2011-01-02", "2011-01-30"], (2010, 11)),
        (["2010-10-15", "2010-12-02", "2010-12-30"], (2010, 10)),
        (["2010-03-15", "2011-03-15", "2012-06-15"], (2011, 2)),
    ],
)
def test_date_shifts_at_the_turn_of_the_year(make_record, dates, expected):
    record = make_record("1 2 3 4 6 5", [*dates, "2013-01-15", "2013-02-15", "2013-03-15"])
    values = wq.trend(record, increment="month", seasons=None).values
    assert tuple(values.loc[1, ["year", "increment"]]) == expected


@pytest.mark.parametrize("text", ["1 3 2 5 4 7 6", "1 2 2 <1 4 4 3", "<2 1 3 <5 4 6 7"])
def test_exact_p_value_against_all_orderings(make_record, text):
    record = make_record(text)
    order = kendall.order(record.values, record.censoring)
    scores = np.abs([np.tril(order[np.ix_(p, p)]).sum() for p in itertools.permutations(range(7))])
    expected = (scores >= scores[0]).mean()
    # With two limits there is no closed form: allow four standard errors of 9,999 permutations.
    allowed = 4 * (expected / 9999) ** 0.5 if "<5" in text else 1e-12
    assert wq.trend(record).p_exact == pytest.approx(expected, abs=allowed)


def test_a_caveat_says_when_the_exact_p_value_disagrees(make_record):
    # Of the 180 orderings of these values, 8 have an S as far from zero: p = 0.044, not 0.051.
    borderline, plain = (wq.trend(make_record(text)) for text in ("1 1 2 2 4 3", "1 4 2 2 1 3"))
    assert borderline.p_exact == pytest.approx(8 / 180)
    assert any("exact test" in caveat for caveat in borderline.caveats)
    assert not any("exact test" in caveat for caveat in plain.caveats)


def test_slopes_follow_the_dates_not_the_rows(make_record):
    dates = pd.to_datetime(["2001-03-01", "2002-08-01", "2005-01-01", "2006-11-01", "2012-05-01"])
    record = make_record(1 + 0.5 * (dates - dates[0]).days / 365.25, dates)
    assert wq.trend(record).slope == pytest.approx(0.5)


def test_serial_correlation_is_a_caveat_only_where_the_finding_ignores_it():
    record = wq.simulate(serial=0.7, seed=1).record()
    smooth = wq.trend(record)
    assert smooth.serial_correlation == pytest.approx(0.7, abs=0.15)
    assert not any("correlated" in caveat for caveat in smooth.caveats)
    assert any("Hirsch-Slack" in caveat for caveat in wq.trend(record, method="lwp").caveats)


def test_opposing_seasons_are_named(make_record):
    way = np.where(MONTHLY.month <= 6, 1, -1)
    values = 10 + 0.5 * way * (MONTHLY.year - 2005.5) + np.random.default_rng(0).normal(size=120)
    caveats = " ".join(wq.trend(make_record(values, MONTHLY)).caveats)
    assert "rise in Jan–Mar and Apr–Jun and fall in Jul–Sep and Oct–Dec" in caveats


def test_a_lake_sampled_only_in_summer(make_record):
    dates = MONTHLY[MONTHLY.month.isin([7, 8, 9])]
    result = wq.trend(make_record(np.random.default_rng(0).lognormal(size=30), dates))
    assert (result.n, result.increment) == (30, "month")
    assert "Jan, Feb" in result.caveats[0]


def test_ph_changes_in_units_and_is_neither_better_nor_worse(make_record):
    result = wq.trend(make_record("7.0 7.1 7.2 7.3 7.4 7.5", parameter="pH"))
    assert "%" not in result.finding.replace("90%", "")
    assert result.outlook == ""
    assert wq.trend(result.record, better={"ph": "higher"}).outlook == "improving"


@pytest.mark.parametrize("adjust", ["loglog", "loess", "spline", "seasonal_log", "partial"])
def test_adjustment_removes_a_trend_that_is_only_in_the_flow(adjust):
    record = wq.simulate(years=30, sd=0.1, flow_slope=-0.5, flow_percent_per_year=4).record()
    assert wq.trend(record).percent_per_year < -1.2
    assert abs(wq.trend(record, adjust=adjust).percent_per_year) < 0.5


def test_another_parameter_as_covariate():
    data = wq.read("wqlib:demo").select("Clear Lake")
    table = wq.trends(data, adjust="loglog", covariate="calcium").set_index("parameter")
    one = wq.trend(
        data.record(None, "Sulfate"), adjust="loglog", covariate=data.record(None, "Calcium")
    )
    assert table.loc["Sulfate", "s"] == one.s
    assert "no calcium beside it" in table.loc["Calcium", "note"]


def test_flow_effect_without_flow_says_so():
    effect = wq.flow_effect(wq.trend(wq.simulate().record()))
    assert effect.adjusted is None
    assert effect.table().empty
    assert "No flow" in effect.finding


def test_the_table_has_the_results_of_single_calls_and_survives_a_bad_series(make_record):
    good = wq.simulate(sites=2, limit=0.8, seasonality=0.4)
    short = make_record("1 2").samples
    data = wq.Dataset(pd.concat([good.samples, short]).sample(frac=1, random_state=0))
    table = wq.trends(data)
    assert table["note"][0].startswith("Not analysed: 2 distinct")
    assert table.loc[0, ["n", "s", "p_value", "slope", "p_adjusted"]].isna().all()
    single = wq.trend(good.record("Simulated 1")).to_dict()
    assert table.iloc[1, :-1].to_dict() == pytest.approx(single, nan_ok=True)
    low, high = sorted(table["p_value"].dropna())
    assert sorted(table["p_adjusted"].dropna()) == pytest.approx([min(2 * low, high), high])


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sen"}, {"increment": "week"}, {"seasons": "wet"}, {"level": 90},
        {"start": 2010, "end": 2005}, {"increment": "year", "seasons": "month"}, {"sesons": None},
        {"first_month": 13}, {"better": "up"}, {"coverage": 2}, {"start": "soon"},
    ],
)  # fmt: skip
def test_a_bad_option_is_refused_once_not_row_by_row(options):
    with pytest.raises(wq.DataError):
        wq.trends(wq.simulate(), **options)


def test_a_parameter_beside_the_record_is_its_covariate():
    data = wq.read("wqlib:demo").select("Clear Lake")
    record = data.record(None, "Sulfate", beside="calcium")
    by_name = wq.trend(record, adjust="loglog", covariate="calcium")
    assert by_name.s == wq.trend(record, adjust="loglog", covariate=data.record(None, "Calcium")).s
    assert "allowing for calcium" in by_name.finding


def test_any_yearly_index_passes_the_strict_rule_but_lwptrends_knows_only_mci(make_record):
    mci, qmci = (make_record("1 3 2 5 4 7 6", parameter=name) for name in ("MCI", "QMCI"))
    assert wq.trend(qmci, strict=True).increment == "year"
    assert wq.trend(mci, strict=True, method="lwp").increment == "year"
    with pytest.raises(wq.InsufficientDataError) as refused:
        wq.trend(qmci, strict=True, method="lwp")
    assert refused.value.reason.startswith("too few samples for the coverage rule")
