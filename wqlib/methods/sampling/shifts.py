"""Whether something shifted during a record, and whether that could explain its trend."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.special import stdtr

from wqlib.data.arrays import Floats, Ints, Sides
from wqlib.findings.checks import DECISIVE, MINOR, Check, remark
from wqlib.stats import kendall
from wqlib.stats.swings import slow_swings

# A step's date is searched for, which gives it about this many tries.
_TRIES = 16
# How much better than a ramp a step must fit, in error variances, to be given a date.
_SUDDEN = 3
# Student's t on the four degrees of freedom of the slow swings, at 0.90 and 0.975.
_PLAUSIBLE, _SURE = 1.533, 2.776
_SLOWEST = 6
CURE = "Cure"
APART = "Test the years before and after apart."


@dataclass(frozen=True)
class Compared:
    """The values behind a trend, in time order.

    `day` counts from 1970. The test compares only values of one `block`, and `cycle` divides the
    blocks into months, or whatever the increment is. `scores` are the values' ranks in their
    blocks once the trend is taken out. `direction` is 1 or -1 if a change is reported, else 0.
    That change is a trend, or else a step on `step_day`.
    """

    day: Floats
    values: Floats
    censoring: Sides
    block: Ints
    cycle: Ints
    scores: Floats
    direction: int
    step_day: float | None = None

    @property
    def signal(self) -> Floats:
        """The regressor of the change."""
        return self.day if self.step_day is None else (self.day >= self.step_day).astype(float)

    def contrast(self, values: Floats, group: Ints) -> Floats:
        """Values, or rows of them, less their groups' means and, under a step, less any ramp."""
        values = centred(values, group)
        if self.step_day is None:
            return values
        time = centred(self.day, group)
        return values - np.multiply.outer(values @ time / (time @ time), time)

    @property
    def years(self) -> float:
        """The time from the first value to the last."""
        return float(self.day[-1] - self.day[0]) / 365.25


def centred(values: Floats, group: Ints) -> Floats:
    """Values, or each row of them, less the mean of their group."""
    if values.ndim > 1:
        return np.array([centred(row, group) for row in values])
    return values - (np.bincount(group, values) / np.maximum(np.bincount(group), 1))[group]


def block_ranks(values: Floats, censoring: Sides, block: Ints) -> Floats:
    """The share of its block that each value certainly lies above, less the share it lies below."""
    order = kendall.order(values, censoring) * (block[:, None] == block)
    return kendall.ranks(order) / np.bincount(block)[block]


def best_split(deviations: Floats, least: int) -> tuple[int, float]:
    """Where a step best fits centred rows, with `least` on each side; and the squares it takes."""
    n = deviations.shape[-1]
    before = np.arange(least, n - least + 1)
    sums = np.atleast_2d(deviations).cumsum(axis=1)[:, least - 1 : n - least]
    gain = (sums * sums).sum(axis=0) / (before * (n - before))
    best = int(gain.argmax())
    return best + least, float(gain[best]) * n


def month_numbers(day: Floats | Ints) -> Ints:
    """The month of each day, counted like it from the start of 1970."""
    dates = np.rint(day).astype(np.int64).view("datetime64[D]")
    return dates.astype("datetime64[M]").view(np.int64)


def as_date(day: float) -> dt.date:
    """The date of a day counted from 1970."""
    return dt.date(1970, 1, 1) + dt.timedelta(days=round(day))


