"""Where a pilot is weak, and what the simulation of a plan assumes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wqlib.data.text import count, listing
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, reading_checks, remark
from wqlib.methods.power.memory import borrowing
from wqlib.methods.power.pilot import FEWEST_FOR_OWN_POOL, FEWEST_YEARS, Pilot, SeasonalFit
from wqlib.methods.power.planner import Candidate, Planner
from wqlib.methods.power.scale import against_percent

_ENOUGH_SAMPLES = 10
_HINT = 0.15
# Above this monthly correlation, the Hirsch-Slack test also has too many false alarms.
_OUTLASTS_THE_YEAR = 0.65
_EMPTY, _BORROWED, _THIN = "no samples", "too few: scatter of all seasons used", "thin"


class _Doubt(NamedTuple):
    """What qualifies one plan's power. `clause` follows "For monthly sampling,"."""

    name: str
    clause: str
    rank: int = WEIGHTY


def plan_checks(planner: Planner, candidates: Sequence[Candidate]) -> tuple[Check, ...]:
    """The checks of the pilot and of some plans. A doubt that plans share is stated once."""
    plans: dict[_Doubt, list[str]] = {}
    for candidate in candidates:
        own = *_season_doubts(planner, candidate), *_serial_doubts(planner, candidate)
        for doubt in (*_unused_samples(candidate), *own):
            plans.setdefault(doubt, []).append(candidate.plan.name)
    doubts = [
        remark(doubt.name, f"For {listing(names)} sampling, {doubt.clause}.", doubt.rank)
        for doubt, names in plans.items()
    ]
    serial = planner.options.serial
    swings = borrowing(serial, pilot=planner.pilot is not None and serial == "auto")
    return *_pilot_checks(planner), *doubts, swings, *_laboratory(planner)


def season_counts(pilot: Pilot, fit: SeasonalFit) -> pd.DataFrame:
    """The samples, years and censored values in each season, and a verdict on them."""
    year, rows = fit.calendar.label(pilot.dates)[0], []
    for j, name in enumerate(fit.calendar.names):
        here = fit.season == j
        samples, years = int(here.sum()), len(np.unique(year[here]))
        verdict = _THIN if samples < _ENOUGH_SAMPLES or years < FEWEST_YEARS else "enough"
        if not (fit.own[j] or pilot.normal):
            verdict = _BORROWED
        censored = np.count_nonzero(pilot.censoring[here])
        rows.append((name, samples, years, censored, verdict if samples else _EMPTY))
    return pd.DataFrame(rows, columns=["season", "n_samples", "n_years", "n_censored", "verdict"])


def _pilot_checks(planner: Planner) -> Iterator[Check]:
    record, pilot = planner.record, planner.pilot
    if record is None or pilot is None:
        return
    yield Check(
        "Length of the pilot",
        span := count(pilot.years, "year"),
        pilot.years >= FEWEST_YEARS,
        f"The pilot covers only {span}, and it takes {FEWEST_YEARS} to see how years differ. The "
        "true power is probably lower.",
        rank=DECISIVE,
        clause="the pilot is so short that this is only a rough guide",
    )
    if planner.scale.in_percent and (reason := against_percent(record)):
        yield remark(
            "Scale",
            f"A trend in percent means little here, because {reason}. A slope, in units a year, "
            "suits it better.",
        )
    censored = int(np.count_nonzero(pilot.censoring))
    found = f"{count(censored, 'censored value')} in {len(pilot.values):,}"
    treatment = "and a censored regression stands in for what was not measured"
    if pilot.normal:
        treatment = "so its scatter is estimated by censored regression and taken to be normal"
    yield Check(
        "Censoring", found, not censored, f"The pilot has {found}, {treatment}.", rank=MINOR
    )
    yield from reading_checks(record.warnings)


