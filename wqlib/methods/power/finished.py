"""The size of trend that a record could have shown, given the way that it was tested.

Tilt the record's detrended values by a slope b, and their score S estimates the score expected
under a trend of b. The trend is detected with the target chance where that expected score clears
the critical one by z(target) standard deviations. The slopes between pairs of values give that b
directly, for the record's own gaps, seasons and limits, with no simulation. A clear trend must
also stand out from the record's swings, which are the same under every tilt.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from wqlib.data.arrays import Floats, Sides
from wqlib.data.text import count
from wqlib.findings.checks import MINOR, Check, remark
from wqlib.methods.power.answers import PLAIN_TEST, chance, either_way
from wqlib.methods.power.plans import SamplingPlan
from wqlib.methods.power.result import DetectableTrend
from wqlib.methods.power.scale import Scale, natural_scale
from wqlib.methods.trend import Trend
from wqlib.methods.trend.estimate import Blocks
from wqlib.stats.robust import Robust
from wqlib.stats.sen import pair_slopes

_FEW_MEASURED = 30
_HIGHEST_CORRELATION = 0.9
# Beyond a tenfold change each year, a size in percent tells a reader nothing.
_STEEPEST = math.log(10)


def finished_record(trend: Trend, alpha: float, target: float) -> DetectableTrend:
    """The smallest rise and fall that the test behind `trend` had a `target` chance of showing."""
    analysis = trend._analysis
    cells = analysis.prepared.cells
    scale = natural_scale(trend.record, "auto")
    values, factor = _unrounded(cells.values, cells.censoring), 1.0
    if analysis.prepared.residuals:
        factor = analysis.scale / (abs(trend.median) if scale.in_percent else 1)
    elif scale.in_percent:
        values = np.log(values)
    r = min(analysis.serial.r, _HIGHEST_CORRELATION) if analysis.serial.significant else 0.0
    deviates = float(ndtri(target) - ndtri(alpha / 2)) * math.sqrt((1 + r) / (1 - r))
    rate = factor * _rate(Blocks(replace(cells, values=values), len(analysis.seasons)), deviates)
    steepest = _STEEPEST if scale.in_percent else math.inf
    clear = rate * np.maximum(_clear_deviates(analysis.rate.robust, alpha, target) / deviates, 1)
    plain_sizes, clear_sizes = (
        (scale.trend(size), -scale.trend(-size)) if size <= steepest else (math.nan, math.nan)
        for size in (rate, float(clear))
    )
    return DetectableTrend(
        site=trend.site,
        parameter=trend.parameter,
        model=scale.model,
        trend_unit=scale.trend_unit,
        alpha=alpha,
        target=target,
        finding=_finding(scale, plain_sizes, clear_sizes, target),
        checks=() if math.isnan(plain_sizes[0]) else tuple(_checks(trend, r)),
        plan=SamplingPlan.of(cells.calendar).name,
        samples_per_year=len(cells.calendar),
        years=trend.last_year - trend.first_year + 1,
        rise=plain_sizes[0],
        fall=plain_sizes[1],
        rise_clear=clear_sizes[0],
        fall_clear=clear_sizes[1],
    )


def _clear_deviates(robust: Robust, alpha: float, target: float) -> float:
    """How many plain standard errors a trend needs to pass both tests; NaN in too short a record.

    The fitted slope strays from the true one as far as the swings allow, and never less than it
    would with independent values.
    """
    if math.isnan(spread := math.sqrt(robust.factor)):
        return math.nan
    hurdle = max(-ndtri(alpha / 2), -stdtrit(robust.df, alpha / 2) * spread)
    return float(hurdle + stdtrit(robust.df, target) * max(spread, 1))


def _rate(blocks: Blocks, deviates: float) -> float:
    """The tilt that moves S by so many standard deviations; NaN if none does."""
    slopes = pair_slopes(blocks.values, blocks.censoring, blocks.time, blocks.tied)
    reach = 1 + deviates * math.sqrt(blocks.variance(blocks.order(slopes.estimate())))
    if not slopes.bounds(reach):
        return math.nan
    return (slopes.estimate(-reach) - slopes.estimate(reach)) / 2 or math.nan


def _unrounded(values: Floats, censoring: Sides) -> Floats:
    """Spread each group of equal measurements over the step to which it was rounded.

    Left tied, they would all be put in order by the faintest tilt, which no real trend would do.
    """
    measured = (censoring == 0) & ~np.isnan(values)
    distinct, group, sizes = np.unique(values[measured], return_inverse=True, return_counts=True)
    if len(distinct) < 2:
        return values
    # Stray values, reported to more digits than the rest, say nothing about the step.
    common = sizes >= min(sizes.max() / 10, np.sort(sizes)[-2])
    gaps = np.diff(distinct[common])
    nearest = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))
    steps = np.zeros(len(distinct))
    steps[common] = np.where(sizes[common] > 1, nearest, 0)
    if distinct[0] > 0:
        steps = np.minimum(steps, distinct)
    spread = values.copy()
    spread[measured] += steps[group] * np.random.default_rng(0).uniform(-0.5, 0.5, len(group))
    return spread


def _finding(
    scale: Scale, plain: tuple[float, float], clear: tuple[float, float], target: float
) -> str:
    if math.isnan(plain[0]):
        return (
            "This record has too few measured values, or too few independent ones, to say what "
            "size of trend it could have shown. Even a large one could have been missed."
        )
    if math.isnan(clear[0]):
        return (
            "This record is too short to show a clear trend of any size, so a large one could have "
            f"been missed. {PLAIN_TEST} had about {chance(target)} for {either_way(scale, *plain)}."
        )
    return (
        f"This record had about {chance(target)} of showing a clear trend for "
        f"{either_way(scale, *clear)}; a smaller one could well have been missed. {PLAIN_TEST} had "
        f"that chance for {either_way(scale, *plain)}."
    )


def _checks(trend: Trend, r: float) -> Iterator[Check]:
    measured = int((trend.values["censoring"] == 0).sum())
    among = f" among {trend.n:,}" if measured < trend.n else ""
    found, enough = count(measured, "measured value") + among, max(_FEW_MEASURED, trend.n / 2)
    yield Check("Values", found, measured >= enough, f"Those sizes are rough, with {found}.")
    if r:
        allows = f"Both sizes allow for the correlation between successive values (r = {r:.2f})."
        yield remark("Serial correlation", allows, MINOR)
    if trend.adjust == "partial":
        gain = "Both sizes leave out whatever the partial test gains from its covariate."
        yield remark("Covariate", gain)
