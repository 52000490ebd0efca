"""Taking the effect of flow, or of any other covariate, out of the samples."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from wqlib.data.arrays import Floats
from wqlib.data.calendar import Calendar
from wqlib.data.dataset import Record, Series, on_days
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.precision import tidy
from wqlib.data.text import count, listing, p_text
from wqlib.methods.trend.increments import Labelled, cell_numbers
from wqlib.methods.trend.lwp import substitute
from wqlib.methods.trend.options import LOG_RESIDUALS, TrendOptions
from wqlib.stats import smoothers

_FEWEST = 10
_MOST_COUNTED = 100
_FEWEST_IN_SEASON = 3


class Relation(NamedTuple):
    """The samples that have the covariate, their fitted values, and what a reader should know.

    `r` is the correlation of the fitted with the observed values. The partial test fits nothing.
    """

    samples: Labelled
    fitted: Floats | None
    r: float
    p_value: float
    notes: tuple[str, ...]

    @property
    def adds_scatter(self) -> bool:
        """Whether the residuals have over twice the interquartile range of the measured values."""
        measured = self.samples.censoring == 0
        if self.fitted is None or not measured.any():
            return False
        values, fitted = self.samples.values[measured], self.fitted[measured]
        before, after = (np.ptp(np.quantile(x, [0.25, 0.75])) for x in (values, values - fitted))
        return bool(after > 2 * before > 0)


def covariate_name(covariate: Any) -> str:
    """What to call the covariate in a sentence."""
    if isinstance(covariate, str):
        return covariate
    name = covariate.parameter if isinstance(covariate, Record) else getattr(covariate, "name", "")
    return str(name or "the covariate")


def covariate_values(record: Record, covariate: Any) -> Floats:
    """The covariate of each sample, from a column, another record or a series indexed by date."""
    if not isinstance(covariate, str):
        return on_days(covariate, record.dates)
    if covariate not in record.samples:
        cure = ". Give a flow file or column" if covariate == "flow" else ""
        raise InsufficientDataError(f"there is no {covariate} beside it to adjust for{cure}")
    if not pd.api.types.is_numeric_dtype(record.samples[covariate]):
        raise DataError(f"The column {covariate!r} is not numeric, so it cannot be a covariate.")
    return record.samples[covariate].to_numpy(dtype=float)


def doubts(series: Series | Record, options: TrendOptions) -> tuple[str, ...]:
    """The reader's doubts about the flow, if the analysis allows for it."""
    uses_flow = (
        options.adjust and isinstance(options.covariate, str) and options.covariate == "flow"
    )
    return series.flow_warnings if uses_flow and isinstance(series, Record) else ()


def adjust(
    samples: Labelled, increments: Calendar, options: TrendOptions
) -> tuple[Labelled, Relation]:
    """The samples with their residuals as values, and the relation that was taken out."""
    assert samples.covariate is not None
    name, known = covariate_name(options.covariate), np.isfinite(samples.covariate)
    notes = (
        []
        if known.all()
        else [f"Left out for lack of {name}: {count(int((~known).sum()), 'sample')}."]
    )
    x, samples = samples.covariate[known], samples.take(known)
    _check(samples.values, x, name, options.method)
    if options.adjust == "partial":
        return samples, Relation(samples, None, math.nan, math.nan, tuple(notes))

    y = substitute(samples.values, samples.censoring)
    if options.adjust in ("loglog", *LOG_RESIDUALS):
        x, y = _positive(x, name, notes), _positive(y, "the value", notes)
    elif options.method == "lwp" and y.min() == 0:
        y = _positive(y, "the value", notes)
    if options.adjust in ("seasonal_linear", "seasonal_log"):
        fitted = _by_season(samples, x, y, increments, options, notes)
    elif options.adjust in ("loglog", "quadratic"):
        fitted = np.exp(_line(np.log(x), np.log(y), 1 if options.adjust == "loglog" else 2))
    else:
        fitted = (
            smoothers.spline(x, y)
            if options.adjust == "spline"
            else smoothers.loess(x, y, options.span)
        )
    relation = Relation(samples, fitted, *_correlation(fitted, y), tuple(notes))

    # LWPTrends bounds a censored residual at the substitute, not at the limit. One limit then
    # errs alike in every year, but a change of limit would pass for a trend.
    censored = samples.censoring != 0
    if options.method == "exact" and len(np.unique(samples.values[censored])) > 1:
        y = np.where(censored, samples.values, y)
    residuals = np.log(y / fitted) if options.adjust in LOG_RESIDUALS else y - fitted
    return samples._replace(values=tidy(residuals)), relation


