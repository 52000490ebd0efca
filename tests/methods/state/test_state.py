import math

import numpy as np
import pytest
from scipy import stats

import wqlib as wq

# USEPA (2009), Unified Guidance, examples 21-6 and 15-1, as in the help of EnvStats 3.1.0.
WELL = "<5 12.3 <5 <5 8.1 <5 11 35.1 <5 <5 9.3 10.3"
MANGANESE = (
    "<5 12.1 16.9 21.6 <2 <5 7.7 53.6 9.5 45.9 <5 5.3 12.6 106.3 34.5 6.3 11.9 10 <2 77.2 17.9 "
    "22.7 3.3 8.4 <2"
)
BANDS = "median,1,,A", "median,2,,B", "median,4,,C"


def failed(result):
    return {check.name for check in result.checks if not check.met}


def test_the_well(monthly, limits):
    result = wq.state(monthly(WELL), limits("p95,10", "median,10", "median,5", "median,4"))
    assert result.percentile(0.25) == (0, 5)
    assert result.percentile(0.5) == pytest.approx((4.05, 6.55))
    assert result.percentile(0.95) == pytest.approx((32.82, 32.82))
    table = result.assessment
    assert table["status"].tolist() == ["fails", "meets", "cannot tell", "fails"]
    assert table["exceedances"].tolist() == [4, 4, 6, 6]
    assert table["undecided"].tolist() == [0, 0, 0, 6]
    assert table["confidence"][:2].tolist() == pytest.approx([0.000667, 0.8763], rel=1e-3)
    assert table.loc[0, ["share_low", "share_high"]].tolist() == pytest.approx(
        [0.123, 0.609], abs=5e-4
    )


def test_substitution_is_only_on_request_and_is_said(monthly):
    result = wq.state(monthly(WELL), substitute=True)
    assert [result.percentile(p)[0] for p in (0.25, 0.5)] == pytest.approx([2.5, 5.3])
    assert "Substitution" in failed(result) - failed(wq.state(monthly(WELL)))
    assert wq.state(monthly(">10 >10 >10"), substitute=True).median_low == pytest.approx(11)


def test_the_manganese(monthly):
    result = wq.state(monthly(MANGANESE))
    assert math.log(result.geomean) == pytest.approx(2.215905, abs=5e-7)
    assert result.geomean_interval == pytest.approx((5.520, 14.556), abs=5e-4)
    assert [result.percentile(p) for p in (0.5, 0.1)] == [(10, 10), (0, 2)]
    assert result.p95_low == pytest.approx(84.475)
    assert wq.state(monthly(MANGANESE), substitute=True).geomean == pytest.approx(9.3733, abs=5e-5)


def test_means_have_students_interval_and_confidence(monthly, limits):
    values = np.random.default_rng(1).lognormal(size=30)
    result = wq.state(monthly(values), limits("mean,2", "geomean,1.2", "mean,2,lower"))
    logs = stats.ttest_1samp(np.log(values), 0).confidence_interval(0.9)
    assert result.geomean_interval == pytest.approx(np.exp(logs))
    assert result.assessment["confidence"].tolist() == pytest.approx(
        [
            stats.ttest_1samp(values, 2, alternative="greater").pvalue,
            stats.ttest_1samp(np.log(values), np.log(1.2), alternative="greater").pvalue,
            stats.ttest_1samp(values, 2, alternative="less").pvalue,
        ]
    )


@pytest.mark.parametrize(
    ("row", "exceedances", "undecided"),
    [("p50,5", 3, 2), ("p50,5,lower", 3, 2)],
)
def test_results_are_counted_by_what_they_can_be(monthly, limits, row, exceedances, undecided):
    found = wq.state(monthly("4 5 6 <4 <5 <6 >4 >5 >6"), limits(row)).assessment.iloc[0]
    assert (found["exceedances"], found["undecided"]) == (exceedances, undecided)


def test_a_storm_counts_once_but_gives_the_maximum(make_record, limits):
    dates = ["2020-10-15", "2020-11-15", *(f"2020-12-0{day}" for day in (1, 2, 3))]
    record = make_record("1 2 30 40 90", dates)
    result = wq.state(record, limits("maximum,50"))
    assert (result.n, result.n_samples, result.median_low, result.status) == (3, 5, 2, "fails")
    assert wq.state(record, monthly=False).median_low == 30


@pytest.mark.parametrize(
    ("last", "options", "period", "median"),
    [
        ("2020-12", {}, "From 2016 to 2020", 90.5),
        ("2020-07", {}, "From 2016 to 2020", 93),
        ("2020-06", {}, "From July 2015 to June 2020", 90.5),
        ("2020-12", {"end": 2015, "years": 1}, "In 2015", 54.5),
        ("2020-12", {"end": 2020, "first_month": 7}, "From July 2015 to June 2020", 84.5),
        ("2020-12", {"end": "2020-12-14"}, "From 2016 to 2020", 90),
    ],
)
def test_the_window(monthly, last, options, period, median):
    result = wq.state(monthly(range(1, 121), last), **options)
    assert result.finding.startswith(period)
    assert result.median_low == median


