"""`load_trend` and its options."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from wqlib.data.calendar import PeriodEnd
from wqlib.data.dataset import Record, as_record
from wqlib.findings.options import (
    Options,
    dates,
    number,
    one_of,
    option,
    optional,
    period_end,
    probability,
    whole,
)
from wqlib.findings.verdicts import headline
from wqlib.methods.load.inputs import check_steps, prepare
from wqlib.methods.load.result import LoadTrend
from wqlib.methods.load.trends import LoadModels

Dates: TypeAlias = str | dt.date | Iterable[str | dt.date] | None


@dataclass(frozen=True)
class LoadOptions(Options):
    """The options of `load_trend`."""

    start: PeriodEnd = option(None, period_end)
    end: PeriodEnd = option(None, period_end)
    first_month: int = option(10, whole(1, 12))
    steps: tuple[dt.date, ...] = option(None, dates)
    method_changes: tuple[dt.date, ...] = option(None, dates)
    flow_floor: float | None = option(
        None, optional(number(lambda x: x > 0, "a flow above zero, in m3/s"))
    )
    method: str = option("amle", one_of("amle", "mle"))
    level: float = option(0.90, probability)


def load_trend(
    record: Record,
    *,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    first_month: int = 10,
    steps: Dates = None,
    method_changes: Dates = None,
    flow_floor: float | None = None,
    method: str = "amle",
    level: float = 0.90,
) -> LoadTrend:
    """Estimate the trends in flow, flow-adjusted concentration, concentration and load.

    Parameters
    ----------
    record : Record
        With daily flow, and in a unit such as mg/L.
    start, end : year or date, optional
        The period. The trends run from its first sample to its last.
    first_month : int
        The month that starts the year, which is named for the calendar year in which it ends.
        The default gives water years.
    steps : list of dates, optional
        Sudden changes that count as trend, such as the upgrade of a treatment works.
    method_changes : list of dates, optional
        Sudden changes that do not, such as a new laboratory method.
    flow_floor : float, optional
        A flow in m3/s to use in place of any below it. Without one, zero flow is refused.
    method : "amle" or "mle"
        Maximum likelihood with or without the adjustment for bias. A record with nothing
        censored is always fitted by least squares.
    level : float
        Of the intervals.

    Returns
    -------
    LoadTrend

    Notes
    -----
    Log flow is a line and a seasonal wave with AR(30) errors. Log concentration is quadratic in
    log flow and in time, with a seasonal wave. A trend is the change in the fitted logarithm from
    the first sample to the last, with flow on its line, or at its mean for the flow-adjusted one.

    The method is that of a U.S. Geological Survey appendix, "Methodology for Computing Trends in
    Annual Streamflow, Trends in Load, and Flow- and Non-Flow-Adjusted Trends in Concentration",
    with its equations reconstructed from the prose. The verdicts also allow for slow swings, as
    measured by `wq.stats.slow_swings`.

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.load_trend(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> result.flow_adjusted.verdict, round(result.flow_adjusted.rate)  # simulated with -2
    ('clear trend', -2)
    """
    o = LoadOptions.among(locals())
    inputs = prepare(as_record(record), o.start, o.end, o.first_month, o.flow_floor)
    real, artefacts = (np.array(days, "datetime64[D]") for days in (o.steps, o.method_changes))
    check_steps(inputs.record, np.concatenate([real, artefacts]))
    models = LoadModels.fit(inputs, real, artefacts, adjusted=o.method == "amle")
    record, level = inputs.record, o.level
    changes: dict[str, Any] = models.changes(level)
    return LoadTrend(
        site=record.site,
        parameter=record.parameter,
        unit=record.unit,
        n=len(record.dates),
        n_censored=int(np.count_nonzero(record.censoring)),
        first_date=str(record.dates[0]),
        last_date=str(record.dates[-1]),
        years=models.years,
        level=level,
        **changes,
        method=models.concentration.method,
        sigma=models.concentration.sigma,
        serial_correlation=models.serial.r,
        flow_se_from_years=changes["flow"].se * models.persistence.ratio,
        **headline(record.parameter, changes["load"], inputs.span),
        _models=models,
    )
