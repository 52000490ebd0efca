import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wqlib as wq
from wqlib.readers.parse.values import CellStatus, parse_cell, parse_condition, parse_flag

LESS = ["<{}", "< {}", "<={}", "≤{}", "ND<{}", "ND ({})", "U<{}", "{} U", "{} uj", "＜{}", "{}U"]
GREATER = [">{}", ">= {}", "≥{}"]
ESTIMATED = ["E {}", "E{}", "{} J", "J* {}", "JB {}", "B {}"]
NON_DETECTS = "ND|N.D.|nd|BDL|BRL|<DL|<MDL|<RL|< LOD|<LOQ|Non-detect|Not detected|U|UJ"
NO_VALUES = "|NA|N/A|NaN|NS|NR|-|---|#N/A|-999|-9999.0|-999999"
FORMS = {"{}": CellStatus.NOTHING, "={}": CellStatus.NOTHING} | dict.fromkeys(LESS, CellStatus.LESS)
FORMS |= dict.fromkeys(GREATER, CellStatus.GREATER) | dict.fromkeys(ESTIMATED, CellStatus.ESTIMATED)


def one(cell, **columns):
    """What becomes of one cell, beside an ordinary result: its reading, or its reason."""
    options = columns.pop("options", {})
    table = {"date": ["2020-01-20", "2020-02-20"], "parameter": "TP", "value": [cell, "0.5"]}
    data = wq.read(pd.DataFrame(table | {k: [v, ""] for k, v in columns.items()}), **options)
    if len(data.set_aside):
        return data.set_aside["reason"][0]
    return f"{data.samples['remark'][0]}{data.samples['value'][0]:g}"


@given(
    st.decimals("0.0001", "9999999", places=4),
    st.sampled_from(list(FORMS)),
    st.sampled_from(["f", ",f", "E", "e"]),
    st.sampled_from(".,"),
)
def test_any_number_in_any_spelling(number, form, style, mark):
    digits = format(number, style)
    digits = digits if mark == "." else digits.translate(str.maketrans(".,", ",."))
    assert parse_cell(form.format(digits), mark) == (float(number), FORMS[form])


@given(st.text() | st.text("0123456789.,eE+- <>()'NDUJ"), st.sampled_from([".", ",", ".,"]))
def test_a_number_comes_only_from_digits(text, marks):
    for parse in parse_cell, parse_flag, parse_condition:
        value, _ = parse(text, marks)
        assert math.isnan(value) or (math.isfinite(value) and any(c.isnumeric() for c in text))


@pytest.mark.parametrize("word", NON_DETECTS.split("|"))
def test_a_word_for_a_non_detect_needs_a_limit(word):
    assert one(word) == "censored_no_limit"
    assert one(word, limit="0") == "censored_no_limit"
    assert one(word, limit="0.02") == "<0.02"
    assert one(word, options={"limits": {"tp": 0.03}}) == "<0.03"
    assert one("0.01", remark=word, limit="0.02") == "<0.01"


@pytest.mark.parametrize("cell", NO_VALUES.split("|"))
def test_no_value_is_never_a_non_detect(cell):
    assert one(cell, limit="0.02") == "no_value"


@pytest.mark.parametrize(
    "cell",
    [
        "1 2",
        "0.1-0.2",
        "1/2",
        "about 3",
        "3 ug/L",
        "(5)",
        "5-",
        "inf",
        "1e999",
        "1.2.3",
        "<>1",
        "5 L",
    ],
)
def test_anything_else_is_unreadable(cell):
    assert one(cell) == "unreadable"


@pytest.mark.parametrize(
    ("cell", "columns", "reading"),
    [
        ("0.01", {"limit": "0.02"}, "0.01"),
        ("0", {"qualifier": "U", "limit": "0.02"}, "<0.02"),
        ("0.005", {"remark": "<0.01"}, "<0.01"),
        ("TNTC", {"limit": "2420"}, ">2420"),
        (">2,420", {}, ">2420"),
        ("−1.5", {}, "-1.5"),
        ("1", {"censored": "TRUE"}, "<1"),
        ("1", {"censored": "0"}, "1"),
        ("1", {"censored": "right"}, ">1"),
        ("1", {"detected": "N"}, "<1"),
        ("1", {"Uncen": "1"}, "1"),
        ("1", {"flag": "R"}, "rejected"),
        ("1", {"flag": "H,U"}, "<1"),
        ("1", {"remarks": "below dam"}, "1"),
        ("1", {"remarks": "Below detection limit"}, "<1"),
        ("<1", {"flag": ">"}, "unreadable"),
        ("1", {"flag": "L"}, "unreadable"),
        ("1", {"flag": "L", "options": {"flags": {"L": "<"}}}, "<1"),
        ("1 K", {"options": {"flags": {"k": "<"}}}, "<1"),
        ("-99", {"options": {"flags": {"-99": "missing"}}}, "no_value"),
        ("-999", {"options": {"flags": {"-999": "detected"}}}, "-999"),
        ("ND", {"RL": "0.05", "MDL": "0.01"}, "<0.05"),
        ("<MDL", {"RL": "0.05", "MDL": "0.01"}, "<0.01"),
        ("0", {}, "0"),
        ("0", {"options": {"limits": {"TP": 0.1}, "censor_zeros": True}}, "<0.1"),
    ],
)
def test_value_flags_and_limits_together(cell, columns, reading):
    assert one(cell, **columns) == reading


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["0,02", "1,234"], {}, [0.02, 1.234]),
        (["0,02", "1.234"], {}, [0.02, 1234]),
        (["0,5", "1 234,5"], {}, [0.5, 1234.5]),
        (["0.02", "1,234"], {}, [0.02, 1234]),
        (["12", "1.234"], {}, [12, 1.234]),
        (["12", "1,234"], {"decimal": ","}, [12, 1.234]),
        (["12", "1,234"], {"decimal": "."}, [12, 1234]),
        (["0.5", "0,25"], {}, [0.5, 0.25]),
        (["12", "1,234"], {}, None),
        (["1.234", "1,234"], {}, None),
        (["0.5", "0,25", "1,234"], {}, None),
    ],
)
def test_the_decimal_mark_is_decided_for_the_file(read, cells, options, values):
    text = "date;TP\n" + "".join(f"2020-01-2{i};{cell}\n" for i, cell in enumerate(cells))
    if values:
        assert read(text, **options).samples["value"].tolist() == values
    else:
        with pytest.raises(wq.DataError, match=r"'1,234' on line \d.*--decimal"):
            read(text)
