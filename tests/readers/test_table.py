"""Files as people save them, and files that must be refused."""

import csv
import gzip
import io
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wqlib as wq
from wqlib.readers.formats import files

CLEAN = "site,date,parameter,value\nA,2020-01-20,TP,0.5\nA,2020-02-20,TP,<0.1\n"
SITES = ["01491000", "NA", "Lac Léman", 'The "Pool", upper', "a;b|c", "#12", "=1+1", "<script>"]
VISITS = st.lists(
    st.tuples(
        st.sampled_from(SITES),
        st.dates(date(1990, 1, 1), date(2024, 1, 1)).filter(lambda day: day.day > 12),
        *[st.tuples(st.sampled_from(["", "<", ">"]), st.integers(1, 9999))] * 2,
    ),
    min_size=1,
    max_size=6,
)
WAYS = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["long", "wide", "paired"]),
        "form": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "xlsx"]),
        "separator": st.sampled_from(",;\t|"),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "dates": st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y"]),
        "mark": st.sampled_from(".,"),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "extras": st.sets(st.sampled_from(["title", "blank", "repeat", "note", "reverse", "pad"])),
    }
)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def laid_out(visits, way):
    header = {
        "long": ["Station ID", "Sample Date", "Analyte", "Qualifier", "Result", "Units"],
        "wide": ["Site", "Date", "TP (µg/L)", "TN (µg/L)"],
        "paired": ["Site", "Date", "TP flag", "TP [µg/L]", "TN [µg/L]", "TN_remark"],
    }[way["shape"]]
    rows = []
    for site, day, *cells in visits:
        start = [site, day.strftime(way["dates"])]
        (a, x), (b, y) = ((sign, f"{n / 100:.2f}".replace(".", way["mark"])) for sign, n in cells)
        rows += {
            "long": [[*start, "TP", a, x, "µg/L"], [*start, "TN", b, y, "µg/L"]],
            "wide": [[*start, a + x, b + y]],
            "paired": [[*start, a, x, y, b]],
        }[way["shape"]]
    return [name if "µ" in name else way["case"](name) for name in header], rows


def saved(visits, way):
    (header, rows), extras = laid_out(visits, way), way["extras"]
    rows = [
        header,
        rows[0],
        *[[]] * ("blank" in extras),
        *[header] * ("repeat" in extras),
        *rows[1:],
    ]
    rows = [row[::-1] if "reverse" in extras else row for row in rows]
    rows = [[f" {cell}\xa0" for cell in row] + [""] if "pad" in extras else row for row in rows]
    rows = [["River survey, 2020"], ["Export date", "2024-05-06"], []] * ("title" in extras) + rows
    rows += [[], ["< means below the limit"]] * ("note" in extras)
    if way["form"] == "xlsx":
        return workbook(Notes=[["About these data"]], Data=rows)
    text = io.StringIO()
    dialect = {"delimiter": way["separator"], "lineterminator": way["newline"]}
    csv.writer(text, quoting=way["quoting"], **dialect).writerows(rows)
    return text.getvalue().encode(way["form"])


@settings(max_examples=150)
@given(VISITS, WAYS)
def test_a_table_saved_in_any_way_gives_its_results(visits, way):
    data = wq.read(io.BytesIO(saved(visits, way)))
    got = [
        (r.site, r.date.date(), r.parameter, r.remark, r.value) for r in data.samples.itertuples()
    ]
    assert sorted(got) == sorted(
        (site, day, name, sign, n / 100)
        for site, day, *cells in visits
        for name, (sign, n) in zip(["TP", "TN"], cells, strict=True)
    )
    assert set(data.samples["unit"]) == {"µg/L"}
    assert data.set_aside.empty


