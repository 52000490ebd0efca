"""The verdict on a flow-normalised change, and its finding."""

import math
from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq
from wqlib.methods.wrtds.verdict import Evidence


def times(record, factors):
    return replace(record, samples=record.samples.assign(value=record.values * factors))


def steady(**options):
    chosen = {"years": 15, "first_month": 10, "flow_slope": 0.3, "sd": 0.1, "serial": 0} | options
    return wq.simulate(**chosen).record()


def test_a_planted_fall_is_a_clear_trend_at_its_rate(fit):
    result = wq.jackknife_test(fit)
    assert result.rate_low < -3 < result.rate_high < 0
    assert (1 + result.rate / 100) ** 14 == pytest.approx(1 + result.conc.percent / 100)
    first, size, load = result.finding.split(". ")
    assert first.startswith(f"Flow-normalised Nitrate at Simulated 1 fell by {-result.rate:.1f}%")
    assert " from water year 2001 to 2015 " in first
    assert size.startswith(f"In all that is −{-result.conc.percent:.0f}%")
    assert (
        load == f"Its flow-normalised load fell by {-result.flux.rate:.1f}% a year: a clear trend."
    )
    keys = ["verdict", "direction", "outlook", "first_year", "last_year"]
    row = result.to_dict()
    assert [row[key] for key in keys] == ["clear trend", "decreasing", "improving", 2001, 2015]


def test_no_change_is_given_no_size():
    result = wq.jackknife_test(wq.wrtds(steady()))
    assert result.finding.count("shows no clear change") == 2
    assert "In all" not in result.finding


def test_the_bootstrap_takes_the_jackknifes_verdict(fit):
    both, alone = wq.wbt(fit, replicates=20, goal=-35), wq.jackknife_test(fit, goal=-35)
    assert both.finding == alone.finding
    assert both.table("verdicts").equals(alone.table("verdicts"))
    assert both.conc.p_value != alone.conc.p_value


def test_groups_of_years_have_the_rate_between_their_middles(fit):
    result = wq.jackknife_test(fit, (2001, 2003), (2011, 2015))
    assert (1 + result.rate / 100) ** 11 == pytest.approx(1 + result.conc.percent / 100)
    assert "from water years 2001–2003 to 2011–2015" in result.finding


def test_a_slow_wave_is_within_swings_and_leaves_a_goal_in_doubt():
    year = np.arange(180) / 12
    wave = np.exp(0.3 * np.cos(2 * np.pi * year / 14) - 0.03 * year)
    result = wq.jackknife_test(wq.wrtds(times(steady(), wave)), goal=-10)
    assert result.verdict == result.flux.verdict == "within swings"
    assert result.conc.percent_high < 0 < result.rate_high
    assert result.conc.likelihood_goal > 0.95
    assert "as likely as not to have been met for concentration, and likely for" in result.finding
    assert "rank test" not in result.finding


@pytest.mark.parametrize(("end", "verdict"), [(2007, "too short"), (2008, "clear trend")])
def test_a_verdict_needs_four_years(end, verdict):
    fit = wq.wrtds(steady(percent_per_year=-20))
    assert wq.jackknife_test(fit, 2005, end).verdict == verdict


def test_seakena_is_run_on_the_compared_years(river, fit):
    ranks = wq.trend(river, adjust="quadratic", start=2004, end=2011, first_month=10)
    assert wq.jackknife_test(fit, 2004, 2011).p_seakena == pytest.approx(ranks.p_serial)


@pytest.mark.parametrize(
    ("seakena", "clear"),
    [((0.09, -1), True), ((0.11, -1), False), ((0.01, 1), False), ((math.nan, math.nan), True)],
)
def test_a_clear_trend_needs_seakena_on_its_side(fit, monkeypatch, seakena, clear):
    monkeypatch.setattr(Evidence, "seakena", seakena)
    result = wq.jackknife_test(fit)
    assert result.verdict == result.flux.verdict == ("clear trend" if clear else "within swings")
    assert ("a rank test does not confirm it" in result.finding) != clear
    assert ("change in concentration or load" in " ".join(result.caveats)) != clear


def test_seakena_does_not_overrule_a_change_in_floods(monkeypatch):
    record = steady(samples_per_year=24)
    high = record.samples["flow"].rank(pct=True).to_numpy() > 0.7
    fit = wq.wrtds(times(record, 1.1 ** (high * np.arange(360) / 24)))
    monkeypatch.setattr(Evidence, "seakena", (0.5, 1))
    result = wq.jackknife_test(fit)
    assert (result.conc.verdict, result.flux.verdict) == ("within swings", "clear trend")


def test_a_change_that_comes_from_the_flows_is_judged_by_their_swings():
    result = wq.jackknife_test(wq.wrtds(steady(flow_percent_per_year=20), moving_window=2))
    assert result.p_seakena > 0.1
    assert result.verdict == result.flux.verdict == "clear trend"
    fits = (wq.wrtds(steady(seed=seed), moving_window=1) for seed in range(5))
    assert [wq.jackknife_test(fit).flux.verdict for fit in fits].count("within swings") >= 4


def test_a_step_at_the_wall_is_no_swing():
    record = steady(step=(2004, -40))
    assert wq.jackknife_test(wq.wrtds(record, wall="2003-09-30")).verdict == "clear trend"
    assert wq.jackknife_test(wq.wrtds(record)).verdict == "within swings"


def test_a_change_of_laboratory_method_is_in_the_finding():
    record = steady(step=(2008, 60))
    samples = record.samples.assign(method=np.where(np.arange(180) < 84, "A", "B"))
    assert "method changed" in wq.jackknife_test(wq.wrtds(replace(record, samples=samples))).finding


@pytest.mark.parametrize("percent", [-4, 0, 4])
def test_intervals_that_agree_get_no_remark(percent):
    fit = wq.wrtds(wq.simulate(years=12, flow_slope=0.2, percent_per_year=percent).record())
    test = wq.wbt(fit, replicates=40, jobs=1, progress=False)
    assert test.conc.significant == bool(percent)
    assert "Intervals" not in [check.name for check in test.checks]
