"""The WRTDS Bootstrap Test of Hirsch, Archfield and De Cicco (2015)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from wqlib.data.arrays import Floats
from wqlib.data.errors import InsufficientDataError, check_choice, check_whole
from wqlib.data.text import number
from wqlib.methods.wrtds.change import Change, ChangeTest, set_up
from wqlib.methods.wrtds.comparison import Comparison, Years, batch_size
from wqlib.methods.wrtds.fit import WrtdsFit
from wqlib.methods.wrtds.jackknife import JackknifeResult, jackknife_result
from wqlib.methods.wrtds.resample import LEAST_REPLICATES, Resampling, limits

_LEAST_TO_REJECT = 31
_CREDIBLE = 0.7
_ADAPTIVE_BATCH = 16


@dataclass(frozen=True, eq=False)
class WbtResult(ChangeTest):
    """The bootstrap test, from `replicates` resamples, of which `failed` could not be fitted.

    `draws` holds the reflected change of each of the others, in its unit and in percent.
    `jackknife` is the jackknife test of the same change, or None where it is not possible.
    """

    _name = "Bootstrap"

    replicates: int
    failed: int
    block_days: int
    seed: int
    draws: pd.DataFrame = field(repr=False)
    jackknife: JackknifeResult | None = field(repr=False)

    @property
    def finding(self) -> str:
        doubts = " or ".join(self._differing(bootstrap_rejects=True))
        doubt = f" The stricter jackknife test does not confirm the change in {doubts}."
        return super().finding + (doubt if doubts else "")

    @property
    def agreement(self) -> str:
        """Whether the two tests agree, and what it means if they do not."""
        if self.jackknife is None:
            return "The record has too few years with samples for the jackknife test."
        sentences = []
        if names := " and ".join(self._differing(bootstrap_rejects=True)):
            sentences.append(
                f"Only the bootstrap finds a clear change in {names}. It raises false alarms too "
                "often, so treat the change as unproven."
            )
        if names := " and ".join(self._differing(bootstrap_rejects=False)):
            sentences.append(
                f"Only the jackknife finds a clear change in {names}, so the evidence is close to "
                "the threshold."
            )
        verdicts = " and ".join(
            f"{'a' if change.significant else 'no'} clear change in {name}"
            for name, change in self._changes.items()
        )
        return " ".join(sentences) or f"The two tests agree: there is {verdicts}."

    def table(self) -> pd.DataFrame:
        """Both tests side by side, for a reader."""
        tests = [self] if self.jackknife is None else [self, self.jackknife]
        return pd.DataFrame([test._row(name) for name in self._changes for test in tests])

    def to_dict(self) -> dict[str, Any]:
        """The result as one row, with the p-values of the jackknife test."""
        row, other = super().to_dict(), self.jackknife
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        for name in ("conc", "flux"):
            row[f"{name}_jackknife_p_value"] = getattr(other, name).p_value if other else math.nan
        return row | words

    def _differing(self, bootstrap_rejects: bool) -> list[str]:
        others = self.jackknife._changes if self.jackknife else {}
        return [
            name
            for name, other in others.items()
            if self._changes[name].significant == bootstrap_rejects != other.significant
        ]

    def _p_text(self, change: Change) -> str:
        bound = change.p_value == 2 / (len(self.draws) + 1)
        return f"< {number(change.p_value, 2)}" if bound else super()._p_text(change)


def wbt(
    fit: WrtdsFit,
    start: Years = None,
    end: Years = None,
    *,
    replicates: int = 1000,
    block_days: int = 200,
    adaptive: bool = False,
    min_replicates: int = LEAST_REPLICATES,
    level: float = 0.9,
    goal: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = True,
) -> WbtResult:
    """Test the flow-normalised change between two years by resampling blocks of time.

    Parameters
    ----------
    fit : the result of `wrtds`
    start, end : int or (first, last), optional
        Years, or groups of years. By default the first and last that are well sampled.
    adaptive : bool
        Stop as soon as both tests are settled, after between `min_replicates` and `replicates`.
    level : float
        Of the intervals.
    goal : float, optional
        A change in percent whose likelihood is wanted: -15 is a fall of at least 15%.
    jobs : int, optional
        Threads to use; by default one for each core. The result does not depend on it.
    progress : bool
        Whether a run of more than two seconds shows a progress bar.
    """
    resampling = Resampling(replicates, block_days, seed, jobs, progress)
    check_choice("adaptive", adaptive, [True, False])
    least = check_whole("min_replicates", min_replicates, LEAST_REPLICATES, replicates)
    comparison, fields = set_up(fit, start, end, level, goal)
    refits, attempts = resample(comparison, resampling, least if adaptive else None, level)
    failed = attempts - len(refits)
    if len(refits) < max(LEAST_REPLICATES, attempts / 2):
        raise InsufficientDataError(
            f"{failed:,} of {attempts:,} resamples of {fit.record.title} could not be fitted. "
            "Lower min_uncensored or min_samples in wq.wrtds, or use wq.jackknife_test."
        )
    try:
        other = jackknife_result(comparison, fields)
    except InsufficientDataError:
        other = None
    draws = reflect(comparison.estimate, refits)
    conc, flux = summarise(comparison.estimate, draws, level, goal)
    names = ["conc", "flux", "conc_percent", "flux_percent"]
    result = WbtResult(
        **fields, conc=conc, flux=flux, replicates=attempts, failed=failed,
        block_days=resampling.block_days, seed=resampling.seed,
        draws=pd.DataFrame(np.hstack(draws), columns=names), jackknife=other,
    )  # fmt: skip
    return replace(result, _caveats=(*result.caveats, *_caveats(result)))


def resample(
    comparison: Comparison, resampling: Resampling, least: int | None, level: float
) -> tuple[Floats, int]:
    """The values of the resamples that could be fitted, and how many were tried.

    With `least`, the run stops at the first replicate from then on that settles both tests.
    """
    model, refits = comparison.model, np.empty((0, 2, 2))
    if least is None:
        refits = np.concatenate([*resampling.run(model, comparison.values)])
    else:
        size = min(batch_size(model), _ADAPTIVE_BATCH)
        for batch in replace(resampling, jobs=1).run(model, comparison.values, size):
            refits = np.concatenate([refits, batch])
            changes = reflect(comparison.estimate, refits)[0][:, : 1 + model.has_flux]
            ups, fitted = (changes > 0).cumsum(axis=0), (~np.isnan(changes)).cumsum(axis=0)
            stops = np.flatnonzero(settled(ups, fitted, least, 1 - level).all(axis=1))
            if stops.size:
                refits = refits[: stops[0] + 1]
                break
    return refits[~np.isnan(refits[:, :, 0]).any(axis=1)], len(refits)


def credible_interval(ups: ArrayLike, replicates: ArrayLike) -> tuple[Floats, Floats]:
    """The 70% Jeffreys interval for the share of rises. It is one-sided where all agree.

    >>> np.round(credible_interval(6, 10), 3).tolist()
    [0.437, 0.743]
    """
    ups, downs = np.asarray(ups), np.subtract(replicates, ups)
    below = (1 - _CREDIBLE) * np.where(ups == 0, 0, np.where(downs == 0, 1, 0.5))
    return (
        betaincinv(ups + 0.5, downs + 0.5, below),
        betaincinv(ups + 0.5, downs + 0.5, np.minimum(below + _CREDIBLE, 1)),
    )


def settled(ups: ArrayLike, replicates: ArrayLike, least: int, alpha: float) -> np.ndarray:
    """Whether more replicates are unlikely to change the outcome of a test at `alpha`."""
    (low, high), done, tail = credible_interval(ups, replicates), np.asarray(replicates), alpha / 2
    unclear = (low > tail) & (high < 1 - tail)
    clear = ((high < tail) | (low > 1 - tail)) & (done >= _LEAST_TO_REJECT)
    return (unclear | clear) & (done >= least)


def reflect(estimate: Floats, refits: Floats) -> tuple[Floats, Floats]:
    """Each refit's change mirrored about the estimate, in its unit and (in logs) in percent."""
    changes = 2 * (estimate[1] - estimate[0]) - (refits[:, 1] - refits[:, 0])
    ratios = (estimate[1] / estimate[0]) ** 2 / (refits[:, 1] / refits[:, 0])
    return changes, 100 * (ratios - 1)


