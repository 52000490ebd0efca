"""The steps of a trend analysis, in order, on the arrays of one record."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wqlib.data.calendar import Calendar
from wqlib.data.dataset import Record, Series
from wqlib.data.errors import InsufficientDataError
from wqlib.data.precision import tidy
from wqlib.data.text import count
from wqlib.methods import kendall
from wqlib.methods.impute import censored_median
from wqlib.methods.serial import LagOne
from wqlib.methods.trend import covariate, dependence, increments, rules, seasonality
from wqlib.methods.trend.estimate import Blocks, Estimate, exact_estimate, partial_estimate
from wqlib.methods.trend.exact_p import exact_p_value
from wqlib.methods.trend.increments import Cells, Coverage, Picker, Samples
from wqlib.methods.trend.lwp import lwp_estimate, substitute
from wqlib.methods.trend.options import Options

Floats = NDArray[np.float64]


class Prepared(NamedTuple):
    """A record's samples in the period, and the values to test: one for each increment."""

    samples: Samples
    outside_seasons: int
    coverage: Coverage
    relation: covariate.Relation | None
    picker: Picker
    cells: Cells

    @property
    def residuals(self) -> bool:
        """Whether the values are what is left after a covariate's effect."""
        return self.relation is not None and self.relation.fitted is not None


class Analysis(NamedTuple):
    """Everything worked out for one record, from which its result and its figures are made."""

    options: Options
    prepared: Prepared
    season_tests: list[seasonality.SeasonTest]
    seasons: Calendar
    blocks: Blocks
    estimate: Estimate
    median: float
    p_exact: float
    serial: LagOne
    hirsch_slack: tuple[float, float]
    courses: seasonality.Courses
    covariate_p: float


def analyse(series: Series | Record, options: Options, covariates: Floats | None) -> Analysis:
    """Run every step, or raise `InsufficientDataError` with the bare reason."""
    prepared = _prepare(series, options, covariates)
    cells = prepared.cells
    tests = seasonality.season_tests(cells, options)
    seasons = seasonality.choose_seasons(cells, tests, prepared.coverage.passed, options)
    blocks = Blocks(cells, len(seasons))
    if len(seasons) == 1:
        rules.check_run(cells, options.method)
    elif (n := int(blocks.sizes.sum())) < rules.FEWEST_SEASONAL:
        raise InsufficientDataError(
            f"{count(n, 'value')}, and a seasonal test needs {rules.FEWEST_SEASONAL}"
        )

    other, covariate_p = None, math.nan
    if (column := prepared.picker.samples.covariate) is not None:
        table = increments.with_values(cells, tidy(prepared.picker.table(column)))
        other = Blocks(table, len(seasons))
        covariate_p = float(kendall.p_value(other.score(other.raw), other.variance(other.raw)))
    partial = other if options.adjust == "partial" else None
    estimate, detrended = _estimate(prepared, blocks, partial, options)
    if estimate.var_s <= 1e-9 or math.isnan(estimate.slope):
        raise InsufficientDataError("no two values can be put in order within a season")

    yearly = blocks.yearly()
    return Analysis(
        options=options,
        prepared=prepared,
        season_tests=tests,
        seasons=seasons,
        blocks=blocks,
        estimate=estimate,
        median=_median(prepared, options),
        p_exact=math.nan if partial else exact_p_value(blocks, options.seed),
        serial=dependence.serial_correlation(cells, detrended),
        hirsch_slack=dependence.hirsch_slack(yearly, partial.yearly() if partial else None),
        courses=seasonality.courses(yearly, cells.calendar, seasons, options),
        covariate_p=covariate_p,
    )


def _prepare(series: Series | Record, options: Options, covariates: Floats | None) -> Prepared:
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
        rules.check_detected(values, censoring, step.noun, options.method)
    return Prepared(samples, outside, coverage, relation, picker, cells)


def _estimate(
    prepared: Prepared, blocks: Blocks, partial: Blocks | None, options: Options
) -> tuple[Estimate, kendall.Order]:
    """The test and the slope by the chosen method, and the order of the values about the slope."""
    if partial is not None:
        estimate = partial_estimate(blocks, partial, options.level)
    elif options.method == "lwp":
        substituted = prepared.cells.values if prepared.residuals else _substituted(prepared)
        estimate = lwp_estimate(prepared.cells, substituted, len(blocks.sizes), options.level)
    else:
        estimate, detrended = exact_estimate(blocks, options.level)
        return estimate, detrended
    return estimate, blocks.order(estimate.slope)


def _substituted(prepared: Prepared) -> Floats:
    samples = prepared.picker.samples
    return tidy(prepared.picker.table(substitute(samples.values, samples.censoring)))


def _median(prepared: Prepared, options: Options) -> float:
    """The level that the percent change is a share of."""
    cells, lwp = prepared.cells, options.method == "lwp"
    if prepared.relation is not None and prepared.residuals:
        values, censoring = prepared.relation.samples.values, prepared.relation.samples.censoring
    else:
        values = (_substituted(prepared) if lwp else cells.values)[cells.present]
        censoring = cells.censoring[cells.present]
    return float(np.median(values)) if lwp else censored_median(values, censoring)
