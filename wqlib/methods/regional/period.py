"""The period that the sites of a network have in common."""

import numpy as np

from wqlib.data.arrays import Flags


def common_period(sampled: Flags, first: int | None, last: int | None) -> tuple[int, int, Flags]:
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
