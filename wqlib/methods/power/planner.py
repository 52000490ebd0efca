"""From a pilot record, or a stated scatter, to a simulator for each sampling plan."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.methods.power import detection_limits
from wqlib.methods.power.caveats import design_caveats, pilot_caveats, season_caveats
from wqlib.methods.power.options import Options
from wqlib.methods.power.pilot import Pilot, SeasonalFit
from wqlib.methods.power.plans import Plan, plans, usual_frequency
from wqlib.methods.power.scale import Scale
from wqlib.methods.power.scatter import Scatter
from wqlib.methods.power.simulation import Design, Simulator


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan, the pilot divided into its seasons, its simulator, and what qualifies its power."""

    plan: Plan
    fit: SeasonalFit | None
    simulator: Simulator
    caveats: tuple[str, ...]

    @property
    def test(self) -> str:
        """The `test` option that names the test simulated."""
        return "hirsch_slack" if self.simulator.design.corrected else "plain"


def pilot_record(given: Any, options: Options) -> Record | None:
    """The record cut to its period, or None where the scatter is stated instead."""
    if given is None:
        if options.sd is None:
            raise DataError("Give a pilot record, or sd: the scatter of single samples.")
        if options.start is not None or options.end is not None:
            raise DataError("start and end choose the years of a pilot record, and none is given.")
        return None
    if options.sd is not None or options.median is not None:
        raise DataError("sd and median stand in for a pilot record. Give them or it, not both.")
    record = as_record(given).between(options.start, options.end)
    if not len(record.dates):
        raise InsufficientDataError(f"{record.title} has no samples in the period.")
    return record


class Planner:
    """What the plans have in common: the water, the laboratory and the scale of the trend."""

    def __init__(self, record: Record | None, scale: Scale, options: Options) -> None:
        self.record, self.scale, self.options = record, scale, options
        self.pilot = None
        self.serial, self.resolution = 0.0, 0.0
        self.floor, self.ceiling = -math.inf, math.inf
        if record is not None:
            values, censoring = record.values, record.censoring
            scaled = np.log(values) if scale.model == "log" else values
            self.pilot = Pilot(record.title, record.dates, scaled, censoring)
            self.serial = self.pilot.serial.correlation
            self.resolution = detection_limits.coarse_step(values, censoring)
            self.floor = detection_limits.latest_limit(values, censoring)
            self.ceiling = -detection_limits.latest_limit(-values, -censoring)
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

    def _candidate(self, plan: Plan) -> Candidate:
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
            alpha=float(options.alpha),
            trials=int(options.trials),
            seed=int(options.seed),
            serial=self.serial,
            floor=self.floor,
            ceiling=self.ceiling,
            resolution=self.resolution,
            missing=options.missing,
            corrected=options.test == "hirsch_slack",
        )
        if options.test == "auto" and not design.plain_test_holds:
            design = replace(design, corrected=True)
        caveats = design_caveats(plan, design, self.scale.unit)
        if self.record is not None and self.pilot is not None and fit is not None:
            caveats = [
                *pilot_caveats(self.record, self.pilot, self.scale.model, options, plan),
                *season_caveats(self.pilot, fit, plan, self.scale.model),
                *caveats,
                *self.record.warnings,
            ]
        return Candidate(plan, fit, Simulator(design), tuple(caveats))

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
