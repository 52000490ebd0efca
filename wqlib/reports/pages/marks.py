"""A trend or a state as a mark that reads without colour: a symbol, words and a rate."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from wqlib.data.text import number
from wqlib.findings.categories import NO_TREND
from wqlib.findings.verdicts import CLEAR_TREND, NO_CHANGE, TOO_SHORT, VERDICTS
from wqlib.findings.words import likelihood_words, rate_unit

_INK, _WHITE = "#1f2933", "#ffffff"
# The fill and the ink of each kind of mark, in the order of a key. Blue is better and orange
# worse. Where neither way is better, brown is down and purple is up.
COLOURS = {
    "better3": ("#0b5c94", _WHITE),
    "better2": ("#8cc0e3", _INK),
    "better1": ("#dcecf7", _INK),
    "down3": ("#6b5b3e", _WHITE),
    "down2": ("#c9bca6", _INK),
    "down1": ("#efe8d8", _INK),
    "flat": ("#e3e6ea", _INK),
    "unsure": ("#f4f5f7", _INK),
    "up1": ("#ebe4f4", _INK),
    "up2": ("#bfabdc", _INK),
    "up3": ("#62449a", _WHITE),
    "worse1": ("#fde6d3", _INK),
    "worse2": ("#f4b183", _INK),
    "worse3": ("#b04a00", _WHITE),
    "none": (_WHITE, "#5a6672"),
    "failed": ("#fbecea", "#a3221b"),
}
_ORDER = {kind: place for place, kind in enumerate(COLOURS)}
_CLEARLY = {"better": "improving", "worse": "degrading", "up": "rising", "down": "falling"}
_PAST = {"improving": "improved", "degrading": "degraded", "rising": "rose", "falling": "fell"}
_FAINTLY = {"better": "better", "worse": "worse", "up": "higher", "down": "lower"}
_STRENGTHS = ("likely", "very likely", "highly likely")
_DIRECTIONS = ("decreasing", "increasing")

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Mark:
    """What a cell of a matrix, or a point on a map, says of one published row.

    Attributes
    ----------
    kind : str
        A key of `COLOURS`, and the class that styles it. Of "better1" to "better3", 3 is surest.
    symbol, words : str
        What it says without colour.
    rate : str
        The change in a year with its sign, in percent or else in the record's unit.
    percent : float or None
        That rate as a number, if it is in percent.
    beside : str
        The verdict, where `words` are an agency's category.
    """

    kind: str
    symbol: str
    words: str
    rate: str = ""
    percent: float | None = None
    beside: str = ""

    @property
    def label(self) -> str:
        """The symbol and the rate."""
        return f"{self.symbol} {self.rate}".strip()

    @property
    def past(self) -> str:
        """Its words, for a record that has ended or may have changed course."""
        return _PAST.get(self.words, self.words)

    @property
    def order(self) -> int:
        """Its place in a key, from surely better to surely worse."""
        return _ORDER[self.kind]

    @property
    def analysed(self) -> bool:
        """Whether there is a result behind it."""
        return self.kind not in ("none", "failed")

    @property
    def tone(self) -> str:
        """Of a change: "better" or "worse", or else "up" or "down". Otherwise it is empty."""
        return self.kind[:-1] if self.kind[-1].isdigit() else ""

    @property
    def sure(self) -> bool:
        """Whether it is of the surest kind."""
        return self.kind.endswith("3")


NOT_ANALYSED = Mark("none", "–", "not analysed")
FAILURE = Mark("failed", "×", "report failed")
STATES = {
    "meets": Mark("better3", "✓", "meets"),
    "cannot tell": Mark("unsure", "?", "cannot tell"),
    "fails": Mark("worse3", "✗", "fails"),
}


def is_trend(row: Row) -> bool:
    """Whether a row has a verdict or, as in version 1, a direction and the confidence in it."""
    graded = "direction" in row and number_in(row, "confidence") is not None
    return graded or row.get("verdict") in VERDICTS


def is_graded(row: Row) -> bool:
    """Whether a trend is led by the confidence in its direction, and not by a verdict."""
    return row.get("verdict") not in VERDICTS or row.get("method") == "lwp"


def better_way(row: Row) -> str | None:
    """Whether a row takes "lower", "higher" or "neither" to be better, if it shows that."""
    if "outlook" not in row or row.get("direction") not in _DIRECTIONS:
        return None
    if row["outlook"] not in ("improving", "degrading"):
        return "neither"
    rising, improving = row["direction"] == "increasing", row["outlook"] == "improving"
    return "higher" if rising == improving else "lower"


def trend_mark(row: Row, better: str | None = None) -> Mark:
    """The mark of a trend. Which way is `better` follows by default from the row's outlook.

    >>> trend_mark({"verdict": "clear trend", "direction": "increasing", "rate": 2.13}, "lower")
    Mark(kind='worse3', symbol='▲', words='degrading', rate='+2.1%', percent=2.13, beside='')
    """
    if not is_trend(row):
        return NOT_ANALYSED
    verdict, rising = row.get("verdict"), row.get("direction") == "increasing"
    tones = {"lower": ("better", "worse"), "higher": ("worse", "better")}
    tone = tones.get(better or better_way(row) or "", ("down", "up"))[rising]
    if is_graded(row):
        return _graded(row, tone)
    if verdict == NO_CHANGE:
        return Mark("flat", "○", NO_CHANGE)
    if row.get("direction") not in _DIRECTIONS:  # a joint test has no one direction
        return Mark("unsure", "◆" if verdict == CLEAR_TREND else "◇", str(verdict))
    if verdict == TOO_SHORT:
        return Mark("unsure", "△" if rising else "▽", "too short to tell")
    rate = _rate(row, number_in(row, "rate"))
    if verdict == CLEAR_TREND:
        return Mark(f"{tone}3", "▲" if rising else "▼", _CLEARLY[tone], *rate)
    return Mark(f"{tone}1", "△" if rising else "▽", f"{_FAINTLY[tone]}, {verdict}", *rate)


def state_mark(row: Row) -> Mark:
    """The mark of a record's status against its guidelines, or of its band if it has one.

    >>> state_mark({"status": "meets", "band": "B", "band_place": 0.33})
    Mark(kind='better2', symbol='B', words='band B', rate='', percent=None, beside='')
    """
    mark, band = STATES.get(str(row.get("status"))), str(row.get("band") or "")
    if not band:
        return mark or replace(NOT_ANALYSED, words="no guideline")
    place = number_in(row, "band_place") or 0
    words = band if place == 1 else f"band {band}"
    if mark is None:
        return Mark("flat", "■", words)
    if mark.tone == "better":
        shade = 3 if place == 0 else 2 if place <= 0.5 else 1
        return Mark(f"better{shade}", band if len(band) < 3 else mark.symbol, words)
    return replace(mark, words=f"{mark.words}: {words}")


def tally(marks: Iterable[Mark]) -> list[tuple[Mark, int]]:
    """Each different mark without its rate, and how many there are, from better to worse."""
    counts: Counter[tuple[str, str]] = Counter()
    symbols: dict[tuple[str, str], set[str]] = {}
    for mark in marks:
        counts[mark.kind, mark.words] += 1
        symbols.setdefault((mark.kind, mark.words), set()).add(mark.symbol)
    found = [(Mark(key[0], "".join(sorted(symbols[key])), key[1]), n) for key, n in counts.items()]
    return sorted(found, key=lambda pair: (pair[0].order, pair[0].words))


def number_in(row: Row, name: str) -> float | None:
    """The value of `name`, if it is a number. A template may publish anything under any name."""
    value = row.get(name)
    return value if isinstance(value, int | float) and math.isfinite(value) else None


def _graded(row: Row, tone: str) -> Mark:
    """One to three arrows, for the confidence in the direction."""
    likelihood, direction = (
        likelihood_words(number_in(row, "confidence") or 0),
        row.get("direction"),
    )
    category = str(row.get("category") or "") if row.get("method") == "lwp" else ""
    verdict = str(row["verdict"]) if row.get("verdict") in VERDICTS else ""
    if direction not in _DIRECTIONS or likelihood not in _STRENGTHS:
        return Mark(
            "flat", "○", category or NO_TREND, beside="" if verdict == NO_CHANGE else verdict
        )
    strength = _STRENGTHS.index(likelihood) + 1
    arrows = ("▲" if direction == "increasing" else "▼") * strength
    percent = number_in(row, "percent_per_year") if row.get("percent_applies", True) else None
    words = category or f"{likelihood} {direction}"
    return Mark(f"{tone}{strength}", arrows, words, *_rate(row, percent), verdict)


def _rate(row: Row, percent: float | None) -> tuple[str, float | None]:
    """The rate as text, in units where there is no percentage. Ties may hide it altogether."""
    size = number_in(row, "slope") if percent is None else percent
    if not size or (size > 0) != (row.get("direction") == "increasing"):
        return "", None
    unit = "%" if percent else f" {rate_unit(str(row.get('unit') or ''))}"
    return f"{'−' if size < 0 else '+'}{number(abs(size), 2)}{unit}", percent
