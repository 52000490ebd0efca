import pandas as pd
import pytest

from wqlib import DataError
from wqlib.data.calendar import calendar


def test_water_year_quarters_agree_with_pandas():
    days = pd.date_range("1967-01-01", "1973-12-31")
    year, quarter = calendar("quarter", first_month=10).label(days)
    expected = days.to_period("Q-SEP")
    assert (year == expected.qyear).all()
    assert (quarter + 1 == expected.quarter).all()


def test_both_ends_of_a_parks_season_are_included():
    days = ["2004-10-31", "2004-11-01", "2005-04-15", "2005-04-16", "2008-02-29"]
    year, season = calendar("YELL").label(days)
    assert (year.tolist(), season.tolist()) == ([2004, 2005, 2005, 2005, 2008], [3, 0, 0, 1, 0])


@pytest.mark.parametrize(
    "seasons",
    [
        "wet: 1 Nov to 15 Apr, dry: 16 Apr to 31 Oct",
        {"wet": ("11-01", "04-15"), "dry": "April 16 to October 31"},
    ],
)
def test_spellings_of_the_users_own_seasons(seasons):
    own = calendar(seasons)
    assert own.names == ("wet", "dry")
    assert own.label(["2001-04-15", "2001-04-16"])[1].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("seasons", "cause"),
    [
        ("1 Jan to 30 Jun, 30 Jun to 31 Dec", "overlap"),
        ("31 Feb to 1 Jun", "31 Feb"),
        ("wet", "wet"),
    ],
)
def test_seasons_that_cannot_be(seasons, cause):
    with pytest.raises(DataError, match=cause):
        calendar(seasons)
