"""All the checks of sampling, for an analysis to add to its own."""

from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.dataset import Record, Series, as_series
from wqlib.findings.checks import Check
from wqlib.methods.sampling import conditions, laboratory, shifts
from wqlib.methods.sampling.jump import jump
from wqlib.methods.sampling.shifts import Compared

_FEWEST = 5
_BY_COLUMN: dict[str, Callable[..., Iterable[Check]]] = {
    "method": laboratory.method,
    "hour": conditions.hour,
    "depth": conditions.depth,
    "flow": conditions.flow,
}


def sampling_checks(record: Record, direction: int, skip: Collection[str] = ()) -> list[Check]:
    """The checks of a record, already cut to its period, for an analysis that models the seasons.

    `direction` is 1 or -1 if the analysis reports a rise or a fall, else 0. `skip` names what it
    allows for itself, of "flow", "hour", "depth", "method" and "jump".
    """
    series = as_series(record)
    known = np.flatnonzero(~np.isnan(series.values))
    if len(known) < _FEWEST:
        return []
    middle, month = conditions.monthly_rows(series.dates[known].view(np.int64))
    rows = known[middle]
    day = series.dates[rows].view(np.int64).astype(float)
    values, sides = series.values[rows], series.censoring[rows]
    time, ranks = shifts.centred(day, month), shifts.block_ranks(values, sides, month)
    if not time.any():
        return []
    scores = ranks - time * (ranks @ time) / (time @ time)
    compared = Compared(day, values, sides, month, month, scores, direction)
    checks = checks_of(compared, series, (values, sides), skip)
    return [check for check in checks if check.name != shifts.CURE]


def checks_of(
    compared: Compared,
    series: Series,
    reported: tuple[Floats, Sides],
    skip: Collection[str] = (),
) -> list[Check]:
    """The checks of the values that a test compared, which were `reported` so by the laboratory."""
    if len(compared.day) < _FEWEST:
        return []
    checks = [*_of_columns(compared, series, skip), *laboratory.reporting(compared, *reported)]
    # Where a cause has been named, the jump that it made is no news.
    if "jump" not in skip and not any(c.clause for c in checks) and (found := jump(compared)):
        checks.append(found)
    return checks


def _of_columns(compared: Compared, series: Series, skip: Collection[str]) -> Iterator[Check]:
    if not series.conditions:
        return
    day = series.dates.view(np.int64)
    inside = slice(*day.searchsorted([compared.day[0] - 0.01, compared.day[-1] + 0.01]))
    for name, column in series.conditions.items():
        if name not in skip:
            yield from _BY_COLUMN[name](compared, day[inside], column[inside])
