"""Confidence in a trend's direction, in words, and which direction is the better one."""

import math
import re
from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache

from wqlib.data.arrays import Floats
from wqlib.data.errors import check_choice
from wqlib.findings.words import likelihood_words

NO_TREND = "no clear trend"
NO_BETTER = "no better direction"

_SIMPLE = (0.10, 0.33, 0.67, 0.90)
_FULL = (0.01, 0.05, 0.10, 0.33, 0.67, 0.90, 0.95, 0.99)
_FULL_WORDS = (
    "exceptionally unlikely",
    "extremely unlikely",
    "very unlikely",
    "unlikely",
    "as likely as not",
    "likely",
    "very likely",
    "extremely likely",
    "virtually certain",
)


def _two_sided(words: tuple[str, ...], bad: str, middle: str, good: str) -> tuple[str, ...]:
    return (*(f"{w} {bad}" for w in reversed(words)), middle, *(f"{w} {good}" for w in words))


# The categories of each scheme, from surely increasing (or degrading) to surely the opposite.
SCHEMES = {
    "direction": _two_sided(
        ("likely", "very likely", "highly likely"), "increasing", NO_TREND, "decreasing"
    ),
    "simple": _two_sided(("likely", "very likely"), "increasing", "low confidence", "decreasing"),
    "full": tuple(f"{words} to be decreasing" for words in _FULL_WORDS),
    "simple_improving": _two_sided(
        ("likely", "very likely"), "degrading", "low confidence", "improving"
    ),
    "full_improving": tuple(f"{words} to be improving" for words in _FULL_WORDS),
}

_INTERVAL_SCALE = re.compile(r"(?i)(?<![a-z])(ph|w?temp|watertemp|temperature)(?![a-z])")
_INTERVAL_UNIT = re.compile(
    r"(?i)([°º]|deg(ree)?s?)?[ ._]*(c|f|cel|celsius|centigrade|fahrenheit)|[℃℉‰]|per ?mill?e?"
    r"|ph([ _]?units?)?|(std|standard)[ ._]*units?|s\.?u\.?|mv|millivolts?"
)
# The first pattern found in a parameter's name decides. For any other name nothing is assumed.
_BETTER = (
    (r"\bph\b|temperature|isotope|ratio\b|pressure", "neither"),
    (r"oxygen demand|\b[bc]od\d*\b", "lower"),
    (r"clarity|^clar$|secchi|transparency|black dis[ck]|\bq?mci\b|\baspm\b", "higher"),
    (r"dissolved oxygen|^oxygen\b|^do(\b|sat|mgl|pct|conc)|^anc\b|acid neutrali[sz]ing", "higher"),
    (r"oxygen,? \(?diss|^(dox|odo|d o|o2|diss(olved)? ?(o2|oxy))", "higher"),
    (r"nitr(at|it|ogen)|ammoni|kjeldahl|phosph|^ortho ?p\b", "lower"),
    (r"^(t[np]|td[np]|tkn|ton|drp|srp|frp|di[np]|nnn|po4f?)\b|^(no[23x]|nh[34])", "lower"),
    (r"^(tot(al)?|diss(olved)?|reactive) ?[np]\b|^[np],? ?tot(al)?\b", "lower"),
    (r"\bcoli|ecoli|enterococc|^(f(a?ec(al)?)? ?coli|chl ?a?\b)|chlorophyll|^chla", "lower"),
    (r"turb|suspended|^(tss|ssc?|so4|cl)\b|chloride|sul(f|ph)ate", "lower"),
    (r"\b(arsenic|cadmium|chromium|copper|lead|mercury|nickel|zinc|atrazine)\b", "lower"),
    (r"^(as|cd|cr|cu|pb|hg|ni|zn)\b", "lower"),
)  # fmt: skip


def category(scheme: str, decreasing: float, improving: float) -> str:
    """The category for a confidence that the trend is decreasing, and that it is improving.

    >>> category("direction", 0.07, math.nan), category("simple_improving", 0.07, 0.93)
    ('very likely increasing', 'very likely improving')
    """
    if scheme == "direction":
        confidence = max(decreasing, 1 - decreasing)
        words = f"{likelihood_words(confidence)} {'de' if decreasing > 0.5 else 'in'}creasing"
        return words if words in SCHEMES[scheme] else NO_TREND
    confidence = improving if scheme.endswith("improving") else decreasing
    if math.isnan(confidence):
        return NO_BETTER
    return SCHEMES[scheme][bisect_left(_FULL if scheme.startswith("full") else _SIMPLE, confidence)]


def better_direction(parameter: str, better: str | Mapping[str, str] | None = None) -> str:
    """Whether "lower", "higher" or "neither" is better: the user's choice, or else the default.

    >>> better_direction("Nitrate"), better_direction("MCI"), better_direction("pH")
    ('lower', 'higher', 'neither')
    """
    if isinstance(better, Mapping):
        chosen = {str(name).casefold(): direction for name, direction in better.items()}
        name = parameter.casefold()
        better = chosen.get(name) or chosen.get(name.partition(",")[0])
    if better is None:
        return _usual_direction(parameter)
    check_choice("better", better, ("lower", "higher", "neither"))
    return better


def confidence_improving(decreasing: float, better: str) -> float:
    """The confidence that the water is getting better; NaN where neither direction is."""
    return {"lower": decreasing, "higher": 1 - decreasing}.get(better, math.nan)


def outlook(improving: float) -> str:
    """The word for the likelier side of a confidence that the water is improving, if any."""
    return "improving" if improving > 0.5 else "degrading" if improving < 0.5 else ""


def has_true_zero(parameter: str, values: Floats, unit: str = "") -> bool:
    """Whether a percent change means anything: not for pH, temperature or negative values."""
    return _ratio_scale(parameter, unit) and bool(values.min(initial=0) >= 0)


@lru_cache(maxsize=1024)
def _ratio_scale(parameter: str, unit: str) -> bool:
    return not (_INTERVAL_SCALE.search(parameter) or _INTERVAL_UNIT.fullmatch(unit.strip()))


@lru_cache(maxsize=1024)
def _usual_direction(parameter: str) -> str:
    name = re.sub(r"[\s._-]+", " ", parameter.casefold()).strip()
    return next((way for pattern, way in _BETTER if re.search(pattern, name)), "neither")
