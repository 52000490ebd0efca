"""The sentences that say where a pilot is weak, and what the simulation assumes."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record
from wqlib.data.text import count, listing
from wqlib.methods.power.detection_limits import against_percent
from wqlib.methods.power.options import Options
from wqlib.methods.power.pilot import (
    FEWEST_FOR_OWN_POOL,
    FEWEST_YEARS,
    Pilot,
    SeasonalFit,
    SerialEstimate,
)
from wqlib.methods.power.plans import Plan
from wqlib.methods.power.simulation import Design

_ENOUGH_SAMPLES = 10
_HINT = 0.15
# Above this monthly correlation, the Hirsch-Slack test also has too many false alarms.
_OUTLASTS_THE_YEAR = 0.65
EMPTY, BORROWED, THIN = "no samples", "too few: scatter of all seasons used", "thin"


def season_counts(pilot: Pilot, fit: SeasonalFit) -> pd.DataFrame:
    """The samples, years and censored values in each season, and a verdict on them."""
    year, rows = fit.calendar.label(pilot.dates)[0], []
    for j, name in enumerate(fit.calendar.names):
        here = fit.season == j
        samples, years = int(here.sum()), len(np.unique(year[here]))
        verdict = THIN if samples < _ENOUGH_SAMPLES or years < FEWEST_YEARS else "enough"
        if not (fit.own[j] or pilot.normal):
            verdict = BORROWED
        censored = np.count_nonzero(pilot.censoring[here])
        rows.append((name, samples, years, censored, verdict if samples else EMPTY))
    return pd.DataFrame(rows, columns=["season", "n_samples", "n_years", "n_censored", "verdict"])


def pilot_caveats(
    record: Record, pilot: Pilot, model: str, options: Options, plan: Plan
) -> list[str]:
    """What the pilot as a whole cannot show."""
    caveats = []
    if pilot.years < FEWEST_YEARS:
        caveats.append(
            f"The pilot covers only {count(pilot.years, 'year')}, and it takes {FEWEST_YEARS} to "
            "see how years differ. The true power is probably lower."
        )
    if model != "linear" and (reason := against_percent(record)):
        caveats.append(
            f"A trend in percent means little here, because {reason}. A slope, in units a year, "
            "suits it better."
        )
    if censored := int(np.count_nonzero(pilot.censoring)):
        treatment = (
            "so its scatter is estimated by censored regression and taken to be normal"
            if pilot.normal
            else "and a censored regression stands in for what was not measured"
        )
        caveats.append(
            f"The pilot has {count(censored, 'censored value')} in {len(pilot.values):,}, "
            f"{treatment}."
        )
    return caveats + (_serial_caveats(pilot.serial, plan) if options.serial == "auto" else [])


def _serial_caveats(serial: SerialEstimate, plan: Plan) -> list[str]:
    # Without enough pairs at any spacing, only samples closer than a quarter are doubted.
    compared = 12 / serial.months if serial.months else 4
    if len(plan) > compared:
        return [
            f"The pilot has too few samples close together to show how alike {plan.name} samples "
            "would be. If they are more alike than assumed, that plan has less power."
        ]
    if len(plan) == compared and not serial.correlation and serial.seen > _HINT:
        return [
            f"Successive samples of the pilot are somewhat alike (r = {serial.seen:.2f}), which "
            f"could be chance and is left out. If it is real, {plan.name} sampling has less power."
        ]
    return []


def season_caveats(pilot: Pilot, fit: SeasonalFit, plan: Plan, model: str) -> list[str]:
    """The seasons of a plan for which the pilot has too little."""
    table, caveats = season_counts(pilot, fit), []
    lead = f"For {plan.name} sampling"

    def named(verdict: str) -> str:
        names = table["season"][table["verdict"] == verdict]
        return "every season" if len(names) == len(table) > 1 else listing(names, most=12)

    if fit.calendar != plan.calendar:
        caveats.append(
            f"{lead}, the pilot has too few samples in each season, so the scatter is that within "
            f"{count(len(fit.calendar), 'longer season')}."
        )
    if names := named(EMPTY):
        caveats.append(
            f"{lead}, the pilot has no sample in {names}. The plan still samples then, with the "
            "scatter of the other seasons."
        )
    if names := named(BORROWED):
        caveats.append(
            f"{lead}, the pilot has under {FEWEST_FOR_OWN_POOL} samples, or no variation, in "
            f"{names}, so the scatter of all seasons together is used there."
        )
    if names := named(THIN):
        caveats.append(
            f"{lead}, the pilot has under {_ENOUGH_SAMPLES} samples or under {FEWEST_YEARS} years "
            f"in {names}. That tends to overstate power."
        )
    if outside := int((fit.season < 0).sum()):
        caveats.append(f"{lead}, the seasons leave out {count(outside, 'sample')} of the pilot.")
    if model == "irvine" and (low := table["season"][fit.scatter.medians <= 0]).size:
        caveats.append(
            f"{lead}, the median is zero or below in {listing(low, most=12)}, where this model "
            "gives no trend or a reversed one."
        )
    return caveats


def design_caveats(plan: Plan, design: Design, unit: str) -> list[str]:
    """What is assumed of the laboratory and of successive samples."""
    caveats = []
    if not design.plain_test_holds:
        caveats.append(
            f"Samples a month apart are correlated (r = {design.serial:.2f}), so for {plan.name} "
            + (
                "sampling the power is that of the Hirsch-Slack test, which allows for this."
                if design.corrected
                else "sampling the plain test gives too many false alarms, which inflate its power."
            )
        )
    if design.corrected and design.serial > _OUTLASTS_THE_YEAR:
        caveats.append(
            "Correlation this strong lasts from one year to the next, which no test here allows "
            "for. Check the false alarms: where they exceed alpha, the power is overstated."
        )
    unit = f" {unit}" if unit else ""
    habits = {
        f"reported as non-detects below {design.floor:g}{unit}": design.floor > -math.inf,
        f"censored above {design.ceiling:g}{unit}": design.ceiling < math.inf,
        f"rounded to {design.resolution:g}{unit}": design.resolution > 0,
    }
    if applied := [habit for habit, applies in habits.items() if applies]:
        caveats.append(f"Future results are taken to be {listing(applied)}.")
    return caveats


def merged(by_plan: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """The caveats of several plans, with those that differ only in the plan's name said once.

    >>> merged([("weekly", ["For weekly sampling."]), ("yearly", ["For yearly sampling."])])
    ['For weekly and yearly sampling.']
    """
    plans: dict[tuple[str, ...], list[str]] = {}
    for name, caveats in by_plan:
        for caveat in caveats:
            plans.setdefault(tuple(caveat.split(f"{name} sampling")), []).append(name)
    return [f"{listing(names)} sampling".join(parts) for parts, names in plans.items()]
