"""What a result cell or a flag says: a number, a limit, a non-detect, or nothing."""

import math
import re
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.parse.column import Column, fold


class CellStatus(IntEnum):
    """The meaning of a cell or flag. Where a result has several, the highest holds."""

    NOTHING = 0
    ESTIMATED = 1
    UNKNOWN = 2  # a flag that is not known, and does not look like censoring
    AMBIGUOUS = 3  # a letter that means "less than" at one agency and "greater than" at another
    LESS = 4
    GREATER = 5
    MISSING = 6
    UNREADABLE = 7
    REJECTED = 8


_MEANINGS = {
    "<": CellStatus.LESS,
    ">": CellStatus.GREATER,
    "detected": CellStatus.NOTHING,
    "missing": CellStatus.MISSING,
    "rejected": CellStatus.REJECTED,
}
_EMPTY = re.compile(
    r"|-+|\.|\?|\*+|n/?a|n\.a\.|nan|nat|<na>|null|none|ns|nr|nm|#n/a"
    r"|missing|no (data|sample|result)|\*?not (reported|sampled|measured|analy[sz]ed|available)"
)
_EMPTY_NUMBERS = (-999, -9999, -99999, -999999)
_LIMIT = (
    r"(the )?(m?dl|m?rl|lo[dqr]|[pm]?ql|ld|lq|((method|lower|upper|instrument) )?"
    r"(limit of )?(detect|report|quant)\w*( limits?| level)?|limit)"
)
_WORDS = {
    CellStatus.LESS: r"<=?|≤|n\.? ?d\.?|b\.?d\.?l?\.?|b[rq]l|dnq|blo[dq]|uj?|lt|left|less than"
    r"|trace|\*?(non?|not|un)[- ]?detect\w*|not present|detected not quantified"
    rf"|(\*?present )?(<=?|below|less than) ?{_LIMIT}",
    CellStatus.GREATER: r">=?|≥|tntc|aql|gt|right|(greater|more) than|too numerous to count"
    rf"|(\*?present )?(>=?|above|greater than) ?{_LIMIT}",
    CellStatus.ESTIMATED: r"e|est\.?|estimated?|j[*+-]?|jb|bj|b",
    CellStatus.AMBIGUOUS: r"[lkmg]",
    CellStatus.REJECTED: r"r|rejected",
    CellStatus.NOTHING: r"=|detect(ed)?|detected and quantified|ok|not|not censored|uncensored",
}
_PATTERNS = {status: re.compile(pattern) for status, pattern in _WORDS.items()}
_CONDITIONS = {
    CellStatus.NOTHING: r"(detected and quantified|value decensored|detected)$",
    CellStatus.LESS: r"not detected|not present|below|present below|between inst",
    CellStatus.GREATER: r"present above|above",
    CellStatus.MISSING: r"\*?not reported|unable to measure|high moisture|reported in raw data",
    CellStatus.REJECTED: r".*contamination",
}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CELL = re.compile(r"(\D*?)([+-]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[+-]?\d+)?)(\D*)", re.ASCII)
_NUMBER = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([,']\d{3})+)(\.\d*)?(e[+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d+)?(e[+-]?\d+)?"),
}
_DASHES = str.maketrans("−–—’", "---'")


def is_empty(text: str) -> bool:
    """Whether `text` is one of the ways to write "nothing here"."""
    return bool(_EMPTY.fullmatch(_normal(text)))


def parse_cell(text: str, marks: str = ".") -> tuple[float, CellStatus]:
    """The number in a result cell (or NaN), and what the cell says of it.

    `marks` is the decimal mark. Where both are given, a mark that stands alone is a decimal.

    >>> parse_cell("ND (0.01)"), parse_cell(">2,419.6")
    ((0.01, <CellStatus.LESS: 4>), (2419.6, <CellStatus.GREATER: 5>))
    """
    if marks[0] == "." and len(text) < 99 and _PLAIN.fullmatch(text):
        value = float(text)
        return (math.nan if value in _EMPTY_NUMBERS else value), CellStatus.NOTHING
    text = _normal(text)
    if _EMPTY.fullmatch(text):
        return math.nan, CellStatus.NOTHING
    if not (found := _CELL.fullmatch(text)):
        status = _word(text)
        return math.nan, CellStatus.UNREADABLE if status == CellStatus.UNKNOWN else status
    before, digits, after = found.groups()
    value, status = _number(digits, marks), _word(f"{before} {after}")
    # Brackets alone mean a negative number to some people, and a non-detect to others.
    bracketed = status == CellStatus.NOTHING and bool((before + after).strip(" ="))
    if not math.isfinite(value) or status == CellStatus.UNKNOWN or bracketed:
        return math.nan, CellStatus.UNREADABLE
    return (math.nan if value in _EMPTY_NUMBERS else value), status


def parse_flag(text: str, marks: str = ".") -> tuple[float, CellStatus]:
    """What a cell of a remark column says, and the limit if it gives one, as "<0.01" does."""
    value, status = parse_cell(text, marks)
    if status in (CellStatus.LESS, CellStatus.GREATER):
        return value, status
    return math.nan, CellStatus.NOTHING if is_empty(text) else _word(_normal(text))


def parse_condition(text: str, marks: str = ".") -> tuple[float, CellStatus]:
    """What a detection condition of the Water Quality Exchange says."""
    for status, pattern in _CONDITIONS.items():
        if re.match(pattern, _normal(text)):
            return math.nan, status
    value, status = parse_flag(text, marks)
    return value, CellStatus.UNREADABLE if status == CellStatus.UNKNOWN else status


def parse_column(
    column: Column, marks: str, flags: Mapping[str, str] | None = None, kind: str = "value"
) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
    """The numbers and meanings of a column of `kind` "value", "remark" or "condition".

    `flags` are the user's own meanings, for whole cells and for the letters beside a number.
    """
    parse = {"value": parse_cell, "remark": parse_flag, "condition": parse_condition}[kind]
    own = {_normal(flag): _MEANINGS[meaning] for flag, meaning in (flags or {}).items()}

    def with_own(text: str) -> tuple[float, CellStatus]:
        found = _CELL.fullmatch(_normal(text))
        value = _number(found[2], marks) if found else math.nan
        if _normal(text) in own:
            return (value if kind == "value" else math.nan), own[_normal(text)]
        if found and math.isfinite(value) and (found[1] + found[3]).strip() in own:
            return value, own[(found[1] + found[3]).strip()]
        return parse(text, marks)

    parsed = [with_own(text) if own else parse(text, marks) for text in column.labels]
    numbers = np.array([value for value, _ in parsed], dtype=float)
    status = np.array([status for _, status in parsed], dtype=np.int8)
    return numbers[column.codes], status[column.codes]


def is_result(text: str) -> bool:
    """Whether `text` is a number or a non-detect, with either decimal mark."""
    value, status = parse_cell(text, ".,")
    return not math.isnan(value) or status in (CellStatus.LESS, CellStatus.GREATER)


def is_censoring(text: str) -> bool:
    """Whether `text`, as a flag, means "less than" or "greater than"."""
    return parse_flag(text)[1] in (CellStatus.LESS, CellStatus.GREATER)


def decimal_evidence(text: str) -> str:
    """The decimal mark that a cell proves; or its one mark and "?", if that could be either."""
    if text.isdigit() or text.startswith("0."):
        return "." if "." in text else ""
    if not (found := _CELL.fullmatch(_normal(text))):
        return ""
    digits = found[2]
    fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(digits)]
    used = "".join(mark for mark in ".," if mark in digits)
    if not used or not fits:
        return ""
    return fits[0] if len(fits) == 1 else f"{used}?"


