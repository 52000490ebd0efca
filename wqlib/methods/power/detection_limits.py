"""How a record's values were reported: their scale, their limits and their rounding."""

import math
import statistics

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.dataset import Record
from wqlib.data.text import count
from wqlib.findings.categories import has_true_zero


def non_positive(record: Record) -> str:
    """A clause saying how many values have no logarithm, or "" if all have one."""
    n = int((record.values <= 0).sum())
    return f"{record.title} has {count(n, 'value')} of zero or below" if n else ""


def against_percent(record: Record) -> str:
    """Why a trend in percent would mean nothing for this record, or "" if it would."""
    if (reason := non_positive(record)) or has_true_zero(record.parameter, record.values):
        return reason
    return f"zero on the scale of {record.parameter} does not mean none"


def latest_limit(values: Floats, censoring: Sides) -> float:
    """The reporting limit in force at the end of a record; -inf if none is known.

    A non-detect's limit holds until the next non-detect, or until a measurement falls below it.
    The median over the last five samples passes over a limit raised for one diluted sample.

    >>> latest_limit(np.array([5, 7, 3, 2, 6, 4, 9.0]), np.array([-1, 0, 0, -1, 0, 0, -1]))
    2.0
    """
    limits, limit = [], -math.inf
    for value, side in zip(values.tolist(), censoring.tolist(), strict=True):
        limit = value if side < 0 else limit if value >= limit else -math.inf
        limits.append(limit)
    return statistics.median_low(limits[-5:])


def coarse_step(values: Floats, censoring: Sides) -> float:
    """The step to which measurements were rounded, if a fifth of them share one value; else 0.

    >>> coarse_step(np.array([7.1, 7.1, 7.3, 7.1, 7.4, 7.0]), np.zeros(6))
    0.1
    """
    distinct, counts = np.unique(values[censoring == 0], return_counts=True)
    if len(distinct) < 2 or counts.max() < max(counts.sum() / 5, 3):
        return 0.0
    scale = 10.0 ** (8 - np.ceil(np.log10(np.abs(distinct).max())))
    step = np.gcd.reduce(np.rint(distinct * scale).astype(np.int64))
    return float(step / scale) if step >= 1000 else 0.0
