"""`wrtds`, its two tests of change, and their options."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import DataError, InsufficientDataError, check_result, check_whole
from wqlib.findings.options import (
    Options,
    between,
    flag,
    option,
    optional,
    probability,
    whole,
)
from wqlib.findings.verdicts import headline
from wqlib.methods.wrtds.bootstrap import reflect, resample, summarise
from wqlib.methods.wrtds.change import JackknifeResult, WbtResult
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange, Years, choose_years
from wqlib.methods.wrtds.flows import Normalisation
from wqlib.methods.wrtds.goal import Goal, in_units_of, read_goal
from wqlib.methods.wrtds.jackknife import jackknife
from wqlib.methods.wrtds.local import Windows
from wqlib.methods.wrtds.model import Period
from wqlib.methods.wrtds.prepare import prepare
from wqlib.methods.wrtds.resampling import LEAST_REPLICATES, Resampling, one_blas_thread
from wqlib.methods.wrtds.result import WrtdsFit, fit_surface
from wqlib.methods.wrtds.verdict import Evidence

Day: TypeAlias = str | dt.date | None


def _last_day(name: str, given: Day) -> np.datetime64:
    try:
        return np.datetime64(dt.datetime.fromisoformat(str(given)).date(), "D")
    except ValueError:
        raise DataError(
            f"Cannot read {name}={given!r}. Give the last day before the change, such as "
            "'2006-09-30'."
        ) from None


_WIDTH = between(0.001, 1000)


@dataclass(frozen=True)
class WrtdsOptions(Options):
    """The options of `wrtds`."""

    first_month: int = option(10, whole(1, 12))
    months: int = option(12, whole(1, 12))
    time_window: float = option(7, _WIDTH)
    flow_window: float = option(2, _WIDTH)
    season_window: float = option(0.5, _WIDTH)
    min_samples: int = option(100, whole(10))
    min_uncensored: int = option(50, whole(6))
    edge_adjust: bool = option(True, flag)
    moving_window: int = option(0, whole(0, 1000))
    flow_break: np.datetime64 | None = option(None, optional(_last_day))
    wall: np.datetime64 | None = option(None, optional(_last_day))
    rho: float = option(0.9, between(0, 1))
    seed: int = option(0, whole(0))


@dataclass(frozen=True)
class ChangeOptions(Options):
    """The options of `jackknife_test`, which `wbt` shares."""

    level: float = option(0.9, probability)
    goal: Goal | None = option(None, optional(read_goal))


@dataclass(frozen=True)
class WbtOptions(ChangeOptions, Resampling):
    """The options of `wbt`."""

    adaptive: bool = option(False, flag)
    min_replicates: int = option(LEAST_REPLICATES, whole(LEAST_REPLICATES))


def wrtds(
    record: Record,
    *,
    first_month: int = 10,
    months: int = 12,
    time_window: float = 7,
    flow_window: float = 2,
    season_window: float = 0.5,
    min_samples: int = 100,
    min_uncensored: int = 50,
    edge_adjust: bool = True,
    moving_window: int = 0,
    flow_break: Day = None,
    wall: Day = None,
    rho: float = 0.9,
    seed: int = 0,
) -> WrtdsFit:
    """Model concentration on time, flow and season, and remove the effect of wet and dry years.

    Parameters
    ----------
    record : Record
        With daily flow.
    first_month, months : int
        The part of each year to summarise and compare. The default is the water year.
    time_window, flow_window, season_window : float
        Half-widths of the weights, in years, natural-log units of flow, and years.
    min_samples, min_uncensored : int
        The windows are widened until they hold so many samples.
    edge_adjust : bool
        Whether the time window is wider near the ends of the record.
    moving_window : int
        Normalise with the flows within so many years of each year. 0 uses all flows.
    flow_break, wall : date, optional
        The last day before an abrupt change in the flow regime, or in water quality.
    rho : float
        The correlation of residuals one day apart, for the WRTDS-Kalman estimates.
    seed : int
        For the residuals of censored samples. No estimate depends on it.

    Returns
    -------
    WrtdsFit

    Notes
    -----
    At each time and flow, ln C = b0 + b1 t + b2 ln Q + b3 sin(2 pi t) + b4 cos(2 pi t) + sigma e is
    fitted by maximum likelihood, with weights that favour samples near in time, flow and season. A
    day's flow-normalised value is its mean estimate over that calendar day's flows in all years
    (Hirsch, Moyer and Archfield 2010; Hirsch, Archfield and De Cicco 2015).

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> fit.annual().index[[0, -1]].tolist()
    [2005, 2024]
    """
    o, record = WrtdsOptions.among(locals()), as_record(record)
    widths = o.time_window, o.flow_window, o.season_window
    windows = Windows(*widths, o.min_samples, o.min_uncensored, o.edge_adjust)
    normalisation = Normalisation(o.moving_window, o.flow_break)
    prepared = prepare(record, windows, normalisation, Period(o.first_month, o.months), o.wall)
    return fit_surface(record, prepared, o.rho, o.seed)


def jackknife_test(
    fit: WrtdsFit,
    start: Years = None,
    end: Years = None,
    *,
    level: float = 0.9,
    goal: float | str | None = None,
) -> JackknifeResult:
    """Test the flow-normalised change between two years by leaving out each year in turn.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wrtds`.
    start, end : int or (first, last), optional
        Years, or groups of years. By default the first and last that are well sampled.
    level : float
        Of the intervals and the verdicts.
    goal : float or str, optional
        A change whose likelihood is wanted: -15 is a fall of at least 15%, "-0.2 mg/L" one in
        concentration alone, and "-5000 kg/year" one in load alone.

    Returns
    -------
    JackknifeResult

    Notes
    -----
    With g = ln(end / start), and g_y the same without water year y, the variance of g is the sum
    of (g_y - g)^2. It is referred to Student's t on one less than the years, and at most 20,
    degrees of freedom. The verdict also heeds the record's slow swings and the SEAKENA rank test.

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> result = wq.jackknife_test(fit)
    >>> result.conc.verdict, round(result.conc.rate)  # simulated with -2
    ('clear trend', -2)
    """
    o = ChangeOptions.among(locals())
    evidence, aim = _set_up(fit, start, end, o)
    return _jackknife(fit, evidence, o.level, aim)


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
    goal: float | str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = True,
) -> WbtResult:
    """Test the flow-normalised change between two years by resampling blocks of time.

    Parameters
    ----------
    fit : WrtdsFit
        The result of `wrtds`.
    start, end : int or (first, last), optional
        Years, or groups of years. By default the first and last that are well sampled.
    replicates : int
        How many resamples to refit.
    block_days : int
        The length of the blocks that are drawn.
    adaptive : bool
        Whether to stop as soon as both tests are settled.
    min_replicates : int
        The fewest replicates of an adaptive run.
    level : float
        Of the intervals and the verdicts.
    goal : float or str, optional
        A change whose likelihood is wanted: -15 is a fall of at least 15%, "-0.2 mg/L" one in
        concentration alone, and "-5000 kg/year" one in load alone.
    seed : int
        Of the random numbers.
    jobs : int, optional
        Threads to use; by default one for each core. The result does not depend on it.
    progress : bool
        Whether a run of more than two seconds shows a progress bar.

    Returns
    -------
    WbtResult
        With the jackknife test of the same change, on which the finding and the verdicts rest.

    Notes
    -----
    This is the WRTDS Bootstrap Test of Hirsch, Archfield and De Cicco (2015). The change D* of each
    resample is reflected about the estimate D as 2 D - D*, and the limits are quantiles of those.

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> wq.wbt(fit, replicates=50, goal="-0.1 mg/L").conc.likelihood_goal
    1.0
    """
    o = WbtOptions.among(locals())
    least = check_whole("min_replicates", o.min_replicates, LEAST_REPLICATES, o.replicates)
    evidence, aim = _set_up(fit, start, end, o)
    comparison = evidence.comparison
    refits, attempts = resample(comparison, o, least if o.adaptive else None, o.level)
    failed = attempts - len(refits)
    if len(refits) < max(LEAST_REPLICATES, attempts / 2):
        raise InsufficientDataError(
            f"{failed:,} of {attempts:,} resamples of {fit.record.title} could not be fitted. "
            "Lower min_uncensored or min_samples in wq.wrtds, or use wq.jackknife_test."
        )
    draws = reflect(comparison.estimate, refits)
    changes = summarise(comparison.estimate, draws, o.level, aim)
    try:
        other = _jackknife(fit, evidence, o.level, aim)
        changes = [
            a._with_verdict_of(b) for a, b in zip(changes, (other.conc, other.flux), strict=True)
        ]
    except InsufficientDataError:
        other, changes = None, evidence.judged(changes, o.level, aim)
    names = ["conc", "flux", "conc_percent", "flux_percent"]
    return WbtResult(
        **_fields(fit, evidence, changes, o.level, aim), replicates=attempts, failed=failed,
        block_days=o.block_days, seed=o.seed, jackknife=other,
        draws=pd.DataFrame(np.hstack(draws), columns=names),
    )  # fmt: skip


def _set_up(
    fit: WrtdsFit, start: Years, end: Years, o: ChangeOptions
) -> tuple[Evidence, Goal | None]:
    check_result(fit, WrtdsFit, "wq.wrtds(record)")
    goal = o.goal and in_units_of(o.goal, fit.record.unit, fit.record.title)
    with one_blas_thread():
        comparison = Comparison(fit._model, *choose_years(fit._coverage, start, end))
    used = replace(fit.record, samples=fit.record.samples.iloc[fit._prepared.rows])
    return Evidence(comparison, used), goal


def _jackknife(
    fit: WrtdsFit, evidence: Evidence, level: float, goal: Goal | None
) -> JackknifeResult:
    changes = evidence.judged(jackknife(evidence.comparison, level, goal), level, goal)
    years = len(np.unique(fit._model.samples.water_years))
    return JackknifeResult(**_fields(fit, evidence, changes, level, goal), years=years)


def _fields(
    fit: WrtdsFit,
    evidence: Evidence,
    changes: list[NormalisedChange],
    level: float,
    goal: Goal | None,
) -> dict[str, Any]:
    """The fields that the results of both tests share."""
    first, last = evidence.comparison.start, evidence.comparison.end
    return {
        "site": fit.site,
        "parameter": fit.parameter,
        "unit": fit.unit,
        "start": first[0],
        "end": last[-1],
        "compared": " to ".join(evidence.comparison.names),
        "level": level,
        "goal": goal.size if goal else None,
        "goal_unit": goal.unit if goal else "",
        "conc": changes[0],
        "flux": changes[1],
        "p_seakena": evidence.seakena[0],
        **headline(fit.parameter, changes[0], (first[0], last[-1])),
        "_fit": fit,
        "_evidence": evidence,
    }
