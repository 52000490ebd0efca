"""The slopes between whole years of every column of a network, in bounded memory."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wqlib.data.arrays import Floats, Ints, Sides
from wqlib.stats.sen import PairSlopes

_HELD, _SAMPLED = 2**23, 2**18


def yearly_slopes(values: Floats, censoring: Sides) -> PairSlopes:
    """`pair_slopes` of a table whose rows are successive years."""
    present = ~np.isnan(values)
    higher, lower = present & (censoring >= 0), present & (censoring <= 0)
    start = int(((lower.cumsum(axis=0) - lower) * higher).sum())
    count, step = start, 2
    if np.count_nonzero(censoring):
        count, step = start + int(((higher.cumsum(axis=0) - higher) * lower).sum()), 1

    def parts() -> Iterator[Floats]:
        yield np.empty(0)
        for lag in range(1, len(values)):
            slopes = (values[lag:] - values[:-lag]) / lag
            yield slopes[higher[lag:] & lower[:-lag]]
            if step == 1:
                yield slopes[lower[lag:] & higher[:-lag]]

    if count <= _HELD:
        return PairSlopes(np.concatenate(list(parts())), start, step)
    return _Streamed(parts, start, step, count)


class _Streamed(PairSlopes):
    """Slopes too many to hold. A sample brackets the rank wanted, and one pass then finds it."""

    def __init__(
        self, parts: Callable[[], Iterator[Floats]], start: int, step: int, count: int
    ) -> None:
        self._parts, self.start, self.step, self.count = parts, start, step, count
        rng = np.random.default_rng(0)
        drawn = [rng.choice(part, len(part) * _SAMPLED // count) for part in parts()]
        self._sample = np.sort(np.concatenate([[-np.inf, np.inf], *drawn]))

    def at_rank(self, rank: float) -> float:
        rank = min(max(rank, 1), self.count)
        places = np.array([math.floor(rank), math.ceil(rank)]) - 1
        middle, reach = int(len(self._sample) * rank / self.count), 2 * math.isqrt(_SAMPLED)
        while True:
            low, high = self._sample.take([middle - reach, middle + reach], mode="clip")
            if (found := self._between(low, high, places)) is not None:
                return float(found[0] + (found[1] - found[0]) * (rank % 1)) + 0.0
            reach *= 4

    def _between(self, low: float, high: float, places: Ints) -> Floats | None:
        """The slopes at these places, if they lie from `low` to `high`, where many may be tied."""
        counts, inside = np.zeros(3, dtype=int), [np.array([low, high])]
        for part in self._parts():
            counts += [np.count_nonzero(x) for x in (part < low, part <= low, part <= high)]
            inside.append(part[(low < part) & (part < high)])
        if places[0] < counts[0] or places[1] >= counts[2]:
            return None
        return np.sort(np.concatenate(inside)).take(places - counts[1] + 1, mode="clip")
