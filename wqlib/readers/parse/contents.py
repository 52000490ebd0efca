"""What the cells of a column are like, judged from its distinct values."""

import math
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wqlib.data.units import is_unit, parse_unit
from wqlib.readers.parse.column import Column, fold, key
from wqlib.readers.parse.dates import is_written_date
from wqlib.readers.parse.values import CENSORED, is_empty, is_result, parse_cell, parse_column

YES = r"^(t|true|y|yes|1|1\.0|x|ja?|oui|s[ií]|sim|wahr|vrai)$"
NO = r"^(f|false|n|no|0|0\.0|nein|nee|nej|non|n[aã]o|falsch|faux)$"
ORDINARY = (
    r"^(f|false|n|no|0|routine|regular|normal|sample|primary|original|environmental|provisional"
    r"|preliminary|ok|good|pass(ed)?|accept(ed|able)|approved|valid(ated)?|checked|reviewed"
    r"|verified|final|historical|\d{3})$"
)
_LAYERS = {
    "surface": r"s|(near|sub)?(surface|surf|sfc)(water|sample|grab)?|top|epi(limnion|limnetic)?"
    r"|shallow|upper|oberflache|superficie|yta|overflate|pinta",
    "bottom": r"b|(near|off)?(bottom|bot|btm|bott)(water|sample|grab)?|hypo(limnion|limnetic)?"
    r"|deep|lower|grund|fondo?|fundo|botten|bunn|bodem|pohja",
    "middle": r"m|mid(dle|water|depth)?|meta(limnion)?|thermocline",
}
_NOT_WATER = (
    r"s[eé]diment|tissue|\bair\b|soil|biolog|biota|habitat|sludge|fish|\bsolid|^other|\bgas\b"
    r"|mussel|schwebstoff|^(sed|se|so|spm)$"
)
_WATERS = {
    "effluent": r"effluent|sewage|waste|discharge|influent",
    "leachate": r"leachate",
    "finished water": r"finished|drinking|treated|\btap\b",
    "pore water": r"\bpore|interstitial",
    "precipitation": r"precipitation|\brain|\bsnow",
    "groundwater": r"ground",
    "surface water": r"surface|river|stream|lake|estuar|\bsea\b|ocean",
}
_CLOCK = re.compile(
    r"(?:^|[ t_])(\d\d?)(?:[:h](\d\d)(?::(\d\d))?[.\d]*|(?= ?[ap]\.?m)) ?(?:([ap])\.?m\b)?"
)
_DEPTH = re.compile(r"(-?\d*[.,]?\d+) ?(?:(?:-|to) ?(\d*[.,]?\d+))? ?(m|cm|ft|feet)?")


def share(column: Column, test: Callable[[str], object]) -> float:
    """Of the rows with something in them, the share that pass `test`."""
    cells = [(text, rows) for text, rows in column.sample if not _is_blank(text)]
    return sum(rows for text, rows in cells if test(text)) / (sum(n for _, n in cells) or 1)


def distinct(column: Column) -> list[str]:
    """The commonest cells that are not empty, and some of the others."""
    return [text for text, _ in column.sample if not _is_blank(text)]


def fullness(column: Column) -> float:
    """The share of rows that have something in them."""
    return sum(rows for text, rows in column.sample if not _is_blank(text)) / len(column)


def _is_blank(text: str) -> bool:
    return is_empty(text) or (text.startswith("-99") and not is_result(text))


def holds_results(column: Column) -> bool:
    """Whether most of what is written in a column is numbers and non-detects."""
    return share(column, is_result) >= 0.5


def holds_numbers(column: Column) -> bool:
    """Whether a column holds results, and more than words for non-detects."""
    return holds_results(column) and any(c.isdigit() for text in distinct(column) for c in text)


def holds_fractions(column: Column) -> bool:
    """Whether many cells are numbers that are not whole, as names and codes seldom are."""
    return share(column, lambda text: parse_cell(text, ".,")[0] % 1 > 0) > 0.3


def holds_words(column: Column) -> bool:
    """Whether a column holds text other than numbers, dates, and true or false."""
    text = share(column, lambda t: math.isnan(parse_cell(t, ".,")[0]) and not is_written_date(t))
    return text > 0.5 and not holds_truths(column)


