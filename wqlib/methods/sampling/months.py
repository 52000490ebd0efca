"""Whether the time of year of sampling changed, so that unlike seasons are compared."""

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats, Ints
from wqlib.data.text import listing
from wqlib.findings.checks import Check
from wqlib.methods.sampling import shifts
from wqlib.methods.sampling.shifts import Compared, Shift

_NAME = "Time of year"
_STEADY = Check(_NAME, "No clear change")
# In a wave of unit height that lasts a year, this is a move of about two weeks.
_LEAST = 0.25
# In standard deviations of the score. This would raise false alarms from 10% to 14%.
_LEAST_BIAS = 0.5
# In a shorter record the seasons pass for a change in them.
_LEAST_DAYS = 2 * 365
_RADIANS_A_DAY = 2 * np.pi / 365.25


def season_shift(day: Floats, block: Ints) -> Shift | None:
    """The change in the days of the year that are compared within blocks, if there is one."""
    if day[-1] - day[0] < _LEAST_DAYS:
        return None
    time, wave = shifts.centred(day, block), np.exp(day * (1j * _RADIANS_A_DAY))
    drift = max(abs(time @ wave), abs(time @ (wave * wave)) / 2) * (day[-1] - day[0])
    if drift <= _LEAST * (time @ time):
        return None
    waves = _waves(day)
    for row in np.argsort(-np.abs(waves @ time) / [1, 1, 2, 2]):
        if shift := shifts.find_shift(day, waves[row], block, _LEAST * (1 + row // 2)):
            return shift
    return None


def like_months_span(day: Ints) -> bool:
    """Whether some month is sampled repeatedly in both the first and the last third of a record."""
    months, third = np.unique(shifts.month_numbers(day)), (day[-1] - day[0]) / 3 / 30.44
    early, late = months[months <= months[0] + third], months[months >= months[-1] - third]
    first, last = (np.bincount(part % 12, minlength=12) for part in (early, late))
    return bool((np.minimum(first, last) >= max(third / 24, 1)).any())


def worth_curing(day: Ints, values: Floats, compared: Compared) -> bool:
    """Whether like months can be compared, and the samples' seasonal cycle could bias the test."""
    if not like_months_span(day):
        return False
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    design = np.vstack([_waves(day.astype(float)), day - day.mean(), np.ones(len(day))]).T
    sizes = np.linalg.lstsq(design, ranks)[0]
    time = shifts.centred(compared.day, compared.block)
    bias = sizes[:4] @ _waves(compared.day) @ time / np.sqrt(time @ time)
    return bool(abs(bias) > _LEAST_BIAS * np.std(ranks - design @ sizes))


def time_of_year(compared: Compared, shift: Shift | None, day: Ints) -> list[Check]:
    """Whether the test compares like times of year, given its `season_shift` and all the days."""
    if shift is None:
        return [_STEADY]
    effect = shifts.bearing(compared, _waves(compared.day), compared.block)
    curable = any(effect) and like_months_span(day)
    advice = "Compare each month only with itself." if curable else shifts.APART
    checks = [shifts.changed(_NAME, _change(day, shift), effect, compared.direction, advice)]
    if curable:
        checks.append(shifts.cure("compare like months", "increment='month', seasons='month'"))
    return checks


def like_months(day: Ints, shift: Shift) -> Check:
    """The note that a shift was cured. `day` holds all the samples."""
    change = _change(day, shift)
    found = change[0].upper() + change[1:]
    return Check(_NAME, found, False, f"{found}, so each month is compared only with itself.")


def _change(day: Ints, shift: Shift) -> str:
    parts = shift._replace(first=int(day.searchsorted(shift.day - 0.01))).ends(day)
    before, after = map(_part_of_year, parts)
    if before == after:
        return f"the time of year of sampling shifted {shift.when}"
    return f"the time of year of sampling moved from {before} to {after} {shift.when}"


def _part_of_year(day: Ints) -> str:
    """The months in which most of these days fall, with runs joined."""
    counts = np.bincount(shifts.month_numbers(day) % 12, minlength=12)
    usual = counts >= counts.max() / 4
    if usual.sum() >= 11:
        return "all year"
    firsts, lasts = (np.flatnonzero(usual & ~np.roll(usual, way)) for way in (1, -1))
    if lasts[0] < firsts[0]:
        lasts = np.roll(lasts, -1)
    runs = (dict.fromkeys(run) for run in zip(firsts.tolist(), lasts.tolist(), strict=True))
    return listing("–".join(map(month_name, run)) for run in runs)


def month_name(month: int) -> str:
    """The English name of a month counted from 0."""
    return pd.Timestamp(2000, month + 1, 1).month_name()


def _waves(day: Floats) -> Floats:
    angle = day * _RADIANS_A_DAY
    return np.array([np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])
