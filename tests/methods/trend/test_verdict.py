"""The verdict, the compound rate and the sentence that gives them."""

# ruff: noqa: E501

import json
import math

import numpy as np
import pandas as pd
import pytest

import wqlib as wq
from wqlib.findings import verdicts

MONTHLY = pd.date_range("2001-01-01", periods=240, freq="MS") + pd.Timedelta(days=14)
YEARS = (MONTHLY - MONTHLY[0]).days.to_numpy() / 365.25
NOISE = np.random.default_rng(0).standard_normal(240)


def test_the_reference_cases(reference):
    data = wq.read(reference / "persistence" / "samples.csv")
    cases = json.loads((reference / "persistence" / "expected.json").read_text())
    assert len(cases) == 10
    for site, expected in cases.items():
        result = wq.trend(data.record(site), **expected["options"])
        assert result.verdict == expected["verdict"]
        found = result.to_dict() | result._analysis.rate.robust._asdict()
        for name in ("factor", "df", "p_robust", "rate", "rate_low", "rate_high"):
            assert found[name] == pytest.approx(expected[name], rel=1e-6), (site, name)


def test_a_curved_fall_is_always_a_clear_trend():
    samples = wq.simulate(sites=100).samples
    noise = np.random.default_rng(1).standard_normal(len(samples))
    years = (samples["date"] - samples["date"].min()).dt.days / 365.25
    for level in (0, 10):  # without logarithms, and with
        data = wq.Dataset(samples.assign(value=level + noise + 20 * np.exp(-3 * years / 20)))
        assert set(wq.trends(data)["verdict"]) == {"clear trend"}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "lwp"},
        {"seasons": "YELL"},
        {"pick": "median", "increment": "quarter"},
        {"hi_censor": True},
        *({"adjust": name} for name in ("loglog", "quadratic", "loess", "spline", "partial")),
    ],
    ids=str,
)
def test_a_planted_rate_is_recovered_with_any_option(options):
    data = wq.simulate(percent_per_year=-4, sd=0.1, flow=True, flow_slope=0.03, limit=0.65)
    result = wq.trend(data.record(), **options)
    assert (result.verdict, result.rate) == ("clear trend", pytest.approx(-4, abs=0.5))
    assert result.rate_low < result.rate < result.rate_high


def test_the_rate_is_unbiased_where_most_results_are_non_detects():
    data = wq.simulate(sites=60, percent_per_year=4, sd=0.5, limit=1.33)
    assert np.mean(data.samples["remark"] == "<") == pytest.approx(0.7, abs=0.02)
    assert wq.trends(data)["rate"].mean() == pytest.approx(4, rel=0.1)


def test_a_fast_decay_is_given_as_its_yearly_factor(make_record):
    result = wq.trend(make_record(900 * 0.75**YEARS * np.exp(0.05 * NOISE), MONTHLY))
    assert result.rate == pytest.approx(-25, abs=0.2)
    assert result.finding.startswith("Nitrate at A fell by 25.")
    line = result.line(robust=True)
    assert line["trend"].to_numpy() == pytest.approx(900 * 0.75 ** (line.index - 2001.04), rel=0.03)
    assert (line["low"] > 0).all() and (line["low"] <= line["high"]).all()


def test_zeros_are_non_detects_in_the_rate(make_record):
    values = 1.05**YEARS * np.exp(0.3 * NOISE)
    least = values[values > 1.2].min()
    zeros = wq.trend(make_record(np.where(values > 1.2, values, 0), MONTHLY))
    marked = wq.trend(make_record([x if x > 1.2 else f"<{least}" for x in values], MONTHLY))
    assert zeros.rate == pytest.approx(marked.rate)
    assert f"takes {(values <= 1.2).sum()} zeros as below" in " ".join(zeros.caveats)
    assert "zeros" not in " ".join(marked.caveats)


