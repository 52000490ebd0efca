"""Numbers and lists as they are written in findings, tables and messages."""

import math
from collections.abc import Iterable
from html import escape


def number(value: float, digits: int = 3) -> str:
    """Write `value` to `digits` significant figures, keeping every digit before the point.

    >>> number(0.012345), number(12345.6), number(2.0, 2), number(float("nan"))
    ('0.0123', '12,346', '2.0', '–')
    """
    if not math.isfinite(value):
        return "–" if math.isnan(value) else str(float(value))
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if not -7 < exponent < 12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def p_text(p: float) -> str:
    """Write a p-value for a sentence.

    >>> p_text(0.0432), p_text(1e-9)
    ('p = 0.043', 'p < 0.001')
    """
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def count(n: int, noun: str, plural: str | None = None) -> str:
    """Write a number of things.

    >>> count(1, "sample"), count(1200, "sample")
    ('1 sample', '1,200 samples')
    """
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Write items as a list in a sentence, naming at most `most` of them.

    >>> listing("abc"), listing("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def year_spans(years: Iterable[int]) -> str:
    """Write years with runs joined.

    >>> year_spans([1990, 1991, 1992, 2001])
    '1990 to 1992 and 2001'
    """
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listing(str(a) if a == b else f"{a} to {b}" for a, b in runs)


def as_html(text: object) -> str:
    """Escape users' text, so that it is neither markup nor, in JupyterLab, mathematics."""
    return escape(str(text)).replace("$", "<span>&#36;</span>")
