"""Whether a trend compares like with like: the checks of sampling, and the one plain cure."""

from contextlib import suppress
from dataclasses import replace

from wqlib.data.arrays import Floats
from wqlib.data.dataset import Record, Series, as_series
from wqlib.data.errors import InsufficientDataError
from wqlib.findings.checks import Check
from wqlib.methods.sampling import Compared, checks_of, crowded_days, months
from wqlib.methods.sampling.shifts import CURE
from wqlib.methods.trend.abreast import Steps, alone
from wqlib.methods.trend.analysis import TrendAnalysis, analyse
from wqlib.methods.trend.options import TrendOptions
from wqlib.stats import kendall


def analyse_alike(series: Series | Record, options: TrendOptions) -> Steps[TrendAnalysis]:
    """`analyse` with the checks of sampling; month by month if the months sampled changed."""
    analysis = yield from analyse(series, options)
    yield
    compared = _compared(analysis)
    shift, cured = months.season_shift(compared.day, compared.block), None
    samples = analysis.prepared.picker.samples
    free = options.method == "exact" and options.increment == "auto" and options.seasons == "auto"
    unlike = shift and free and len(analysis.seasons) < 12
    if shift and unlike and months.worth_curing(samples.day, samples.values, compared):
        with suppress(InsufficientDataError):
            analysis = alone(analyse(series, replace(options, increment="month", seasons="month")))
            compared, cured = _compared(analysis), months.like_months(samples.day, shift)
    first = [cured] if cured else months.time_of_year(compared, shift, samples.day)
    yield
    return analysis._replace(sampling=_checks(first, series, analysis, compared))


def step_sampling(
    record: Record, analysis: TrendAnalysis, scores: Floats, direction: int, step_day: float
) -> tuple[Check, ...]:
    """The same checks as they bear on a step, given the table of ranks about it."""
    scores = scores[analysis.prepared.cells.present]
    compared = replace(_compared(analysis), scores=scores, direction=direction, step_day=step_day)
    first = list(analysis.sampling[:1])
    if shift := months.season_shift(compared.day, compared.block):
        first = months.time_of_year(compared, shift, analysis.prepared.picker.samples.day)
    return tuple(
        check for check in _checks(first, record, analysis, compared) if check.name != CURE
    )


def _compared(analysis: TrendAnalysis) -> Compared:
    cells, estimate = analysis.prepared.cells, analysis.estimate
    present, eras = cells.present, cells.eras
    block = cycle = cells.groups[present]
    if (width := len(cells.calendar) // len(analysis.seasons)) > 1:
        block = cycle // (eras * width) * eras + cycle % eras
    changed = kendall.p_value(estimate.s, estimate.var_s) < 1 - analysis.options.level
    return Compared(
        day=cells.time[present] * 365.25,
        values=cells.values[present],
        censoring=cells.censoring[present],
        block=block,
        cycle=cycle,
        scores=analysis.rate.scores[present],
        direction=(1 if estimate.s > 0 else -1) if changed else 0,
    )


def _checks(
    time_of_year: list[Check], series: Series | Record, analysis: TrendAnalysis, compared: Compared
) -> tuple[Check, ...]:
    options, prepared = analysis.options, analysis.prepared
    reported = compared.values, compared.censoring
    if prepared.relation is not None and prepared.residuals:
        samples = prepared.relation.samples
        cells = prepared.picker.reduce(samples.values, samples.censoring)
        reported = cells.values[cells.present], cells.censoring[cells.present]
    skip = ["jump"] if time_of_year[0].clause else []
    if options.adjust and isinstance(options.covariate, str):
        skip.append(options.covariate)
    checks = checks_of(compared, as_series(series), reported, skip)
    days = prepared.samples.day.view("datetime64[D]")
    return *time_of_year, *checks, crowded_days(days, counted_once=True)
