"""The chance of the verdict "clear trend", against what `wq.trend` says of simulated records."""

import numpy as np
import pytest

import wqlib as wq
from studies.planning import planned_and_found, stated_and_found
from wqlib.stats import kendall
from wqlib.stats.batch import wander


@pytest.mark.parametrize("water", [{}, {"limit": 0.9}, {"missing": 0.2}])
def test_many_series_at_once_get_the_robust_p_value_of_each_alone(water):
    data = wq.simulate(sites=12, years=9, serial="real", percent_per_year=5, seed=3, **water)
    values, sides = np.full((9, 12, 12), np.nan), np.zeros((9, 12, 12), np.int8)
    for k, record in enumerate(data.records()):
        at = *np.divmod(record.dates.astype("datetime64[M]").astype(int) - 31 * 12, 12), k
        values[at], sides[at] = np.log(record.values), record.censoring
    order = kendall.order(values, sides)
    p = wander(values, sides).p_value(kendall.score(order).sum(0), kendall.variance(order).sum(0))
    # Here pairs are whole years apart, and there they are days apart.
    assert p == pytest.approx(wq.trends(data, seasons="month")["p_robust"].to_numpy(), rel=0.1)


@pytest.mark.parametrize("design", [(10, 4, 5, 0), (10, 26, 3, 0), (10, 12, 4, 0.3)])
def test_the_chance_is_that_of_the_values_which_the_site_trend_keeps(design):
    stated, found = stated_and_found(*design)
    assert stated == pytest.approx(found, abs=10)


def test_pilots_of_real_noise_state_the_share_found():
    means = planned_and_found((10, 12, 4, None), pilots=60, futures=12).mean()
    assert means["power_clear"] == pytest.approx(means["found"], abs=10)
    assert means["power"] > means["found"] + 20


def test_only_the_right_direction_counts():
    design = {"sd": 0.3, "years": 10, "trials": 4000}
    none, faint = wq.power(percent_per_year=[0, 1e-6], **design)["power_clear"]
    assert 0.08 < none < 0.18 and 0.3 * none < faint < 0.7 * none


def test_the_pilots_own_persistence_counts():
    def chance(serial):
        pilot = wq.simulate(years=15, serial=serial).record()
        return wq.power(pilot, years=10, percent_per_year=4, trials=250)["power_clear"][0]

    independent = wq.power(sd=0.3, serial=0, years=10, percent_per_year=4)["power_clear"][0]
    assert chance(0) == pytest.approx(independent, abs=0.12)
    assert chance(0.8) < independent - 0.3


def test_under_four_years_nothing_is_clear():
    table = wq.power(sd=0.3, years=[3, 4], percent_per_year=80, trials=100)
    assert table["power_clear"][0] == 0 and table["power_clear"][1] > 0.9


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"missing": 0.1}, None),
        ({"missing": 0.11}, 6),
        ({"samples_per_year": 13}, 12),
        ({"samples_per_year": 3}, 2),
        ({"seasons": "GRTE"}, None),
        ({"seasons": "month", "missing": 0.3}, None),
    ],
)
def test_samples_that_the_site_trend_would_not_use_are_pointed_out(options, kept):
    note = wq.power(sd=0.3, years=5, percent_per_year=2, trials=5, **options)["note"][0]
    assert f"keeps only {kept} values" in note if kept else "keeps only" not in note


def test_the_finding_leads_with_the_verdict_and_says_where_the_swings_come_from():
    result = wq.years_needed(sd=0.3, percent_per_year=-3, trials=250)
    assert result.finding == (
        "To have an 80% chance that a fall of 3% a year shows as a clear trend takes about "
        f"{result.years_clear} years of monthly sampling. The plain test, which slow swings can "
        f"fool, needs about {result.years} years."
    )
    assert result.years_clear > result.years + 4 and result.power_clear >= 0.8
    assert "borrowed from models of long real records of many kinds" in result.caveats[0]
    free = wq.years_needed(sd=0.3, percent_per_year=-3, serial=0, trials=250)
    assert "taken to be independent" in free.caveats[0] and free.years_clear < result.years_clear
