"""`step_test`."""

import datetime as dt
import math

import numpy as np
import pandas as pd

from wqlib.data.calendar import PeriodEnd, Seasons
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import count
from wqlib.findings.options import dates
from wqlib.methods.step.estimate import StepModel
from wqlib.methods.step.result import StepTest, describe
from wqlib.methods.trend.abreast import alone
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.comparison import analyse_alike
from wqlib.methods.trend.options import TrendOptions

_FEWEST_VALUES, _FEWEST_YEARS = 10, 5


def step_test(
    record: Record,
    date: str | dt.date,
    *,
    increment: str | int = "auto",
    seasons: Seasons | None = "auto",
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    first_month: int = 1,
    adjust: str | None = None,
    covariate: str | Record | pd.Series = "flow",
    level: float = 0.90,
) -> StepTest:
    """Test whether a record steps up or down at a known date, over and above a steady trend.

    Parameters
    ----------
    record : Record
    date : str or date
        The first day after the event, such as "2012-01-01". It must come from what you know of
        the site: a date picked by looking at the values makes the p-value far too small.
    increment, seasons, start, end, first_month, adjust, covariate
        As in `trend`, except that `adjust` cannot be "partial".
    level : float
        The level of the interval. A step is called clear if `p_value` is under 1 - `level`.

    Returns
    -------
    StepTest

    Raises
    ------
    InsufficientDataError
        If a side of the date has under 10 values and under 5 years, or the record under 4 years.

    Notes
    -----
    With u the ranks about the trend, and d the indicator of "on or after the date" less its own
    seasons and trend, t = sum(d u) / sqrt(sum(d ** 2) V). V is the variance of the four slowest
    swings that trend and step leave (`wq.stats.slow_swings`), and t has 4 degrees of freedom. The
    size is the step whose removal makes t zero, and the interval holds those the test accepts.

    Examples
    --------
    >>> from wqlib import simulate
    >>> result = step_test(simulate(step=(2011, -50), sd=0.1).record(), "2011-01-01")
    >>> round(result.percent, -1), result.p_value < 0.01
    (-50.0, True)
    """
    options, record = TrendOptions.among(locals()), as_record(record)
    if len(days := dates("date", date)) != 1:
        raise DataError(f"date cannot be {date!r}. Give one date, such as '2012-01-01'.")
    if options.adjust == "partial":
        raise DataError("A step cannot be tested with adjust='partial'. Use 'loglog' or 'loess'.")
    try:
        analysis = alone(analyse_alike(record, options))
        model = _model(analysis, days[0])
    except InsufficientDataError as error:
        message = f"{record.title} cannot be tested for a step on {days[0]}: {error.reason}."
        raise InsufficientDataError(message, reason=error.reason) from None
    return describe(record, days[0], analysis, model)


def _model(analysis: TrendAnalysis, date: dt.date) -> StepModel:
    """The values on each side of the date, if they are enough for the test."""
    cells = analysis.rate.cells
    after = cells.time * 365.25 > (date - dt.date(1970, 1, 1)).days - 0.01
    for side, name in (~after, "before"), (after, "after"):
        used = side & cells.present
        n, years = int(used.sum()), np.count_nonzero(used.any(axis=1))
        if n < _FEWEST_VALUES and years < _FEWEST_YEARS:
            raise InsufficientDataError(
                f"it has {count(n, 'value')} {name} that date, at one a {cells.calendar.noun}, and "
                f"each side needs {_FEWEST_VALUES}, or one in each of {_FEWEST_YEARS} years"
            )
    model = StepModel(cells, len(analysis.seasons), after)
    if math.isnan(model.trial(0).t):
        raise InsufficientDataError(
            "the record is too short or too even to measure its swings, or no time of year is "
            "sampled on both sides of that date. The test needs four years"
        )
    return model