def _unused_samples(candidate: Candidate) -> Iterator[_Doubt]:
    if (kept := len(candidate.clear.design.times)) < len(candidate.plan):
        yield _Doubt(
            "Samples tested",
            f"the site trend keeps only {kept} values a year by default, and the chance of a clear "
            "trend is for those. Its options increment and pick can use more",
        )


def _season_doubts(planner: Planner, candidate: Candidate) -> Iterator[_Doubt]:
    if planner.pilot is None or (fit := candidate.fit) is None:
        return
    table = season_counts(planner.pilot, fit)
    seasons, verdicts = table["season"].to_numpy(), table["verdict"].to_numpy()
    if fit.calendar != candidate.plan.calendar:
        yield _Doubt(
            "Seasons",
            "the pilot has too few samples in each season, so the scatter is that within "
            f"{count(len(fit.calendar), 'longer season')}",
        )
    wants = {
        _EMPTY: ("no sample", ". The plan still samples then, with the scatter of other seasons"),
        _BORROWED: (
            f"under {FEWEST_FOR_OWN_POOL} samples, or no variation,",
            ", so the scatter of all seasons together is used there",
        ),
        _THIN: (
            f"under {_ENOUGH_SAMPLES} samples or under {FEWEST_YEARS} years",
            ". That tends to overstate power",
        ),
    }
    for verdict, (want, effect) in wants.items():
        if len(names := seasons[verdicts == verdict]):
            where = "every season" if len(names) == len(table) > 1 else listing(names, most=12)
            yield _Doubt("Seasons", f"the pilot has {want} in {where}{effect}")
    if outside := int((fit.season < 0).sum()):
        yield _Doubt("Seasons", f"the seasons leave out {count(outside, 'sample')} of the pilot")
    if planner.scale.model == "irvine" and (low := seasons[fit.scatter.medians <= 0]).size:
        yield _Doubt(
            "Scale",
            f"the median is zero or below in {listing(low, most=12)}, where this model gives no "
            "trend or a reversed one",
        )


def _serial_doubts(planner: Planner, candidate: Candidate) -> Iterator[_Doubt]:
    name, design = "Serial correlation", candidate.simulator.design
    if planner.pilot is not None and planner.options.serial == "auto":
        serial = planner.pilot.serial
        # Without enough pairs at any spacing, only samples closer than a quarter are doubted.
        compared = 12 / serial.months if serial.months else 4
        if len(candidate.plan) > compared:
            yield _Doubt(
                name,
                "the pilot has too few samples close together to show how alike successive ones "
                "would be. If they are more alike than assumed, there is less power",
            )
        elif len(candidate.plan) == compared and not serial.correlation and serial.seen > _HINT:
            yield _Doubt(
                name,
                "the plain test's power leaves out that successive samples of the pilot are "
                f"somewhat alike (r = {serial.seen:.2f}), which could be chance",
                MINOR,
            )
    if not design.plain_test_holds:
        alike = f"samples a month apart are correlated (r = {design.serial:.2f}), so the plain test"
        if design.corrected:
            yield _Doubt(name, f"{alike} is given the Hirsch-Slack correction for this", MINOR)
        else:
            yield _Doubt(name, f"{alike} gives too many false alarms, which inflate its power")
    if design.corrected and design.serial > _OUTLASTS_THE_YEAR:
        yield _Doubt(
            name,
            "correlation this strong lasts from one year to the next. Where the plain test's "
            "false alarms exceed alpha, its power is overstated",
            MINOR,
        )


def _laboratory(planner: Planner) -> Iterator[Check]:
    unit = f" {planner.scale.unit}".rstrip()
    habits = {
        f"reported as non-detects below {planner.floor:g}{unit}": planner.floor > -math.inf,
        f"censored above {planner.ceiling:g}{unit}": planner.ceiling < math.inf,
        f"rounded to {planner.resolution:g}{unit}": planner.resolution > 0,
    }
    if applied := [habit for habit, applies in habits.items() if applies]:
        yield remark("Laboratory", f"Future results are taken to be {listing(applied)}.", MINOR)
