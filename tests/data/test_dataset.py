import numpy as np
import pytest

import wqlib as wq


@pytest.fixture(scope="module")
def demo():
    return wq.read("wqlib:demo")


def test_a_record_is_its_rows_in_date_order(demo):
    shuffled = wq.Dataset(demo.samples.sample(frac=1, random_state=0))
    rows = demo.samples.query("site == 'Fox Brook' and parameter == 'Nitrate'").sort_values("date")
    assert shuffled.record("fox brook", "NITRATE").values.tolist() == rows["value"].tolist()


@pytest.mark.parametrize(
    ("site", "parameter", "message"),
    [
        ("Mill Creek", None, "Say which parameter"),
        ("Mil Creek", "Nitrate", "no site 'Mil Creek'"),
        (1491000, "Nitrate", "leading zeros"),
    ],
)
def test_a_record_that_cannot_be_found_says_why(demo, site, parameter, message):
    with pytest.raises(wq.DataError, match=message):
        demo.record(site, parameter)


def test_select_keeps_the_flow_and_the_sites_that_belong(demo):
    part = demo.select("Mill Creek", "Nitrate", start=2010, end="2011-06-30")
    assert part.keys == [("Mill Creek", "Nitrate")]
    assert part.samples["date"].between("2010-01-01", "2011-06-30").all()
    assert set(part.daily_flow["site"]) == set(part.sites.index) == {"Mill Creek"}


def test_the_simulator_plants_what_it_is_asked_for():
    options = {"percent_per_year": -3, "seasonality": 0.4, "flow_slope": 0.25, "median": 2}
    samples = wq.simulate(years=60, sd=0.1, **options).samples
    time = samples["date"].dt.year + (samples["date"].dt.day_of_year - 0.5) / 365.25
    columns = [np.ones(720), time - 2031, np.cos(2 * np.pi * time), np.log(samples["flow"] / 2)]
    fit = np.linalg.lstsq(np.column_stack(columns), np.log(samples["value"]))[0]
    assert fit == pytest.approx([np.log(2), np.log(0.97), 0.4, 0.25], rel=0.05)
    assert wq.simulate(years=60, sd=0.1, **options).samples.equals(samples)
