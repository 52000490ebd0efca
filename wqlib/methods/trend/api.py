"""`trend` and `trends`."""

import dataclasses
import datetime as dt
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.calendar import PeriodEnd, Seasons
from wqlib.data.dataset import Dataset, Record, Series, as_dataset, as_record, choose, each_series
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import listing
from wqlib.findings.checks import caveats_of
from wqlib.findings.words import period_text
from wqlib.methods.trend.abreast import Steps, abreast
from wqlib.methods.trend.analysis import TrendAnalysis
from wqlib.methods.trend.comparison import analyse_alike
from wqlib.methods.trend.options import TrendOptions
from wqlib.methods.trend.result import Trend, describe, identity, not_analysed, trend_with
from wqlib.stats.fdr import adjusted_p

_TYPES = {field.name: field.type for field in dataclasses.fields(Trend) if field.repr}
_TYPES["caveats"] = str


def trend(
    record: Record,
    *,
    increment: str | int = "auto",
    seasons: Seasons | None = "auto",
    method: str = "exact",
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    last_years: int | None = None,
    first_month: int = 1,
    pick: str = "auto",
    date_shifts: bool = True,
    coverage: float | Sequence[float] = 0.9,
    strict: bool = False,
    hi_censor: bool | float = False,
    method_changes: str | Sequence[str | dt.date] | None = None,
    adjust: str | None = None,
    covariate: str | Record | pd.Series = "flow",
    span: float = 0.75,
    better: str | Mapping[str, str] | None = None,
    categories: str = "direction",
    level: float = 0.90,
    seed: int = 0,
) -> Trend:
    """Test a record for a trend in one direction, and estimate its rate.

    Parameters
    ----------
    record : Record
    increment : "auto", "month", "bimonth", "quarter", "halfyear", "year" or a number of months
        One value is tested for each. "auto" takes the finest of these names that the sampling
        covers. If the months do not divide the year, its last increment is shorter.
    seasons : "auto", None, an increment, a park's code or date ranges
        Only values of one season are compared. "auto" chooses by the Kruskal-Wallis test.
    method : "exact" or "lwp"
        "lwp" gives the variance, slope, interval, and choice of season and sample of LWPTrends.
    start, end : year or date, optional
        The period, with both ends included.
    last_years : int, optional
        Test only this many years, up to `end` or else to the record's last year.
    first_month : int
        The month that starts the year, which is named for the calendar year in which it ends.
    pick : "auto", "middle" or "median"
        Of several samples in an increment, the one nearest its middle or their median. "auto" is
        the median for seasons given by date, and otherwise the middle; but under "lwp" it is the
        first sample in the months from `first_month` to December, as in LWPTrends.
    date_shifts : bool
        Whether a sample that shares its month may stand for an empty month beside it.
    coverage : float, or a pair for years and increments
        The share of the period that should have samples.
    strict : bool
        Whether to refuse a record that fails `coverage`, rather than add a caveat.
    hi_censor : bool or float
        Whether to treat everything below the highest "<" limit (or this one) as a non-detect.
    method_changes : dates, optional
        The first day of each new laboratory method. Only results of one method are compared.
    adjust : "loglog", "quadratic", "loess", "spline", "seasonal_linear", "seasonal_log", "partial"
        How to allow for the covariate.
    covariate : column name, Record, or Series indexed by date
        What to adjust for. Samples that lack it are left out, and counted in a caveat.
    span : float
        The share of the samples in each local fit of "loess".
    better : "lower", "higher" or "neither", or a mapping from parameters to those
        Which direction is an improvement. Common parameters have a default.
    categories : "direction", "simple", "full", "simple_improving" or "full_improving"
        The scheme of words in `category`.
    level : float
        The level of the intervals. The verdict's tests are made at 1 - `level`.
    seed : int
        For the permutations behind `p_exact`, where it has no closed form.

    Returns
    -------
    Trend

    Raises
    ------
    InsufficientDataError
        If the values are too few or too alike.

    Notes
    -----
    Kendall's score counts the pairs of one season in which the later value is certainly higher,
    less those in which it is certainly lower::

        z = (|S| - 1) / sqrt(var S)        p_value  = 2 Normal(-z)
                                           p_robust = 2 Student(-z / sqrt(F); 4)

    F is `wq.stats.swing_factor`. The rate is 100 (exp(b) - 1), where b is the slope of the
    logarithms that brings their score to zero (Sen 1968; Akritas, Murphy and LaValley 1995).

    Examples
    --------
    >>> from wqlib import simulate
    >>> result = trend(simulate(percent_per_year=-3).record())
    >>> result.verdict, round(result.rate)
    ('clear trend', -3)
    """
    return trend_with(as_record(record), TrendOptions.among(locals()))


