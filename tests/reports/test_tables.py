"""Results tables, as CSV and in the workbook."""

import csv
import io
import re
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wqlib as wq
from wqlib.reports.pages.headings import heading, with_headings
from wqlib.reports.pages.tables import write_csv
from wqlib.reports.pages.workbook import workbook
from wqlib.reports.templates.discover import find_templates

AWKWARD = ["=1+1", "{=A1}", "01491000", "1e5", "http://example.org", "<r><t>a</t></r>", "µg/L"]


def as_csv(table):
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue()


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@given(st.text("=+-@\t\r\n \"',a1"), st.floats(allow_nan=False))
def test_text_is_never_a_formula_and_numbers_come_back_exactly(text, number):
    head, row = cells(as_csv(pd.DataFrame([[text, number]], columns=[text, "x"])))
    for cell in (head[0], row[0]):
        assert not cell.lstrip().startswith(("=", "+", "-", "@"))
        assert cell.endswith(text) or "\r" in text
    assert float(row[1]) == number


def test_whole_numbers_stay_whole_beside_missing_ones():
    table = pd.DataFrame({"n": pd.array([3, None], "Int64"), "note": [None, "a, b"]})
    assert as_csv(table) == 'n,note\n3,\n,"a, b"\n'


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers():
    table = pd.DataFrame({"=site": AWKWARD, "slope": -0.25, "clear": True, "gap": None})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook([("t", table)])))["t"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in ["=site", *AWKWARD]
    ]
    assert [cell.value for cell in sheet[2][1:]] == [-0.25, True, None]
    assert not any(cell.hyperlink for cell in sheet["A"])


def test_any_template_name_gives_a_sheet():
    names = ["a" * 40, "A" * 41, "a[1]", "About", "about"]
    content = workbook((name, pd.DataFrame({"x": [1]})) for name in names)
    assert len(openpyxl.load_workbook(io.BytesIO(content)).sheetnames) == len(names)


def test_the_built_in_trend_table_is_that_of_wq_trends(out):
    data = wq.simulate(years=6, sites=["Full", "Other", "Short"], percent_per_year=-4, limit=0.8)
    data = replace(data, samples=data.samples.query("site != 'Short' or date < '2001-03'"))
    batch = wq.report(data, out, only="site_trend", jobs=1, progress=False)
    assert (batch.made, batch.skipped) == (2, 1)
    assert (out / "results" / "site_trend.csv").read_text("utf-8-sig") == as_csv(wq.trends(data))
    sheet = pd.read_excel(out / "results.xlsx", "site_trend", engine="calamine")
    assert sheet["Slope (mg/L a year)"].tolist() == pytest.approx(
        wq.trends(data)["slope"].tolist(), nan_ok=True
    )


def test_the_trend_table_keeps_its_columns_when_every_record_is_skipped(run, direct, network, out):
    direct.analyse = lambda data, _: wq.trend(data.record(), end=1990)
    run(network, only="site_trend")
    written = pd.read_csv(out / "results" / "site_trend.csv")
    assert list(written) == list(wq.trends(network))
    assert written["note"].str.startswith("Not analysed").tolist() == [True] * 3


def test_the_workbook_has_headings_with_units_and_a_key_to_the_names(
    run, direct, network, tmp_path, write_template, out
):
    write_template(tmp_path / "mine", "peak", headings={"peak": "Highest value ({unit})"})
    direct.analyse = lambda *_: {"unit": "µg/L", "peak": 3, "peak_low": 2, "rate": 1, "wet_days": 9}
    run(network, only="peak")
    book = pd.read_excel(out / "results.xlsx", None, engine="calamine")
    assert list(book["peak"])[3:] == [
        "Highest value (µg/L)",
        "Highest value, low (µg/L)",
        "Compound rate (% a year)",
        "Wet days",
    ]
    assert list(book["Columns"]["Heading"]) == list(book["peak"])
    assert list(book["Columns"]["Column"]) == list(pd.read_csv(out / "results" / "peak.csv"))


def test_units_that_differ_between_rows_get_a_column_and_never_a_heading():
    rows = pd.DataFrame({"site": ["A", "B"], "load_unit": ["kg", "organisms"]})
    years = pd.DataFrame({"site": ["B", "A", "B"], "load": [1, 2, 3]})
    own = {"load": "Load ({load_unit})"}
    assert with_headings(years, own, rows).to_dict("list") == {
        "Site": ["B", "A", "B"],
        "Load (“Load unit”)": [1, 2, 3],
        "Load unit": ["organisms", "kg", "organisms"],
    }
    assert list(with_headings(years[1:2], own, rows)) == ["Site", "Load (kg)"]


def test_a_record_with_no_unit_is_not_given_that_of_the_others():
    table = pd.DataFrame({"unit": ["mg/L", None], "median": [1, 7]})
    assert list(with_headings(table, {}, table))[1] == "Median (“Unit”)"


@pytest.mark.parametrize("name", find_templates().templates)
def test_a_built_in_templates_headings_differ_and_take_their_units_from_its_columns(name):
    template = find_templates().templates[name]
    headings = [heading(column, template.metadata["headings"]) for column in template.columns]
    assert len(set(headings)) == len(headings) > 0
    assert set(re.findall(r"\{(\w+)\}", " ".join(headings))) <= set(template.columns)