@settings(max_examples=150)
@given(VISITS, WAYS, st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=3))))
def test_a_damaged_file_is_read_or_refused_with_a_message(visits, way, damage):
    content = bytearray(saved(visits, way))
    for where, length, insert in damage:
        start = int(where * len(content))
        content[start : start + length] = insert
    with suppress(wq.DataError):
        assert wq.read(io.BytesIO(content)).samples.notna()[["date", "value"]].all(axis=None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("site,date,value\n", "no rows"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        ("%PDF-1.7", "not text"),
        (bytes(range(256)) * 9, "not text"),
        ("site,value\nA,1\n", "no date column among 'site' and 'value'.*--columns date="),
        ("date,TP\nspring,1\n", "cannot read 'spring' in the column 'date'"),
        ("2020-01-01,1\n2020-01-02,2\n", "no header"),
        ("date,weather\n2020-01-01,rain\n", "no column of results among 'date' and 'weather'"),
        ("date,TP\n2020-01-01,ND\n", "none of the results can be used: 1 censored with no limit"),
        (CLEAN + "ERROR: INCOMPLETE DATA - THE RESULTS ARE NOT COMPLETE", "line 4.*cut short"),
        (CLEAN.replace("\nA", '\n"A', 1), "line 2: a quotation mark opens"),
        (CLEAN.replace("A", "Река").encode("cp1251"), "--encoding cp1251"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (CLEAN + "x" * (files.MAX_CELL + 1), "line 4: a cell is longer than the limit"),
        ("x" * 2 * files.BLOCK, "a line is longer than the limit"),
        (zipped({"a.csv": CLEAN})[:-30], "damaged or cut off"),
        (zipped({}), "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot open the workbook"),
        ('{"features": [', "damaged or cut off"),
        ('{"a": 1}', "not daily values"),
        ("date,flow\n2020-01-01,1\n", "no samples.*--flow"),
    ],
    ids=lambda given: given if isinstance(given, str) and 0 < len(given) < 40 else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(wq.DataError, match=f"data.csv.*{message}"):
        read(content)


def test_what_is_not_a_file_is_refused(tmp_path):
    for source, message in (tmp_path / "x", "no such file"), (tmp_path, "folder"), (3, "int"):
        with pytest.raises(wq.DataError, match=message):
            wq.read(source)


def test_limits_on_size_refuse_before_reading(read, monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"], far.active["XFD1048576"] = "date", 1
    far.save(content := io.BytesIO())
    with pytest.raises(wq.DataError, match="sheet spans more than the limit"):
        read(content.getvalue())
    monkeypatch.setattr(files, "FREELY_PACKED", 10**5)
    for pack in gzip.compress, lambda content: zipped({"a.csv": content}):
        with pytest.raises(wq.DataError, match="unpacks to more than the limit"):
            read(pack(b"\n" * 10**6))
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(wq.DataError, match="larger than the limit"):
        read(CLEAN)


def test_lines_are_those_of_the_file(read):
    text = '# made by "hand\n\ndate,TP,note\n2020-01-20,1,"two\nlines"\n\n2020-02-20,?!,\n'
    assert read(text).set_aside[["line", "text"]].to_numpy().tolist() == [[7, "?!"]]


@pytest.mark.parametrize("row", ["A,2020-03-20,TP,0,25,<", "A,2020-03-20,TP,0,25,"])
def test_a_row_with_too_many_cells_is_not_cut_to_fit(read, row):
    data = read(f"site,date,parameter,value,remark\nA,2020-01-20,TP,1,\n{row}\n")
    assert data.set_aside["text"].tolist() == [f"more cells than the header: {row}"]


def test_a_second_header_starts_a_new_table(read, results):
    data = read("date,TP,TN\n2020-01-20,1,2\n2020-01-21,3,\nTN,date,TP\n4,2020-01-22,5\n")
    assert results(data) == ["TP 1", "TN 2", "TP 3", "TN 4", "TP 5"]


def test_options_say_how_to_open_a_file(read, results):
    text = "Дата ~ x\nДата~TP\n43000~1\n".encode("cp1251")
    options = {"encoding": "cp1251", "separator": "~", "header_line": 2}
    assert results(read(text, columns={"date": "Дата"}, **options)) == ["TP 1"]


def test_a_stray_byte_does_not_spoil_the_rest(read):
    text = "site,date,TP\nLéman,2020-01-20,1\n".encode() + "Léman,2020-02-20,1\n".encode("cp1252")
    assert read(text).site_names == ["Léman"]


def test_archives(read, results):
    assert results(read(gzip.compress(CLEAN.encode()))) == ["TP 0.5", "TP <0.1"]
    members = {"r/results.csv": CLEAN, "README.txt": "Hello", "__MACOSX/._results.csv": "\0\1"}
    members |= {"flow.csv": "site,date,flow\nA,2020-01-20,3", "sites.csv": "site,region\nA,North"}
    data = read(zipped(members))
    assert results(data) == ["TP 0.5", "TP <0.1"]
    assert (data.samples["flow"][0], data.sites["region"]["A"]) == (3, "North")


def test_sheets_that_continue_the_results_are_read(read, said):
    def sheet(*values):
        return [["Date", "TP"], *([date(2020, 1, i + 1), v] for i, v in enumerate(values))]

    log = [["Date", "Version"], [date(2020, 1, 1), 2]]
    content = workbook(Log=log, Mill=sheet(1, 2), Fox=sheet(3), Blanks=sheet(0, 0, 0))
    data = read(content)
    assert data.keys == [("Fox", "TP"), ("Mill", "TP")]
    assert "sheet Blanks: Not read, though it has 3 dated rows" in said(data)
    assert read(content, sheet="blanks").samples["value"].tolist() == [0, 0, 0]
    with pytest.raises(wq.DataError, match=r"no sheet 'X'.*'Log'"):
        read(content, sheet="X")


def test_numbers_in_a_workbook_keep_their_point_among_decimal_commas(read):
    rows = [["Date", "TP"], ["2020-01-01", 1.234], ["2020-01-02", "<1,234"]]
    assert read(workbook(Data=rows), decimal=",").samples["value"].tolist() == [1.234, 1.234]


def test_merged_cells_and_signs_that_are_only_a_format(read, said):
    book = openpyxl.Workbook()
    for row in ["Site", "Date", "TP"], ["A", date(2020, 1, 1), 1], [None, date(2020, 2, 1), 2]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active["C2"].number_format = '"<"0.0'
    book.save(content := io.BytesIO())
    data = read(content.getvalue())
    assert data.samples["site"].tolist() == ["A", "A"]
    assert "cell format shows <" in said(data)


def test_a_dataframe_is_read_exactly_and_left_alone():
    samples = wq.read("wqlib:demo").select("Mill Creek").samples
    samples["value"] /= 3
    before = samples.copy()
    pd.testing.assert_frame_equal(wq.read(samples).samples, before)
    pd.testing.assert_frame_equal(samples, before)
