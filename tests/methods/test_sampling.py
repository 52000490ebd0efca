"""A change in sampling is cured or named, and steady sampling raises no alarm."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from studies import sampling
from studies.sampling import survey
from wqlib.methods.sampling import crowded_days, sampling_checks


def unmet(result):
    checks = getattr(result, "checks", result)
    return {c.name: c for c in checks if not c.met and c.name in sampling.CHECKS}


def with_columns(record, **columns):
    return dataclasses.replace(record, samples=record.samples.assign(**columns))


def late(record):
    return (record.samples["date"].dt.year >= 2011).to_numpy()


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("01b-visit-moves-may-to-august", "moved from May to August in 2012"),
        ("04a-limit-written-as-result", "limit of 0.05 seems to be written as a result until 2012"),
        ("07a-method-changes", "the laboratory method changed in 2012"),
        ("07b-rounding-changes", "rounded more coarsely, to 0.01, until 2012"),
        ("08b-morning-then-afternoon", "from about 08:00 to 14:00 in 2012"),
        ("10-storm-chasing-begins", "flow on sampling days rose from 4.1 to 13 m³/s in 2014"),
    ],
)
def test_a_misleading_record_names_its_cause_in_the_finding(shared, case, words):
    folder = shared / "cases/misleading"
    data = wq.read(folder / f"{case}.csv", flow=folder / "flow.csv" if "storm" in case else None)
    result = wq.trend(data.record())
    assert words in result.finding
    assert "jump" not in result.finding
    assert wq.trends(data)["finding"][0] == result.finding


@pytest.mark.parametrize("course", sampling.COURSES)
@pytest.mark.parametrize("change", ["hour", "depth", "method", "limit", "flow"])
def test_a_false_trend_carries_its_cause(change, course):
    shares = sampling.detection(6, change, course)
    assert shares["Change reported"] >= 0.5
    assert shares["Reported without its cause"] <= (1 / 3 if change == "flow" else 0)


def test_steady_sampling_raises_few_alarms():
    assert sampling.false_alarms(60, 10, 12, real=True)["None"] >= 0.85


@pytest.mark.parametrize("per_year", [4, 12, 26])
def test_the_seasons_of_a_short_record_are_no_change_in_sampling(per_year):
    samples = wq.simulate(years=7, samples_per_year=per_year, seasonality=0.1).samples
    for first, years in np.ndindex(2, 7):
        part = samples[first * per_year // 4 :].head(max((years + 2) * per_year // 2, 6))
        assert "time of year" not in wq.trends(wq.Dataset(part))["caveats"][0]


@pytest.mark.parametrize("course", sampling.COURSES)
def test_like_months_are_compared_when_the_months_change(course):
    result = wq.trend(survey(1, "months", course))
    assert (result.increment, result.seasons, result.verdict) == (
        "month",
        "month",
        "no clear change",
    )


@pytest.mark.parametrize(
    "options", [{"method": "lwp"}, {"increment": "halfyear"}, {"seasons": None}]
)
def test_the_cure_is_not_forced_on_the_users_own_choice(shared, options):
    record = wq.read(shared / "cases/misleading/01a-summer-then-all-year.csv").record()
    cured, result = wq.trend(record), wq.trend(record, **options)
    assert cured.verdict == "no clear change"
    assert "June–August to all year in 2012, so each month is compared only" in cured.caveats[0]
    assert result.seasons != "month"
    assert "June–August to all year in 2012, which could explain the fall" in result.finding
    assert "seasons='month'" in " ".join(result.caveats)


def test_the_cure_keeps_a_true_trend():
    record = survey(1, "months")
    years = record.dates.astype(float) / 365.25
    result = wq.trend(with_columns(record, value=record.values * 1.05 ** (years - years[0])))
    assert (result.verdict, result.rate) == ("clear trend", pytest.approx(5, abs=1.5))


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        ("flow", {"adjust": "partial"}),
        ("hour", {"adjust": "partial", "covariate": "hour"}),
        ("method", {"method_changes": "2012-01-01"}),
    ],
)
def test_the_cure_that_a_caveat_names_clears_it(change, cure):
    record = survey(1, change, "gradual" if change == "hour" else "sudden")
    first, *others = wq.trend(record).caveats
    assert "=" not in first
    assert f"set {next(iter(cure))}=" in " ".join(others)
    assert sampling.CHANGES[change] not in unmet(wq.trend(record, **cure))


@pytest.mark.parametrize(
    ("name", "column", "base", "small", "large"),
    [
        ("Time of day", "hour", 9, 9.9, 10.1),
        ("Depth", "depth", 0.5, 0.95, 1.05),
        ("Depth", "depth", 20, 23, 23.5),
    ],
)
def test_a_shift_must_be_large_enough_to_count(name, column, base, small, large):
    record = wq.simulate().record()
    for value, fails in (small, False), (large, True):
        shifted = with_columns(record, **{column: np.where(late(record), value, base)})
        assert (name in unmet(wq.trend(shifted))) == fails


def test_midnight_is_an_unknown_hour_and_an_unnamed_method_no_method():
    record = wq.simulate().record()
    columns = {
        "hour": 10.0 * late(record),
        "method": np.where(late(record), "EPA 353.2", "UNKNOWN"),
    }
    assert not unmet(wq.trend(with_columns(record, **columns)))


@pytest.mark.parametrize(
    ("step", "rate", "rank", "words"),
    [
        (50, 0, 1, "could explain the rise"),
        (-40, 0, 1, "could explain the fall"),
        (0, 6, 3, "explains little of the change"),
        (0, 0, 3, "could mask a small change"),
        (-32, 3, 1, "may hide a rise"),
        (48, -3, 1, "may hide a fall"),
    ],
)
def test_a_change_is_weighted_by_its_bearing_on_the_trend(step, rate, rank, words):
    record = wq.simulate(step=(2011, step), percent_per_year=rate, sd=0.2).record()
    result = wq.trend(with_columns(record, method=np.where(late(record), "B", "A")))
    check = unmet(result)["Laboratory method"]
    assert words in check.caveat
    assert "A, then B" in check.caveat
    assert (words in result.finding) == (check.rank == 1) == (rank == 1)


def test_methods_that_take_turns_or_differ_in_spelling_are_no_change():
    record = wq.simulate().record()
    turns = np.random.default_rng(0).choice(["A", "B"], 240)
    for names in turns, np.where(late(record), "epa  353.2", "EPA 353.2"):
        assert not unmet(wq.trend(with_columns(record, method=names)))


def test_a_change_of_flow_that_moves_nothing_is_no_caveat():
    record = wq.simulate(flow=True).record()
    result = wq.trend(
        with_columns(record, flow=record.samples["flow"] * np.where(late(record), 3, 1))
    )
    assert not unmet(result)
    assert any("rose from" in check.found for check in result.checks)


@pytest.mark.parametrize(("way", "before"), [("until", True), ("from", False)])
def test_coarse_rounding_in_either_part(way, before):
    record = wq.simulate(median=0.014, sd=0.1).record()
    coarse = late(record) != before
    values = np.where(coarse, record.values.round(2), record.values.round(4))
    assert f"to 0.01, {way} 2011" in wq.trend(with_columns(record, value=values)).finding
    spread = wq.simulate(median=0.02).record()
    assert not unmet(wq.trend(with_columns(spread, value=spread.values.round(2))))


def test_a_falling_limit_that_is_marked_needs_no_caveat():
    result = wq.trend(wq.simulate(limit={2001: 1.0, 2011: 0.5}).record())
    assert (result.verdict, unmet(result)) == ("no clear change", {})


@pytest.mark.parametrize(("percent", "way"), [(150, "up"), (-60, "down")])
def test_an_undated_jump_is_dated(percent, way):
    result = wq.trend(wq.simulate(step=(2008, percent), sd=0.15).record())
    assert f"jump {way} in about January 2008" in unmet(result)["Jump"].caveat
    assert "much of that may be one jump in about January 2008" in result.finding


def test_a_jump_against_the_trend_is_a_caveat_only():
    result = wq.trend(wq.simulate(step=(2008, -40), percent_per_year=10, sd=0.15).record())
    assert unmet(result)["Jump"].rank == 2


@pytest.mark.parametrize("shape", [lambda t: 20 * np.exp(-3 * t), lambda t: 8 * abs(t - 0.6)])
def test_a_curve_or_a_turn_is_no_jump(shape):
    record = wq.simulate(sd=1).record()
    values = np.log(record.values) + 9 + shape(np.arange(240) / 240)
    assert "Jump" not in unmet(wq.trend(with_columns(record, value=values)))


@pytest.mark.parametrize(("bottles", "days", "met"), [(4, 20, True), (5, 96, True), (5, 95, False)])
def test_many_bottles_on_one_day(bottles, days, met):
    dates = pd.date_range("2001-01-01", periods=days + 1, freq="MS").to_numpy("datetime64[D]")
    check = crowded_days(dates.repeat([bottles] + [1] * days))
    assert check.met == met
    assert met or "5 of the 100 samples are from 1 day, 2001-01-01" in check.caveat


def test_other_analyses_get_the_same_checks():
    record = survey(0, "method")
    assert unmet(sampling_checks(record, 1))["Laboratory method"].rank == 1
    assert not any("method_changes" in check.caveat for check in sampling_checks(record, 1))
    assert not unmet(sampling_checks(record, 1, skip=["method", "jump"]))


def test_a_jump_within_a_gap_is_dated_by_its_two_sides():
    samples = wq.simulate(step=(2009, 150), sd=0.15).samples
    kept = samples[~samples["date"].between("2008-07-01", "2009-06-30")]
    result = wq.trend(wq.Dataset(kept.reset_index(drop=True)).record())
    assert "jump up between 2008 and 2009" in unmet(result)["Jump"].caveat
