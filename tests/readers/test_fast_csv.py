"""The quick way through a large file gives what reading it row by row gives."""

import io
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wqlib as wq
from wqlib.readers.formats import delimited, fast_csv, sheet
from wqlib.readers.parse import table

HEADER = "agency_cd,site_no,sample_dt,parm_cd,result_va,comment"
PLAIN = ["USGS,01491000,2020-01-20,00665,0.50,", 'USGS,NA,2020-02-20,00665, "<1","wet, ""é"""']
ODD = [
    *("", "   ", ",,,,,", HEADER, "# USGS,A,2020-01-21,00665,3,", "A footnote"),
    "USGS,A,2020-01-22,00665,4",
    "USGS,A,2020-01-23,00665,5,5,more",
    "USGS,A,2020-01-24,00665,6,,",
    'USGS,A,2020-01-25,00665,7,"two\nlines"',
    'USGS,A,2020-01-26,00665,8,6" deep',
    'USGS,A,2020-01-27,00665,9,"never closed',
    "USGS,A\0,2020-01-28,00665,10,",
    "USGS,A,2020-01-29,00665,11,\rUSGS,A,2020-01-30,00665,12,",
    "USGS,A,,00665,13,",
    "site_no,sample_dt,TP,TN,Cl,Zn",
    "ERROR: INCOMPLETE DATA",
]


def outcome(text):
    try:
        data = wq.read(io.BytesIO(text.encode()))
    except wq.DataError as error:
        return str(error)
    return data.samples.to_csv(), data.set_aside.to_csv()


@pytest.fixture(scope="module", autouse=True)
def _small_blocks():
    with (
        patch.object(sheet, "HEAD_ROWS", 3),
        patch.object(table, "_SINGLY", 3),
        patch.object(delimited, "_AT_ONCE", 150),
    ):
        yield


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    odd=st.dictionaries(st.integers(3, 29), st.sampled_from(ODD), max_size=3),
    separator=st.sampled_from(",\t"),
    newline=st.sampled_from(["\n", "\r\n"]),
)
def test_blocks_change_nothing(odd, separator, newline):
    lines = [HEADER, *(odd.get(i, PLAIN[i % 2]) for i in range(30)), ""]
    text = newline.join(lines).replace(",", separator)
    with patch.object(delimited, "split_block", return_value=None):
        expected = outcome(text)
    assert outcome(text) == expected


def test_a_plain_block_is_taken_with_its_text_unchanged():
    columns = fast_csv.split_block("\n".join([*PLAIN, ""]), ",", fast_csv.Shape(6, 2, [1, 2, 3, 4]))
    assert [columns[i].texts.tolist() for i in (1, 3, 4)] == [
        *(["01491000", "NA"], ["00665", "00665"], ["0.50", "<1"])
    ]


def test_a_large_file_that_is_cut_off_is_noticed(read, said):
    rows = "\n".join([HEADER, *PLAIN * 20, ""])
    assert "line 42, is short" in said(read(f"{rows}USGS,A,2020-03-20,00665,0.\n"))
    with pytest.raises(wq.DataError, match=r"line 42: a quotation mark .* never closed"):
        read(f'{rows}USGS,A,2020-03-20,00665,"0.')
