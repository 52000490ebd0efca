"""Each check of a load trend, just met and just unmet."""

from dataclasses import replace

import numpy as np
import pytest

import wqlib as wq

ROW = np.arange(120)


@pytest.fixture(scope="module")
def river():
    return wq.simulate(years=10, first_month=10, flow_slope=-0.4).record()


def check(record, name, rows=ROW, below=(), ungauged=0):
    samples = record.samples.assign(remark=np.where(np.isin(ROW, below), "<", "")).iloc[rows]
    flow = record.daily_flow.copy()
    flow.iloc[1000 : 1000 + ungauged] = np.nan
    result = wq.load_trend(replace(record, samples=samples, daily_flow=flow))
    [found] = [check for check in result.checks if check.name == name]
    return found


@pytest.mark.parametrize(
    ("name", "what", "met", "unmet", "words"),
    [
        ("Length", "rows", ROW[:100:2], ROW[:98:2], "49 sampling days"),
        ("Length", "rows", ROW[:56], ROW[:54], "54 sampling days in 4.4 years"),
        ("Censored samples", "below", ROW[1::4], [0, *ROW[1::4]], "26% of the samples"),
        ("Years with nothing detected", "below", ROW[:29], ROW[:31], "detected before 2003-05"),
        ("Years with nothing detected", "below", ROW[-29:], ROW[-31:], "detected after 2008-02"),
        ("Season never sampled", "rows", ROW % 12 >= 3, ROW % 12 >= 4, "day is extrapolated"),
        ("Longest gap between samples", "rows", ROW // 22 != 2, ROW // 25 != 2, "between 2004-11"),
        ("Days without flow", "ungauged", 175, 190, "missing on 5% of the days"),
    ],
)
def test_a_check_turns_at_its_guide(river, name, what, met, unmet, words):
    assert check(river, name, **{what: met}).met
    failed = check(river, name, **{what: unmet})
    assert not failed.met
    assert words in failed.caveat


def test_lasting_swings_in_flow_are_told_by_the_wider_standard_error(river):
    days = np.arange(len(river.daily_flow))
    daily = river.daily_flow * 0 + np.exp(np.random.default_rng(0).standard_normal(len(days)))
    for flow, wider in [(daily, False), (daily * np.where(days // 365 % 2, 1.3, 1), True)]:
        found = check(replace(river, daily_flow=flow), "Wet and dry years")
        assert (not found.met, "times as large" in found.found) == (wider, wider)
