"""Tables as people type them, in which a plain reading would give a wrong number."""

import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import wqlib as wq

DAY, LATER = datetime(2020, 1, 2), datetime(2020, 2, 3)
SAMPLE = "site,date,TP\nA,2020-01-20,1\n"
CFS = 0.028316846592


def merged(rows, *ranges):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("again", ["Units,MDL", "Units.1,MDL.1", "Units...7,MDL...8"])
def test_repeated_units_and_limits_go_with_the_values_before_them(read, results, again):
    data = read(f"Site,Date,TP,Units,MDL,TN,{again}\nA,2020-01-20,ND,ug/L,5,ND,mg/L,0.1\n")
    assert results(data) == ["TP <5", "TN <0.1"]
    assert data.samples["unit"].tolist() == ["ug/L", "mg/L"]


def test_repeated_units_before_their_values_are_not_guessed(read):
    with pytest.raises(wq.DataError, match="column 3, 'Units'"):
        read("Site,Date,Units,TP,Units,TN\nA,2020-01-20,ug/L,10,mg/L,2\n")


@pytest.mark.parametrize("header", ["", "Site,Date,TP\n"])
def test_a_new_row_of_units_holds_for_the_rows_below_it(read, results, header):
    first = "Site,Date,TP\n,,mg/L\nA,2020-01-20,0.1\nA,2020-02-20,0.2\n"
    assert results(read(f"{first}{header},,ug/L\nA,2021-01-20,300\n")) == [
        *("TP 0.1", "TP 0.2", "TP 0.3")
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Date,TP,,Date,TN\n2020-01-20,1,,2015-01-20,5\n",
        "TP date,TP,TN date,TN\n2020-01-20,1,2015-01-20,5\n",
        "Site,Date,TP,Site,Date,TN\nA,2020-01-20,1,B,2020-01-20,5\n",
    ],
)
def test_tables_side_by_side_are_refused(read, text):
    with pytest.raises(wq.DataError, match="side by side"):
        read(text)


def test_a_repeated_column_of_the_same_dates_is_harmless(read, results):
    assert results(read("Date,TP,Date,TN\n2020-01-20,1,2020-01-20,5\n")) == ["TP 1", "TN 5"]


def test_stations_numbered_within_lakes_are_not_pooled_unasked(read, said):
    text = "Lake,Station,Date,TP\nLoon,1,2020-01-20,1\nEcho,1,2020-01-20,5\n"
    with pytest.raises(wq.DataError, match="--columns site=Lake --columns site=Station"):
        read(text)
    assert read(text, columns={"site": ["Lake", "Station"]}).site_names == ["Echo 1", "Loon 1"]
    assert read(text, columns={"site": "Station"}).site_names == ["1"]
    assert "'Lake' varies within" in said(read(text.replace("20,5", "21,5")))
    assert not said(read(text.replace("Echo,1", "Echo,2")))


def test_blanks_are_found_under_any_heading(read, results):
    data = read("Site,Date,Kind,TP\nA,2020-01-20,Routine,1\nA,2020-01-20,Field Blank,0.001\n")
    assert results(data) == ["TP 1"]
    assert data.set_aside["reason"].tolist() == ["quality_control"]


@pytest.mark.parametrize("heading", ["Below LOD", "<MDL", "less_than_RL"])
def test_a_column_that_says_below_the_limit_censors(read, results, heading):
    text = f"Date,Parameter,Result,{heading}\n2020-01-20,TP,0.01,1\n2020-02-20,TP,0.04,0\n"
    assert results(read(text)) == ["TP <0.01", "TP 0.04"]


def test_the_headings_of_a_groundwater_database(read):
    data = read(
        "sys_loc_code,sample_date,chemical_name,report_result_value,report_result_unit,detect_flag\n"
        "MW-1,1/20/2020,Zinc,5,ug/l,N\n"
    )
    assert data.samples.iloc[0].tolist() == ["MW-1", datetime(2020, 1, 20), "Zinc", 5, "<", "ug/l"]


def test_names_under_headings_that_span_groups(read, results):
    data = read("Site,Date,Nutrients,,Field\n,,TP,TN,pH\n,,ug/L,mg/L,\nA,2020-01-20,10,2,7\n")
    assert results(data) == ["TP 10", "TN 2", "pH 7"]
    assert data.samples["unit"].tolist() == ["ug/L", "mg/L", ""]


@pytest.mark.parametrize("above", [True, False])
def test_a_unit_merged_across_columns_is_the_unit_of_each(read, above):
    header = [["Site", "Date", "TP", "TN", "Zn"], [None, None, "mg/L", None, "ug/L"]]
    rows = [*header[:: -1 if above else 1], ["A", DAY, 1, 2, 3]]
    data = read(merged(rows, "C1:D1" if above else "C2:D2"))
    assert data.samples["unit"].tolist() == ["mg/L", "mg/L", "ug/L"]


