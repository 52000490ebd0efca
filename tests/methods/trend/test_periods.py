"""The last years, several periods at once, and changes of method."""

import numpy as np
import pandas as pd
import pytest

import wqlib as wq


@pytest.fixture(scope="module")
def network():
    """Twenty years to 2020, with one site that ended in 2012."""
    data = wq.simulate(sites=["Going", "Ended"], percent_per_year=3, limit=0.7, seasonality=0.3)
    return wq.Dataset(data.samples.query("site == 'Going' or date < '2013'"))


@pytest.mark.parametrize("options", [{}, {"first_month": 7}, {"method": "lwp", "end": 2018}])
def test_each_row_equals_the_single_call_for_those_years(network, options):
    table = wq.trends(network, periods=[5, 10, "all"], **options)
    end = options.get("end", 2021 if "first_month" in options else 2020)
    assert table["period"].tolist() == ["5", "10", "all"] * 2
    for _, row in table.iterrows():
        start = None if row["period"] == "all" else end - int(row["period"]) + 1
        record, single = network.record(row["site"]), options | {"start": start, "end": end}
        if row["note"].startswith("Not analysed"):
            with pytest.raises(wq.InsufficientDataError):
                wq.trend(record, **single)
        else:
            expected = wq.trend(record, **single).to_dict() | {"period": row["period"]}
            assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)


def test_a_record_that_ended_is_not_current(network):
    table = wq.trends(network, periods="5,all").set_index(["site", "period"])
    assert table.loc["Ended", "ended"].all() and not table.loc["Going", "ended"].any()
    assert table.loc[("Ended", "5"), "finding"] == (
        "Nitrate at Ended is not analysed for 2016 to 2020: there are no samples in the period. "
        "Sampling ended in 2012."
    )
    assert table.loc[("Ended", "all"), "finding"].endswith("sampling has since ended.")
    assert [wq.trend(network.record("Ended"), end=end).ended for end in (2013, 2014)] == [
        False,
        True,
    ]


def test_p_values_are_adjusted_within_each_period(network):
    table = wq.trends(network, periods=[10, "all"])
    for _, rows in table.groupby("period"):
        low, high = sorted(rows["p_value"])
        assert sorted(rows["p_adjusted"]) == pytest.approx([min(2 * low, high), high])


def test_last_years_count_back_from_a_date(network):
    record = network.record("Going")
    expected = wq.trend(record, start="2011-07-01", end="2016-06-30")
    assert wq.trend(record, last_years=5, end="2016-06-30").s == expected.s


@pytest.mark.parametrize(("years", "words"), [(21, "has gaps"), (22, "only from 2001")])
def test_a_period_longer_than_the_record_says_so(network, years, words):
    result = wq.trend(network.record("Going"), last_years=years, coverage=1)
    assert words in " ".join(result.caveats)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": [0]}, "periods cannot be"),
        ({"periods": []}, "periods cannot be"),
        ({"periods": [5], "last_years": 5}, "not both"),
        ({"last_years": 10, "start": 2015}, "before start"),
        ({"method_changes": "2011-01-01", "method": "lwp"}, "LWPTrends has no"),
        ({"covariate": "depth"}, "without adjust"),
    ],
)
def test_options_that_conflict_are_refused(network, options, message):
    with pytest.raises(wq.DataError, match=message):
        wq.trends(network, **options)


def test_a_parameter_that_better_names_must_exist(network):
    with pytest.warns(UserWarning, match="'Nitrite' in better matches nothing"):
        wq.trends(network, better={"nitrate": "higher", "Nitrite": "lower"})


def test_one_records_periods_are_the_tables_rows(network):
    found = wq.trend_periods(network.record("Ended"), ["all", 5, 10], end=2020)
    whole, five, ten = found.results
    table = wq.trends(network, periods=["all", 5, 10]).query("site == 'Ended'")
    assert [whole.finding, five["finding"], ten.finding] == table["finding"].tolist()
    assert found.longest is whole and found.caveats == whole.caveats
    assert found.table()["Years"].tolist() == ["2001 to 2012", "", "2011 to 2012"]
    labels = [label.get_text() for label in found.plot().axes[1].get_yticklabels()]
    assert labels[:2] == ["All years\nclear trend", "Last 5 years\nnot analysed"]
    with pytest.raises(wq.InsufficientDataError, match="no samples"):
        wq.trend_periods(network.record("Ended"), [3, 5], end=2020)


def test_a_period_of_one_year_is_named_by_it(network):
    (finding,) = wq.trends(network.record("Ended"), last_years=1, end=2020)["finding"]
    assert "is not analysed for 2020: " in finding


def test_a_short_period_stands_when_the_whole_record_is_refused():
    samples = wq.simulate().samples.query("date < '2003' or date > '2011'")
    assert wq.trend_periods(wq.Dataset(samples).record(), strict=True).longest.period == "10"


def test_lately_is_the_last_ten_years_of_fifteen_or_more(network):
    record = network.record("Going")
    recent = wq.trend(record, start=2006, seasons="quarter").lately()
    assert recent.finding == wq.trend(record, start=2011, seasons="quarter").finding
    assert wq.trend(record, start=2007).lately() is None
    assert wq.trend(network.record("Ended"), end=2020).lately(5).first_year == 2008


def test_only_results_of_one_method_are_compared():
    record = wq.simulate(years=9, step=(2005, 40), limit=0.8).record()
    options = {"increment": "month", "seasons": "month"}
    both = wq.trend(record, method_changes="2005-06-20", **options)
    parts = (
        wq.trend(record, end="2005-06-19", **options),
        wq.trend(record, start="2005-06-20", **options),
    )
    assert (both.s, both.var_s) == pytest.approx(np.sum([(p.s, p.var_s) for p in parts], axis=0))
    assert "The method changed on 2005-06-20" in " ".join(both.caveats)
    outside = wq.trend(record, method_changes=["1990-01-01"], **options)
    assert outside.s == wq.trend(record, **options).s and "outside" in " ".join(outside.caveats)


def test_a_dated_step_leaves_the_rate_and_shows_in_the_line():
    record = wq.simulate(percent_per_year=-2, step=(2011, 40), sd=0.05).record()
    result = wq.trend(record, method_changes=["2011-01-01"])
    assert (wq.trend(record).direction, result.rate) == ("increasing", pytest.approx(-2, abs=0.3))
    line = result.line(robust=True)["trend"]
    assert (line / line.shift()).max() == pytest.approx(1.4, rel=0.05)


def test_a_median_never_mixes_two_methods(make_record):
    dates = pd.date_range("2001-01-01", "2006-12-31", freq="5D")
    values = np.where(dates < "2003-06-10", 1, 100) + np.random.default_rng(0).random(len(dates))
    result = wq.trend(make_record(values, dates), pick="median", method_changes="2003-06-10")
    june = (dates >= "2003-06-10") & (dates < "2003-07-01")
    tested = result.values.query("year == 2003 and increment == 5")["value"]
    assert tested.tolist() == pytest.approx([np.median(values[june])])
