"""How findings put a likelihood, a rate and its interval into words."""

import re
from bisect import bisect_left
from collections.abc import Sequence

from wqlib.data.text import as_html, count, number

# A trend counts as clear above this confidence in its direction, which is a two-sided p of 0.10.
CLEAR = 0.95

UNSURE = ", but it may not have changed at all"
UNMEASURED = "at a rate hidden by ties among its rounded or censored results"

# In percent of the median a year.
_STEEPEST, _STEEPEST_LIMIT = 50, 100

_INITIALS = ("anc", "bod", "cod", "dic", "din", "do", "doc", "mci", "qmci", "toc", "ton")

_BOUNDS = (0.05, 0.10, 0.33, 0.67, 0.90, 0.95)
_WORDS = (
    "highly unlikely",
    "very unlikely",
    "unlikely",
    "about as likely as not",
    "likely",
    "very likely",
    "highly likely",
)


def likelihood_words(likelihood: float) -> str:
    """Words for a likelihood from 0 to 1. Each band includes its upper bound.

    The bands are those of LWPTrends and EGRETci.

    >>> likelihood_words(0.90), likelihood_words(0.93)
    ('likely', 'very likely')
    """
    return _WORDS[bisect_left(_BOUNDS, likelihood)]


def spelled(text: str) -> str:
    """Text that starts with a parameter's name, fit for the middle of a sentence.

    >>> spelled("ph at GL4"), spelled("anc"), spelled("sulfate")
    ('pH at GL4', 'ANC', 'sulfate')
    """
    capital = capitalised(text)
    return text if capital[1:] == text[1:] else capital


def capitalised(text: str) -> str:
    """Text that starts with a parameter's name, fit to start a sentence.

    >>> capitalised("ph at GL4"), capitalised("anc"), capitalised("sulfate"), capitalised("pCO2")
    ('pH at GL4', 'ANC', 'Sulfate', 'pCO2')
    """
    word = re.match(r"[^\W_]*", text)[0]  # type: ignore[index]
    if not (word.islower() and word.isascii()):
        return text
    initials = word in _INITIALS or re.fullmatch(
        r"t[dks]?[nps]|[ds]rp|nnn|(n[ho]|[ps]o)\d+n?", word
    )
    return ("pH" if word == "ph" else word.upper() if initials else word.capitalize()) + text[
        len(word) :
    ]


def rate_unit(unit: str) -> str:
    """A record's unit, as it reads before "a year". A bare "%" would pass for a compound rate.

    >>> rate_unit("mg/L"), rate_unit(""), rate_unit("pH"), rate_unit("%")
    ('mg/L', 'units', 'units', 'percentage points')
    """
    return {"": "units", "ph": "units", "%": "percentage points"}.get(unit.lower(), unit)


def too_steep(percent: float, low: float = 0, high: float = 0) -> bool:
    """Whether a slope is so large a share of the median that a percentage would mislead.

    A straight line can fall by 300% of its median a year, but no concentration falls by 300%.
    """
    return abs(percent) > _STEEPEST or max(-low, high) > _STEEPEST_LIMIT


def rate_text(
    rate: float, low: float, high: float, unit: str, level: float | None, rising: bool
) -> str:
    """The size of a rise or a fall. An interval that takes in the opposite says so in words.

    >>> rate_text(-0.3, -1.1, 0.5, "%", 0.9, rising=False)
    'by 0.30% a year (90% interval from a fall of 1.1 to a rise of 0.50)'
    """
    size, least, most = (rate, low, high) if rising else (-rate, -high, -low)
    if not size > 0:
        return UNMEASURED
    ends = span(least, most)
    if least < 0:
        ends = f"from a fall of {number(-low, 2)} to a rise of {number(high, 2)}"
    return f"by {number(size, 2)}{unit} a year ({_label(level)}{ends})"


def range_text(low: float, high: float, unit: str, level: float | None) -> str:
    """The interval of a rate whose direction is not clear."""
    return f"({_label(level)}{span(low, high)}{unit} a year)"


def span(low: float, high: float) -> str:
    """The two ends of an interval."""
    return f"{number(low, 2)} to {number(high, 2)}"


def period_text(first: int, last: int) -> str:
    """The years that a finding covers."""
    return f"in {first}" if first == last else f"{first} to {last}"


def _label(level: float | None) -> str:
    """Nothing for None, where an earlier sentence has given the level."""
    return "" if level is None else f"{100 * level:g}% interval "


def finding_html(finding: str, caveats: Sequence[str]) -> str:
    """A finding, with its caveats under it."""
    sentence = f"<p><strong>{as_html(finding)}</strong></p>"
    return f'<div class="finding">{sentence}{caveats_html(caveats)}</div>'


def caveats_html(caveats: Sequence[str], shown: int = 3) -> str:
    """A list of the first few caveats, with the rest one click away."""
    first, rest = (
        "".join(f"<li>{as_html(c)}</li>" for c in part)
        for part in (caveats[:shown], caveats[shown:])
    )
    html = f'<ul class="caveats">{first}</ul>' if first else ""
    if rest:
        summary = count(len(caveats) - shown, "more caveat" if shown else "caveat")
        html += f'<details><summary>{summary}</summary><ul class="caveats">{rest}</ul></details>'
    return html
