"""`state`."""

import numpy as np

from wqlib.data.calendar import PeriodEnd
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import InsufficientDataError
from wqlib.findings.categories import has_true_zero
from wqlib.methods.state.guidelines import GuidelineSource, for_record, load
from wqlib.methods.state.history import History, StateOptions
from wqlib.methods.state.result import State, describe
from wqlib.stats.bounded import bounds


def state(
    record: Record,
    guidelines: GuidelineSource = None,
    years: int = 5,
    end: PeriodEnd = None,
    *,
    first_month: int = 1,
    monthly: bool = True,
    substitute: bool = False,
    completeness: float = 0.9,
    level: float = 0.9,
) -> State:
    """Describe a record's last few years, and set them against guidelines.

    Parameters
    ----------
    record : Record
    guidelines : file or DataFrame, optional
        A row for each limit, with `parameter`, `statistic`, `limit` and `unit`, and optionally
        `side`, `band`, `months`, `site`, `group` and `name`. "wqlib:demo" gives invented ones.
    years : int
        The length of the window.
    end : year or date, optional
        Its end. By default that of the last sample's year, or of its month if the record stops in
        the first half of a year.
    first_month : int
        The month that starts the year, which is named for the calendar year in which it ends.
    monthly : bool
        Whether each month counts once, by the median of its days, so that storm sampling does not
        dominate. A maximum or a minimum is always that of every sample.
    substitute : bool
        Whether to put half of a "<" limit and 1.1 times a ">" limit in place of those results, as
        some national figures do.
    completeness : float
        For a band, the share of the window's months and of its quarters that need a value.
    level : float
        The level of the intervals.

    Returns
    -------
    State

    Raises
    ------
    InsufficientDataError
        If the window has no sample.

    Notes
    -----
    Percentiles are Hazen's (`wq.stats.hazen`). Each statistic is worked out twice, with every
    censored result at the least and at the greatest that it can be, and a guideline is met or
    failed only if both agree. The confidence is that of `wq.stats.compliance_confidence` for a
    percentile, Student's for a mean, and the censored lognormal likelihood's for a geometric mean.

    Examples
    --------
    >>> import wqlib as wq
    >>> result = state(wq.read("wqlib:demo").record("Fox Brook", "Nitrate"), "wqlib:demo")
    >>> result.band, result.status
    ('A', 'meets')
    """
    options, record = StateOptions.among(locals()), as_record(record)
    table = load(guidelines)
    values, side = record.values, record.censoring
    if options.substitute:
        values, side = values * np.array([1, 1.1, 0.5])[side], np.zeros_like(side)
    floor = 0.0 if has_true_zero(record.parameter, values, record.unit) else -np.inf
    if "lower" in record.samples.columns:
        floor = np.fmax(floor, record.samples["lower"].to_numpy(dtype=float, na_value=np.nan))
    history = History(record, bounds(values, side, floor), *for_record(table, record), options)
    window = history.latest()
    if window is None:
        reason = f"it has no sample in the {options.years} years to {options.end or 'its end'}"
        message = f"{record.title} has no state: {reason}. Choose another end."
        raise InsufficientDataError(message, reason=reason)
    return describe(history, window, table)
