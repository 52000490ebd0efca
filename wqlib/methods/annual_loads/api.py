"""`annual_loads` and its options."""

from dataclasses import dataclass

import numpy as np

from wqlib.data.calendar import PeriodEnd, calendar, decimal_year
from wqlib.data.dataset import Record, as_record
from wqlib.findings import options as rules
from wqlib.findings.options import Options, option
from wqlib.methods.annual_loads.draws import monthly_draws
from wqlib.methods.annual_loads.result import AnnualLoads
from wqlib.methods.annual_loads.river import load_unit, river_of


@dataclass(frozen=True)
class AnnualLoadOptions(Options):
    """See `annual_loads`."""

    level: float = option(0.9, rules.probability)
    seed: int = option(0, rules.whole(0))
    start: PeriodEnd = option(None, rules.period_end)
    end: PeriodEnd = option(None, rules.period_end)
    first_month: int = option(10, rules.whole(1, 12))


def annual_loads(
    record: Record,
    level: float = 0.9,
    seed: int = 0,
    *,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    first_month: int = 10,
) -> AnnualLoads:
    """Estimate the load that passed in each year, with its interval.

    Parameters
    ----------
    record : Record
        With daily flow, and results as a mass or a count in a volume.
    level : float
        The level of the intervals. Their coverage has been measured at 0.9.
    seed : int
        Another seed moves the limits by 2% or 3%.
    start, end : year or date, optional
        The period of the samples, with both ends included.
    first_month : int
        The month that starts the year, which is named for the calendar year in which it ends.

    Returns
    -------
    AnnualLoads

    Raises
    ------
    InsufficientDataError
        Without daily flow, or with under 36 sampled days or 18 measured values.

    Notes
    -----
    Log concentration is a shrunken regression on flow, its rise and recent level, season and time,
    plus departures that last for days or months. Five hundred daily series are simulated through
    the samples, and each gives a total T = sum(concentration x flow). The load is their median M.
    The limits are quantiles of M (T / M)^1.1, a widening found on real daily records.

    Examples
    --------
    >>> from wqlib import simulate
    >>> record = simulate(years=3, first_month=10, flow_slope=0.3).record()
    >>> annual_loads(record).annual().index.tolist()
    [2001, 2002, 2003]
    """
    options = AnnualLoadOptions.among(locals())
    record = as_record(record).between(options.start, options.end, first_month=options.first_month)
    unit, per_day = load_unit(record)
    river = river_of(record, calendar("year", options.first_month))
    with np.errstate(divide="ignore"):
        log_bounds = np.log(river.ends)
    draws = monthly_draws(
        decimal_year(river.days),
        river.log_flow,
        per_day * np.fmax(river.flow, 0),
        river.month_starts,
        river.sampled,
        log_bounds,
        options.seed,
    )
    return AnnualLoads(
        site=record.site,
        parameter=record.parameter,
        unit=record.unit,
        load_unit=unit,
        n=len(river.sampled),
        first_year=int(river.years[0]),
        last_year=int(river.years[-1]),
        level=options.level,
        _river=river,
        _draws=draws.reshape(len(draws), -1, 12),
        _first_month=options.first_month,
    )