@pytest.mark.parametrize(
    ("parameter", "unit", "level", "words"),
    [
        ("ph", "pH", 7, "pH at A rose by 0.050 units a year"),
        ("WT", "deg C", 7, "WT at A rose by 0.050 deg C a year"),
        ("anc", "ueq/L", -0.5, "ANC at A rose by 0.050 ueq/L a year"),
        ("Deficit", "%", -0.5, "Deficit at A rose by 0.050 percentage points a year"),
    ],
)
def test_a_scale_with_no_true_zero_changes_in_units(make_record, parameter, unit, level, words):
    result = wq.trend(make_record(level + 0.05 * YEARS + NOISE / 50, MONTHLY, parameter, unit=unit))
    assert math.isnan(result.rate) and result.finding.startswith(words)
    assert result.slope_robust_low < result.slope < result.slope_robust_high
    line = result.line(robust=True)["trend"]
    assert line.to_numpy() == pytest.approx(level + 0.05 * (line.index - 2001.04), abs=0.02)


@pytest.mark.parametrize(("years", "verdict"), [(3, "too short"), (4, "clear trend")])
def test_swings_need_four_years(years, verdict):
    result = wq.trend(wq.simulate(years=years, percent_per_year=80, sd=0.1).record())
    assert (result.verdict, math.isnan(result.p_robust)) == (verdict, years == 3)


def test_a_slow_wave_is_within_swings_and_lwptrends_keeps_its_category(make_record):
    record = make_record(10 + np.cos(YEARS * np.pi / 6.7) + NOISE / 5, MONTHLY)
    assert wq.trend(record).verdict == "within swings"
    finding = wq.trend(record, method="lwp").finding
    assert "is highly likely decreasing" in finding and "own swings could explain" in finding


def test_the_level_sets_the_verdict():
    record = wq.simulate(percent_per_year=1, serial=0.5).record()
    p = max((result := wq.trend(record)).p_robust, result.p_value)
    found = [
        wq.trend(record, level=1 - share * p).verdict == "clear trend" for share in (1.01, 0.99)
    ]
    assert found == [True, False]


SWINGS = ", but the record's own swings could explain that"


@pytest.mark.parametrize(
    ("verdict", "rising", "rate", "words"),
    [
        ("clear trend", True, (2, 1, 3), "rose by 2.0% a year {} (90% interval 1.0 to 3.0): a clear trend."),
        ("clear trend", False, (-25, -25.2, -24.8), "fell by 25.0% a year {} (90% interval 24.8 to 25.2): a clear trend."),
        ("within swings", True, (1, -0.4, 2.5), f"rose by about 1.0% a year {{}}{SWINGS} (90% interval −0.40 to 2.5)."),
        ("within swings", False, (-1, -3, 2), f"fell by about 1.0% a year {{}}{SWINGS} (90% interval from a fall of 3.0 to a rise of 2.0)."),
        ("within swings", True, (-1, -3, 2), f"rose {{}}, at no steady rate{SWINGS}."),
        ("clear trend", False, (0, 0, 0), "fell {}, at a rate hidden by ties among its rounded or censored results: a clear trend."),
        ("clear trend", False, (-2, -5, 0), "fell by 2.0% a year {} (90% interval up to 5.0; tied results hide its lower end): a clear trend."),
        ("no clear change", True, (1, 0.5, 3), "shows no clear change {}: one of the two tests points to a rise (90% interval 0.50 to 3.0% a year), but the other does not."),
        ("no clear change", False, (-1, -3, -0.5), "shows no clear change {}: one of the two tests points to a fall (90% interval 0.50 to 3.0% a year), but the other does not."),
        ("no clear change", True, (0, 0, 3), "shows no clear change {} (90% interval 0 to 3.0% a year)."),
        ("no clear change", False, (0, -3, 0), "shows no clear change {} (90% interval −3.0 to 0% a year)."),
        ("no clear change", True, (0, -1.1, 0.9), "shows no clear change {} (90% interval −1.1 to 0.90% a year)."),
        ("no clear change", True, (0, math.nan, math.nan), "shows no clear change {}."),
        ("too short", False, (-9, math.nan, math.nan), "fell {}, too short a time to tell a trend from a wet or dry spell."),
    ],
)  # fmt: skip
def test_the_sentence(verdict, rising, rate, words):
    found = verdicts.sentence(
        "zinc", verdict, rising=rising, years=(2005, 2024), rate=rate, level=0.9
    )
    assert found == "Zinc " + words.format("from 2005 to 2024")


def test_the_table_shows_first_what_people_read():
    with pd.option_context("display.max_columns", 20):
        shown = wq.trends(wq.simulate())._repr_html_()
    for name in ("verdict", "rate", "category", "percent_per_year", "last_year", "finding"):
        assert f"<th>{name}</th>" in shown
