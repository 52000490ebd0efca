"""A jump at a date that nobody gave.

The ranks about the trend are written as a sum of cosines, which are nearly independent whatever
the record's memory. A ramp, and a ramp with a step at each date, are then fitted by weighted least
squares under several spectra of noise, from none to a near random walk. The statistic is the
likelihood ratio of the best fit with a step to the best without. So a slow swing is no jump: the
spectra explain it better.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct

from wqlib.data.arrays import Floats
from wqlib.findings.checks import DECISIVE, Check
from wqlib.methods.sampling import shifts
from wqlib.methods.sampling.months import month_name
from wqlib.methods.sampling.shifts import Compared

# The shares of the variance with a short and a long memory, and their correlations at one month.
_SHARES = np.array([
    (0, 0), (0.5, 0), (0.9, 0), (0.2, 0.1), (0.7, 0.15), (0.2, 0.4), (0.5, 0.45), (0.1, 0.85),
])  # fmt: skip
_MEMORIES = np.array([0.5, 0.985])
_FEWEST_VALUES, _FEWEST_YEARS = 12, 4
_NONE = Check("Jump", "None beyond the record's own swings")


class Jump(NamedTuple):
    """The best step: its first value's index, its direction, and twice the log likelihood ratio."""

    first: int
    direction: int
    statistic: float


class _Spectra(NamedTuple):
    """A row for each spectrum. Columns are the cosines, or in `per_step` the dates of a step."""

    weights: Floats
    ramp: Floats
    weighted_ramp: Floats
    volume: Floats
    per_step: Floats


def critical_ratio(n: int) -> float:
    """The statistic that about 1 in 30 records of `n` values of real noise exceeds.

    The search grows with the record. The line is fitted to simulations of 20 to 480 values.
    """
    return 3 + 2.1 * math.log(n)


def find_jump(scores: Floats, per_year: int, df: int) -> Jump | None:
    """The jump in ranks about a trend, if it is more than the search and the swings would give.

    The `scores` are centred by season, which leaves them `df` degrees of freedom.
    """
    n = len(scores)
    spectra = _spectra(n, per_year)
    if _plain_ratio(scores, spectra, df) < critical_ratio(n) / 2:
        return None
    waves = dct(scores, norm="ortho")
    left = waves - (spectra.weighted_ramp @ waves)[:, None] * spectra.ramp
    weighted = left * spectra.weights
    plain = np.einsum("ij,ij->i", weighted, left)
    sums = idct(weighted, norm="ortho", overwrite_x=True).cumsum(axis=1)
    gains = sums * sums * spectra.per_step
    stepped = np.maximum(plain - gains.max(axis=1), 1e-9 * plain) * spectra.volume
    best = int(stepped.argmin())
    statistic = df * math.log((plain * spectra.volume).min() / stepped[best])
    if statistic < critical_ratio(n) or _curve(waves, spectra) < stepped[best] * math.exp(4 / df):
        return None
    last = int(gains[best].argmax())
    return Jump(last + 1, 1 if sums[best, last] < 0 else -1, statistic)


def jump(compared: Compared) -> Check | None:
    """Whether the record is free of jumps. One that is most of the trend joins the finding."""
    n, years = len(compared.day), compared.years
    if n < _FEWEST_VALUES or years < _FEWEST_YEARS:
        return None
    df = n - int(np.count_nonzero(np.bincount(compared.cycle))) - 1
    scores = shifts.centred(compared.scores, compared.cycle)
    if df < n / 2 or not (found := find_jump(scores, max(round(n / years), 1), df)):
        return _NONE
    before, after = (shifts.as_date(compared.day[found.first - i]) for i in (1, 0))
    when = f"in about {month_name(after.month - 1)} {after.year}"
    if (after - before).days > 200:
        when = f"between {before.year} and {after.year}" if before.year < after.year else when
    way = "up" if found.direction > 0 else "down"
    caveat = (
        f"The values jump {way} {when}, more suddenly than the record's own swings would bring. "
        "Ask what changed then, in the sampling, the laboratory or the catchment."
    )
    step = (np.arange(n) >= found.first).astype(float)
    if found.direction == compared.direction and shifts.bearing(compared, step, compared.cycle)[0]:
        clause = f"much of that may be one jump {when}"
        return Check("Jump", f"{way.title()} {when}", False, caveat, rank=DECISIVE, clause=clause)
    return Check("Jump", f"{way.title()} {when}", False, caveat)


def _plain_ratio(scores: Floats, spectra: _Spectra, df: int) -> float:
    """The statistic for noise with no memory. It is quick, and any jump makes it large."""
    time = np.arange(len(scores)) - (len(scores) - 1) / 2
    left = scores - time * (scores @ time / (time @ time))
    total, sums = float(left @ left), left.cumsum()
    gain = float((sums * sums * spectra.per_step[0]).max())
    return df * math.log(total / max(total - gain, 1e-9 * total)) if total > 1e-9 else 0


def _curve(waves: Floats, spectra: _Spectra) -> float:
    """The best fit of a smooth curve in place of the step, on the scale of `find_jump`'s."""
    powers = np.linspace(-1, 1, len(waves)) ** np.arange(1, 4)[:, None]
    curves = dct(powers, norm="ortho")
    weighted = spectra.weights[:, None] * curves
    moments = weighted @ waves
    fitted = np.linalg.solve(weighted @ curves.T, moments[..., None])[..., 0]
    left = spectra.weights @ (waves * waves) - (fitted * moments).sum(axis=1)
    return float((left * spectra.volume).min())


@lru_cache(maxsize=512)
def _spectra(n: int, per_year: int) -> _Spectra:
    angle, r = np.arange(n) * (np.pi / n), _MEMORIES[:, None] ** (12 / per_year)
    weights = 1 / (1 + _SHARES @ ((1 - r * r) / (1 + r * r - 2 * r * np.cos(angle)) - 1))
    volume = -np.log(weights[:, 1:]).sum(axis=1)
    weights[:, 0] = 0
    ramp = dct(np.arange(n, dtype=float), norm="ortho")
    size = weights @ (ramp * ramp)
    # A step after j values has the cosine terms sin(j a) / (sin(a / 2) sqrt(2 n)).
    terms = weights / (4 * n * np.sin(np.maximum(angle, angle[1]) / 2) ** 2)
    steps = np.roll(terms.sum(axis=1, keepdims=True) - np.fft.fft(terms).real, -1, axis=1)
    steps -= idct(weights * ramp, norm="ortho").cumsum(axis=1) ** 2 / size[:, None]
    edge, per_step = max(n // 10, min(per_year, n // 4), 3), np.zeros_like(steps)
    per_step[:, edge - 1 : n - edge] = 1 / steps[:, edge - 1 : n - edge]
    volume = np.exp((volume + np.log(size)) / (n - 2))
    return _Spectra(weights, ramp, weights * ramp / size[:, None], volume, per_step)
