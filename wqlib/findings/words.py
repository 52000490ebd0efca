"""The one scale on which wqlib puts a likelihood into words."""

from bisect import bisect_left

# A trend counts as clear above this confidence in its direction, which is a two-sided p of 0.10.
CLEAR = 0.95

UNSURE = ", but no change is also plausible"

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