def _normal(text: str) -> str:
    return text.lower() if text.isascii() else fold(text).translate(_DASHES)


def _number(digits: str, marks: str) -> float:
    if len(marks) > 1 and digits.count(marks[1]) == 1 and marks[0] not in digits:
        marks = marks[1]
    for mark in marks:
        if _NUMBER[mark].fullmatch(digits):
            thousands = "[,']" if mark == "." else "[.' ]"
            return float(re.sub(thousands, "", digits).replace(",", "."))
    return math.nan


@lru_cache(maxsize=1024)
def _word(text: str) -> CellStatus:
    """The meaning of a phrase, or of flags that stand side by side, such as "U <"."""
    text = text.strip()
    tokens = re.findall(r"[<>]=?|[≤≥]|[^\s<>≤≥,;|:()\[\]]+", text)
    for status, pattern in _PATTERNS.items():
        if pattern.fullmatch(text) or pattern.fullmatch(" ".join(tokens)):
            return status
    if len(tokens) < 2:
        return CellStatus.UNKNOWN if tokens else CellStatus.NOTHING
    each = {_word(token) for token in tokens}
    codes = all(len(token) <= 3 and not token[0].isdigit() for token in tokens)
    if CellStatus.UNKNOWN in each and not codes:
        return CellStatus.UNKNOWN
    return CellStatus.UNREADABLE if each >= {CellStatus.LESS, CellStatus.GREATER} else max(each)
