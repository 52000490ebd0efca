"""From a pilot record, or a stated scatter, to a simulator for each sampling plan."""

import math
import statistics
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wqlib.data.arrays import Floats, Sides
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.methods.power.memory import Memory
from wqlib.methods.power.options import PowerOptions
from wqlib.methods.power.pilot import Pilot, SeasonalFit
from wqlib.methods.power.plans import SamplingPlan, as_tested, plans, usual_frequency
from wqlib.methods.power.scale import Scale
from wqlib.methods.power.scatter import Scatter
from wqlib.methods.power.simulation import ClearSimulator, Design, Simulator


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan, the pilot divided into its seasons, and a simulator of each test."""

    plan: SamplingPlan
    fit: SeasonalFit | None
    simulator: Simulator
    clear: ClearSimulator

    @property
    def test(self) -> str:
        """The `test` option that names the test simulated."""
        return "hirsch_slack" if self.simulator.design.corrected else "plain"


def pilot_record(given: Any, options: PowerOptions) -> Record | None:
    """The record cut to its period, or None where the scatter is stated instead."""
    if given is None:
        if options.sd is None:
            raise DataError("Give a pilot record, or sd: the scatter of single samples.")
        if options.start is not None or options.end is not None:
            raise DataError("start and end choose the years of a pilot record, and none is given.")
        return None
    if options.sd is not None or options.median is not None:
        raise DataError("sd and median stand in for a pilot record. Give them or it, not both.")
    record = as_record(given).between(
        options.start, options.end, first_month=options.first_month, seasons=options.seasons
    )
    if not len(record.dates):
        raise InsufficientDataError(f"{record.title} has no samples in the period.")
    return record


class Planner:
    """What the plans have in common: the water, the laboratory and the scale of the trend."""

    def __init__(self, record: Record | None, scale: Scale, options: PowerOptions) -> None:
        self.record, self.scale, self.options = record, scale, options
        self.pilot = None
        self.serial, self.resolution = 0.0, 0.0
        self.floor, self.ceiling = -math.inf, math.inf
        if record is not None:
            values, censoring = record.values, record.censoring
            scaled = np.log(values) if scale.model == "log" else values
            self.pilot = Pilot(record.title, record.dates, scaled, censoring)
            self.serial = self.pilot.serial.correlation
            self.resolution = _coarse_step(values, censoring)
            self.floor = _latest_limit(values, censoring)
            self.ceiling = -_latest_limit(-values, -censoring)
        self.memory = Memory.stated(options.serial)
        if self.pilot is not None and options.serial == "auto":
            self.memory = self.pilot.memory
        if not isinstance(options.serial, str):
            self.serial = options.serial
        if not isinstance(options.resolution, str):
            self.resolution = options.resolution or 0.0
        if not isinstance(options.limit, str):
            self.floor = -math.inf if options.limit is None else options.limit

    def candidates(self, default: list[int] | None = None) -> list[Candidate]:
        """The plans asked for. With none, `default` samples a year, or else the pilot's own."""
        if default is None:
            usual = 12 if self.record is None else usual_frequency(self.record.dates)
            default = [usual] if self.options.seasons is None else []
        return [self._candidate(plan) for plan in plans(self.options, default)]

    def only_candidate(self) -> Candidate:
        """The plan of a question that is about one."""
        first, *others = self.candidates()
        if others:
            raise DataError(
                "This question is about one sampling plan. Give either seasons or one value of "
                "samples_per_year; power_study compares several."
            )
        return first

    def _candidate(self, plan: SamplingPlan) -> Candidate:
        fit, design = self._design(plan)
        tested, lost = as_tested(plan, self.options)
        thinned = design if len(tested) == len(plan) else self._design(tested)[1]
        clear = ClearSimulator(replace(thinned, missing=lost), self.memory)
        return Candidate(plan, fit, Simulator(design), clear)

    def _design(self, plan: SamplingPlan) -> tuple[SeasonalFit | None, Design]:
        options, fit = self.options, None
        if self.pilot is None:
            scatter = self._stated_scatter(len(plan))
        else:
            fit = self.pilot.fit(plan.calendar)
            scatter = fit.scatter.take(fit.calendar.season_of_day[plan.middle_days])
        design = Design(
            times=plan.times,
            scatter=scatter,
            model=self.scale.model,
            alpha=options.alpha,
            trials=options.trials,
            seed=options.seed,
            serial=self.serial,
            floor=self.floor,
            ceiling=self.ceiling,
            resolution=self.resolution,
            missing=options.missing,
            corrected=options.test == "hirsch_slack",
        )
        if options.test == "auto" and not design.plain_test_holds:
            design = replace(design, corrected=True)
        return fit, design

    def _stated_scatter(self, seasons: int) -> Scatter:
        model, median = self.scale.model, self.options.median
        if median is None and (model == "irvine" or self.resolution or self.floor > -math.inf):
            raise DataError(
                "With a limit, rounding or model='irvine', power depends on the level of the "
                "values. Give median, their typical value at the start."
            )
        if median is not None and median <= 0 and model != "linear":
            raise DataError(
                f"A trend in percent means nothing for a median of {median:g}. Give the trend in "
                "units a year, as slope."
            )
        level = 0.0 if median is None else math.log(median) if model == "log" else median
        return Scatter(np.full(seasons, float(level)), float(self.options.sd or 0))


def _latest_limit(values: Floats, censoring: Sides) -> float:
    """The reporting limit in force at the end of a record; -inf if none is known.

    A non-detect's limit holds until the next non-detect, or until a measurement falls below it.
    The median over the last five samples passes over a limit raised for one diluted sample.

    >>> _latest_limit(np.array([5, 7, 3, 2, 6, 4, 9.0]), np.array([-1, 0, 0, -1, 0, 0, -1]))
    2.0
    """
    limits, limit = [], -math.inf
    for value, side in zip(values.tolist(), censoring.tolist(), strict=True):
        limit = value if side < 0 else limit if value >= limit else -math.inf
        limits.append(limit)
    return statistics.median_low(limits[-5:])


def _coarse_step(values: Floats, censoring: Sides) -> float:
    """The step to which measurements were rounded, if a fifth of them share one value; else 0.

    >>> _coarse_step(np.array([7.1, 7.1, 7.3, 7.1, 7.4, 7.0]), np.zeros(6))
    0.1
    """
    distinct, counts = np.unique(values[censoring == 0], return_counts=True)
    if len(distinct) < 2 or counts.max() < max(counts.sum() / 5, 3):
        return 0.0
    scale = 10.0 ** (8 - np.ceil(np.log10(np.abs(distinct).max())))
    step = np.gcd.reduce(np.rint(distinct * scale).astype(np.int64))
    return float(step / scale) if step >= 1000 else 0.0
