"""The steps of a trend analysis, in order, on the arrays of one record."""

import math
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.calendar import Calendar
from wqlib.data.dataset import Record, Series
from wqlib.data.doubts import warnings_between
from wqlib.data.errors import InsufficientDataError
from wqlib.data.precision import tidy
from wqlib.data.text import count
from wqlib.findings.categories import has_true_zero
from wqlib.findings.checks import Check
from wqlib.methods.trend import covariate, dependence, increments, rules, seasonality
from wqlib.methods.trend.abreast import Steps
from wqlib.methods.trend.estimate import Blocks, Estimate, Fit, exact_estimate, fit_slope
from wqlib.methods.trend.exact_p import exact_p_value
from wqlib.methods.trend.increments import Cells, Coverage, Labelled, Picker
from wqlib.methods.trend.lwp import lwp_estimate, substitute
from wqlib.methods.trend.options import LOG_RESIDUALS, TrendOptions
from wqlib.methods.trend.rate import Rate, log_cells, measure_rate
from wqlib.methods.trend.turn import Turn, find_turn
from wqlib.stats import kendall
from wqlib.stats.impute import censored_median
from wqlib.stats.serial import LagOne


class Prepared(NamedTuple):
    """A record's samples in the period, and the values to test: one for each increment."""

    samples: Labelled
    outside_seasons: int
    coverage: Coverage
    relation: covariate.Relation | None
    picker: Picker
    cells: Cells

    @property
    def residuals(self) -> bool:
        """Whether the values are what is left after a covariate's effect."""
        return self.relation is not None and self.relation.fitted is not None

    def covariate_cells(self) -> Cells:
        """The covariate of each value tested."""
        assert self.picker.samples.covariate is not None
        values = tidy(self.picker.table(self.picker.samples.covariate))
        return increments.with_values(self.cells, values)


class TrendAnalysis(NamedTuple):
    """Everything worked out for one record, from which its result and its figures are made."""

    options: TrendOptions
    prepared: Prepared
    season_tests: list[seasonality.SeasonTest]
    seasons: Calendar
    sizes: list[int]
    estimate: Estimate
    median: float
    p_exact: float
    serial: LagOne
    hirsch_slack: tuple[float, float]
    season_scores: seasonality.SeasonScores
    covariate_p: float
    warnings: tuple[str, ...]
    rate: Rate
    turn: Turn | None
    sampling: tuple[Check, ...] = ()

    @property
    def scale(self) -> float:
        """What turns a slope of the tested values, which may be logarithms, into the unit."""
        return abs(self.median) if self.options.adjust in LOG_RESIDUALS else 1.0


def analyse(series: Series | Record, options: TrendOptions) -> Steps[TrendAnalysis]:
    """Analyse one record, or raise an InsufficientDataError with the bare reason."""
    prepared = _prepare(series, options)
    cells = prepared.cells
    yield
    tests = seasonality.season_tests(cells, options)
    seasons = seasonality.choose_seasons(cells, tests, prepared.coverage.passed, options)
    rules.check_test(cells, len(seasons), options.method)
    yield
    blocks, other = Blocks(cells, len(seasons)), _covariate_blocks(prepared, len(seasons))
    partial = other if options.adjust == "partial" else None
    estimate, ranks, fit = _estimate(prepared, blocks, partial, options)
    if estimate.var_s <= 1e-9 or math.isnan(estimate.slope):
        raise InsufficientDataError("no two values can be put in order within a season")
    if true_zero := has_true_zero(series.parameter, prepared.samples.values, series.unit):
        fit = None  # its pair slopes are large, and of no more use
    yield
    rate = _rate(prepared, blocks, partial, fit, true_zero, options.level)
    yield
    yearly = blocks.yearly()
    wins, season_scores = (
        dependence.wins(yearly),
        seasonality.season_scores(yearly, seasons, options),
    )
    yield
    partial_wins = dependence.wins(partial.yearly()) if partial else None
    return TrendAnalysis(
        options=options,
        prepared=prepared,
        season_tests=tests,
        seasons=seasons,
        sizes=blocks.sizes.tolist(),
        estimate=estimate,
        median=_median(prepared, options),
        p_exact=math.nan if partial else exact_p_value(blocks, options.seed),
        serial=dependence.serial_correlation(blocks, ranks),
        hirsch_slack=dependence.hirsch_slack(wins, partial_wins),
        season_scores=season_scores,
        covariate_p=float(kendall.p_value(*other.test)) if other else math.nan,
        warnings=_warnings(series, options),
        rate=rate,
        turn=find_turn(wins, rate.cells),
    )