def holds_truths(column: Column) -> bool:
    """Whether a column holds nothing but true and false, however they are written."""
    cells = distinct(column)
    return bool(cells) and all(re.search(f"{YES}|{NO}", fold(text)) for text in cells)


def holds_units(column: Column) -> bool:
    """Whether most cells are units. A letter alone, such as C or M, is as likely a code."""
    return share(column, lambda text: len(text) > 2 and is_unit(text)) > 0.5


def repeats(column: Column) -> bool:
    """Whether cells recur, as labels do and identifiers of rows do not."""
    return len(column.labels) <= max(0.9 * len(column), 5)


def holds_names(column: Column) -> bool:
    """Whether most rows have one of some recurring labels."""
    return fullness(column) > 0.5 and repeats(column) and not holds_truths(column)


def holds_layers(column: Column) -> bool:
    """Whether most cells name a layer of the water, and not all the same."""
    return len({*map(layer_of, distinct(column))} - {""}) > 1 and share(column, layer_of) > 0.6


def holds_signs(column: Column) -> bool:
    """Whether a column of results has "<", ">" or a word for a non-detect in some cell."""
    cells = (text for text in column.labels if not text[:1].isdigit())
    return any(parse_cell(text, ".,")[1] in CENSORED for text in cells)


def numbers(column: Column) -> NDArray[np.float64]:
    """The number in each row, for a first look before the decimal mark is settled."""
    return parse_column(column, ".,")[0]


def layer_of(text: str) -> str:
    """ "surface", "middle" or "bottom" if `text` is a word for one, and otherwise ""."""
    return next((name for name, word in _LAYERS.items() if re.fullmatch(word, key(text))), "")


def as_flag(column: Column, role: str) -> Column:
    """A column of true and false as the flags that they stand for. Other text stays."""
    flag = {"censored": "<", "greater": ">", "detected": "<", "rejected": "rejected"}[role]
    marked, plain = (NO, YES) if role == "detected" else (YES, NO)
    return column.relabel(
        lambda t: flag if re.search(marked, fold(t)) else "" if re.search(plain, fold(t)) else t
    )


def is_water(medium: str) -> bool:
    """Whether a medium is water of some kind, or is not given."""
    return not re.search(_NOT_WATER, fold(medium))


def medium_of(text: str) -> str:
    """A medium as far as it tells series apart: "" for water of no stated kind."""
    if not is_water(text):
        return fold(text)
    return next((name for name, word in _WATERS.items() if re.search(word, fold(text))), "")


def hour_of(text: str, alone: bool = True) -> float:
    """The hour of the day in a time or, unless `alone`, in a date. Midnight stands for unknown.

    >>> hour_of("804") * 60, hour_of("2:30 PM"), hour_of("2020-01-02T06:15:00Z", alone=False)
    (484.0, 14.5, 6.25)
    """
    hour = math.nan
    if found := _CLOCK.search(fold(text)):
        hour = int(found[1]) % (12 if found[4] else 100) + (12 if found[4] == "p" else 0)
        hour += int(found[2] or 0) / 60 + int(found[3] or 0) / 3600
    elif found := re.fullmatch(
        r"(\d\d?)\.?([0-5]\d)(?:[0-5]\d)?" if alone else r"\d{8}[T ]?(\d\d)(\d\d)(?:\d\d)?", text
    ):
        hour = int(found[1]) + int(found[2]) / 60
    if found := re.fullmatch(r"0(\.\d+)" if alone else r"\d{5}(\.\d+)", text):
        hour = 24 * float(found[1])  # a spreadsheet's part of a day
    elif alone and re.fullmatch(r"\d\d?", text):
        hour = int(text)
    return hour if 0 < hour < 24 else math.nan


def depth_of(text: str, unit: str = "") -> float:
    """A depth in metres. A range counts as its top, so that cores from the surface stay together.

    >>> depth_of("0,5"), depth_of("10", "ft"), depth_of("0-4 m"), depth_of("-99")
    (0.5, 3.048, 0.0, nan)
    """
    if not (found := _DEPTH.fullmatch(fold(text))):
        return math.nan
    depth, length = float(found[1].replace(",", ".")), parse_unit(found[3] or unit or "m")
    if length.kind != "m" or re.fullmatch(r"-9+(\.[09]+)?|-88(\.0+)?|9999?(\.\d+)?", found[1]):
        return math.nan
    return round(abs(depth) * length.factor, 6)
