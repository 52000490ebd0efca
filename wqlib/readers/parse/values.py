"""What a result cell or a flag says: a number, a limit, a non-detect, or nothing."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wqlib.readers.options import how
from wqlib.readers.parse.column import Column, fold, quoted

if TYPE_CHECKING:
    from wqlib.readers.parse.table import Table


class Says(IntEnum):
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
    "<": Says.LESS,
    ">": Says.GREATER,
    "detected": Says.NOTHING,
    "missing": Says.MISSING,
    "rejected": Says.REJECTED,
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
    Says.LESS: r"<=?|≤|n\.? ?d\.?|b\.?d\.?l?\.?|b[rq]l|dnq|blo[dq]|uj?|lt|left|less than|trace"
    r"|\*?(non?|not|un)[- ]?detect\w*|not present|detected not quantified"
    rf"|(\*?present )?(<=?|below|less than) ?{_LIMIT}",
    Says.GREATER: r">=?|≥|tntc|aql|gt|right|(greater|more) than|too numerous to count"
    rf"|(\*?present )?(>=?|above|greater than) ?{_LIMIT}",
    Says.ESTIMATED: r"e|est\.?|estimated?|j[*+-]?|jb|bj|b",
    Says.AMBIGUOUS: r"[lkmg]",
    Says.REJECTED: r"r|rejected",
    Says.NOTHING: r"=|detect(ed)?|detected and quantified|ok|not|not censored|uncensored",
}
_PATTERNS = {says: re.compile(pattern) for says, pattern in _WORDS.items()}
_CONDITIONS = {
    Says.NOTHING: r"(detected and quantified|value decensored|detected)$",
    Says.LESS: r"not detected|not present|below|present below|between inst",
    Says.GREATER: r"present above|above",
    Says.MISSING: r"\*?not reported|unable to measure|high moisture|reported in raw data",
    Says.REJECTED: r".*contamination",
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


def parse_cell(text: str, marks: str = ".") -> tuple[float, Says]:
    """The number in a result cell (or NaN), and what the cell says of it.

    `marks` is the decimal mark. Where both are given, a mark that stands alone is a decimal.

    >>> parse_cell("ND (0.01)"), parse_cell(">2,419.6")
    ((0.01, <Says.LESS: 4>), (2419.6, <Says.GREATER: 5>))
    """
    if marks[0] == "." and len(text) < 99 and _PLAIN.fullmatch(text):
        value = float(text)
        return (math.nan if value in _EMPTY_NUMBERS else value), Says.NOTHING
    text = _normal(text)
    if _EMPTY.fullmatch(text):
        return math.nan, Says.NOTHING
    if not (found := _CELL.fullmatch(text)):
        says = _word(text)
        return math.nan, Says.UNREADABLE if says == Says.UNKNOWN else says
    before, digits, after = found.groups()
    value, says = _number(digits, marks), _word(f"{before} {after}")
    # Brackets alone mean a negative number to some people, and a non-detect to others.
    bracketed = says == Says.NOTHING and bool((before + after).strip(" ="))
    if not math.isfinite(value) or says == Says.UNKNOWN or bracketed:
        return math.nan, Says.UNREADABLE
    return (math.nan if value in _EMPTY_NUMBERS else value), says


def parse_flag(text: str, marks: str = ".") -> tuple[float, Says]:
    """What a cell of a remark column says, and the limit if it gives one, as "<0.01" does."""
    value, says = parse_cell(text, marks)
    if says in (Says.LESS, Says.GREATER):
        return value, says
    return math.nan, Says.NOTHING if is_empty(text) else _word(_normal(text))


def parse_condition(text: str, marks: str = ".") -> tuple[float, Says]:
    """What a detection condition of the Water Quality Exchange says."""
    for says, pattern in _CONDITIONS.items():
        if re.match(pattern, _normal(text)):
            return math.nan, says
    value, says = parse_flag(text, marks)
    return value, Says.UNREADABLE if says == Says.UNKNOWN else says


def parse_column(
    column: Column, marks: str, flags: Mapping[str, str] | None = None, kind: str = "value"
) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
    """The numbers and meanings of a column of `kind` "value", "remark" or "condition".

    `flags` are the user's own meanings, for whole cells and for the letters beside a number.
    """
    parse = {"value": parse_cell, "remark": parse_flag, "condition": parse_condition}[kind]
    own = {_normal(flag): _MEANINGS[meaning] for flag, meaning in (flags or {}).items()}

    def with_own(text: str) -> tuple[float, Says]:
        found = _CELL.fullmatch(_normal(text))
        value = _number(found[2], marks) if found else math.nan
        if _normal(text) in own:
            return (value if kind == "value" else math.nan), own[_normal(text)]
        if found and math.isfinite(value) and (found[1] + found[3]).strip() in own:
            return value, own[(found[1] + found[3]).strip()]
        return parse(text, marks)

    parsed = [with_own(text) if own else parse(text, marks) for text in column.labels]
    numbers = np.array([value for value, _ in parsed], dtype=float)
    says = np.array([says for _, says in parsed], dtype=np.int8)
    return numbers[column.codes], says[column.codes]


def is_result(text: str) -> bool:
    """Whether `text` is a number or a non-detect, with either decimal mark."""
    value, says = parse_cell(text, ".,")
    return not math.isnan(value) or says in (Says.LESS, Says.GREATER)


def is_censoring(text: str) -> bool:
    """Whether `text`, as a flag, means "less than" or "greater than"."""
    return parse_flag(text)[1] in (Says.LESS, Says.GREATER)


def decimal_marks(columns: Sequence[Column], lines: NDArray[np.int64], table: "Table") -> str:
    """The decimal mark of a table, followed by the other if some cells can only mean that."""
    if table.options.decimal:
        return "." if table.options.decimal == "." else ".," if table.sheet.typed else ","
    found: Counter[str] = Counter()
    example: dict[str, tuple[Column, str]] = {}
    for column in columns:
        for text in column.labels:
            if sign := _evidence(text):
                found[sign] += 1
                example.setdefault(sign, (column, text))
    at = {s: f"{quoted(text)} on line {lines[c.first(text)]}" for s, (c, text) in example.items()}
    comma = found[","] > found["."] and not (table.sheet.typed and found[".?"])
    marks = ("," if comma else ".") + ("." if comma else ",") * bool(found[","] and found["."])
    thousands = ".?" if comma else ",?"
    if found[thousands] and (len(marks) == 2 or not found[marks]):
        raise table.notes.refusal(
            f"cannot tell whether {at[thousands]} has a decimal mark or a thousands mark. "
            f"Set the decimal mark: {how('decimal', '.')} or {how('decimal', ',')}."
        )
    if found[","] and (found["."] or not comma):
        both = f"{at.get('.') or at['.?']}, {at[',']}"
        table.notes.add("warning", f"Both point and comma are read as decimal marks: {both}.")
        return marks if len(marks) == 2 else ".,"
    if comma:
        table.notes.add("guess", f"The decimal mark is a comma, as in {at[',']} (option: decimal).")
    if found[thousands]:
        table.notes.add("guess", f"The mark in {at[thousands]} sets off thousands.")
    elif found[".?"] and not found["."] and table.sheet.separator == ";":
        doubt = f"The point in {at['.?']} is read as a decimal mark. If it sets off thousands"
        table.notes.add("warning", f"{doubt}, use {how('decimal', ',')}.")
    return marks


def _evidence(text: str) -> str:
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
def _word(text: str) -> Says:
    """The meaning of a phrase, or of flags that stand side by side, such as "U <"."""
    text = text.strip()
    tokens = re.findall(r"[<>]=?|[≤≥]|[^\s<>≤≥,;|:()\[\]]+", text)
    for says, pattern in _PATTERNS.items():
        if pattern.fullmatch(text) or pattern.fullmatch(" ".join(tokens)):
            return says
    if len(tokens) < 2:
        return Says.UNKNOWN if tokens else Says.NOTHING
    each = {_word(token) for token in tokens}
    codes = all(len(token) <= 3 and not token[0].isdigit() for token in tokens)
    if Says.UNKNOWN in each and not codes:
        return Says.UNKNOWN
    return Says.UNREADABLE if each >= {Says.LESS, Says.GREATER} else max(each)
