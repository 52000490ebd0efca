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
    TRACE = 4  # detected under the limit of quantitation: any number with it is an estimate
    LESS = 5
    GREATER = 6
    MISSING = 7
    PRESENT = 8  # detected, but with neither a number nor a limit
    UNREADABLE = 9
    REJECTED = 10


Flags = tuple[tuple[str, CellStatus], ...]  # meanings that the user or the agency has given
_MEANINGS = {
    "<": CellStatus.LESS,
    ">": CellStatus.GREATER,
    "detected": CellStatus.NOTHING,
    "missing": CellStatus.MISSING,
    "rejected": CellStatus.REJECTED,
    **{status.name.lower(): status for status in CellStatus},
}
_EMPTY = re.compile(
    r"|'?-+|\.|\?|\*+|n/?a|n\.a\.|nan|nat|<na>|null|none|nil|ns|nr|nm|#n/a|#value!|#div/0!|#ref!|\\n"
    r"|missing|no (data|sample|result)|\*?not (reported|sampled|measured|analy[sz]ed|available)"
    r"|l[uü]cke|k\.a\.|s/d|sin datos?"
)
_EMPTY_NUMBERS = (-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -99999.9)
_CODES_IF_ALONE = (-99, -99.9, -99.99, -88, -888)  # a redox potential can truly be any of these
_DETECTION = (
    r"(m?d\.?l|lod|l\.?d|nw?g)\.?"
    r"|((method|lower|instrument) )?(limit of )?detect\w*( (limits?|level))?"
)
_LIMIT = (
    rf"(the )?({_DETECTION}|(m?rl|lo[qr]|[pm]?ql|l\.?[qc]|bg)\.?|((method|lower|upper|lab\w*) )?"
    r"(limits? of )?(detect|report|quant)\w*( (limits?|level))?|limit)"
)
_OTHER_BELOW = (
    r"(<=?|inf[eé]rieure?|sous|unter(halb)?|kleiner|menor|inferior\w*|bajo|abaixo|onder|under)"
    r"( ?(au|[aà]|la|le|l'|der|als|al|del?|que|do|dan|el))* ?(l\.?[dqc]\.?|(seuil|l[ií]mite) d[ei] "
    r"(d[eé]tec|quantif|cuantif|rilev)\w+|(nachweis|bestimmungs|detectie|rapportage|de\w+ns)gr\w+)"
)
_SUBJECT = r"((the )?(r[eé]sult\w*|valu?e\w*|valor\w*|wert|analyte|concentration) (is |was )?)?"
_WORDS = {
    CellStatus.TRACE: r"dnq|traces?|spuren|trazas?|detected,? (but )?not quantified",
    CellStatus.LESS: r"<=?|≤|n\.? ?[dn]\.?|b\.?d\.?l?\.?|b[rq]l|bmdl|blo[dq]"
    r"|u[bdfhijqvx*]?|[bhjq]u|lt|left|less ?than"
    r"|\*?(non?|not|un)[- ]?d[eé]te[ck]t\w*|not present|nicht (nachweisbar|nachgewiesen)"
    r"|non rilev\w+|n[aã]o detec?tado|niet aangetoond|(ikke|ej) p[aå]vis\w+|alle m\w+raj\w+"
    rf"|{_SUBJECT}((\*?present )?(<=?|below|under|less ?than) ?{_LIMIT}|{_OTHER_BELOW})",
    CellStatus.GREATER: r">=?|≥|tntc|aql|gt|right|(greater|more) ?than|too numerous to count"
    rf"|(\*?present )?(>=?|above|greater ?than) ?{_LIMIT}|{_SUBJECT}> ?(au )?seuil de saturation",
    CellStatus.ESTIMATED: r"e|est\.?|estimated?( value.*)?|j[*+-]?|jb|bj|b",
    CellStatus.AMBIGUOUS: r"[lkmg]",
    CellStatus.REJECTED: r"r|reject(ed)?|invalid|rejet[eé]e?|verworfen|rechazado|afgekeurd",
    CellStatus.NOTHING: r"=|detect(ed)?|detected and quantified|ok|not|not censored|uncensored"
    r"|0|false|good|valid(ated)?|accepted|approved|pass(ed)?|routine|normal|actual|no flags?",
}
_PATTERNS = {status: re.compile(pattern) for status, pattern in _WORDS.items()}
_CONDITIONS = {
    CellStatus.NOTHING: r"(detected and quantified|value decensored|detected)$",
    CellStatus.TRACE: r"\*?present below|between inst|\*present <",
    CellStatus.LESS: r"not detected|not present|below",
    CellStatus.GREATER: r"present above|above",
    CellStatus.MISSING: r"\*?not reported|unable to measure|high moisture|reported in raw data",
    CellStatus.REJECTED: r".*contamination",
}
# The notation of the US estuarine reserves (NERRS), as in "<-4> [SBL] (CHB)".
_GRADED = re.compile(r"<(-?\d)>.*")
_GRADES = {"-5": CellStatus.GREATER, "-4": CellStatus.LESS, "-3": CellStatus.REJECTED}
_GRADES |= {"-2": CellStatus.MISSING, "-1": CellStatus.MISSING, "1": CellStatus.UNKNOWN}
CENSORED = (CellStatus.TRACE, CellStatus.LESS, CellStatus.GREATER)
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


