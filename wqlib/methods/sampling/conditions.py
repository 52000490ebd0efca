"""Whether the hour, the depth or the flow at sampling changed; and days with many bottles."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.text import count, number
from wqlib.findings.checks import MINOR, WEIGHTY, Check
from wqlib.methods.sampling import shifts
from wqlib.methods.sampling.shifts import Bearing, Compared, Shift
from wqlib.stats.cells import firsts

_LEAST_HOURS = 1.0
_LEAST_METRES, _LEAST_SHARE_OF_DEPTH = 0.5, 0.15
_LEAST_FLOW_SDS = 0.35
# A shift in flow fails its check only if it also bears on the trend, so its test can be looser.
_ALPHA, _FLOW_ALPHA = 0.005, 0.03
_CROWD, _CROWDED_SHARE = 5, 0.05


class _Moved(NamedTuple):
    shift: Shift
    before: Floats
    after: Floats
    effect: Bearing


def hour(compared: Compared, day: Ints, hours: Floats) -> Iterator[Check]:
    """Whether sampling kept to one time of day. Midnight exactly stands for an unknown time."""
    name, hours = "Time of day", np.where(hours > 0, hours, np.nan)
    if np.isnan(hours).all():
        return
    if not (moved := _moved(compared, day, hours, _LEAST_HOURS)):
        yield Check(name, "No clear change")
        return
    before, after = (round(2 * float(part.mean())) * 30 for part in (moved.before, moved.after))
    times = " to ".join(f"{minutes // 60:02d}:{minutes % 60:02d}" for minutes in (before, after))
    change = f"the time of day of sampling moved from about {times} {moved.shift.when}"
    advice = "Allow for the hour." if moved.shift.gradual else shifts.APART
    yield shifts.changed(name, change, moved.effect, compared.direction, advice)
    if moved.shift.gradual and any(moved.effect):
        yield shifts.cure("allow for the hour", "adjust='partial', covariate='hour'")


def depth(compared: Compared, day: Ints, depths: Floats) -> Iterator[Check]:
    """Whether the mix of depths stayed the same."""
    if np.isnan(depths).all():
        return
    least = max(_LEAST_METRES, _LEAST_SHARE_OF_DEPTH * float(np.nanmean(depths)))
    if not (moved := _moved(compared, day, depths, least)):
        yield Check("Depth", "No clear change")
        return
    metres = " to ".join(f"{part.mean():.1f}" for part in (moved.before, moved.after))
    change = f"the mean depth of sampling moved from {metres} m {moved.shift.when}"
    advice = "Test one depth at a time."
    yield shifts.changed("Depth", change, moved.effect, compared.direction, advice)


def flow(compared: Compared, day: Ints, flows: Floats) -> Iterator[Check]:
    """Whether the flow on sampling days stayed the same. Rivers vary, so it must also matter."""
    name, known = "Flow on sampling days", flows[flows > 0]
    if len(known) < 2:
        return
    # Logarithms, but for the flows near and below zero.
    knee = 0.01 * float(known.sum()) / len(known)
    logs = np.arcsinh(flows / knee)
    spread = float(np.arcsinh(known / knee).std())
    if not (moved := _moved(compared, day, logs, _LEAST_FLOW_SDS * spread, _FLOW_ALPHA)):
        yield Check(name, "No clear change")
        return
    before, after = (knee * np.sinh(part.mean()) for part in (moved.before, moved.after))
    change = (
        f"the typical flow on sampling days {'rose' if after > before else 'fell'} from "
        f"{number(before, 2)} to {number(after, 2)} m³/s {moved.shift.when}"
    )
    advice = "Quote a trend that allows for flow."
    check = shifts.changed(name, change, moved.effect, compared.direction, advice)
    if any(moved.effect):
        yield from (check, shifts.cure("allow for flow", "adjust='partial'"))
    else:
        yield Check(name, f"{check.found}, with little effect")


def crowded_days(dates: Days, *, counted_once: bool = False) -> Check:
    """Whether a few days hold so many of the samples, as in a storm, that they could dominate.

    `dates` are in order. An analysis that takes one value for a day has them `counted_once`.
    """
    name, day = "Samples in a day", dates.view(np.int64)
    extra = np.count_nonzero(day[_CROWD - 1 :] == day[: 1 - _CROWD])
    if not extra:
        return Check(name, f"Always fewer than {_CROWD}")
    days, sizes = np.unique(dates, return_counts=True)
    crowded = sizes >= (max(_CROWD, 3 * np.median(sizes)) if counted_once else _CROWD)
    most = f"{sizes.max():,} on {days[sizes.argmax()]}"
    if sizes[crowded].sum() < _CROWDED_SHARE * len(day):
        return Check(name, f"Up to {most}")
    found = f"{sizes[crowded].sum():,} of the {len(day):,} samples are from "
    found += count(int(crowded.sum()), "day")
    found += f" (the most, {most})" if crowded.sum() > 1 else f", {days[sizes.argmax()]}"
    if counted_once:
        return Check(
            name, found, False, f"{found}. They do not count as separate days.", rank=MINOR
        )
    caveat = (
        f"{found}. Each counts as if it were a day of its own, so one storm can sway the result. "
        "Keep one value a day."
    )
    return Check(name, found, False, caveat, rank=WEIGHTY)


def on_days(wanted: Floats, day: Ints, column: Floats) -> Floats:
    """A column of the samples on the `wanted` days: each day's mean, or NaN if unknown."""
    if (again := day[1:] == day[:-1]).any():
        visit, known = np.append(0, (~again).cumsum()), ~np.isnan(column)
        with np.errstate(invalid="ignore"):
            column = np.bincount(visit, np.where(known, column, 0)) / np.bincount(visit, known)
        day = day[np.append(True, ~again)]
    return column[np.minimum(day.searchsorted(wanted - 0.01), len(day) - 1)]


def monthly_rows(day: Ints) -> tuple[Ints, Ints]:
    """The middle sample of each month that has any, and its month of the year from 0."""
    months = shifts.month_numbers(day)
    starts = np.append(np.flatnonzero(firsts(months)), len(months))
    middle = (starts[:-1] + starts[1:] - 1) // 2
    return middle, months[middle] % 12


def _moved(
    compared: Compared, day: Ints, column: Floats, least: float, alpha: float = _ALPHA
) -> _Moved | None:
    tested = on_days(compared.day, day, column)
    days, series, cycle = compared.day, tested, compared.cycle
    # A test of one value in several months leaves samples over, which show a shift better.
    if len(day) > 1.5 * len(days) and len((monthly := monthly_rows(day))[0]) > 1.5 * len(days):
        days, cycle = day[monthly[0]].astype(float), monthly[1]
        series = on_days(days, day, column)
    known = ~np.isnan(series)
    shift = shifts.find_shift(days[known], series[known], cycle[known], least, alpha)
    if shift is None:
        return None
    # Where it is unknown, the series is taken to have stood at its level of that time.
    before, after = shift.ends(series[known])
    level = np.where(compared.day < shift.day, before.mean(), after.mean())
    filled = np.where(np.isnan(tested), level, tested)
    return _Moved(shift, before, after, shifts.bearing(compared, filled, compared.cycle))
