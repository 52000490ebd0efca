"""The period that the sites of a network have in common."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from wqlib.data.arrays import Flags
from wqlib.data.dataset import Series
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import listing, year_spans
from wqlib.methods.trend.options import TrendOptions


def one_period(
    series: Sequence[Series], options: TrendOptions
) -> tuple[TrendOptions, dict[str, str]]:
    """The options with both ends of the period fixed, and why some sites do not span it."""
    years = options.increments[0].label(np.concatenate([one.dates for one in series]))[0]
    given = [year for year in options.years if year is not None]
    origin, final = min([years.min(), *given]), max([years.max(), *given])
    site = np.repeat(range(len(series)), [len(one.dates) for one in series])
    sampled = np.zeros((len(series), final - origin + 1), dtype=bool)
    sampled[site, years - origin] = True

    fixed = (None if year is None else year - origin for year in options.years)
    first, last, spans = _best_period(sampled, *fixed)
    first, last = int(first + origin), int(last + origin)

    def own(i: int) -> str:
        return year_spans(sampled[i].nonzero()[0] + origin)

    if spans.sum() < 2:
        each = listing((f"{one.site} has {own(i)}" for i, one in enumerate(series)), 4)
        asked = f" from {first} to {last}" if given else ""
        raise InsufficientDataError(
            f"No two sites have {series[0].parameter} over a common period{asked}: {each}."
        )
    reasons = {
        series[i].site: f"Its samples ({own(i)}) do not span {first} to {last}."
        for i in np.flatnonzero(~spans).tolist()
    }
    start, end = options.start or first, options.end or last
    return dataclasses.replace(options, start=start, end=end), reasons


def _best_period(sampled: Flags, first: int | None, last: int | None) -> tuple[int, int, Flags]:
    """The first and last year of the best period, and which sites span it.

    `sampled` has a row for each site and a column for each year; `first` and `last` are columns
    that the user has fixed. A site spans a period if it has samples in the first quarter, in the
    last quarter and in half of the years. The best period is spanned by two sites or more, and
    among those has the most years with samples, less those without.
    """
    sites, years = sampled.shape
    before = np.zeros((years + 1, sites), dtype=np.int32)
    sampled.T.cumsum(axis=0, out=before[1:])
    best, most = (first or 0, years - 1 if last is None else last, np.zeros(sites, bool)), (0, -1)
    for start in range(years) if first is None else [first]:
        stop = np.arange(start + 1, years + 1) if last is None else np.array([last + 1])
        if not len(stop := stop[stop > start]):
            continue
        length = stop - start
        edge = -(-length // 4)
        surplus = 2 * (before[stop] - before[start]) - length[:, None]
        spans = (before[start + edge] > before[start]) & (before[stop] > before[stop - edge])
        spans &= surplus >= 0
        merits = zip(np.minimum(spans.sum(axis=1), 2), (surplus * spans).sum(axis=1), strict=True)
        merit, i = max((merit, i) for i, merit in enumerate(merits))
        if merit > most:
            best, most = (start, int(stop[i]) - 1, spans[i]), merit
    return best