def summarise(
    estimate: Floats, draws: tuple[Floats, Floats], level: float, goal: float | None = None
) -> list[Change]:
    """The changes in concentration and in flux, from the reflected replicates."""
    return [_change(estimate[:, i], draws[0][:, i], draws[1][:, i], level, goal) for i in (0, 1)]


def p_value(changes: Floats) -> float:
    """Twice the smaller tail at zero, interpolated. Where all have one sign, an upper bound.

    >>> round(p_value(np.array([-0.3, -0.1, 0.2, 0.4, 0.5, 0.7, 0.8, 1.0, 1.2])), 6)
    0.466667
    """
    ordered = np.sort(changes[changes != 0])
    m = len(ordered)
    if not m or ordered[0] > 0 or ordered[-1] < 0:
        return min(2 / (m + 1), 1)
    tail = float(np.interp(0, ordered, np.arange(1, m + 1))) / (m + 1)
    return 2 * min(tail, 1 - tail)


def _change(
    values: Floats, changes: Floats, percents: Floats, level: float, goal: float | None
) -> Change:
    if np.isnan(values).any():
        return Change()
    start, end = values.tolist()
    met = math.nan if goal is None else np.mean(percents <= goal if goal < 0 else percents >= goal)
    (low, high), (least, most) = (limits(draws, level).tolist() for draws in (changes, percents))
    return Change(
        *(start, end, end - start, low, high, 100 * (end / start - 1), least, most),
        p_value=p_value(changes),
        likelihood_up=(int(np.count_nonzero(changes > 0)) + 0.5) / (len(changes) + 1),
        likelihood_goal=float(met),
    )


def _caveats(result: WbtResult) -> list[str]:
    caveats, fitted = [], len(result.draws)
    if result.failed:
        caveats.append(
            f"{result.failed:,} of {result.replicates:,} resamples could not be fitted, and the "
            "intervals rest on the others."
        )
    if fitted < 100:
        caveats.append(f"With only {fitted} replicates, the ends of the intervals are rough.")
    if result.jackknife is None:
        caveats.append(f"The bootstrap raises false alarms too often. {result.agreement}")
    caveats += [
        f"The intervals for {name} in its unit and in percent differ on whether the change is "
        "clear. The likelihood and p-value go with the first."
        for name, change in result._changes.items()
        if change.significant != (change.percent_low > 0 or change.percent_high < 0)
    ]
    return caveats