def test_a_merged_site_is_repeated_and_a_merged_result_is_not(read, results):
    rows = [["Site", "Date", "TP", "TN"], [101, DAY, "<1", 2], [None, LATER, None, 3]]
    data = read(merged(rows, "A2:A3", "C2:C3"))
    assert (results(data), data.site_names) == (["TP <1", "TN 2", "TN 3"], ["101"])


def test_a_file_cut_off_within_a_date_is_noticed(read, said):
    assert "cut off" in said(read(f"{SAMPLE}A,2020-0"))


def test_a_slip_of_a_century_is_noticed(read, said):
    rows = "".join(f"A,{year}-02-20,1\n" for year in (1921, 2022, 2023, 2024, 2025))
    assert "1921-02-20, is over 25 years before" in said(read(SAMPLE + rows))


def test_yearly_values_are_refused_for_what_they_are(read):
    with pytest.raises(wq.DataError, match="years, but no dates"):
        read("Site,Year,TP\nA,2020,1\nA,2021,2\n")


def test_a_site_named_after_a_year_is_doubted(save, said):
    assert "site is called mill 2020" in said(
        wq.read(save("Date,TP\n2020-01-20,1", "mill 2020.csv"))
    )


def test_a_column_of_flow_units_is_obeyed(read, save):
    beside = read("site,date,TP,Flow,Flow unit\nA,2020-01-20,1,100,cfs\nA,2020-01-21,1,,\n")
    daily = read(SAMPLE, flow=save("Date,Flow,Flow_units\n2020-01-20,100,cfs\n", "q.csv"))
    for data in beside, daily:
        assert data.samples["flow"][0] == pytest.approx(100 * CFS)


@pytest.mark.parametrize(
    "text",
    [
        "Discharge in cubic feet per second\nDate,Flow\n2020-01-20,100\n",
        "Date,Flow,Unit\n2020-01-20,100,cfs\n2020-01-21,100,\n",
    ],
)
def test_flow_is_not_taken_for_m3s_against_the_word_of_the_file(read, save, text):
    with pytest.raises(wq.DataError, match="flow_unit"):
        read(SAMPLE, flow=save(text, "q.csv"))


def test_stage_is_not_taken_for_flow(read, save):
    with pytest.raises(wq.DataError, match="no column of daily mean flow"):
        read(SAMPLE, flow=save("Date,Stage (m)\n2020-01-20,1\n", "q.csv"), flow_unit="cfs")


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([DAY.date(), LATER.date()]),
        pd.PeriodIndex([DAY, LATER], freq="D"),
        pd.MultiIndex.from_arrays([[7, 8], [DAY, LATER]]),
    ],
)
def test_dates_in_an_index_with_no_name(index):
    data = wq.read(pd.DataFrame({"site": b"A", "TP": [1, 2]}, index=index))
    assert (data.samples["date"].tolist(), data.keys) == ([DAY, LATER], [("A", "TP")])


def test_sites_in_an_index_with_no_name_are_not_pooled():
    table = pd.DataFrame({"date": [DAY, LATER] * 2, "TP": 1, "TN": 2}, index=[*"AABB"])
    with pytest.raises(wq.DataError, match="'row label' may be one"):
        wq.read(table)
    assert wq.read(table, columns={"site": "row label"}).site_names == ["A", "B"]


def test_a_two_row_header_as_pandas_reads_it():
    table = pd.read_csv(io.StringIO("Site,Date,TP\n,,mg/L\nA,2020-01-20,1\n"), header=[0, 1])
    record = wq.read(table).record()
    assert (record.title, record.unit) == ("TP at A", "mg/L")