def parse_cell(text: str, marks: str = ".", own: Flags = ()) -> tuple[float, CellStatus]:
    """The number in a result cell (or NaN), and what the cell says of it.

    `marks` is the decimal mark. Where both are given, a mark that stands alone is a decimal.

    >>> parse_cell("ND (0.01)"), parse_cell(">2,419.6")
    ((0.01, <CellStatus.LESS: 5>), (2419.6, <CellStatus.GREATER: 6>))
    """
    if marks[0] == "." and len(text) < 99 and _PLAIN.fullmatch(text):
        value = float(text)
        return (math.nan if value in _EMPTY_NUMBERS else value), CellStatus.NOTHING
    text = _normal(text)
    if _EMPTY.fullmatch(text):
        return math.nan, CellStatus.NOTHING
    if not (found := _CELL.fullmatch(text)):
        status = _word(text, own)
        return math.nan, CellStatus.UNREADABLE if status == CellStatus.UNKNOWN else status
    before, digits, after = found.groups()
    value, status = _number(digits, marks), _word(f"{before} {after}", own)
    # Brackets alone mean a negative number to some people, and a non-detect to others.
    beside = (before + after).strip(" =")
    bracketed = status == CellStatus.NOTHING and bool(beside) and beside not in dict(own)
    if (
        not math.isfinite(value)
        or status in (CellStatus.UNKNOWN, CellStatus.UNREADABLE)
        or bracketed
    ):
        return math.nan, CellStatus.UNREADABLE
    return (math.nan if value in _EMPTY_NUMBERS else value), status


def parse_flag(text: str, marks: str = ".", own: Flags = ()) -> tuple[float, CellStatus]:
    """What a cell of a remark column says, and the limit if it gives one, as "<0.01" does.

    >>> [parse_flag(text)[1].name for text in ("Routine,BelowDetectionLimit", "D>T", "<-3> [GQR]")]
    ['LESS', 'UNKNOWN', 'REJECTED']
    """
    if found := _GRADED.fullmatch(text):
        status = _GRADES.get(found[1], CellStatus.NOTHING)
        return math.nan, max(status, CellStatus.LESS) if "SBL" in text else status
    value, status = parse_cell(text, marks, own)
    if status in (CellStatus.LESS, CellStatus.GREATER) and re.search(r"[<>≤≥(] ?[\d.,]", text):
        return value, status
    return math.nan, CellStatus.NOTHING if is_empty(text) else _word(_normal(text), own)