class Shift(NamedTuple):
    """A change in the level of a series, whose later part starts at `first`, on `day`."""

    first: int
    day: float
    gradual: bool

    @property
    def when(self) -> str:
        """Words such as "in 2012"."""
        return "over the years" if self.gradual else f"in {as_date(self.day).year}"

    def ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values before and after it: the first and the last quarter if it is gradual."""
        if self.gradual:
            return values[: len(values) // 4 + 1], values[-(len(values) // 4) - 1 :]
        return values[: self.first], values[self.first :]


def find_shift(
    day: Floats, series: Floats, group: Ints, least: float, alpha: float = 0.005
) -> Shift | None:
    """The step or the drift in a series, if it is at least `least` and clear at `alpha`."""
    n = len(day)
    if n < 5:
        return None
    x = centred(series, group)
    index, step = best_split(x, max(2, n // 20))
    if step * n < least**2 * index * (n - index) or step < 1e-12:
        return None
    time = centred(day, group)
    df, total = n - np.count_nonzero(np.bincount(group)) - 1, float(x @ x)
    if df < 2:
        return None
    ramp = float(x @ time) ** 2 / float(time @ time)
    # Flows, for one, come in runs. What is left about the step says how long those are.
    left = centred(x, (np.arange(n) >= index).astype(int))
    r = max(float(left[1:] @ left[:-1]) / max(float(left @ left), 1e-12), 0) * (n > 20)
    gains = np.array([step, ramp])
    noise = np.maximum(total - gains, 1e-12) / df * (1 + r) / (1 - r)
    p_step, p_ramp = 2 * stdtr(df, -np.sqrt(gains / noise))
    if min(_TRIES * p_step, p_ramp) >= alpha:
        return None
    gradual = p_ramp < alpha and step - ramp < _SUDDEN * noise[0]
    return Shift(index, float(day[index]), bool(gradual))


class Bearing(NamedTuple):
    """Whether a shift could explain the trend; or the direction of a trend that it hides."""

    explains: bool
    hides: int


def bearing(compared: Compared, causes: Floats, group: Ints) -> Bearing:
    """Regress the ranks on the signal, with and without the rows of `causes`, within each group.

    The causes could explain the change if they plausibly account for half of it.
    """
    ranks = block_ranks(compared.values, compared.censoring, compared.block)
    ranks, time, causes = (
        compared.contrast(x, group) for x in (ranks, compared.signal, np.atleast_2d(causes))
    )
    both = np.column_stack([time, ranks])
    own_time, own_ranks = (both - causes.T @ np.linalg.lstsq(causes.T, both, rcond=1e-6)[0]).T
    df = len(time) - np.count_nonzero(np.bincount(group)) - len(causes) - 1
    if own_time @ own_time <= 1e-6 * (time @ time) or df < 1:
        return Bearing(compared.direction != 0, 0)
    plain, allowed = time / (time @ time), own_time / (own_time @ own_time)
    left = own_ranks - own_time * (allowed @ ranks)
    quick = float(left @ left) / df
    slow = np.fmax(slow_swings(ranks, time, group, math.ceil(compared.years), causes).slow, quick)

    def error(weights: Floats) -> float:
        power = dct(weights, norm="ortho") ** 2
        return math.sqrt(slow * power[:_SLOWEST].sum() + quick * power[_SLOWEST:].sum())

    if not compared.direction:
        slope = float(allowed @ ranks)
        return Bearing(False, int(np.sign(slope)) if abs(slope) > _SURE * error(allowed) else 0)
    most = compared.direction * (plain - allowed) @ ranks + _PLAUSIBLE * error(plain - allowed)
    return Bearing(bool(most >= abs(plain @ ranks) / 2), 0)


def changed(name: str, change: str, effect: Bearing, direction: int, advice: str = "") -> Check:
    """The unmet check for a `change`, given as a clause, weighted by its bearing on the trend."""
    found = change[0].upper() + change[1:]
    if effect.explains:
        outcome = f"could explain the {'rise' if direction > 0 else 'fall'}"
    elif effect.hides:
        outcome = f"may hide a {'rise' if effect.hides > 0 else 'fall'}"
    else:
        outcome = "explains little of the change" if direction else "could mask a small change"
        return Check(name, found, False, f"{found}, which {outcome}.", rank=MINOR)
    caveat = f"{found}, which {outcome}. {advice}".strip()
    return Check(name, found, False, caveat, rank=DECISIVE, clause=f"{change}, which {outcome}")


def cure(purpose: str, options: str) -> Check:
    """A note of the options of `trend` that cure a change, kept out of the manager's caveat."""
    return remark(CURE, f"To {purpose}, set {options}.", MINOR)
