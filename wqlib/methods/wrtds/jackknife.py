"""A test of change that leaves out one water year at a time.

The variance of the log change is the plain sum of its squared shifts. The usual factor (Y - 1) / Y
is omitted: with errors that carry over from one year to the next, it gives too many false alarms.
"""

import math

import numpy as np
from scipy.special import stdtr, stdtrit

from wqlib.data.arrays import Floats
from wqlib.data.errors import InsufficientDataError
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange, batch_size
from wqlib.methods.wrtds.goal import PERCENT, Goal
from wqlib.methods.wrtds.local import Refits
from wqlib.methods.wrtds.resampling import one_blas_thread

_LEAST_YEARS = 5
# Years far from the two compared carry no weight, so a longer record is no surer of its variance.
_MOST_DF = 20
_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)


def jackknife(
    comparison: Comparison, level: float, goal: Goal | None = None
) -> list[NormalisedChange]:
    """The changes in concentration and in flux."""
    water_years = comparison.model.samples.water_years
    counts = (water_years != np.unique(water_years)[:, None]).astype(float)
    if len(counts) < _LEAST_YEARS:
        raise InsufficientDataError(
            f"The jackknife needs samples in {_LEAST_YEARS} water years; there are {len(counts)}."
        )
    batches = np.array_split(counts, math.ceil(len(counts) / batch_size(comparison.model)))
    with one_blas_thread():
        refits = np.concatenate([comparison.values(Refits(b, rewindow=False)) for b in batches])
    if np.isnan(refits[:, :, 0]).any():
        raise InsufficientDataError(
            "Without one of the water years a regression has no solution, so the change rests on "
            "that year alone."
        )
    shifts = np.log(refits / comparison.estimate)
    return [_change(i, comparison.estimate[:, i], shifts[:, :, i], level, goal) for i in (0, 1)]


def _change(
    quantity: int, values: Floats, shifts: Floats, level: float, goal: Goal | None
) -> NormalisedChange:
    """From the start and end values, and the shifts in their logarithms without each year."""
    if np.isnan(values).any():
        return NormalisedChange()
    log_change, df = math.log(values[1] / values[0]), min(len(shifts) - 1, _MOST_DF)
    se = max(float(np.linalg.norm(np.diff(shifts))), 1e-100)
    t = stdtrit(df, (1 + level) / 2)
    percent = (100 * np.expm1(np.minimum(log_change + np.array([0, -t, t]) * se, 700))).tolist()
    beyond = math.nan  # how many standard errors the estimate lies above the goal
    if goal is not None and goal.unit == PERCENT:
        beyond = (log_change - goal.log_change(quantity, values[0])) / se
    elif goal is not None and not math.isnan(amount := goal.amounts[quantity]):
        beyond = _distance(values, shifts, amount)
    (start, end), (low, high) = values.tolist(), _absolute_limits(values, t * shifts)
    return NormalisedChange(
        *(start, end, end - start, low, high, percent[0], percent[1], percent[2]),
        p_value=float(2 * stdtr(df, -abs(log_change) / se)),
        likelihood_up=float(stdtr(df, log_change / se)),
        likelihood_goal=float(stdtr(df, -beyond if goal and goal.size < 0 else beyond)),
    )


def _absolute_limits(values: Floats, shifts: Floats) -> tuple[float, float]:
    """The range of end minus start over the confidence ellipse of their logarithms.

    It allows for the error in the starting value, and excludes zero just when the test rejects.
    """
    root = np.linalg.qr(shifts).R
    along = root[:, 1] - root[:, 0]
    angles = math.atan2(along[1], along[0]) + _ANGLES
    logs = np.column_stack([np.cos(angles), np.sin(angles)]) @ root
    changes = np.diff(values * np.exp(np.minimum(logs, 300)))
    return float(changes.min()), float(changes.max())


def _distance(values: Floats, shifts: Floats, amount: float) -> float:
    """The size of the smallest such ellipse that reaches a change; negative if that is larger."""
    root = np.linalg.qr(shifts).R
    starts = values[0] * np.exp(np.minimum(np.linspace(-12, 12, 4801) * root[0, 0], 300))
    starts = starts[starts + amount > 0]
    logs = np.log(np.column_stack([starts, starts + amount]) / values)
    nearest = np.linalg.norm(logs @ np.linalg.pinv(root), axis=1).min(initial=np.inf)
    return math.copysign(nearest, values[1] - values[0] - amount)
