"""`smooth_trend` and its options."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wqlib.data.arrays import Days, Floats, Sides
from wqlib.data.calendar import PeriodEnd
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count
from wqlib.findings import options as rules
from wqlib.findings.categories import has_true_zero
from wqlib.findings.options import Options, option
from wqlib.methods.smooth.model import SmoothModel
from wqlib.methods.smooth.result import SmoothTrend, describe
from wqlib.stats import cells

LEAST_VALUES, LEAST_YEARS, LEAST_MEASURED, LEAST_BESIDE_STEP = 60, 8, 30, 10


@dataclass(frozen=True)
class SmoothOptions(Options):
    """See `smooth_trend`."""

    method_changes: tuple[dt.date, ...] = option(None, rules.dates)
    year_effects: bool = option(True, rules.flag)
    interaction: bool = option(False, rules.flag)
    start: PeriodEnd = option(None, rules.period_end)
    end: PeriodEnd = option(None, rules.period_end)
    first_month: int = option(1, rules.whole(1, 12))
    level: float = option(0.9, rules.probability)
    seed: int = option(0, rules.whole(0))


def smooth_trend(
    record: Record,
    method_changes: str | dt.date | Sequence[str | dt.date] | None = None,
    year_effects: bool = True,
    interaction: bool = False,
    *,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    first_month: int = 1,
    level: float = 0.9,
    seed: int = 0,
) -> SmoothTrend:
    """Draw a curve through a record, and say when its values rose and fell.

    Parameters
    ----------
    record : Record
    method_changes : date or list of dates, optional
        The first day of each new laboratory method. The step there is fitted and left out.
    year_effects : bool
        Whether each year may be high or low of itself. Without that, the curve follows wet and
        dry years and its band is too narrow.
    interaction : bool
        Whether the seasonal cycle may change over the years.
    start, end : year or date, optional
        The period, with both ends included.
    first_month : int
        The month that starts the years named in `start` and `end`.
    level : float
        The level of the band, the intervals, and the periods of rise and fall taken together.
    seed : int
        For the threshold that allows for looking at every month.

    Returns
    -------
    SmoothTrend

    Raises
    ------
    InsufficientDataError
        With under 60 sampled months or 8 years, or if the fit does not converge.

    Notes
    -----
    For one value a month, with f a natural and g a cyclic cubic spline::

        ln value = b + steps + f(time) + g(season) + u[year] + sigma e

    The splines' curvature and the year effects u are penalised, by amounts that maximise the
    restricted likelihood (Wood, Pya and Säfken 2016). A censored value enters by the probability
    of its side of the limit. pH, temperature and records with a value of zero or less are fitted
    without the logarithm.

    Examples
    --------
    >>> from wqlib import simulate
    >>> smooth_trend(simulate(percent_per_year=-3).record()).periods["direction"].tolist()
    ['falling']
    """
    options = SmoothOptions.among(locals())
    record = as_record(record).between(options.start, options.end, first_month=options.first_month)
    dates, values, censoring = _one_a_month(record)
    _require_enough(record, dates, values[censoring == 0])
    steps = np.array(options.method_changes, dtype="datetime64[D]")
    steps = steps[(steps > dates[0]) & (steps <= dates[-1])]
    _require_both_sides(record, dates[censoring == 0], steps)
    logs = has_true_zero(record.parameter, values, record.unit) and values.min() > 0
    y = np.log(values) if logs else values
    try:
        model = SmoothModel(dates, y, censoring, steps, options.year_effects, options.interaction)
    except np.linalg.LinAlgError:
        model = None
    if model is None or not model.fit.converged:
        raise _refusal(record, "the fit does not converge")
    return describe(record, model, bool(logs), options.method_changes, options.level, options.seed)


def _one_a_month(record: Record) -> tuple[Days, Floats, Sides]:
    """The median of the day nearest the middle of each month."""
    if not len(record.dates):
        return record.dates, record.values, record.censoring
    month = record.dates.astype("datetime64[M]")
    distance = np.abs((record.dates - month).astype(int) - 14)
    rows = cells.nearest(month.astype(int), record.dates.astype(int), distance)
    month = month[rows].astype(int)
    values, censoring = cells.face_medians(month, record.values[rows], record.censoring[rows])
    return record.dates[rows][cells.firsts(month)], values, censoring


def _require_enough(record: Record, dates: Days, measured: Floats) -> None:
    years = len(np.unique(dates.astype("datetime64[Y]")))
    if len(dates) < LEAST_VALUES or years < LEAST_YEARS:
        raise _refusal(
            record,
            f"it has samples from {count(len(dates), 'month')} in {count(years, 'year')}, and a "
            f"curve needs {LEAST_VALUES} months in {LEAST_YEARS} years",
        )
    if len(measured) < LEAST_MEASURED:
        found = count(len(measured), "month")
        raise _refusal(record, f"it has a measured value in {found}, and needs {LEAST_MEASURED}")
    if np.ptp(measured) == 0:
        raise _refusal(record, "its measured values are all the same")


def _require_both_sides(record: Record, measured: Days, steps: Days) -> None:
    sizes = np.bincount(np.searchsorted(steps, measured, side="right"), minlength=len(steps) + 1)
    for stage in np.flatnonzero(sizes < LEAST_BESIDE_STEP):
        where = f"after the change on {steps[stage - 1]}" if stage else f"before {steps[0]}"
        reason = (
            f"its method {where} has {count(int(sizes[stage]), 'measured value')}, and fitting a "
            f"step needs {LEAST_BESIDE_STEP} on each side"
        )
        raise _refusal(record, reason, "Use start and end to keep to one side of the change.")


def _refusal(
    record: Record, reason: str, cure: str = "A straight trend asks less of the data."
) -> InsufficientDataError:
    return InsufficientDataError(f"{record.title} gets no curve: {reason}. {cure}", reason=reason)