def _warnings(series: Series | Record, options: TrendOptions) -> tuple[str, ...]:
    """The reader's warnings that bear on the period."""
    if not (warnings := covariate.doubts(series, options) + series.warnings):
        return ()
    seasons = options.seasons if options.by_date else None
    return warnings_between(warnings, options.start, options.end, options.first_month, seasons)


def _covariate_blocks(prepared: Prepared, seasons: int) -> Blocks | None:
    return None if prepared.relation is None else Blocks(prepared.covariate_cells(), seasons)


def _prepare(series: Series | Record, options: TrendOptions) -> Prepared:
    covariates = None
    if options.adjust and isinstance(series, Record):
        covariates = covariate.covariate_values(series, options.covariate)
    samples = increments.label(series.dates, series.values, series.censoring, covariates, options)
    outside = int(np.count_nonzero(samples.slot < 0)) if options.by_date else 0
    if outside == len(samples.day):
        raise InsufficientDataError("no sample falls in any of the seasons")
    samples = samples.take(samples.slot >= 0) if outside else samples
    samples = increments.censor_at_highest(samples, options.hi_censor)
    step, coverage = increments.choose_increment(samples, series.parameter, options)
    rules.check_detected(samples.values, samples.censoring, "sample", options.method)

    tested, relation = samples, None
    if options.adjust is not None:
        tested, relation = covariate.adjust(samples, step, options)
    picker = Picker(tested, step, options)
    cells = picker.reduce()
    if len(picker.starts) < len(samples.day):
        values, censoring = cells.values[cells.present], cells.censoring[cells.present]
        try:
            rules.check_detected(values, censoring, step.noun, options.method)
        except InsufficientDataError as error:
            source = f"{count(len(samples.day), 'sample')} in {count(len(cells.years), 'year')}"
            raise InsufficientDataError(
                f"with one value for each {step.noun}, its {source} give {error}"
            ) from None
    return Prepared(samples, outside, coverage, relation, picker, cells)


def _estimate(
    prepared: Prepared, blocks: Blocks, partial: Blocks | None, options: TrendOptions
) -> tuple[Estimate, Floats, Fit | None]:
    """The test and slope by the chosen method, the ranks about the slope, and the exact fit."""
    if partial is None and options.method == "lwp":
        substituted = prepared.cells.values if prepared.residuals else _substituted(prepared)
        estimate = lwp_estimate(prepared.cells, substituted, blocks.seasons, options.level)
        return estimate, blocks.about(estimate.slope)[0], None
    fit = fit_slope(blocks, partial)
    estimate = exact_estimate(fit, options.level, partial is not None)
    return estimate, blocks.about(estimate.slope)[0] if partial else fit.ranks, fit


def _rate(
    prepared: Prepared,
    blocks: Blocks,
    partial: Blocks | None,
    fit: Fit | None,
    true_zero: bool,
    level: float,
) -> Rate:
    """The compound rate if the record has one, and otherwise that in its unit."""
    logs = log_cells(prepared.picker, prepared.cells, prepared.relation) if true_zero else None
    if logs is None:
        return measure_rate(blocks, fit or fit_slope(blocks, partial), False, level)
    # Logarithms keep the order of values, and so their test, but not that of residuals.
    logged = Blocks(logs, blocks.seasons)
    fit = fit_slope(logged, partial, None if prepared.residuals else blocks.test)
    return measure_rate(logged, fit, True, level)


def _substituted(prepared: Prepared) -> Floats:
    samples = prepared.picker.samples
    return tidy(prepared.picker.table(substitute(samples.values, samples.censoring)))


def _median(prepared: Prepared, options: TrendOptions) -> float:
    """The level that the percent change is a share of."""
    cells, lwp = prepared.cells, options.method == "lwp"
    if prepared.relation is not None and prepared.residuals:
        values, censoring = prepared.relation.samples.values, prepared.relation.samples.censoring
    else:
        values = (_substituted(prepared) if lwp else cells.values)[cells.present]
        censoring = cells.censoring[cells.present]
    return float(np.median(values)) if lwp else censored_median(values, censoring)