def _check(values: Floats, x: Floats, name: str, method: str) -> None:
    if len(x) < _FEWEST:
        raise InsufficientDataError(
            f"{count(len(x), 'sample')} with {name}, and an adjustment needs {_FEWEST}"
        )
    # LWPTrends wants one value in twenty to be distinct, which no long daily record can meet.
    counted = len(values) if method == "lwp" else min(len(values), _MOST_COUNTED)
    if len(np.unique(values)) < max(0.05 * counted, 3):
        raise InsufficientDataError(f"too few distinct values to relate them to {name}")
    longest = np.diff(np.flatnonzero(np.concatenate([[1], np.diff(x), [1]]))).max()
    if longest > 0.3 * len(x) or len(np.unique(x)) < 4:
        raise InsufficientDataError(f"{name} varies too little, or is stuck at one value for long")


def _positive(x: Floats, name: str, notes: list[str]) -> Floats:
    """Put half the smallest positive number in place of those that have no logarithm."""
    if not (low := x <= 0).any():
        return x
    if low.mean() > 0.5 or (x.min() < 0 and name != "flow"):
        raise InsufficientDataError(
            f"{name} is zero or negative in {count(int(low.sum()), 'sample')} and has no "
            "logarithm. Use adjust='loess' or 'spline'"
        )
    notes.append(
        f"In {count(int(low.sum()), 'sample')} {name} is zero or less, and the adjustment uses "
        "half the smallest positive one."
    )
    return np.where(low, x[~low].min() / 2, x)


def _by_season(
    samples: Labelled,
    x: Floats,
    y: Floats,
    increments: Calendar,
    options: TrendOptions,
    notes: list[str],
) -> Floats:
    """A straight line in each season (Alley 1988), of the values or of their logarithms."""
    if samples.censoring.any():
        raise InsufficientDataError(
            "the adjustment by season cannot use censored results. Use adjust='partial'"
        )
    seasons = options.given_seasons or increments
    season = cell_numbers(samples, seasons, options) % len(seasons)
    logs = options.adjust == "seasonal_log"
    x, y = (np.log(x), np.log(y)) if logs else (x, y)
    fitted, thin, fits = np.empty(len(y)), [], []
    for index in np.unique(season):
        rows, name = season == index, seasons.names[index]
        if rows.sum() < _FEWEST_IN_SEASON:
            raise InsufficientDataError(
                f"the season {name} has {count(int(rows.sum()), 'sample')}, and its line needs "
                f"{_FEWEST_IN_SEASON}. Choose longer seasons"
            )
        fitted[rows] = _line(x[rows], y[rows])
        fits.append(f"{name} {p_text(_correlation(x[rows], y[rows])[1])}")
        thin += [name] if rows.sum() < _FEWEST else []
    notes.append(f"The relation in each season: {listing(fits, most=12)}.")
    if thin:
        notes.append(f"Fewer than {_FEWEST} samples fix the line in {listing(thin)}.")
    return np.exp(fitted) if logs else fitted


def _line(x: Floats, y: Floats, degree: int = 1) -> Floats:
    design = np.vander(x - x.mean(), degree + 1, increasing=True)
    return design @ np.linalg.lstsq(design, y)[0]


def _correlation(a: Floats, b: Floats) -> tuple[float, float]:
    """Pearson's correlation and its two-sided p-value."""
    if not (np.ptp(a) and np.ptp(b)):
        return 0.0, 1.0
    r, df = float(np.corrcoef(a, b)[0, 1]), len(a) - 2
    return r, float(2 * stdtr(df, -abs(r) * math.sqrt(df / max(1 - r * r, 1e-300))))