@pytest.mark.parametrize(
    ("years", "first_month", "period"),
    [
        ((1990, 2003), 1, "In 2003"),
        ((2002, 2003), 1, "From 2002 to 2003"),
        ((2000, 2003), 1, "In 2000 and 2003"),
        ((1990, 2003), 10, "From October 2002 to September 2003"),
    ],
)
def test_the_finding_names_only_years_with_samples(make_record, years, first_month, period):
    record = make_record([7, 8], [f"{year}-08-15" for year in years], parameter="ph")
    result = wq.state(record, first_month=first_month)
    assert result.finding.startswith(f"{period}, pH at ")
    assert result.caveats[0].startswith("The 5 years to 2003 had")


@pytest.mark.parametrize(
    ("value", "rows", "excess"),
    [
        ("8", ["median,2", "median,4"], 0.75),
        (">8", ["median,2"], 0.75),
        ("0.5", ["median,2,lower"], 0.75),
        ("5", BANDS, 0.2),
        ("3", BANDS, math.nan),
    ],
)
def test_the_excess_is_the_gap_to_a_failed_limit(monthly, limits, value, rows, excess):
    row = wq.state(monthly([value] * 60), limits(*rows)).to_dict()
    assert row["excess"] == pytest.approx(excess, nan_ok=True)


@pytest.mark.parametrize(
    ("value", "band", "status", "words"),
    [
        ("1", "A", "meets", "in band A: its median was 1.00 mg/L, within band A's limit of 1 mg/L"),
        ("1.5", "B", "meets", "in band B: its median was 1.50 mg/L, above band A's limit"),
        ("4.1", "worse than C", "fails", "was worse than band C: its median was 4.10 mg/L, above"),
        ("<1.5", "A or B", "meets", "its median was below 1.50 mg/L, against band A's"),
        ("<3", "A to C", "meets", "in band A to C"),
        (">3", "C or worse than C", "cannot tell", "its median was above 3.00 mg/L"),
    ],
)
def test_bands(monthly, limits, value, band, status, words):
    result = wq.state(monthly([value] * 60), limits(*BANDS))
    assert (result.band, result.status) == (band, status)
    assert words in result.finding
    assert ("Reporting limits" in failed(result)) == (value[0] in "<>")


def test_a_band_needs_all_its_rows(monthly, limits):
    result = wq.state(monthly([0.5] * 59 + [9]), limits(*BANDS, "maximum,3,,A", "maximum,9,,B"))
    assert (result.band, result.band_place) == ("B", 1 / 3)
    assert "its maximum was 9.00" in result.finding
    assert list(result.limits.values()) == [3, 9]


def test_a_lower_limit_for_some_months(monthly, limits):
    record = monthly(([2] * 2 + [9] * 9 + [2]) * 5)
    assert wq.state(record, limits("median,5,lower")).status == "meets"
    result = wq.state(record, limits("median,5,lower,,12-2"))
    assert "failed a guideline: its median for Dec–Feb was 2.00 mg/L, below the lower" in (
        result.finding
    )


@pytest.mark.parametrize(("n", "band"), [(54, "A"), (53, "")])
def test_too_few_values_give_the_statistic_but_no_band(monthly, limits, n, band):
    result = wq.state(monthly([0.5] * n), limits(*BANDS))
    assert (result.band, result.median_high) == (band, 0.5)
    assert ("No band is given" in " ".join(result.caveats)) == (not band)


@pytest.mark.parametrize(("quarters", "met"), [(18, True), (17, False)])
def test_quarterly_samples_are_enough_for_a_plain_limit(make_record, limits, quarters, met):
    dates = [f"{year}-{month:02}-15" for year in range(2016, 2021) for month in (2, 5, 8, 11)]
    result = wq.state(make_record([1] * quarters, dates[-quarters:]), limits("median,2"))
    assert ("Enough values" not in failed(result)) == met


@pytest.mark.parametrize("n", [11, 12])
def test_very_few_values_are_in_the_finding(monthly, limits, n):
    result = wq.state(monthly([1] * n), limits("median,2"))
    assert ("rests on only" in result.finding) == (n < 12)


@pytest.mark.parametrize(("n", "status"), [(9, "cannot tell"), (10, "meets")])
def test_an_undefined_percentile_is_not_judged(monthly, limits, n, status):
    result = wq.state(monthly([1] * n), limits("p95,2"))
    assert result.status == status
    assert ("Statistics defined" in failed(result)) == (n < 10)