def trends(
    data: Dataset | Record,
    *,
    periods: str | Sequence[int | str] | None = None,
    increment: str | int = "auto",
    seasons: Seasons | None = "auto",
    method: str = "exact",
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    last_years: int | None = None,
    first_month: int = 1,
    pick: str = "auto",
    date_shifts: bool = True,
    coverage: float | Sequence[float] = 0.9,
    strict: bool = False,
    hi_censor: bool | float = False,
    method_changes: str | Sequence[str | dt.date] | None = None,
    adjust: str | None = None,
    covariate: str | Record | pd.Series = "flow",
    span: float = 0.75,
    better: str | Mapping[str, str] | None = None,
    categories: str = "direction",
    level: float = 0.90,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Test every record of a dataset, and give a row for each.

    Parameters
    ----------
    data : Dataset or Record
    periods : list of int and "all", optional
        Give a row for each record and each of these periods: the last so many years, or all. They
        all run to `end`, or else to the last year of the whole dataset.
    increment, seasons, method, start, end, last_years, first_month, pick, date_shifts
        As in `trend`, but `last_years` counts back from the same year for every record.
    coverage, strict, hi_censor, method_changes, adjust, covariate, span
        As in `trend`, but `covariate` may also name a parameter, which is matched by site and day.
    better, categories, level, seed
        As in `trend`.
    **options
        None are known: a misspelt name is refused.

    Returns
    -------
    DataFrame
        The fields of `trend`'s result. A record that cannot be analysed has empty statistics and
        the reason in `note`. `p_adjusted` is `p_value` after allowing for the number of tests of
        that period (the false discovery rate of Benjamini and Hochberg 1995).

    Examples
    --------
    >>> from wqlib import simulate
    >>> table = trends(simulate(percent_per_year=-3), periods=[3, "all"])
    >>> table[["period", "first_year", "verdict"]]
      period  first_year      verdict
    0      3        2018    too short
    1    all        2001  clear trend
    """
    settings = TrendOptions.among(locals())
    if isinstance(data, Record):
        each = settings.each_period(periods, data.dates)
        return table([row for row, _ in abreast(_row(data, one) for one in each)])
    warn_of_unknown_names(settings, as_dataset(data))
    return trend_table(data, settings, data.keys, periods)


def warn_of_unknown_names(options: TrendOptions, data: Dataset) -> None:
    """Warn of each parameter that `better` names and the data lack."""
    known = {part.casefold() for name in data.parameters for part in (name, name.partition(",")[0])}
    for name in options.better if isinstance(options.better, Mapping) else ():
        if str(name).casefold() not in known:
            there = listing(data.parameters)
            text = f"{name!r} in better matches nothing. The parameters are {there}."
            warnings.warn(text, stacklevel=3)


def trend_table(
    data: Dataset, options: TrendOptions, keys: Sequence[tuple[str, str]], periods: Any = None
) -> pd.DataFrame:
    """`trends` for some of the records. The rest still fix the last year and give covariates."""
    each = options.each_period(periods, data._days)
    rows = (_row(series, one) for series in _subjects(data, options, keys) for one in each)
    return table([row for row, _ in abreast(rows)])


def each_trend(
    data: Dataset, options: TrendOptions, keys: Sequence[tuple[str, str]]
) -> Iterator[tuple[dict[str, Any], TrendAnalysis | None]]:
    """The row of each of these records, with its analysis if it has one."""
    options = options.ending(data._days)
    return abreast(_row(series, options) for series in _subjects(data, options, keys))


def _row(
    series: Series | Record, options: TrendOptions
) -> Steps[tuple[dict[str, Any], TrendAnalysis | None]]:
    try:
        analysis = yield from analyse_alike(series, options)
    except InsufficientDataError as error:
        return unanalysed(series, options, error), None
    yield
    fields, checks = describe(series, analysis)
    return fields | {"caveats": " ".join(caveats_of(checks))}, analysis


def unanalysed(
    series: Series | Record, options: TrendOptions, error: InsufficientDataError
) -> dict[str, Any]:
    """The row of a record that cannot be analysed."""
    row, finding = identity(series, options), not_analysed(series, error)
    if options.last_years:
        years = period_text(*options.years).removeprefix("in ")  # type: ignore[arg-type]
        finding = not_analysed(series, error, f" for {years}")
    if row["ended"]:
        finding += f" Sampling ended in {options.last_year(series.dates)}."
    flags = {name: False for name, kind in _TYPES.items() if kind is bool}
    return flags | row | {"note": f"Not analysed: {error.reason}.", "finding": finding}


def _subjects(
    data: Dataset, options: TrendOptions, keys: Sequence[tuple[str, str]]
) -> Iterator[Series | Record]:
    if not options.adjust:
        return each_series(data, keys)
    name = options.covariate if isinstance(options.covariate, str) else None
    if name not in (None, "flow", *data.samples):
        choose("parameter", name, data.parameters)
    return (data.record(*key, beside=name) for key in keys)


def table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Rows of `each_trend` as a table, whose columns have the same types whatever is in them."""
    columns: dict[str, Any] = {}
    for name, kind in _TYPES.items():
        if kind in (int, float):
            values = np.array([row.get(name, np.nan) for row in rows], dtype=float)
            columns[name] = pd.array(values, dtype="Int64") if kind is int else values
        elif kind is bool:
            columns[name] = np.array([row.get(name, False) for row in rows], dtype=bool)
        else:
            columns[name] = np.array([row.get(name, "") for row in rows], dtype=object)
    adjusted = np.empty(len(rows))
    for period in set(columns["period"]):
        own = columns["period"] == period
        adjusted[own] = adjusted_p(columns["p_value"][own])
    return pd.DataFrame(columns | {"p_adjusted": adjusted})
