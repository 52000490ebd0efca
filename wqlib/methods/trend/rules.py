"""The rules by which values are too few or too alike to analyse. They are LWPTrends' rules."""

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count
from wqlib.methods.trend.increments import Cells, by_season

FEWEST_DETECTED = 5
FEWEST_DISTINCT = 3
FEWEST_IN_SEASON = 3
FEWEST_SEASONAL = 10


def refusal(reason: str, peer: str, method: str) -> InsufficientDataError:
    """The error for a failed rule. Under method="lwp" it also quotes LWPTrends' note."""
    return InsufficientDataError(f"{reason} (LWPTrends: {peer})" if method == "lwp" else reason)


def check_detected(values: Floats, censoring: Sides, what: str, method: str) -> None:
    """Refuse samples or increments with too few measured values, or too few distinct ones."""
    detected = values[censoring == 0]
    # Three distinct values exist as soon as one lies strictly between the extremes.
    if not len(detected) or not ((detected > detected.min()) & (detected < detected.max())).any():
        distinct = count(len(np.unique(detected)), "distinct measured value")
        reason = f"{distinct} in {count(len(values), what)}, and the test needs {FEWEST_DISTINCT}"
        raise refusal(reason, "< 3 unique values", method)
    if len(detected) < FEWEST_DETECTED:
        measured = count(len(detected), "measured value")
        reason = f"{measured} in {count(len(values), what)}, and the test needs {FEWEST_DETECTED}"
        raise refusal(reason, "< 5 Non-censored values", method)


def check_test(cells: Cells, seasons: int, method: str) -> None:
    """Refuse a seasonal test of few values, or another where one value repeats half the time."""
    values = cells.values[cells.present]
    if seasons > 1 and len(values) < FEWEST_SEASONAL:
        raise InsufficientDataError(
            f"{count(len(values), 'value')}, one for each {cells.calendar.noun}, and a seasonal "
            f"test needs {FEWEST_SEASONAL}. Set seasons to none"
        )
    if seasons == 1 and _long_run(values, cells.censoring[cells.present], 0.5, method):
        reason = "one value repeats, unbroken, through more than half of the record"
        raise refusal(reason, "Long run of single value", method)


def season_fault(cells: Cells, seasons: int, method: str) -> tuple[int, str, str] | None:
    """The first season that is unfit for a seasonal test, why, and LWPTrends' note for it."""
    values, present = by_season(cells.values, seasons), by_season(cells.present, seasons)
    sizes = present.sum(axis=0)
    if sizes.min() < FEWEST_IN_SEASON:
        season = int(sizes.argmin())
        return season, f"has {count(int(sizes[season]), 'value')}", "< 3non-NA values in Season"
    ordered = np.sort(values, axis=0)
    repeats = (ordered[1:] == ordered[:-1]).sum(axis=0)
    if (constant := repeats == sizes - 1).any():
        return int(constant.argmax()), "has only one value, repeated", "< 3 unique values in Season"
    for season in (repeats > 0.75 * sizes).nonzero()[0]:
        rows = present[:, season]
        side = by_season(cells.censoring, seasons)[rows, season]
        if _long_run(values[rows, season], side, 0.75, method):
            return (
                int(season),
                "repeats one value for most years",
                "Long run of single value in a Season",
            )
    return None


def _long_run(values: Floats, censoring: Sides, share: float, method: str) -> bool:
    """Whether a value repeats, in time order, more often than `share` of all the values.

    The exact method can use a run of non-detects, so there only measured values make a run.
    """
    same = values[1:] == values[:-1]
    if np.count_nonzero(same) <= share * len(values):
        return False
    if method == "exact":
        same &= censoring[1:] == 0
    breaks = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
    return bool(np.diff(breaks).max() - 1 > share * len(values))