@pytest.mark.parametrize("zone", ["UTC", "-05:00"])
def test_only_times_in_utc_are_doubted(said, zone):
    data = wq.read(pd.DataFrame({"date": [pd.Timestamp("2020-01-02 23:30", tz=zone)], "TP": 1}))
    assert data.samples["date"][0] == DAY
    assert ("UTC" in said(data)) == (zone == "UTC")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Result,Result Units,MDL,MDL Units", "ND,mg/L,5,ug/L"),
        ("Result,MDL,MDL_units,Units", "ND,5,ug/L,mg/L"),
        ("Result,Units,MDL,Units", "ND,mg/L,5,ug/L"),
        ("MDL,Units,Result,Units.1", "5,ug/L,ND,mg/L"),
        ("Result,MDL,Units", "ND,0.005,mg/L"),
        ("Result,Unit,MDL,MDL Unit,RL,RL Unit", "ND,mg/L,2,ug/L,0.005,mg/L"),
        ("Result,Unit,MDL,RL,Limit Unit", "<MDL,mg/L,5,20,ug/L"),
        ("Result,Unit,MDL,RL,Limit Unit", "ND,mg/L,2,5,ug/L"),
        ("Result,Unit,MDL (ug/L),RL (mg/L)", "<MDL,mg/L,5,0.02"),
        ("Result,Unit,Final Result,Final Unit", "5,ug/L,<0.005,mg/L"),
    ],
)
def test_each_limit_and_value_keeps_its_own_unit(read, results, headings, cells):
    data = read(f"Site,Date,Parameter,{headings}\nA,2020-01-20,TP,{cells}\n")
    assert (results(data), data.record().unit) == (["TP <0.005"], "mg/L")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("TP,TP units", "<0.005,mg/L"),
        ("TP (mg/L),TP MDL,TP MDL units", "ND,5,ug/L"),
        ("TP (mg/L),TP RL (mg/L),TP MDL (ug/L)", "<MDL,0.02,5"),
    ],
)
def test_units_of_a_wide_table_by_name(read, results, headings, cells):
    data = read(f"Site,Date,{headings}\nA,2020-01-20,{cells}\n")
    assert (results(data), data.record().unit) == (["TP <0.005"], "mg/L")


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("Site,Date,Value\nNitrate\nA,2020-01-20,1\nZinc\nA,2020-01-20,2\n", "parameter_name"),
        ("Mill\nDate,TP\n{rows}\nFox\nDate,TP,TN\n2020-01-20,2,3\n", "site_name"),
        ("Station,101\nDate,TP\n{rows}\nStation,102\nDate,TP\n2020-01-20,2\n", "site_name"),
    ],
)
def test_blocks_under_captions_are_not_pooled(read, text, option):
    with pytest.raises(wq.DataError, match=f"text stands between.*{option}"):
        read(text.format(rows="2020-01-20,1\n2020-02-20,1\n"))


@pytest.mark.parametrize(
    ("cells", "reason"),
    [("DI Blank,W", "quality_control"), ("BLK,W", "quality_control"), ("Grab,SED", "other_medium")],
)
def test_a_laboratory_s_short_words_for_blanks_and_sediment(read, cells, reason):
    data = read(f"Date,TP,Sample Type,Matrix\n2020-01-20,1,Grab,W\n2020-01-20,9,{cells}\n")
    assert data.set_aside["reason"].tolist() == [reason]


def test_the_day_of_collection_is_preferred_to_a_plain_date(read):
    assert read("Date,Collected,TP\n2020-02-03,2020-01-02,1\n").samples["date"][0] == DAY


def test_a_spreadsheet_s_day_zero_does_not_make_dates_ambiguous(read):
    assert read(f"{SAMPLE}A,1/0/1900,2\n").set_aside["reason"].tolist() == ["unreadable"]


def test_lower_is_a_column_like_any_other_in_a_wide_table(read, results):
    assert results(read("Date,Upper,Lower\n2020-01-20,1,2\n")) == ["Upper 1", "Lower 2"]


def test_an_empty_column_of_parameters_does_not_pool_them(read):
    with pytest.raises(wq.DataError, match="'DETNAME' is empty"):
        read("PTCODE,Date,DETCODE,DETNAME,RESULT\nA,2020-01-20,85,,1\nA,2020-01-20,117,,9\n")


def test_a_thousands_point_in_a_text_cell_is_not_a_number_cell_s_decimal_point(read, results):
    book = merged([["Date", "EC", "TN"], [DAY, "945,2", 1.237], [LATER, "1.237", 2]])
    with pytest.raises(wq.DataError, match=r"'1\.237'.*--decimal"):
        read(book)
    assert results(read(book, decimal=",")) == ["EC 945.2", "TN 1.237", "EC 1237", "TN 2"]


@pytest.mark.parametrize(("text", "why"), [("Site,Region\n", "no rows under it"), ("", "is empty")])
def test_an_empty_table_of_sites_is_refused_for_what_it_is(read, save, text, why):
    with pytest.raises(wq.DataError, match=why):
        read(SAMPLE, sites=save(text, "sites.csv"))


def test_an_agency_s_order_of_day_and_month_is_doubted_if_no_date_shows_it(read, said):
    text = "Location_Identifier,Activity_StartDate,Result_Characteristic,Result_Measure\nA,{},TP,1"
    assert "month first" in said(read(text.format("02/01/2020")))
    assert "month first" not in said(read(text.format("02/21/2020")))
