import pandas as pd
import pytest

import wqlib as wq
from wqlib.methods.state import read_guidelines

HEAD = "parameter,statistic,limit,unit,side,band,months,site,group\n"


@pytest.fixture(scope="module")
def demo():
    return wq.read("wqlib:demo")


@pytest.fixture
def write(tmp_path):
    def make(text, encoding="utf-8"):
        path = tmp_path / "limits.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return make


def test_a_site_beats_its_group_which_beats_all(demo, write):
    rows = "Nitrate,median,1,mg/L\nNitrate,median,2,mg/L,,,,,forest\n"
    file = write(f"{HEAD}{rows}nitrate,median,3,mg/L,,,,Fox Brook\nNitrate,p95,9,mg/L")
    for site, limit in {"Mill Creek": 1, "Stony Brook": 2, "Fox Brook": 3}.items():
        found = wq.state(demo.record(site, "Nitrate"), file).assessment
        assert found["limit"].tolist() == [limit, 9]


@pytest.mark.parametrize(
    ("given", "record", "limit"),
    [
        ("ug/L", "mg/L", 0.05),
        ("g/m3", "mg/L", 50),
        ("mg/L", "µg/L", 50_000),
        ("mg/L as N", "mg/L", 50),
        ("cfu/100 mL", "MPN/100mL", 50),
        ("", "", 50),
        ("mg/L as NO3", "mg/L as N", None),
        ("mg/L as NO3", "mg/L", None),
        ("NTU", "mg/L", None),
        ("mg/L", "", None),
        ("", "mg/L", None),
    ],
)
def test_a_limit_is_converted_or_named_with_its_line(monthly, write, given, record, limit):
    result = wq.state(monthly([1] * 60, unit=record), write(f"{HEAD}Nitrate,median,50,{given}"))
    assert result.assessment["limit"].tolist() == ([] if limit is None else [limit])
    assert ("limits.csv, line 2 is not applied" in " ".join(result.caveats)) == (limit is None)


def test_a_limit_that_is_not_applied_is_not_taken_as_met(monthly, write):
    rows = "Nitrate,median,2,mg/L,,A\nNitrate,p95,3,NTU,,A\nNitrate,mean,2,mg/L"
    result = wq.state(monthly([1] * 60), write(HEAD + rows))
    assert (result.band, result.status) == ("", "cannot tell")


def test_a_record_that_no_row_names_says_so(monthly, write):
    result = wq.state(monthly([1] * 60), write(f"{HEAD}Nitrate-N,median,2,mg/L"))
    assert result.status == ""
    assert "Nitrate-N (limits.csv, line 2)" in result.caveats[0]


def test_rows_that_match_nothing_are_named(demo, write):
    rows = "Iron,median,1,mg/L\nNitrate,p95,1,mg/L,,,,Nile\nNitrate,p90,1,mg/L,,,,,Urban\n"
    warnings = read_guidelines(write(f"{HEAD}{rows}Calcium,mean,1,NTU"), demo)
    for line, word in enumerate(["Iron", "Nile", "Urban", "NTU"], start=2):
        assert sum(f"line {line}" in text and word in text for text in warnings) == 1
    assert read_guidelines("wqlib:demo", demo) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lacks the heading parameter"),
        (HEAD, "no guidelines"),
        ("parameter,statistic,limit\nNitrate,median,1", "lacks the heading unit"),
        ("parameter,statistic,limit,unit,bands\n", "'bands' is unknown"),
        ("parameter,statistic,limit,unit\nNitrate,median,1,5,mg/L", "line 2 has more cells"),
        (HEAD + "Nitrate,average,1,mg/L", "line 2: cannot use 'average' as the statistic"),
        (HEAD + "Nitrate,p100,1,mg/L", "as the statistic"),
        (HEAD + "\nNitrate,median,<1,mg/L", "line 3: cannot use '<1' as the limit"),
        (HEAD + 'Nitrate,median,"1,200",mg/L', "thousands or decimals"),
        (HEAD + "Nitrate,median,1,mg/L,above", "upper or lower"),
        (HEAD + "Nitrate,minimum,1,mg/L", "For a minimum"),
        (HEAD + "Nitrate,median,1,mg/L,,,13", "as the months"),
        (HEAD + "Nitrate,p95,2,mg/L,,A\nNitrate,p95,1,mg/L,,B", "line 3: band B is stricter"),
        (HEAD + "Nitrate,p95,2,mg/L,,A\nNitrate,p95,900,ug/L,,B", "line 3: band B is stricter"),
        (HEAD + "Nitrate,p5,1,mg/L,lower,A\nNitrate,p5,2,mg/L,lower,B", "band B is stricter"),
    ],
)
def test_a_bad_table_is_refused_at_its_line(monthly, write, text, message):
    with pytest.raises(wq.DataError, match=f"limits.csv.*{message}"):
        wq.state(monthly("1 2 3"), write(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_a_european_spreadsheet_saves_it(monthly, write, encoding):
    text = "Our limits\r\nParameter;Statistic;Limit;Unit;Note\r\nNitrate; P95 ;2,5;µg/L;à voir\r\n"
    result = wq.state(monthly("1 2 3"), write(text, encoding))
    assert result.assessment[["statistic", "limit"]].to_numpy().tolist() == [["p95", 0.0025]]


def test_a_workbook(monthly, limits, tmp_path):
    limits("median,2.5").to_excel(tmp_path / "limits.xlsx", index=False)
    assert wq.state(monthly("1 2 3"), tmp_path / "limits.xlsx").status == "meets"


@pytest.mark.parametrize("source", ["absent.csv", 5, pd.DataFrame()])
def test_what_is_no_table_is_refused(monthly, source):
    with pytest.raises(wq.DataError, match="guidelines"):
        wq.state(monthly("1 2 3"), source)