def parse_condition(text: str, marks: str = ".", own: Flags = ()) -> tuple[float, CellStatus]:
    """What a detection condition of the Water Quality Exchange says."""
    for status, pattern in _CONDITIONS.items():
        if re.match(pattern, _normal(text)):
            return math.nan, status
    value, status = parse_flag(text, marks, own)
    return value, CellStatus.UNREADABLE if status == CellStatus.UNKNOWN else status


def parse_column(
    column: Column, marks: str, flags: Mapping[str, str] | None = None, kind: str = "value"
) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
    """The numbers and meanings of a column of `kind` "value", "remark" or "condition".

    `flags` are meanings for whole cells, for the letters beside a number and for items of a list.
    """
    parse = {"value": parse_cell, "remark": parse_flag, "condition": parse_condition}[kind]
    meanings = {_normal(flag): _MEANINGS[meaning] for flag, meaning in (flags or {}).items()}
    own = tuple(meanings.items())

    def with_own(text: str) -> tuple[float, CellStatus]:
        if _normal(text) not in meanings:
            return parse(text, marks, own)
        found = _CELL.fullmatch(_normal(text)) if kind == "value" else None
        return (_number(found[2], marks) if found else math.nan), meanings[_normal(text)]

    parsed = [with_own(text) if own else parse(text, marks) for text in column.labels]
    numbers = np.array([value for value, _ in parsed], dtype=float)
    status = np.array([status for _, status in parsed], dtype=np.int8)
    coded = np.isin(numbers, _CODES_IF_ALONE)
    if coded.any() and not (numbers[~coded] < -40).any():
        numbers[coded & np.array([text not in meanings for text in column.labels])] = np.nan
    return numbers[column.codes], status[column.codes]


def is_result(text: str) -> bool:
    """Whether `text` is a number or a non-detect, with either decimal mark."""
    value, status = parse_cell(text, ".,")
    return not math.isnan(value) or status in CENSORED


def is_censoring(text: str) -> bool:
    """Whether `text`, as a flag, means "less than" or "greater than"."""
    return parse_flag(text)[1] in CENSORED


def names_detection_limit(text: str) -> bool:
    """Whether a non-detect is said to be under the detection limit, and not another limit."""
    return bool(re.search(r"(<|below) ?(m?dl|lod|(method )?detection)", _normal(text)))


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
def _word(text: str, own: Flags = ()) -> CellStatus:
    """The meaning of a phrase, or of flags that stand side by side, such as "U <" or "H,U"."""
    text = text.strip()
    if text in (meanings := dict(own)):
        return meanings[text]
    tokens = re.findall(r"[a-z]+[<>][a-z]+|[<>]=?|[≤≥]|[^\s<>≤≥,;|~:()\[\]]+", text)
    spaced = " ".join(tokens).replace("_", " ")
    for status, pattern in _PATTERNS.items():
        if pattern.fullmatch(text) or pattern.fullmatch(spaced):
            return status
    if len(tokens) < 2:
        return CellStatus.UNKNOWN if tokens else CellStatus.NOTHING
    items = [item.strip() for item in re.split(r"[,;|~]", text) if item.strip()]
    if 1 < len(items) < 20:
        # In prose, as in "left, by the bridge", a short word is no flag.
        prose = any(" " in item and _word(item, own) == CellStatus.UNKNOWN for item in items)
        each = {
            CellStatus.UNKNOWN if prose and item in ("left", "right", "trace") else _word(item, own)
            for item in items
        }
    else:
        each = {_word(token, own) for token in tokens}
        codes = all(t in meanings or (len(t) <= 3 and not t[0].isdigit()) for t in tokens)
        if CellStatus.UNKNOWN in each and not codes:
            return CellStatus.UNKNOWN
    return CellStatus.UNREADABLE if each >= {CellStatus.LESS, CellStatus.GREATER} else max(each)
