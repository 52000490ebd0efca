from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wqlib as wq
from wqlib.readers.notes import Notes
from wqlib.readers.parse.column import Column
from wqlib.readers.parse.dates import from_julian, read_dates

DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%d%b%Y"]
DAYS += ["%A, %B %d, %Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%y"]
TIMES = ["", " %H:%M", "T%H:%M:%S", " %I:%M:%S %p", "T%H:%M:%S.000-05:00", " %H:%M EST"]
MOMENTS = st.datetimes(datetime(1980, 1, 1), datetime(2024, 12, 31))


def days(texts, **options):
    column = Column.build(np.arange(len(texts)), texts)
    return read_dates(column, np.arange(len(texts)) + 2, Notes("f.csv"), **options).tolist()


@given(st.lists(MOMENTS, min_size=1), st.sampled_from(DAYS), st.sampled_from(TIMES))
def test_dates_come_back_or_are_refused_as_ambiguous(moments, day, time):
    texts = [moment.strftime(day + time) for moment in moments]
    either_way = day[:2] in ("%d", "%m") and "%m" in day and all(m.day <= 12 for m in moments)
    if either_way and any(m.day != m.month for m in moments):
        with pytest.raises(wq.DataError, match=r"ambiguous.*--dayfirst"):
            days(texts)
        assert days(texts, dayfirst=day[:2] == "%d") == [m.date() for m in moments]
    else:
        assert days(texts) == [m.date() for m in moments]


@given(MOMENTS)
def test_serial_and_julian_dates(moment):
    serial = (moment - datetime(1899, 12, 30)) / timedelta(days=1)
    assert days([f"{int(serial * 1000) / 1000}"]) == [moment.date()]
    assert from_julian(str(int(f"{moment:%y%j}"))) == f"{moment:%Y-%m-%d}"


@given(st.text() | st.text("0123456789-/.: TMar"))
def test_any_text_is_a_date_or_none(text):
    (day,) = days([text], usual=True)
    assert day is None or 1800 <= day.year <= 2200


def test_two_digit_years_are_never_in_the_future():
    tomorrow = date.today() + timedelta(days=2)
    assert days(["4-Mar-68", f"{tomorrow:%d-%b-%y}"])[1].year == tomorrow.year - 100
    assert days(["4-Mar-68"]) == [date(1968, 3, 4)]


def test_two_orders_are_refused_with_a_line_of_each():
    texts = ["25/03/2019", "04/03/2019", "03/26/2019"]
    with pytest.raises(wq.DataError, match=r"'25/03/2019' on line 2.*'03/26/2019' on line 4"):
        days(texts)
    assert days(texts, dayfirst=True) == [date(2019, 3, 25), date(2019, 3, 4), None]
    with pytest.raises(wq.DataError, match="dayfirst is False, but '25/03/2019'"):
        days(texts[:2], dayfirst=False)


def test_dates_that_start_with_a_two_digit_year_are_refused():
    with pytest.raises(wq.DataError, match="four digits"):
        days(["19-03-04", "20-01-31"])


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    texts = [f"{20 + m}/0{m}/2019" for m in range(1, 6)] + [f"2019-0{m}-07" for m in range(1, 6)]
    with pytest.raises(wq.DataError, match="swapped day and month"):
        days(texts)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Day,TP\n2006,6,15,1",
        "Day,Month,Year,TP\n15,Jun,06,1",
        "Julian Date,TP\n6166,1",
        "Julian Date,Date,TP\n1001,2006-06-15,1",
        "Analysis date,Date sampled,Export date,TP\n2006-07-01,2006-06-15,2020-01-01,1",
        "Zeitpunkt,TP\n15.06.2006 23:30,1",
        "Datum;TP\n15. Juni 2006;1",
        "Date,TP\n2006-06-15T23:30:00-07:00,1",
    ],
)
def test_the_sampling_date_is_found(read, text):
    record = read(text).record()
    assert (record.parameter, str(record.dates[0])) == ("TP", "2006-06-15")


def test_an_evening_sample_keeps_its_local_day():
    when = pd.DatetimeIndex(["2019-12-31 21:00"], tz="America/Chicago")
    assert str(wq.read(pd.DataFrame({"TP": [1.0]}, index=when)).record().dates[0]) == "2019-12-31"


def test_a_row_with_an_impossible_date_is_listed(read):
    data = read("date,TP\n2019-02-30,1\n2019-03-01,2\n,3\n")
    assert data.set_aside[["line", "reason", "text"]].to_numpy().tolist() == [
        [2, "unreadable", "2019-02-30: 1"],
        [4, "unreadable", "no date: 3"],
    ]
