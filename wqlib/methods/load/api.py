"""`load_trend`."""

from typing import Any

import numpy as np

from wqlib.data.calendar import PeriodEnd, calendar
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import check_choice, check_probability
from wqlib.methods.load.inputs import Dates, check_steps, prepare, step_dates
from wqlib.methods.load.result import LoadTrend
from wqlib.methods.load.trends import Models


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
    start, end : year or date, optional
        The period. Years start in `first_month`, so by default they are water years.
    steps : list of dates, optional
        Sudden changes that count as trend, such as the upgrade of a treatment works.
    method_changes : list of dates, optional
        Sudden changes that do not, such as a new laboratory method.
    flow_floor : float, optional
        A flow in m3/s to use in place of any below it. Without one, zero flow is refused.
    method : "amle" or "mle"
        Maximum likelihood with or without the adjustment for bias. A record with nothing
        censored is always fitted by least squares.

    Notes
    -----
    The method is from an appendix of a U.S. Geological Survey report. Its equations are
    reconstructed from the appendix's prose.

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.load_trend(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> round(result.flow_adjusted.percent_per_year)  # simulated with -2
    -2
    """
    check_choice("method", method, ("amle", "mle"))
    check_probability("level", level)
    year = calendar("year", first_month)
    real, artefacts = step_dates("steps", steps), step_dates("method_changes", method_changes)
    inputs = prepare(as_record(record), year, start, end, flow_floor)
    check_steps(inputs.record, np.concatenate([real, artefacts]))
    return _result(Models.fit(inputs, year, real, artefacts, adjusted=method == "amle"), level)


def _result(models: Models, level: float) -> LoadTrend:
    record = models.inputs.record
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
        _models=models,
    )
