"""Whether a record is seasonal, in which seasons, and whether they share one trend."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from wqlib.data.calendar import Calendar
from wqlib.methods.trend import rules
from wqlib.methods.trend.estimate import Blocks
from wqlib.methods.trend.increments import Cells
from wqlib.methods.trend.options import TrendOptions

_ALPHA = 0.05
_CLEAR_Z = 1.645


class SeasonTest(NamedTuple):
    """The Kruskal-Wallis test of one way to divide the year."""

    seasons: Calendar
    statistic: float
    p_value: float


def season_tests(cells: Cells, options: TrendOptions) -> list[SeasonTest]:
    """Test each season that is a whole number of increments, on the face values."""
    step, k = cells.calendar, len(cells.calendar)
    longer = [c for c in options.blocks.values() if 1 < len(c) < k and not options.by_date]
    candidates = [step, *filter(step.divides, longer)] if k > 1 else []
    rising = cells.values.argsort(axis=None)[: np.count_nonzero(cells.present)]
    values, column = cells.values.take(rising), rising % k
    ranks = values.searchsorted(values) + values.searchsorted(values, "right") - len(values)
    # With centred midranks, the tie-corrected statistic is a ratio of sums of squares.
    spread = float(ranks @ ranks) / (len(values) - 1)
    sums = np.bincount(column, ranks, minlength=k).tolist()
    sizes = np.bincount(column, minlength=k).tolist()
    tests = []
    for seasons in candidates:
        groups = zip(_totals(sums, len(seasons)), _totals(sizes, len(seasons)), strict=True)
        terms = [total * total / size for total, size in groups if size]
        statistic = sum(terms) / spread if spread and len(terms) > 1 else math.nan
        tests.append(SeasonTest(seasons, statistic, float(chdtrc(len(terms) - 1, statistic))))
    return tests


def choose_seasons(
    cells: Cells, tests: list[SeasonTest], covered: bool, options: TrendOptions
) -> Calendar:
    """The seasons to test within. One season, the year, means a non-seasonal test.

    The exact method lets a season be thin or empty where the user asked for it, or where the
    record is not `covered` all year, as with a lake sampled only in summer.
    """
    lenient = options.method == "exact" and not options.strict
    if (given := options.given_seasons) is not None:
        fault = (
            None
            if lenient or len(given) == 1
            else rules.season_fault(cells, len(given), options.method)
        )
        if fault:
            reason = f"the season {given.names[fault[0]]} {fault[1]}. Choose longer seasons"
            raise rules.refusal(reason, fault[2], options.method)
        return given
    if options.method == "lwp":
        ranked = sorted((t for t in tests if t.p_value < _ALPHA), key=lambda t: -t.statistic)
    else:
        ranked = sorted(
            (t for t in tests if t.p_value < _ALPHA / len(tests)), key=lambda t: t.p_value
        )
    for test in ranked:
        if (lenient and not covered) or not rules.season_fault(
            cells, len(test.seasons), options.method
        ):
            return test.seasons
    return options.blocks["year"]


class SeasonScores(NamedTuple):
    """Each season's own score and its variance, from comparing like increments across years."""

    seasons: Calendar
    s: list[float]
    var_s: list[float]

    def opposed(self) -> tuple[list[str], list[str]]:
        """The seasons that clearly rise and clearly fall, if they differ beyond chance.

        The test of difference is van Belle and Hughes's (1984).
        """
        scores = zip(self.seasons.names, self.s, self.var_s, strict=True)
        z = {name: s / math.sqrt(var_s) for name, s, var_s in scores if var_s > 0}
        rising = [name for name in z if z[name] > _CLEAR_Z]
        falling = [name for name in z if z[name] < -_CLEAR_Z]
        if rising and falling:
            difference = sum(x * x for x in z.values()) - sum(z.values()) ** 2 / len(z)
            if chdtrc(len(z) - 1, difference) < _ALPHA:
                return rising, falling
        return [], []


def season_scores(yearly: Blocks, seasons: Calendar, options: TrendOptions) -> SeasonScores:
    """The course of each season of the test; of each quarter, if a monthly test has no seasons."""
    step = yearly.cells.calendar
    if len(seasons) == 1:
        seasons = options.blocks["quarter"] if step.name == "month" else step
    return SeasonScores(seasons, *(_totals(column, len(seasons)) for column in yearly.tests))


def _totals(numbers: list[Any], groups: int) -> list[Any]:
    """The sums of equal runs of `numbers`."""
    size = len(numbers) // groups
    return numbers if size == 1 else list(map(sum, zip(*[iter(numbers)] * size, strict=True)))
