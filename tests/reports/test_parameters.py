import datetime as dt
from pathlib import Path

import numpy as np
import pytest

import wqlib as wq
from wqlib.reports.templates.parameters import Typed, parse_assignments, parse_cell


def test_a_cell_is_read_as_python_reads_it():
    first, second, third = parse_cell(
        "from typing import Literal\n"
        'name: str = "a#b"  # x = y\n'
        'method: Literal["exact", "lwp"] = "exact"\n'
        "years = (\n    5,  # Short\n    10,\n)"
    )
    assert (first.default, first.comment) == ("a#b", "x = y")
    assert second.choices == ("exact", "lwp")
    assert (third.default, third.comment) == ([5, 10], "Short")


@pytest.mark.parametrize("source", ["print(1)", "x = 1 + y", "x = y = 1", "x: int", "x = ("])
def test_a_cell_that_computes_is_refused(source):
    with pytest.raises(wq.DataError, match="parameters cell"):
        parse_cell(source)


@pytest.mark.parametrize(
    ("declared", "given", "expected"),
    [
        ('x: str = ""', Typed("01491000"), "01491000"),
        ('x: str = ""', Typed("12"), "12"),
        ('x = ""', Typed("none"), "none"),
        ("x = None", Typed("00665"), "00665"),
        ("x: str | None = None", Typed("none"), None),
        ("x: bool = True", Typed("False"), False),
        ("x: float = 1", Typed("2.5"), 2.5),
        ("x: int | str | None = None", Typed("2010"), 2010),
        ("x: int | str | None = None", Typed("2010-03-01"), "2010-03-01"),
        ("x: list[float] = []", Typed("5"), [5]),
        ("x: list[float] = []", Typed("1, 2.5"), [1, 2.5]),
        ("x: list[str] = []", Typed("00665,pH"), ["00665", "pH"]),
        ("x: list[str] = []", Typed('["Nitrate, total"]'), ["Nitrate, total"]),
        ("x: dict = {}", Typed('{"pH": "higher"}'), {"pH": "higher"}),
        ("x = 0", np.False_, False),
        ("x = 0", (np.int64(3), 4), [3, 4]),
        ("x = 0", dt.date(2020, 1, 2), "2020-01-02"),
        ("x = 0", Path('a"b'), 'a"b'),
    ],
)
def test_values_reach_the_notebook_as_plain_types(declared, given, expected):
    value = parse_cell(declared)[0].convert(given)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("declared", "given"),
    [
        ("x: int = 1", Typed("1.5")),
        ("x: int = 1", True),
        ("x: float = 1", Typed("nan")),
        ("x: bool = True", Typed("maybe")),
        ('x: Literal["a", "b"] = "a"', Typed("c")),
        ("x = 0", {1, 2}),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(declared, given):
    with pytest.raises(wq.DataError, match="x cannot be"):
        parse_cell(declared)[0].convert(given)


def test_an_assignment_splits_at_its_first_equals_sign():
    assert parse_assignments(["a.b = c=d"]) == {"a.b": "c=d"}
    with pytest.raises(wq.DataError, match="NAME=VALUE"):
        parse_assignments(["seed"])
