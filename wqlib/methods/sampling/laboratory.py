"""Whether the laboratory's method, rounding or reporting limit changed."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from wqlib.data.arrays import Flags, Floats, Ints, Sides
from wqlib.data.text import listing
from wqlib.findings.checks import Check
from wqlib.methods.sampling import shifts
from wqlib.methods.sampling.conditions import on_days
from wqlib.methods.sampling.shifts import Bearing, Compared

_UNNAMED = {"", "-", "n/a", "na", "none", "not reported", "unknown", "unspecified"}
_FEWEST = 4
_LEAST_SHARE_CHANGED = 0.3
_LEAST_TIES = 0.02
_ON_GRID, _OFF_GRID = 0.9, 0.6
_PILE, _VALUES_ABOVE_PILE, _LIMIT_RATIO = 0.15, 4, 1.5
_STEADY_ROUNDING = Check("Rounding", "No change that matters")
_STEADY_LIMIT = Check("Reporting limit", "No sign of a changing limit written as a result")


def method(compared: Compared, day: Ints, names: np.ndarray) -> list[Check]:
    """Whether one laboratory method gave way to another. An unnamed method is no change."""
    name = "Laboratory method"
    texts = (text for text in dict.fromkeys(names.tolist()) if isinstance(text, str))
    given = [text for text in texts if text.strip().casefold() not in _UNNAMED]
    spelt = {" ".join(text.casefold().split()): text for text in reversed(given)}
    if len(spelt) < 2:
        return [Check(name, given[0])] if given else []
    labels, keys = list(spelt.values()), list(spelt)
    numbers = {text: keys.index(" ".join(text.casefold().split())) for text in given}
    code = pd.Series(names).map(numbers).to_numpy(dtype=float)
    day, code = day[~np.isnan(code)], code[~np.isnan(code)].astype(int)
    used = (code == np.arange(len(labels))[:, None]).astype(float)
    starts = _method_starts(day, used, 0, len(day))
    causes = np.array([on_days(compared.day, day, row) for row in used])
    # A change that `method_changes` has named is no change within the blocks.
    if not starts or not any(
        shifts.find_shift(compared.day, row, compared.block, _LEAST_SHARE_CHANGED) for row in causes
    ):
        return [Check(name, f"{listing(labels[::-1], 4)}; no change among the values compared")]
    dates = [shifts.as_date(day[start]) for start in starts]
    spans = pairwise([0, *starts, len(day)])
    usual = [labels[used[:, first:stop].sum(axis=1).argmax()] for first, stop in spans]
    change = f"the laboratory method changed in {listing(dict.fromkeys(d.year for d in dates), 4)}"
    which = f"The methods were {', then '.join(usual)}."
    effect = shifts.bearing(compared, causes, compared.cycle)
    check = shifts.changed(name, change, effect, compared.direction, which)
    if not any(effect):
        check = Check(name, check.found, False, f"{check.caveat} {which}")
    option = f"method_changes={[str(date) for date in dates]}"
    return [check, shifts.cure("compare only results of one method", option)]


def _method_starts(day: Ints, used: Floats, first: int, stop: int) -> list[int]:
    """The samples at which the commonest method changes, by splitting the record repeatedly."""
    part = used[:, first:stop]
    if stop - first < 2 * _FEWEST:
        return []
    index, gain = shifts.best_split(part - part.mean(axis=1, keepdims=True), _FEWEST)
    # Methods that merely take turns at random gain about 3 from the best split.
    if gain < min(0.2 * (stop - first), 5) * (1 - np.square(part.mean(axis=1)).sum()) * 2.5 + 1e-9:
        return []
    split = first + index
    inner = [
        *_method_starts(day, used, first, split),
        split,
        *_method_starts(day, used, split, stop),
    ]
    usual = [used[:, a:b].sum(axis=1).argmax() for a, b in pairwise([first, *inner, stop])]
    return [start for start, (a, b) in zip(inner, pairwise(usual), strict=True) if a != b]


def reporting(compared: Compared, values: Floats, censoring: Sides) -> Iterator[Check]:
    """The checks of rounding and of the limit, given the results as they were reported.

    Either can fake a trend only by making many results equal.
    """
    ties = np.count_nonzero((values[1:] == values[:-1]) & (censoring[1:] == 0))
    if ties < max(2, _LEAST_TIES * len(values)):
        yield from (_STEADY_ROUNDING, _STEADY_LIMIT)
        return
    rounding = _rounding(compared, values, censoring)
    yield rounding or _STEADY_ROUNDING
    yield (not rounding and _limit(compared, values, censoring)) or _STEADY_LIMIT


def _rounding(compared: Compared, values: Floats, censoring: Sides) -> Check | None:
    measured = censoring == 0
    day, x = compared.day[measured], values[measured]
    spread = float(np.abs(x[1:] - x[:-1]).mean())
    if len(x) < 2 * _FEWEST or not spread:
        return None
    steps = np.outer(10.0 ** (math.floor(math.log10(spread)) + np.array([2, 1, 0])), [1, 0.5])
    steps = steps[steps > spread / 2]
    multiples = x / steps[:, None]
    on_grid = np.abs(multiples - np.rint(multiples)) < 1e-6
    for step, on in zip(steps.tolist(), on_grid, strict=True):
        if index := _grid_ends(x, on):
            rounded = np.where(measured, np.rint(values / step) * step, values)
            if any(effect := _without(compared, values, censoring, rounded, censoring)):
                way = "until" if on[:index].mean() > on[index:].mean() else "from"
                year = shifts.as_date(day[index]).year
                change = f"results were rounded more coarsely, to {step:g}, {way} {year}"
                advice = f"Round them all to {step:g} and test again."
                return shifts.changed("Rounding", change, effect, compared.direction, advice)
    return None


def _grid_ends(values: Floats, on: Flags) -> int:
    """Where values stop or start being multiples of a step, and often equal; 0 if they never do."""
    if not _FEWEST <= np.count_nonzero(on) <= len(on) - _FEWEST:
        return 0
    index, _ = shifts.best_split(on - on.mean(), _FEWEST)
    fine, coarse = sorted([slice(index), slice(index, None)], key=lambda part: on[part].mean())
    fine_ties, coarse_ties = (np.mean(np.diff(values[part]) == 0) for part in (fine, coarse))
    clear = on[coarse].mean() >= _ON_GRID and on[fine].mean() <= _OFF_GRID
    # A few values can lie on the grid by chance.
    clear &= len(on[coarse]) * math.log(max(on[fine].mean(), 0.01)) < math.log(1e-3)
    return index if clear and fine_ties < 0.6 * coarse_ties else 0


def _limit(compared: Compared, values: Floats, censoring: Sides) -> Check | None:
    """Look for a floor of equal results, without "<", in only the early or the late years."""
    for way, order in ("until", slice(None)), ("from", slice(None, None, -1)):
        x, side, day = values[order], censoring[order], compared.day[order]
        floor = x[: max(len(x) // 5, 2 * _FEWEST)].min()
        end = int((x < floor).argmax())
        pile = np.count_nonzero((x[:end] == floor) & (side[:end] == 0))
        if floor <= 0 or pile < max(_FEWEST, _PILE * end) or floor < _LIMIT_RATIO * x.min():
            continue
        # The lowest of a few rounded values is common too, but not far commoner than the next.
        sizes = np.unique(x[:end], return_counts=True)[1]
        if len(sizes) <= _VALUES_ABOVE_PILE or pile < 2.5 * sizes[1:].max():
            continue
        # A laboratory may write half the limit, which lies under the lowest measured value.
        limit = x[:end][x[:end] > floor].min()
        under = values < limit
        effect = _without(
            compared,
            values,
            censoring,
            np.where(under, limit, values),
            np.where(under, -1, censoring),
        )
        year = shifts.as_date(day[end if way == "until" else end - 1]).year
        change = f"a reporting limit of {floor:g} seems to be written as a result {way} {year}"
        advice = "Mark those results as non-detects."
        return shifts.changed("Reporting limit", change, effect, compared.direction, advice)
    return None


def _without(
    compared: Compared, values: Floats, sides: Sides, alike: Floats, alike_sides: Sides
) -> Bearing:
    """The bearing of a change that can be undone, by making the values `alike` throughout."""
    time = compared.contrast(compared.signal, compared.block)
    scores = []
    for x, side in (values, sides), (alike, alike_sides):
        ranks = shifts.block_ranks(x, side, compared.block)
        scale = math.sqrt((ranks @ ranks) * (time @ time) / len(time))
        scores.append(float(ranks @ time) / scale if scale else 0.0)
    given, cured = scores
    if compared.direction:
        lost = compared.direction * (given - cured)
        return Bearing(lost >= max(abs(given) / 3, 1), 0)
    return Bearing(False, int(np.sign(cured)) if abs(cured) > abs(given) + 2 else 0)
