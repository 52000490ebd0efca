"""Each check of the site trend, met and unmet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.data.doubts import Doubt

MONTHLY = pd.date_range("2001-01-01", periods=360, freq="MS") + pd.Timedelta(days=14)
YEARS = (np.arange(360) + 0.5) / 12
NOISE = np.random.default_rng(0).standard_normal(360)


def unmet(result):
    return {check.name for check in result.checks if not check.met}


@pytest.fixture
def course(make_record):
    """The trend of logarithms that run straight between some (year, level) corners."""

    def make(*corners, sd=0.02, limit=0):
        years, levels = zip(*corners, strict=True)
        n = 12 * years[-1]
        values = np.exp(np.interp(YEARS, years, levels) + sd * NOISE)[:n]
        return wq.trend(make_record([x if x > limit else f"<{limit}" for x in values], MONTHLY[:n]))

    return make


@pytest.mark.parametrize(
    ("corners", "clause", "since"),
    [
        ([(0, 0), (10.5, 1), (20, 0.05)], "peak around 2011 and then fell.", "fell, by about 9."),
        ([(0, 1), (10.5, 0), (20, 0.95)], "low around 2011 and then rose.", "rose, by about 1"),
        ([(0, 0), (10.5, 1), (20, 0.5)], "fell part of the way back.", "fell, by about 5."),
    ],
)  # fmt: skip
def test_a_turn_is_in_the_finding_with_the_rate_since(course, corners, clause, since):
    result = course(*corners)
    assert result.finding.endswith(clause)
    assert f"to 2020 the values {since}" in " ".join(result.caveats)


@pytest.mark.parametrize(
    ("corners", "turns"),
    [
        ([(0, 0), (20, 1)], False),
        ([(0, 0), (10, 1), (20, 1)], False),
        ([(0, 0), (10.5, 1), (20, 0.9)], False),  # too little of the rise is undone
        ([(0, 0), (10.5, 1), (20, 0.75)], True),
        ([(0, 0), (15.5, 1), (20, 0.7)], True),
        ([(0, 0), (17.5, 1), (20, 0.7)], False),  # too few years since
        ([(0, 0), (8.5, 1), (30, -1.5)], True),
        ([(0, 0), (5.5, 1), (30, -3)], False),  # in the first quarter
    ],
)
def test_what_counts_as_a_turn(course, corners, turns):
    assert ("One direction" in unmet(course(*corners))) == turns


@pytest.mark.parametrize(("years", "turns"), [(9, False), (10, True)])
def test_an_uneven_way_back_counts_once_it_has_lasted(make_record, years, turns):
    back = [1.4, 1.1, 1.0, 0.6, 0.9, 0.5, 0.95, 0.65, 0.85, 0.7][:years]
    levels = np.repeat([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 1.05, 1.15, *back], 12)
    record = make_record(np.exp(levels + NOISE[: len(levels)] / 100), MONTHLY[: len(levels)])
    assert ("One direction" in unmet(wq.trend(record))) == turns


def test_a_turn_is_found_among_non_detects_but_not_made_by_their_limits(course):
    assert "peak around 2011" in course((0, 0), (10.5, 1), (20, 0), limit=1.3).finding
    record = wq.simulate(limit={2001: 0.5, 2008: 1.5, 2014: 0.5}).record()
    assert "One direction" not in unmet(wq.trend(record))


def test_real_records_turn_or_not(shared):
    sulfate = wq.trend(wq.read(shared / "data/lakes/samples.csv").record("GL4", "sulfate"))
    assert "peak around 200" in sulfate.finding and "fell part of the way" in sulfate.finding
    nitrate = wq.trend(wq.read(shared / "data/choptank/samples.csv").record())
    assert "One direction" not in unmet(nitrate)


@pytest.mark.parametrize(
    ("censored", "method", "warned"),
    [(36, "exact", False), (37, "exact", True), (0, "lwp", False), (1, "lwp", True)],
)
def test_censoring(make_record, censored, method, warned):
    values = 10 + NOISE[:120]
    limit = np.sort(values)[censored]
    record = make_record([f"<{limit}" if x < limit else x for x in values], MONTHLY[:120])
    assert ("Censoring" in unmet(wq.trend(record, method=method))) == warned


@pytest.mark.parametrize(("extra", "warned"), [(40, False), (41, True)])
def test_thinning_is_said_where_it_leaves_out_a_quarter(make_record, extra, warned):
    dates = MONTHLY[:120].union(MONTHLY[:extra] + pd.Timedelta(days=5))
    assert (
        "Samples tested" in unmet(wq.trend(make_record(10 + NOISE[: len(dates)], dates)))
    ) == warned


@pytest.mark.parametrize(
    ("extra", "apart", "options", "rank"),
    [
        (1, 5, {"increment": "bimonth"}, 2),
        (0, 5, {"increment": "bimonth"}, 3),  # just half are tested
        (9, 0, {"increment": "bimonth"}, 3),  # further bottles of the same days
        (1, 5, {"increment": "bimonth", "pick": "median"}, 3),
    ],
)
def test_thinning_is_weighty_where_most_days_go_untested(make_record, extra, apart, options, rank):
    dates = MONTHLY[:120].append(MONTHLY[:extra] + pd.Timedelta(days=apart)).sort_values()
    result = wq.trend(make_record(10 + NOISE[: len(dates)], dates), **options)
    (check,) = (check for check in result.checks if check.name == "Samples tested")
    assert (check.met, check.rank) == (False, rank)
    assert ("only 60 values from the 121 samples" in check.caveat) == (rank == 2)


def test_one_value_a_month_is_never_weighty_thinning(make_record):
    weekly = pd.date_range("2001-01-01", periods=360, freq="7D")
    result = wq.trend(make_record(10 + NOISE, weekly))
    assert [check.rank for check in result.checks if check.name == "Samples tested"] == [3]


@pytest.mark.parametrize(("lost", "warned"), [(12, False), (13, True)])
def test_coverage(make_record, lost, warned):
    dates = MONTHLY[:120].delete(range(5, 5 + 7 * lost, 7))
    result = wq.trend(make_record(10 + NOISE[: len(dates)], dates), increment="month")
    assert ("Coverage" in unmet(result)) == warned


@pytest.mark.parametrize(("years", "warned"), [(5, False), (4, True)])
def test_length(years, warned):
    assert ("Length" in unmet(wq.trend(wq.simulate(years=years).record()))) == warned


@pytest.mark.parametrize(
    ("simulated", "options", "name", "warned"),
    [
        ({"seasonality": 0.5}, {"seasons": None}, "Seasonality", True),
        ({"seasonality": 0.5}, {}, "Seasonality", False),
        ({}, {"seasons": None}, "Seasonality", False),
        ({}, {"seasons": ["1 Jan to 30 Jun"]}, "Outside the seasons", True),
        ({}, {"seasons": ["1 Jan to 30 Jun", "1 Jul to 31 Dec"]}, "Outside the seasons", False),
        ({"flow": True}, {"adjust": "loglog"}, "Relation to flow", True),
        ({"flow_slope": 0.3}, {"adjust": "loglog"}, "Relation to flow", False),
        ({"flow": True, "flow_percent_per_year": 5}, {"adjust": "loglog"}, "Trend in flow", True),
        ({"flow": True}, {"adjust": "loglog"}, "Trend in flow", False),
        ({"years": 4, "percent_per_year": 90}, {"method": "lwp"}, "Steepness", True),
        ({"years": 4, "percent_per_year": 40}, {"method": "lwp"}, "Steepness", False),
        ({"years": 3, "serial": 0.9}, {"seasons": None}, "Independence", True),
        ({"years": 4, "serial": 0.9}, {"seasons": None}, "Independence", False),
    ],
)
def test_other_checks(simulated, options, name, warned):
    assert (name in unmet(wq.trend(wq.simulate(**simulated).record(), **options))) == warned


@pytest.mark.parametrize("digits", [0, 2])
def test_ties_that_hide_the_rate(make_record, digits):
    values = np.round(5 + 0.02 * YEARS + 0.4 * NOISE, digits)
    assert ("Ties" in unmet(wq.trend(make_record(values, MONTHLY)))) == (digits == 0)


@pytest.mark.parametrize("adjust", ["loglog", "loess", "spline", "partial"])
def test_a_long_daily_record_can_be_adjusted(adjust):
    data = wq.simulate(years=10, samples_per_year=365, flow_slope=0.2, percent_per_year=3, sd=0.1)
    samples = data.record().samples
    samples = samples.assign(site="A", parameter="Nitrate", value=samples["value"].round(2))
    assert samples["value"].nunique() < 0.05 * len(samples)
    assert wq.trend(wq.Dataset(samples).record(), adjust=adjust).rate == pytest.approx(3, abs=0.8)


@pytest.mark.parametrize(("value", "rank"), [(40, 3), (-1, 2)])
def test_an_outlier_is_a_detail_for_ranks_and_a_negative_result_is_not(value, rank):
    samples = wq.simulate().samples
    data = wq.read(samples.assign(value=samples["value"].mask(samples.index == 9, value)))
    checks = wq.trend(data.record()).checks
    assert [check.rank for check in checks if check.name == "Reading"] == [rank]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, True),
        ({"last_years": 8}, True),
        ({"last_years": 7}, False),
        ({"start": 2004, "first_month": 7}, True),
        ({"start": 2004, "seasons": ["1 Jul to 31 Dec", "1 Jan to 30 Jun"]}, True),
    ],
)
def test_a_readers_warning_is_said_only_of_its_period(make_record, options, said):
    doubt = Doubt("Odd: 1 result.", "Odd", "2003-09-15")
    record = replace(make_record(10 + NOISE[:120], MONTHLY[:120]), warnings=(doubt,))
    assert ("Reading" in unmet(wq.trend(record, **options))) == said


def test_the_check_of_censoring_lists_each_limit_with_its_years(make_record):
    for values, found in [
        ("<2 3 <2 4 <1 5 6 >9 7", "4 results (44%): <2 in 2001 to 2003, <1 in 2005 and >9 in 2008"),
        ("1 3 2 4 6 5 7 9 8", "Every result is a measured value"),
    ]:
        checks = wq.trend(make_record(values)).checks
        assert [check.found for check in checks if check.name == "Censoring"] == [found]


@pytest.mark.parametrize(
    ("given", "used"), [(None, "loglog"), ("loess", "loess"), ("partial", "loglog")]
)
def test_the_effect_of_flow_keeps_the_trends_own_adjustment(given, used):
    record = wq.simulate(flow_slope=-0.4, flow_curvature=0.2, percent_per_year=2).record()
    effect = wq.flow_effect(wq.trend(record, adjust=given))
    assert effect.adjusted.rate == wq.trend(record, adjust=used).rate