@pytest.mark.parametrize(("e", "close"), [(0, False), (1, True), (5, True), (6, False)])
def test_a_close_call(monthly, limits, e, close):
    # The confidences for 60 values are 0.987, 0.895, 0.12 and 0.049.
    result = wq.state(monthly([3] * e + [1] * (60 - e)), limits("p95,2"))
    assert ("Clear of the limit" in failed(result)) == close


def test_a_close_call_with_the_band_below(monthly, limits):
    result = wq.state(monthly([1.9, 2.1] * 29 + [1.9, 1.9]), limits(*BANDS))
    assert result.band == "B"
    assert "close call: the confidence that the water meets band B's" in result.caveats[0]


@pytest.mark.parametrize(("way", "words"), [(1, "rose"), (-1, "fell"), (0, "No marked")])
def test_a_drift_within_the_window(monthly, way, words):
    values = 5 + way * np.linspace(0, 2, 60) + np.random.default_rng(0).normal(0, 0.3, 60)
    [check] = [c for c in wq.state(monthly(values)).checks if c.name.startswith("Steady")]
    assert words in check.found
    assert check.met == (not way)


def test_each_rolling_window_is_the_state_of_that_year(limits):
    record, table = wq.simulate(percent_per_year=-8, median=2).record(), limits(*BANDS)
    rolling = wq.state(record, table).rolling()
    assert rolling.index.tolist() == list(range(2005, 2021))
    for year, row in rolling.iterrows():
        alone = wq.state(record, table, end=year)
        assert (row["band"], row["p95_high"]) == (alone.band, alone.p95_high)
    assert rolling["band"].nunique() > 1


def test_a_negative_quantity_has_no_floor(monthly):
    assert wq.state(monthly("<1 <1 3", parameter="Temperature")).median_low == -math.inf


def test_a_window_without_samples_is_refused(monthly):
    with pytest.raises(wq.InsufficientDataError, match="no sample in the 5 years to 2000"):
        wq.state(monthly("1 2 3"), end=2000)


@pytest.mark.parametrize(
    ("rate", "row", "words"),
    [
        (5, "median,3", "toward the limit of 3 mg/L. At the trend's rate it would cross it in"),
        (-5, "median,0.3", "it would come within it in about"),
        (-5, "median,0.3,lower", "heading toward the lower limit"),
        (5, "median,30", "would not cross it within 50 years"),
        (5, "median,1.5", "would cross it about now"),
        (5, "median,1.2", "moving away from the limit of 1.2 mg/L, and stays on the wrong side"),
        (-5, "median,3", "and stays within it"),
    ],
)
def test_a_projection_finds_when_the_true_median_crosses(limits, rate, row, words):
    record = wq.simulate(percent_per_year=rate, sd=0.01).record()
    projection = wq.state(record, limits(row)).projection(wq.trend(record))
    assert words in projection.finding
    assert "not a forecast" in projection.caveats[0]
    if "stays" in words:
        assert (projection.heading, projection.year) == ("away from", math.inf)
    else:
        truth = 2011 + math.log(projection.limit) / math.log1p(rate / 100)
        assert projection.year == pytest.approx(truth, abs=0.5)
        assert projection.year_early < projection.year < projection.year_late


@pytest.mark.parametrize(("rate", "ends", "limit"), [(-5, (0.4, 0.3), 0.3), (5, (3, 4), 3)])
def test_a_band_is_won_with_its_last_limit_and_lost_with_its_first(limits, rate, ends, limit):
    record = wq.simulate(percent_per_year=rate, sd=0.01).record()
    table = limits(f"median,{ends[0]},,A", f"mean,{ends[1]},,A")
    assert wq.state(record, table).projection(wq.trend(record)).limit == limit


def test_there_is_no_projection_without_a_clear_trend_of_that_record(limits):
    record = wq.simulate().record()
    state = wq.state(record, limits("median,3"))
    assert state.projection(wq.trend(record)) is None
    with pytest.raises(wq.DataError, match="not of"):
        state.projection(wq.trend(wq.simulate(parameter="Iron").record()))


@pytest.mark.parametrize("values", [WELL, "<1 " * 60, ">9 1 2 3", "0 0 0"])
def test_awkward_records_have_every_table_and_figure(monthly, limits, values):
    for table in (None, limits(*BANDS, "geomean,2", "mean,2")):
        result = wq.state(monthly(values), table)
        assert "nan" not in result.finding + result.table("statistics").to_string().lower()
        assert len(result.table("rolling")) == 1
        assert len(result.table("assessment")) == (0 if table is None else 5)
        for ax in (result.plot(), wq.plot.state_history(result)):
            assert "Nitrate" in ax.get_ylabel()
