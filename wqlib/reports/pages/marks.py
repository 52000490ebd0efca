"""A trend as a mark that reads without colour: arrows for how sure, a number for how fast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wqlib.data.text import number
from wqlib.findings.words import likelihood_words
from wqlib.reports.execution.task import DONE, FAILED
from wqlib.reports.folder.manifest import Entry

_STRENGTHS = ("likely", "very likely", "highly likely")
SUREST = len(_STRENGTHS)
_ARROWS = {"decreasing": ("down", "▼"), "increasing": ("up", "▲")}


@dataclass(frozen=True)
class Mark:
    """`kind` names its style. `rank` runs from -3, surely decreasing, to 3, surely increasing."""

    kind: str
    symbol: str
    words: str
    rank: int | None = None
    percent: float | None = None
    outlook: str = ""
    doubted: bool = False  # whether its finding is qualified for serial correlation

    @property
    def label(self) -> str:
        """What a cell of a matrix says.

        >>> Mark("up3", "▲▲▲", "highly likely increasing", percent=4.0, doubted=True).label
        '▲▲▲* +4.0%'
        """
        return f"{self.symbol}{'*' * self.doubted} {self.rate}".strip()

    @property
    def rate(self) -> str:
        """The change in a year, or "" where it is not known, ties hide it or it would mislead.

        >>> Mark("down1", "▼", "likely decreasing", percent=-2.13).rate
        '−2.1%'
        """
        if not self.percent:
            return ""
        return f"{'−' if self.percent < 0 else '+'}{number(abs(self.percent), 2)}%"


_UNCLEAR = Mark("flat", "○", "no clear trend", 0)
_NOT_ANALYSED = Mark("none", "–", "not analysed")
_FAILED = Mark("failed", "×", "failed")


def _directed(direction: str, strength: int, **more: Any) -> Mark:
    kind, arrow = _ARROWS[direction]
    words = f"{_STRENGTHS[strength - 1]} {direction}"
    rank = strength if kind == "up" else -strength
    return Mark(f"{kind}{strength}", arrow * strength, words, rank, **more)


KEY = (
    *(_directed("decreasing", strength) for strength in (3, 2, 1)),
    _UNCLEAR,
    *(_directed("increasing", strength) for strength in (1, 2, 3)),
    _NOT_ANALYSED,
    _FAILED,
)


def mark(entry: Entry) -> Mark:
    """The mark for a job whose row is a trend."""
    if entry.status != DONE:
        return _FAILED if entry.status == FAILED else _NOT_ANALYSED
    row = entry.row
    confidence = number_in(row, "confidence")
    if confidence is None:
        return _NOT_ANALYSED
    words = likelihood_words(confidence)
    if row.get("direction") not in _ARROWS or words not in _STRENGTHS:
        return _UNCLEAR
    return _directed(
        row["direction"],
        _STRENGTHS.index(words) + 1,
        percent=number_in(row, "percent_per_year") if row.get("percent_applies", True) else None,
        outlook=str(row.get("outlook") or ""),
        doubted=bool(row.get("serial_doubt")),
    )


def number_in(row: Mapping[Any, Any], name: str) -> float | None:
    """The value of `name`, if it is a number. A template may publish anything under any name."""
    value = row.get(name)
    return value if isinstance(value, int | float) else None
